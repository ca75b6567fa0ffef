"""The cells of a parameter (class of animals x occasion x state), and the value of each variable there."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from engine.core.arrays import Floats, Ints, Mask, distinct
from engine.core.errors import InputError
from engine.core.results import offer
from engine.core.spec import Condition
from engine.core.words import count, nearest
from engine.data.captures.traits import FORMULA_WORDS, RESERVED, label_name, trait_name
from engine.data.columns.variables import Variable, find_name
from engine.data.limits import within_limit
from engine.data.study import Study
from engine.inference.describing.parameter import Parameter
from engine.inference.designs.spec import Modelled

_SINCE_MARKING = {"age", "Age", "cohort"}


@dataclass(frozen=True, eq=False)
class Classes:
    """Animals that share all that the formulas ask about, apart from individual covariates."""

    study: Study
    spec: Modelled
    first: Ints  # each animal's first occasion
    of_animal: Ints
    example: Ints  # an animal of each class
    earliest: Ints

    @staticmethod
    def of(study: Study, spec: Modelled, first: Ints, age_is_latent: bool = False) -> "Classes":
        for name in (*spec.factors, *spec.occasion_covariates):
            if (
                label_name(name) in RESERVED
                or name in study.traits
                or (name in spec.factors and name in spec.occasion_covariates)
            ):
                raise InputError(f'The name "{name}" is already in use.', advice="Give the new variable another name.")
        conditions = [fix.where for fix in spec.fix] + [c for levels in spec.factors.values() for c in levels.values()]
        conditions += study.spec.unsampled
        names = {*spec.variables(), *(name for condition in conditions for name in condition)}
        used = {find_name(trait_name(name), study.traits) for name in names - set(FORMULA_WORDS)}
        keys = [study.traits[name].codes for name in study.groups if name in used]
        for name, match in (pair for condition in conditions for pair in condition.items()):
            if name not in FORMULA_WORDS and (found := find_name(name, study.covariates)):
                keys.append(study.traits[found].matches(match, name))
        if names & _SINCE_MARKING:
            keys.append(first)
        if "true_age" in names and not age_is_latent:
            keys.append(_births(study))
        example, of_animal = distinct(keys, len(study))
        earliest = np.full(len(example), len(study.occasions))
        np.minimum.at(earliest, of_animal, first)
        return Classes(study, spec, first, of_animal, example, earliest)

    def known_name(self, name: str) -> str:
        """A variable's own spelling."""
        own = [*self.spec.factors, *self.spec.occasion_covariates, *self.study.traits]
        name = {label_name(other): other for other in own}.get(name, name)
        if name in FORMULA_WORDS:
            return name
        name = find_name(trait_name(name), own) or name
        if name in own:
            return name
        columns = [] if self.study.sheet.is_inp else self.study.sheet.names
        advice = nearest(name, [*own, *FORMULA_WORDS, *columns])
        raise InputError(f'There is no variable "{name}".', advice=advice, code="unknown_variable")

    def bases(self, name: str) -> list[str]:
        """The variables whose values settle this one's."""
        name = self.known_name(name)
        if name in self.spec.factors:
            names = [key for condition in self.spec.factors[name].values() for key in condition]
            if any(self.known_name(key) in self.spec.factors for key in names):
                raise InputError(
                    f'The factor "{name}" is made from another pooled factor.', advice="Spell out its conditions."
                )
            return list(dict.fromkeys(base for key in names for base in self.bases(key)))
        if name == "Time" or name in self.spec.occasion_covariates:
            return ["time"]
        return ["age"] if name == "Age" else [name]


def _births(study: Study) -> Floats:
    unknown = np.ones(len(study), bool) if study.birth is None else np.isnan(study.birth)
    if study.birth is None or unknown.all():
        raise InputError("true_age needs known ages.", advice="Name the age column of the data.")
    if unknown.any():
        raise InputError(
            f"true_age is unknown for {count(unknown.sum(), 'animal')}.",
            advice="Use only the animals of known age (known_age_only), or the joint model of growth and survival.",
            rows=study.rows[unknown],
            offers=[offer("Use only animals of known age", "self", known_age_only=True)],
        )
    return study.birth


def _table_shape(classes: Classes, parameter: Parameter) -> tuple[int, int, int, int, int]:
    states = len(classes.study.states)
    return (
        len(classes.example),
        len(classes.study.occasions),
        2 if parameter.is_capture else 1,
        states if parameter.by_state else 1,
        states if parameter.is_move else 1,
    )


