"""The females that a projection starts from: typed, or the estimated numbers."""

from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Floats, Mask
from engine.context import Context
from engine.data.spec import CaptureAnalysis
from engine.data.variables import find_name, same_level
from engine.errors import InputError
from engine.estimates import Wording, known, labels_of
from engine.link_checks import fit_behind
from engine.matrix.build import Built
from engine.matrix.cycle import LifeCycle
from engine.matrix.events import MOST_ANIMALS
from engine.matrix.spec import Counted, Projection
from engine.matrix.trend import assessment_behind
from engine.results import Notice, Result, Row
from engine.trust import is_quotable, passed_on
from engine.words import count, nearest

ASSUMED = 100.0


@dataclass(frozen=True)
class Start:
    """The females by stage, their standard errors, and where they come from."""

    numbers: Floats
    errors: Floats
    origin: str
    warnings: list[Notice] = field(default_factory=list)


def counted_stages(spec: Projection, cycle: LifeCycle) -> Mask:
    for name in spec.counted:
        if not find_name(name, cycle.stages):
            raise InputError(f'There is no stage "{name}".', "key counted", nearest(name, cycle.stages))
    named = np.isin(cycle.stages, [find_name(name, cycle.stages) or "" for name in spec.counted])
    return named if spec.counted else np.arange(len(cycle.stages)) >= cycle.unmarked


def _shared_out(parts: list[tuple[Mask, float, float]], stable: Floats) -> tuple[Floats, Floats]:
    """Each part's number and error go to its stages by their stable shares. Stages in no part keep up with the rest."""
    found, covered = np.zeros((2, len(stable))), np.any([stages for stages, _, _ in parts], axis=0)
    for stages, *numbers in parts:
        shares = stable * stages if stable[stages].sum() > 0 else stages
        found += np.outer(numbers, shares / shares.sum())
    if stable[covered].sum() > 0:
        found += np.outer(found.sum(axis=1), stable * ~covered / stable[covered].sum())
    return found[0], found[1]


def starting_numbers(spec: Projection, built: Built, stable: Floats, context: Context) -> Start:
    cycle = built.cycle
    if spec.start is None:
        return _estimated(spec, built, stable, context)
    if isinstance(spec.start, Counted):
        link = spec.start.source
        return _from_result(
            context.result(link), fit_behind(link, context), link, spec.start.time, cycle, stable, context
        )
    numbers = np.array(spec.start)
    if len(numbers) not in (1, len(stable)) or not 0 < numbers.sum() < MOST_ANIMALS:
        raise InputError(
            f"The start has {count(len(numbers), 'number')} adding up to {numbers.sum():g}, for {count(len(stable), 'stage')}.",
            "key start",
            "Give one total above 0, or a number for each stage.",
        )
    if len(numbers) == len(stable):
        return Start(numbers, 0 * numbers, "as typed")
    parts = [(counted_stages(spec, cycle), float(numbers[0]), 0.0)]
    return Start(*_shared_out(parts, stable), "as typed, shared out by the stable stages")


def _estimated(spec: Projection, built: Built, stable: Floats, context: Context) -> Start:
    """The first of the project's numbers that may be quoted, or else those of the captures behind the rates."""
    cycle, reason = built.cycle, "The project has no estimate of the numbers."
    for link in (*spec.numbers_from, ""):
        try:
            result = context.result(link) if link else assessment_behind(built.quantities, context)
            if result is None:
                break
            fit = fit_behind(link or next(q.fit for q in built.quantities.values() if q.fit), context)
            start = _from_result(result, fit, link, _last_quotable(result), cycle, stable, context)
            if all(notice.severity != "grave" for notice in start.warnings):
                return start
            reason = f'The numbers of "{result.name}" are not to be quoted.'
        except InputError as error:
            reason = error.what
    message = f"{reason} So the start of {ASSUMED:g} females is made up, and the risk is that of such a population and not of yours. Type the number of females."
    parts = [(counted_stages(spec, cycle), ASSUMED, 0.0)]
    concerns = [{"parameter": name} for name in ("final_risk", "risk", "population", "scenario_risk")]
    notice = Notice(code="start_assumed", message=message, concerns=concerns)
    return Start(*_shared_out(parts, stable), "assumed, for want of an estimate", [notice])


def _last_quotable(result: Result) -> int | None:
    totals = (row for row in known(result.estimates)[::-1] if set(labels_of(row)) == {"time"})
    return next((row["time"] for row in totals if is_quotable(row)), None)


