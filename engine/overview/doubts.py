"""The warnings and checks that bear on what the overview shows."""

from collections.abc import Iterator

from engine.core.results import Check, Edit, Notice, Offer, once_each
from engine.core.trust import doubts
from engine.core.words import listing
from engine.overview import reconciling
from engine.overview.cards import Card
from engine.overview.conflicts import AT_ODDS, Conflict
from engine.overview.sources import ASSESSMENT, Source, main_dataset
from engine.project.outcome import Outcome
from engine.project.suggest import trait_table

_GRAVEST_FIRST = ("grave", "caution", "note")


def warnings_of(outcome: Outcome, sources: list[Source], cards: list[Card], conflicts: list[Conflict]) -> list[Notice]:
    """The gravest first; among equals, those of the verdict."""
    lead = next(iter(sources), None)
    found = [*_of_data(outcome, lead), *_of_missing(outcome)]
    found += [_passed_on(own, card.source, outcome) for card in cards if card.source is lead for own in card.doubts]
    found += map(reconciling.notice, conflicts)
    if lead:
        found += [_passed_on(notice, lead, outcome) for notice in doubts(lead.result.warnings)]
    is_gap_said = any(conflict.is_of_matrix and conflict.is_doubt for conflict in conflicts)
    for card in cards:
        for notice in card.doubts:
            is_repeat = is_gap_said and notice.code in AT_ODDS
            if not is_repeat and not any(_are_one(notice, own) for own in found):
                found.append(_from(card.source, _passed_on(notice, card.source, outcome)))
    return sorted(once_each(found), key=lambda notice: _GRAVEST_FIRST.index(notice.severity))


def _are_one(one: Notice, other: Notice) -> bool:
    """Whether they are one doubt, which an analysis has passed on to another."""
    return one.message in other.message or other.message in one.message


def _from(source: Source, notice: Notice) -> Notice:
    if notice.of_data:
        return notice
    return notice.model_copy(update={"message": f"From “{source.spec.name}”: {notice.message}"})


def _of_data(outcome: Outcome, lead: Source | None) -> list[Notice]:
    """A doubt about one column comes with the analyses that use that column."""
    dataset = lead.scope.dataset if lead and lead.scope.dataset else main_dataset(outcome)
    if dataset not in outcome.data:
        return []
    found = [notice for notice in doubts(outcome.data[dataset].warnings) if lead is None or not notice.column]
    return found if dataset == main_dataset(outcome) else list(map(_as_words_alone, found))


def _of_missing(outcome: Outcome) -> Iterator[Notice]:
    missing = [spec for spec in outcome.project.analyses if spec.id not in outcome.results]
    if not missing:
        return
    names = listing((f"“{spec.name}”" for spec in missing), 4)
    message = f"This leaves out {names}, for want of an up-to-date result."
    is_assessed = any(result.kind == ASSESSMENT for result in outcome.results.values())
    if outcome.results and not is_assessed and any(spec.kind == ASSESSMENT for spec in missing):
        yield Notice(code="verdict_may_change", message=f"{message} The verdict may change with it.")
    else:
        yield Notice(code="results_missing", message=message)


def _as_words_alone(notice: Notice) -> Notice:
    """An overview's rows and mends are those of the project's first data set, so another's stay on its own page."""
    return notice.model_copy(update={"rows": [], "offers": []})


def _passed_on(notice: Notice, source: Source, outcome: Outcome) -> Notice:
    if source.scope.dataset not in ("", main_dataset(outcome)):
        return _as_words_alone(notice)
    table = trait_table(outcome.project, source.link)
    targets = {"self": source.link, "data": table or "data"}

    def aimed(offer: Offer) -> Offer:
        edits = [Edit(target=targets.get(edit.target, edit.target), changes=edit.changes) for edit in offer.edits]
        return offer.model_copy(update={"edits": edits})

    rows = [] if table else notice.rows
    return notice.model_copy(update={"offers": list(map(aimed, notice.offers)), "rows": rows})


def checks_of(outcome: Outcome, sources: list[Source], cards: list[Card], conflicts: list[Conflict]) -> list[Check]:
    """The verdict's own checks, and then those of the other numbers, which say whose they are. Failures go first."""
    if not sources:
        return [check for summary in list(outcome.data.values())[:1] for check in summary.checks]
    lead = sources[0]
    found = list(lead.result.checks)
    if lead.role != ASSESSMENT:  # which has made all the checks of its data itself
        tests = [own for own in sources if own.role == "gof" and own.scope == lead.scope]
        contested = [conflict.other for conflict in conflicts if conflict.is_doubt]  # whose gap has its warning
        for source in (*(card.source for card in cards if card.source not in contested), *tests[:1]):
            found += [_whose(check, source) for check in source.result.checks if source is not lead]
    by_finding: dict[str, Check] = {}
    for check in found:
        by_finding.setdefault(check.finding, check)
    return sorted(by_finding.values(), key=lambda check: check.state != "failed")


def _whose(check: Check, source: Source) -> Check:
    return check.model_copy(update={"detail": f"From “{source.spec.name}”. {check.detail}".strip()})
