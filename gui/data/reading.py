"""How the file was read: a few lines, each with its evidence, each changeable."""

from collections.abc import Callable, Mapping
from typing import Any

from engine.core.choices import Line, SummaryDetails
from engine.core.words import listing
from engine.data.overview.reading import TITLE
from engine.data.overview.roles import afresh, with_occasions, with_role
from engine.data.sheet import Sheet
from engine.project.runner import DataView
from gui.data import dialogs
from gui.forms.form import Bound, Form
from gui.forms.inputs import Choice, Picker
from gui.widgets.basic import column, label, row

_OCCASIONS = {"year": "A year", "month": "A month", "trip": "A trip", "day": "A day"}
_SEVERAL, _NOT_SPECIES = object(), object()

_NO_LINE = Line("", "", "", "")


def view_of(form: Form) -> DataView:
    return form.session.view(form.session.dataset_of(form.key))


def _line(form: Form, key: str) -> Line:
    """How this key was read; blank where the reading does not tell."""
    summary = view_of(form).summary
    lines = SummaryDetails.of(summary).reading if summary else []
    return next((line for line in lines if line.key == key), _NO_LINE)


def _add(form: Form, key: str, words: str, field: Choice | Picker) -> None:
    name, evidence = label(words, wrap=False), label(look="faint")
    name.setFixedWidth(name.fontMetrics().horizontalAdvance("The occasions are") + 4)
    field.setAccessibleName(words)
    below = row(evidence)
    below.setContentsMargins(name.width() + 8, 0, 0, 0)
    both = column(row(name, field), below)
    both.itemAt(0).layout().setStretch(1, 1)  # type: ignore[union-attr]
    both.setSpacing(1)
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
    """`several` opens the dialog behind the option that takes more than one column."""
    box = Choice(options)

    def chosen() -> None:
        if several and box.value is _SEVERAL:
            box.show_value(bound.get())
            several()
        else:
            form.set(bound, box.value)

    box.activated.connect(chosen)
    form.follow(lambda: box.show_value(bound.get()))
    _add(form, key, words, box)


def reading_form(form: Form) -> None:
    form.add(label(TITLE, "question"))
    names, sheets, is_inp = form.watch(
        lambda: (raw.names, raw.sheets, raw.is_inp) if (raw := view_of(form).raw) else ([], [], False)
    )
    if len(sheets) > 1:
        _sheet(form, sheets)
    layout = form.watch(lambda: form.spec.layout)
    if is_inp:
        for key in ("history", "frequency"):
            form.add(evidence := label(look="faint"))
            form.follow(lambda key=key, evidence=evidence: evidence.setText(_line(form, key).evidence))  # type: ignore[misc]
    elif names:
        (_table if layout in ("wide", "histories") else _log)(form, names)
        _species(form)
        _role(form, names, "sex", "Sex")
        for key, words in (("size", "Size"), ("age", "Age in years"), ("dead", "Dead or removed")):
            if form.watch(lambda key=key: bool(form.spec.get(key))) or (key == "size" and layout == "log"):  # type: ignore[misc]
                _role(form, names, key, words)
        _columns(form, names, "groups", "Groups")


def with_sheet(form: Form, dialog: Callable[[Form, Sheet], None]) -> Callable[[], None]:
    """Opens a dialog on the sheet, if one could be read. An .inp's columns are named as they are in the file."""

    def opened() -> None:
        if sheet := view_of(form).raw if dialog is dialogs.inp_columns else view_of(form).sheet:
            dialog(form, sheet)

    return opened


def _sheet(form: Form, sheets: list[str]) -> None:
    def shown() -> tuple[str, ...]:
        return tuple(raw.joined or [raw.sheet]) if (raw := view_of(form).raw) else ()

    now = form.watch(shown)
    options = {now: listing(now, 3)} | {(name,): name for name in sheets} | {_SEVERAL: "Several sheets together…"}
    bound = Bound(shown, lambda chosen: afresh(form.spec, list(chosen)) if chosen != now else {})
    _choice(form, "sheet", "Sheet", options, bound, with_sheet(form, dialogs.several_sheets))


