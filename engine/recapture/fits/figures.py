"""The numbers that a fit's result holds beside its estimates."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.core.estimates import estimate_row
from engine.core.results import Row
from engine.inference.comparing.selection import aicc
from engine.inference.curvature import leans_on
from engine.inference.designs.reals import Reals
from engine.inference.fitting.fit import Fitted
from engine.inference.link_functions import Z95


def criteria(fitted: Fitted) -> Row:
    """The values by which fits are ranked. With an individual covariate there is no saturated model to measure from."""
    design, neg2lnl, k = fitted.design, fitted.best.neg2lnl, fitted.structure.k
    sample, c_hat = design.sample_size, max(design.spec.c_hat, 1.0)
    return {
        "neg2lnl": neg2lnl,
        "deviance": neg2lnl if design.covariates.means else neg2lnl - design.saturated,
        "k": k,
        "n_eff": sample,
        "aicc": aicc(neg2lnl, k, sample),
        "c_hat": c_hat,
        "qaicc": aicc(neg2lnl, k, sample, c_hat),
    }


def covariance_roots(fitted: Fitted) -> Floats:
    """A square root of the estimates' covariance. Each edge adds a column, for the estimates whose limits it sets."""
    rows = fitted.rows
    status = np.array([row["estimability"] for row in rows])
    gradients = np.vstack([reals.gradients(fitted.best.theta) for reals in fitted.reals.values()])
    roots = gradients @ fitted.factor * (status == "estimated")[:, None]
    estimates, lower, upper = (np.array([row[key] for row in rows], float) for key in ("estimate", "lower", "upper"))
    is_bounded = (status == "boundary") & np.isfinite(lower + upper)
    for edge in fitted.edges:
        values = fitted.values_at(edge)
        is_moved = np.isclose(values, lower) | np.isclose(values, upper) | is_bounded
        roots = np.column_stack([roots, np.where(is_moved, values - estimates, 0) / Z95])
    return roots


def coefficients(fitted: Fitted) -> Iterator[Row]:
    basis = fitted.design.basis
    unknown = fitted.is_unknown(basis) | leans_on(basis, fitted.structure.null, 1e-6)
    beta, se = basis @ fitted.best.theta, np.linalg.norm(basis @ fitted.factor, axis=1)
    names = [{"of": block.parameter.name, "term": name} for block in fitted.design.blocks for name in block.names]
    for labels, value, error, is_unknown in zip(names, beta, se, unknown, strict=True):
        if is_unknown:
            yield estimate_row("coefficient", labels, "confounded")
        else:
            yield estimate_row(
                "coefficient", labels, "estimated", value, error, value - Z95 * error, value + Z95 * error
            )


class Curve(NamedTuple):
    """An estimate along the range of an individual covariate, with its 95% limits."""

    x: Floats
    y: Floats
    lower: Floats
    upper: Floats


def curves(fitted: Fitted, reals: Reals, chosen: list[int], covariate: str) -> Iterator[Curve]:
    """One for each of the chosen estimates of a parameter."""
    values = fitted.design.study.traits[covariate].values()
    x = np.linspace(np.nanmin(values), np.nanmax(values), 40)
    along = [reals.links(fitted.best.theta, {covariate: value}) for value in x]
    for index in chosen:
        link = np.array([links[index] for links, _ in along])
        reach = Z95 * np.array([np.linalg.norm(gradients[index] @ fitted.factor) for _, gradients in along])
        y, lower, upper = (reals.ceiling[index] * reals.parameter.inverse(link + shift) for shift in (0, -reach, reach))
        yield Curve(x, y, lower, upper)
