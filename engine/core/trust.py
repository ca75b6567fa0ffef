"""How far a result can be trusted, which follows from its warnings and from nothing else."""

from collections.abc import Iterable, Sequence

from engine.core.results import Edit, KeyNumber, Notice, Offer, Result, Row, Table, Trust
from engine.core.severity import GRAVE, Severity

TRUST_WORDS: dict[Trust, str] = {"sound": "sound", "caution": "caution", "unreliable": "do not quote"}
SEVERITY_WORDS: dict[Severity, str] = {"note": "Note", "caution": "Caution", "grave": "Grave warning"}
NOT_CHECKED = "not_checked"
VAGUE = "vague_estimates"
_ORDER: list[Trust] = ["sound", "caution", "unreliable"]
_TRUST: dict[Severity, Trust] = {"note": "sound", "caution": "caution", "grave": "unreliable"}
# The values that are verdicts, and what each says when none can be drawn.
_NO_VERDICT = {"trend": "unclear", "decline_ruled_out": None, "measured_is_enough": None}
_COLUMN = "Trust"
_SOURCE = "This doubt comes from"


def worst(trusts: Iterable[Trust]) -> Trust:
    return max(trusts, key=_ORDER.index, default="sound")


def doubts(notices: Iterable[Notice]) -> list[Notice]:
    return [notice for notice in notices if notice.severity != "note"]


def is_about(notice: Notice, row: Row) -> bool:
    if notice.concerns is None:
        return True
    return any(all(row.get(key) == value for key, value in labels.items()) for labels in notice.concerns)


def trust_of(row: Row, notices: Iterable[Notice]) -> Trust:
    if row.get("estimability") == "confounded":
        return "unreliable"
    return worst(_TRUST[notice.severity] for notice in notices if is_about(notice, row))


def with_trust(rows: Iterable[Row], notices: Iterable[Notice]) -> list[Row]:
    serious = doubts(notices)
    return [row | {"trust": trust_of(row, serious)} for row in rows]


def is_quotable(row: Row) -> bool:
    return row.get("trust") != "unreliable"


def is_checked(result: Result) -> bool:
    return all(notice.code != NOT_CHECKED for notice in result.warnings)


def trust_sentence(result: Result) -> str:
    if result.trust == "unreliable" and result.kind == "data":
        return "Unreliable: mend these data before you use them."
    if result.trust == "unreliable":
        return "Unreliable: do not quote its numbers."
    if not is_checked(result):
        return "Not yet checked."
    if any(notice.severity == "grave" for notice in result.warnings):
        return "Caution: some of its numbers are not to be quoted."
    if result.trust == "sound":
        return "Sound: no check found a reason for doubt."
    return "Caution: usable, with the reasons given."


def judged(result: Result) -> Result:
    """The result with its warnings ranked and its trust marked on every part. An unreliable one loses its verdict."""
    warnings = sorted(result.warnings, key=lambda notice: -_ORDER.index(_TRUST[notice.severity]))
    serious = doubts(warnings)
    fatal = _fatal(result, warnings)
    trust: Trust = "sound"
    if fatal:
        trust = "unreliable"
    elif serious:
        trust = "caution"
    whole = [notice for notice in serious if notice.concerns is None]
    result = result.but(
        trust=trust,
        warnings=warnings,
        estimates=with_trust(result.estimates, serious),
        members=[_judged_member(member, whole) for member in result.members],
    )
    if result.kind == "data":  # its counts and its m-array are facts about the file, and help to mend it
        return result
    result = result.but(
        tables=[_marked(table, serious, trust) for table in result.tables],
        key_numbers=[_trusted(number, serious, trust) for number in result.key_numbers],
    )
    if fatal is None:
        return result
    return result.but(
        summary=f"Do not quote this result. {GRAVE[fatal.code]}",
        headline="Do not quote this result.",
        gloss=GRAVE[fatal.code],
        values=result.values | {key: word for key, word in _NO_VERDICT.items() if key in result.values},
        plots=[plot.model_copy(update={"is_quotable": False}) for plot in result.plots],
    )


