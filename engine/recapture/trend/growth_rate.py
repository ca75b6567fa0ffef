"""What follows from a Pradel fit: the other two of lambda, recruitment and seniority, and the mean lambda."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints, Mask, distinct
from engine.core.estimates import Wording, estimate_row, has_limits
from engine.core.results import Notice, Offer, Row, offer
from engine.core.words import capital, count, listing
from engine.data.study import NOT_SAMPLED
from engine.inference.curvature import leans_on
from engine.inference.describing.model import Derived
from engine.inference.describing.parameter import Role
from engine.inference.designs.reals import Reals, reals_of
from engine.inference.fitting.edges import widened
from engine.inference.link_functions import Z95, log_limits, logit_limits
from engine.recapture.checks.nature import implausible_growth

if TYPE_CHECKING:
    from engine.inference.designs.design import Design
    from engine.inference.fitting.fit import Fitted

NEGATIVE_RECRUITMENT = (
    "The model of the trend has numbers fall faster than animals die or leave, at least at times, which cannot be. "
    "That happens in a crash or where hardly any new animals arrive, and the trend may then be far from the truth. "
    "The recruitment form, a model that estimates the new arrivals, cannot make this error."
)
_UNDER_ZERO = -1e-6  # beyond rounding
_BY_CHANCE = 0.025  # the share of many upper limits that fall short of the truth


class Rate(NamedTuple):
    """A value for each cell (class x interval), and its gradient by theta."""

    values: Floats
    gradients: Floats


def _rate(reals: Reals, theta: Floats, rows: list[Row] | None = None) -> Rate:
    """Given a fit's `rows`, those on a boundary are put exactly there, where they have no gradient."""
    values = reals.values(theta)
    if rows is not None:
        edges = [row["estimate"] if row["estimability"] == "boundary" else np.nan for row in rows]
        values = np.where(np.isnan(edges), values, edges)
    by_link = values * (1 - values) if reals.parameter.is_probability else values
    return Rate(values[reals.of_cell], (reals.links(theta)[1] * by_link[:, None])[reals.of_cell])


@np.errstate(divide="ignore", invalid="ignore")
def _three_forms(survival: Rate, form: str, modelled: Rate) -> dict[str, Rate]:
    """lambda = phi + f = phi / gamma, all per unit of time. One of them, the `form`, was modelled."""
    phi, by_phi = survival
    if form == "gamma":
        values = phi / modelled.values
        growth = Rate(values, (by_phi - values[:, None] * modelled.gradients) / modelled.values[:, None])
    elif form == "f":
        growth = Rate(phi + modelled.values, by_phi + modelled.gradients)
    else:
        growth = modelled
    gamma = phi / growth.values
    return {
        "lambda": growth,
        "f": Rate(growth.values - phi, growth.gradients - by_phi),
        "gamma": Rate(gamma, (by_phi - gamma[:, None] * growth.gradients) / growth.values[:, None]),
    }


def first_capture_shares(design: Design, theta: Floats, origin: Ints) -> Floats:
    """For an animal like each pooled history, the chance that its first capture falls on each occasion.

    That is U_t over the sum of U, as in the likelihood.
    """
    spec, intervals, classes = design.spec, design.layout.intervals, design.layout.classes
    form = spec.name_of(Role.GROWTH)
    survival, modelled, capture = (_rate(reals_of(design, design.block(name)), theta) for name in ("phi", form, "p"))
    rates, group = _three_forms(survival, form, modelled), design.histories.group[origin]
    growth = rates["lambda"].values.reshape(classes, -1)[group] ** intervals
    gamma = rates["gamma"].values.reshape(classes, -1)[group] ** intervals
    p = capture.values.reshape(classes, -1)[group] * (design.histories.codes[:, origin].T != NOT_SAMPLED)
    size, not_yet_caught = np.ones((2, *p.shape))
    for t in range(len(intervals)):
        size[:, t + 1] = size[:, t] * growth[:, t]
        not_yet_caught[:, t + 1] = 1 - gamma[:, t] + gamma[:, t] * (1 - p[:, t]) * not_yet_caught[:, t]
    first_captures = size * not_yet_caught * p
    return np.asarray(first_captures / first_captures.sum(axis=1, keepdims=True))


class _Trend(NamedTuple):
    """A group's mean lambda."""

    row: Row
    roots: Floats
    labels: Row
    has_holes: bool


