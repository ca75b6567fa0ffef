"""Whether the best candidate is clearly a log's tag, and what to ask where it is not."""

from engine.core.errors import InputError
from engine.core.results import offer
from engine.core.words import quoted
from engine.data.columns.headings import hints
from engine.data.columns.numbers import is_numeric
from engine.data.guess.found import SURE, question
from engine.data.guess.tag import CALLED_TAG, Candidate, heading_merit
from engine.data.guess.when import Timing
from engine.data.sheet import Sheet, unnumbered

_CLEAR_LEAD = 1.5
_ASK = "Which column has the tag?"
_NO_TAG = "No column follows animals from capture to recapture, so these may not be captures of marked animals."


def tag_question(sheet: Sheet, tags: list[Candidate], timing: Timing) -> InputError | None:
    """The question to ask, unless the first of `tags` is clearly the tag."""
    if not tags:
        return question(sheet, f"{_ASK} {_NO_TAG}", "id", [])
    best, *others = tags
    heading = unnumbered(best.column.name)
    if heading in sheet.repeated and not any(best.is_like(tag) for tag in others):
        words = f'{_ASK} Several are called "{heading}". If these are tables side by side, put them below each other.'
        return question(sheet, words, "id", [])
    rivals = [tag for tag in others if tag.merit > best.merit - _CLEAR_LEAD and not best.is_like(tag)]
    named = max(tags, key=lambda tag: heading_merit(tag.column.name))
    is_sure = _is_sure(best, others, timing)
    if is_sure and not rivals and not _is_outranked(best, named):
        return None
    if is_sure and rivals:
        why = f"It could be {quoted(best.names)} or {quoted(rivals[0].names)}."
    else:
        why = " ".join(_reasons(best, named))
    offers = [offer(quoted(tag.names), "data", id=tag.names) for tag in tags[:4] if tag.merit > -3]
    return question(sheet, f"{_ASK} {why}", "id", offers)


def _is_sure(best: Candidate, others: list[Candidate], timing: Timing) -> bool:
    is_called_tag = heading_merit(best.column.name) >= CALLED_TAG
    # In a small study the evidence is thin. A column will do if nothing else could, and it is no trap or measurement.
    if is_called_tag:
        is_passable = best.merit >= -0.5 and (best.is_coded or not best.is_crowded(timing.when) or best.merit >= 1.5)
    else:
        is_passable = best.merit >= 0 and not is_numeric(best.column)
    is_alone = is_passable and all(tag.merit < min(best.merit - 3, -1) for tag in others)
    is_sure = best.merit >= SURE or is_alone
    if timing.dates is None:  # without so much as a year, little shows that this is a log at all
        return best.merit >= 2 * SURE or (is_sure and is_called_tag)
    return is_sure


def _is_outranked(best: Candidate, named: Candidate) -> bool:
    """The column that is called the tag must have its failure explained, before another is trusted in its place."""
    is_other_named = heading_merit(named.column.name) >= CALLED_TAG > heading_merit(best.column.name)
    return is_other_named and best.merit < SURE + 2 and not best.is_like(named)


def _reasons(best: Candidate, named: Candidate) -> list[str]:
    """What speaks against the best candidate, and against the one with the likeliest heading."""
    reasons = []
    for tag in dict.fromkeys((named, best)):
        if not (hints(tag.column.name) & {"tag", "animal", "number"} or tag.merit >= 0.5):
            continue
        if tag.flaw:
            reasons.append(f"By {quoted(tag.names)}, {tag.flaw}.")
        else:
            reasons.append(f"It may be {quoted(tag.names)}, but little shows that.")
    if best.merit < -1:
        reasons.append(_NO_TAG)
    return reasons or ["No column clearly follows animals from capture to recapture."]
