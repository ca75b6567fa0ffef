"""How the file was read: a few lines, each with its evidence, each changeable."""

from collections.abc import Callable, Mapping
from typing import Any

from engine.core.choices import Line, SummaryDetails
from engine.core.words import listing
from engine.data.overview.reading import TITLE
from engine.data.overview.roles import afresh, with_occasions, with_role
from engine.data.sheet import Column, Sheet
from gui.data import dialogs
from gui.forms.form import Bound, Form
from gui.forms.inputs import Choice, Picker
from gui.widgets.basic import column, label, row
from gui.widgets.theme import GAP

_OCCASIONS = {"year": "A year", "month": "A month", "trip": "A trip", "day": "A day"}
_MOST_SPECIES = 100
# Options that are no value of their key.
_SEVERAL = object()
_NOT_SPECIES = object()
_NO_LINE = Line("", "", "", "")


def _line(form: Form, key: str) -> Line:
    """How this key was read; blank where the reading does not tell."""
    summary = form.view.summary
    lines = SummaryDetails.of(summary).reading if summary else []
    return next((line for line in lines if line.key == key), _NO_LINE)


def _add(form: Form, key: str, words: str, field: Choice | Picker) -> None:
    name = label(words, "faint", wrap=False)
    evidence = label(look="small")
    name.setFixedWidth(name.fontMetrics().horizontalAdvance("The occasions are"))
    field.setAccessibleName(words)
    below = row(evidence)
    below.setContentsMargins(name.width() + GAP, 0, 0, 0)
    above = row(name, field)
    above.setStretch(1, 1)
    both = column(above, below)
    both.setSpacing(2)
    form.add(both)

    def follow() -> None:
        evidence.setText(_line(form, key).evidence)
        evidence.setVisible(bool(evidence.text()))
        field.setAccessibleDescription(evidence.text())

    form.follow(follow)


def _choice(
    form: Form,
    key: str,
    words: str,
    options: Mapping[Any, str],
    bound: Bound,
    several: Callable[[], None] | None = None,
) -> None:
    """Add a line with a choice. `several` opens the dialog behind the option that takes more than one column."""
    box = Choice(options)

    def chosen() -> None:
        if several and box.value is _SEVERAL:
            box.show_value(bound.get())
            several()
        else:
            form.set(bound, box.value, box)

    box.activated.connect(chosen)
    form.follow(lambda: box.show_value(bound.get()))
    _add(form, key, words, box)


def reading_form(form: Form) -> None:
    form.add(label(TITLE, "question"))
    names = form.watch(lambda: form.view.raw.names if form.view.raw else [])
    sheets = form.watch(lambda: form.view.raw.sheets if form.view.raw else [])
    is_inp = form.watch(lambda: bool(form.view.raw and form.view.raw.is_inp))
    if len(sheets) > 1:
        _sheet(form, sheets)
    layout = form.watch(lambda: form.spec.layout)
    if is_inp:
        _read_only(form, "history")
        _read_only(form, "frequency")
    elif names:
        if layout in ("wide", "histories"):
            _table(form, names)
        else:
            _log(form, names)
        _species(form)
        _role(form, names, "sex", "Sex")
        for key, words in (("size", "Size"), ("age", "Age in years"), ("dead", "Dead or removed")):
            if _is_given(form, key) or (key == "size" and layout == "log"):
                _role(form, names, key, words)
        _columns(form, names, "groups", "Groups")


def _read_only(form: Form, key: str) -> None:
    """A line that the file's format settles."""
    value, evidence = label(), label(look="small")

    def follow() -> None:
        line = _line(form, key)
        value.setText(f"{line.words}: {line.value}" if line.key else "")
        evidence.setText(line.evidence)

    form.add(value)
    form.attach(evidence)
    form.follow(follow)


def _is_given(form: Form, key: str) -> bool:
    return form.watch(lambda: bool(form.spec.get(key)))


def with_sheet(form: Form, dialog: Callable[[Form, Sheet], None]) -> Callable[[], None]:
    """What opens a dialog on the sheet, if one could be read. An .inp's columns are named as they are in the file."""

    def opened() -> None:
        sheet = form.view.raw if dialog is dialogs.inp_columns else form.view.sheet
        if sheet:
            dialog(form, sheet)

    return opened


def _sheet(form: Form, sheets: list[str]) -> None:
    def shown() -> tuple[str, ...]:
        raw = form.view.raw
        return tuple(raw.joined or [raw.sheet]) if raw else ()

    now = form.watch(shown)
    options = {now: listing(now, 3)} | {(name,): name for name in sheets} | {_SEVERAL: "Several sheets together…"}
    bound = Bound(shown, lambda chosen: afresh(form.spec, list(chosen)) if chosen != now else {})
    _choice(form, "sheet", "Sheet", options, bound, with_sheet(form, dialogs.several_sheets))


