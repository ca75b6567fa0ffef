"""What capture-recapture results hand on to the analyses that build on them."""

from typing import Any

from engine.core.results import Details, Numeric, Part


class StoredRival(Part):
    """The best rival of a fit, as a project keeps it. The fields are as in Rival."""

    spec: dict[str, Any]
    words: str
    code: str
    gain: float
    trap_gain: float


class FitDetails(Details):
    """Enough to take a fit up again without a search. `beta`, `beta_factor` and `edges` are of its coefficients."""

    spec: dict[str, Any]
    beta: Numeric
    beta_factor: Numeric
    edges: Numeric = []
    rival: StoredRival | None = None


class NumbersDetails(Details):
    own_error: Numeric = []  # each number's chance in the catch, which it shares with no other
