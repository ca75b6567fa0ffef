"""Is a linked estimate sound, and the one that the link asks for: of those animals, and of a whole year?"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from engine.context import Context
from engine.core.estimates import Wording, labels_of
from engine.core.results import Notice, Result, Row
from engine.core.trust import passed_on, with_source
from engine.core.words import capital, listing, number
from engine.data.captures.traits import FORMULA_WORDS
from engine.data.captures.visits import WITHIN_YEARS, is_within_years
from engine.data.columns.variables import find_name, same_level
from engine.data.spec import CaptureAnalysis
from engine.data.study import Study
from engine.linking.meanings import can_mean, is_probability
from engine.linking.rates import Link


def fit_behind(link: str, context: Context) -> CaptureAnalysis | None:
    """The analysis of captures that an analysis is, or builds on."""
    spec = context.spec(link)
    if isinstance(spec, CaptureAnalysis):
        return spec
    return fit_behind(spec.links()[0], context) if spec.kind in ("variance", "average", "abundance") else None


def estimate_doubts(link: Link, result: Result, row: Row, origin: str) -> Iterator[Notice]:
    """The doubts about the estimate itself: those of its analysis, of its limits, and of its covariates."""
    yield from passed_on(result, link.source, [row])
    for notice in result.warnings:
        if notice.code == "rival_optima":
            yield Notice(code="linked_rival_optima", message=with_source(notice.message, result))
    yield from _limit_doubts(row, origin)
    ignored = {name.casefold() for name in _ignored(link.labels, row)}
    covariates = [name for name in Wording.of(result).covariates if name in row]
    if ignored and covariates:
        message = (
            f"{capital(origin)} is at the mean {listing(covariates)} of all animals, "
            f"not at that of one {listing(sorted(ignored))}. Put that in the fit's formula."
        )
        yield Notice(code="pooled_covariate", message=message)


def _limit_doubts(row: Row, origin: str) -> Iterator[Notice]:
    if row["estimability"] == "boundary":
        advice = "The limits here allow for that, by its profile limit."
        if None in (row["lower"], row["upper"]):
            yield Notice(code="no_limits", message=f"{capital(origin)} has no limits, so those here are too narrow.")
            advice = "Link to a simpler fit."
        yield Notice(code="boundary", message=f"{capital(origin)} lies on a boundary. {advice}")
    elif is_probability(row["parameter"]) and (row["se"] or 0) ** 2 >= row["estimate"] * (1 - row["estimate"]):
        yield Notice(code="wide_limits", message=f"{capital(origin)} could be almost anything. Link to a simpler fit.")


def _ignored(labels: Mapping[str, Any], row: Row) -> dict[str, Any]:
    """The labels of a link that its estimate does not have."""
    return {name: value for name, value in labels.items() if not find_name(name, row)}


def _variable(name: str) -> str:
    return {"stratum": "stage or state", "tostratum": "destination"}.get(name, name)


def _asked(name: str, value: Any) -> str:
    return Wording().describe({name: value})


def _mismatch(origin: str, name: str, value: Any, reason: str) -> Notice:
    message = f"The link asks for {_asked(name, value)}, but is given {origin}. {reason} Choose the estimate again."
    return Notice(code="link_mismatch", message=message)


def unknown_labels(labels: Mapping[str, Any], row: Row, origin: str) -> Iterator[Notice]:
    for name, value in _ignored(labels, row).items():
        yield _mismatch(origin, name, value, f"That analysis has no {_variable(name)}.")


def _levels(name: str, study: Study, fit: CaptureAnalysis) -> list[Any] | None:
    """A label's levels among the fit's animals: none if the data lack it, and None where any value will do."""
    if name.casefold() in ("stratum", "tostratum"):
        if fit.only_stage:
            return [fit.only_stage]
        return study.states if len(study.states) > 1 else []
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
    """The doubts about labels that the estimate lacks. It may be of just those animals, of more, or of others."""
    for name, value in _ignored(labels, row).items():
        levels = _levels(name, context.animals(fit), fit)
        if levels is not None and not any(same_level(value, level) for level in levels):
            reason = (
                f"Its {_variable(name)} is {listing(levels, 6, 'or')}."
                if levels
                else f"Its data have no {_variable(name)}."
            )
            yield _mismatch(origin, name, value, reason)
        elif levels is None or len(levels) > 1:
            message = (
                f"The link asks for {_asked(name, value)}, but {origin} is the same "
                f"for every {_variable(name)}. "
                f"If the rate differs by {_variable(name)}, put that in the fit's formula; "
                "if not, choose the estimate again."
            )
            yield Notice(code="pooled_link", message=message)


def wrong_meaning(rate: str, meaning: str, origin: str) -> Iterator[Notice]:
    if not can_mean(rate, meaning):
        message = (
            f'The rate "{rate.replace("_", " ")}" is linked to {origin}, which is another kind of quantity. '
            "Choose the estimate again."
        )
        yield Notice(code="link_mismatch", message=message)


def of_males(rate: str, link: Link, row: Row, origin: str, context: Context) -> Iterator[Notice]:
    """The doubt about the males' estimate in a model of females. A rate that is named for males is meant to be it."""
    if re.search(r"(?<!fe)male", rate.casefold()):
        return
    conditions: list[Mapping[str, Any]] = [{name: (level,) for name, level in labels_of(row).items()}]
    conditions.append(getattr(context.spec(link.source), "where", None) or {})
    if fit := fit_behind(link.source, context):
        study = context.animals(fit)
        conditions += [fit.keep, study.spec.keep, {"sex": _levels("sex", study, fit)}]
    sexes = [levels for condition in conditions for name, levels in condition.items() if "sex" in name.casefold()]
    if any(_has(levels, "M") and not _has(levels, "F") for levels in sexes):
        message = (
            f"This model counts females, but {origin} is that of males. "
            "Link to the females' estimate, unless the sexes fare alike."
        )
        yield Notice(code="male_rate", message=message)


def _has(levels: Any, sex: str) -> bool:
    return isinstance(levels, tuple | list) and any(same_level(sex, level) for level in levels)


def part_of_a_year(row: Row, origin: str, fit: CaptureAnalysis, context: Context) -> Iterator[Notice]:
    """The doubt about a month's or a season's survival, which raised to a year is not the year's."""
    study = context.animals(fit)
    if not is_within_years(study):
        return
    factors = getattr(fit, "factors", {})
    seasons = [name for name, levels in factors.items() if any("time" in own for own in levels.values())]
    if any(name in row for name in ("time", *seasons)):
        message = (
            f"{capital(origin)} holds for only a part of the time, "
            "and a year's survival is the product of all its parts. "
            "Link to the mean of a variance analysis, or to a fit in which the rate is constant."
        )
        yield Notice(code="part_of_year", message=message)
    elif study.years[-1] < WITHIN_YEARS:
        message = (
            f"{capital(origin)} was measured over only {number(12 * study.years[-1])} months, "
            "and is taken to hold for the other seasons too."
        )
        yield Notice(code="one_season", message=message)
