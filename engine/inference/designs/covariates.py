"""The measurements of individuals that a model's formulas use."""

import math
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, triangle
from engine.core.errors import InputError
from engine.data.study import Study
from engine.inference.designs.formula import Formula, Term


@dataclass(frozen=True, eq=False)
class Covariates:
    """The products of individual covariates that the formulas use, the empty product first.

    `root` is a square root of their second moments over the animals, and `means` has each covariate's mean.
    """

    products: list[Term]
    root: Floats
    means: dict[str, float]

    def at(self, values: dict[str, float] | None = None) -> Floats:
        """The products for an animal with these values, and the mean of the rest."""
        own = self.means | (values or {})
        return np.array([math.prod(own[name] for name in product) for product in self.products], float)


def individual_covariates(study: Study, formulas: list[Formula]) -> tuple[Covariates, Floats]:
    """The covariates of these formulas, and each animal's products. A missing value takes the mean of the others."""
    values, means = {}, {}
    for name in study.covariates:
        if any(name in formula.variables for formula in formulas):
            own = study.traits[name].values()
            missing = np.isnan(own)
            if missing.all():
                raise InputError(f'No animal has a value for "{name}".', advice="Remove it from the formula.")
            means[name] = float(np.average(own[~missing], weights=study.count[~missing]))
            values[name] = np.where(missing, means[name], own)
    used = [tuple(sorted(name for name in term if name in means)) for formula in formulas for term in formula.terms]
    products = list(dict.fromkeys([(), *used]))
    z = np.ones((len(study), len(products)))
    for column, product in enumerate(products):
        for name in product:
            z[:, column] *= values[name]
    root = triangle(z * np.sqrt(study.count / study.count.sum())[:, None])
    return Covariates(products, root, means), z
