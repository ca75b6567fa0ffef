"""The mean of a rate that varies over time, in a form that a matrix can use.

MARK's mean weighs each estimate by its precision. On sparse data the low estimates have the small errors, and drag it
down. The plain mean has no such bias. Where intervals are parts of a year, each year is first made from its parts.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from engine.core.arrays import Floats
from engine.core.estimates import estimate_row
from engine.core.results import Row
from engine.data.captures.visits import is_within_years
from engine.data.spec import DAYS
from engine.data.study import Study
from engine.inference.describing.parameter import Parameter
from engine.inference.link_functions import Z95


class Years(NamedTuple):
    """Each year's rate, and a square root of their sampling covariance. `numbers` say which years they are."""

    numbers: list[int]
    values: Floats
    roots: Floats

    @property
    def variance(self) -> float:
        """The process variance: the scatter of the estimates, less what their errors alone would give."""
        if len(self.values) < 2:
            return 0.0
        noise = ((self.roots - self.roots.mean(axis=0)) ** 2).sum() / (len(self.values) - 1)
        return float(max(self.values.var(ddof=1) - noise, 0))

    @property
    def process_error(self) -> float:
        """Of the mean, widened by Student's t since few years tell the variance."""
        count = len(self.values)
        return float(np.sqrt(self.variance / count) * special.stdtrit(max(count - 1, 2), 0.975) / Z95)


def _whole_years(starts: Floats, ends: Floats) -> tuple[list[int], Floats]:
    """The years from the first start that these intervals fill, and the share of each that every interval takes."""
    edges = starts.min() + np.arange(np.ceil(ends.max() - starts.min()) + 1)
    shares = np.maximum(np.minimum(ends, edges[1:, None]) - np.maximum(starts, edges[:-1, None]), 0)
    whole = np.flatnonzero(shares.sum(axis=1) > 0.97)
    return whole.tolist(), shares[whole] / shares[whole].sum(axis=1, keepdims=True)


def _years(parameter: Parameter, rows: list[Row], roots: Floats, study: Study) -> Years | None:
    values = np.array([row["estimate"] for row in rows])
    at = np.searchsorted(study.occasions.numbers, [row["time"] for row in rows])
    if not parameter.per_time:
        return Years(at.tolist(), values, roots)
    per_year = DAYS["year"] / DAYS.get(study.spec.time_unit, np.nan)
    if np.isnan(per_year) or (not parameter.compounds and (per_year != 1 or is_within_years(study))):
        return None  # recruits do not multiply up
    numbers, shares = at.tolist(), np.eye(len(at))
    if is_within_years(study):
        numbers, shares = _whole_years(study.years[at], study.years[at + 1])
    values = np.maximum(values, 1e-9)
    yearly = np.exp(per_year * shares @ np.log(values))
    return Years(numbers, yearly, yearly[:, None] * per_year * shares / values @ roots) if numbers else None


def annual_rows(
    parameter: Parameter, labels: Row, rows: list[Row], roots: Floats, study: Study
) -> tuple[list[Row], Years | None]:
    """The mean of the years; and their process variance, where the estimates are not themselves of years."""
    if (years := _years(parameter, rows, roots, study)) is None:
        return [], None
    mean, se = (
        float(years.values.mean()),
        float(np.hypot(np.linalg.norm(years.roots.mean(axis=0)), years.process_error)),
    )
    found = [estimate_row("annual_mean", labels, "estimated", mean, se, *parameter.limits(mean, se))]
    if parameter.per_time and is_within_years(study) and len(years.values) >= 3:
        found.append(estimate_row("annual_sigma2", labels, "estimated", years.variance))
    return found, years


def mean_roots(series: list[Years]) -> Floats:
    """A square root of the covariance of several means. Their process errors go together as their years do."""
    every = sorted({number for years in series for number in years.numbers})
    swings = np.zeros((len(series), len(every)))
    for own, years in zip(swings, series, strict=True):
        own[np.searchsorted(every, years.numbers)] = years.values - years.values.mean()
        own *= years.process_error / max(float(np.linalg.norm(own)), 1e-300)
    values, vectors = np.linalg.eigh(swings @ swings.T)
    return np.hstack([[years.roots.mean(axis=0) for years in series], vectors * np.sqrt(np.maximum(values, 0))])
