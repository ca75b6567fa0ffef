"""How often do a matrix's sound limits hold the truth, with ordinary troubles alone and in pairs?"""

from dataclasses import replace

from support import rows, run
from viability_studies import COLUMNS, FIT, LINKS, Animal, capture_log

QUANTITIES = {"lambda": "Lambda", "adult_survival": "Adult survival", "needed_survival": "Survival needed"}
TORTOISE = {"marked_from": 3, "maturation": 0.15, "juvenile": 0.85, "adult": 0.9, "litter": 6, "catchable": 200}
VARIES, MEANS, SEASONS = "survival varies by year", "yearly estimates, linked by their mean", "two seasons"
SPARSE, WHITING = "few recaptures", "unmarked young, in Whiting's matrix"
KNOWN, UNKNOWN = "unmarked young of known survival", "unmarked young of unknown survival"
TROUBLES = {
    SPARSE: {"p": 0.15},
    MEANS: {"years": 12},
    VARIES: {"swing": 0.15, "years": 12},
    SEASONS: {"visits": 2, "years": 7},
    WHITING: TORTOISE,
    KNOWN: TORTOISE,
    UNKNOWN: TORTOISE,
}
PAIRS = [(SPARSE, own) for own in (MEANS, VARIES, SEASONS, WHITING, KNOWN, UNKNOWN)] + [(VARIES, SEASONS)]
DESIGNS = [(), *((name,) for name in TROUBLES), *PAIRS]


def _analyses(troubles, animal):
    """What a user who knows of these troubles would click together."""
    fits, rates = [FIT], LINKS | {"litter_size": animal.litter}
    matrix = {"name": "m", "kind": "matrix", "template": "two_stage", "draws": 2000}
    mean = {"from": "v", "parameter": "mean"}
    if SEASONS in troubles:
        fit = {"name": "fit", "kind": "cjs", "only_stage": "A", "phi": "~time"}
        fits = [fit, {"name": "v", "kind": "variance", "of": "fit", "parameter": "phi"}]
        rates |= {"juvenile_survival": animal.juvenile, "maturation": animal.maturation, "adult_survival": mean}
    elif MEANS in troubles or VARIES in troubles:
        fits = [FIT | {"S": "~stratum * time"}, {"name": "v", "kind": "variance", "of": "fit", "parameter": "S"}]
        rates |= {"juvenile_survival": mean | {"stratum": "J"}, "adult_survival": mean | {"stratum": "A"}}
    if KNOWN in troubles or UNKNOWN in troubles:
        matrix |= {"template": "life_history", "young": "live", "age_at_marking": animal.marked_from}
        rates |= {"survival_to_marking": animal.survival_to_marking} if KNOWN in troubles else {}
    return [*fits, matrix | {"rates": rates}]


def answers(troubles, seed):
    """The result, and each of its estimates with the truth."""
    animal = Animal()
    for name in troubles:
        animal = replace(animal, **TROUBLES[name])
    columns = COLUMNS | ({"occasions": "day"} if SEASONS in troubles else {})
    result = run({"log.csv": capture_log(animal, [15, seed])}, columns, *_analyses(troubles, animal))[-1]
    truth = {"lambda": 1.0, "adult_survival": animal.adult, "needed_survival": animal.survival_to_marking}
    return result, [(row, true) for name, true in truth.items() for row in rows(result, name)]
