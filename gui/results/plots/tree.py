"""A tree that can be scrolled, zoomed and searched."""

from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence, QMouseEvent, QPainter, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QScrollBar, QWidget

from engine.core.results import Plot
from engine.core.words import count
from engine.report.plotting.shapes import GAP, Page, Picture
from engine.report.plotting.tree import Tree
from gui.results.plots.painting import Brush
from gui.results.plots.surface import Surface
from gui.widgets import theme
from gui.widgets.basic import button, column, label, line_edit, row, small_button

_ZOOM = 1.4
_READABLE, _TALLEST = 1.1, 2.0  # rows, in lines of text
_NOTCH = 120  # of a mouse's wheel
_ROWS_A_NOTCH = 3
_ZOOM_KEYS: dict[int, float] = {Qt.Key.Key_Plus: _ZOOM, Qt.Key.Key_Equal: _ZOOM, Qt.Key.Key_Minus: 1 / _ZOOM}
_HELP = "The arrow keys step through them, plus and minus zoom, and 0 shows all."


class TreeCanvas(Surface):
    def __init__(self, paper: str, bar: QScrollBar) -> None:
        self.tree: Tree | None = None
        self.found: list[int] = []
        self.current: int | None = None  # the row that the pointer, the keyboard or a search is at
        self._is_read = False  # whether its values show
        self._zoom = _READABLE
        self._bar = bar
        super().__init__(paper)
        bar.valueChanged.connect(self.redraw)

    def draw(self, plot: Plot) -> None:
        tree = Tree.of(plot)
        if self.tree is None or self.tree.names != tree.names:  # else the reader keeps their place
            self._zoom, self.current = _READABLE, None
            self._bar.setValue(0)
        self.tree = tree
        self.describe(plot.heading, f"A tree of {count(len(tree.names), 'tip')}. {_HELP}")
        self._fit_bar()

    def lay_out(self, page: Page) -> Picture | None:
        return self.tree.lay_out(page, self.row_height, self._bar.value(), self.found) if self.tree else None

    @property
    def row_height(self) -> float:
        whole = self.tree.whole_row(self.page) if self.tree else 1
        return min(max(self._zoom * self.page.line, whole), _TALLEST * self.page.line)

    @property
    def _top(self) -> float:
        return self.tree.head_height(self.page) if self.tree else 0

    def _fit_bar(self) -> None:
        if self.tree:
            room = self.height() - self._top
            self._bar.setRange(0, max(round(len(self.tree.names) * self.row_height + GAP - room), 0))
            self._bar.setPageStep(max(round(room), 1))
            self._bar.setSingleStep(round(self.page.line))
            self._bar.setVisible(self._bar.maximum() > 0)
        self.redraw()

    def zoom(self, factor: float, about: float | None = None) -> None:
        """Make the rows so many times as high. What lies at the height `about` stays there."""
        before = self.row_height
        if about is None:
            about = (self._top + self.height()) / 2
            if self.current is not None and self._top < self._middle(self.current) < self.height():
                about = self._middle(self.current)
        kept = (self._bar.value() + about - self._top) / before
        self._zoom = factor * before / self.page.line
        self._fit_bar()
        self._bar.setValue(round(kept * self.row_height - (about - self._top)))

    def _middle(self, at: int) -> float:
        return self._top + (at + 0.5) * self.row_height - self._bar.value()

    def go_to(self, at: int, is_read: bool = True) -> None:
        """Make a row the current one, and bring it into view."""
        assert self.tree
        self.current, self._is_read = min(max(at, 0), len(self.tree.names) - 1), is_read
        middle, half = self._middle(self.current), self.row_height / 2
        if not self._top + half - 1 <= middle <= self.height() - half + 1:
            self._bar.setValue(round(self._bar.value() + middle - (self._top + self.height()) / 2))
        self.read_out(self.tree.reading(self.current))
        self.viewport().update()

    def paint_reading(self, painter: QPainter, brush: Brush) -> None:
        if self.tree is None or self.current is None or not self._top <= self._middle(self.current) <= self.height():
            return
        middle, height = self._middle(self.current), max(self.row_height, self.page.line)
        painter.setPen(theme.colour("accent"))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRoundedRect(QRectF(0.5, round(middle - height / 2) + 0.5, self.width() - 1, round(height)), 3, 3)
        if self._is_read:  # over the branches, which hides no name
            brush.bubble(self.tree.reading(self.current), 0, middle)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._fit_bar()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._point_at(event.position().y())

    def _point_at(self, height: float) -> None:
        at = int((height - self._top + self._bar.value()) // self.row_height)
        is_on_a_row = self.tree is not None and height >= self._top and at < len(self.tree.names)
        self.current, self._is_read = at if is_on_a_row else None, True
        self.viewport().update()

    def leaveEvent(self, event: QEvent) -> None:
        self._point_at(-1)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self._is_read = False

    def wheelEvent(self, event: QWheelEvent) -> None:
        notches = event.angleDelta().y() / _NOTCH
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom(_ZOOM**notches, max(event.position().y(), self._top))
        else:
            before = self._bar.value()
            self._bar.setValue(round(before - notches * _ROWS_A_NOTCH * self.page.line))
            event.setAccepted(self._bar.value() != before)  # at either end, the page scrolls on
        self._point_at(event.position().y())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        tips = len(self.tree.names) if self.tree else 0
        screenful = int(self._bar.pageStep() / self.row_height)
        steps: dict[int, int] = {
            Qt.Key.Key_Up: -1,
            Qt.Key.Key_Down: 1,
            Qt.Key.Key_PageUp: -screenful,
            Qt.Key.Key_PageDown: screenful,
            Qt.Key.Key_Home: -tips,
            Qt.Key.Key_End: tips,
        }
        if event.key() in steps and tips:
            above_the_first = round(self._bar.value() / self.row_height) - 1
            self.go_to(steps[event.key()] + (above_the_first if self.current is None else self.current))
        elif event.key() in _ZOOM_KEYS:
            self.zoom(_ZOOM_KEYS[event.key()])
        elif event.key() == Qt.Key.Key_0:
            self.zoom(0)
        else:
            event.ignore()


class TreeViewer(QWidget):
    def __init__(self, paper: str) -> None:
        super().__init__()
        bar = QScrollBar()
        bar.setAccessibleName("Tips")
        self.canvas = TreeCanvas(paper, bar)
        self._match = 0
        self._search = line_edit("Find in the tree", hint="Find a name")
        self._search.setClearButtonEnabled(True)
        self._search.setMaximumWidth(220)
        self._search.textChanged.connect(self._find)
        self._search.returnPressed.connect(self._next_match)
        self._tally = label(look="small", wrap=False)
        controls = row(
            self._search,
            self._tally,
            None,
            small_button("−", "Zoom out", lambda: self.canvas.zoom(1 / _ZOOM)),
            small_button("+", "Zoom in", lambda: self.canvas.zoom(_ZOOM)),
            button("Whole tree", lambda: self.canvas.zoom(0), "link"),
        )
        rows = row(self.canvas, bar)
        rows.setSpacing(0)
        column(controls, rows, on=self).setSpacing(theme.TIGHT)

    def draw(self, plot: Plot) -> None:
        self.canvas.draw(plot)
        self._find()

    def _find(self) -> None:
        assert self.canvas.tree
        self.canvas.found = self.canvas.tree.matching(self._search.text())
        self.canvas.current, self._match = None, 0
        self.canvas.redraw()
        self._show_match()

    def _next_match(self) -> None:
        if self.canvas.found:
            self._match = (self._match + 1) % len(self.canvas.found)
            self._show_match()

    def _show_match(self) -> None:
        assert self.canvas.tree
        found = self.canvas.found
        if found:
            self.canvas.go_to(found[self._match], is_read=False)
            words = f"{self._match + 1} of {len(found):,}"
        elif self._search.text().strip():
            words = "No such name"
        else:
            words = count(len(self.canvas.tree.names), "tip")
        self._tally.setText(words)
        self._search.setAccessibleDescription(f"{words}. Enter goes to the next match.")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Find):
            self._search.setFocus()
            self._search.selectAll()
        else:
            event.ignore()
