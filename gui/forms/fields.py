"""The fields of a form. Each takes a key of the specification, or a Bound."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QLineEdit, QPlainTextEdit, QWidget

from gui.forms.form import Bound, Form
from gui.forms.inputs import Choice, Picker, read_number, show_number, split_list
from gui.widgets.basic import Action, Flow, button, caption, clear, column, configured, label, row, small_button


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
    bound, box = _bound(form, key), Choice(options)
    box.activated.connect(lambda: form.set(bound, box.value))
    form.follow(lambda: box.show_value(bound.get()))
    form.add(box, words, bound.help, above)


def member(bound: Bound, value: Any) -> Bound:
    """Whether a list holds a value."""
    return Bound(
        lambda: value in (bound.get() or ()),
        lambda is_on: bound.changes([own for own in bound.get() or () if own != value] + [value] * is_on),
    )


def ticks(form: Form, key: str | Bound, words: str, options: Mapping[Any, str]) -> None:
    """Tick boxes for a few options, and a list that drops down for many."""
    bound = _bound(form, key)
    options = dict(options) | form.watch(lambda: {own: str(own) for own in bound.get() or () if own not in options})
    if len(options) > 10:
        picker = Picker(options, nothing="none")
        picker.picked.connect(lambda: form.set(bound, picker.values))
        form.follow(lambda: picker.show_values(bound.get() or ()))
        form.add(picker, words, bound.help, above=True)
    elif options:
        form.add(
            Flow(tick(form, member(bound, value), own, f"{words}: {own}") for value, own in options.items()),
            words,
            bound.help,
            above=True,
        )


def line(
    form: Form, bound: Bound, read: Callable[[str], Any], show: Callable[[Any], str], name: str = "", live: bool = False
) -> QLineEdit:
    """Text that is refused stays in the field, so that it can be mended. A `live` field also acts in a pause in typing."""
    edit, shown = configured(QLineEdit(), accessibleName=name), [None]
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
        text: Any = show(bound.get())
        if text != shown[0] and not (edit.hasFocus() and edit.isModified()):
            edit.setText(text)
            edit.setCursorPosition(0)
        shown[0] = text

    pause = QTimer(edit, singleShot=True, interval=350)
    pause.timeout.connect(lambda: commit(True))
    edit.editingFinished.connect(lambda: commit(False))
    if live:
        edit.textEdited.connect(lambda text: pause.start() if text.strip() else pause.stop())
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

    edit = line(
        form,
        bound,
        items,
        lambda values: ", ".join(own if isinstance(own, str) else show_number(own) for own in values or ()),
    )
    edit.setPlaceholderText(hint)
    form.add(edit, words, bound.help, above=True)


def whole_number(typed: str) -> Any:
    return read_number(typed, whole=True)


def notes(form: Form) -> None:
    edit = configured(
        QPlainTextEdit(), tabChangesFocus=True, placeholderText="They go into the report.", accessibleName="Your notes"
    )
    edit.setFixedHeight(90)
    edit.textChanged.connect(
        lambda: edit.hasFocus() and form.attempt(lambda: {"notes": edit.toPlainText()}, continues=True)
    )
    form.follow(lambda: edit.setPlainText(form.spec.notes) if edit.toPlainText() != form.spec.notes else None)
    form.add(edit)


class Entry(NamedTuple):
    """`without` are the changes that remove it."""

    words: str
    without: dict[str, Any]
    edit: Action | None = None


def entries(form: Form, listed: Callable[[], list[Entry]], adds: Mapping[str, Action], help: str = "") -> None:
    """A list of things that dialogs make."""
    holder, shown = QWidget(), [None]
    lines = column(on=holder)

    def refresh() -> None:
        now: Any = listed()
        if [entry[:2] for entry in now] != shown[0]:
            shown[0] = [entry[:2] for entry in now]  # type: ignore[call-overload]
            clear(lines)
            for entry in now:
                edit = [small_button("Edit", f"Edit {entry.words}", entry.edit)] if entry.edit else []
                lines.addLayout(
                    row(
                        label(entry.words),
                        *edit,
                        small_button("✕", f"Remove {entry.words}", partial(form.attempt, entry.without.copy)),
                    )
                )
            holder.setVisible(bool(now))

    form.follow(refresh)
    form.rows.addWidget(holder)
    if adds:
        form.add(Flow(button(words, action) for words, action in adds.items()), help=help)
