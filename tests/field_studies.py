"""Simulated field studies of individual animals, with the troubles that real ones have."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Field:
    """Shifts and standard deviations are on the logit scale. `animals` are there in the first year."""

    animals: int = 300
    years: int = 8
    survival: float = 0.7
    capture: float = 0.4
    growth: float = 1.0
    sites: int = 1
    effort_change: float = 0.0  # from the first year to the last
    effort_sd: float = 0.0
    site_effort_sd: float = 0.0  # for each site in each year
    survival_sd: float = 0.0
    males: float = 0.0
    after_capture: float = 0.0  # in the next year only
    animal_sd: float = 0.0
    visitors: float = 0.0  # for each resident, and there for one year
    crash: tuple = ()  # a year, from 0, and the share of the population that is left in it
    effort_in: tuple = ()  # pairs of a year, from 0, and its shift
    removed: float = 0.0  # the chance of it at each capture
    missed: tuple = ()  # years, from 0
    unsearched: tuple = ()  # pairs of a site and a year, from 0


@dataclass(frozen=True)
class Truth:
    """`numbers` are by year. `growth` is the rate that the recruits were drawn for."""

    survival: float
    growth: float
    numbers: dict


FIRST_YEAR = 2001


def shifted(chance, shift):
    return 1 / (1 + (1 / chance - 1) * np.exp(-shift))


def lives(field, survival, growth, rng):
    """Animal x year: who is there. Recruits make up the expected number."""
    present, expected = np.zeros((0, field.years), bool), field.animals
    seniority = survival * (1 - field.capture * field.removed) / growth
    for year in range(field.years):
        expected *= growth[year - 1] if year else 1
        recruits = rng.poisson(max(expected * (1 - seniority[year - 1]), 0) if year else expected)
        stays = np.cumprod(rng.random((recruits, field.years - year - 1)) < survival[year:], axis=1)
        own = np.zeros((recruits + rng.poisson(field.visitors * expected), field.years), bool)
        own[:, year] = True
        own[:recruits, year + 1 :] = stays
        present = np.vstack([present, own])
    return present


def simulate(field, rng):
    """The text of a capture log, and the truth."""
    survival = shifted(field.survival, rng.normal(0, field.survival_sd, field.years - 1))
    growth = np.full(field.years - 1, field.growth)
    if field.crash:
        year, share = field.crash
        survival[year - 1] *= share
        growth[year - 1] *= share
    present = lives(field, survival, growth, rng)
    is_male, site = rng.random(len(present)) < 0.5, rng.integers(0, field.sites, len(present))
    effort = np.linspace(-0.5, 0.5, field.years) * field.effort_change + rng.normal(0, field.effort_sd, field.years)
    effort = effort + rng.normal(0, field.site_effort_sd, (field.sites, field.years))
    for year, shift in field.effort_in:
        effort[:, year] += shift
    effort[:, list(field.missed)] = -50
    for place in field.unsearched:
        effort[place] = -50
    own = field.males * (is_male - 0.5) + rng.normal(0, field.animal_sd, len(present))
    caught, lines = np.zeros(len(present), bool), ["tag,year,sex,site" + ",removed" * bool(field.removed)]
    for year in range(field.years):
        chance = shifted(field.capture, effort[site, year] + own + field.after_capture * caught)
        caught = present[:, year] & (rng.random(len(present)) < chance)
        for animal in np.flatnonzero(caught):
            lines.append(f"T{animal},{FIRST_YEAR + year},{'FM'[int(is_male[animal])]},S{site[animal]}")
            if field.removed:
                is_removed = rng.random() < field.removed
                lines[-1] += ",yes" if is_removed else ",no"
                present[animal, year + 1 :] &= not is_removed
    numbers = dict(enumerate(present.sum(axis=0).tolist(), FIRST_YEAR))
    return "\n".join(lines) + "\n", Truth(*(float(np.exp(np.log(rate).mean())) for rate in (survival, growth)), numbers)


def study_of(seed=1, **troubles):
    """The files and [data] of a simulated study, and the truth."""
    field = Field(**troubles)
    log, truth = simulate(field, np.random.default_rng(seed))
    data = {"file": "log.csv", "id": "tag", "date": "year", "sex": "sex", "groups": ["site"] * (field.sites > 1)}
    return {"log.csv": log}, data | ({"dead": "removed"} if field.removed else {}), truth


def all_year(years, survival):
    """The files and [data] of a study with captures in every month."""
    files, data, _ = study_of(years=12 * years, survival=survival ** (1 / 12), capture=0.12)
    head, *lines = files["log.csv"].splitlines()
    cells = [(tag, int(month) - FIRST_YEAR, rest) for tag, month, rest in (line.split(",", 2) for line in lines)]
    dated = [f"{tag},{FIRST_YEAR + month // 12}-{month % 12 + 1:02}-15,{rest}" for tag, month, rest in cells]
    return {"log.csv": "\n".join([head, *dated, ""])}, data
