"""The place of the page in view. Panels are slow to make, so those that are often wanted are kept."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QPushButton, QWidget

from engine.core.results import Offer
from gui.project.saving import Writer
from gui.project.session import DATA, Session
from gui.project.sources import Sources
from gui.results.notices import Responses
from gui.shell.sidebar import NOTES, OVERVIEW, START
from gui.shell.start_page import StartPage, Ways
from gui.widgets.basic import W, column

if TYPE_CHECKING:  # these load the plotting and table libraries, which the start page can do without
    from gui.results.overview import OverviewPanel
    from gui.shell.panels import AnalysisPanel

_QUIET_MILLISECONDS = 150


@dataclass(frozen=True)
class Wiring:
    """What the pages ask of the window."""

    ways: Ways
    take: Callable[[Offer], None]
    show_part: Callable[[str], None]
    show_rows: Callable[[list[int]], None]  # of the data set that the part in view is about
    onward: Callable[[], QPushButton]  # makes the button that leads on from the data


class Pages(QWidget):
    def __init__(self, session: Session, sources: Sources, writer: Writer, wiring: Wiring) -> None:
        super().__init__()
        self.setAccessibleName("Page")
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self._session = session
        self._sources = sources
        self._writer = writer
        self._wiring = wiring
        self._rows = column(on=self)
        self._shown: QWidget | None = None
        self._kept: dict[str, QWidget] = {}
        self._quiet = QTimer(self, singleShot=True, interval=_QUIET_MILLISECONDS)
        self._quiet.timeout.connect(self._prepare_data)
        session.changed.connect(self._quiet.start)

    def turn_to(self, key: str) -> QWidget:
        """A part's panel, which is hidden until it has been filled."""
        if self._shown:
            if self._shown.isAncestorOf(self.window().focusWidget() or self):
                self.setFocus()  # or Qt would send it back to the start of the toolbar
            self._shown.hide()
        if any(self._session.spec(own) is None for own in self._kept if own.startswith(DATA)):
            self.forget_data()
        self._shown = self._panel(key)
        return self._shown

    def forget_data(self) -> None:
        """Drop the panels of the data sets, none of which may be in view."""
        for key in [key for key in self._kept if key.startswith(DATA)]:
            self._kept.pop(key).deleteLater()

    def preparations(self) -> list[Callable[[], object]]:
        """What can be made before it is wanted, in steps that are each too short to notice."""
        return [lambda: self._overview, lambda: self._analysis, lambda: self._analysis.results.answer.prepare()]

    def _prepare_data(self) -> None:
        """In a quiet moment, make a data set's panel, which is the slowest; and fill it a turn later."""
        keys = [DATA + name for name in self._session.project.datasets if DATA + name not in self._kept]
        if keys and self._session.status(keys[0]).is_current:
            panel: Any = self._panel(keys[0])
            QTimer.singleShot(_QUIET_MILLISECONDS // 5, panel, partial(self._fill_hidden, keys[0], panel))
            self._quiet.start()

    def _fill_hidden(self, key: str, panel: Any) -> None:
        if self._session.spec(key) is not None:
            panel.refresh()
            panel.ensurePolished()

    def _panel(self, key: str) -> QWidget:
        if key == OVERVIEW:
            return self._overview
        if key in (START, NOTES) or key.startswith(DATA):
            if key not in self._kept:
                self._kept[key] = self._placed(self._new(key))
            return self._kept[key]
        has_rows = bool(self._session.spec(key).datasets())
        self._analysis.turn_to(key, self._wiring.show_rows if has_rows else None)
        return self._analysis

    def _placed(self, panel: W) -> W:
        panel.hide()
        self._rows.addWidget(panel)
        return panel

    def _new(self, key: str) -> QWidget:
        if key == START:
            return StartPage(self._wiring.ways)
        from gui.data.panel import DataPanel
        from gui.shell.panels import NotesPanel

        if key == NOTES:
            return NotesPanel(self._session)
        return DataPanel(self._session, self._sources, self._writer, key, self._wiring.take, self._wiring.onward())

    @cached_property
    def _overview(self) -> OverviewPanel:
        from gui.results.overview import OverviewPanel

        wiring = self._wiring
        responses = Responses(wiring.take, wiring.show_rows)
        panel = OverviewPanel(self._session, self._writer, responses, wiring.show_part, wiring.ways.all_questions)
        return self._placed(panel)

    @cached_property
    def _analysis(self) -> AnalysisPanel:
        from gui.shell.panels import AnalysisPanel

        return self._placed(AnalysisPanel(self._session, self._sources, self._writer, self._wiring.take))
