"""What a careful analyst finds out before fitting anything: the groups, the gaps in the search, and the fit tests."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from engine.data.captures.traits import FIRST_SEX, groups_at_marking
from engine.data.checks.gaps import Gap, gaps, shares_shift
from engine.data.columns.variables import UNKNOWN
from engine.data.study import Study
from engine.inference.designs import histories
from engine.inference.designs.formula import spelt
from engine.recapture.checks import explanations, odd_catches
from engine.recapture.gof.components import Component, Lean, by_groups, total

SIGNIFICANT = 0.05  # the level of the fit tests
_MOST_GROUPS = 3
_MOST_STATES = 8
_FEWEST_ANIMALS = 20  # for the thin levels of a group to stand together as one
_FEWEST_DF = 5  # for c-hat
_OTHER_TESTS = ("3.Sm", "2.CL", "3G.Sm", "WBWA", "M.LTEC")  # than those of transients and trap response
_SEX = ("sex", FIRST_SEX)


@dataclass(frozen=True)
class Group:
    """A trait of the animals, and the `levels` with enough recaptures for rates of their own."""

    trait: str
    levels: list[str]
    variable: str  # stands for it in formulas; it is one of the `factors` where thin levels are pooled
    factors: dict[str, Any] = field(default_factory=dict)
    has_own_effort: bool = False  # whether the levels' shares of the catch shift over time
    has_unsexed: bool = False  # whether enough animals were marked before they could be sexed for their own survival

    @property
    def label(self) -> str:
        return "sex" if self.trait == FIRST_SEX else self.trait


@dataclass(frozen=True)
class Plan:
    """What is known of a study before any model is fitted.

    `trap` has no variance where states are told apart: there the models alone decide on a trap response.
    """

    study: Study
    has_states: bool
    groups: list[Group]
    gaps: list[Gap]
    transients: Lean
    trap: Lean
    c_hat: float
    has_c_hat: bool  # whether the data could have shown one above 1
    sharp_fall: list[int]  # the intervals over which the catch fell most, if that was sharp
    odd_start: int | None  # the first occasion, if its catch is far from the next ones

    @property
    def has_transients(self) -> bool:
        return self.transients.p < SIGNIFICANT

    @property
    def has_trap_response(self) -> bool:
        return self.trap.p < SIGNIFICANT


def plan_for(study: Study) -> Plan:
    states_seen = int(np.count_nonzero(np.bincount(study.codes[study.codes > 0])))
    has_states = 1 < states_seen <= _MOST_STATES
    tested = histories.from_known_state(study) if has_states else histories.without_states(study)
    groups = _groups(study)
    unsearched = gaps(study)
    with_gaps = list(dict.fromkeys(gap.name for gap in unsearched if gap.name != "stratum"))
    # Groups that differ would pass for transients. c-hat, though, runs low in thin tables, so it is from the pooled.
    split = _components(tested, with_gaps + [group.trait for group in groups])
    pooled = _components(tested, with_gaps)
    chi2, df = total(part for part in pooled if part.test in _OTHER_TESTS)
    has_c_hat = df >= _FEWEST_DF
    return Plan(
        study,
        has_states,
        groups,
        unsearched,
        transients=Lean.of(part for part in split if part.test.endswith("SR")),
        trap=Lean.of(part for part in split if part.test == "2.CT"),
        c_hat=round(max(chi2 / df, 1.0), 3) if has_c_hat else 1.0,
        has_c_hat=has_c_hat,
        sharp_fall=odd_catches.sharp_fall(study),
        odd_start=odd_catches.odd_start(study),
    )


def _components(study: Study, traits: list[str]) -> list[Component]:
    """The components of the fit tests, within each combination of these traits."""
    variables = [study.traits[name] for name in traits]
    return [part for _, parts in by_groups(study, variables) for part in parts]


def _groups(study: Study) -> list[Group]:
    """The first few traits whose levels can be told apart, with sex before the rest."""
    names = sorted(groups_at_marking(study), key=lambda name: name not in _SEX)
    groups = [_group(study, name) for name in names]
    return [group for group in groups if group][:_MOST_GROUPS]


def _group(study: Study, name: str) -> Group | None:
    """A trait as a group, or None if it has too few recaptures to be split in two."""
    trait = study.traits[name]
    was_recaptured = study.seen.sum(axis=1) > 1
    animals = np.bincount(trait.codes, study.count, len(trait.levels))
    recaptured = np.bincount(trait.codes, study.count * was_recaptured, len(trait.levels))
    is_ample = recaptured >= histories.FEWEST_RECAPTURES
    ample = [level for level, is_kept in zip(trait.levels, is_ample, strict=True) if is_kept]
    thin_levels = int(((animals > 0) & ~is_ample).sum())
    thin_stand_apart = animals[~is_ample].sum() >= _FEWEST_ANIMALS
    if not ample or (len(ample) == 1 and not thin_stand_apart):
        return None

    variable = name
    factors: dict[str, Any] = {}
    if thin_levels > 1 or (thin_levels == 1 and not thin_stand_apart):
        named = ample
        if not thin_stand_apart:  # a handful of animals joins the largest level, which they hardly change
            largest = trait.levels[int((animals * is_ample).argmax())]
            named = [level for level in ample if level != largest]
        variable = f"{name}_pooled"
        factors = {variable: {level: {name: [level]} for level in named}}

    cells = (len(ample) + 1) * histories.sampled(study)
    return Group(
        name,
        [level for level in ample if level != UNKNOWN],
        spelt(variable),
        factors,
        has_own_effort=cells <= explanations.MOST_CELLS and shares_shift(study, name),
        has_unsexed=name in _SEX and UNKNOWN in ample,
    )
