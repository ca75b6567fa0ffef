"""The project's parts, each with its state."""

from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QMenu, QPushButton, QWidget

from gui.project.session import DATA, Session
from gui.widgets.basic import button, column, configured, tip

START, NOTES = "start", "notes"
_KEY = Qt.ItemDataRole.UserRole
# The shape tells the state as well as the colour does.
_STATES = {
    "sound": ("✓", "#1a8a62", "sound"),
    "caution": ("!", "#b87700", "usable, with caution"),
    "unreliable": ("‼", "#d5432f", "unreliable, do not quote"),
    "unchecked": ("?", "#6f7782", "not yet checked"),
    "running": ("…", "#2a7fbf", "running"),
    "outdated": ("↻", "#6f7782", "out of date"),
    "incomplete": ("?", "#2a7fbf", "waiting for your input"),
    "failed": ("✕", "#d5432f", "cannot run"),
}


def _icon(state: str) -> QIcon:
    sign, colour, _ = _STATES[state]
    picture = QPixmap(64, 64)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawEllipse(2, 2, 60, 60)
        font = painter.font()
        font.setPixelSize(46)
        font.setBold(True)
        painter.setFont(font)
        painter.setPen(QColor("white"))
        painter.drawText(QRect(0, 0, 64, 64), Qt.AlignmentFlag.AlignCenter, sign)
    icon = QIcon(picture)
    icon.addPixmap(picture, QIcon.Mode.Selected)
    return icon


class Sidebar(QWidget):
    chosen = Signal(str)

    def __init__(self, session: Session, add_menu: QMenu, part_menu: QMenu) -> None:
        super().__init__()
        self._session, self._icons = session, {state: _icon(state) for state in _STATES}
        self.list = configured(QListWidget(), accessibleName="Parts of the project", wordWrap=True)
        self.list.setObjectName("sidebar")
        self.list.setIconSize(QSize(16, 16))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentItemChanged.connect(lambda item: self.chosen.emit(item.data(_KEY)) if item else None)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.list.customContextMenuRequested.connect(lambda at: part_menu.popup(self.list.mapToGlobal(at)))
        add, self._run = QPushButton("Add an analysis"), button("Run all that is out of date", session.run, "primary")
        add.setMenu(add_menu)
        column(self.list, self._run, add, on=self, margin=6)
        self.setMinimumWidth(self._run.sizeHint().width() + 16)

    def refresh(self, current: str) -> None:
        session, project = self._session, self._session.project
        names = {START: "Start page", NOTES: "Title and notes"} | {
            DATA + name: spec.file for name, spec in project.datasets.items()
        }
        names |= {analysis.id: analysis.name for analysis in project.analyses}
        statuses = {key: session.status(key) for key in list(names)[2:]}
        states = {key: "incomplete" if own.needs_input else own.state for key, own in statuses.items()}
        self.list.blockSignals(True)
        while self.list.count() > len(names):
            self.list.takeItem(len(names))
        for index, (key, name) in enumerate(names.items()):
            item = self.list.item(index) or QListWidgetItem(self.list)
            words = f"{name}: {_STATES[states[key]][2]}" if key in states else name
            item.setText(
                f"{name} (do not quote)" if states.get(key) == "unreliable" and not key.startswith(DATA) else name
            )
            item.setData(_KEY, key)
            item.setData(Qt.ItemDataRole.AccessibleTextRole, words)
            item.setToolTip(tip(words))
            item.setIcon(self._icons.get(states.get(key, ""), QIcon()))
        self.list.setCurrentRow(list(names).index(current))
        self.list.blockSignals(False)
        self._run.setVisible(bool({"outdated", "unchecked"} & set(states.values())))
        self._run.setText("Run all that is out of date" if "outdated" in states.values() else "Check all")
