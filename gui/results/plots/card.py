"""A plot with its title, and the ways to take it elsewhere."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QMenu, QWidget
from shiboken6 import isValid

from engine.core.results import Plot
from engine.report.plotting.layout import least_height
from engine.report.plotting.tree import is_tree
from gui.project.jobs import Job
from gui.results.plots.canvas import Canvas
from gui.results.plots.copying import copy_plot
from gui.results.plots.surface import LEAST_SIZE, Surface
from gui.results.plots.tree import TreeViewer
from gui.widgets import theme
from gui.widgets.basic import Action, add_action, button, column, label, row

_LOWEST_TREE, _TALLEST_TREE = 240, 440
_MOST_INSISTED_ON = 260  # of the height that a plot's rows need, in a card that stretches


class PlotCard(QWidget):
    """It has no frame of its own. With no `height`, it stretches to the room that its layout gives.

    Each of `links` is a button's words and what that does with the plot. With any, there is also Copy.
    """

    def __init__(
        self,
        height: int | None = 250,
        background: str = "base",
        links: Mapping[str, Callable[[Plot], None]] | None = None,
    ) -> None:
        super().__init__()
        self._height = height
        self._background = background
        self._plot: Plot | None = None
        self._copying: Job | None = None
        self.canvas = Canvas(background)
        self.tree: TreeViewer | None = None  # made when first needed
        self._title = label(look="heading")
        self._actions: dict[str, Action] = {"Copy": self.copy}
        self._actions |= {words: partial(self._follow, action) for words, action in (links or {}).items()}
        head = row(self._title)
        head.setSpacing(theme.TIGHT)
        if links:
            for words, action in self._actions.items():
                head.addWidget(button(words, action, "link"), alignment=Qt.AlignmentFlag.AlignTop)
        self._rows = column(head, on=self)
        self._rows.setSpacing(theme.TIGHT)
        self._rows.addWidget(self.canvas, 1)

    def _follow(self, action: Callable[[Plot], None]) -> None:
        action(self.plot)

    @property
    def plot(self) -> Plot:
        assert self._plot
        return self._plot

    @property
    def _surface(self) -> Surface:
        return self.tree.canvas if self.tree and is_tree(self.plot) else self.canvas

    def draw(self, plot: Plot) -> None:
        if plot is self._plot:
            return
        self._plot = plot
        self._title.setText(plot.heading)
        if is_tree(plot):
            self._draw_tree(plot)
        else:
            self._fit_height(plot)
            self.canvas.draw(plot)
        if self.tree:
            self.tree.setVisible(is_tree(plot))
            self.canvas.setVisible(not is_tree(plot))

    def _fit_height(self, plot: Plot) -> None:
        needed = round(least_height(plot, self.canvas.page.line))
        if self._height is None:
            self.canvas.setMinimumHeight(max(LEAST_SIZE.height(), min(needed, _MOST_INSISTED_ON)))
        else:
            self.canvas.setFixedHeight(max(round(self._height * plot.height), needed))

    def _draw_tree(self, plot: Plot) -> None:
        if self.tree is None:
            self.tree = TreeViewer(self._background)
            self._rows.addWidget(self.tree, 1)
        if self._height is None:
            self.tree.setMinimumHeight(_LOWEST_TREE)
        else:
            self.tree.setFixedHeight(min(round(_LOWEST_TREE * plot.height) + 100, _TALLEST_TREE))
        self.tree.draw(plot)

    def copy(self) -> None:
        if self._copying:
            self._copying.cancel()
        self._surface.tell("Copying…", is_final=False)
        self._copying = copy_plot(self, self.plot, partial(_tell, self._surface))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self._plot and event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            event.ignore()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self._plot:
            menu = QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            for words, action in self._actions.items():
                add_action(menu, words, action)
            menu.popup(event.globalPos())


def _tell(surface: Surface, news: str) -> None:
    if isValid(surface):  # its page may have gone meanwhile
        surface.tell(news)
