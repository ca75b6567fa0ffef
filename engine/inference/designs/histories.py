"""The histories that a likelihood takes, and the figures that depend on them alone."""

import hashlib
from dataclasses import replace

import numpy as np

from engine.core.arrays import Ints, Mask, distinct
from engine.core.errors import InputError
from engine.core.results import Notice
from engine.core.words import count
from engine.data.study import MISSED, STATE_UNKNOWN, Study, first_and_last

FEWEST_RECAPTURES = 10  # animals; with fewer, nothing can be checked


def without_states(study: Study) -> Study:
    return replace(study, codes=np.where(study.seen, 1, study.codes).astype(np.int8), states=["1"])


def from_known_state(study: Study) -> Study:
    """Start each history at its first capture in a known state."""
    if len(study.states) < 2:
        raise InputError(
            "A multistate analysis needs at least two states, and these data have one.",
            advice="Set size stages or a state column, or fit survival without states.",
        )
    unknown = study.codes == STATE_UNKNOWN
    if not unknown.any():
        return study
    early = unknown & ~np.maximum.accumulate(study.codes > 0, axis=1)
    known: Mask = (study.codes > 0).any(axis=1)
    message = (
        f"The state is unknown at {count(study.count @ (unknown & ~early).sum(axis=1), 'recapture')}, which may be in "
        f"any state, and at the first capture of {count(study.count @ early.any(axis=1), 'animal')}, whose histories "
        f"start at their first known state ({count(study.count[~known].sum(), 'animal')} never had one)."
    )
    notice = Notice(code="unknown_state", message=message, rows=np.unique(study.rows[unknown.any(axis=1)]))
    return replace(
        study, codes=np.where(early, MISSED, study.codes).astype(np.int8), notices=[*study.notices, notice]
    ).take(known)


def need_recaptures(study: Study) -> None:
    if not recaptured(study):
        raise InputError(
            "No animal was caught on more than one occasion, so survival cannot be told from capture probability.",
            study.sheet.name,
            "Check that the tag column and the occasions are right, and that the filters keep the recaptures.",
            code="no_recaptures",
        )


def recaptured(study: Study) -> int:
    """The animals caught on more than one occasion."""
    return int(study.count[study.seen.sum(axis=1) > 1].sum())


def sampled(study: Study) -> int:
    """The occasions with captures."""
    return int(study.seen.any(axis=0).sum())


def releases(study: Study, occasions: int) -> int:
    """The captures on the first so many occasions, less the losses on capture."""
    lost = study.lost & (first_and_last(study.codes)[1] < occasions)
    return int(study.count @ (study.seen[:, :occasions].sum(axis=1) - lost))


def saturated(study: Study, conditional: bool) -> float:
    """-2lnL of the saturated model, -2 sum n ln(n / N), N being the animals of the same group and first release."""
    keys: list[Ints] = [study.lost, *(study.traits[name].codes for name in study.groups)]
    first = study.seen.argmax(axis=1)
    codes = study.codes
    if conditional:
        keys += [first, codes[np.arange(len(study)), first]]
        codes = np.where(np.arange(codes.shape[1]) < first[:, None], MISSED, codes)
    _, release = distinct(keys, len(study))
    example, history = distinct([release, *codes.T], len(study))
    animals, released = np.bincount(history, study.count), np.bincount(release, study.count)
    return float(-2 * animals @ np.log(animals / released[release[example]]))


def signature(study: Study, kind: str) -> str:
    """A name that fits share if they have the same histories and likelihood. Only such fits can be ranked together."""
    example, history = distinct([study.lost, *study.codes.T], len(study))
    parts = (study.codes[example], study.lost[example], np.bincount(history, study.count))
    return f"{kind}-{hashlib.sha256(b''.join(part.tobytes() for part in parts)).hexdigest()[:16]}"


def are_enough(study: Study) -> bool:
    """Whether there are enough for survival to be told from capture, and for a model to be checked."""
    return sampled(study) >= 3 and recaptured(study) >= FEWEST_RECAPTURES


def any_goes_back(codes: Ints) -> bool:
    """Whether any animal is seen in an earlier state than one that it was in before."""
    return bool(((codes > 0) & (codes < np.maximum.accumulate(codes, axis=1))).any())
