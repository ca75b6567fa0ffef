"""The examples' data. All of it is simulated: no animal or species here is real.

`python -m engine.examples.simulated` writes them beside their recipes, in resources/examples.
"""

import datetime
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.growth.simulate import simulate
from engine.growth.spec import SenescenceStudy
from engine.inference.link_functions import expit, logit
from resources import FOLDER

Record = tuple[Any, ...]
_SNAKES = 4641
_SNAKE_YEARS = 10


def _csv(header: str, rows: Iterable[Iterable[object]]) -> str:
    return "\n".join([header, *(",".join(map(str, row)) for row in rows), ""])


def _in_time_order(rows: list[Record]) -> list[Record]:
    """A log's rows by their second cell, which is the year or date."""
    return sorted(rows, key=lambda row: row[1])


def birds() -> str:
    """Eight years of ringing. Survival is about 0.6, lower in two hard winters, and rises with body mass."""
    rng = np.random.default_rng(4)
    winters = np.array([0.5, 0.4, -0.5, 0.5, 0.6, -0.4, 0.4])  # the logit of survival
    years, ringed_a_year, recapture = len(winters) + 1, 70, 0.7
    rows: list[Record] = []
    for ring, first in enumerate(np.repeat(np.arange(years), ringed_a_year), 1001):
        sex = rng.choice(["F", "M"])
        mass = rng.normal(60, 5)
        sex_effect = 0.15 if sex == "M" else 0.0
        for year in range(first, years):
            if year == first:
                rows.append((f"A{ring}", 2011 + year, sex, f"{mass:.1f}"))
            elif rng.random() < recapture:
                rows.append((f"A{ring}", 2011 + year, sex, ""))
            if year == years - 1 or rng.random() > expit(winters[year] + sex_effect + 0.06 * (mass - 60)):
                break
    return _csv("Ring,Year,Sex,Mass", _in_time_order(rows))


def snakes(seed: int = 14) -> str:
    """4,641 snakes over 1987 to 1996, at the rates and year-to-year variances that Whiting et al. (2008) found."""
    rng = np.random.default_rng(seed)
    juvenile_survival = _yearly_rates(rng, mean=0.14, variance=0.0059)
    adult_survival = _yearly_rates(rng, mean=0.23, variance=0.0073)
    tags = rng.choice(10**9, _SNAKES, replace=False)
    rows: list[Record] = []
    for tag, first in zip(tags, rng.integers(0, _SNAKE_YEARS, _SNAKES), strict=True):
        sex = rng.choice(["F", "M"])
        is_adult = rng.random() < 0.35
        site = rng.choice(["Upper river", "Lower river", "Reservoir"], p=[0.45, 0.4, 0.15])
        limit = 510 if sex == "F" else 420  # the largest juvenile, in mm
        size = limit + 1 + rng.gamma(3, 40) if is_adult else 180 + (limit - 180) * rng.beta(1, 2.2)
        for year in range(first, _SNAKE_YEARS):
            if year == first or rng.random() < _snake_recapture(sex, is_adult):
                rows += [(f"0{tag:09}", day, sex, round(size), site) for day in _days_caught(rng, 1987 + year)]
            survival = adult_survival if is_adult else juvenile_survival
            if rng.random() > survival[year]:
                break
            is_adult = is_adult or rng.random() < 0.61
            if is_adult:
                size = max(size + rng.gamma(4, 10), limit + 1 + rng.gamma(3, 20))
            else:
                size += 0.6 * (limit - size)
    return _csv("PIT tag,Date,Sex,SVL (mm),Site", _in_time_order(rows))


def _yearly_rates(rng: np.random.Generator, mean: float, variance: float) -> Floats:
    """A rate for each year of the snake study, from the beta distribution of this mean and variance."""
    size = mean * (1 - mean) / variance - 1
    return rng.beta(size * mean, size * (1 - mean), _SNAKE_YEARS)


def _snake_recapture(sex: str, is_adult: bool) -> float:
    if sex == "M":
        return 0.14
    return 0.07 if is_adult else 0.31


def _days_caught(rng: np.random.Generator, year: int) -> list[datetime.date]:
    """A day of the autumn season, and now and then another two days later."""
    day = datetime.date(year, 8, 25) + datetime.timedelta(int(rng.integers(54)))
    return [day, day + datetime.timedelta(2)] if rng.random() < 0.06 else [day]


def turtles() -> str:
    """Two populations, with the means of Table 1 of Reinke et al. (2020). The spreads among animals are our own."""
    rng = np.random.default_rng(2)
    table = {
        ("Illinois", "F"): (159.162, 0.382, -2.108, 0.003),
        ("Illinois", "M"): (134.347, 0.245, -2.248, 0.026),
        ("Wisconsin", "F"): (160.512, 1.162, -2.667, 0.084),
        ("Wisconsin", "M"): (124.441, 0.459, -3.176, 0.083),
    }
    shared = {
        "new_animals": 16,
        "years": 24,
        "p": 0.4,
        "truncation_age": 8,
        "young_survival": 0.8,
        "sd_LI": 7,
        "sd_L0": 2,
        "age_size": 1.5,
    }
    rows: list[Record] = []
    for (site, sex), means in table.items():
        keys = dict(zip(("mean_LI", "mean_logit_K", "beta0", "beta1"), means, strict=True))
        seen, sizes, ages = simulate(SenescenceStudy.read(keys | shared), rng)
        first = seen.argmax(axis=1)
        for animal, year in np.argwhere(seen):
            tag = f"{site[0]}{sex}{animal + 1:03}"
            is_counted = year == first[animal] and animal % 2 == 1  # half of the ages are known
            age = ages[animal] if is_counted else ""
            rows.append((tag, 1995 + year, sex, f"{sizes[animal, year]:.1f}", age, site))
    return _csv("Tag,Year,Sex,Plastron length (mm),Known age,Population", _in_time_order(rows))


