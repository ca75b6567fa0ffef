"""The project's parts, each with its state."""

from typing import NamedTuple

from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QMenu, QPushButton, QWidget

from gui.project.session import DATA, Session
from gui.widgets.basic import button, column, configured, tip

START, NOTES = "start", "notes"
_KEY = Qt.ItemDataRole.UserRole
_RUN_ALL = "Run all that is out of date"


class _Look(NamedTuple):
    sign: str
    colour: str
    words: str


# The shape tells the state as well as the colour does.
_STATES = {
    "sound": _Look("✓", "#1a8a62", "sound"),
    "caution": _Look("!", "#b87700", "usable, with caution"),
    "unreliable": _Look("‼", "#d5432f", "unreliable, do not quote"),
    "unchecked": _Look("?", "#6f7782", "not yet checked"),
    "running": _Look("…", "#2a7fbf", "running"),
    "outdated": _Look("↻", "#6f7782", "out of date"),
    "incomplete": _Look("?", "#2a7fbf", "waiting for your input"),
    "failed": _Look("✕", "#d5432f", "cannot run"),
}


def _icon(look: _Look) -> QIcon:
    picture = QPixmap(64, 64)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(look.colour))
        painter.drawEllipse(2, 2, 60, 60)
        font = painter.font()
        font.setPixelSize(46)
        font.setBold(True)
        painter.setFont(font)
        painter.setPen(QColor("white"))
        painter.drawText(QRect(0, 0, 64, 64), Qt.AlignmentFlag.AlignCenter, look.sign)
    icon = QIcon(picture)
    icon.addPixmap(picture, QIcon.Mode.Selected)
    return icon


class Sidebar(QWidget):
    chosen = Signal(str)

    def __init__(self, session: Session, add_menu: QMenu, part_menu: QMenu) -> None:
        super().__init__()
        self._session = session
        self._icons = {state: _icon(look) for state, look in _STATES.items()}
        self.list = configured(QListWidget(), accessibleName="Parts of the project", wordWrap=True)
        self.list.setObjectName("sidebar")
        self.list.setIconSize(QSize(16, 16))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentItemChanged.connect(self._on_current)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.list.customContextMenuRequested.connect(lambda at: part_menu.popup(self.list.mapToGlobal(at)))
        self._run = button(_RUN_ALL, session.run, "primary")
        add = QPushButton("Add an analysis")
        add.setMenu(add_menu)
        column(self.list, self._run, add, on=self, margin=6)
        self.setMinimumWidth(self._run.sizeHint().width() + 16)

    def _on_current(self, item: QListWidgetItem | None) -> None:
        if item:
            self.chosen.emit(item.data(_KEY))

    def refresh(self, current: str) -> None:
        project = self._session.project
        names = {START: "Start page", NOTES: "Title and notes"}
        names |= {DATA + name: spec.file for name, spec in project.datasets.items()}
        names |= {analysis.id: analysis.name for analysis in project.analyses}
        states = {key: self._state(key) for key in self._session.part_keys()}
        self.list.blockSignals(True)
        while self.list.count() > len(names):
            self.list.takeItem(len(names))
        for index, (key, name) in enumerate(names.items()):
            item = self.list.item(index) or QListWidgetItem(self.list)
            self._fill(item, key, name, states.get(key, ""))
        self.list.setCurrentRow(list(names).index(current))
        self.list.blockSignals(False)
        is_any_outdated = "outdated" in states.values()
        self._run.setVisible(is_any_outdated or "unchecked" in states.values())
        self._run.setText(_RUN_ALL if is_any_outdated else "Check all")

    def _state(self, key: str) -> str:
        status = self._session.status(key)
        return "incomplete" if status.needs_input else status.state

    def _fill(self, item: QListWidgetItem, key: str, name: str, state: str) -> None:
        words = f"{name}: {_STATES[state].words}" if state else name
        is_unquotable = state == "unreliable" and not key.startswith(DATA)
        item.setText(f"{name} (do not quote)" if is_unquotable else name)
        item.setData(_KEY, key)
        item.setData(Qt.ItemDataRole.AccessibleTextRole, words)
        item.setToolTip(tip(words))
        item.setIcon(self._icons.get(state, QIcon()))