def _log(form: Form, names: list[str]) -> None:
    for key, words, more, dialog in (
        ("id", "An animal is", "Two columns together…", dialogs.tag_parts),
        ("date", "When", "Year, month and day apart…", dialogs.date_parts),
    ):
        now = form.watch(lambda key=key: getattr(form.spec, key))  # type: ignore[misc]
        options = ({now: listing(now)} if now else {}) | {(name,): name for name in names} | {_SEVERAL: more}
        bound = Bound(
            lambda key=key: getattr(form.spec, key),  # type: ignore[misc]
            lambda chosen, key=key: with_role(form.spec, chosen[0], key, names) if len(chosen) == 1 else {},  # type: ignore[misc]
        )
        _choice(form, key, words, options, bound, with_sheet(form, dialog))
    own = form.watch(
        lambda: f"A value of {form.spec.trip}" if form.spec.trip else "A listed period" * bool(form.spec.periods)
    )
    bound = Bound(
        lambda: "" if own else form.spec.occasions, lambda kind: with_occasions(form.spec, kind) if kind else {}
    )
    _choice(form, "occasions", "One occasion is", ({"": own} if own else {}) | _OCCASIONS, bound)
    if form.watch(lambda: bool(_line(form, "seen").key or form.spec.seen is not None)):
        options = {None: "As the cells show", "": "Every row is a capture"} | {name: name for name in names}
        # What means "not found" in one column says nothing about another.
        bound = Bound(
            lambda: form.spec.seen, lambda name: {"seen": name, "missed": None} if name != form.spec.seen else {}
        )
        _choice(form, "seen", "Found or not", options, bound)


def _table(form: Form, names: list[str]) -> None:
    if form.spec.layout == "wide":
        _columns(form, names, "wide", "The occasions are")
    else:
        _role(form, names, "history", "The histories are", "")
    counted = {name: f"As many as {name} says" for name in names if name not in form.watch(lambda: form.spec.wide)}
    bound = Bound(
        lambda: form.spec.frequency,
        lambda name: (
            with_role(form.spec, name, "frequency", names) if name else {"frequency": name, "frequencies": None}
        ),
    )
    _choice(
        form,
        "frequency",
        "A row is",
        {None: listing(form.watch(lambda: form.spec.frequencies)) or "As the cells show", "": "One animal"} | counted,
        bound,
    )


def _role(form: Form, names: list[str], key: str, words: str, none: str = "None") -> None:
    def changes(name: str | None) -> dict[str, Any]:
        now = form.spec.get(key)
        return with_role(form.spec, name or now, key if name else "", names) if name or now else {}

    def shown() -> str | None:
        sheet, name = view_of(form).sheet, form.spec.get(key)
        return found.name if sheet and name and (found := sheet.only(name)) else None

    options: dict[str | None, str] = {None: none} if none else {}
    _choice(form, key, words, options | {name: name for name in names}, Bound(shown, changes))


def _columns(form: Form, names: list[str], key: str, words: str) -> None:
    picker, bound = Picker({name: name for name in names}, nothing="None"), form.bind(key)
    picker.picked.connect(lambda: form.set(bound, [name for name in names if name in picker.values]))
    form.follow(lambda: picker.show_values(bound.get() or ()))
    _add(form, key, words, picker)


def _species(form: Form) -> None:
    name, sheet = form.watch(lambda: _line(form, "species").value), view_of(form).sheet
    if not (name and sheet and (found := sheet.only(name))):
        return
    kept = form.bind("keep").entry(name)
    options: dict[Any, str] = {None: "All, each apart"} | {(own,): own for own in found.commonest()[:100] if own}
    if len(now := form.watch(lambda: tuple(kept.get() or ()))) > 1:
        options[now] = listing(now)
    bound = Bound(
        lambda: tuple(kept.get() or ()) or None,
        lambda chosen: {"species": ""} if chosen is _NOT_SPECIES else kept.changes(chosen),
    )
    _choice(form, "species", "Species", options | {_NOT_SPECIES: "These are not species"}, bound)
