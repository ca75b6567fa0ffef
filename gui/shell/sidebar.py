"""The project's parts, grouped by the question that they answer, each with its state."""

from typing import NamedTuple

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QFont, QPainter, QPen
from PySide6.QtWidgets import (
    QListWidget,
    QListWidgetItem,
    QMenu,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from engine.core.analysis import TOPICS
from engine.project.project import Project
from gui.project.session import DATA, Session
from gui.widgets import theme
from gui.widgets.basic import button, column, configured, tip
from gui.widgets.cards import MARKS, paper

START, NOTES, OVERVIEW = "start", "notes", "overview"
WIDTH = 214
_KEY = Qt.ItemDataRole.UserRole
_STATE = Qt.ItemDataRole.UserRole + 1
_RUN_ALL = "Run all that is out of date"
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
Index = QModelIndex | QPersistentModelIndex


class Line(NamedTuple):
    """A part, or without a key, the heading of a group."""

    name: str
    key: str = ""


def lines(project: Project) -> list[Line]:
    groups = {"Data": [Line(spec.file, DATA + name) for name, spec in project.datasets.items()]}
    for topic in TOPICS:
        groups[topic] = [Line(own.name, own.id) for own in project.analyses if own.description.topic == topic]
    found = [Line("Overview", OVERVIEW)]
    for heading, parts in groups.items():
        if parts:
            found += [Line(heading), *parts]
    return found


class _Lines(QStyledItemDelegate):
    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(0, option.fontMetrics.height() + 13)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if index.data(_KEY):
            self._paint_part(painter, option, index)
        else:
            font = theme.small_font()
            font.setPointSizeF(0.88 * font.pointSizeF())
            font.setWeight(QFont.Weight.DemiBold)
            painter.setFont(font)
            painter.setPen(theme.colour("faint"))
            painter.drawText(option.rect.adjusted(theme.GAP, theme.GAP, 0, 0), _LEFT, index.data().upper())
        painter.restore()

    def _paint_part(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        area = QRectF(option.rect).adjusted(1, 1, -1, -1)
        is_chosen = bool(option.state & QStyle.StateFlag.State_Selected)
        has_keys = QStyle.StateFlag.State_HasFocus | QStyle.StateFlag.State_KeyboardFocusChange
        if is_chosen or option.state & QStyle.StateFlag.State_MouseOver:
            painter.setPen(QPen(theme.colour("accent")) if has_keys in option.state else Qt.PenStyle.NoPen)
            painter.setBrush(theme.colour("info" if is_chosen else "stripe"))
            painter.drawRoundedRect(area, 6, 6)
        words = area.adjusted(theme.GAP - 1, 0, -theme.TIGHT, 0)
        if (state := index.data(_STATE)) not in ("", "sound"):  # a sign is for what needs a look
            words.setRight(words.right() - theme.ICON)
            place = QRectF(words.right() + 1, area.center().y() - 7, 14, 14)
            theme.paint_icon(painter, MARKS[state].icon, MARKS[state].ink, place)
        painter.setPen(theme.colour("accent" if is_chosen else "text"))
        name = painter.fontMetrics().elidedText(index.data(), Qt.TextElideMode.ElideRight, round(words.width()))
        painter.drawText(words, _LEFT, name)


class Sidebar(QWidget):
    chosen = Signal(str)

    def __init__(self, session: Session, part_menu: QMenu) -> None:
        super().__init__()
        paper(self)
        self._session = session
        self.list = configured(QListWidget(), accessibleName="Parts of the project", mouseTracking=True)
        self.list.setObjectName("sidebar")
        self.list.setItemDelegate(_Lines(self))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentItemChanged.connect(self._on_current)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.list.customContextMenuRequested.connect(lambda at: part_menu.popup(self.list.mapToGlobal(at)))
        self._run = button(_RUN_ALL, session.run)
        column(self.list, self._run, on=self, margin=theme.GAP)
        self.setMinimumWidth(WIDTH)

    def _on_current(self, item: QListWidgetItem | None) -> None:
        if item and item.data(_KEY):
            self.chosen.emit(item.data(_KEY))

    def refresh(self, current: str) -> None:
        listed = lines(self._session.project)
        states = {key: self._session.status(key).sign for key in self._session.part_keys()}
        keys = [line.key for line in listed]
        self.list.blockSignals(True)
        while self.list.count() > len(listed):
            self.list.takeItem(len(listed))
        for index, line in enumerate(listed):
            _fill(self.list.item(index) or QListWidgetItem(self.list), line, states.get(line.key, ""))
        self.list.setCurrentRow(keys.index(current) if current in keys else -1)
        self.list.blockSignals(False)
        is_any_outdated = "outdated" in states.values()
        self._run.setVisible(is_any_outdated or "unchecked" in states.values())
        self._run.setText(_RUN_ALL if is_any_outdated else "Check all")


def _fill(item: QListWidgetItem, line: Line, state: str) -> None:
    words = f"{line.name}: {MARKS[state].words}" if state else line.name
    item.setText(line.name)
    item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable if line.key else Qt.ItemFlag.NoItemFlags)
    item.setData(_KEY, line.key)
    item.setData(_STATE, state)
    item.setData(Qt.ItemDataRole.AccessibleTextRole, words)
    item.setToolTip(tip(words) if line.key else "")
