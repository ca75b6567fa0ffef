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
from engine.recapture.gof.components import Lean, by_groups, total

_MOST_GROUPS, _MOST_STATES = 3, 8
_FEWEST_ANIMALS = 20  # for the thin levels of a group to stand together as one
_FEWEST_DF = 5  # for c-hat
_OTHER_TESTS = ("3.Sm", "2.CL", "3G.Sm", "WBWA", "M.LTEC")


@dataclass(frozen=True)
class Group:
    """A trait of the animals, and the `levels` with enough recaptures for rates of their own.

    `variable` stands for it in formulas; it is one of the `factors` where thin levels are pooled.
    `has_unsexed` says that enough animals were marked before they could be sexed for a survival of their own.
    `has_own_effort` says that the levels' shares of the catch shift over time.
    """

    trait: str
    levels: list[str]
    variable: str
    factors: dict[str, Any] = field(default_factory=dict)
    has_own_effort: bool = False
    has_unsexed: bool = False

    @property
    def label(self) -> str:
        return "sex" if self.trait == FIRST_SEX else self.trait


@dataclass(frozen=True)
class Plan:
    """`trap` has no variance where states are told apart: there the models alone decide on a trap response."""

    study: Study
    has_states: bool
    groups: list[Group]
    gaps: list[Gap]
    transients: Lean
    trap: Lean
    c_hat: float
    sharp_fall: list[int]
    odd_start: int | None

    @property
    def has_transients(self) -> bool:
        return self.transients.p < 0.05

    @property
    def has_trap_response(self) -> bool:
        return self.trap.p < 0.05


def plan_for(study: Study) -> Plan:
    has_states = 1 < int((np.bincount(study.codes[study.codes > 0]) > 0).sum()) <= _MOST_STATES
    tested = histories.from_known_state(study) if has_states else histories.without_states(study)
    names = groups_at_marking(study)
    names.sort(key=lambda name: name not in ("sex", FIRST_SEX))
    groups = [group for name in names if (group := _group(study, name))][:_MOST_GROUPS]
    found = gaps(study)
    apart = list(dict.fromkeys(gap.name for gap in found if gap.name != "stratum"))
    # Groups that differ would pass for transients. c-hat, though, runs low in thin tables, so it is from the pooled.
    split, pooled = (
        [part for _, parts in by_groups(tested, [tested.traits[name] for name in by]) for part in parts]
        for by in (apart + [group.trait for group in groups], apart)
    )
    chi2, df = total(part for part in pooled if part.test in _OTHER_TESTS)
    return Plan(
        study,
        has_states,
        groups,
        found,
        transients=Lean.of(part for part in split if part.test.endswith("SR")),
        trap=Lean.of(part for part in split if part.test == "2.CT"),
        c_hat=round(max(chi2 / df, 1.0), 3) if df >= _FEWEST_DF else 1.0,
        sharp_fall=odd_catches.sharp_fall(study),
        odd_start=odd_catches.odd_start(study),
    )


def _group(study: Study, name: str) -> Group | None:
    trait = study.traits[name]
    animals, recaptured = (
        np.bincount(trait.codes, study.count * chosen, len(trait.levels)) for chosen in (1, study.seen.sum(axis=1) > 1)
    )
    is_own = recaptured >= histories.FEWEST_RECAPTURES
    own = [level for level, is_kept in zip(trait.levels, is_own, strict=True) if is_kept]
    thin = int(((animals > 0) & ~is_own).sum())
    stand_apart = animals[~is_own].sum() >= _FEWEST_ANIMALS
    if not own or len(own) + stand_apart < 2:
        return None
    levels = [level for level in own if level != UNKNOWN]
    shifts = (len(own) + 1) * histories.sampled(study) <= explanations.MOST_CELLS and shares_shift(study, name)
    unsexed = name in ("sex", FIRST_SEX) and UNKNOWN in own
    if not thin or (thin == 1 and stand_apart):
        return Group(name, levels, spelt(name), {}, shifts, unsexed)
    # A handful of animals joins the largest level, which they hardly change.
    named = own if stand_apart else [level for level in own if level != trait.levels[int((animals * is_own).argmax())]]
    pooled = f"{name}_pooled"
    return Group(name, levels, spelt(pooled), {pooled: {level: {name: [level]} for level in named}}, shifts, unsexed)
