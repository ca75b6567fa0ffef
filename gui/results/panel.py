"""Shows any result, without knowing its kind."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QScrollArea, QStackedLayout, QTabBar, QWidget

from engine.core.answers import with_answer
from engine.core.results import Result, Table
from engine.core.trust import doubts
from engine.inference.comparing.ranking import ranking_around
from gui.project.saving import Writer
from gui.project.session import Session, Status
from gui.results import tabs
from gui.results.answer import Answer
from gui.results.notices import Responses
from gui.results.page import Maker, Page
from gui.results.run_bar import RunBar
from gui.widgets import theme
from gui.widgets.basic import Bar, column, configured, label, row, scrolled
from gui.widgets.cards import Badge, rule

TABS = ("Answer", "Checks", "Tree", "All estimates", "Methods text")
ANSWER, CHECKS, TREE, ESTIMATES, METHODS = range(len(TABS))
_WAITS = "This may take a while, so it waits for you. Choose its options, then press Run."


class Heading(QWidget):
    """A headline with its trust, and the line that explains it."""

    def __init__(self) -> None:
        super().__init__()
        self.headline, self.gloss, self.badge = label(look="headline"), label(look="faint"), Badge()
        first = row(self.headline, self.badge)
        first.setAlignment(self.badge, Qt.AlignmentFlag.AlignTop)
        column(first, self.gloss, on=self).setSpacing(theme.TIGHT)

    def say(self, headline: str, gloss: str = "") -> None:
        self.headline.setText(headline)
        self.gloss.setText(gloss)
        self.gloss.setVisible(bool(gloss))

    def set_live(self, is_live: bool) -> None:
        for words in (self.headline, self.gloss):
            words.setEnabled(is_live)


def reading_area(content: QWidget, name: str) -> QScrollArea:
    """An area that the keys can scroll."""
    return configured(scrolled(content), accessibleName=name, focusPolicy=Qt.FocusPolicy.TabFocus)


class ResultsPanel(QWidget):
    def __init__(self, session: Session, writer: Writer, responses: Responses) -> None:
        super().__init__()
        self._session = session
        self._writer = writer
        self._key = ""
        self._responses = responses
        self._shown: tuple[object, ...] = ()
        self._result: Result | None = None
        self._ranking: Table | None = None
        self._filled: set[int] = set()  # the tabs that show this result; the others are filled when they are chosen
        self._is_settled = False
        self.heading = Heading()
        self.bar = RunBar(session, "")
        self.answer = Answer(session.jobs, writer, responses, lambda: self.tabs.setCurrentIndex(CHECKS))
        self._pages: dict[int, Page] = {}
        self._areas = {ANSWER: reading_area(self.answer, TABS[ANSWER])}
        self.tabs = configured(QTabBar(), accessibleName="Parts of the result", expanding=False)
        self._lay_out()
        self.tabs.currentChanged.connect(self._show_tab)
        self._grace = QTimer(self, singleShot=True, interval=400)
        self._grace.timeout.connect(self._show_status)

    def _lay_out(self) -> None:
        self._body = QWidget()
        self._stack = QStackedLayout(self._body)
        self._stack.addWidget(self._areas[ANSWER])
        for name in TABS:
            self.tabs.addTab(name)
        self.tabs.setUsesScrollButtons(False)
        strip = row(self.tabs, self.bar)
        strip.setAlignment(self.tabs, Qt.AlignmentFlag.AlignBottom)
        strip.setStretch(1, 1)
        layout = column(self.heading, strip, rule(), self._body, on=self)
        layout.setContentsMargins(theme.MARGIN, theme.PAD, theme.PAD, 0)
        layout.setSpacing(0)
        layout.setStretchFactor(self._body, 1)

    @property
    def area(self) -> QScrollArea:
        """That of the tab in view."""
        area = self._stack.currentWidget()
        assert isinstance(area, QScrollArea)
        return area

    def turn_to(self, key: str) -> None:
        """Start on another analysis, at its answer."""
        self._key = self.bar.key = key
        self._shown, self._result, self._is_settled = (), None, False
        self.tabs.setCurrentIndex(ANSWER)
        for page in self._pages.values():
            page.make([])
        for area in self._areas.values():
            area.verticalScrollBar().setValue(0)

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self._grace.stop()  # its analysis may be gone by then

    def refresh(self) -> None:
        """Show how the part stands. A new run is shown only after a moment, so that a quick one does not flicker."""
        if self._session.status(self._key).state != "running" or not self._is_settled:
            self._show_status()
        elif not self._grace.isActive():
            self._grace.start()

    def _show_status(self) -> None:
        status = self._session.status(self._key)
        self._grace.stop()
        self._is_settled = status.is_current or status.state == "failed"
        self.bar.show_status(status)
        preview = status.update.preview if status.update else []
        first_answer = status.update.answer if status.update else None
        result = first_answer
        if not (first_answer or status.error or preview):
            result = status.result
        ranking = None
        if result and status.is_current:
            ranking = ranking_around(result, self._session.outcome().results.values())
        is_live = status.is_current or result is first_answer  # or else greyed out, so that nobody quotes or copies it
        self.heading.set_live(is_live)
        self._body.setEnabled(is_live)
        self.heading.badge.show_state("unchecked" if first_answer else status.sign)
        state = status.state if result is None else None  # a result looks the same in every state
        shown = (result, status.error, preview, ranking, theme.colours["base"], state)
        if shown == self._shown:
            return
        self._shown = shown
        self._result, self._ranking = with_answer(result) if result else None, ranking
        self._filled.clear()
        self.tabs.setVisible(result is not None)
        if self._result:
            self._show(self._result)
        else:
            self._show_instead(status)

    def _show_instead(self, status: Status) -> None:
        question = self._session.spec(self._key).description.questions[-1]
        self.heading.say(question.words, question.needs)
        words: list[QWidget] = []
        if status.error:
            words.append(self._responses.error(status.error))
        elif status.state == "outdated":
            words.append(Bar("info", _WAITS))
        self.answer.show_parts(words, status.update.preview if status.update else [])
        self._stack.setCurrentWidget(self._areas[ANSWER])

    def _show(self, result: Result) -> None:
        self.heading.say(result.headline, result.gloss)
        self.tabs.setTabVisible(TREE, bool(tabs.trees(result)))  # first, as it makes Qt forget a change of width
        reasons = len(doubts(result.warnings))
        self.tabs.setTabText(CHECKS, f"{TABS[CHECKS]} ({reasons})" if reasons else TABS[CHECKS])
        self._show_tab(self.tabs.currentIndex())

    def _show_tab(self, tab: int) -> None:
        if tab not in self._areas:
            self._pages[tab] = Page(self._session.jobs, self._writer)
            self._areas[tab] = reading_area(self._pages[tab], TABS[tab])
            self._stack.addWidget(self._areas[tab])
        if self._result and tab not in self._filled:
            self._filled.add(tab)
            if tab == ANSWER:
                self.answer.show_result(self._result)
            else:
                self._pages[tab].make(self._makers(tab, self._result))
        self._stack.setCurrentWidget(self._areas[tab])

    def _makers(self, tab: int, result: Result) -> list[Maker]:
        if tab == CHECKS:
            return tabs.checks(self._pages[tab], result, self._responses)
        if tab == TREE:
            return [partial(self._pages[tab].filling_card, tree) for tree in tabs.trees(result)]
        if tab == ESTIMATES:
            return tabs.estimates(self._pages[tab], result, self._ranking)
        return tabs.methods(result)
