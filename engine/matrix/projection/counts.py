"""From an estimate of abundance to the females in each stage of a matrix."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from engine.context import Context
from engine.core.arrays import Floats, Mask
from engine.core.errors import InputError
from engine.core.estimates import Wording, known, labels_of
from engine.core.results import Notice, Result, Row
from engine.core.trust import is_quotable, passed_on
from engine.core.words import nearest
from engine.data.columns.variables import find_name, same_level
from engine.data.spec import CaptureAnalysis
from engine.data.study import Study
from engine.matrix.building.cycle import LifeCycle
from engine.matrix.building.whose import Population

_ADVICE = "Link to the abundance of all stages and of the females, or type the numbers."
_ALL = ""  # stands for a state, where the states do not match the stages
_BOTH_SEXES = Notice(
    code="both_sexes",
    message="The start counts animals of both sexes, as the matrix has no rate called female_share. "
    "If the matrix is of females only, that is too many: count the abundance by sex, or type the numbers.",
)
OF_NUMBERS = [{"parameter": name} for name in ("final_risk", "risk", "population", "scenario_risk")]


@dataclass(frozen=True)
class Start:
    """The females by stage, their standard errors, and where they come from."""

    numbers: Floats
    errors: Floats
    origin: str
    warnings: list[Notice] = field(default_factory=list)


class Part(NamedTuple):
    """The females of some stages together."""

    stages: Mask
    number: float
    error: float = 0.0


class _Females(NamedTuple):
    """The rows to add up, the share of them that is female (None if nothing tells), and that in words."""

    rows: list[Row]
    share: float | None
    words: str


def shared_out(parts: list[Part], stable: Floats) -> tuple[Floats, Floats]:
    """The number and the error of each stage.

    Each part's go to its stages by their stable shares. Stages in no part keep up with the rest.
    """
    found = np.zeros((2, len(stable)))
    for part in parts:
        shares = stable * part.stages if stable[part.stages].sum() > 0 else part.stages
        found += np.outer([part.number, part.error], shares / shares.sum())
    covered = np.any([part.stages for part in parts], axis=0)
    if stable[covered].sum() > 0:
        found += np.outer(found.sum(axis=1), stable * ~covered / stable[covered].sum())
    return found[0], found[1]


def _stages_of_states(result: Result, cycle: LifeCycle) -> dict[str, Mask]:
    """The stages of the matrix that each state of the captures stands for; none, if they do not match."""
    states = result.details.states
    size = len(cycle.stages)
    order = np.arange(size)
    if len(states) > 1 and sorted(states) == sorted(cycle.stages[cycle.unmarked :]):
        return {state: order == cycle.stages.index(state) for state in states}
    if Wording.of(result).state != "stage" or len(states) < 2:
        return {}
    if len(states) == size - cycle.unmarked:
        return {state: order == cycle.unmarked + at for at, state in enumerate(states)}
    if len(states) == 2 and [own.mothers for own in cycle.breeding] == [size - 1] and size - cycle.unmarked > 2:
        return {states[0]: cycle.markable & (order < size - 1), states[1]: order == size - 1}
    return {}


def _breeding_stages(cycle: LifeCycle) -> Mask:
    mothers = [own.mothers for own in cycle.breeding if cycle.values[own.size] > 0]
    return np.isin(np.arange(len(cycle.stages)), mothers)


def _parts(females: _Females, stages: dict[str, Mask]) -> list[Part]:
    share = females.share or 1
    parts = []
    for state, own in stages.items():
        rows = [row for row in females.rows if state in (_ALL, row.get("stratum"))]
        number = share * sum(row["estimate"] for row in rows)
        error = share * sum(row["se"] for row in rows)
        if number:  # a stage that was never caught is there all the same
            parts.append(Part(own, number, error))
    return parts


@dataclass(frozen=True)
class Count:
    """An analysis with numbers, the `fit` that it rests on, and the population that is wanted of it.

    One that `is_chosen` by the user is taken even where it counts more than that population.
    """

    result: Result
    fit: CaptureAnalysis | None
    link: str
    population: Population | None
    is_chosen: bool = False

    @property
    def _numbers(self) -> list[Row]:
        return [row for row in self.result.estimates if row["parameter"] in ("N", "N_part")]

    @property
    def _totals(self) -> list[Row]:
        return [row for row in known(self._numbers) if set(labels_of(row)) == {"time"}]

    @property
    def last_quotable(self) -> int | None:
        return next((row["time"] for row in self._totals[::-1] if is_quotable(row)), None)

    def _occasion(self, time: int | None) -> int:
        """The occasion that is asked for, by default the last."""
        times = [row["time"] for row in self._totals]
        if time is None and times:
            time = times[-1]
        if time is None or time not in times:
            when = "" if time is None else f" for {time}"
            what = f'"{self.result.name}" has no abundance{when}.'
            raise InputError(what, "key start", nearest(str(time), times), code="broken_link")
        return time

    def _rows(self, time: int, by_state: bool) -> tuple[list[Row], bool]:
        """The finest numbers of one occasion, and whether they are of just the population."""
        rows = [row for row in self._numbers if row["time"] == time]
        population = self.population
        if population is None or not population.labels:
            return self._finest(rows, time, by_state), True
        if own := list(filter(population.has, rows)):
            return own, True
        if not self.is_chosen:
            raise InputError(f'"{self.result.name}" does not count {Wording().describe(population.labels)} apart.')
        return self._finest(rows, time, by_state), False

    def _finest(self, rows: list[Row], time: int, by_state: bool) -> list[Row]:
        """The rows that add up to all animals. An assessment splits them in one way at a time, and may lack a part."""
        if parts := [row for row in rows if row["parameter"] == "N_part"]:
            return parts
        states = [row for row in rows if "stratum" in row]
        if by_state and states and len(states) == len(self.result.details.states):
            return states
        return [row for row in self._totals if row["time"] == time]

    def _females(self, rows: list[Row], cycle: LifeCycle, study: Study) -> _Females:
        trait = find_name("sex", study.traits)
        sexes = study.traits[trait].present() if trait else [None]
        if all(same_level("M", sex) for sex in sexes):
            raise InputError(f'"{self.result.name}" counts males only.', "key start", _ADVICE)
        if all(same_level("F", sex) for sex in sexes):
            return _Females(rows, 1.0, "the females")
        if all(any(same_level(sex, row.get("sex")) for sex in "FM") for row in rows):
            return _Females([row for row in rows if same_level("F", row["sex"])], 1.0, "the females")
        share = cycle.values.get("female_share")
        return _Females(rows, share, "the animals" if share in (None, 1) else f"{share:.0%} of the animals")

    def _stages(self, fit: CaptureAnalysis, cycle: LifeCycle, study: Study) -> dict[str, Mask]:
        """The stages that each state of the captures counts."""
        if not fit.only_stage or cycle.markable.sum() == 1:
            return _stages_of_states(self.result, cycle) or {_ALL: cycle.markable}
        is_last = study.spec.stages and same_level(fit.only_stage, study.spec.stages[-1].name)
        if not (is_last and _breeding_stages(cycle).any()):
            raise InputError(f'"{self.result.name}" counts only the stage "{fit.only_stage}".', "key start", _ADVICE)
        return {_ALL: _breeding_stages(cycle)}

    def start(self, time: int | None, cycle: LifeCycle, stable: Floats, context: Context) -> Start:
        result, fit = self.result, self.fit
        if fit is None or result.kind not in ("abundance", "assessment") or not result.estimates:
            raise InputError(f'"{result.name}" has no abundance.', "key start", "Choose another.", code="broken_link")
        study = context.animals(fit)
        stages = self._stages(fit, cycle, study)
        rows, is_exact = self._rows(self._occasion(time), by_state=_ALL not in stages)
        when = Wording.of(result).level("time", rows[0]["time"])
        females = self._females(rows, cycle, study)
        if any(row["estimate"] is None for row in females.rows):
            what = f'"{result.name}" lacks some of the numbers for {when}.'
            raise InputError(what, "key start", "Choose another occasion.")
        if _ALL not in stages and not all("stratum" in row for row in females.rows):
            stages = {_ALL: cycle.markable}
        parts = _parts(females, stages)
        if not parts:
            raise InputError(f'"{result.name}" counts no females in {when}.', "key start", "Choose another occasion.")
        origin = self._origin(females, when, is_exact)
        warnings = self._warnings(rows, females, origin, is_exact)
        if len(parts) < len(stable):
            origin += ", shared out by the stable stages"
        return Start(*shared_out(parts, stable), origin, warnings)

    def _origin(self, females: _Females, when: str, is_exact: bool) -> str:
        who = females.words
        if self.population and self.population.labels and is_exact:
            who += f" ({Wording().describe(self.population.labels)})"
        return f"{who} in {when} according to {self.result.name}"

    def _warnings(self, rows: list[Row], females: _Females, origin: str, is_exact: bool) -> list[Notice]:
        warnings = passed_on(self.result, self.link, rows)
        if not self.link:  # there is no analysis for an offer to change
            warnings = [notice.model_copy(update={"offers": []}) for notice in warnings]
        if females.share is None:
            warnings.append(_BOTH_SEXES)
        if self.population and not (is_exact and (self.is_chosen or self.population.is_sure)):
            message = (
                f"The start is {origin}. The matrix's rates may describe other animals than these: "
                "check that this is the population that you mean."
            )
            warnings.append(Notice(code="start_unsure", message=message, concerns=OF_NUMBERS))
        return warnings
