"""A catch that falls away on the last occasion.

Only later recaptures tell a missed animal from a dead one. So at the end a crash and a short season leave the same
data, and a model that picks one of them does so by assumption.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.core.estimates import alone, known
from engine.core.phrases import of_group
from engine.core.results import Notice, Offer, Row, offer
from engine.core.spec import Range
from engine.core.words import listing
from engine.data.captures.traits import groups_at_marking, with_first_sex
from engine.data.checks.gaps import catches, gaps, is_by_birth
from engine.data.columns.variables import UNKNOWN
from engine.data.study import NOT_SAMPLED, Study
from engine.data.wording import wording_of
from engine.inference.describing.model import Model
from engine.inference.describing.parameter import Role
from engine.inference.designs import histories
from engine.inference.designs.formula import parse
from engine.recapture.checks.odd_catches import SHARP, SIGNIFICANT, is_under

LOW, UNEXPLAINED = "last_catch_low", "last_catch_unexplained"
_COMPARED = 7  # occasions before the last
# The shares of the expected catch under which it has fallen: for a group, and however uneven the earlier ones are.
_FOR_A_GROUP, _ALWAYS = 0.45, 1 / 3
_FEWER_MARKED = 0.9  # of the recaptures on the occasion before


@dataclass(frozen=True)
class Fall:
    """A fall in the catch between the last two occasions with captures, `before` and `last`, which count from 0."""

    study: Study
    before: int
    last: int
    caught: float
    caught_before: float
    whose: str = ""  # names the site or group, if it is of just one

    @property
    def removed(self) -> float:
        """The animals removed on the occasion before, or 0 if they were too few to bear on the fall."""
        study = self.study
        was_caught = study.seen[:, self.before]
        removed = float(study.count @ (study.lost & was_caught))
        return removed if removed > study.count @ was_caught / 3 else 0.0

    @property
    def is_of_marked(self) -> bool:
        """Whether recaptures fell too. A fall in one site or group is taken to be of them."""
        return bool(self.whose) or self._recaptures(self.last) < _FEWER_MARKED * self._recaptures(self.before)

    def _recaptures(self, at: int) -> float:
        seen = self.study.seen
        is_marked = seen.argmax(axis=1) < at
        return float(self.study.count @ (seen[:, at] & is_marked))

    @property
    def words(self) -> str:
        cull = f", after {self.removed:,.0f} were removed" if self.removed else ""
        return (
            f"The catch{self.whose} fell from {self.caught_before:,.0f} to {self.caught:,.0f} "
            f"in {self.when(self.last)}{cull}. "
            "With no later captures, nothing tells whether the rest were dead or missed."
        )

    def when(self, at: int) -> str:
        return wording_of(self.study).when(self.study.occasions.numbers[at])

    def span(self, given: Range | None) -> dict[str, Any]:
        """The `given` span of occasions, cut short before the fall."""
        written = given.written() if given else {}
        return written | {"to": int(self.study.occasions.numbers[self.before])}

    def leave_out(self, given: Range | None, target: str) -> Offer:
        return offer(f"Effort was low: leave {self.when(self.last)} out", target, span=self.span(given))

    def touches(self, row: Row) -> bool:
        """Whether an estimate covers the last occasion, or the interval before it."""
        start = self.last if row["parameter"] in ("p", "N", "N_part") else self.before
        return "time" not in row or bool(row["time"] >= self.study.occasions.numbers[start])

    def doubt(self, code: str, concerns: list[Row], advice: str, offers: list[Offer]) -> Iterator[Notice]:
        if concerns:
            yield Notice(code=code, message=f"{self.words} {advice}", concerns=concerns, offers=offers)


def last_fall(study: Study) -> Fall | None:
    """The fall in the last catch of all animals, or else of a site or group that had a tenth of the catch or more."""
    sampled = np.flatnonzero(study.seen.any(axis=0))[-_COMPARED - 1 :]
    if len(sampled) < 3:
        return None
    before = int(sampled[-2])
    last = int(sampled[-1])
    times = study.occasions.elapsed[sampled]
    caught = (study.count * _searched(study, last)) @ study.seen[:, sampled]
    if _falls(caught, times, SHARP, SIGNIFICANT):
        return Fall(study, before, last, caught[-1], caught[-2])
    for name, levels in _catches_of_groups(study, sampled).items():
        for level, own in levels.items():
            is_large = level != UNKNOWN and own[-1] > 0 and own[:-1].sum() > caught[:-1].sum() / 10
            if is_large and _falls(own, times, _FOR_A_GROUP, SIGNIFICANT / len(levels)):
                return Fall(study, before, last, own[-1], own[-2], f" {of_group(name, level).joined}")
    return None


def _searched(study: Study, at: int) -> Mask:
    """The animals that were searched for on an occasion. None is sure to have been, if a state was not."""
    searched: Mask = study.codes[:, at] != NOT_SAMPLED
    for gap in gaps(study):
        if at not in gap.occasions:
            continue
        if gap.name == "stratum":
            return np.zeros_like(searched)
        searched &= ~study.traits[gap.name].matches((gap.level,), gap.name)
    return searched


def _catches_of_groups(study: Study, occasions: Ints) -> dict[str, dict[str, Floats]]:
    """The catch on these occasions, for each level of each group that is known at marking and not set by birth."""
    sexed = with_first_sex(study)
    names = [name for name in groups_at_marking(sexed) if not is_by_birth(name)]
    return {
        name: {level: catch[occasions] for level, catch in levels.items()}
        for name, levels in catches(sexed).items()
        if name in names
    }


def _falls(caught: Floats, times: Floats, share: float, level: float) -> bool:
    """Whether the last catch is under this share of the expected, or under less where the earlier ones are uneven.

    Those are fitted by medians, so that one poor occasion hides nothing. A decline is expected to go on, but growth is
    not.
    """
    logs = np.log(np.maximum(caught[:-1], 1))
    early, late = np.triu_indices(len(logs), 1)
    slope = np.median((logs[late] - logs[early]) / (times[late] - times[early]))
    levelled = logs + slope * (times[-2] - times[:-1])
    spread = np.quantile(np.abs(levelled - np.median(levelled)), 0.75)
    log_before = min(np.median(levelled), logs[-1])
    expected = np.exp(log_before + min(slope, 0) * (times[-1] - times[-2]))
    least_share = float(np.clip(np.exp(-3 * spread), _ALWAYS, share))
    return is_under(caught[-1], expected, least_share, level)


def of_fit(study: Study, spec: Model, rows: list[Row], is_grave: bool) -> Iterator[Notice]:
    """The doubt about these estimates of a fit, or about what follows from it."""
    capture = spec.name_of(Role.CAPTURE)
    fall = last_fall(study)
    if not (capture and fall):
        return
    if not is_grave and not fall.is_of_marked:  # then marking stopped, which does survival no harm
        return
    effort = [name for name in parse(spec.formulas[capture]).variables if name in spec.occasion_covariates]
    advice = f"This holds only if {listing(effort)} measures the effort." if effort else "This model assumes an answer."
    code = UNEXPLAINED if is_grave and not effort else LOW
    moves = [parameter.name for parameter in spec.parameters if parameter.is_move]
    touched = [row for row in known(rows) if fall.touches(row) and row["parameter"] not in moves]
    can_cut = bool(spec.id) and histories.sampled(study) > 3
    offers = [fall.leave_out(spec.span, "self")] if can_cut else []
    yield from fall.doubt(code, alone(touched, rows), advice, offers)
