"""Checks for occasions, sites and groups without a capture, where perhaps nobody looked."""

from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Ints, Mask
from engine.core.results import Notice, offer
from engine.core.words import listing
from engine.data.checks.gaps import catches
from engine.data.columns.variables import UNKNOWN, Variable, find_name
from engine.data.study import NOT_SAMPLED, Study


def unsampled_occasions(study: Study) -> Iterator[Notice]:
    occasions = study.occasions
    looked = (study.codes != NOT_SAMPLED).any(axis=0)
    empty = np.flatnonzero(np.isin(occasions.numbers, study.unsampled) & looked).tolist()
    if empty:
        message = (
            f"Nothing was caught in {occasions.noun} {listing((occasions.labels[at] for at in empty), 12)}. "
            "Annuli takes it that nobody looked, and fixes capture probability there at 0. If you did sample, say so."
        )
        offers = [offer("They were sampled", "data", sampled=[*study.spec.sampled, *occasions.numbers[empty]])]
        yield Notice(code="unsampled_occasions", message=message, offers=offers)


def empty_groups(study: Study) -> Iterator[Notice]:
    """Sites or groups with no capture on an occasion when others had some."""
    sampled = study.count @ study.seen > 0
    for name, by_level in catches(study).items():
        gaps = {}
        for level, caught in by_level.items():
            empty = sampled & (caught == 0) & ~_said_unsampled(study, name, level, list(by_level))
            if level != UNKNOWN and caught.any() and empty.any():
                gaps[level] = np.flatnonzero(empty)
        if gaps:
            yield _empty_group_notice(study, name, gaps)


def _said_unsampled(study: Study, name: str, level: str, levels: list[str]) -> Mask:
    """The occasions on which, by the specification, the whole of this level was not sampled."""
    said = np.zeros(len(study.occasions), bool)
    for condition in study.spec.unsampled:
        of_animals = {key: match for key, match in condition.items() if key != "time"}
        key = find_name(name, of_animals)
        if not key or len(of_animals) != 1:
            continue
        if not Variable(np.zeros(1, int), [level]).matches(of_animals[key], name, levels)[0]:
            continue
        if "time" in condition:
            said |= Variable.of(study.occasions.numbers).matches(condition["time"], "time")
        else:
            said[:] = True
    return said


def _empty_group_notice(study: Study, name: str, gaps: dict[str, Ints]) -> Notice:
    occasions = study.occasions
    noun = "state" if name == "stratum" else name
    places = [f'"{level}" ({listing((occasions.labels[at] for at in when), 5)})' for level, when in gaps.items()]
    message = (
        f"On some occasions with captures, there were none for {noun} {listing(places, 4)}. "
        "If you did not look, say so: capture probability there should be 0."
    )
    conditions = [{name: level, "time": occasions.numbers[when]} for level, when in gaps.items()]
    offers = [offer("These were not sampled", "data", unsampled=[*study.spec.get("unsampled"), *conditions])]
    return Notice(code="empty_group", message=message, offers=offers)
