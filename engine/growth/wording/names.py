"""The names of the estimates and of the models."""

import re

from engine.core.words import listing
from engine.growth.model.form import Form
from engine.growth.spec import CURVE_WORDS, HAZARD_WORDS, WORDS, Growth, GrowthSurvival
from engine.inference.designs.formula import notation

NAMES = WORDS | {
    "K": "share of growth left after a year (K)",
    "k": "growth constant (k = -ln K)",
    "age_at_size": "age at the chosen size",
    "p": "capture probability",
    "adult_survival": "survival at the truncation age",
    "ageing": "mean rise of log hazard a year",
    "ageing_difference": "difference in that rise",
    "doubling_time": "years for mortality to double",
    "max_life_expectancy": "maximum life expectancy",
}


# For sentences and plots, where no symbol follows the words.
SPOKEN = {name: words.partition(" (")[0] for name, words in NAMES.items()} | {
    "mean_logit_K": "pace of growth",
    "sd_L0": "spread of size at age 0",
    "sd_LI": "spread of full size",
    "sd_logit_K": "spread of the pace of growth",
    "age_size": "evenness of the age at first capture",
    "late_size": "evenness of the second wave",
    "late_share": "share of the second wave",
    "ageing": "rate of ageing",
    "beta1": "Gompertz rate of ageing",
    "ageing_difference": "difference in the rate of ageing",
}
_UNIT = re.compile(r"(?:^|[\s_.,(\[])(mm|cm|m|g|kg|mg|inches)[)\]]?\s*$")


def size_unit(column: str) -> str:
    """The unit at the end of a column's name, as in "SVL (mm)" or "mass_g"; or "" if it has none."""
    found = _UNIT.search(column)
    return found[1] if found else ""


def model_name(form: Form, spec: Growth) -> str:
    by = f" by {listing(spec.by)}" if spec.by else ""
    curve = CURVE_WORDS[form.curve] if form.curve and form.curve != "von_bertalanffy" else ""
    if not isinstance(spec, GrowthSurvival) or not form.hazard:
        return f"{curve or 'growth'}{by}"
    parts = [f"{HAZARD_WORDS[form.hazard]} from age {form.truncation}{by}", f"p({notation(spec.p)})"]
    if curve:
        parts.append(curve)
    if form.transients:
        parts.append("transients")
    return ", ".join(parts)


def who_may_pass(form: Form) -> str:
    """The newly marked among whom there are transients."""
    return "adults" if form.transients == "adults" else "animals"
