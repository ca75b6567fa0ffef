"""The juvenile survival that lets a population replace itself (Pike et al. 2008, Appendix A)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

SHARES = ("adult_survival", "female_share", "egg_survival", "measured")
SOURCE_IN_PAPER = {"after": "Appendix A", "before": "equation 1"}  # by census


def survival_to_maturity(traits: Mapping[str, Any], census: str) -> Any:
    """The share of eggs that must reach maturity: lambda^a (1 - sA / lambda) / (c n f).

    The paper's other census divides this by sA / lambda too.
    """
    growth = np.asarray(traits.get("growth_rate", 1.0), float)
    staying = traits["adult_survival"] / growth
    daughters = traits["clutch_size"] * traits["clutches_per_year"] * traits["female_share"]
    needed = growth ** traits["age_at_maturity"] * np.maximum(1 - staying, 0) / daughters
    return needed / staying if census == "before" else needed


def juvenile_survival(traits: Mapping[str, Any], census: str) -> Any:
    """The a-th root of survival to maturity. Above 1, no survival would do."""
    return survival_to_maturity(traits, census) ** (1 / traits["age_at_maturity"])


def fault(name: str, value: float, census: str = "after") -> str:
    """Why a value cannot be used, if so."""
    if name in SHARES and value > 1:
        hint = f": write {value:g}% as {value / 100:g}" if value <= 100 else ""
        return f"is {value:g}, but must be a share from 0 to 1{hint}"
    if name == "adult_survival" and value == 1:
        return "is 1, but adults that never die need no replacing"
    may_be_zero = name == "measured" or (name == "adult_survival" and census == "after")
    if value < 0 or (value == 0 and not may_be_zero):
        least = "0 or more" if may_be_zero else "above 0"
        return f"is {value:g}, but must be {least}"
    is_absurd_age = name == "age_at_maturity" and not 0.005 < value < 1000
    if value > 1e9 or 0 < value < 1e-9 or is_absurd_age:
        return f"is {value:g}, which is beyond any animal"
    return ""
