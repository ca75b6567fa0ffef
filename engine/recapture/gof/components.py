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
    """`state` counts from 0, and is None for a table of all states."""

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
        return Lean(*(float(sum(getattr(own, name) for own in outcomes)) for name in Lean._fields))

    @property
    def z(self) -> float:
        """With a correction for continuity."""
        excess = self.observed - self.expected
        return math.copysign(max(abs(excess) - 0.5, 0), excess) / math.sqrt(self.variance) if self.variance else 0.0

    @property
    def p(self) -> float:
        return chi2_p(self.z**2, 1)

    @property
    def has_power(self) -> bool:
        """Whether odds three times as high would show four times in five: ln 3 x sqrt(variance) > 1.96 + 0.84."""
        return math.log(3) * math.sqrt(self.variance) > 2.8


def total(parts: Iterable[Component]) -> tuple[float, int]:
    outcomes = [part.outcome for part in parts]
    return sum(own.chi2 for own in outcomes), sum(own.df for own in outcomes)


def by_groups(study: Study, groups: Sequence[Variable]) -> Iterator[tuple[int, list[Component]]]:
    """An animal of each combination of the groups, with that combination's components."""
    examples, group = distinct([variable.codes for variable in groups], len(study))
    for index, example in enumerate(examples.tolist()):
        own = group == index
        yield example, list(components(study.codes[own], study.count[own], study.lost[own], len(study.states)))


def components(codes: Ints, count: Floats, lost: Mask, states: int) -> Iterator[Component]:
    """Occasions without any capture are passed over, so that "next" means the next one sampled."""
    sampled = np.flatnonzero((codes > 0).any(axis=0))
    codes, animals = codes[:, sampled], np.arange(len(codes))
    seen = codes > 0
    for t in range(1, len(sampled) - 1):
        old, again, now = seen[:, :t].sum(axis=1) > 0, seen[:, t + 1 :].sum(axis=1) > 0, seen[:, t]
        wait = seen[:, t + 1 :].argmax(axis=1)
        before = codes[animals, t - 1 - seen[:, t - 1 :: -1].argmax(axis=1)].astype(np.int64) - 1
        after, here = codes[animals, t + 1 + wait].astype(np.int64) - 1, codes[:, t].astype(np.int64) - 1
        width = len(sampled) * states

        def tally(among: Mask, rows: Ints, columns: Ints, width: int = width) -> Floats:
            cells = np.bincount(rows[among] * width + columns[among], count[among], max(states, 2) * width)
            return cells.reshape(-1, width).astype(float)

        for state in range(states):
            released = now & (here == state) & (again | ~lost)
            returned, place = released & again, (int(sampled[t]), state if states > 1 else None)
            yield Component("3.SR" if states == 1 else "3G.SR", *place, independence(tally(released, old, again)))
            parts = [independence(tally(returned, old, wait * states + after))]
            if states > 1:
                yield Component("WBWA", *place, independence(tally(returned & old, before, after)))
                parts.append(independence(tally(released & old, before, again)))
                parts += [independence(tally(returned & old & (after == goal), before, wait)) for goal in range(states)]
            yield Component(
                "3.Sm" if states == 1 else "3G.Sm", *place, Chi2(sum(p.chi2 for p in parts), sum(p.df for p in parts))
            )
        alive = (old | now) & again & (codes[:, t : t + 2] != NOT_SAMPLED).all(axis=1)
        tests = [("2.CT", "M.ITEC", alive, wait > 0), ("2.CL", "M.LTEC", alive & (wait > 0), wait)]
        for single, several, among, when in tests[: len(sampled) - 2 - t]:
            if states == 1:
                yield Component(single, int(sampled[t]), None, independence(tally(among, ~now, when)))
            else:
                columns = when * states + after
                yield Component(
                    several,
                    int(sampled[t]),
                    None,
                    mixture(tally(among & ~now, before, columns), tally(among & now, here, columns)),
                )
