"""The dialogs of the data panel."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from PySide6.QtCore import QDate
from PySide6.QtWidgets import QDateEdit, QFormLayout, QLayout, QLineEdit, QSpinBox, QWidget

from engine.core.choices import Choices
from engine.core.errors import InputError
from engine.core.words import count, natural
from engine.data.guess.table import inp_roles
from engine.data.overview.roles import afresh
from engine.data.sheet import Sheet
from gui.forms.conditions import ConditionBox, Subject
from gui.forms.form import Form
from gui.forms.inputs import Choice, Picker
from gui.widgets.basic import clear, column, configured, label, row, scrolled
from gui.widgets.dialog import Dialog

_MOST_LABELS = 400
_DATE_FORMAT = "yyyy-MM-dd"


def _fields(*pairs: tuple[str, QWidget]) -> QFormLayout:
    layout = QFormLayout()
    for words, widget in pairs:
        widget.setAccessibleName(words)
        layout.addRow(label(words, wrap=False), widget)
    return layout


def _column_words(raw: Sheet, number: int, is_group: bool) -> str:
    first_values = ", ".join(raw.columns[number].texts[:3])
    role = "counts the group" if is_group else "is the covariate"
    return f"Column {number} ({first_values}…) {role}"


def _inp_changes(variables: str, groups: list[str], covariates: list[str]) -> dict[str, Any]:
    """The changes for what was typed: the grouping variables, each group's values of them, and the covariates."""
    names = [name.strip() for name in variables.split(",")]
    levels = [[part.strip() for part in group.split(",")] for group in groups]
    by_variable = None
    if len(levels) > 1:
        if not (all(names) and all(len(level) == len(names) and all(level) for level in levels)):
            raise InputError(
                f"Each group needs {count(len(names), 'name')}.",
                advice="For two variables, write “sex, site” above and “F, north” for each group.",
            )
        by_variable = dict(zip(names, zip(*levels, strict=True), strict=True))
    if not all(covariates) or len(set(covariates)) < len(covariates):
        raise InputError("Each covariate needs its own name.", advice="Type one.")
    return {"groups": by_variable, "covariates": covariates}


def inp_columns(form: Form, raw: Sheet) -> None:
    """Ask what the numbers of an .inp file are, which the file does not say."""
    numbers = len(raw.columns) - 1
    holder = QWidget()
    lines = column(on=holder)
    frequencies = QSpinBox(minimum=1, maximum=max(numbers, 1))
    variables = QLineEdit(", ".join(form.spec.groups) or "group")
    edits: list[QLineEdit] = []

    def lay_out(groups: Any, covariates: Any) -> None:
        clear(lines)
        names = [", ".join(level) for level in zip(*groups.values(), strict=False)] if groups else [""]
        edits[:] = [configured(QLineEdit(name), enabled=bool(name)) for name in [*names, *covariates][:numbers]]
        variables.setEnabled(bool(groups))
        words = [_column_words(raw, at + 1, is_group=at < len(names)) for at in range(len(edits))]
        lines.addLayout(_fields(*zip(words, edits, strict=True)))
        lines.addStretch(1)

    def commit() -> None:
        texts = [edit.text().strip() for edit in edits]
        groups = frequencies.value()
        form.commit(_inp_changes(variables.text(), texts[:groups], texts[groups:]))

    frequencies.setValue(numbers - len(form.spec.covariates))
    lay_out(form.spec.groups, form.spec.covariates)
    frequencies.valueChanged.connect(lambda number: lay_out(**inp_roles(number, numbers)))
    intro = (
        f"Each history is followed by {count(numbers, 'number')}, and the file does not say what they are. "
        "This is a guess: check it, and give them names."
    )
    head = _fields(("Columns that count animals", frequencies), ("The groups differ in (such as sex)", variables))
    Dialog(form, "What are these columns?", intro, column(head, scrolled(holder)), commit, size=(540, 340))


def date_parts(form: Form, sheet: Sheet) -> None:
    names = {None: "Choose…"} | {name: name for name in sheet.names}
    boxes = {}
    for part in ("Year", "Month", "Day"):
        guess = next((name for name in sheet.names if name.lower().startswith(part.lower())), None)
        boxes[part] = Choice(names, guess)

    def commit() -> None:
        if len({box.value for box in boxes.values()} - {None}) < len(boxes):
            raise InputError("Each part needs its own column.", advice="Choose three.")
        form.commit({"date": [box.value for box in boxes.values()]})

    Dialog(form, "Date in three columns", "Which column holds which part?", _fields(*boxes.items()), commit)


def tag_parts(form: Form, sheet: Sheet) -> None:
    names = {None: "Choose…"} | {name: name for name in sheet.names}
    tag = Choice(names, form.spec.id[-1] if form.spec.id else None)
    within = Choice(names)

    def commit() -> None:
        if None in (tag.value, within.value) or tag.value == within.value:
            raise InputError("Two different columns are needed.", advice="Choose both.")
        form.commit({"id": [within.value, tag.value], "retag": None})

    intro = "Where each site or species has its own series of tags, only the two together name an animal."
    Dialog(form, "A tag of two columns", intro, _fields(("The tag", tag), ("is unique within", within)), commit)


