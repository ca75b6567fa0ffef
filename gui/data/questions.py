"""The doubts about a data set, one at a time, with the smaller things folded away below."""

from collections.abc import Callable

from PySide6.QtCore import QSize
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QSizePolicy, QWidget

from engine.core.errors import InputError
from engine.core.results import Notice
from engine.core.words import count
from engine.project.runner import DataView
from gui.results.notices import LOOKS, Responses, trust_line
from gui.widgets.basic import Bar, Fold, button, clear, column, label, row, show_new


class Questions(QScrollArea):
    """`point_at` shows the rows and the column that raised a question. `guess_again` is the way out of a wrong reading."""

    def __init__(
        self, responses: Responses, point_at: Callable[[list[int] | None, str], None], guess_again: Callable[[], None]
    ) -> None:
        super().__init__(widgetResizable=True)
        self.setAccessibleName("Problems")
        self._responses, self._point_at, self._guess_again = responses, point_at, guess_again
        self._view, self._at, self._shows_notes = DataView(), 0, False
        self._pointed: tuple[list[int], str] | None = None
        self._body = QWidget()
        self._rows = column(on=self._body, margin=8)
        self.setWidget(self._body)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        """As tall as what it holds, up to half of its column."""
        parent = self.parentWidget()
        needed = max(self._body.heightForWidth(self.width()), self._body.minimumSizeHint().height())
        return QSize(100, min(needed, parent.height() // 2 if parent else 300))

    def minimumSizeHint(self) -> QSize:
        return QSize(100, 0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.updateGeometry()

    def show_view(self, view: DataView) -> None:
        self._view, self._at = view, 0
        self._fill()

    def _fill(self) -> None:
        clear(self._rows)
        view, pointed = self._view, None
        if view.error:
            self._error(view.error)
            pointed = (view.error.rows, "") if view.error.rows and view.sheet else None
        elif view.summary:
            asked = [own for own in view.summary.warnings if own.question or own.severity != "note"]
            self._rows.addWidget(trust_line(view.summary))
            if asked:
                notice = self._ask(asked)
                pointed = (notice.rows, notice.marked) if notice.question and notice.rows else None
            self._notes([own for own in view.summary.warnings if own not in asked])
        self._rows.addStretch(1)
        show_new(self._body)
        self.updateGeometry()
        if pointed != self._pointed:
            self._pointed = pointed
            self._point_at(*(pointed or (None, "")))

    def _error(self, error: InputError) -> None:
        if error.code == "weak_guess":  # its advice is for a recipe
            title, mark, why = error.what.partition("?")
            advice = "Choose above." if not error.offers else "Choose here, or above."
            self._rows.addWidget(
                Bar("error", f"{why.strip()} {advice}", self._responses.buttons([], error.offers), title + mark)
            )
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
