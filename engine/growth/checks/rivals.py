"""How far the answer depends on the form of the model."""

from collections.abc import Callable, Iterable, Iterator

from engine.core.estimates import Wording, identity, labels_of
from engine.core.results import Notice, Row, offer
from engine.core.trust import doubts
from engine.core.words import capital
from engine.growth.checks.truncation import drifts
from engine.growth.fitting.rivals import STANDS_FOR, CloseCurve, Rivals
from engine.growth.spec import CURVE_WORDS
from engine.growth.wording.names import SPOKEN
from engine.growth.wording.rivals import Described, of_captures, of_growth, of_truncation
from engine.inference.comparing.verdict import changes, verdict

Namer = Callable[[Row], str]


def _with_all_that_follows(notice: Notice) -> Notice:
    """The warning, also about the estimates that follow from those that it concerns."""
    if not notice.concerns:
        return notice
    concerns = list(notice.concerns)
    for row in notice.concerns:
        for name in STANDS_FOR[row["parameter"]]:
            labels = {} if name == "ageing_difference" else labels_of(row)
            concerns.append({"parameter": name, **labels})
    if notice.code == "wrong_curve":  # the k of two curves cannot be compared, but that of a wrong curve is no use
        concerns += [{"parameter": name} for name in ("k", *STANDS_FOR["k"])]
    return notice.model_copy(update={"concerns": concerns})


def _judged(others: Iterable[Described], name: Namer) -> Iterator[Notice]:
    for rival, words, code, keys in others:
        if rival.pairs is not None:
            offers = [offer("Use that model", "self", **keys)]
            yield from verdict(words, code, rival.gain, rival.pairs, name, offers, clear=rival.bar.clear)


def is_swayed(others: Iterable[Described]) -> bool:
    """Whether any of these rivals gives a reason to doubt the estimates."""
    return bool(doubts(_judged(others, lambda row: row["parameter"])))


def _unsure(close: CloseCurve, name: Namer) -> Notice:
    return Notice(
        code="curve_unsure",
        message=f"{capital(CURVE_WORDS[close.curve])} fits about as well, and with it {changes(close.moved, name)}.",
        concerns=[identity(row) for row, _ in close.moved],
        offers=[offer("Use that curve", "self", curve=close.curve)],
    )


def of_rivals(rivals: Rivals, truncation: int, wording: Wording) -> list[Notice]:
    def name(row: Row) -> str:
        return wording.name(row, f"the {SPOKEN[row['parameter']]}")

    found = [
        *_judged(of_growth(rivals), name),
        *(_unsure(close, name) for close in rivals.close_curves),
        *_judged(of_captures(rivals), name),
        *_judged(of_truncation(rivals), name),
    ]
    if not any(notice.code == "young_differ" for notice in found):
        found += drifts(rivals.by_truncation, truncation, wording)
    return [_with_all_that_follows(notice) for notice in found]
