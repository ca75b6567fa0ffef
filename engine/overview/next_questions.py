"""The questions that a project can answer next."""

from engine.core.results import Edit, Offer
from engine.overview.sources import ASSESSMENT, main_dataset
from engine.project.outcome import Outcome
from engine.project.questions import Asked, questions
from engine.project.suggest import Situation

_MOST = 3
# The kinds that are worth suggesting, the likeliest to be wanted first.
_WORTH_ASKING = (
    *(ASSESSMENT, "projection", "growth", "multistate", "matrix", "growth_survival", "compare", "cjs", "abundance"),
    *("juvenile", "pgls", "contrasts", "gof"),
)
_IN_AN_ASSESSMENT = ("abundance", "gof")


def next_questions(outcome: Outcome) -> list[Offer]:
    """Those that it has not asked, and for which it has something that invites them."""
    now = Situation(outcome.project, outcome.results, outcome.data, main_dataset(outcome))
    by_kind = {asked.kind: asked for asked in questions(now)}
    covered = _IN_AN_ASSESSMENT if by_kind[ASSESSMENT].is_answered else ()
    open_ones = [by_kind[kind] for kind in _WORTH_ASKING if kind not in covered and not by_kind[kind].is_answered]
    return [_offer(asked) for asked in open_ones if asked.reason][:_MOST]


def _offer(asked: Asked) -> Offer:
    edits = [Edit(target="new", changes={"kind": asked.kind})]
    return Offer(label=asked.question.words, edits=edits, reason=asked.reason)
