"""The examples' data. All of it is simulated: no animal or species here is real.

`python -m engine.examples.simulated` writes them beside their recipes, in resources/examples.
"""

import datetime
from collections.abc import Callable, Iterable
from functools import cache

import numpy as np

from engine.growth.simulate import simulate
from engine.growth.spec import SenescenceStudy
from engine.inference.link_functions import expit, logit
from resources import FOLDER


def _csv(header: str, rows: Iterable[Iterable[object]]) -> str:
    return "\n".join([header, *(",".join(map(str, row)) for row in rows), ""])


def birds() -> str:
    """Eight years of ringing. Survival is about 0.6, lower in two hard winters, and rises with body mass."""
    rng, rows = np.random.default_rng(4), []
    winters = np.array([0.5, 0.4, -0.5, 0.5, 0.6, -0.4, 0.4])
    for ring, first in enumerate(np.repeat(np.arange(8), 70)):
        sex, mass = rng.choice(["F", "M"]), rng.normal(60, 5)
        for year in range(first, 8):
            if year == first or rng.random() < 0.7:
                rows.append((f"A{ring + 1001}", 2011 + year, sex, f"{mass:.1f}" if year == first else ""))
            if year == 7 or rng.random() > expit(winters[year] + 0.15 * (sex == "M") + 0.06 * (mass - 60)):
                break
    return _csv("Ring,Year,Sex,Mass", sorted(rows, key=lambda row: row[1]))


def snakes(seed: int = 14) -> str:
    """4,641 snakes over 1987 to 1996, at the rates and year-to-year variances that Whiting et al. (2008) found."""
    rng, rows = np.random.default_rng(seed), []
    sizes = [(mean * (1 - mean) / variance - 1, mean) for mean, variance in ((0.14, 0.0059), (0.23, 0.0073))]
    survival = np.array([rng.beta(size * mean, size * (1 - mean), 10) for size, mean in sizes])
    tags = rng.choice(10**9, 4641, replace=False)
    for tag, first in zip(tags, rng.integers(0, 10, 4641), strict=True):
        sex, is_adult = rng.choice(["F", "M"]), rng.random() < 0.35
        site = rng.choice(["Upper river", "Lower river", "Reservoir"], p=[0.45, 0.4, 0.15])
        limit = 510 if sex == "F" else 420
        size = limit + 1 + rng.gamma(3, 40) if is_adult else 180 + (limit - 180) * rng.beta(1, 2.2)
        for year in range(first, 10):
            if year == first or rng.random() < (0.14 if sex == "M" else 0.07 if is_adult else 0.31):
                day = datetime.date(1987 + year, 8, 25) + datetime.timedelta(int(rng.integers(54)))
                for later in (0, 2)[: 1 + (rng.random() < 0.06)]:
                    rows.append((f"0{tag:09}", day + datetime.timedelta(later), sex, round(size), site))
            if rng.random() > survival[int(is_adult), year]:
                break
            is_adult = is_adult or rng.random() < 0.61
            size = (
                max(size + rng.gamma(4, 10), limit + 1 + rng.gamma(3, 20)) if is_adult else size + 0.6 * (limit - size)
            )
    return _csv("PIT tag,Date,Sex,SVL (mm),Site", sorted(rows, key=lambda row: row[1]))


def turtles() -> str:
    """Two populations, with the means of Table 1 of Reinke et al. (2020). The spreads among animals are our own."""
    rng, rows = np.random.default_rng(2), []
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
    for (site, sex), means in table.items():
        keys = dict(zip(("mean_LI", "mean_logit_K", "beta0", "beta1"), means, strict=True))
        seen, sizes, ages = simulate(SenescenceStudy.read(keys | shared), rng)
        first = seen.argmax(axis=1)
        for animal, year in np.argwhere(seen):
            is_counted = year == first[animal] and animal % 2  # half of the ages are known
            rows.append(
                (
                    f"{site[0]}{sex}{animal + 1:03}",
                    1995 + year,
                    sex,
                    f"{sizes[animal, year]:.1f}",
                    ages[animal] if is_counted else "",
                    site,
                )
            )
    return _csv("Tag,Year,Sex,Plastron length (mm),Known age,Population", sorted(rows, key=lambda row: row[1]))


@cache
def _reptiles() -> tuple[str, str, str]:
    """109 populations of 57 invented species, as many as Pike et al. (2008) had, and two trees of them."""
    rng = np.random.default_rng(8)
    rows: list[list[object]] = []
    species: dict[str, np.ndarray] = {}

    def clade(names: list[str], age: float, traits: np.ndarray) -> str:
        below = age * rng.uniform(0.55, 0.9) if len(names) > 1 else 0.0
        traits = traits + rng.normal(0, np.sqrt((age - below) / 200), 5)
        if len(names) == 1:
            species[names[0]] = traits
            return f"{names[0].replace(' ', '_')}:{age:.4f}"
        cut = int(rng.integers(1, len(names)))
        return f"({clade(names[:cut], below, traits)},{clade(names[cut:], below, traits)}):{age - below:.4f}"

    clades = []
    groups = {
        "lizard": (20, 46, 0.4, 1.7, 6, 70),
        "snake": (20, 40, 0.62, 3.2, 10, 550),
        "turtle": (17, 23, 0.88, 11, 12, 170),
    }
    for group, (kinds, populations, adult, maturity, clutch, size) in groups.items():
        names = [f"{group.title()} {number:02}" for number in range(1, kinds + 1)]
        clades.append(clade(names, 200, np.zeros(5)))
        for name in sorted(names + rng.choice(names, populations - kinds).tolist()):
            pace, eggs, often, body, live = species[name] + rng.normal(0, 0.25, 5) * [1, 1, 1, 0.3, 0]
            is_live, female = group != "turtle" and live > 0.2, size * np.exp(0.25 * body + 0.1 * pace)
            clutches = (
                min(1.0, 0.8 * np.exp(0.1 * often))
                if is_live
                else (1.1 if group == "snake" else 1.8) * np.exp(0.25 * often)
            )
            figures = (
                expit(logit(adult) + 0.55 * pace),
                maturity * np.exp(0.25 * pace + 0.1 * is_live),
                clutch * np.exp(0.3 * eggs),
                clutches,
                female * 0.36 * np.exp(-0.1 * eggs),
                female,
            )
            rows.append([name, group, *(f"{x:.3g}" for x in figures), "viviparous" if is_live else "oviparous"])
    header = (
        "species,group,adult_survival,age_at_maturity,clutch_size,clutches_per_year,offspring_size,female_size,mode"
    )
    lizards, serpents, shelled = clades
    return (
        _csv(header, rows),
        f"[simulated] (({lizards},{serpents}):50,({shelled}):50);\n",
        f"[simulated] (({lizards}):50,({serpents},{shelled}):50);\n",
    )


FILES: dict[str, Callable[[], str]] = {
    "simulated birds.csv": birds,
    "simulated snakes.csv": snakes,
    "simulated turtles.csv": turtles,
    "simulated reptiles.csv": lambda: _reptiles()[0],
    "simulated tree A.nwk": lambda: _reptiles()[1],
    "simulated tree B.nwk": lambda: _reptiles()[2],
}

if __name__ == "__main__":
    for name, text in FILES.items():
        (FOLDER / "examples" / name).write_bytes(text().encode())
