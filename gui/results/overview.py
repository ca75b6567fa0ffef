"""The project's first page: the verdict, its key numbers, one picture, what was checked, and what to ask next."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QWidget

from engine.assessment.spec import Assessment
from engine.core.choices import SummaryDetails
from engine.core.errors import InputError
from engine.core.results import KeyNumber, Offer, Result
from engine.core.trust import doubts, is_checked
from engine.overview import overview
from engine.report.key_numbers import figures_of, name_of, unsaid_remarks
from gui.project.saving import Writer
from gui.project.session import DATA, Session
from gui.results.answer import answer_plots
from gui.results.checklist import TITLE, FirstChecks, checklist
from gui.results.notices import Responses, error_bar
from gui.results.page import plot_view
from gui.results.panel import Heading, reading_area
from gui.results.run_bar import RunBar
from gui.widgets import theme
from gui.widgets.basic import Action, button, clear, column, label, row, scrolled, show_new
from gui.widgets.cards import Badge, Tile, card, question_tile
from gui.widgets.dialog import Dialog

_QUESTIONS_ACROSS = 3
_LINES_OF_READING = 5
_TALLEST_PICTURE = 560


class _Failure(NamedTuple):
    key: str
    name: str
    error: InputError


def _failure(session: Session, has_answer: bool) -> _Failure | None:
    """The first part that cannot run and that the verdict depends on. While there is no answer, any part counts."""
    for key in session.part_keys():
        spec, error = session.spec(key), session.status(key).error
        if error and key.startswith(DATA):
            return _Failure(key, spec.file, error)
        if error and (isinstance(spec, Assessment) or not has_answer):
            return _Failure(key, spec.name, error)
    return None


def _key_card(number: KeyNumber, remark: str, show: Action) -> QWidget:
    """A number with its limits and its trust. It leads to the analysis that it is from."""
    estimate, limits = figures_of(number)
    figure = label(estimate, "figure", wrap=False)
    figure.setEnabled(number.trust != "unreliable")
    bounds = label(limits, "faint")
    bounds.setContentsMargins(0, 0, 0, 5)
    figures = row(figure, bounds)
    figures.setAlignment(bounds, Qt.AlignmentFlag.AlignBottom)
    name = row(label(name_of(number), "faint"), badge := Badge(number.trust))
    name.setAlignment(badge, Qt.AlignmentFlag.AlignTop)
    description = f"{limits}. {badge.text()}. {number.remark}"
    tile = Tile([name, figures, label(remark, "remark"), None], f"{name_of(number)}: {estimate}", description, show)
    tile.setToolTip("The estimate with its 95% limits. Click for the analysis that it is from.")
    return tile


class OverviewPanel(QWidget):
    def __init__(
        self, session: Session, writer: Writer, responses: Responses, show_part: Callable[[str], None], ask: Action
    ) -> None:
        super().__init__()
        self._session = session
        self._responses = responses
        self._show_part = show_part
        self._ask = ask
        self._shown: tuple[object, ...] = ()
        self._contents: dict[object, object] = {}
        self.result = Result(kind="overview", summary="")
        self.heading = Heading()
        self._reading = label(look="small")
        self._check_reading = button("Check how it was read", self._show_reading, "link")
        self.bar = RunBar(session, "")
        self.picture = plot_view(session.jobs, writer)
        self._frame = card(self.picture)
        self._frame.setMaximumHeight(_TALLEST_PICTURE)
        self._top, self._checks, self._next = column(), column(), column()
        self._body = QWidget()
        self._lay_out()

    def _lay_out(self) -> None:
        self._middle = row(self._frame, self._checks)
        self._middle.setStretch(0, 2)
        self._rows = column(self._top, self._middle, self._next, on=self._body)
        self._rows.addStretch(1)
        self._rows.setContentsMargins(0, 0, 0, theme.PAD)
        for layout in (self._rows, self._top, self._middle):
            layout.setSpacing(theme.PAD - 2)
        self.area = reading_area(self._body, "Overview")
        top = column(self.heading, row(self._reading, self._check_reading))
        top.setSpacing(0)
        page = column(top, self.bar, self.area, on=self)
        page.setContentsMargins(theme.MARGIN, theme.PAD, theme.MARGIN, 0)
        page.setStretchFactor(self.area, 1)

    def refresh(self) -> None:
        session = self._session
        statuses = {key: session.status(key) for key in session.part_keys()}
        running = [key for key, status in statuses.items() if status.state == "running"]
        self.bar.setVisible(bool(running))
        if running:
            self.bar.key = running[0]
            self.bar.show_status(statuses[running[0]])
        outcome = session.outcome()
        self._say_how_read(outcome.data.get(session.dataset_of("")))
        failure = _failure(session, has_answer=bool(outcome.results))
        showing = (outcome, failure, bool(running), theme.colours["base"])
        if showing != self._shown:
            self._shown = showing
            self.result = overview(outcome)
            self._show(self.result, failure, is_awaited=bool(running) and not self.result.key_numbers)

    def _say_how_read(self, summary: Result | None) -> None:
        """A sheet comes straight here, and a wrong guess at its columns would else go unseen."""
        lines = SummaryDetails.of(summary).reading[:_LINES_OF_READING] if summary else []
        self._reading.setText("  ·  ".join(f"{line.words}: {line.value}" for line in lines))
        for widget in (self._reading, self._check_reading):
            widget.setVisible(bool(lines))

    def _show_reading(self) -> None:
        self._show_part(DATA + self._session.dataset_of(""))

    def _show(self, result: Result, failure: _Failure | None, is_awaited: bool) -> None:
        self._body.setVisible(not is_awaited)
        self.heading.badge.setVisible(bool(result.key_numbers))
        if is_awaited:
            self.heading.say("Working out the answer…")
            return
        self.heading.say(result.headline, result.gloss)
        self.heading.badge.show_state(result.trust if is_checked(result) else "unchecked")
        plots = answer_plots(result)
        self._frame.setVisible(bool(plots))
        self._rows.setStretchFactor(self._middle, theme.ALL_SPARE_ROOM if plots or result.checks else 0)
        self._middle.setStretchFactor(self._checks, 1 if result.checks else 0)
        if self._is_new(self.picture, (plots, theme.colours["base"])) and plots:
            self.picture.draw(plots[0])
        if self._is_new(self._top, (failure, result.key_numbers, result.gloss, doubts(result.warnings))):
            clear(self._top)
            if failure:
                self._show_failure(failure)
            self._show_numbers(result)
        if self._is_new(self._checks, result.checks):
            clear(self._checks)
            if result.checks:
                self._checks.addWidget(self._checks_card(result))
        if self._is_new(self._next, result.offers):
            self._show_questions(result.offers)
        show_new(self._body)

    def _is_new(self, part: object, content: object) -> bool:
        """Whether a part has to be drawn again. Most results that come in change none of them."""
        is_new = part not in self._contents or self._contents[part] != content
        self._contents[part] = content
        return is_new

    def _show_failure(self, failure: _Failure) -> None:
        opener = button(f"Go to “{failure.name}”", partial(self._show_part, failure.key))
        self._top.addWidget(error_bar(failure.error, [opener], f"“{failure.name}” has no result"))

    def _show_numbers(self, result: Result) -> None:
        remarks = unsaid_remarks(result.key_numbers, result.gloss)
        cards = [
            _key_card(number, remark, partial(self._show_part, number.source))
            for number, remark in zip(result.key_numbers, remarks, strict=True)
        ]
        if cards:
            self._top.addLayout(_evenly(cards))
        for bar in self._responses.first_doubt(result.warnings, self._show_all_checks):
            self._top.addWidget(bar)

    def _show_questions(self, offers: list[Offer]) -> None:
        clear(self._next)
        tiles = [question_tile(own.label, own.reason, partial(self._responses.take, own)) for own in offers]
        if len(tiles) < _QUESTIONS_ACROSS:
            tiles.append(question_tile("Another question…", "See all that Annuli can answer.", self._ask))
        self._next.addWidget(label("Ask next", "heading"))
        self._next.addLayout(_evenly(tiles))

    def _checks_card(self, result: Result) -> QWidget:
        everything = button(f"All {len(result.checks)}", self._show_all_checks, "link")
        everything.setAccessibleDescription(TITLE)
        policy = everything.sizePolicy()
        policy.setRetainSizeWhenHidden(True)  # or hiding it would change the room for the checks
        everything.setSizePolicy(policy)
        frame = card(row(label(TITLE, "heading"), everything), FirstChecks(result.checks, everything))
        frame.setMaximumHeight(_TALLEST_PICTURE)
        return frame

    def _show_all_checks(self) -> None:
        result = self.result
        content = QWidget()
        bars = [self._responses.warning(notice) for notice in doubts(result.warnings)]
        column(*bars, card(checklist(result.checks, across=2)), None, on=content)
        dialog = Dialog(self, TITLE, "", scrolled(content), None, "Close", size=(820, 620))
        self._session.changed.connect(dialog.reject)


def _evenly(cards: Sequence[QWidget]) -> QLayout:
    layout = row()
    layout.setSpacing(theme.PAD - 2)
    for own in cards:
        layout.addWidget(own, 1)
    return layout
