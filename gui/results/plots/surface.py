"""What the canvases of plots and of trees share."""

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QRectF, QSize, Qt, QTimer
from PySide6.QtGui import (
    QAccessible,
    QAccessibleAnnouncementEvent,
    QContextMenuEvent,
    QFocusEvent,
    QKeyEvent,
    QPainter,
    QPixmap,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QSizePolicy

from engine.report.plotting.shapes import Page, Picture
from gui.results.plots.painting import Brush, page_of
from gui.widgets import theme

LEAST_SIZE = QSize(240, 105)
_NEWS_LASTS = 1500  # ms
_VEIL = 0.67
_BY_KEYBOARD = (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)


class Surface(pg.GraphicsView):  # type: ignore[misc,unused-ignore]
    """Shows a picture, which is laid out and painted only when it is seen, and kept until it changes."""

    def __init__(self, paper: str) -> None:
        self._paper = paper
        self._page: Page | None = None
        self._picture: Picture | None = None
        self._painted: QPixmap | None = None
        self._look: tuple[object, ...] = ()
        self._shows_focus = False
        self._description = ""
        self.news = ""
        super().__init__(background=None)
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAcceptDrops(False)  # a file dropped here is the window's
        self.viewport().setAcceptDrops(False)
        self._news_timer = QTimer(self, singleShot=True, interval=_NEWS_LASTS)
        self._news_timer.timeout.connect(self._drop_news)

    def lay_out(self, page: Page) -> Picture | None:
        raise NotImplementedError

    def paint_reading(self, painter: QPainter, brush: Brush) -> None:
        """Mark the value that the pointer or the keyboard is at."""
        raise NotImplementedError

    @property
    def page(self) -> Page:
        if self._page is None or (self._page.width, self._page.height) != (self.width(), self.height()):
            self._page = page_of(self.width(), self.height(), self.font())
            self._picture = self._painted = None
        return self._page

    @property
    def picture(self) -> Picture | None:
        page = self.page
        if self._picture is None:
            self._picture = self.lay_out(page)
        return self._picture

    def redraw(self) -> None:
        self._picture = self._painted = None
        self.viewport().update()

    def describe(self, title: str, description: str) -> None:
        self._description = description
        self.setAccessibleName(title)
        self.setAccessibleDescription(description)

    def read_out(self, lines: list[str]) -> None:
        """Give a screen reader the current value."""
        value = ". ".join(lines)
        self.setAccessibleDescription(f"{value}. {self._description}" if value else self._description)
        self._announce(value)

    def tell(self, news: str, is_final: bool = True) -> None:
        """Show a word or two in the corner: for a moment if they are final, and else until the next."""
        self.news = news
        self._announce(news)
        self._news_timer.stop()
        if is_final:
            self._news_timer.start()
        self.viewport().update()

    def _drop_news(self) -> None:
        self.news = ""
        self.viewport().update()

    def _announce(self, words: str) -> None:
        if words and QAccessible.isActive():
            QAccessible.updateAccessibility(QAccessibleAnnouncementEvent(self, words))

    def sizeHint(self) -> QSize:
        return QSize(360, 130)  # a page that has less room than this scrolls

    def minimumSizeHint(self) -> QSize:
        return LEAST_SIZE

    def drawBackground(self, painter: QPainter, area: QRectF) -> None:
        picture, density = self.picture, self.devicePixelRatioF()
        look = (theme.colours["base"], density)
        if self._painted is None or look != self._look:
            self._look = look
            self._painted = QPixmap(self.size() * density)
            self._painted.setDevicePixelRatio(density)
            self._painted.fill(theme.colour(self._paper))
            if picture:
                with QPainter(self._painted) as own:
                    Brush(own, self.page, self.font(), self._paper).picture(picture)
        painter.fillRect(area, theme.colour(self._paper))
        painter.drawPixmap(0, 0, self._painted)

    def drawForeground(self, painter: QPainter, area: QRectF) -> None:
        if not self.isEnabled():  # out of date, and greyed like the words around it
            veil = theme.colour(self._paper)
            veil.setAlphaF(_VEIL)
            painter.fillRect(area, veil)
            return
        brush = Brush(painter, self.page, self.font(), self._paper)
        if self._shows_focus:
            painter.setPen(theme.colour("accent"))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)
        self.paint_reading(painter, brush)
        if self.news:
            brush.bubble([self.news], self.width(), -theme.TIGHT)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self.viewport().update()

    def focusInEvent(self, event: QFocusEvent) -> None:
        self._shows_focus = event.reason() in _BY_KEYBOARD
        self.viewport().update()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._shows_focus = False
        self.viewport().update()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._page = None
        super().changeEvent(event)

    # These are the card's or the page's, and would else be lost in the scene.

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.ignore()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        event.ignore()