def several_sheets(form: Form, sheet: Sheet) -> None:
    sheets = Picker({name: name for name in sheet.sheets}, sheet.joined or [sheet.sheet])

    def commit() -> None:
        if not sheets.values:
            raise InputError("No sheet is chosen.", advice="Tick some.")
        form.commit(afresh(form.spec, [name for name in sheet.sheets if name in sheets.values]))

    intro = "Sheets with the same columns, such as one for each year, are read as one table."
    Dialog(form, "Several sheets together", intro, _fields(("Sheets", sheets)), commit)


def _next_start(form: Form) -> QDate:
    """Where a new period starts at first: after the last, or else with the first year of the data."""
    if periods := form.spec.get("periods"):
        return QDate.fromString(periods[-1]["to"], _DATE_FORMAT).addDays(1)
    first_time = next(iter(Choices.of(form.view.summary).times.values()), "")
    year = re.search(r"\d{4}", first_time)
    return QDate(int(year[0]), 1, 1) if year else QDate.currentDate()


def add_period(form: Form) -> None:
    periods = form.spec.get("periods")
    start = _next_start(form)
    ends = {key: configured(QDateEdit(start), calendarPopup=True, displayFormat=_DATE_FORMAT) for key in ("from", "to")}

    def commit() -> None:
        new = {key: edit.date().toString(_DATE_FORMAT) for key, edit in ends.items()}
        listed = sorted([*periods, new], key=lambda period: period["from"])
        form.commit({"periods": listed, "season": None, "occasions": None, "trip": None})

    intro = "Each period is one occasion. Both ends are included."
    Dialog(form, "Period", intro, _fields(("From", ends["from"]), ("To", ends["to"])), commit)


def _labels(sheet: Sheet, name: str) -> dict[str, str]:
    texts = sheet.column(name).texts
    if len(texts) > _MOST_LABELS:
        return {}
    return {text: text or "(empty)" for text in sorted(texts, key=natural)}


class _Content(NamedTuple):
    """The fields of a dialog for one column, and the changes that they stand for."""

    layout: QLayout
    changes: Callable[[], dict[str, Any]]


def _by_column(
    form: Form, sheet: Sheet, title: str, intro: str, make: Callable[[str], _Content], first: str | None
) -> None:
    """A dialog whose content `make` gives for the chosen column."""
    which = Choice({name: name for name in sheet.names}, first, "Column")
    content = make(which.value)
    holder = column(content.layout)

    def refill() -> None:
        nonlocal content
        clear(holder)
        content = make(which.value)
        holder.addLayout(content.layout)

    which.activated.connect(refill)
    head = row(label("Column", wrap=False), which, None)
    Dialog(form, title, intro, column(head, holder), lambda: form.commit(content.changes()))


def filter_rows(form: Form, sheet: Sheet, first: str | None = None) -> None:
    def make(name: str) -> _Content:
        given = {key: kept for key, kept in form.spec.get("keep").items() if key == name}
        box = ConditionBox({name: Subject(name, _labels(sheet, name) or None)}, given)
        return _Content(column(box), lambda: form.bind("keep").entry(name).changes(box.condition.get(name)))

    _by_column(form, sheet, "Filter the rows", "Keep only the rows with these values.", make, first)


def merge_labels(form: Form, sheet: Sheet, first: str | None = None) -> None:
    def make(name: str) -> _Content:
        old = Picker(_labels(sheet, name), nothing="choose")
        new = QLineEdit()
        old.picked.connect(lambda: new.setText(new.text() or next(iter(old.values), "")))

        def changes() -> dict[str, Any]:
            target = new.text().strip()
            before = form.spec.merge.get(name, {})
            # What was already read as one of these follows it.
            merged = {spelling: target if read_as in old.values else read_as for spelling, read_as in before.items()}
            merged |= {spelling: target for spelling in old.values if spelling != target}
            return form.bind("merge").entry(name).changes(merged or None)

        return _Content(_fields(("Read these", old), ("as", new)), changes)

    _by_column(form, sheet, "Merge labels", "Read several spellings as one. The file is not changed.", make, first)


def join_tags(form: Form, first: str = "") -> None:
    old, new = QLineEdit(first), QLineEdit()

    def commit() -> None:
        if not (old.text().strip() and new.text().strip()):
            raise InputError("Both tags are needed.", advice="Type them as the sheet has them.")
        form.commit({"retag": {"+": {old.text().strip(): new.text().strip()}}})

    intro = (
        "An animal that lost its tag and got another is one animal. Write a tag of several columns as “site / number”."
    )
    Dialog(form, "Join a replaced tag", intro, _fields(("Old tag", old), ("New tag", new)), commit)
