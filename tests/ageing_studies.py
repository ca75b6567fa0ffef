"""Simulated studies of animals that grow and age, with the ordinary troubles.

Written apart from the product's simulator.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

COLUMNS = {"file": "log.csv", "id": "tag", "date": "year", "size": "size", "age": "age"}
HATCHLING, FULL, MALE_FULL, AT_SIZE = 30.0, 150.0, 120.0, 100.0
PACES = {
    "von_bertalanffy": 0.25,
    "gompertz": 0.35,
    "logistic": 0.5,
    "stops": 0.2,
    "slows": 0.3,
    "slow": 0.04,
    "quick": 0.9,
}


@dataclass(frozen=True)
class Design:
    """A steady population is searched each year, so the first year's catch has all ages and later newcomers are young.

    `first_ages` instead draws the age of each newly marked animal from these.
    """

    births: int = 25
    years: int = 15
    p: float = 0.5
    beta0: float = -2.8
    beta1: float = 0.1
    curve: str = "von_bertalanffy"
    first_ages: tuple[int, ...] = ()
    known: float = 0.4
    known_up_to: int | None = None  # instead of a random share
    young_hazard: tuple[float, ...] = ()  # added at ages 0, 1, ...
    young_p: float | None = None  # under age 3
    transients: float = 0.0
    transients_from: int = 0
    catchable: tuple[int, int] = (0, 99)
    sexed_from: int | None = None  # with it, males are smaller


def size_at(curve, age, start=HATCHLING, full=FULL, pace=1.0):
    k = PACES[curve] * pace
    time = {"stops": np.minimum(age, 7), "slows": np.minimum(age, 5) + 0.3 * np.maximum(age - 5, 0)}.get(curve, age)
    left = np.exp(-k * time)
    if curve == "gompertz":
        return full * (start / full) ** left
    if curve == "logistic":
        return full / (1 + (full / start - 1) * left)
    return full + (start - full) * left


def truth(design):
    """Of the average animal; a female, where the sexes differ."""
    ages = np.linspace(0, 100, 100_001)
    sizes = size_at(design.curve, ages)
    found = {"beta1": design.beta1, "age_at_size": ages[np.argmax(sizes >= AT_SIZE)], "mean_LI": sizes[-1]}
    return found | ({"k": PACES[design.curve]} if design.curve == "von_bertalanffy" else {})


def _survival(design, age):
    adult = np.exp(design.beta0 + design.beta1 * age) * (np.expm1(design.beta1) / design.beta1 if design.beta1 else 1)
    return np.exp(-adult - (design.young_hazard[age] if age < len(design.young_hazard) else 0))


def _captures(design, rng):
    """Each animal's (year, age) at every capture."""
    if design.first_ages:
        lives = [
            (year, rng.choice(design.first_ages)) for year in range(design.years) for _ in range(design.births // 2)
        ]
    else:
        lives = [(year, 0) for year in range(-60, design.years) for _ in range(design.births)]
    for year, age in lives:
        caught = []
        while year < design.years:
            p = design.young_p if design.young_p and age < 3 else design.p
            is_open = year >= 0 and design.catchable[0] <= age <= design.catchable[1]
            if (design.first_ages and not caught) or (is_open and rng.random() < p):
                caught.append((year, age))
                if len(caught) == 1 and age >= design.transients_from and rng.random() < design.transients:
                    break
            if rng.random() > _survival(design, age):
                break
            year, age = year + 1, age + 1
        if caught:
            yield caught


def capture_log(design, seed):
    rng, lines = np.random.default_rng(seed), []
    for tag, caught in enumerate(_captures(design, rng)):
        sex = rng.choice(["F", "M"])
        full = MALE_FULL if sex == "M" and design.sexed_from is not None else FULL
        own = rng.normal(HATCHLING, 2), full * rng.normal(1, 0.06), np.exp(rng.normal(0, 0.15))
        is_known = rng.random() < design.known if design.known_up_to is None else caught[0][1] <= design.known_up_to
        for year, age in caught:
            size = round(size_at(design.curve, age, *own) + rng.normal(0, 2), 1)
            shown = sex if age >= (design.sexed_from or 0) else ""
            lines.append((f"t{tag}", 2000 + year, size, age if is_known and year == caught[0][0] else "", shown))
    return pd.DataFrame(lines, columns=["tag", "year", "size", "age", "sex"]).to_csv(index=False)
