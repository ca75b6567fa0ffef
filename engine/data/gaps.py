"""Sites and groups that went unsearched on occasions when others were searched."""

import re
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.data.study import Study
from engine.data.traits import FIRST_SEX
from engine.data.variables import UNKNOWN
from engine.words import heading_words, listing

# Such a group is absent before its members are born, however hard one looks.
_BY_BIRTH = re.compile(r"\b(cohort|year|born|birth|age|class)\b")


class Gap(NamedTuple):
    """`name` is a group's, or "stratum". `occasions` count from 0."""

    name: str
    level: str
    occasions: Ints

    def fix(self, study: Study) -> dict[str, Any]:
        where = {self.name: self.level, "time": study.occasions.numbers[self.occasions].tolist()}
        return {"parameter": "p", "where": where, "value": 0}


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
    allowing for the number of places to look.
    """
    total = study.count @ study.seen
    sampled, found = np.flatnonzero(total), []
    for name, by_level in catches(study).items():
        if name == FIRST_SEX or _BY_BIRTH.search(heading_words(name)):
            continue
        unlabelled = by_level.get(UNKNOWN, 0 * total)
        enough = np.log(100 * len(by_level) * len(sampled))
        for level, caught in by_level.items():
            if level == UNKNOWN or not caught.any():
                continue
            expected = _expected(caught, total - unlabelled)
            pieces = np.split(sampled, np.flatnonzero(np.diff(caught[sampled] > 0)) + 1)
            runs = [run for run in pieces if not caught[run[0]]]
            if empty := [t for run in runs if expected[run].sum() > enough for t in run]:
                found.append(Gap(name, level, np.array(empty)))
    return found


def _expected(caught: Floats, total: Floats) -> Floats:
    """A level's usual catch, or less on an occasion when few were caught anywhere."""
    there = caught > 0
    usual = caught[there].mean() - 1  # as only the occasions with a capture are counted
    return usual * np.minimum(total / total[there].mean(), 1)


def gap_words(found: list[Gap], study: Study, most: int = 3) -> str:
    def when(gap: Gap) -> str:
        return listing((study.occasions.labels[at] for at in gap.occasions), 4)

    return listing((f'{gap.name.replace("stratum", "state")} "{gap.level}" ({when(gap)})' for gap in found), most)
