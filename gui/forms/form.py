"""A form bound to one specification. It never holds a value of its own: it shows the project's."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QLineEdit, QWidget

from engine.core.choices import Choices
from engine.core.errors import InputError
from engine.core.results import Result
from engine.core.spec import Spec
from engine.project.runner import DataView
from gui.forms.column import Column
from gui.project.session import Session
from gui.project.sources import Sources

T = TypeVar("T")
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


class Form(Column):
    """The options of one part of the project. `build` adds the fields, afresh whenever a watched value changes."""

    def __init__(self, session: Session, sources: Sources, key: str, build: Callable[["Form"], None]) -> None:
        is_new = key not in session.unfolded
        super().__init__(session.unfolded.setdefault(key, {}))
        self.session = session
        self.sources = sources
        self.key = key
        self._build = build
        self._watched: list[tuple[Callable[[], Any], Any]] = [(lambda: True, False)]  # so that it is built
        self._later = QTimer(self, singleShot=True, interval=50)
        self._later.timeout.connect(self.refresh)
        if is_new:
            QTimer.singleShot(0, self, self.focus_on_request)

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

    def bind(self, key: str, help: str = "") -> Bound:
        """A key of the specification. `help` takes the place of its own, where that speaks of a recipe."""
        field = type(self.spec).model_fields[self.spec.recipe_keys()[key]]
        return Bound(lambda: self.spec.get(key), lambda value: {key: value}, help or field.description or "")

    def lacks(self, bound: Bound) -> bool:
        """Whether a value is empty while the analysis has no answer."""
        return bound.get() in (None, "", []) and not self.session.status(self.key).is_current

    def commit(self, changes: dict[str, Any], continues: bool = False) -> None:
        """Change the specification, or raise InputError where the changes will not do."""
        if self.spec is not None:
            self.explain("")
            self.session.edit(self.key, changes, continues=continues)

    def attempt(
        self,
        changes: Callable[[], dict[str, Any]],
        field: QWidget | None = None,
        continues: bool = False,
        quiet: bool = False,
    ) -> bool:
        """Whether the changes could be made. If not, the form says why beside the `field`, unless `quiet`."""
        if self.spec is None:  # a field that loses the focus because its part was deleted
            return False
        try:
            self.commit(changes(), continues)
        except InputError as error:
            self.explain("" if quiet else f"Not changed: {error.what} {error.advice}".strip(), field)
            return False
        return True

    def set(self, bound: Bound, value: Any, field: QWidget | None = None) -> None:
        if not self.attempt(lambda: bound.changes(value), field):
            self.refresh()

    def watch(self, value: Callable[[], T]) -> T:
        """A value on which the form's layout depends: it is built again when that changes."""
        self._watched.append((value, value()))
        return self._watched[-1][1]

    def refresh(self) -> None:
        if self.spec is None:
            return
        if all(value() == before for value, before in self._watched):
            self._follow()
        elif self._refreshers and self._is_in_hand():
            self._later.start()
        else:
            self._rebuild()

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
        if old:
            old.blockSignals(True)
            self.area.setFocus()
        self._fill(lambda: self._build(self))
        if old and old.accessibleName():
            self._resume(old.accessibleName(), typing)

    def _resume(self, name: str, typing: _Typing | None) -> None:
        field = self.named(name)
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
        self.unfold(NOTES)
        field = self.named(NAME)
        assert isinstance(field, QLineEdit)
        field.setFocus()
        field.selectAll()


class Draft(Form):
    """A form in a dialog. It changes a copy of a specification, and leaves the project alone."""

    def __init__(self, form: Form, spec: Spec, build: Callable[[Form], None]) -> None:
        super().__init__(form.session, form.sources, form.key, build)
        self._unfolded = {}
        self._draft = spec
        self.refresh()

    @property
    def spec(self) -> Any:
        return self._draft

    def lacks(self, bound: Bound) -> bool:
        return bound.get() is None

    def commit(self, changes: dict[str, Any], continues: bool = False) -> None:
        self._draft = self._draft.changed(**changes)
        self.explain("")
        self.refresh()
