"""The few numbers that the overview shows, each worded to stand alone."""

from collections.abc import Iterator
from typing import NamedTuple

from engine.core.answers import shown
from engine.core.results import KeyNumber, Notice
from engine.core.severity import GRAVE
from engine.core.trust import doubts, is_about, is_checked, worst
from engine.inference.describing.parameter import EMIGRANTS
from engine.overview import reconciling
from engine.overview.conflicts import Conflict, trend_source
from engine.overview.sources import ASSESSMENT, MATRIX, SURVIVAL_FIT, SURVIVALS, TREND_FIT, Source

_MOST = 3
_OF_CAPTURES = (ASSESSMENT, TREND_FIT, SURVIVAL_FIT, "abundance")
_NEED_THEIR_PAGE = ("pgls", "contrasts")  # a slope says little beside another question's verdict
_MOST_SIBLINGS = 2


class Card(NamedTuple):
    source: Source
    number: KeyNumber

    @property
    def doubts(self) -> list[Notice]:
        about = self.number.about
        return [notice for notice in doubts(self.source.result.warnings) if not about or is_about(notice, about)]


def cards_of(sources: list[Source], conflicts: list[Conflict]) -> list[Card]:
    """The most telling numbers. One of them is always from the analysis that gives the verdict."""
    if sources[0].result.trust == "unreliable":  # what spoils it would spoil a simpler analysis too
        sources, conflicts = sources[:1], []
    cards: list[Card] = []
    for card in _candidates(sources, conflicts):
        if card not in cards and card.number.estimate is not None:
            cards.append(card)
    chosen = cards[:_MOST]
    of_verdict = [card for card in cards if card.source is sources[0]]
    if of_verdict and of_verdict[0] not in chosen:
        chosen[-1] = of_verdict[0]
    return chosen


def _first(sources: list[Source], parameters: tuple[str, ...]) -> list[Card]:
    cards = (Card(source, number) for source in sources for number in source.result.key_numbers)
    return [card for card in cards if card.number.about.get("parameter") in parameters][:1]


def _candidates(sources: list[Source], conflicts: list[Conflict]) -> Iterator[Card]:
    """Survival, trend, life cycle and numbers; then the first number of each other question; then the rest."""
    main = [own for own in sources if own.is_main] or sources
    alike = [own for own in main if own.scope.dataset == sources[0].scope.dataset]
    of_captures = [own for own in alike if own.role in _OF_CAPTURES]
    first = _first(of_captures, SURVIVALS)
    if trend := trend_source(sources):
        first += _first([trend], (trend.growth_name,))
    contested = [conflict.other for conflict in conflicts if conflict.is_of_matrix and conflict.is_doubt]
    first += _first([*contested, *(own for own in alike if own.role == MATRIX)], ("lambda",))
    first += _first(of_captures, ("N",))
    roles = {*_OF_CAPTURES, *_NEED_THEIR_PAGE, *(card.source.role for card in first)}
    for source in main:
        if source.role not in roles or source is sources[0]:
            first += [Card(source, number) for number in source.result.key_numbers[:1]]
            roles.add(source.role)
    yield from first
    for source in sorted({card.source for card in first}, key=sources.index):
        yield from (Card(source, number) for number in source.result.key_numbers if number.trust != "unreliable")


def worded(card: Card, cards: list[Card], conflicts: list[Conflict]) -> KeyNumber:
    source, number = card
    conflict = _conflict_about(card, conflicts)
    trust = worst([number.trust, "caution"]) if conflict and conflict.is_doubt else number.trust
    is_as_headline = all(own.source.labels == source.labels for own in cards)  # which says whose they are
    words = number.words if is_as_headline else labelled(number.words, source)
    changes = {"words": words, "remark": _remark(card, cards, conflict), "trust": trust}
    return number.model_copy(update=changes | {"source": source.link})


def _conflict_about(card: Card, conflicts: list[Conflict]) -> Conflict | None:
    """The one that it is to speak of. A matrix's is said with the matrix, and another trend's with the trend."""
    for conflict in sorted(conflicts, key=lambda own: not own.is_doubt):
        if _is_of(card, conflict.other if conflict.is_of_matrix else conflict.shown):
            return conflict
        rests_on_it = card.source is conflict.other or conflict.other.link in card.source.spec.links()
        if conflict.is_of_matrix and conflict.is_doubt and rests_on_it:
            return conflict
    return None


def _remark(card: Card, cards: list[Card], conflict: Conflict | None) -> str:
    source, number = card
    if number.trust == "unreliable":
        return _why_unreliable(card)
    if not is_checked(source.result):
        return "It has not been checked. Do not quote it yet."
    if conflict is None:
        return " ".join(filter(None, _plain_remark(card, cards)))
    if not conflict.is_of_matrix:
        return f"{number.remark} {reconciling.remark(conflict)}".strip()
    return reconciling.remark(conflict) if _is_of(card, conflict.other) else reconciling.PROJECTED


def _plain_remark(card: Card, cards: list[Card]) -> Iterator[str]:
    """One group's survival or trend must not pass for that of all, so those of the groups without a card go with it."""
    source, number = card
    parameter = number.about.get("parameter")
    yield number.remark
    is_typed = source.role in (MATRIX, "projection") and not source.scope.dataset
    if is_typed and any(own.source.scope.dataset for own in cards):
        yield "Its rates were typed in, and are not from these captures."
    if parameter not in (*SURVIVALS, "mean_lambda"):
        return
    siblings = [own for own in source.result.key_numbers if own.about.get("parameter") == parameter]
    unseen = [own for own in siblings if Card(source, own) not in cards]
    if len(unseen) > _MOST_SIBLINGS:
        yield f"It is one of {len(siblings)} such estimates."
    else:
        yield from (f"{own.words}: {shown(own)[0]}." for own in unseen if own.trust != "unreliable")
    if parameter in SURVIVALS and EMIGRANTS not in number.remark:
        yield EMIGRANTS


def _is_of(card: Card, source: Source) -> bool:
    """Whether a card shows that analysis's growth rate."""
    return card.source is source and card.number.about.get("parameter") == source.growth_name


def _why_unreliable(card: Card) -> str:
    notices = [*card.doubts, *card.source.result.warnings]
    return next((GRAVE[own.code] for own in notices if own.code in GRAVE), "These data cannot estimate it.")


def unsaid(words: str, source: Source) -> str:
    """Those of a source's labels that some words do not have already."""
    return ", ".join(label for label in source.labels if f" {label.casefold()}" not in f" {words.casefold()}")


def labelled(words: str, source: Source) -> str:
    labels = unsaid(words, source)
    return f"{words} ({labels})" if labels else words
