"""Is a linked estimate the one that the link asks for: of those animals, and of a whole year?"""

from collections.abc import Iterator, Mapping
from typing import Any

from engine.context import Context
from engine.core.results import Notice, Row
from engine.core.words import listing, number
from engine.data.captures.traits import FORMULA_WORDS
from engine.data.captures.visits import WITHIN_YEARS, is_within_years
from engine.data.columns.variables import find_name, same_level
from engine.data.spec import CaptureAnalysis
from engine.data.study import Study


def fit_behind(link: str, context: Context) -> CaptureAnalysis | None:
    """The analysis of captures that an analysis is, or builds on."""
    spec = context.spec(link)
    if isinstance(spec, CaptureAnalysis):
        return spec
    return fit_behind(spec.links()[0], context) if spec.kind in ("variance", "average", "abundance") else None


def _ignored(labels: Mapping[str, Any], row: Row) -> dict[str, Any]:
    return {name: value for name, value in labels.items() if not find_name(name, row)}


def _mismatch(origin: str, name: str, value: Any, reason: str) -> Notice:
    message = f'The link asks for {name} "{value}", but is given {origin}. {reason} Choose the estimate again.'
    return Notice(code="link_mismatch", message=message)


def unknown_labels(labels: Mapping[str, Any], row: Row, origin: str) -> Iterator[Notice]:
    for name, value in _ignored(labels, row).items():
        yield _mismatch(origin, name, value, f'That analysis has no "{name}".')


def _levels(name: str, study: Study, fit: CaptureAnalysis) -> list[Any] | None:
    """Those among the fit's animals; empty for something that the data lack, and None where any value will do."""
    if name.casefold() in ("stratum", "tostratum"):
        return [fit.only_stage] if fit.only_stage else study.states if len(study.states) > 1 else []
    if name in ("time", "cohort"):
        return list(study.occasions.numbers)
    if found := find_name(name, study.traits):
        return None if study.traits[found].numeric else study.traits[found].present()
    if found := find_name(name, getattr(fit, "factors", {})):
        return [*fit.get("factors")[found], "other"]
    return None if name in FORMULA_WORDS or study.sheet.find(name) else []


def label_doubts(
    labels: Mapping[str, Any], row: Row, origin: str, fit: CaptureAnalysis, context: Context
) -> Iterator[Notice]:
    """About the labels that the estimate does not have. It may be of just those animals, of more, or of others."""
    for name, value in _ignored(labels, row).items():
        levels = _levels(name, context.animals(fit), fit)
        if levels is not None and not any(same_level(value, level) for level in levels):
            reason = f"Its {name} is {listing(levels, 6, 'or')}." if levels else f'Its data have no "{name}".'
            yield _mismatch(origin, name, value, reason)
        elif levels is None or len(levels) > 1:
            message = f'The link asks for {name} "{value}", but {origin} is the same for every {name}. If the rate differs by {name}, put that in the fit\'s formula; if not, choose the estimate again.'
            yield Notice(code="pooled_link", message=message)


def part_of_a_year(row: Row, origin: str, fit: CaptureAnalysis, context: Context) -> Iterator[Notice]:
    """A month's or a season's survival, raised to a year, is not the year's."""
    study = context.animals(fit)
    if not is_within_years(study):
        return
    factors = getattr(fit, "factors", {})
    seasons = [name for name, levels in factors.items() if any("time" in own for own in levels.values())]
    if any(name in row for name in ("time", *seasons)):
        message = f"{origin} holds for only a part of the time, and a year's survival is the product of all its parts. Link to the mean of a variance analysis, or to a fit in which the rate is constant."
        yield Notice(code="part_of_year", message=message)
    elif study.years[-1] < WITHIN_YEARS:
        message = f"{origin} was measured over only {number(12 * study.years[-1])} months, and is taken to hold for the other seasons too."
        yield Notice(code="one_season", message=message)
