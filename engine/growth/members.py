"""Which group each animal is in, or may be in. The young often cannot be sexed, and they are the ones of known age."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.core.arrays import Floats, Ints, distinct
from engine.core.errors import InputError
from engine.core.results import Notice
from engine.core.words import count
from engine.data.captures.load import trait
from engine.data.captures.traits import lacking
from engine.data.columns.variables import Variable, find_name
from engine.data.sheet import row_notice
from engine.data.study import Study
from engine.growth.spec import Growth

# The data cannot part these by a sex that the young do not show.
OF_THE_YOUNG = ("mean_L0", "sd_L0", "phi")
_MANY_UNSEXED = 10


@dataclass(frozen=True, eq=False)
class Members:
    """An entry for each `animal` and each `group` that it may be in. `study` has the entries as its animals."""

    study: Study
    animal: Ints
    group: Ints
    chance: Floats
    groups: list[dict[str, Any]]

    @staticmethod
    def of(study: Study, by: Sequence[str]) -> "Members":
        """Beforehand, each group is as likely as it is common among the animals whose group is known."""
        animal, chance = np.arange(len(study)), np.ones(len(study))
        variables: dict[str, Variable] = {}
        for name in dict.fromkeys(find_name(name, study.traits) or name for name in by):
            variable = _grouping(study, name)
            unknown = lacking(variable)
            levels, counts = np.unique(variable.codes[~unknown], return_counts=True)
            shares = counts / counts.sum()
            entry = np.repeat(np.arange(len(animal)), np.where(unknown[animal], len(levels), 1))
            turn = np.arange(len(entry)) - np.searchsorted(entry, entry)
            animal = animal[entry]
            chance = chance[entry] * np.where(unknown[animal], shares[turn], 1)
            variables = {other: own.take(entry) for other, own in variables.items()}
            variables[name] = replace(variable, codes=np.where(unknown[animal], levels[turn], variable.codes[animal]))
        examples, group = distinct([variable.codes for variable in variables.values()], len(animal))
        is_real = np.isin(group, group[chance == 1])  # no group is made up of guesses alone
        if not is_real.all() and np.isin(animal, animal[is_real]).all():
            animal, chance = animal[is_real], chance[is_real]
            chance /= np.bincount(animal, chance)[animal]
            variables = {name: own.take(is_real) for name, own in variables.items()}
            examples, group = distinct([variable.codes for variable in variables.values()], len(animal))
        entries = replace(
            study,
            **{name: getattr(study, name)[animal] for name in ("codes", "count", "lost", "origin")},
            traits={name: own.take(animal) for name, own in study.traits.items()} | variables,
        )
        groups = [{name: variable[example] for name, variable in variables.items()} for example in examples]
        return Members(entries, animal, group, chance, groups)


def _grouping(study: Study, name: str) -> Variable:
    variable = trait(study, name)
    if variable.numeric:
        raise InputError(f'"{name}" is a measurement, not a group.', "key by", "Make it a group in the data.")
    if lacking(variable).all():
        raise InputError(f"{name} is unknown for every animal.", "key by", "Fit them together.", code="unknown_group")
    return variable


def shared_parameters(study: Study, spec: Growth) -> tuple[str, ...]:
    """Unless the user says what the groups share, sexes share their youth where many were never sexed."""
    is_by_sex = [name.casefold() for name in spec.by] == ["sex"]
    if is_by_sex and "shared" not in spec.written() and lacking(trait(study, "sex")).sum() >= _MANY_UNSEXED:
        return (*spec.shared, *OF_THE_YOUNG)
    return spec.shared


def member_notices(study: Study, spec: Growth) -> Iterator[Notice]:
    for name in spec.by:
        if (unknown := lacking(trait(study, name))).any():
            advice = "They are kept, and each counts towards every group as far as its sizes and captures suit it."
            if shared_parameters(study, spec) != spec.shared:
                advice += " The sexes share their size at age 0 and the survival of the young."
            message = f"{name} is unknown for {count(unknown.sum(), 'animal')}"
            yield row_notice("group_inferred", message, study.rows[unknown], advice)
