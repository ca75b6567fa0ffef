"""The survival that one population's young need, with its limits, and how a measured rate compares."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from engine.comparative.estimator import juvenile_survival, survival_to_maturity
from engine.comparative.spec import Juvenile
from engine.core.arrays import Floats
from engine.core.estimates import estimate_row
from engine.core.results import Row
from engine.inference.link_functions import limits
from engine.linking.quantities import Quantity, draw

FORMULA_INPUTS = (
    "adult_survival",
    "clutch_size",
    "clutches_per_year",
    "age_at_maturity",
    "female_share",
    "growth_rate",
)
_LARGEST = 1e300  # in the place of infinity
_SHORTEST_YOUTH = 1e-3  # years from hatching to maturity; a drawn age can fall before hatching
_STEP = 1e-6  # of the central difference, as a share of the input
_CURVE_POINTS = 40
_MOST_ADULT_YEARS = 60


class Verdict(NamedTuple):
    """Whether the measured rate is enough: None where that depends on the ages that it does not cover."""

    is_enough: bool | None
    covers_all_ages: bool
    could_go_either_way: bool


class Survivorship(NamedTuple):
    ages: Floats
    alive: Floats


@dataclass(frozen=True)
class Needs:
    """What the inputs imply. `estimates` are by parameter, and `effects` are elasticities by input."""

    inputs: dict[str, float]
    estimates: dict[str, Row]
    effects: dict[str, float]
    verdict: Verdict | None
    juveniles: Survivorship
    adults: Survivorship

    @property
    def is_impossible(self) -> bool:
        yearly = [name for name in ("juvenile_survival", "survival_after_hatching") if name in self.estimates]
        return any(self.estimates[name]["estimate"] > 1 for name in yearly)


def survival_needed(spec: Juvenile, quantities: dict[str, Quantity]) -> Needs:
    inputs = {name: quantity.value for name, quantity in quantities.items()}
    point = _outputs(spec, inputs)
    drawn = _outputs(spec, draw(quantities, spec.draws, np.random.default_rng(spec.seed)))
    estimates = {name: _estimate(name, float(value), drawn[name]) for name, value in point.items()}
    to_maturity = float(point["survival_to_maturity"])
    return Needs(
        inputs=inputs,
        estimates=estimates,
        effects=_effects(spec, inputs, float(point["juvenile_survival"])),
        verdict=_verdict(spec, inputs, estimates["needed_before_measured"]) if "measured" in inputs else None,
        juveniles=_juvenile_survivorship(spec, inputs, to_maturity),
        adults=_adult_survivorship(inputs, to_maturity),
    )


def _outputs(spec: Juvenile, inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Each parameter, from inputs that are numbers or arrays of draws."""
    maturity = inputs["age_at_maturity"]
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        to_maturity = survival_to_maturity(inputs, spec.census)
        found = {"juvenile_survival": juvenile_survival(inputs, spec.census), "survival_to_maturity": to_maturity}
        if "egg_survival" in inputs:
            years = np.maximum(maturity - spec.incubation, _SHORTEST_YOUTH)
            found["survival_after_hatching"] = (to_maturity / inputs["egg_survival"]) ** (1 / years)
        if "measured" in inputs:
            since = spec.incubation if spec.measured_from is None else spec.measured_from
            found["measured_survival"] = inputs["measured"]
            found["needed_before_measured"] = to_maturity / np.asarray(inputs["measured"]) ** (maturity - since)
    return {name: np.minimum(value, _LARGEST) for name, value in found.items()}


def _estimate(name: str, value: float, draws: Floats) -> Row:
    with np.errstate(over="ignore"):
        if not np.ptp(draws):
            return estimate_row(name, {}, "estimated", value)
        return estimate_row(name, {}, "estimated", value, *limits(draws))


def _verdict(spec: Juvenile, inputs: dict[str, float], before: Row) -> Verdict:
    """The measured rate covers only the later ages, so it leaves a share that must get through the ages `before`."""
    if "egg_survival" in inputs:
        covers_all_ages = (spec.measured_from or 0) <= spec.incubation
    else:
        covers_all_ages = spec.measured_from == 0
    most = inputs.get("egg_survival", 1.0)
    could_go_either_way = before["lower"] is not None and before["lower"] < most < before["upper"]
    if before["estimate"] > most:
        is_enough = False
    elif covers_all_ages:
        is_enough = True
    else:
        is_enough = None
    return Verdict(is_enough, covers_all_ages, could_go_either_way)


def _effects(spec: Juvenile, inputs: dict[str, float], needed: float) -> dict[str, float]:
    """The elasticity of the survival needed to each input, by central differences."""
    if not 0 < needed < 1e100:
        return {}

    def at(name: str, factor: float) -> float:
        return float(juvenile_survival(inputs | {name: inputs[name] * factor}, spec.census))

    return {name: (at(name, 1 + _STEP) - at(name, 1 - _STEP)) / (2 * _STEP * needed) for name in FORMULA_INPUTS}


def _juvenile_survivorship(spec: Juvenile, inputs: dict[str, float], to_maturity: float) -> Survivorship:
    maturity, hatched = inputs["age_at_maturity"], inputs.get("egg_survival")
    if hatched is None:
        ages = np.linspace(0, maturity, _CURVE_POINTS)
        return Survivorship(ages, to_maturity ** (ages / maturity))
    ages = np.linspace(spec.incubation, maturity, _CURVE_POINTS)
    alive = hatched * (to_maturity / hatched) ** np.linspace(0, 1, _CURVE_POINTS)
    return Survivorship(np.append(0, ages), np.append(1, alive))


def _adult_survivorship(inputs: dict[str, float], to_maturity: float) -> Survivorship:
    """Over three times the adults' expectation of life."""
    survival = inputs["adult_survival"]
    years = np.linspace(0, min(3 / (1 - survival), _MOST_ADULT_YEARS), _CURVE_POINTS)
    return Survivorship(inputs["age_at_maturity"] + years, to_maturity * survival**years)