@dataclass(frozen=True, eq=False)
class Cells:
    """The places where a parameter has a value.

    `state`, `destination` and `just_caught` (on the occasion before) are None where the parameter has none.
    """

    classes: Classes
    parameter: Parameter
    group: Ints
    occasion: Ints
    state: Ints | None = None
    destination: Ints | None = None
    just_caught: Ints | None = None
    true_age: Ints | None = None  # where cells are laid out by age, as that of most animals is unknown
    _made: dict[str, Variable] = field(default_factory=dict)

    @staticmethod
    def of(classes: Classes, parameter: Parameter, from_marking: bool) -> "Cells":
        """All of a parameter's cells. With `from_marking`, they start where their class's first animal does."""
        has_trap_response = parameter.is_capture and from_marking and "just_caught" in classes.spec.variables()
        groups, occasions, _, states, destinations = _table_shape(classes, parameter)
        if not parameter.on_occasions:
            occasions -= 1
        shape = (groups, occasions, states, destinations, 2 if has_trap_response else 1)
        advice = "Use fewer groups, or pool the occasions."
        within_limit("combinations of group, occasion and state", math.prod(shape), "", advice)
        group, occasion, state, destination, just_caught = np.indices(shape).reshape(len(shape), -1)
        marking, used = classes.earliest[group], np.ones(len(group), bool)
        if from_marking:
            used &= occasion > marking if parameter.on_occasions else occasion >= marking
        if parameter.is_move:
            used &= state != destination
        if has_trap_response:  # right after a class's first marking, all of it has just been caught
            used &= (occasion > marking + 1) | (just_caught == 1)
        return Cells(
            classes,
            parameter,
            group[used],
            occasion[used],
            state[used] if parameter.by_state else None,
            destination[used] if parameter.is_move else None,
            just_caught[used] if has_trap_response else None,
        )

    def __len__(self) -> int:
        return len(self.group)

    def table(self, values: Ints) -> Ints:
        """A value for each cell, as class x occasion x just caught x state x destination; -1 where there is no cell.

        An axis that the parameter lacks has one place. Capture always has two for just caught, which are alike where
        it has only one cell, so that the tables of any two fits can be compared.
        """
        table = np.full(_table_shape(self.classes, self.parameter), -1, np.int32)
        further = [0 if axis is None else axis for axis in (self.just_caught, self.state, self.destination)]
        table[self.group, self.occasion, *further] = values
        return np.where(table < 0, table[:, :, ::-1], table)

    def first_match(self, conditions: list[Condition]) -> Ints:
        """For each cell, the first of the conditions that it meets, or -1."""
        found = np.full(len(self), -1)
        for index in reversed(range(len(conditions))):
            found[self.matching(conditions[index])] = index
        return found

    def variable(self, name: str) -> Variable:
        name = self.classes.known_name(name)
        if name not in self._made:
            self._made[name] = self._make(name)
        return self._made[name]

    def matching(self, condition: Condition) -> Mask:
        chosen = np.ones(len(self), bool)
        for name, match in condition.items():
            variable = self.variable(name)
            if name in ("time", "cohort"):
                chosen &= variable.matches(match, name, self.classes.study.all_occasions)
            elif name == "age":  # a factor in formulas, but a number here
                chosen &= replace(variable, numeric=True).matches(match, name)
            else:
                chosen &= variable.matches(match, name)
        return chosen

    def _make(self, name: str) -> Variable:
        study, spec = self.classes.study, self.classes.spec
        animal, elapsed = self.classes.example[self.group], study.occasions.elapsed
        match name:
            case "time":
                return Variable(self.occasion, study.occasions.numbers.tolist())
            case "Time":  # as in RMark, it is 0 at the parameter's own first occasion
                return Variable.of(np.round(elapsed[self.occasion] - elapsed[self.occasion.min()], 9), numeric=True)
            case "age" | "Age":
                since = elapsed[self.occasion] - elapsed[self.classes.first[animal]]
                return Variable.of(np.round(since, 7), numeric=name == "Age")
            case "cohort":
                return Variable(self.classes.first[animal], study.occasions.numbers.tolist())
            case "true_age" if self.true_age is not None:
                return Variable.of(self.true_age, numeric=True)
            case "true_age":
                return Variable.of(np.round(study.years[self.occasion] - _births(study)[animal], 7), numeric=True)
            case "just_caught":
                if self.just_caught is None:
                    raise InputError("just_caught belongs to p in a CJS or multistate model.", advice="Remove it here.")
                return Variable(self.just_caught, ["no", "yes"])
            case "stratum" | "tostratum":
                states = self.state if name == "stratum" else self.destination
                if states is None:
                    advice = "Use a multistate model." if self.state is None else "Only psi has a tostratum."
                    raise InputError(f'{self.parameter.name} has no "{name}" in this model.', advice=advice)
                return Variable(states, study.states)
        if name in spec.factors:
            self.classes.bases(name)
            levels = list(dict.fromkeys([*spec.factors[name], "other"]))
            codes = np.full(len(self), levels.index("other"))
            for level, condition in reversed(spec.factors[name].items()):
                codes[self.matching(condition)] = levels.index(level)
            return Variable(codes, levels)
        if name in spec.occasion_covariates:
            return Variable.of(self._by_occasion(name)[self.occasion], numeric=True)
        return study.traits[name].take(animal)

    def _by_occasion(self, name: str) -> Floats:
        study, given = self.classes.study, self.classes.spec.occasion_covariates[name]
        times = [str(time) for time in study.all_occasions]
        if not isinstance(given, dict):
            if len(given) not in (len(times), len(times) - 1):
                what = f'"{name}" has {count(len(given), "value")}, but there are {len(times)} occasions.'
                raise InputError(what, advice="Give one for each occasion; the last may be left out.")
            given = dict(zip(times, given, strict=False))
        if strange := [time for time in given if time not in times]:
            raise InputError(
                f'"{name}" has a value for occasion "{strange[0]}", which is not in the study.',
                advice=f"The occasions run from {times[0]} to {times[-1]}.",
            )
        return np.array([given.get(str(time), np.nan) for time in study.occasions.numbers])
