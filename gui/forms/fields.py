"""The fields of a form. Each takes a key of the specification, or a Bound."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QLayout, QLineEdit, QPlainTextEdit, QWidget

from gui.forms.form import Bound, Form
from gui.forms.inputs import Choice, Picker, read_number, show_number, split_list
from gui.widgets.basic import (
    Action,
    Flow,
    button,
    caption,
    clear,
    column,
    configured,
    label,
    line_edit,
    row,
    small_button,
)

_MOST_TICK_BOXES = 10


def _bound(form: Form, key: str | Bound) -> Bound:
    return form.bind(key) if isinstance(key, str) else key


def tick(form: Form, bound: Bound, words: str, name: str = "") -> QCheckBox:
    box = configured(QCheckBox(caption(words, 40)), accessibleName=name or words)
    box.clicked.connect(lambda is_on: form.set(bound, is_on))
    form.follow(lambda: box.setChecked(bool(bound.get())))
    return box


def check(form: Form, key: str | Bound, words: str) -> None:
    bound = _bound(form, key)
    form.add(row(tick(form, bound, words), None), help=bound.help)


def choice(form: Form, key: str | Bound, words: str, options: Mapping[Any, str], above: bool = False) -> None:
    bound = _bound(form, key)
    box = Choice(options)
    box.activated.connect(lambda: form.set(bound, box.value))
    form.follow(lambda: box.show_value(bound.get()))
    form.add(box, words, bound.help, above)


def member(bound: Bound, value: Any) -> Bound:
    """Whether a list holds a value."""

    def changes(is_on: bool) -> dict[str, Any]:
        others = [held for held in bound.get() or () if held != value]
        return bound.changes([*others, value] if is_on else others)

    return Bound(lambda: value in (bound.get() or ()), changes)


def ticks(form: Form, key: str | Bound, words: str, options: Mapping[Any, str]) -> None:
    """Tick boxes for a few options, and a list that drops down for many."""
    bound = _bound(form, key)

    def not_offered() -> dict[Any, str]:
        return {value: str(value) for value in bound.get() or () if value not in options}

    options = dict(options) | form.watch(not_offered)
    if len(options) > _MOST_TICK_BOXES:
        picker = Picker(options, nothing="none")
        picker.picked.connect(lambda: form.set(bound, picker.values))
        form.follow(lambda: picker.show_values(bound.get() or ()))
        form.add(picker, words, bound.help, above=True)
    elif options:
        boxes = [tick(form, member(bound, value), name, f"{words}: {name}") for value, name in options.items()]
        form.add(Flow(boxes), words, bound.help, above=True)


def line(
    form: Form, bound: Bound, read: Callable[[str], Any], show: Callable[[Any], str], name: str = "", live: bool = False
) -> QLineEdit:
    """A line of text. What is refused stays in it, to be mended. A `live` one also acts in a pause in typing."""
    edit = line_edit(name)
    shown: str | None = None
    edit.setMinimumWidth(50)

    def commit(is_typing: bool) -> None:
        pause.stop()
        if not edit.isModified() or edit.signalsBlocked():  # they are blocked once the form has replaced it
            return
        edit.setModified(is_typing)
        if form.attempt(lambda: bound.changes(read(edit.text())), continues=edit.property("typing"), quiet=is_typing):
            edit.setProperty("typing", is_typing)
            if not is_typing and not edit.signalsBlocked():
                edit.setText(show(bound.get()))
        else:
            edit.setModified(True)

    def refresh() -> None:
        nonlocal shown
        text = show(bound.get())
        if text != shown and not (edit.hasFocus() and edit.isModified()):
            edit.setText(text)
            edit.setCursorPosition(0)
        shown = text

    def wait_for_pause(text: str) -> None:
        if text.strip():
            pause.start()
        else:
            pause.stop()

    pause = QTimer(edit, singleShot=True, interval=350)
    pause.timeout.connect(lambda: commit(is_typing=True))
    edit.editingFinished.connect(lambda: commit(is_typing=False))
    if live:
        edit.textEdited.connect(wait_for_pause)
    form.follow(refresh)
    return edit


def text(form: Form, key: str | Bound, words: str, hint: str = "") -> None:
    bound = _bound(form, key)
    edit = line(form, bound, lambda typed: typed.strip() or None, lambda value: value or "")
    edit.setPlaceholderText(hint)
    form.add(edit, words, bound.help, above=True)


def number_line(form: Form, bound: Bound, name: str = "", whole: bool = False, hint: str = "") -> QLineEdit:
    edit = line(form, bound, lambda typed: read_number(typed, whole), show_number, name, live=True)
    edit.setPlaceholderText(hint)
    edit.setFixedWidth(9 * edit.fontMetrics().horizontalAdvance("0") + 8)
    return edit


def number(form: Form, key: str | Bound, words: str, whole: bool = False, hint: str = "") -> None:
    bound = _bound(form, key)
    form.add(number_line(form, bound, whole=whole, hint=hint), words, bound.help)


def several(form: Form, key: str | Bound, words: str, read: Callable[[str], Any] = str, hint: str = "") -> None:
    """A list typed with commas between its items."""
    bound = _bound(form, key)

    def items(typed: str) -> list[Any] | None:
        return list(map(read, split_list(typed, of_numbers=read is not str))) or None

    def show(values: Any) -> str:
        return ", ".join(value if isinstance(value, str) else show_number(value) for value in values or ())

    edit = line(form, bound, items, show)
    edit.setPlaceholderText(hint)
    form.add(edit, words, bound.help, above=True)


def whole_number(typed: str) -> Any:
    return read_number(typed, whole=True)


def notes(form: Form) -> None:
    edit = configured(
        QPlainTextEdit(), tabChangesFocus=True, placeholderText="They go into the report.", accessibleName="Your notes"
    )
    edit.setFixedHeight(90)

    def commit() -> None:
        if edit.hasFocus():
            form.attempt(lambda: {"notes": edit.toPlainText()}, continues=True)

    def refresh() -> None:
        if edit.toPlainText() != form.spec.notes:
            edit.setPlainText(form.spec.notes)

    edit.textChanged.connect(commit)
    form.follow(refresh)
    form.add(edit)


class Entry(NamedTuple):
    """A line of a list: its words, the changes that remove it, and what opens its dialog."""

    words: str
    without: dict[str, Any]
    edit: Action | None = None


def _entry_row(form: Form, entry: Entry) -> QLayout:
    layout = row(label(entry.words))
    if entry.edit:
        layout.addWidget(small_button("Edit", f"Edit {entry.words}", entry.edit))
    layout.addWidget(small_button("✕", f"Remove {entry.words}", partial(form.attempt, entry.without.copy)))
    return layout


def entries(form: Form, listed: Callable[[], list[Entry]], adds: Mapping[str, Action], help: str = "") -> None:
    """A list of things that dialogs make."""
    holder = QWidget()
    lines = column(on=holder)
    shown: list[tuple[str, dict[str, Any]]] | None = None

    def refresh() -> None:
        nonlocal shown
        current = listed()
        contents = [(entry.words, entry.without) for entry in current]
        if contents != shown:
            shown = contents
            clear(lines)
            for entry in current:
                lines.addLayout(_entry_row(form, entry))
            holder.setVisible(bool(current))

    form.follow(refresh)
    form.rows.addWidget(holder)
    if adds:
        form.add(Flow(button(words, action) for words, action in adds.items()), help=help)
