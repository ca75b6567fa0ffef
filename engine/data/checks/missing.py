"""Warnings about animals that lack a value for a group or covariate."""

from collections.abc import Iterator

from engine.core.arrays import Mask
from engine.core.results import Notice, offer
from engine.core.words import count
from engine.data.captures.traits import lacking
from engine.data.columns.variables import UNKNOWN, find_name
from engine.data.sheet import row_notice
from engine.data.study import Study


def missing_covariates(study: Study) -> Iterator[Notice]:
    for name in study.covariates:
        missing = lacking(study.traits[name])
        if missing.any() and name != "size" and not find_name(name, study.spec.missing):
            yield _missing_covariate(study, name, missing)


def animal_warnings(study: Study, variables: list[str]) -> Iterator[Notice]:
    """The warnings about the groups and covariates that a model uses."""
    for name in dict.fromkeys(find_name(name, study.traits) for name in variables):
        if name is None:
            continue
        trait = study.traits[name]
        missing = lacking(trait)
        if missing.any() and not trait.numeric:
            yield _unknown_group(study, name, missing)
        elif missing.any() and not find_name(name, study.spec.missing):
            yield _missing_covariate(study, name, missing)
        if trait is study.traits.get("sex") and study.sexed_later is not None and study.sexed_later.any():
            message = f"{count(study.sexed_later.sum(), 'animal')} had no known sex at first capture, only later"
            advice = "They had to survive to be sexed, which makes the survival of both sexes look too high."
            offers = [offer("Use sex as known at first capture", "data", sex_at_first_capture=True)]
            yield row_notice("sex_conflict", message, study.rows[study.sexed_later], advice, offers)


def _unknown_group(study: Study, name: str, missing: Mask) -> Notice:
    levels = [level for level in study.traits[name].present() if level != UNKNOWN]
    message = f"{name} is unknown for {count(study.count[missing].sum(), 'animal')}"
    advice = (
        "They form a group of their own. "
        "If such animals tend to be young or seen only once, no group's survival is typical."
    )
    offers = [offer("Leave them out of this analysis", "self", keep={"+": {name: levels}})]
    return row_notice("unknown_group", message, study.rows[missing], advice, offers)


def _missing_covariate(study: Study, name: str, missing: Mask) -> Notice:
    offers = [
        offer(label, "data", missing=study.spec.missing | {name: treatment})
        for label, treatment in (("Leave these animals out", "leave_out"), ("Keep the mean", "mean"))
    ]
    message = f"{name} at first capture is missing for {count(study.count[missing].sum(), 'animal')}"
    advice = "Models give them the mean of the others, which weakens the effect."
    return row_notice("missing_covariate", message, study.rows[missing], advice, offers)
