"""The doubts about a data set, one at a time, with the smaller things folded away below."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QSizePolicy, QWidget

from engine.core.errors import InputError
from engine.core.results import Notice, Result
from engine.core.words import count
from engine.project.runner import DataView
from gui.results.notices import LOOKS, Responses, trust_line
from gui.widgets.basic import Bar, button, clear, column, label, row, show_new
from gui.widgets.fold import Fold
from gui.widgets.theme import GAP, PAD, TIGHT


class _Place(NamedTuple):
    """The rows and the column that raised a question."""

    rows: list[int] | None
    column: str


_NOWHERE = _Place(None, "")


class Questions(QScrollArea):
    """The problems of a data set.

    `point_at` shows the rows and the column that raised a question. `guess_again` is the way out of a wrong reading.
    """

    def __init__(
        self, responses: Responses, point_at: Callable[[list[int] | None, str], None], guess_again: Callable[[], None]
    ) -> None:
        super().__init__(widgetResizable=True)
        self.setAccessibleName("Problems")
        self._responses = responses
        self._point_at = point_at
        self._guess_again = guess_again
        self._view = DataView()
        self._at = 0
        self._shows_notes = False
        self._pointed = _NOWHERE
        self._body = QWidget()
        self._rows = column(on=self._body)
        self._rows.setContentsMargins(PAD, GAP, PAD, 0)
        self._rows.setSpacing(TIGHT)
        self.setWidget(self._body)
        for part in (self._body, self.viewport()):
            part.setAutoFillBackground(False)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        """As tall as what it holds, up to half of its column."""
        parent = self.parentWidget()
        width = self.width() - 2 * self.frameWidth() - self.verticalScrollBar().sizeHint().width()
        needed = max(self._body.heightForWidth(width), self._body.minimumSizeHint().height())
        return QSize(100, min(needed + 2 * self.frameWidth(), parent.height() // 2 if parent else 300))

    def minimumSizeHint(self) -> QSize:
        return QSize(100, 0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.updateGeometry()

    def show_view(self, view: DataView) -> None:
        self._view = view
        self._at = 0
        self._fill()

    def _fill(self) -> None:
        clear(self._rows)
        view = self._view
        pointed = _NOWHERE
        if view.error:
            self._error(view.error)
            if view.error.rows and view.sheet:
                pointed = _Place(view.error.rows, "")
        elif view.summary:
            pointed = self._doubts(view.summary)
        self._rows.addStretch(1)
        show_new(self._body)
        self.updateGeometry()
        if pointed != self._pointed:
            self._pointed = pointed
            self._point_at(pointed.rows, pointed.column)

    def _doubts(self, summary: Result) -> _Place:
        """Show one question and the notes, and give the place that the question is about."""
        asked = [notice for notice in summary.warnings if notice.question or notice.severity != "note"]
        pointed = _NOWHERE
        if not asked:
            self._rows.addWidget(trust_line(summary))
        else:
            shown = self._ask(asked)
            if shown.question and shown.rows:
                pointed = _Place(shown.rows, shown.marked)
        self._notes([notice for notice in summary.warnings if notice not in asked])
        return pointed

    def _error(self, error: InputError) -> None:
        if error.code == "weak_guess":  # its advice is for a recipe
            title, mark, why = error.what.partition("?")
            advice = "Choose here, or above." if error.offers else "Choose above."
            buttons = self._responses.buttons([], error.offers)
            self._rows.addWidget(Bar("error", f"{why.strip()} {advice}", buttons, title + mark))
            return
        self._rows.addWidget(self._responses.error(error))
        if self._view.raw and not error.offers:
            self._rows.addLayout(row(button("Guess the roles again", self._guess_again), None))

    def _ask(self, asked: list[Notice]) -> Notice:
        at = self._at % len(asked)
        notice = asked[at]
        buttons = self._responses.buttons([] if notice.question else notice.rows, notice.offers)
        self._rows.addWidget(Bar(LOOKS[notice.severity], notice.message, buttons, notice.question))
        if len(asked) > 1:
            onward = button("Next question", self._next, "link")
            self._rows.addLayout(row(label(f"{at + 1} of {len(asked)}", "faint", wrap=False), onward, None))
        return notice

    def _next(self) -> None:
        self._at += 1
        self._fill()

    def _notes(self, notes: list[Notice]) -> None:
        def toggled(is_open: bool) -> None:
            self._shows_notes = is_open
            self._rows.invalidate()
            self.updateGeometry()

        if notes:
            fold = Fold(count(len(notes), "smaller thing"), toggled)
            for notice in notes:
                fold.rows.addWidget(self._responses.warning(notice))
            fold.set_open(self._shows_notes)
            self._rows.addWidget(fold)
