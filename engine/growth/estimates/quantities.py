"""What a fit estimates: its parameters and what follows from them, each as a function of theta."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.growth.kernels import hazards
from engine.growth.kernels.columns import HAZARD
from engine.growth.model import curves
from engine.growth.model.coordinates import SIGNED
from engine.growth.model.joint import Model
from engine.inference.link_functions import expit


class Quantity(NamedTuple):
    name: str
    labels: dict[str, Any]
    values: Floats  # one for each theta


def hazard_curves(model: Model, thetas: Floats, group: int, ages: Floats) -> tuple[Floats, Floats]:
    """The hazard's integral and the hazard: theta x age."""
    own = np.ascontiguousarray(model.parameters(thetas)[:, group, HAZARD])
    return hazards.curves(model.animals.hazard, own, np.asarray(ages, float))


def free_parameters(model: Model, thetas: Floats) -> Iterator[Quantity]:
    """The parameters but p, as they are reported."""
    x = model.natural(thetas)
    for index, own in enumerate(model.free):
        yield Quantity(own.name, own.labels, np.abs(x[..., index]) if own.name in SIGNED else x[..., index])


def capture_probabilities(model: Model, thetas: Floats) -> Iterator[Quantity]:
    p = model.p(thetas)
    for row, labels in enumerate(model.detection.labels):
        yield Quantity("p", labels, p[..., row])


def _survival_and_ageing(model: Model, thetas: Floats, group: int, oldest: int) -> tuple[Floats, Floats]:
    """Survival over the year from the truncation age, and the mean rise of the log hazard from that year's middle."""
    start = model.truncation
    middle, end = start + 0.5, start + max(oldest - start, 1.5)
    total, hazard = hazard_curves(model, thetas, group, np.array([start, start + 1, middle, end]))
    at_start, a_year_on = total.T[:2]
    at_middle, at_end = hazard.T[2:]
    return np.exp(at_start - a_year_on), np.log(at_end / at_middle) / (end - middle)


def quantities(model: Model, thetas: Floats, oldest: int, at_size: float | None) -> Iterator[Quantity]:
    """All that is estimated. `oldest` is the greatest age that the data reach."""
    for own in free_parameters(model, thetas):
        yield own
        if own.name == "mean_logit_K":
            yield Quantity("K", own.labels, expit(own.values))
            yield Quantity("k", own.labels, np.logaddexp(0, -own.values))
    yield from (own for own in capture_probabilities(model, thetas) if own.labels.get("true_age", 0) <= oldest)
    parameters = model.parameters(thetas)
    rises = []
    for group, labels in enumerate(model.records.groups):
        with np.errstate(all="ignore"):
            if at_size and model.uses_growth:
                yield Quantity("age_at_size", labels, curves.age_at_size(model, parameters[:, group], at_size))
            if model.hazard:
                survival, rise = _survival_and_ageing(model, thetas, group, oldest)
                yield Quantity("adult_survival", labels, survival)
                rises.append(Quantity("ageing", labels, rise))
    if model.hazard not in (None, "constant"):
        yield from rises
        first, *others = rises
        for own in others:
            labels = {name: f"{level} − {first.labels[name]}" for name, level in own.labels.items()}
            yield Quantity("ageing_difference", labels, own.values - first.values)
