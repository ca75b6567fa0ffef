"""The dialogs of the data panel."""

import re
from typing import Any

from PySide6.QtCore import QDate
from PySide6.QtWidgets import QDateEdit, QFormLayout, QLineEdit, QSpinBox, QWidget

from engine.core.choices import Choices
from engine.core.errors import InputError
from engine.core.words import count, natural
from engine.data.guess.table import inp_roles
from engine.data.overview.roles import afresh
from engine.data.sheet import Sheet
from gui.forms.conditions import ConditionBox, Subject
from gui.forms.form import Form
from gui.forms.inputs import Choice, Picker
from gui.widgets.basic import Dialog, clear, column, configured, label, row, scrolled

_MOST_LABELS = 400


def _fields(*pairs: tuple[str, QWidget]) -> QFormLayout:
    layout = QFormLayout()
    for words, widget in pairs:
        widget.setAccessibleName(words)
        layout.addRow(label(words, wrap=False), widget)
    return layout


def inp_columns(form: Form, raw: Sheet) -> None:
    """An .inp file does not say what its numbers are."""
    numbers, holder = len(raw.columns) - 1, QWidget()
    frequencies, lines = QSpinBox(minimum=1, maximum=max(numbers, 1)), column(on=holder)
    variables = QLineEdit(", ".join(form.spec.groups) or "group")
    edits: list[QLineEdit] = []

    def lay_out(groups: Any, covariates: Any) -> None:
        clear(lines)
        names = [", ".join(level) for level in zip(*groups.values(), strict=False)] if groups else [""]
        edits[:] = [configured(QLineEdit(name), enabled=bool(name)) for name in [*names, *covariates][:numbers]]
        variables.setEnabled(bool(groups))
        words = [
            f"Column {at + 1} ({', '.join(raw.columns[at + 1].texts[:3])}…) {'counts the group' if at < len(names) else 'is the covariate'}"
            for at in range(len(edits))
        ]
        lines.addLayout(_fields(*zip(words, edits, strict=True)))
        lines.addStretch(1)

    def commit() -> None:
        texts, names = [edit.text().strip() for edit in edits], [name.strip() for name in variables.text().split(",")]
        levels = [[part.strip() for part in text.split(",")] for text in texts[: frequencies.value()]]
        if len(levels) > 1 and not all(len(own) == len(names) and all([*own, *names]) for own in levels):
            raise InputError(
                f"Each group needs {count(len(names), 'name')}.",
                advice="For two variables, write “sex, site” above and “F, north” for each group.",
            )
        if not all(covariates := texts[len(levels) :]) or len(set(covariates)) < len(covariates):
            raise InputError("Each covariate needs its own name.", advice="Type one.")
        form.commit(
            {
                "groups": dict(zip(names, zip(*levels, strict=True), strict=True)) if len(levels) > 1 else None,
                "covariates": covariates,
            }
        )

    frequencies.setValue(numbers - len(form.spec.covariates))
    lay_out(form.spec.groups, form.spec.covariates)
    frequencies.valueChanged.connect(lambda number: lay_out(**inp_roles(number, numbers)))
    intro = f"Each history is followed by {count(numbers, 'number')}, and the file does not say what they are. This is a guess: check it, and give them names."
    Dialog(
        form,
        "What are these columns?",
        intro,
        column(
            _fields(("Columns that count animals", frequencies), ("The groups differ in (such as sex)", variables)),
            scrolled(holder),
        ),
        commit,
        size=(540, 340),
    )


def date_parts(form: Form, sheet: Sheet) -> None:
    names = {None: "Choose…"} | {name: name for name in sheet.names}
    boxes = {
        part: Choice(names, next((name for name in sheet.names if name.lower().startswith(part.lower())), None))
        for part in ("Year", "Month", "Day")
    }

    def commit() -> None:
        if len({box.value for box in boxes.values()} - {None}) < len(boxes):
            raise InputError("Each part needs its own column.", advice="Choose three.")
        form.commit({"date": [box.value for box in boxes.values()]})

    Dialog(form, "Date in three columns", "Which column holds which part?", _fields(*boxes.items()), commit)


def tag_parts(form: Form, sheet: Sheet) -> None:
    names = {None: "Choose…"} | {name: name for name in sheet.names}
    tag, within = Choice(names, next(iter(form.spec.id[-1:]), None)), Choice(names)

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


def add_period(form: Form) -> None:
    periods = form.spec.get("periods")
    times = Choices.of(form.session.view(form.session.dataset_of(form.key)).summary).times
    year = re.search(r"\d{4}", next(iter(times.values()), ""))
    start = QDate(int(year[0]), 1, 1) if year else QDate.currentDate()
    if periods:
        start = QDate.fromString(periods[-1]["to"], "yyyy-MM-dd").addDays(1)
    ends = {key: configured(QDateEdit(start), calendarPopup=True, displayFormat="yyyy-MM-dd") for key in ("from", "to")}

    def commit() -> None:
        listed = sorted(
            [*periods, {key: edit.date().toString("yyyy-MM-dd") for key, edit in ends.items()}],
            key=lambda period: period["from"],
        )
        form.commit({"periods": listed, "season": None, "occasions": None, "trip": None})

    Dialog(
        form,
        "Period",
        "Each period is one occasion. Both ends are included.",
        _fields(("From", ends["from"]), ("To", ends["to"])),
        commit,
    )


def _labels(sheet: Sheet, name: str) -> dict[str, str]:
    texts = sheet.column(name).texts
    return {text: text or "(empty)" for text in sorted(texts, key=natural)} if len(texts) <= _MOST_LABELS else {}


def _by_column(form: Form, sheet: Sheet, title: str, intro: str, make: Any, first: str | None) -> None:
    """A dialog whose content, and what it commits, `make` gives for the chosen column."""
    which, holder, commits = Choice({name: name for name in sheet.names}, first, "Column"), column(), []

    def fill() -> None:
        clear(holder)
        content, commit = make(which.value)
        holder.addLayout(content)
        commits.append(commit)

    which.activated.connect(fill)
    fill()
    Dialog(
        form,
        title,
        intro,
        column(row(label("Column", wrap=False), which, None), holder),
        lambda: form.commit(commits[-1]()),
    )


def filter_rows(form: Form, sheet: Sheet, first: str | None = None) -> None:
    def make(name: str) -> Any:
        box = ConditionBox(
            {name: Subject(name, _labels(sheet, name) or None)},
            {key: own for key, own in form.spec.get("keep").items() if key == name},
        )
        return column(box), lambda: form.bind("keep").entry(name).changes(box.condition.get(name))

    _by_column(form, sheet, "Filter the rows", "Keep only the rows with these values.", make, first)


def merge_labels(form: Form, sheet: Sheet, first: str | None = None) -> None:
    def make(name: str) -> Any:
        old, new = Picker(_labels(sheet, name), nothing="choose"), QLineEdit()
        old.picked.connect(lambda: new.setText(new.text() or next(iter(old.values), "")))

        def changes() -> dict[str, Any]:
            to, before = new.text().strip(), form.spec.merge.get(name, {})
            merged = {key: to if value in old.values else value for key, value in before.items()} | {
                own: to for own in old.values if own != to
            }
            return form.bind("merge").entry(name).changes(merged or None)

        return _fields(("Read these", old), ("as", new)), changes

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
