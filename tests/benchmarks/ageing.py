"""How often do sound limits of growth and ageing hold the truth, with ordinary troubles alone and in pairs?"""

from dataclasses import replace

from ageing_studies import AT_SIZE, COLUMNS, HATCHLING, Design, capture_log, truth
from support import rows, run

QUANTITIES = {"beta1": "Rate of ageing", "age_at_size": "Age at a size", "mean_LI": "Full size", "k": "k"}
GROWTH = {"kind": "growth"}
# Each trouble's changes to the design, and the keys of the analysis that a user would then give.
TROUBLES = {
    "only the young are aged": ({"known_up_to": 2}, {}),
    "the young die more": ({"young_hazard": (0.9, 0.5, 0.25, 0.1), "births": 80}, {}),
    "the young die more up to maturity": ({"young_hazard": (0.3,) * 5, "births": 80}, {}),
    "the young are hard to catch": ({"young_p": 0.15}, {}),
    "transients": ({"transients": 0.35}, {}),
    "few transients": ({"transients": 0.15}, {}),
    "adult transients": ({"transients": 0.4, "transients_from": 5}, {}),
    "logistic growth": ({"curve": "logistic"}, {}),
    "Gompertz growth": ({"curve": "gompertz"}, {}),
    "growth stops": ({"curve": "stops"}, {}),
    "growth slows at maturity": ({"curve": "slows"}, {}),
    "unsexed young, by sex": ({"sexed_from": 4}, {"by": "sex"}),
    "no known age, hatchling size given": ({"known": 0}, {"fixed": {"mean_L0": HATCHLING}}),
    "the young are never caught": ({"catchable": (4, 99), "births": 35}, {}),
    "marked at a few ages": ({"first_ages": (0, 1, 3, 6, 9, 13), "births": 50}, {}),
    "all marked at birth": ({"first_ages": (0,), "known": 1, "births": 60}, {}),
    "short lives": ({"curve": "quick", "beta0": -1.4, "beta1": 0.25, "births": 100, "years": 7}, {}),
    "no ageing": ({"beta0": -2.0, "beta1": 0.0}, {}),
    "mortality truly falls": ({"beta0": -1.5, "beta1": -0.05}, {}),
    "only the young are measured": ({"catchable": (0, 3), "births": 8, "known": 1}, GROWTH),
}
PAIRS = [
    ("only the young are aged", "the young die more"),
    ("only the young are aged", "transients"),
    ("only the young are aged", "growth stops"),
    ("only the young are aged", "unsexed young, by sex"),
    ("only the young are aged", "marked at a few ages"),
    ("only the young are aged", "short lives"),
    ("the young die more", "transients"),
    ("the young die more", "no ageing"),
    ("logistic growth", "transients"),
    ("logistic growth", "the young die more"),
    ("no known age, hatchling size given", "the young are never caught"),
]
DESIGNS = [(), *((name,) for name in TROUBLES), *PAIRS]


def answers(troubles, seed):
    """The result, and each of its estimates with the truth."""
    design, keys = Design(), {"name": "a", "kind": "growth_survival", "at_size": AT_SIZE}
    for changes, own in map(TROUBLES.get, troubles):
        design, keys = replace(design, **changes), keys | own
    columns = COLUMNS | ({"sex": "sex"} if "by" in keys else {})
    (result,) = run({"log.csv": capture_log(design, [15, seed])}, columns, keys)
    return result, [
        (row, true)
        for name, true in truth(design).items()
        for row in rows(result, name, **({"sex": "F"} if "by" in keys else {}))
        if name != "k" or result.values["curve"] == design.curve
    ]
