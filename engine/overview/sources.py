"""A project's results in their order of precedence. The first gives the verdict."""

from dataclasses import dataclass

from engine.core.analysis import Analysis
from engine.core.estimates import Wording, has_limits, labels_of
from engine.core.results import Result, Row
from engine.core.trust import is_quotable
from engine.inference.comparing.ranking import criterion, family
from engine.overview.scope import Scope, kept, scope_of
from engine.overview.stored import with_answer
from engine.project.outcome import Outcome

ASSESSMENT, TREND_FIT, MATRIX, SURVIVAL_FIT = "assessment", "trend fit", "matrix", "survival fit"
# What says most about a population comes first. A kind that is not listed comes last.
_PRECEDENCE = (
    *(ASSESSMENT, TREND_FIT, MATRIX, "projection", "abundance", SURVIVAL_FIT, "growth_survival", "growth", "juvenile"),
    *("life_history", "pgls", "contrasts", "senescence_study"),
)
_OF_SEVERAL_FITS = ("average", "model_set")  # the better first
SURVIVALS = ("survival", "phi", "S")


@dataclass(frozen=True, eq=False)
class Source:
    """A result that the overview may draw on. Its `role` is its kind, but for fits, which go by what they estimate."""

    spec: Analysis
    result: Result
    role: str
    scope: Scope
    labels: tuple[str, ...]  # what must be said with its numbers: its file if there are several, its filter and parts

    @property
    def link(self) -> str:
        return self.spec.id

    @property
    def time_unit(self) -> str:
        return Wording.of(self.result).time_unit

    @property
    def growth_name(self) -> str:
        return "mean_lambda" if self.role == TREND_FIT else "lambda"

    @property
    def growth(self) -> Row | None:
        """The one growth rate of all its animals, if it has such a rate and that may be quoted."""
        if self.role not in (ASSESSMENT, TREND_FIT, MATRIX) or self.result.trust == "unreliable":
            return None
        rows = (row for row in self.result.estimates if row["parameter"] == self.growth_name and not labels_of(row))
        row = next(rows, None)
        if row is None or row["estimate"] is None or not is_quotable(row):
            return None
        return row if self.role == MATRIX or has_limits(row) else None

    @property
    def is_main(self) -> bool:
        """Whether it answers a question about the animals, and not one about other analyses."""
        return self.role in _PRECEDENCE


def main_dataset(outcome: Outcome) -> str:
    return next(iter(outcome.project.datasets), "")


def sources_of(outcome: Outcome) -> list[Source]:
    sources = [_source(spec, outcome) for spec in outcome.project.analyses if spec.id in outcome.results]
    return sorted(sources, key=lambda source: _rank(source, outcome))


def _source(spec: Analysis, outcome: Outcome) -> Source:
    result, scope = outcome.results[spec.id], scope_of(spec, outcome)
    datasets = outcome.project.datasets
    file = (datasets[scope.dataset].file,) if len(datasets) > 1 and scope.dataset in datasets else ()
    filters = kept(datasets[scope.dataset].keep) if scope.dataset in datasets else []
    return Source(spec, with_answer(result), _role(result), scope, (*file, *filters, *scope.parts))


def _role(result: Result) -> str:
    if not (result.details.signature or result.kind in _OF_SEVERAL_FITS) or result.kind in _PRECEDENCE:
        return result.kind
    return TREND_FIT if any(row["parameter"] == "mean_lambda" for row in result.estimates) else SURVIVAL_FIT


def _rank(source: Source, outcome: Outcome) -> tuple[object, ...]:
    """Even an unreliable assessment keeps its place: it has found what a bare fit of the same data would miss."""
    result = source.result
    return (
        not source.is_main,
        source.scope.dataset != main_dataset(outcome),
        source.role != ASSESSMENT,
        result.trust == "unreliable" and source.role != ASSESSMENT,
        _position(source.role, _PRECEDENCE),
        bool(source.scope.parts),
        _position(result.kind, _OF_SEVERAL_FITS),
        _behind_best(result, outcome),
    )


def _position(name: str, order: tuple[str, ...]) -> int:
    return order.index(name) if name in order else len(order)


def _behind_best(fit: Result, outcome: Outcome) -> float:
    """How far a fit's AICc lies above the lowest of those that can be ranked with it."""
    own = criterion(fit)
    if own is None or not fit.details.signature:
        return 0.0
    scores = [criterion(other) for other in outcome.results.values() if family(other) == family(fit)]
    return own - min(score for score in scores if score is not None)
