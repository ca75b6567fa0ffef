"""Simulated captures of a steady population of juveniles and adults, whose matrix has a lambda of exactly 1."""

from dataclasses import dataclass

import numpy as np

COLUMNS = {"file": "log.csv", "id": "tag", "date": "date", "size": "size"}
COLUMNS["stages"] = [{"name": "J", "up_to": 15}, {"name": "A"}]
FIT = {"name": "fit", "kind": "multistate", "fix": [{"parameter": "psi", "where": {"stratum": "A"}, "value": 0}]}
LINKS = {
    "juvenile_survival": {"from": "fit", "parameter": "S", "stratum": "J"},
    "adult_survival": {"from": "fit", "parameter": "S", "stratum": "A"},
    "maturation": {"from": "fit", "parameter": "psi", "stratum": "J", "tostratum": "A"},
}


@dataclass(frozen=True)
class Animal:
    """Survival varies by year with this `swing` (a coefficient of variation), alike in both stages.

    With two `visits` a year, three quarters of a year's hazard fall in the first half.
    """

    juvenile: float = 0.4
    adult: float = 0.6
    maturation: float = 0.6
    litter: float = 2 * 0.4 * (1 - 0.4 * 0.4) / (0.4 * 0.6)
    marked_from: int = 0
    catchable: int = 400
    p: float = 0.4
    years: int = 10
    swing: float = 0.0
    visits: int = 1

    @property
    def adults_per_recruit(self):
        return self.juvenile * self.maturation / (1 - self.juvenile * (1 - self.maturation)) / (1 - self.adult)

    @property
    def survival_to_marking(self):
        return 1 / (self.adults_per_recruit * self.litter / 2)


def capture_log(animal, seed):
    rng, lines = np.random.default_rng(seed), ["tag,date,size"]
    recruits = animal.catchable / (1 / (1 - animal.juvenile * (1 - animal.maturation)) + animal.adults_per_recruit)
    tags, is_adult, born = np.zeros(0, int), np.zeros(0, bool), 0
    for year in range(-60, animal.years):
        new = rng.poisson(recruits)
        tags, is_adult, born = (
            np.append(tags, born + np.arange(new)),
            np.append(is_adult, np.zeros(new, bool)),
            born + new,
        )
        weather = 1 + animal.swing * np.clip(rng.standard_normal(), -2.5, 2.5)
        for visit, share in enumerate([1.0] if animal.visits == 1 else [0.75, 0.25]):
            caught = (rng.random(len(tags)) < animal.p) & (year >= 0)
            day = f"{2000 + year}-{1 + 6 * visit:02}-15"
            lines += [
                f"t{tag},{day},{10 + 10 * adult}" for tag, adult in zip(tags[caught], is_adult[caught], strict=True)
            ]
            lives = rng.random(len(tags)) < (weather * np.where(is_adult, animal.adult, animal.juvenile)) ** share
            tags, is_adult = tags[lives], is_adult[lives]
        is_adult |= rng.random(len(tags)) < animal.maturation
    return "\n".join(lines)
