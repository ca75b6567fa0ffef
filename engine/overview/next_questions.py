"""The questions that a project can answer next."""

from engine.assessment.spec import AssessmentDetails
from engine.core.results import Edit, Offer
from engine.overview.conflicts import Conflict, is_contested
from engine.overview.sources import ASSESSMENT, MATRIX, Source, main_dataset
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


def next_questions(outcome: Outcome, sources: list[Source], conflicts: list[Conflict]) -> list[Offer]:
    """Those that it has not asked, and for which it has something that invites them."""
    now = Situation(outcome.project, outcome.results, outcome.data, main_dataset(outcome))
    by_kind = {asked.kind: asked for asked in questions(now)}
    needless = {kind for kind, asked in by_kind.items() if asked.is_answered}
    if ASSESSMENT in needless:
        needless.update(_IN_AN_ASSESSMENT)
    doubted = [conflict.other for conflict in conflicts if conflict.is_doubt]
    if any(own in doubted or is_contested(own) or own.growth is None for own in sources if own.role == MATRIX):
        needless.add("projection")
    open_ones = [by_kind[kind] for kind in _WORTH_ASKING if kind not in needless]
    return [_offer(asked, sources) for asked in open_ones if asked.reason][:_MOST]


def _offer(asked: Asked, sources: list[Source]) -> Offer:
    """A fit starts from the assessment's best model of its kind, as the plainest one may be known to mislead."""
    assessed = [own.result for own in sources[:1] if own.role == ASSESSMENT]
    models = [model.keys for result in assessed for model in AssessmentDetails.of(result).models]
    keys = next((own for own in models if own.get("kind") == asked.kind), {"kind": asked.kind})
    changes = {key: value for key, value in keys.items() if key != "name"}
    return Offer(label=asked.question.words, edits=[Edit(target="new", changes=changes)], reason=asked.reason)