def _only_females(result: Result, fit: CaptureAnalysis, cycle: LifeCycle, context: Context) -> bool:
    """Whether the count is of females alone. One that is too partial to start from is refused."""
    advice = "Link to the abundance of all stages and of the females, or type the numbers."
    if fit.only_stage and len(cycle.stages) - cycle.unmarked > 1:
        raise InputError(f'"{result.name}" counts only the stage "{fit.only_stage}".', "key start", advice)
    traits = context.animals(fit).traits
    sexes = traits[name].present() if (name := find_name("sex", traits)) else [None]
    if all(same_level("M", sex) for sex in sexes):
        raise InputError(f'"{result.name}" counts males only.', "key start", advice)
    return all(same_level("F", sex) for sex in sexes)


def _stages_of_states(result: Result, cycle: LifeCycle) -> dict[str, Mask]:
    """The stages of the matrix that each state of the captures stands for; none, if they do not match."""
    states, order, size = result.details["states"], np.arange(len(cycle.stages)), len(cycle.stages)
    if len(states) > 1 and sorted(states) == sorted(cycle.stages[cycle.unmarked :]):
        return {state: order == cycle.stages.index(state) for state in states}
    if result.details["wording"]["state"] != "stage" or len(states) < 2:
        return {}
    if len(states) == size - cycle.unmarked:
        return {state: order == cycle.unmarked + at for at, state in enumerate(states)}
    if len(states) == 2 and [own.mothers for own in cycle.breeding] == [size - 1] and size - cycle.unmarked > 2:
        return {states[0]: (order >= cycle.unmarked) & (order < size - 1), states[1]: order == size - 1}
    return {}


def _rows_at(result: Result, time: int | None, by_state: bool) -> list[Row]:
    """The finest numbers of one occasion: by default the last."""
    numbers = [row for row in result.estimates if row["parameter"] in ("N", "N_part")]
    totals = [row for row in known(numbers) if set(labels_of(row)) == {"time"}]
    times = [row["time"] for row in totals]
    if time is None and times:
        time = times[-1]
    if time not in times:
        what = f'"{result.name}" has no abundance{"" if time is None else f" for {time}"}.'
        raise InputError(what, "key start", nearest(str(time), times), code="broken_link")
    rows = [row for row in numbers if row["time"] == time]
    # An assessment splits its numbers in one way at a time, and may lack a part.
    states = [row for row in rows if "stratum" in row and by_state]
    splits = [
        [row for row in rows if row["parameter"] == "N_part"],
        states if len(states) == len(result.details["states"]) else [],
        [row for row in totals if row["time"] == time],
    ]
    return next(filter(None, splits))


def _from_result(
    result: Result,
    fit: CaptureAnalysis | None,
    link: str,
    time: int | None,
    cycle: LifeCycle,
    stable: Floats,
    context: Context,
) -> Start:
    if fit is None or result.kind not in ("abundance", "assessment") or not result.estimates:
        raise InputError(f'"{result.name}" has no abundance.', "key start", "Choose another.", code="broken_link")
    stages = _stages_of_states(result, cycle)
    rows = _rows_at(result, time, bool(stages))
    when = Wording(**result.details["wording"]).level("time", rows[0]["time"])
    warnings = passed_on(result, link, rows)
    if not link:  # there is no analysis for an offer to change
        warnings = [notice.model_copy(update={"offers": []}) for notice in warnings]
    share, who = cycle.values.get("female_share", 1.0), "the animals"
    if _only_females(result, fit, cycle, context):
        share, who = 1.0, "the females"
    elif all(any(same_level(sex, row.get("sex")) for sex in "FM") for row in rows):
        rows, share, who = [row for row in rows if same_level("F", row["sex"])], 1.0, "the females"
    elif share != 1:
        who = f"{share:.0%} of the animals"
    elif "female_share" not in cycle.values:
        message = "The start counts animals of both sexes, as the matrix has no rate called female_share. If the matrix is of females only, that is too many: count the abundance by sex, or type the numbers."
        warnings.append(Notice(code="both_sexes", message=message))
    if any(row["estimate"] is None for row in rows):
        raise InputError(
            f'"{result.name}" lacks some of the numbers for {when}.', "key start", "Choose another occasion."
        )
    if not (stages and all("stratum" in row for row in rows)):
        stages = {"": np.arange(len(cycle.stages)) >= cycle.unmarked}
    parts = []
    for state, own in stages.items():
        members = [row for row in rows if state in ("", row.get("stratum"))]
        parts.append((own, share * sum(row["estimate"] for row in members), share * sum(row["se"] for row in members)))
    shared = ", shared out by the stable stages" * (len(stages) < len(cycle.stages))
    return Start(*_shared_out(parts, stable), f'{who} in {when} according to "{result.name}"{shared}', warnings)