class _Growth:
    """The three forms of a fit's growth in every cell: at its optimum, and at each of its edges."""

    def __init__(self, fitted: Fitted) -> None:
        self.fitted, self.form = fitted, fitted.design.spec.name_of(Role.GROWTH)
        self.survival, self.modelled = fitted.reals["phi"], fitted.reals[self.form]
        theta = fitted.best.theta
        self.rates = _three_forms(
            _rate(self.survival, theta, fitted.estimates["phi"]),
            self.form,
            _rate(self.modelled, theta, fitted.estimates[self.form]),
        )
        self.at_edges = [self._rates_at(theta) for theta in fitted.edges]
        generic = self._rates_at(fitted.structure.point)
        self.unknown = {name: self._is_unknown(name, generic[name]) for name in self.rates}

        # A cell for each pair of the two parameters' estimates
        cells, _ = distinct([self.survival.of_cell, self.modelled.of_cell], len(self.modelled.of_cell))
        self.labels = {cell: self.survival.labels_at(cell) | self.modelled.labels_at(cell) for cell in cells}

    def _rates_at(self, theta: Floats) -> dict[str, Rate]:
        return _three_forms(_rate(self.survival, theta), self.form, _rate(self.modelled, theta))

    def _is_unknown(self, name: str, generic: Rate) -> Mask:
        fitted, gradients = self.fitted, self.rates[name].gradients
        unknown = ~np.isfinite(gradients).all(axis=1)
        unknown |= leans_on(generic.gradients, fitted.structure.null, 1e-6)
        unknown |= fitted.is_unknown(np.nan_to_num(gradients))
        if fitted.edges:  # an estimate may then lie on a ridge, which no gradient shows
            for source in {self.form} if name == self.form else {self.form, "phi"}:
                is_lost = np.array([row["estimate"] is None for row in fitted.estimates[source]])
                unknown |= is_lost[fitted.reals[source].of_cell]
        return unknown

    def other_forms(self) -> Iterator[tuple[Row, Floats]]:
        for name, (values, gradients) in self.rates.items():
            for cell, labels in self.labels.items() if name != self.form else ():
                at_edges = np.array([rates[name].values[cell] for rates in self.at_edges])
                is_unknown = self.unknown[name][cell]
                yield self._estimate(name, labels, float(values[cell]), gradients[cell], at_edges, is_unknown)

    def trends(self) -> Iterator[_Trend]:
        """Each group's geometric mean of lambda, over the intervals in which that is known."""
        design, cells, (values, gradients) = self.fitted.design, self.modelled.block.cells, self.rates["lambda"]
        sources = [self.modelled] if self.form == "lambda" else [self.survival, self.modelled]
        labels = [label for reals in sources for row in reals.labels for label in row]
        names = dict.fromkeys(base for label in labels for base in design.classes.bases(label))
        groups = {name: cells.variable(name) for name in names if name != "time"}
        examples, _ = distinct([variable.codes for variable in groups.values()], len(cells))
        for cell in examples:
            in_class = cells.group == cells.group[cell]
            used = in_class & ~self.unknown["lambda"] & (values > 0)
            lengths = design.study.occasions.intervals[cells.occasion[used]]
            mean = _geometric_mean(values[used], lengths)
            at_edges = np.array([_geometric_mean(rates["lambda"].values[used], lengths) for rates in self.at_edges])
            gradient = mean * (lengths / values[used]) @ gradients[used] / max(lengths.sum(), 1e-300)
            group = {name: variable[cell] for name, variable in groups.items()}
            row, roots = self._estimate("mean_lambda", group, mean, gradient, at_edges, not used.any())
            yield _Trend(row, roots, group, used.any() and _has_holes(cells.occasion[used], values[in_class], design))

    def _estimate(
        self, name: str, labels: Row, value: float, gradient: Floats, at_edges: Floats, is_unknown: bool
    ) -> tuple[Row, Floats]:
        """An estimate by the delta method, and its row of a square root of the covariance."""
        factor = self.fitted.factor
        if is_unknown:
            return estimate_row(name, labels, "confounded"), np.zeros(factor.shape[1] + len(at_edges))
        if gradient.any():
            se = float(np.linalg.norm(gradient @ factor))
            row = estimate_row(name, labels, "estimated", value, se, *_limits(name, value, se))
        else:
            rests_on_survival = name != "mean_lambda" or self.form != "lambda"
            is_free = self.modelled.block.size > 0 or (rests_on_survival and self.survival.block.size > 0)
            row = estimate_row(name, labels, "boundary" if is_free else "fixed", value)
        shifts = np.nan_to_num(at_edges - value, posinf=0, neginf=0)
        roots = np.nan_to_num(gradient, posinf=0, neginf=0) @ factor
        return widened(row, shifts, 1 if name == "gamma" else np.inf), np.append(roots, shifts / Z95)


