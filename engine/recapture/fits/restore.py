"""Taking a finished fit up again, from what its result holds."""

from dataclasses import dataclass

import numpy as np

from engine.context import Context
from engine.core.errors import InputError
from engine.core.results import Result
from engine.inference.designs.design import build
from engine.inference.fitting.fit import Solution
from engine.recapture.details import FitDetails
from engine.recapture.models import MODELS


@dataclass(frozen=True, eq=False)
class Restored(Solution):
    result: Result


def fits_in(result: Result) -> list[Result]:
    """A fit itself, or a model set's fits from the best down."""
    fits = result.members if result.kind == "model_set" else [result]
    if fits[0].kind not in MODELS:
        raise InputError(f'"{result.name}" is no capture-recapture fit.', "key of", "Choose a fit or a model set.")
    return fits


def restore(result: Result, context: Context) -> Restored:
    """A model set stands for its best fit."""
    result = fits_in(result)[0]
    details = FitDetails.of(result)
    spec = MODELS[result.kind].read(details.spec)
    design = build(context.study(spec), spec)
    inverse = np.linalg.inv(design.basis)
    theta, *edges = (inverse @ np.array(beta, float) for beta in (details.beta, *details.edges))
    factor = np.array(details.beta_factor, float).reshape(design.size, -1 if design.size else 0)
    return Restored(design, theta, inverse @ factor, edges, result.estimates, result)
