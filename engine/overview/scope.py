"""Which animals a result is about, so that a part never passes for the whole."""

from collections.abc import Iterator
from typing import NamedTuple

from engine.comparative.spec import Phylogenetic
from engine.core.analysis import Analysis
from engine.core.estimates import Wording
from engine.core.results import Result
from engine.core.spec import Condition, Match, Range
from engine.core.words import listing
from engine.data.spec import CaptureAnalysis
from engine.matrix.spec import Matrix, fits_behind
from engine.project.outcome import Outcome

_OF_ANY_MATRIX = ("stratum", "tostratum", "sex")  # the labels of a link that pick no part of the population


class Scope(NamedTuple):
    dataset: str  # "" where no captures lie behind it
    parts: tuple[str, ...]  # such as "Site A" and "adults"; none where it takes all


def scope_of(spec: Analysis, outcome: Outcome) -> Scope:
    fits = [spec] if spec.datasets() else fits_behind(spec, outcome.project.analyses)
    parts = [part for fit in fits for part in _subset(fit, outcome.results.get(fit.id))]
    parts += _linked_groups(spec, outcome)
    if isinstance(spec, Phylogenetic):
        parts += kept(spec.keep)
    datasets = [name for fit in fits for name in fit.datasets()]
    return Scope(next(iter(datasets), ""), tuple(dict.fromkeys(parts)))


def _subset(spec: Analysis, result: Result | None) -> Iterator[str]:
    if not isinstance(spec, CaptureAnalysis):
        return
    wording = Wording.of(result) if result else Wording()
    if result:  # an assessment narrows itself, as to the commonest species
        spec = spec.changed(**getattr(result.details, "subset", {}))
    yield from kept(spec.keep)
    if spec.only_stage:
        yield Wording(state="stage").describe({"stratum": spec.only_stage})
    if spec.known_age_only:
        yield "known ages"
    if spec.span:
        ends = (("from", spec.span.start), ("up to" if spec.span.start is None else "to", spec.span.to))
        yield " ".join(f"{word} {wording.when(round(end))}" for word, end in ends if end is not None)


def kept(condition: Condition) -> list[str]:
    return [_kept(name, match) for name, match in condition.items()]


def _kept(name: str, match: Match) -> str:
    if isinstance(match, Range):
        ends = (("from", match.start), ("up to", match.to))
        return " ".join([name, *(f"{word} {end:g}" for word, end in ends if end is not None)])
    return Wording().describe({"sex" if name.casefold() == "sex" else name: listing(match, 3, "or")})


def _linked_groups(spec: Analysis, outcome: Outcome) -> list[str]:
    """The group whose survival a matrix takes, or the matrix behind a projection."""
    source = getattr(spec, "of", None)
    matrix = outcome.project.find(source) if isinstance(source, str) else spec
    if not isinstance(matrix, Matrix):
        return []
    links = list(matrix.leading_links().values())[:1]
    parts = []
    for link in links:
        fit = outcome.results.get(link.source)
        wording = Wording.of(fit) if fit else Wording()
        parts += [wording.describe({name: level}) for name, level in link.labels.items() if name not in _OF_ANY_MATRIX]
    return parts
