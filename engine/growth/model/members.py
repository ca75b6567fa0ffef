"""Which group each animal is in, or may be in. The young often cannot be sexed, and they are the ones of known age."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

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
        entries = _Entries(np.arange(len(study)), np.ones(len(study)), {})
        for name in dict.fromkeys(find_name(name, study.traits) or name for name in by):
            entries = entries.split_by(name, _grouping(study, name))
        entries = entries.in_real_groups()
        animal, chance, variables = entries
        examples, group = entries.grouped()
        of_entries = replace(
            study,
            **{name: getattr(study, name)[animal] for name in ("codes", "count", "lost", "origin")},
            traits={name: own.take(animal) for name, own in study.traits.items()} | variables,
        )
        groups = [{name: variable[example] for name, variable in variables.items()} for example in examples]
        return Members(of_entries, animal, group, chance, groups)


class _Entries(NamedTuple):
    """Each entry's animal, its chance of being the true one, and its level of each grouping so far."""

    animal: Ints
    chance: Floats
    variables: dict[str, Variable]

    def grouped(self) -> tuple[Ints, Ints]:
        """An entry of each group, and each entry's group."""
        return distinct([variable.codes for variable in self.variables.values()], len(self.animal))

    def split_by(self, name: str, variable: Variable) -> "_Entries":
        """An entry for each level where it is unknown, as likely as that level is common where it is known."""
        unknown = lacking(variable)
        levels, counts = np.unique(variable.codes[~unknown], return_counts=True)
        shares = counts / counts.sum()
        entry = np.repeat(np.arange(len(self.animal)), np.where(unknown[self.animal], len(levels), 1))
        turn = np.arange(len(entry)) - np.searchsorted(entry, entry)
        animal = self.animal[entry]
        chance = self.chance[entry] * np.where(unknown[animal], shares[turn], 1)
        variables = {other: own.take(entry) for other, own in self.variables.items()}
        variables[name] = replace(variable, codes=np.where(unknown[animal], levels[turn], variable.codes[animal]))
        return _Entries(animal, chance, variables)

    def in_real_groups(self) -> "_Entries":
        """The entries without the groups that are made up of guesses alone, if every animal has another."""
        _, group = self.grouped()
        is_real = np.isin(group, group[self.chance == 1])
        if is_real.all() or not np.isin(self.animal, self.animal[is_real]).all():
            return self
        animal, chance = self.animal[is_real], self.chance[is_real]
        chance /= np.bincount(animal, chance)[animal]
        return _Entries(animal, chance, {name: own.take(is_real) for name, own in self.variables.items()})


def _grouping(study: Study, name: str) -> Variable:
    variable = trait(study, name)
    if variable.numeric:
        raise InputError(f'"{name}" is a measurement, not a group.', "key by", "Make it a group in the data.")
    if lacking(variable).all():
        raise InputError(f"{name} is unknown for every animal.", "key by", "Fit them together.", code="unknown_group")
    return variable


def shared_parameters(study: Study, spec: Growth) -> tuple[str, ...]:
    """What the groups share. Unless the user says, sexes share their youth where many were never sexed."""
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
