"""The figures by which fits are ranked."""

import hashlib
from typing import NamedTuple

from engine.growth.fitting.fit import Optimum
from engine.inference.comparing.selection import aicc


class Score(NamedTuple):
    neg2lnl: float
    parameters: int
    sample: int  # the captures
    aicc: float | None
    signature: str  # only fits with the same one can be ranked together


def score_of(fit: Optimum, kind: str) -> Score:
    model = fit.model
    animals = model.with_records(model.records.starts).animals
    data = b"".join(part.tobytes() for part in (animals.seen, animals.lost, animals.age, animals.size))
    signature = f"{kind}-{hashlib.sha256(data).hexdigest()[:16]}"
    if model.form.is_conditioned:
        signature += "-conditioned"
    neg2lnl = -2 * fit.log_density
    sample = int(animals.seen.sum())
    return Score(neg2lnl, model.size, sample, aicc(neg2lnl, model.size, sample), signature)
