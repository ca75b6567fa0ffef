"""The parameters of the models, with their words."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.words import per
from engine.inference.link_functions import expit, log_limits, logit_limits


@dataclass(frozen=True)
class Parameter:
    """A rate `per_time` holds for one unit of time, and is raised to the power of each interval's length."""

    name: str
    words: str
    per_time: bool = False
    is_probability: bool = True

    def inverse(self, link: Any) -> Any:
        return expit(link) if self.is_probability else np.exp(np.minimum(link, 700))

    def limits(self, value: float, se: float) -> tuple[float, float]:
        return (logit_limits if self.is_probability else log_limits)(value, se)

    def unit(self, time_unit: str) -> str:
        return per(time_unit) if self.per_time else ""

    def title(self, time_unit: str) -> str:
        return f"{self.words} {self.unit(time_unit)}".strip()


PARAMETERS = {
    parameter.name: parameter
    for parameter in (
        Parameter("phi", "apparent survival", per_time=True),
        Parameter("S", "apparent survival", per_time=True),
        Parameter("p", "capture probability"),
        Parameter("psi", "chance of moving"),
        Parameter("lambda", "population growth rate", per_time=True, is_probability=False),
        Parameter("gamma", "seniority", per_time=True),
        Parameter("f", "recruitment", per_time=True, is_probability=False),
    )
}


APPARENT = "Survival is apparent survival: an animal that leaves the study area for good counts as dead."