def _fatal(result: Result, warnings: list[Notice]) -> Notice | None:
    """The first grave warning, if together they leave nothing of the answer. `answer` names its parameters."""
    grave = [notice for notice in warnings if notice.severity == "grave"]
    if whole := [notice for notice in grave if notice.concerns is None]:
        return whole[0]
    names = result.details.answer
    answer = [
        row
        for row in result.estimates
        if row["estimability"] in ("estimated", "boundary") and (names is None or row["parameter"] in names)
    ]
    if answer and all(trust_of(row, grave) == "unreliable" for row in answer):
        return next(notice for notice in grave if is_about(notice, answer[-1]))
    return None


def _judged_member(member: Result, whole: list[Notice]) -> Result:
    """A member of a set shares the set's doubts about everything, such as those about its data."""
    return judged(member.but(warnings=[notice for notice in whole if notice not in member.warnings] + member.warnings))


def _trusted(number: KeyNumber, notices: list[Notice], trust: Trust) -> KeyNumber:
    """A key number with its estimate's trust. One that is no estimate's has that of the whole result."""
    has_answer = trust != "unreliable"  # or else the gloss gives the reason
    if number.about and has_answer:
        trust = trust_of(number.about, notices)
    elif any(notice.severity == "grave" for notice in notices):
        trust = "unreliable"
    changes: dict[str, object] = {"trust": trust}
    if trust == "unreliable":  # its remark may draw on it, so it gives way to the reason
        grave = [notice for notice in notices if notice.severity == "grave" and is_about(notice, number.about)]
        changes["remark"] = GRAVE[grave[0].code] if grave and has_answer else ""
    return number.model_copy(update=changes)


def _marked(table: Table, notices: list[Notice], trust: Trust) -> Table:
    """The table with a column of trust, where it lists estimates of which any is in doubt."""
    trusts = [trust_of(row, notices) for row in table.about]
    shown = [own for own, row in zip(trusts, table.about, strict=True) if row["estimability"] != "confounded"]
    changes: dict[str, object] = {"is_quotable": trust != "unreliable" and set(shown) != {"unreliable"}}
    if worst(shown) != "sound":
        width = len(table.columns)
        if table.columns[-1] == _COLUMN:  # it has been judged before
            width -= 1
        changes["columns"] = [*table.columns[:width], _COLUMN]
        changes["rows"] = [[*line[:width], TRUST_WORDS[own]] for line, own in zip(table.rows, trusts, strict=True)]
    return table.model_copy(update=changes)


def with_trust_column(table: Table) -> Table:
    """The table with "do not quote" on each row if need be, for when it goes out without its heading."""
    if table.is_quotable or table.columns[-1] == _COLUMN:
        return table
    rows = [[*line, TRUST_WORDS["unreliable"]] for line in table.rows]
    return table.model_copy(update={"columns": [*table.columns, _COLUMN], "rows": rows})


def passed_on(source: Result, link: str, rows: Sequence[Row], to: list[Row] | None = None) -> list[Notice]:
    """The doubts about some estimates of the analysis `link`, as doubts about what builds on them.

    They concern all of that, or only the estimates `to`. Vagueness is not passed on, as their own limits show it.
    """
    found = []
    for notice in doubts(source.warnings):
        applies = notice.concerns is None or any(is_about(notice, row) for row in rows)
        if applies and notice.code != VAGUE:
            changes = {
                "code": "linked_not_converged" if notice.code == "not_converged" else notice.code,
                "message": notice.message if notice.of_data else with_source(notice.message, source),
                "offers": [_aimed_at(offer, link) for offer in notice.offers],
                "concerns": to,
            }
            found.append(notice.model_copy(update=changes))
    return found


def with_source(message: str, source: Result) -> str:
    """A warning that is passed on, with the analysis in which it first arose."""
    return message if _SOURCE in message else f"{message} {_SOURCE} “{source.name}”."


def _aimed_at(offer: Offer, link: str) -> Offer:
    edits = [Edit(target=link if edit.target == "self" else edit.target, changes=edit.changes) for edit in offer.edits]
    return Offer(label=offer.label, edits=edits)
