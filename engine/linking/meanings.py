"""What kind of quantity a parameter is, as far as a link to its estimate must know."""

import re

from engine.inference.describing.parameter import Role
from engine.recapture.models import DERIVED, PARAMETERS

_OF_MODELS = PARAMETERS | DERIVED
# The estimates of analyses that are no model of capture histories
_OTHERS_PER_TIME = ("survival",)
_OTHER_PROBABILITIES = ("survival", "adult_survival", "juvenile_survival", "survival_to_maturity")
_SYNONYMS = {"S": "phi", "phi": "S"}
_SURVIVAL_RATES = r"(adult|juvenile|egg|first_year)_survival|survival_(\d+|to_marking)|measured"


def is_per_time(name: str) -> bool:
    """Whether it compounds over time, so that a power turns it into a year's."""
    if name in _OF_MODELS:
        return _OF_MODELS[name].per_time and _OF_MODELS[name].compounds
    return name in _OTHERS_PER_TIME


def is_probability(name: str) -> bool:
    return _OF_MODELS[name].is_probability if name in _OF_MODELS else name in _OTHER_PROBABILITIES


def is_per_interval(name: str) -> bool:
    """Whether it holds for a whole interval, however long, as a chance of moving does."""
    return name in _OF_MODELS and _OF_MODELS[name].is_per_interval


def is_recruitment(name: str) -> bool:
    """Whether it counts recruits in a unit of time, which no power turns into a year's."""
    return name in _OF_MODELS and not _OF_MODELS[name].compounds


def synonym_of(name: str) -> str | None:
    """What other models call the same parameter."""
    return _SYNONYMS.get(name)


def can_mean(rate: str, name: str) -> bool:
    """Whether an estimate of this parameter can be that rate of a life cycle. One that the user named may be any."""
    parameter = _OF_MODELS.get(name)
    if name == rate:
        return True
    if re.fullmatch(_SURVIVAL_RATES, rate):
        return parameter.role is Role.SURVIVAL if parameter else "survival" in name or name == "needed_before_measured"
    if re.fullmatch(r"maturation|growth_\d+", rate):
        return parameter is not None and parameter.is_move
    if re.fullmatch(r"offspring_\d+|litter_size|clutch_size", rate):
        return is_recruitment(name)
    if rate == "growth_rate":
        return name in ("lambda", "mean_lambda")
    return True
