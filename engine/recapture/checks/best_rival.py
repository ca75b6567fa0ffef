"""The best rival of a fit: what it is called, what it means for the estimates, and how to take it up."""

from collections.abc import Iterator
from dataclasses import dataclass

from engine.core.estimates import Wording, labels_of
from engine.core.results import Notice, Offer, Row, offer
from engine.core.words import listing
from engine.inference.comparing.terms import model_keys
from engine.inference.comparing.trials import Climb
from engine.inference.comparing.verdict import Pairs, verdict
from engine.inference.describing.model import Model
from engine.recapture.checks.explanations import TRAP_RESPONSE
from engine.recapture.details import StoredRival
from engine.recapture.models import DERIVED, MODELS, PARAMETERS

_WORDS = {name: parameter.name_alone for name, parameter in (PARAMETERS | DERIVED).items()} | {"N": "the number"}


@dataclass(frozen=True)
class Rival:
    """The best model that adds some terms to a fit's. `gain` is by how much its QAICc is lower."""

    spec: Model
    words: str
    code: str
    gain: float
    trap_gain: float = 0.0  # the part of it that came with a trap response

    @staticmethod
    def of(climb: Climb) -> "Rival":
        """The top of a climb. It takes its code from its first and strongest term."""
        best, gains = climb.path[-1], climb.gains
        words = listing(term.words for term in best.terms)
        code = climb.path[1].terms[0].code
        return Rival(best.design.spec, words, code, sum(gains.values()), gains.get(TRAP_RESPONSE, 0))

    def stored(self) -> StoredRival:
        return StoredRival(**vars(self) | {"spec": self.spec.written()})

    @staticmethod
    def restored(stored: StoredRival) -> "Rival":
        spec = MODELS[stored.spec["kind"]].read(stored.spec)
        return Rival(spec, stored.words, stored.code, stored.gain, stored.trap_gain)

    def verdict(self, pairs: Pairs, wording: Wording, offers: list[Offer]) -> Iterator[Notice]:
        def name(row: Row) -> str:
            return wording.qualify(_WORDS[row["parameter"].removesuffix("_part")], labels_of(row))

        criterion = "QAICc" if self.spec.c_hat > 1 else "AICc"
        return verdict(self.words, self.code, self.gain, pairs, name, offers, criterion)

    def instead_of(self, target: str) -> Offer:
        keys = {key: self.spec.get(key) for key in (*self.spec.formulas, "factors", "fix")}
        return offer("Use that model", target, **keys)

    def beside(self) -> Offer:
        return offer("Fit that model beside this one", "new", **model_keys(self.spec))