class _Group(NamedTuple):
    """A group of reptiles, and the traits around which its species vary."""

    name: str
    species: int
    populations: int
    adult_survival: float
    maturity: float
    clutch_size: float
    clutches: float  # a year, of those that lay eggs
    female_size: float


class _Reptiles(NamedTuple):
    table: str
    tree_a: str
    tree_b: str


_GROUPS = (
    _Group("lizard", 20, 46, adult_survival=0.4, maturity=1.7, clutch_size=6, clutches=1.8, female_size=70),
    _Group("snake", 20, 40, adult_survival=0.62, maturity=3.2, clutch_size=10, clutches=1.1, female_size=550),
    _Group("turtle", 17, 23, adult_survival=0.88, maturity=11, clutch_size=12, clutches=1.8, female_size=170),
)
_GROUP_AGE = 200
_HIDDEN_TRAITS = 5  # which evolve along the tree: see _population


@cache
def _reptiles() -> _Reptiles:
    """109 populations of 57 invented species, as many as Pike et al. (2008) had, and two trees of them."""
    rng = np.random.default_rng(8)
    rows: list[Record] = []
    clades = []
    for group in _GROUPS:
        names = [f"{group.name.title()} {number:02}" for number in range(1, group.species + 1)]
        clade, hidden = _evolved(rng, names, _GROUP_AGE, np.zeros(_HIDDEN_TRAITS))
        clades.append(clade)
        studied_again = rng.choice(names, group.populations - group.species).tolist()
        rows += [_population(rng, group, name, hidden[name]) for name in sorted(names + studied_again)]
    header = (
        "species,group,adult_survival,age_at_maturity,clutch_size,clutches_per_year,offspring_size,female_size,mode"
    )
    lizards, serpents, shelled = clades
    return _Reptiles(
        table=_csv(header, rows),
        tree_a=f"[simulated] (({lizards},{serpents}):50,({shelled}):50);\n",
        tree_b=f"[simulated] (({lizards}):50,({serpents},{shelled}):50);\n",
    )


def _evolved(rng: np.random.Generator, names: list[str], age: float, hidden: Floats) -> tuple[str, dict[str, Floats]]:
    """A random clade of these species as Newick, and each one's hidden traits after Brownian motion along it."""
    below = age * rng.uniform(0.55, 0.9) if len(names) > 1 else 0.0
    hidden = hidden + rng.normal(0, np.sqrt((age - below) / _GROUP_AGE), _HIDDEN_TRAITS)
    if len(names) == 1:
        return f"{names[0].replace(' ', '_')}:{age:.4f}", {names[0]: hidden}
    cut = int(rng.integers(1, len(names)))
    left, of_left = _evolved(rng, names[:cut], below, hidden)
    right, of_right = _evolved(rng, names[cut:], below, hidden)
    return f"({left},{right}):{age - below:.4f}", of_left | of_right


def _population(rng: np.random.Generator, group: _Group, species: str, hidden: Floats) -> Record:
    """One population's row, from its species' hidden traits and some noise of its own."""
    pace, eggs, often, body, live = hidden + rng.normal(0, 0.25, _HIDDEN_TRAITS) * [1, 1, 1, 0.3, 0]
    if group.name != "turtle" and live > 0.2:
        mode, delay = "viviparous", 0.1
        clutches = min(1.0, 0.8 * np.exp(0.1 * often))
    else:
        mode, delay = "oviparous", 0.0
        clutches = group.clutches * np.exp(0.25 * often)
    survival = expit(logit(group.adult_survival) + 0.55 * pace)
    maturity = group.maturity * np.exp(0.25 * pace + delay)
    clutch_size = group.clutch_size * np.exp(0.3 * eggs)
    female_size = group.female_size * np.exp(0.25 * body + 0.1 * pace)
    offspring_size = female_size * 0.36 * np.exp(-0.1 * eggs)
    figures = (survival, maturity, clutch_size, clutches, offspring_size, female_size)
    return (species, group.name, *(f"{figure:.3g}" for figure in figures), mode)


FILES: dict[str, Callable[[], str]] = {
    "simulated birds.csv": birds,
    "simulated snakes.csv": snakes,
    "simulated turtles.csv": turtles,
    "simulated reptiles.csv": lambda: _reptiles().table,
    "simulated tree A.nwk": lambda: _reptiles().tree_a,
    "simulated tree B.nwk": lambda: _reptiles().tree_b,
}

if __name__ == "__main__":
    for name, text in FILES.items():
        (FOLDER / "examples" / name).write_bytes(text().encode())
