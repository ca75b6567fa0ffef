"""Whether the answer depends on the truncation age."""

from collections.abc import Iterator

import numpy as np

from engine.core.estimates import Wording, identity, quote
from engine.core.results import Notice, Row, offer
from engine.growth.fitting.rivals import AtTruncation
from engine.growth.wording.names import SPOKEN

_DRIFT, _CLEAR_DRIFT = 2.0, 3.5  # standard errors


def _drift(used: Row, later: Row) -> float:
    """How far an estimate moves with a later truncation age, in standard errors.

    If the young are left out, a later age adds only noise, of variance se^2 - se_used^2 (Hausman 1978). These errors
    move with the estimates, which can make that too small, so it counts as at least se_used^2.
    """
    noise = np.sqrt(max(later["se"] ** 2 - used["se"] ** 2, used["se"] ** 2))
    return float(abs(later["estimate"] - used["estimate"]) / noise)


def drifts(answers: list[AtTruncation], age_used: int, wording: Wording) -> Iterator[Notice]:
    for used in answers:
        if used.age != age_used:
            continue
        later = [own for own in answers if own.age > age_used and own.group == used.group]
        errors = [_drift(used.row, own.row) for own in later]
        if max(errors, default=0) > _DRIFT:
            furthest = later[int(np.argmax(errors))]
            name = wording.name(used.group, f"The {SPOKEN[used.row['parameter']]}")
            yield Notice(
                code="young_differ" if max(errors) > _CLEAR_DRIFT else "truncation_matters",
                message=f"{name} depends on the truncation age, beyond chance: "
                f"from age {furthest.age} it is {quote(furthest.row)}. Give the age at maturity, if you know it.",
                concerns=[identity(used.row)],
                offers=[offer(f"Truncate at {furthest.age}", "self", truncation_age=furthest.age)],
            )
