"""Where the growth rates of a project's analyses disagree."""

from collections.abc import Iterator
from dataclasses import dataclass

from engine.core.results import Row
from engine.data.spec import DAYS
from engine.overview.scope import Scope
from engine.overview.sources import ASSESSMENT, MATRIX, TREND_FIT, Source
from engine.recapture.trend.agreement import are_apart, gap, is_at_odds, verdicts_differ

AT_ODDS = ("below_trend", "above_trend", "far_from_trend")


@dataclass(frozen=True, eq=False)
class Conflict:
    """The `growth` of another analysis, a matrix or a fit, beside the `trend` that the overview shows."""

    other: Source
    growth: Row
    shown: Source
    trend: Row

    @property
    def is_of_matrix(self) -> bool:
        return self.other.role == MATRIX

    @property
    def is_below(self) -> bool:
        return gap(self.growth, self.trend) < 0

    @property
    def is_beyond_chance(self) -> bool:
        return are_apart(self.growth, self.trend)

    @property
    def is_of_same_animals(self) -> bool:
        return self.other.scope == self.shown.scope

    @property
    def is_doubt(self) -> bool:
        """Two trends of different animals may well differ, and so may two verdicts whose limits overlap."""
        if self.is_of_matrix:
            return self.is_beyond_chance or is_at_odds(self.growth, self.trend)
        return self.is_of_same_animals and self.is_beyond_chance


def trend_source(sources: list[Source]) -> Source | None:
    """The first analysis of the trend, among those of the verdict's data."""
    trends = (own for own in sources if own.role in (ASSESSMENT, TREND_FIT))
    return next((own for own in trends if own.scope.dataset == sources[0].scope.dataset), None)


def conflicts_of(sources: list[Source]) -> list[Conflict]:
    shown = trend_source(sources)
    if shown is None or shown.growth is None:
        return []
    return [*_with_matrices(shown, shown.growth, sources), *_with_trends(shown, shown.growth, sources)]


def _with_matrices(shown: Source, trend: Row, sources: list[Source]) -> Iterator[Conflict]:
    if shown.time_unit not in DAYS:
        return
    power = DAYS["year"] / DAYS[shown.time_unit]
    yearly = trend | {key: trend[key] ** power for key in ("estimate", "lower", "upper")}
    for matrix in sources:
        growth = matrix.growth
        if matrix.role != MATRIX or growth is None or not _are_comparable(matrix.scope, shown.scope):
            continue
        if are_apart(growth, yearly) or is_at_odds(growth, yearly) or verdicts_differ(growth, yearly):
            yield Conflict(matrix, growth, shown, yearly)


def _are_comparable(matrix: Scope, trend: Scope) -> bool:
    """A matrix of one site need not agree with the trend of all."""
    return matrix.dataset in ("", trend.dataset) and set(matrix.parts) <= set(trend.parts)


def _with_trends(shown: Source, trend: Row, sources: list[Source]) -> Iterator[Conflict]:
    for other in sources:
        growth = other.growth
        if other.role == MATRIX or growth is None or other.scope.dataset != shown.scope.dataset:
            continue
        has_other_verdict = verdict_of(other) not in ("unclear", verdict_of(shown))
        # A doubted fit's firmer verdict is not worth repeating, as its limits may be too narrow.
        if (has_other_verdict and growth.get("trust") == "sound") or are_apart(growth, trend):
            yield Conflict(other, growth, shown, trend)


def verdict_of(source: Source) -> str:
    return str(source.result.values.get("trend", "unclear"))


def is_contested(source: Source) -> bool:
    """Whether a matrix has itself found that the captures show another trend."""
    return source.role == MATRIX and any(notice.code in AT_ODDS for notice in source.result.warnings)
