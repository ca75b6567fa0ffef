"""Sites and groups that went unsearched on occasions when others were searched."""

import re
from typing import Any, NamedTuple

import numpy as np
import scipy  # which loads its parts only when they are used

from engine.core.arrays import Floats, Ints
from engine.core.words import heading_words, listing
from engine.data.captures.traits import FIRST_SEX
from engine.data.columns.variables import UNKNOWN
from engine.data.study import Study
from engine.data.wording import wording_of

_TURNS = 3  # so many sites with gaps make a design, and fewer a mishap
_MOST_NAMED = 2


class Gap(NamedTuple):
    """The occasions, counted from 0, on which one level went unsearched. `name` is a group's, or "stratum"."""

    name: str
    level: str
    occasions: Ints

    def fix(self, study: Study) -> dict[str, Any]:
        where = {self.name: self.level, "time": study.occasions.numbers[self.occasions].tolist()}
        return {"parameter": "p", "where": where, "value": 0}


def is_by_birth(name: str) -> bool:
    """Whether a group goes by birth or age. It is then absent before its members are born, however hard one looks."""
    return bool(re.search(r"\b(cohort|year|born|birth|age|class)\b", heading_words(name)))


def catches(study: Study) -> dict[str, dict[str, Floats]]:
    """The animals caught on each occasion, for each level of each group, and each state that is no stage."""
    seen = study.seen
    found = {
        name: {
            level: study.count[trait.codes == code] @ seen[trait.codes == code]
            for code, level in enumerate(trait.levels)
        }
        for name, trait in study.traits.items()
        if not trait.numeric and len(trait.levels) <= 100
    }
    if len(study.states) > 1 and not study.spec.stages:
        found["stratum"] = {state: study.count @ (study.codes == code) for code, state in enumerate(study.states, 1)}
    return found


def gaps(study: Study) -> list[Gap]:
    """The runs of occasions without a capture that chance does not explain.

    A run in which m captures were to be expected is empty by chance e^-m of the time. That must be under 1%, after
    allowing for the number of places to look. Where most of the larger sites have such runs, the sites were searched
    in turns. Then every empty occasion is a gap, or a small site that joined late would pass for a growing population.
    """
    total = study.count @ study.seen
    sampled = np.flatnonzero(total)
    found = []
    for name, by_level in catches(study).items():
        if name == FIRST_SEX or is_by_birth(name):
            continue
        labelled = total - by_level.get(UNKNOWN, 0)
        levels = {level: caught for level, caught in by_level.items() if level != UNKNOWN and caught.any()}
        enough = np.log(100 * len(by_level) * len(sampled))
        empty = {level: _unexplained(caught, labelled, sampled, enough) for level, caught in levels.items()}
        with_gaps = [level for level in levels if len(empty[level])]
        if len(with_gaps) >= _TURNS and sum(levels[level].sum() for level in with_gaps) > labelled.sum() / 2:
            empty = {level: sampled[caught[sampled] == 0] for level, caught in levels.items()}
        found += [Gap(name, level, occasions) for level, occasions in empty.items() if len(occasions)]
    return found


def _unexplained(caught: Floats, total: Floats, sampled: Ints, enough: float) -> Ints:
    """The occasions in those runs without a capture in which over `enough` captures were to be expected."""
    expected = _expected(caught, total)
    runs = np.split(sampled, np.flatnonzero(np.diff(caught[sampled] > 0)) + 1)
    return np.array([at for run in runs if not caught[run[0]] and expected[run].sum() > enough for at in run], int)


def _expected(caught: Floats, total: Floats) -> Floats:
    """A level's usual catch, or less on an occasion when few were caught anywhere."""
    there = caught > 0
    usual = caught[there].mean() - 1  # as only the occasions with a capture are counted
    return usual * np.minimum(total / total[there].mean(), 1)


def shares_shift(study: Study, name: str) -> bool:
    """Do the levels' shares of the catch change over time, as they do when effort moves between sites?

    Pearson's test of quasi-independence, at 1%, on the cells with a capture.
    """
    table = np.array([caught for caught in catches(study).get(name, {}).values() if (caught > 0).sum() > 1])
    if len(table) < 2 or is_by_birth(name):
        return False
    table = table[:, table.any(axis=0)]
    expected = (table > 0).astype(float)
    for _ in range(50):
        for axis in (0, 1):
            expected *= table.sum(axis, keepdims=True) / expected.sum(axis, keepdims=True)
    cells = table > 0
    df = cells.sum() - sum(table.shape) + 1
    return bool(df > 0 and scipy.special.chdtrc(df, ((table - expected)[cells] ** 2 / expected[cells]).sum()) < 0.01)


def gap_places(found: list[Gap], study: Study) -> str:
    """Where the gaps are, without their occasions. Many places are not named."""
    wording = wording_of(study)
    places = [wording.describe({gap.name: gap.level}) for gap in found]
    return listing(places, last="or") if len(places) <= _MOST_NAMED else f"some places (such as {places[0]})"
