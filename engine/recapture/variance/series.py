"""A fit's estimates as series over time, one for each group, and the variation of each."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.estimates import estimate_row, labels_of
from engine.core.results import Row
from engine.core.words import nearest
from engine.data.columns.variables import Variable, find_name
from engine.data.study import Study
from engine.inference.describing.parameter import Parameter
from engine.inference.link_functions import Z95
from engine.recapture.fits.restore import Restored
from engine.recapture.spec import Variance
from engine.recapture.variance.annual import Years, annual_rows, mean_roots, years_of
from engine.recapture.variance.moments import Components, components

_MARGIN = 1e-6  # keeps a shrunk estimate inside its range


class TimeSeries(NamedTuple):
    """The estimates that differ only in their time, by their positions among the fit's."""

    labels: Row
    positions: list[int]


@dataclass(frozen=True, eq=False)
class Variation:
    """How one series varies over time."""

    labels: Row
    raw: list[Row]  # the fit's own estimates
    shrunk: list[Row]
    centre: Floats  # the mean or the trend, at each estimate
    trace: float  # of G: how many parameters the shrunk estimates count as
    mean: Row
    sigma2: Row
    sigma: Row
    slope: list[Row]  # none without a trend
    years: Years | None
    annual: list[Row]  # the plain mean first, or none without `years`

    @property
    def figures(self) -> list[Row]:
        return [self.mean, self.sigma2, self.sigma, *self.slope, *self.annual]

    @property
    def rows(self) -> list[Row]:
        return [*self.figures, *self.shrunk]


def chosen_positions(spec: Variance, fit: Restored) -> list[int]:
    """The positions of the estimates that the specification asks for."""
    source = fit.result
    rates = {parameter.name for parameter in fit.design.spec.parameters}
    names = list(dict.fromkeys(row["parameter"] for row in source.estimates if row["parameter"] in rates))
    if spec.parameter not in names:
        raise InputError(
            f'"{source.name}" has no parameter "{spec.parameter}".', "key parameter", nearest(spec.parameter, names)
        )
    positions = [
        position
        for position, row in enumerate(source.estimates)
        if row["parameter"] == spec.parameter and row["estimability"] != "fixed"
    ]
    rows = [source.estimates[position] for position in positions]
    if not rows or any("time" not in row for row in rows):
        raise InputError(
            f'In "{source.name}", {fit.design.spec.parameter(spec.parameter).words} does not vary by time.',
            "key of",
            "Choose a fit in which it does.",
        )
    labels = labels_of(rows[0])
    wanted = np.ones(len(rows), bool)
    for name, match in spec.where.items():
        label = find_name(name, labels)
        if label is None:
            raise InputError(f'These estimates have no "{name}".', "key where", nearest(name, labels))
        variable = Variable.of([row[label] for row in rows], numeric=label == "time")
        wanted &= variable.matches(match, name)
    return [position for position, is_wanted in zip(positions, wanted, strict=True) if is_wanted]


def series_of(positions: list[int], fit: Restored) -> list[TimeSeries]:
    """These estimates sorted into series, less those that have no value. There is always one, if only empty."""
    series: dict[tuple[tuple[str, Any], ...], TimeSeries] = {}
    for position in positions:
        row = fit.estimates[position]
        labels = {name: level for name, level in labels_of(row).items() if fit.design.classes.bases(name) != ["time"]}
        own = series.setdefault(tuple(labels.items()), TimeSeries(labels, []))
        if row["estimate"] is not None:
            own.positions.append(position)
    return list(series.values()) or [TimeSeries({}, [])]


def variation_of(series: TimeSeries, parameter: Parameter, fit: Restored, factor: Floats, trend: bool) -> Variation:
    """The components of one series. `factor` is a square root of the covariance of all the fit's estimates."""
    labels, study = series.labels, fit.design.study
    raw = [fit.estimates[position] for position in series.positions]
    estimates = np.array([row["estimate"] for row in raw])
    covariance = factor[series.positions] @ factor[series.positions].T
    design = _design(raw, study, trend)
    found = components(estimates, covariance, design)

    roots = factor[series.positions]
    coefficients = found.fitting @ estimates
    sampling_errors = np.linalg.norm(found.fitting @ roots, axis=1)
    process_errors = np.sqrt(found.sigma2) * np.linalg.norm(found.fitting, axis=1)
    errors = np.hypot(sampling_errors, process_errors)
    mean, mean_se = coefficients[0], errors[0]
    variances = np.array([found.sigma2, found.lower, found.upper])
    years = years_of(parameter, raw, roots, study)
    return Variation(
        labels=labels,
        raw=raw,
        shrunk=_shrunk_rows(parameter, raw, found, estimates, roots),
        centre=design @ found.fitting @ estimates,
        trace=float(np.trace(found.shrinking)),
        mean=estimate_row("mean", labels, "estimated", mean, mean_se, *parameter.limits(mean, mean_se)),
        sigma2=_spread_row("sigma2", labels, *variances),
        sigma=_spread_row("sigma", labels, *np.sqrt(variances)),
        slope=[_slope_row(labels, coefficients[1], errors[1])] if trend else [],
        years=years,
        annual=[] if years is None else annual_rows(parameter, labels, years, study),
    )


def _design(rows: list[Row], study: Study, trend: bool) -> Floats:
    """A column for the mean, and one of centred times for a trend."""
    elapsed = dict(zip(study.occasions.numbers.tolist(), study.occasions.elapsed, strict=True))
    times = np.array([elapsed[row["time"]] for row in rows])
    design = np.column_stack([np.ones(len(rows)), times - times.mean()])
    return design if trend else design[:, :1]


def _spread_row(name: str, labels: Row, value: float, lower: float, upper: float) -> Row:
    return estimate_row(name, labels, "estimated", value, None, lower, upper)


def _slope_row(labels: Row, slope: float, se: float) -> Row:
    return estimate_row("slope", labels, "estimated", slope, se, slope - Z95 * se, slope + Z95 * se)


def _shrunk_rows(
    parameter: Parameter, raw: list[Row], found: Components, estimates: Floats, roots: Floats
) -> list[Row]:
    highest = 1 - _MARGIN if parameter.is_probability else np.inf
    values = np.clip(found.shrinking @ estimates, _MARGIN, highest)
    errors = np.linalg.norm(found.shrinking @ roots, axis=1)
    return [
        estimate_row("shrunk", labels_of(row), "estimated", value, se, *parameter.limits(value, se))
        for row, value, se in zip(raw, values, errors, strict=True)
    ]


def linked_roots(variations: list[Variation], fit_columns: int) -> Floats:
    """A square root of the covariance of all their rows. Links take only the plain means, so the other rows are 0."""
    rows = [row for variation in variations for row in variation.rows]
    years = [variation.years for variation in variations if variation.years is not None]
    roots = np.zeros((len(rows), fit_columns + len(years)))
    if years:
        is_plain_mean = np.array([row["parameter"] == "annual_mean" for row in rows])
        roots[is_plain_mean] = mean_roots(years)
    return roots
