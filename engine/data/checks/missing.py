"""Warnings about animals that lack a value for a group or covariate that a model uses."""

from collections.abc import Iterator

from engine.core.results import Notice, offer
from engine.core.words import count
from engine.data.captures.traits import lacking
from engine.data.checks.health import missing_notice
from engine.data.columns.variables import find_name
from engine.data.sheet import row_notice
from engine.data.study import Study


def animal_warnings(study: Study, variables: list[str]) -> Iterator[Notice]:
    """About the groups and covariates that a model uses."""
    for name in dict.fromkeys(find_name(name, study.traits) for name in variables):
        if name is None:
            continue
        missing = lacking(study.traits[name])
        if missing.any() and not study.traits[name].numeric:
            levels = [level for level in study.traits[name].present() if level != "unknown"]
            message = f"{name} is unknown for {count(study.count[missing].sum(), 'animal')}"
            advice = "They form a group of their own. If such animals tend to be young or seen only once, no group's survival is typical."
            offers = [offer("Leave them out of this analysis", "self", keep={"+": {name: levels}})]
            yield row_notice("unknown_group", message, study.rows[missing], advice, offers)
        elif missing.any() and not find_name(name, study.spec.missing):
            yield missing_notice(study, name, missing)
        if study.traits[name] is study.traits.get("sex") and study.sexed_later is not None and study.sexed_later.any():
            message = f"{count(study.sexed_later.sum(), 'animal')} had no known sex at first capture, only later"
            advice = "They had to survive to be sexed, which makes the survival of both sexes look too high."
            offers = [offer("Use sex as known at first capture", "data", sex_at_first_capture=True)]
            yield row_notice("sex_conflict", message, study.rows[study.sexed_later], advice, offers)
