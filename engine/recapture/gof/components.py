"""The components of the goodness-of-fit test (Pradel, Wintrebert and Gimenez 2003), for one group of animals."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints, Mask, distinct
from engine.data.columns.variables import Variable
from engine.data.study import NOT_SAMPLED, Study
from engine.inference.tails import chi2_p
from engine.recapture.gof.contingency import Chi2, independence, mixture


class Component(NamedTuple):
    """One test at one occasion. `state` counts from 0, and is None for a table of all states."""

    test: str
    occasion: int
    state: int | None
    outcome: Chi2


class Lean(NamedTuple):
    """The 2 x 2 tables of a test, added up over occasions and groups (Mantel and Haenszel 1959).

    Unlike the sum of their chi-squares, it keeps its power however finely the animals are split.
    """

    observed: float
    expected: float
    variance: float

    @staticmethod
    def of(parts: Iterable[Component]) -> "Lean":
        outcomes = [part.outcome for part in parts]
        return Lean(
            observed=float(sum(own.observed for own in outcomes)),
            expected=float(sum(own.expected for own in outcomes)),
            variance=float(sum(own.variance for own in outcomes)),
        )

    @property
    def z(self) -> float:
        """The excess in standard deviations, with a correction for continuity."""
        if not self.variance:
            return 0.0
        excess = self.observed - self.expected
        return math.copysign(max(abs(excess) - 0.5, 0), excess) / math.sqrt(self.variance)

    @property
    def p(self) -> float:
        return chi2_p(self.z**2, 1)

    @property
    def has_power(self) -> bool:
        """Whether odds three times as high would show four times in five: ln 3 x sqrt(variance) > 1.96 + 0.84."""
        return math.log(3) * math.sqrt(self.variance) > 2.8


def total(parts: Iterable[Component]) -> tuple[float, int]:
    """The summed chi-square and its degrees of freedom."""
    outcomes = [part.outcome for part in parts]
    return sum(own.chi2 for own in outcomes), sum(own.df for own in outcomes)


def by_groups(study: Study, groups: Sequence[Variable]) -> Iterator[tuple[int, list[Component]]]:
    """An animal of each combination of the groups, with that combination's components."""
    examples, group = distinct([variable.codes for variable in groups], len(study))
    for index, example in enumerate(examples.tolist()):
        own = group == index
        yield example, list(components(study.codes[own], study.count[own], study.lost[own], len(study.states)))


def components(codes: Ints, count: Floats, lost: Mask, states: int) -> Iterator[Component]:
    """Every test at every occasion. Those without any capture are passed over, so "next" is the next one sampled."""
    sampled = np.flatnonzero((codes > 0).any(axis=0))
    codes = codes[:, sampled]
    seen = codes > 0
    for t in range(1, len(sampled) - 1):
        animals = _Animals(codes, seen, count, states, t)
        occasion = int(sampled[t])
        for state in range(states):
            released = animals.is_caught & (animals.here == state) & (animals.is_seen_again | ~lost)
            for test, outcome in _tests_of_the_past(animals, released).items():
                yield Component(test, occasion, state if states > 1 else None, outcome)
        for test, outcome in _tests_of_trap_response(animals).items():
            yield Component(test, occasion, None, outcome)


class _Animals:
    """Each animal's past and future, as seen from the sampled occasion t."""

    def __init__(self, codes: Ints, seen: Mask, count: Floats, states: int, t: int) -> None:
        self.count = count
        self.states = states
        self.later_occasions = codes.shape[1] - 1 - t
        self._width = codes.shape[1] * states

        self.is_old = seen[:, :t].any(axis=1)
        self.is_caught = seen[:, t]
        self.is_seen_again = seen[:, t + 1 :].any(axis=1)
        self.is_searched_for = (codes[:, t : t + 2] != NOT_SAMPLED).all(axis=1)  # at t and at the next occasion

        # The occasions missed since the capture before, and until the capture after
        absence = seen[:, t - 1 :: -1].argmax(axis=1)
        self.wait = seen[:, t + 1 :].argmax(axis=1)

        # The states at those captures and at t, counted from 0
        each = np.arange(len(codes))
        self.before = codes[each, t - 1 - absence].astype(np.int64) - 1
        self.here = codes[:, t].astype(np.int64) - 1
        self.after = codes[each, t + 1 + self.wait].astype(np.int64) - 1

    def tally(self, among: Mask, rows: Ints, columns: Ints) -> Floats:
        """A table of the animals `among` them, each in its own row and column."""
        width = self._width
        cells = np.bincount(rows[among] * width + columns[among], self.count[among], max(self.states, 2) * width)
        return cells.reshape(-1, width).astype(float)


def _tests_of_the_past(animals: _Animals, released: Mask) -> dict[str, Chi2]:
    """Test 3: whether the future of the animals released in one state depends on their past."""
    tally, is_old, before, after = animals.tally, animals.is_old, animals.before, animals.after
    returned = released & animals.is_seen_again
    transients = independence(tally(released, is_old, animals.is_seen_again))
    next_capture = independence(tally(returned, is_old, animals.wait * animals.states + after))
    if animals.states == 1:
        return {"3.SR": transients, "3.Sm": _added([next_capture])}
    memory = independence(tally(returned & is_old, before, after))
    others = [next_capture, independence(tally(released & is_old, before, animals.is_seen_again))]
    for goal in range(animals.states):
        others.append(independence(tally(returned & is_old & (after == goal), before, animals.wait)))
    return {"3G.SR": transients, "WBWA": memory, "3G.Sm": _added(others)}


def _added(outcomes: list[Chi2]) -> Chi2:
    return Chi2(sum(own.chi2 for own in outcomes), sum(own.df for own in outcomes))


def _tests_of_trap_response(animals: _Animals) -> dict[str, Chi2]:
    """Test 2: whether the next capture of animals known to be alive depends on their being caught at this occasion."""
    immediate, lasting = ("2.CT", "2.CL") if animals.states == 1 else ("M.ITEC", "M.LTEC")
    alive = (animals.is_old | animals.is_caught) & animals.is_seen_again & animals.is_searched_for
    is_missed_next = animals.wait > 0
    outcomes = {}
    if animals.later_occasions >= 2:
        outcomes[immediate] = _caught_against_missed(animals, alive, is_missed_next)
    if animals.later_occasions >= 3:
        outcomes[lasting] = _caught_against_missed(animals, alive & is_missed_next, animals.wait)
    return outcomes


def _caught_against_missed(animals: _Animals, among: Mask, when: Ints) -> Chi2:
    """Whether those caught and those missed differ in `when` they are next caught, and in which state."""
    if animals.states == 1:
        return independence(animals.tally(among, ~animals.is_caught, when))
    columns = when * animals.states + animals.after
    missed = animals.tally(among & ~animals.is_caught, animals.before, columns)
    caught = animals.tally(among & animals.is_caught, animals.here, columns)
    return mixture(missed, caught)
