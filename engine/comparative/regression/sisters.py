"""Sisters on branches of zero or nearly zero.

A contrast is a difference over the square root of a distance. As the distance nears zero, mere errors of measurement
make one contrast outweigh all the others. Averaging the sisters removes that contrast and keeps the rest.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from scipy.special import stdtrit

from engine.comparative.joining.matching import UNIT_LENGTHS, Matched
from engine.comparative.kernels import passes
from engine.comparative.regression.linear import Line
from engine.comparative.trees.tree import Sample, means_by
from engine.core.arrays import Floats, Ints, Mask
from engine.core.errors import InputError
from engine.core.results import Notice, Row, offer
from engine.core.words import listing, quoted, with_limits

# Distances, as shares of the mean variance of the tree's contrasts.
_SHORT = 0.05
_NEARLY_ZERO = 1e-3
_ZERO = 1e-14
_FALSE_ALARMS = 0.01  # the chance that Brownian traits give any short contrast that stands out
_WIDER = 2.0  # the ratio of two intervals' widths at which they are said to differ


class Slope(NamedTuple):
    term: str
    estimate: float
    lower: float
    upper: float


class HasSlopes(Protocol):
    @property
    def slopes(self) -> list[Slope]: ...


Fit = TypeVar("Fit", bound=HasSlopes)


@dataclass(frozen=True, eq=False)
class _Averaged:
    """A sample in which each set of `sisters` is one tip."""

    sample: Sample
    sisters: list[list[str]]

    @property
    def names(self) -> str:
        first, *others = self.sisters or [[]]
        if not others:
            return quoted(first, 4)
        likewise = listing((" + ".join(own[:3]) for own in others), 3)
        return f"{quoted(first, 4)} (likewise {likewise})"


def _averaged(sample: Sample, nodes: Ints, variances: Floats) -> _Averaged:
    """Average the tips that make the contrasts at these nodes, and no more distant ones of a polytomy."""
    tree = sample.tree
    reach = np.full(len(tree.parent), -1.0)
    np.maximum.at(reach, nodes, variances)
    owners = passes.gathered(tree.parent, tree.length, reach)[sample.tips]
    _, first, group = np.unique(owners, return_index=True, return_inverse=True)
    members: list[list[str]] = [[] for _ in first]
    for tip, at in zip(sample.tips.tolist(), group.tolist(), strict=True):
        members[at].append(tree.names[tip])
    pruned, tips = tree.with_tips(sample.tips[first], [" + ".join(own) for own in members])
    values = np.ascontiguousarray(means_by(group, sample.values)[1])
    return _Averaged(Sample(pruned, tips, values), [own for own in members if len(own) > 1])


def _stand_out(found: Floats, short: Mask) -> Mask:
    """The short contrasts that are far larger than the long ones, in any trait or in the residual of the last."""
    found = found[:, np.abs(found).max(axis=0) > 0]  # an intercept has no contrasts
    long = found[~short]
    if len(long) < max(found.shape[1], 2):
        return np.zeros(len(short), bool)
    if found.shape[1] > 1:
        slopes = Line.fit(long[:, :-1], long[:, -1]).b
        residuals = found[:, -1] - found[:, :-1] @ slopes
        found = np.column_stack([found, residuals])
    df = max(len(long) - max(long.shape[1] - 1, 0), 1)
    tests = short.sum() * max(found.shape[1], 1)
    bound = stdtrit(df, _FALSE_ALARMS / tests / 2) ** 2
    long_squares = (found[~short] ** 2).sum(axis=0)
    return short & (found**2 > bound * long_squares / df).any(axis=1)


def _is_moved(given: Slope, rival: Slope) -> bool:
    return bool(rival.estimate < given.lower or rival.estimate > given.upper)


def _is_clear(slope: Slope) -> bool:
    return bool(slope.lower > 0 or slope.upper < 0)


def _is_swayed(given: Slope, rival: Slope) -> bool:
    """Whether the limits, or what they say of a link, rest on the sisters."""
    narrow, wide = sorted((given.upper - given.lower, rival.upper - rival.lower))
    return bool(wide > _WIDER * narrow or _is_clear(given) != _is_clear(rival) or _is_moved(rival, given))


def _in_words(slopes: list[Slope]) -> str:
    return listing((f"{with_limits(own.estimate, own.lower, own.upper)} on {own.term}" for own in slopes), 4)


def averaging_method(warnings: list[Notice]) -> str:
    """A sentence for the methods, if any sisters were averaged."""
    if any(warning.code in ("sisters_averaged", "zero_sisters") for warning in warnings):
        return " Sisters that differed more than their branches of zero or nearly zero allow were averaged."
    return ""


@dataclass(frozen=True, eq=False)
class Guard(Generic[Fit]):
    """Fits a sample with a check on its sisters. Warnings join the match's, and concern the estimates with `labels`."""

    matched: Matched
    fit: Callable[[Sample], Fit]
    fewest: int
    labels: Row

    def fitted(self, sample: Sample) -> Fit:
        if self.matched.lengths != "given":
            return self.fit(sample)
        sample = self._without_zeros(sample)
        found, variances, nodes = sample.contrasts()
        distances = variances / variances.mean()
        given = self.fit(sample)
        short, tiny = distances < _SHORT, distances < _NEARLY_ZERO
        if tiny.any() and (~short).sum() + 1 < self.fewest:
            names = _averaged(sample, nodes[tiny], variances[tiny]).names
            message = (
                f"In {sample.tree.title}, {names} are nearly at distance zero, and may decide the slope. "
                "The other tips are too few to check that."
            )
            self._warn("too_few_to_check", message)
            return given
        if not short.any():
            return given
        suspect = _stand_out(found, short)
        if not suspect.any():
            return given
        averaged = _averaged(sample, nodes[suspect], variances[suspect])
        if not averaged.sisters or len(averaged.sample.tips) < self.fewest:
            return given
        return self._chosen(given, averaged)

    def _warn(self, code: str, message: str, mend: str = "") -> None:
        offers = [offer(mend, "self", average_sisters=True)] if mend else []
        self.matched.warnings.append(Notice(code=code, message=message, offers=offers, concerns=[self.labels]))

    def _without_zeros(self, sample: Sample) -> Sample:
        """At distance zero there is no other answer than the one without their contrast."""
        _, variances, nodes = sample.contrasts()
        zero = variances <= _ZERO * variances.mean()
        if not zero.any():
            return sample
        averaged = _averaged(sample, nodes[zero], variances[zero])
        if len(averaged.sample.tips) < self.fewest:
            raise InputError(
                f"{averaged.names} are at distance zero, which leaves too few tips that differ.",
                sample.tree.title,
                'Set all branches to 1 (branch_lengths = "unit"), or use Grafen\'s.',
                code="zero_branches",
                offers=[UNIT_LENGTHS],
            )
        message = (
            f"In {sample.tree.title}, {averaged.names} are at distance zero, "
            "where any difference would have infinite weight. They count as one tip, with their mean."
        )
        if self.matched.spec.average_sisters:
            self._warn("sisters_averaged", message)
        else:
            self._warn("zero_sisters", message, "Keep them averaged")
        return averaged.sample

    def _chosen(self, given: Fit, averaged: _Averaged) -> Fit:
        rival = self.fit(averaged.sample)
        cause = (
            f"In {averaged.sample.tree.title}, {averaged.names} differ far more than their very short branches allow."
        )
        if self.matched.spec.average_sisters:
            apart = f"Kept apart, they would make the slope {_in_words(given.slopes)}."
            self._warn("sisters_averaged", f"{cause} They count as one tip, with their mean. {apart}")
            return rival
        pairs = list(zip(given.slopes, rival.slopes, strict=True))
        message = (
            f"{cause} Without the weight of that difference the slope is {_in_words(rival.slopes)}, "
            f"instead of {_in_words(given.slopes)}."
        )
        if any(_is_moved(*own) for own in pairs):
            self._warn("close_sisters", message, "Average these sisters")
        elif any(_is_swayed(*own) for own in pairs):
            self._warn("sisters_sway_limits", message, "Average these sisters")
        return given
