"""A parameter of a model: its link, its words, and the occasions and states that it has."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np

from engine.core.arrays import Floats
from engine.core.words import per
from engine.inference.link_functions import expit, log_limits, logit_limits


class Link(Enum):
    LOGIT = "logit"
    LOG = "log"
    MOVES = "multinomial logit"  # the moves out of a state compete, and staying is their reference


class Role(Enum):
    """What a parameter is for, which is all that the checks and later analyses need to know of it."""

    SURVIVAL = auto()
    CAPTURE = auto()  # it is 0 where nobody searched, and may depend on the capture before
    GROWTH = auto()  # of the population
    OTHER = auto()


@dataclass(frozen=True)
class Parameter:
    """One parameter. It has a value for each interval, unless it is `on_occasions`."""

    name: str
    words: str
    role: Role = Role.OTHER
    link: Link = Link.LOGIT
    on_occasions: bool = False
    by_state: bool = False
    per_time: bool = False  # it holds for one unit of time, whatever the intervals are
    compounds: bool = True  # over an interval, a rate per time is raised to the power of its length
    can_be_zero: bool = True
    short: str = ""  # its name in a headline or beside a key number, where `words` are too technical
    note: str = ""  # under its table
    guide: float | None = None  # a value to mark on its plot

    # On the link scale, over a usual interval
    typical: float = 0.0  # well inside its range: k is counted near here
    start: float = 0.0  # the middle of the random starting points
    spread: float = 1.0  # how far random points stray, relative to those of a probability

    @property
    def meaning(self) -> tuple[object, ...]:
        """All that decides how an estimate of it is read and converted."""
        return self.role, self.link, self.on_occasions, self.per_time, self.compounds

    @property
    def name_alone(self) -> str:
        return self.short or self.words

    @property
    def is_probability(self) -> bool:
        return self.link is not Link.LOG

    @property
    def is_move(self) -> bool:
        return self.link is Link.MOVES

    @property
    def is_capture(self) -> bool:
        return self.role is Role.CAPTURE

    @property
    def is_vital_rate(self) -> bool:
        """Whether it says how animals survive, move or multiply, so that a life cycle may be linked to it."""
        return self.role is Role.SURVIVAL or self.is_move or (self.role is Role.GROWTH and not self.is_probability)

    @property
    def is_per_interval(self) -> bool:
        """Whether it holds for a whole interval, however long, so that it cannot be turned into a year's."""
        return not (self.per_time or self.on_occasions)

    def inverse(self, link: Any) -> Any:
        return expit(link) if self.is_probability else np.exp(np.minimum(link, 700))

    def limits(self, value: float, se: float) -> tuple[float, float]:
        return logit_limits(value, se) if self.is_probability else log_limits(value, se)

    def link_per_time(self, link: Floats, interval: float) -> Floats:
        """The link for one unit of time of a rate that has this link over an interval."""
        if not self.per_time or interval == 1:
            return link
        if self.is_probability:
            log = -np.logaddexp(0, -link) / interval
            return log - np.log(-np.expm1(log))
        if not self.compounds and interval > 1:
            return link - np.log(interval)
        return link / interval

    def link_unit(self, interval: float) -> float:
        """How far the link must move to change the rate over an interval by about one logit."""
        is_power = self.per_time and self.compounds and not self.is_probability
        return 1 / interval if is_power or (self.per_time and interval < 1) else 1.0

    def unit(self, time_unit: str) -> str:
        return per(time_unit) if self.per_time else ""

    def title(self, time_unit: str) -> str:
        return f"{self.words} {self.unit(time_unit)}".strip()


# Those that most models share
PHI = Parameter("phi", "apparent survival", Role.SURVIVAL, per_time=True, short="survival", typical=1.0)
CAPTURE = Parameter("p", "capture probability", Role.CAPTURE, on_occasions=True, short="capture")

SURVIVAL_HELP = "The chance of staying alive and in the study area for one unit of time."
CAPTURE_HELP = "The chance that an animal that is there is caught on an occasion."
EMIGRANTS = "An emigrant counts as dead."
APPARENT = "Survival is apparent survival: an animal that leaves the study area for good counts as dead."
