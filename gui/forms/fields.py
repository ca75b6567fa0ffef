"""The fields of a form. Each takes a key of the specification, or a Bound."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QLineEdit, QPlainTextEdit, QPushButton, QWidget

from gui.forms.form import Bound, Form
from gui.forms.inputs import FIELD_DIGITS, Choice, NumberEdit, Picker
from gui.forms.typed import read_number, read_percent, show_number, show_percent, split_list
from gui.widgets.basic import Flow, caption, chip, configured, line_edit, tip

_MOST_CHIPS = 12
_LONGEST_CHIP = 28


def _bound(form: Form, key: str | Bound) -> Bound:
    return form.bind(key) if isinstance(key, str) else key


def ask(form: Form, field: QWidget, bound: Bound, request: str) -> None:
    """Ask for the value of the last field while it is missing. Without a request, it may stay empty."""
    if request:
        form.ask(field, request, partial(form.lacks, bound))


def check_box(form: Form, bound: Bound, words: str, name: str = "") -> QCheckBox:
    box = configured(QCheckBox(caption(words)), accessibleName=name or words)
    box.clicked.connect(lambda is_on: form.set(bound, is_on, box))
    form.follow(lambda: box.setChecked(bool(bound.get())))
    return box


def check(form: Form, key: str | Bound, words: str) -> None:
    bound = _bound(form, key)
    form.add(check_box(form, bound, words), help=bound.help)


def tick(form: Form, bound: Bound, words: str, name: str) -> QPushButton:
    """A chip that switches a value on and off."""
    found = chip(words, name)
    if len(words) > _LONGEST_CHIP:
        found.setText(caption(words, _LONGEST_CHIP))
        found.setToolTip(tip(words))
    found.clicked.connect(lambda is_on: form.set(bound, is_on, found))
    form.follow(lambda: found.setChecked(bool(bound.get())))
    return found


def choice(
    form: Form, key: str | Bound, words: str, options: Mapping[Any, str], above: bool = False, request: str = ""
) -> Choice:
    """A list that drops down. It stands beside its words where all its options fit there."""
    bound = _bound(form, key)
    box = Choice(options)
    box.activated.connect(lambda: form.set(bound, box.value, box))
    form.follow(lambda: box.show_value(bound.get()))
    width = FIELD_DIGITS * box.fontMetrics().horizontalAdvance("0")
    is_beside = not above and box.fits(width)
    if is_beside:
        box.setFixedWidth(width)
    form.add(box, words, bound.help, above=not is_beside)
    ask(form, box, bound, request)
    return box


def member(bound: Bound, value: Any) -> Bound:
    """Whether a list holds a value."""

    def changes(is_on: bool) -> dict[str, Any]:
        others = [held for held in bound.get() or () if held != value]
        return bound.changes([*others, value] if is_on else others)

    return Bound(lambda: value in (bound.get() or ()), changes)


def ticks(form: Form, key: str | Bound, words: str, options: Mapping[Any, str], request: str = "") -> None:
    """Chips for a few options, and a list that drops down for many."""
    bound = _bound(form, key)

    def not_offered() -> dict[Any, str]:
        are_links = key in form.spec.link_keys
        others = [value for value in bound.get() or () if value not in options]
        return {value: "a deleted analysis" if are_links else str(value) for value in others}

    options = dict(options) | form.watch(not_offered)
    if len(options) > _MOST_CHIPS:
        picker = Picker(options, nothing="none")
        picker.picked.connect(lambda: form.set(bound, picker.values, picker))
        form.follow(lambda: picker.show_values(bound.get() or ()))
        form.add(picker, words, bound.help, above=True)
        ask(form, picker, bound, request)
    elif options:
        chips = [tick(form, member(bound, value), name, f"{words}: {name}") for value, name in options.items()]
        form.add(Flow(chips), words, bound.help, above=True)
        ask(form, chips[0], bound, request)


def line(form: Form, bound: Bound, read: Callable[[str], Any], show: Callable[[Any], str], name: str = "") -> QLineEdit:
    edit = line_edit(name)
    edit.setMinimumWidth(50)
    _connect(form, edit, bound, read, show)
    return edit


def _connect(
    form: Form,
    edit: QLineEdit,
    bound: Bound,
    read: Callable[[str], Any],
    show: Callable[[Any], str],
    is_live: bool = False,
) -> None:
    """Keep a line of text and its value in step. What is refused stays in it, to be mended.

    A live one also acts in a pause in typing.
    """
    shown: str | None = None

    def commit(is_typing: bool) -> None:
        pause.stop()
        if not edit.isModified() or edit.signalsBlocked():  # they are blocked once the form has replaced it
            return
        edit.setModified(is_typing)
        if form.attempt(lambda: bound.changes(read(edit.text())), edit, edit.property("typing"), quiet=is_typing):
            edit.setProperty("typing", is_typing)
            if not is_typing and not edit.signalsBlocked():
                edit.setText(show(bound.get()))
        else:
            edit.setModified(True)

    def refresh() -> None:
        nonlocal shown
        text = show(bound.get())
        is_in_hand = edit.isModified() and edit.window().focusWidget() is edit
        # Refused text goes with its explanation, or it would pass for the value in use.
        is_abandoned = edit.isModified() and not edit.property("refused")
        if (text != shown or is_abandoned) and not is_in_hand:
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
    if is_live:
        edit.textEdited.connect(wait_for_pause)
    form.follow(refresh)


def text(form: Form, key: str | Bound, words: str, hint: str = "") -> None:
    bound = _bound(form, key)
    edit = line(form, bound, lambda typed: typed.strip() or None, lambda value: value or "")
    edit.setPlaceholderText(hint)
    form.add(edit, words, bound.help, above=True)


def number_line(form: Form, bound: Bound, edit: NumberEdit, whole: bool = False) -> NumberEdit:
    """Connect a field to a number. Under the unit "%", the value is a share."""
    if edit.unit.startswith("%"):
        _connect(form, edit, bound, read_percent, show_percent, is_live=True)
    else:
        _connect(form, edit, bound, partial(read_number, whole=whole), show_number, is_live=True)
    return edit


def number(
    form: Form, key: str | Bound, words: str, unit: str = "", whole: bool = False, hint: str = "", request: str = ""
) -> NumberEdit:
    bound = _bound(form, key)
    edit = number_line(form, bound, NumberEdit(words, unit, hint), whole)
    form.add(edit, words, bound.help)
    if unit:
        edit.setAccessibleDescription(f"Unit: {unit}. {bound.help}".strip())
    ask(form, edit, bound, request)
    return edit


def list_line(form: Form, bound: Bound, read: Callable[[str], Any], edit: QLineEdit) -> QLineEdit:
    """Connect a field to a list that is typed with commas between its items."""

    def items(typed: str) -> list[Any] | None:
        return list(map(read, split_list(typed, of_numbers=read is not str))) or None

    def show(values: Any) -> str:
        return ", ".join(value if isinstance(value, str) else show_number(value) for value in values or ())

    _connect(form, edit, bound, items, show)
    return edit


def several(form: Form, key: str | Bound, words: str, read: Callable[[str], Any] = str, hint: str = "") -> None:
    bound = _bound(form, key)
    form.add(list_line(form, bound, read, line_edit(words, hint=hint)), words, bound.help, above=True)


def whole_number(typed: str) -> Any:
    return read_number(typed, whole=True)


def notes(form: Form) -> None:
    edit = configured(
        QPlainTextEdit(), tabChangesFocus=True, placeholderText="They go into the report.", accessibleName="Notes"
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
    form.add(edit, "Notes", above=True)
