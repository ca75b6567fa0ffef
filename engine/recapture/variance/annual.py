"""The mean of a rate that varies over time, in a form that a matrix can use.

MARK's mean weighs each estimate by its precision. On sparse data the low estimates have the small errors, and drag it
down. The plain mean has no such bias. Where intervals are parts of a year, each year is first made from its parts.
"""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.core.estimates import estimate_row
from engine.core.results import Row
from engine.data.captures.visits import is_within_years
from engine.data.spec import DAYS
from engine.data.study import Study
from engine.inference.describing.parameter import Parameter
from engine.inference.link_functions import Z95
from engine.inference.tails import t_95

_WHOLE_YEAR = 0.97  # the share of a year that intervals must fill
_FEWEST_YEARS = 3  # for a process variance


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
        """The mean's error from the process variance, widened by Student's t since few years tell that variance."""
        count = len(self.values)
        return float(np.sqrt(self.variance / count) * t_95(max(count - 1, 2)) / Z95)


def _whole_years(starts: Floats, ends: Floats) -> tuple[list[int], Floats]:
    """The years from the first start that these intervals fill, and the share of each that every interval takes."""
    edges = starts.min() + np.arange(np.ceil(ends.max() - starts.min()) + 1)
    shares = np.maximum(np.minimum(ends, edges[1:, None]) - np.maximum(starts, edges[:-1, None]), 0)
    whole = np.flatnonzero(shares.sum(axis=1) > _WHOLE_YEAR)
    return whole.tolist(), shares[whole] / shares[whole].sum(axis=1, keepdims=True)


def years_of(parameter: Parameter, rows: list[Row], roots: Floats, study: Study) -> Years | None:
    """The rate of each year, or None where these estimates make up no years."""
    values = np.array([row["estimate"] for row in rows])
    at = np.searchsorted(study.occasions.numbers, [row["time"] for row in rows])
    if not parameter.per_time:
        return Years(at.tolist(), values, roots)
    per_year = DAYS["year"] / DAYS.get(study.spec.time_unit, np.nan)
    if np.isnan(per_year) or (not parameter.compounds and (per_year != 1 or is_within_years(study))):
        return None  # recruits do not multiply up
    if is_within_years(study):
        numbers, shares = _whole_years(study.years[at], study.years[at + 1])
    else:
        numbers, shares = at.tolist(), np.eye(len(at))
    if not numbers:
        return None
    values = np.maximum(values, 1e-9)
    yearly = np.exp(per_year * shares @ np.log(values))
    gradients = yearly[:, None] * per_year * shares / values
    return Years(numbers, yearly, gradients @ roots)


def annual_rows(parameter: Parameter, labels: Row, years: Years, study: Study) -> list[Row]:
    """The mean of the years; and their process variance, where the estimates are not themselves of years."""
    mean = float(years.values.mean())
    sampling_error = np.linalg.norm(years.roots.mean(axis=0))
    se = float(np.hypot(sampling_error, years.process_error))
    found = [estimate_row("annual_mean", labels, "estimated", mean, se, *parameter.limits(mean, se))]
    if parameter.per_time and is_within_years(study) and len(years.values) >= _FEWEST_YEARS:
        found.append(estimate_row("annual_sigma2", labels, "estimated", years.variance))
    return found


def mean_roots(series: list[Years]) -> Floats:
    """A square root of the covariance of several means. Their process errors go together as their years do."""
    every = sorted({number for years in series for number in years.numbers})
    swings = np.zeros((len(series), len(every)))
    for own, years in zip(swings, series, strict=True):
        own[np.searchsorted(every, years.numbers)] = years.values - years.values.mean()
        own *= years.process_error / max(float(np.linalg.norm(own)), 1e-300)
    values, vectors = np.linalg.eigh(swings @ swings.T)
    sampling = [years.roots.mean(axis=0) for years in series]
    process = vectors * np.sqrt(np.maximum(values, 0))
    return np.hstack([sampling, process])