def _limits(name: str, value: float, se: float) -> tuple[float, float]:
    """With lambda under survival, seniority lies over 1 and recruitment under 0."""
    if name == "gamma" and value < 1:
        return logit_limits(value, se)
    return log_limits(value, se) if value > 0 else (value - Z95 * se, value + Z95 * se)


def _geometric_mean(values: Floats, weights: Floats) -> float:
    return float(np.exp(np.average(np.log(np.maximum(values, 1e-300)), weights=weights))) if len(values) else 0.0


def _has_holes(used: Ints, values: Floats, design: Design) -> bool:
    """Whether a mean over these intervals is biased, by a hole or a lambda of 0.

    Losing the first and last interval only shortens the study.
    """
    has_hole = len(used) <= used.max() - used.min()
    return bool(has_hole or (values == 0).any() or 2 * len(used) < len(design.study.occasions) - 3)


@np.errstate(over="ignore", invalid="ignore", divide="ignore")  # a wild fit gets a warning of its own
def derive(fitted: Fitted, wording: Wording) -> Derived:
    growth = _Growth(fitted)
    trends = list(growth.trends())
    estimates = [*growth.other_forms(), *((trend.row, trend.roots) for trend in trends)]
    rows = [row for row, _ in estimates]
    warnings = [*_warnings(growth, trends, wording), *implausible_growth(fitted.rows + rows, wording)]
    if has_negative_recruitment(rows):
        offers = [recruitment_form(fitted.design.spec.formulas["lambda"])]
        warnings.append(Notice(code="negative_recruitment", message=NEGATIVE_RECRUITMENT, offers=offers))
    return Derived(rows, [roots for _, roots in estimates], warnings)


def has_negative_recruitment(rows: list[Row]) -> bool:
    """Whether lambda lies under survival beyond chance.

    Pradel's "chances" of a first capture are then negative. That raises his likelihood without fitting the data any
    better, so where hardly any animals arrive it draws lambda far from the truth.
    """
    rates = [row for row in rows if row["parameter"] == "f" and has_limits(row)]
    negative = [row for row in rates if row["upper"] < _UNDER_ZERO]
    return len(negative) > _BY_CHANCE * len(rates)


def recruitment_form(formula: str) -> Offer:
    return offer("Use the recruitment form", "self", **{"lambda": None, "f": formula})


def _warnings(growth: _Growth, trends: list[_Trend], wording: Wording) -> Iterator[Notice]:
    for trend in trends:
        if trend.has_holes:
            message = (
                f"{capital(wording.name(trend.labels, 'mean lambda'))} leaves out intervals in which numbers may have "
                "crashed or soared, so it is not the trend."
            )
            yield Notice(code="partial_trend", message=message, concerns=[{"parameter": "mean_lambda", **trend.labels}])

    is_left_out = growth.unknown["lambda"] | ~(growth.rates["lambda"].values > 0)
    if skipped := [wording.describe(labels) for cell, labels in growth.labels.items() if is_left_out[cell]]:
        message = (
            f"Mean lambda leaves out {listing(skipped, 6)}, where lambda cannot be estimated or is 0. It says nothing "
            "of those intervals."
        )
        yield Notice(code="intervals_left_out", message=message, concerns=[{"parameter": "mean_lambda"}])

    design = growth.fitted.design
    is_short = ~growth.unknown["f"] & (growth.rates["f"].values < _UNDER_ZERO)
    short = [wording.describe(labels) or "the whole study" for cell, labels in growth.labels.items() if is_short[cell]]
    if short:
        yield Notice(
            code="lambda_below_phi",
            message=f"Lambda is under survival for {listing(short, 4)}, which would take negative recruitment: no real "
            "population does that. MARK allows it too. The recruitment form does not.",
            offers=[recruitment_form(design.spec.formulas.get("lambda", "~1"))],
        )

    if design.study.lost.any():
        message = (
            f"{count(design.study.count[design.study.lost].sum(), 'animal')} died or were removed at capture. Pradel's "
            "likelihood treats that only approximately, as in MARK."
        )
        yield Notice(code="losses_approximate", message=message)
