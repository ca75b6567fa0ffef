"""A form bound to one specification. It never holds a value of its own: it shows the project's."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QApplication, QLayout, QLineEdit, QToolTip, QWidget

from engine.core.choices import Choices
from engine.core.errors import InputError
from engine.core.results import Result
from engine.project.runner import DataView
from gui.project.session import Session
from gui.project.sources import Sources
from gui.widgets.basic import Bar, Fold, clear, column, label, reading_order, row, scrolled, show_new, small_button, tip

T = TypeVar("T")
_HELP_WIDTH = 20
NOTES, NAME = "Your notes", "Name of the analysis"


@dataclass(frozen=True)
class Bound:
    """One value: how to read it, the changes of keys that set it, and its help."""

    get: Callable[[], Any]
    changes: Callable[[Any], dict[str, Any]]
    help: str = ""

    def entry(self, name: str, default: Any = None, help: str = "") -> "Bound":
        """One entry of a table; None removes it."""

        def changes(value: Any) -> dict[str, Any]:
            table = (self.get() or {}) | {name: value}
            kept = {key: held for key, held in table.items() if held is not None}
            return self.changes(kept or None)

        return Bound(lambda: (self.get() or {}).get(name, default), changes, help)


class _Typing(NamedTuple):
    """Text that has not been handed over yet, and the place of the cursor in it."""

    text: str
    cursor: int


class Form(QWidget):
    """The options of one part of the project. `build` adds the fields, afresh whenever a watched value changes."""

    def __init__(self, session: Session, sources: Sources, key: str, build: Callable[["Form"], None]) -> None:
        super().__init__()
        self.session = session
        self.sources = sources
        self.key = key
        self._build = build
        self.problem = Bar("error")
        self._body = QWidget()
        self._top = self.rows = column(on=self._body, margin=10)
        self._unfolded: dict[str, bool] = {}
        self._watched: list[tuple[Callable[[], Any], Any]] = [(lambda: True, False)]  # so that it is built
        self._refreshers: list[Callable[[], object]] = []
        self.area = scrolled(self._body)
        self.area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._later = QTimer(self, singleShot=True, interval=50)
        self._later.timeout.connect(self.refresh)
        column(self.problem, self.area, on=self).setSpacing(0)
        self.setMinimumWidth(38 * self.fontMetrics().horizontalAdvance("0") + 30)

    @property
    def spec(self) -> Any:
        return self.session.spec(self.key)

    @property
    def result(self) -> Result | None:
        return self.session.last.get(self.key)

    @property
    def view(self) -> DataView:
        """The data that this part is about."""
        return self.session.view(self.session.dataset_of(self.key))

    def choices(self) -> Choices:
        return self.watch(lambda: Choices.of(self.view.summary))

    def analyses(self, *kinds: str) -> dict[str, str]:
        """The names, by id, of the analyses of these kinds that this one could build on."""

        def others() -> dict[str, str]:
            project = self.session.project
            later = project.dependents(self.key)
            return {
                other.id: other.name
                for other in project.analyses
                if other.kind in kinds and other.id != self.key and other not in later
            }

        return self.watch(others)

    def bind(self, key: str) -> Bound:
        field = type(self.spec).model_fields[self.spec.recipe_keys()[key]]
        return Bound(lambda: self.spec.get(key), lambda value: {key: value}, field.description or "")

    def commit(self, changes: dict[str, Any], continues: bool = False) -> None:
        """Change the specification, or raise InputError where the changes will not do."""
        if self.spec is not None:
            self.session.edit(self.key, changes, continues=continues)
            self.problem.say("")

    def attempt(self, changes: Callable[[], dict[str, Any]], continues: bool = False, quiet: bool = False) -> bool:
        """Whether the changes could be made. If not, the form says why, unless `quiet`."""
        if self.spec is None:  # a field that loses the focus because its part was deleted
            return False
        try:
            self.commit(changes(), continues)
        except InputError as error:
            self.problem.say("" if quiet else f"Not changed: {error.what} {error.advice}")
            return False
        return True

    def set(self, bound: Bound, value: Any) -> None:
        if not self.attempt(lambda: bound.changes(value)):
            self.refresh()

    def watch(self, value: Callable[[], T]) -> T:
        """A value on which the form's layout depends: it is built again when that changes."""
        self._watched.append((value, value()))
        return self._watched[-1][1]

    def follow(self, refresher: Callable[[], object]) -> None:
        self._refreshers.append(refresher)

    def refresh(self) -> None:
        if self.spec is None:
            return
        if all(value() == before for value, before in self._watched):
            self._follow()
        elif self._refreshers and self._is_in_hand():
            self._later.start()
        else:
            self._rebuild()

    def _follow(self) -> None:
        for refresher in self._refreshers:
            refresher()

    def _is_in_hand(self) -> bool:
        """Whether new widgets would cut a click or a drag short, or close an open list."""
        is_pressed = QApplication.mouseButtons() != Qt.MouseButton.NoButton
        return (is_pressed and self.underMouse()) or QApplication.activePopupWidget() is not None

    def _rebuild(self) -> None:
        """Make all fields anew. The focus, and any typing under way, pass to the new field of the same name."""
        focus = self.window().focusWidget()
        old = focus if focus and self.isAncestorOf(focus) else None
        typing = None
        if isinstance(old, QLineEdit) and old.isModified():
            typing = _Typing(old.text(), old.cursorPosition())
        self._watched = []
        self._refreshers = []
        if old:
            old.blockSignals(True)
            self.area.setFocus()
        clear(self._top)
        self._build(self)
        self._top.addStretch(1)
        self._follow()
        show_new(self._body)
        if old and old.accessibleName():
            self._resume(old.accessibleName(), typing)

    def _resume(self, name: str, typing: _Typing | None) -> None:
        field = next((widget for widget in reading_order(self._top) if widget.accessibleName() == name), None)
        if not field:
            return
        field.setFocus()
        if typing and isinstance(field, QLineEdit):
            field.setText(typing.text)
            field.setCursorPosition(typing.cursor)
            field.setModified(True)
            field.textEdited.emit(typing.text)

    def start_renaming(self) -> None:
        """Open the last fold, and select the analysis's name in it."""
        self.findChildren(Fold)[-1].set_open(True)
        for field in reading_order(self._top):
            if isinstance(field, QLineEdit) and field.accessibleName() == NAME:
                field.setFocus()
                field.selectAll()

    def _help_button(self, help: str) -> QWidget:
        found = small_button("?", help, lambda: QToolTip.showText(QCursor.pos(), tip(help), self))
        found.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        found.setFixedWidth(_HELP_WIDTH)
        return found

    def add(self, item: QWidget | QLayout, words: str = "", help: str = "", above: bool = False) -> None:
        """A field, with its words beside or above it and its help."""
        helps = [self._help_button(help)] if help else []
        if isinstance(item, QWidget):
            item.setAccessibleName(item.accessibleName() or words)
            item.setAccessibleDescription(help)
        if words and above:
            self.rows.addLayout(row(label(words), *helps))
            self.rows.addLayout(row(item))
        elif words:  # with or without help, the fields end in line
            line = row(label(words), item, *helps)
            line.addSpacing(0 if helps else _HELP_WIDTH + line.spacing())
            self.rows.addLayout(line)
        else:
            self.rows.addLayout(row(item, *helps))

    def heading(self, words: str, help: str = "") -> None:
        self.rows.addSpacing(4)
        self.add(label(words, "heading"), help=help)

    def note(self, words: str) -> None:
        self.add(label(words, "faint"))

    @contextmanager
    def section(self, title: str, unfolded: bool = False) -> Iterator[None]:
        """Options that fold away."""
        fold = Fold(title, lambda is_open: self._unfolded.update({title: is_open}))
        self._top.addWidget(fold)
        self.rows = fold.rows
        yield
        # Only now, so that its fields show with it and not a turn later.
        fold.set_open(self._unfolded.setdefault(title, unfolded))
        self.rows = self._top