def _log(form: Form, names: list[str]) -> None:
    _parts(form, names, "id", "An animal is", "Two columns together…", with_sheet(form, dialogs.tag_parts))
    _parts(form, names, "date", "When", "Year, month and day apart…", with_sheet(form, dialogs.date_parts))
    _occasion(form)
    if form.watch(lambda: bool(_line(form, "seen").key or form.spec.seen is not None)):
        _seen(form, names)


def _parts(form: Form, names: list[str], key: str, words: str, more: str, several: Callable[[], None]) -> None:
    """Add the line of a role that one column may have, or several together."""

    def held() -> tuple[str, ...]:
        return getattr(form.spec, key)

    def changes(chosen: tuple[str, ...]) -> dict[str, Any]:
        return with_role(form.spec, chosen[0], key, names) if len(chosen) == 1 else {}

    now = form.watch(held)
    options: dict[Any, str] = {now: listing(now)} if now else {}
    options |= {(name,): name for name in names} | {_SEVERAL: more}
    _choice(form, key, words, options, Bound(held, changes), several)


def _occasion(form: Form) -> None:
    def special_words() -> str:
        """What an occasion is where it is none of the usual kinds."""
        if form.spec.trip:
            return f"A value of {form.spec.trip}"
        return "A listed period" if form.spec.periods else ""

    def changes(kind: str) -> dict[str, Any]:
        return with_occasions(form.spec, kind) if kind else {}

    special = form.watch(special_words)
    options = {"": special} | _OCCASIONS if special else _OCCASIONS
    _choice(
        form, "occasions", "One occasion is", options, Bound(lambda: "" if special else form.spec.occasions, changes)
    )


def _seen(form: Form, names: list[str]) -> None:
    def changes(name: str | None) -> dict[str, Any]:
        # What means "not found" in one column says nothing about another.
        return {"seen": name, "missed": None} if name != form.spec.seen else {}

    options = {None: "As the cells show", "": "Every row is a capture"} | {name: name for name in names}
    _choice(form, "seen", "Found or not", options, Bound(lambda: form.spec.seen, changes))


def _table(form: Form, names: list[str]) -> None:
    if form.spec.layout == "wide":
        _columns(form, names, "wide", "The occasions are")
    else:
        _role(form, names, "history", "The histories are", "")

    def changes(name: str | None) -> dict[str, Any]:
        if name:
            return with_role(form.spec, name, "frequency", names)
        return {"frequency": name, "frequencies": None}

    occasions = form.watch(lambda: form.spec.wide)
    frequencies = form.watch(lambda: form.spec.frequencies)
    options = {None: listing(frequencies) or "As the cells show", "": "One animal"}
    options |= {name: f"As many as {name} says" for name in names if name not in occasions}
    _choice(form, "frequency", "A row is", options, Bound(lambda: form.spec.frequency, changes))


def _role(form: Form, names: list[str], key: str, words: str, none: str = "None") -> None:
    def changes(name: str | None) -> dict[str, Any]:
        if name:
            return with_role(form.spec, name, key, names)
        now = form.spec.get(key)
        return with_role(form.spec, now, "", names) if now else {}

    def shown() -> str | None:
        found = _column(form, form.spec.get(key))
        return found.name if found else None

    options: dict[str | None, str] = {None: none} if none else {}
    _choice(form, key, words, options | {name: name for name in names}, Bound(shown, changes))


def _columns(form: Form, names: list[str], key: str, words: str) -> None:
    picker = Picker({name: name for name in names}, nothing="None")
    bound = form.bind(key)
    picker.picked.connect(lambda: form.set(bound, [name for name in names if name in picker.values], picker))
    form.follow(lambda: picker.show_values(bound.get() or ()))
    _add(form, key, words, picker)


def _column(form: Form, name: str | None) -> Column | None:
    sheet = form.view.sheet
    return sheet.only(name) if sheet and name else None


def _species(form: Form) -> None:
    name = form.watch(lambda: _line(form, "species").value)
    found = _column(form, name)
    if not found:
        return
    kept = form.bind("keep").entry(name)

    def changes(chosen: object) -> dict[str, Any]:
        return {"species": ""} if chosen is _NOT_SPECIES else kept.changes(chosen)

    options: dict[Any, str] = {None: "All, each apart"}
    options |= {(species,): species for species in found.commonest()[:_MOST_SPECIES] if species}
    now = form.watch(lambda: tuple(kept.get() or ()))
    if len(now) > 1:
        options[now] = listing(now)
    options[_NOT_SPECIES] = "These are not species"
    _choice(form, "species", "Species", options, Bound(lambda: tuple(kept.get() or ()) or None, changes))
