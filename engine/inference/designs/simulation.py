"""Histories drawn from a model's chain, for the count of parameters and for the bootstrap."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.data.study import MISSED, NOT_SAMPLED
from engine.inference.describing.chain import NO, YES, Chance

if TYPE_CHECKING:
    from engine.inference.designs.design import Design


def follow_chain(design: Design, theta: Floats, origin: Ints, rng: np.random.Generator, first: Ints | None) -> Ints:
    """A new fate for an animal like each pooled history in `origin`, as animal x occasion.

    Each keeps its first capture, unless `first` gives another occasion for it.
    """
    histories, chain = design.histories, design.spec.chain(design.states)
    marked_as = histories.codes[histories.first[origin], origin]
    first = histories.first[origin] if first is None else first
    codes = np.where(histories.codes[:, origin].T == NOT_SAMPLED, NOT_SAMPLED, MISSED).astype(np.int8)
    codes[np.arange(len(origin)), first] = marked_as
    state, lots = marked_as.astype(np.int64) - 1, _Lots(design, theta, origin)
    for t in range(len(design.layout.intervals)):
        lots.draw(t, codes[:, t] > 0, chain.parameters, rng)
        is_marked, before = first <= t, state.copy()
        for hidden in range(chain.states):
            animals = np.flatnonzero(is_marked & (before == hidden))
            ways = [(step.goal, step.chances) for step in chain.steps if step.origin == hidden]
            state[animals] = lots.decide(animals, ways)
        is_sought = is_marked & (codes[:, t + 1] != NOT_SAMPLED)
        for hidden in range(chain.states):
            animals = np.flatnonzero(is_sought & (state == hidden))
            ways = [(sighting.code, sighting.chances) for sighting in chain.sightings if sighting.state == hidden]
            codes[animals, t + 1] = lots.decide(animals, ways)
    return codes


class _Lots:
    """In each interval, an animal draws one lot for each parameter, and those decide what becomes of it."""

    def __init__(self, design: Design, theta: Floats, origin: Ints) -> None:
        self._layout = design.layout
        self._group, self._z = design.histories.group[origin], design.histories.z[:, origin].T
        # Row -1, which is staying, has the link 0 and is never fixed.
        self._coefficients = np.vstack([*design.coefficients(theta), np.zeros(self._z.shape[1])])
        self._fixed = np.append(design.arrays.formulas.fixed, np.nan)

    def draw(self, t: int, just_caught: Mask, parameters: list[str], rng: np.random.Generator) -> None:
        self._t, self._just_caught = t, just_caught.astype(np.int64)
        self._lots = {name: rng.random(len(self._group)) for name in parameters}

    def decide(self, animals: Ints, ways: Sequence[tuple[int, Sequence[Chance]]]) -> Ints:
        """For each animal, the end of the one way whose chances all came true."""
        needed = {(chance.parameter, chance.state) for _, chances in ways for chance in chances}
        outcomes = {(name, state): self._outcomes(animals, name, state) for name, state in needed}
        ends = np.zeros(len(animals), np.int64)
        for end, chances in ways:
            came_true = np.ones(len(animals), bool)
            for chance in chances:
                came_true &= outcomes[chance.parameter, chance.state] == chance.outcome
            ends[came_true] = end
        return ends

    def _outcomes(self, animals: Ints, name: str, state: int) -> Ints:
        parameter, lots = self._layout.parameters[name], self._lots[name][animals]
        just_caught = self._just_caught[animals] if parameter.is_capture else 0
        rows = self._layout.by_interval(name)[self._group[animals], self._t, just_caught, state]
        links, fixed = (self._coefficients[rows] * self._z[animals, None]).sum(axis=2), self._fixed[rows]
        if parameter.is_move:
            odds = np.where(np.isnan(fixed), np.exp(np.minimum(links, 600)), 0)
            pinned = np.nan_to_num(fixed)
            moves = pinned + (1 - pinned.sum(axis=1, keepdims=True)) * odds / odds.sum(axis=1, keepdims=True)
            return np.asarray((moves.cumsum(axis=1) < lots[:, None] * (1 - 1e-12)).sum(axis=1))
        chance = np.where(np.isnan(fixed), parameter.inverse(links), fixed)[:, 0]
        if parameter.per_time:
            chance = chance ** self._layout.intervals[self._t]
        return np.where(lots < chance, YES, NO)
