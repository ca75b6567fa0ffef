"""The data panel: how the file was read and what is in doubt, beside the sheet itself."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QPushButton, QTabWidget, QWidget

from engine.core.arrays import Ints
from engine.core.results import Offer
from engine.core.trust import trust_sentence
from engine.data.overview.roles import afresh
from engine.project.runner import DataView
from gui.data import dialogs
from gui.data.questions import Questions
from gui.data.rows import Rows
from gui.data.settings import data_form
from gui.forms.form import Form
from gui.project.saving import Writer
from gui.project.session import DATA, Session
from gui.project.sources import Sources
from gui.results.notices import Responses
from gui.results.page import Page
from gui.results.plots import PlotCard
from gui.results.run_bar import RunBar
from gui.widgets.basic import column, configured, label, row, scrolled
from gui.widgets.cards import card, rule
from gui.widgets.theme import GAP, PAD, TIGHT

_ROWS_TAB, _SUMMARY_TAB = 0, 1
_READING_DIGITS = 50  # the width of the left card
_PLOT_HEIGHT = 125
_LOW = 600


def _heading(view: DataView) -> tuple[str, str]:
    """The page's headline, and the line below it."""
    if view.summary and view.summary.trust == "unreliable":
        return view.summary.headline, trust_sentence(view.summary)
    if view.summary:
        return view.summary.headline, view.summary.gloss
    if view.error:
        return "These data cannot be used yet.", "What they need is at the left."
    return "Reading…", ""


def _tabs() -> QTabWidget:
    """Only its bar takes the focus. Else Tab would go from the end of a page back to the bar, and never leave."""
    tabs = QTabWidget()
    tabs.setFocusProxy(None)  # type: ignore[arg-type]
    tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return tabs


class DataPanel(QWidget):
    """The panel of a data set. `onward` is the button of the next step, and `take` carries out an offer."""

    def __init__(
        self,
        session: Session,
        sources: Sources,
        writer: Writer,
        key: str,
        take: Callable[[Offer], None],
        onward: QPushButton,
    ) -> None:
        super().__init__()
        self._session = session
        self._key = key
        self._view: DataView | None = None
        self.asks_columns = False
        self.onward = onward
        self.form = Form(session, sources, key, data_form)
        self.tabs = _tabs()
        self.rows = Rows(self.form, lambda: self.tabs.setCurrentIndex(_ROWS_TAB))
        self.sheet = self.rows.sheet
        self.summary = Page(session.jobs, writer)
        self.questions = Questions(Responses(take, self.show_rows), self.rows.point_at, self._guess)
        self._bar = RunBar(session, key)
        self._headline, self._gloss = label(look="headline"), label(look="faint")
        self._catch = PlotCard(height=_PLOT_HEIGHT)
        self._catch_card = card(self._catch)
        self.tabs.addTab(self.rows, "Rows")
        self.tabs.addTab(scrolled(self.summary), "Counts and m-array")
        self.tabs.currentChanged.connect(self._summarise)
        self._lay_out()

    def _lay_out(self) -> None:
        reading = configured(QFrame(), objectName="card")
        inside = column(self.form, rule(), self.questions, on=reading)
        inside.setContentsMargins(0, 0, 0, GAP)
        inside.setSpacing(0)
        inside.setStretch(0, 1)
        reading.setFixedWidth(_READING_DIGITS * self.fontMetrics().horizontalAdvance("0"))
        words = column(self._headline, self._gloss)
        words.setSpacing(0)
        head = row(words, self.onward)
        head.setStretch(0, 1)
        right = column(self._bar, self._catch_card, card(self.tabs, margin=PAD - TIGHT))
        right.setStretch(2, 1)
        right.setSpacing(GAP + TIGHT)
        cards = row(reading, right)
        cards.setSpacing(PAD)
        column(head, cards, on=self, margin=PAD).setStretch(1, 1)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._show_catch()

    def _show_catch(self) -> None:
        """In a low window it makes way for the rows. The other tab has it too."""
        self._catch_card.setVisible(bool(self._view and self._view.summary) and self.height() >= _LOW)

    def refresh(self) -> None:
        status = self._session.status(self._key)
        view = self._session.view(self._key.removeprefix(DATA))
        is_waited_for = status.state == "running" and (bool(status.update) or not view.sheet)
        self._bar.show_status(status)
        self._bar.setVisible(status.state == "outdated" or is_waited_for)
        self.onward.setEnabled(status.is_current)
        self.form.refresh()
        if view is not self._view:
            self._show(view)
        self.rows.show_roles()
        if self.asks_columns and view.raw:
            self.asks_columns = False
            if view.raw.is_inp and len(view.raw.columns) > 2 and "groups" not in view.raw.stated_keys:
                dialogs.inp_columns(self.form, view.raw)

    def _show(self, view: DataView) -> None:
        self._view = view
        headline, gloss = _heading(view)
        self._headline.setText(headline)
        self._gloss.setText(gloss)
        self.rows.show_view(view)
        self.questions.show_view(view)
        self._show_catch()
        if view.summary:
            self._catch.draw(view.summary.plots[0])
        self._summarise()

    def _summarise(self) -> None:
        if self.tabs.currentIndex() != _SUMMARY_TAB:
            return
        summary = self._view.summary if self._view else None
        if summary:
            self.summary.fill(summary.plots, summary.tables)
        else:
            self.summary.fill([], [])

    def show_rows(self, rows: list[int] | Ints | None) -> None:
        self.rows.show_rows(rows)

    def _guess(self) -> None:
        self.form.attempt(lambda: afresh(self.form.spec))
