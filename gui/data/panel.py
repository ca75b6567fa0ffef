"""The data panel: how the file was read and what is in doubt, beside the sheet itself."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QItemSelectionModel, QTimer
from PySide6.QtWidgets import QLayout, QPushButton, QSplitter, QTabWidget, QWidget

from engine.core.arrays import Ints
from engine.core.results import Offer
from engine.core.words import count
from engine.data.overview.roles import afresh, role_of, with_role
from engine.data.overview.summary import find_animal
from engine.data.study import Fate, Study
from engine.project.runner import DataView
from gui.data import dialogs
from gui.data.questions import Questions
from gui.data.settings import data_form
from gui.data.sheet_view import SheetView
from gui.forms.form import Form
from gui.project.saving import Writer
from gui.project.session import DATA, Session
from gui.project.sources import Sources
from gui.results.notices import Responses
from gui.results.page import Page
from gui.results.plots import PlotCard
from gui.results.run_bar import RunBar
from gui.widgets import theme
from gui.widgets.basic import Flow, button, clear, column, configured, label, line_edit, row, scrolled, side_by_side

_SHEET_TAB, _SUMMARY_TAB = 0, 1


def _sentence(view: DataView) -> str:
    if view.summary:
        return view.summary.summary
    return "These data cannot be used yet: see below." if view.error else "Reading…"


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
        self._view = DataView()
        self._look = ""  # the theme that the view was drawn in
        self._rows: Ints | None = None
        self.asks_columns = False
        self.form = Form(session, sources, key, data_form)
        self.sheet = SheetView(self._correct, self._choose_role)
        self.summary = Page(session.jobs, writer)
        self.sentence = label(look="headline")
        self.onward = onward
        self._bar = RunBar(session, key)
        self.questions = Questions(Responses(take, self.show_rows), self._point_at, self._guess)
        self.tabs = QTabWidget()
        self.tabs.addTab(self._make_sheet_tab(), "Sheet")
        self.tabs.addTab(scrolled(self.summary), "Summary and m-array")
        self.tabs.currentChanged.connect(self._summarise)
        self._lay_out()

    def _make_tools(self) -> QLayout:
        self.search = configured(line_edit("Find a tag", hint="Find a tag"), clearButtonEnabled=True)
        self.search.setMaximumWidth(170)
        pause = QTimer(self, singleShot=True, interval=250)
        pause.timeout.connect(self._find)
        self.search.textEdited.connect(lambda: pause.start())
        self._showing = label(look="faint")
        self._all = button("Show all rows", lambda: self.show_rows(None), "link")
        self._leave = button("Leave out the selected rows", self._leave_out)
        self.sheet.selectionModel().selectionChanged.connect(
            lambda: self._leave.setEnabled(self.sheet.selectionModel().hasSelection())
        )
        return row(self.search, self._showing, self._all, self._leave)

    def _make_sheet_tab(self) -> QWidget:
        self._catch = PlotCard(height=125, background="window")
        self._animal = PlotCard(height=130, background="window")
        self._accounts = Flow()
        tab = QWidget()
        layout = column(self._catch, self._make_tools(), self.sheet, self._animal, self._accounts, on=tab, margin=6)
        layout.setStretchFactor(self.sheet, 1)
        self._animal.hide()
        return tab

    def _lay_out(self) -> None:
        left, right = QWidget(), QWidget()
        column(self.form, self.questions, on=left).setStretch(0, 1)
        column(self.tabs, on=right, margin=6)
        across = QSplitter(childrenCollapsible=False)
        side_by_side(across, left, right)
        across.setSizes([400, 740])
        head = column(row(self.sentence, self.onward), self._bar, margin=8)
        column(head, across, on=self).setStretch(1, 1)

    def refresh(self) -> None:
        status = self._session.status(self._key)
        view = self._session.view(self._key.removeprefix(DATA))
        is_waited_for = status.state == "running" and (bool(status.update) or not view.sheet)
        self._bar.show_status(status)
        self._bar.setVisible(status.state == "outdated" or is_waited_for)
        self.onward.setEnabled(status.is_current)
        self.form.refresh()
        if view is not self._view or self._look != theme.colours["base"]:
            self._show(view)
        names = view.sheet.names if view.sheet and not view.sheet.is_inp else []
        self.sheet.header.show_roles([role_of(self.form.spec, name) for name in names])
        if self.asks_columns and view.raw:
            self.asks_columns = False
            if view.raw.is_inp and len(view.raw.columns) > 2 and "groups" not in view.raw.stated_keys:
                dialogs.inp_columns(self.form, view.raw)

    def _show(self, view: DataView) -> None:
        has_new_columns = not self._view.sheet or not view.sheet or view.sheet.names != self._view.sheet.names
        self._view = view
        self._look = theme.colours["base"]
        self.sentence.setText(_sentence(view))
        self._list_in_place()
        if has_new_columns:
            self.sheet.resizeColumnsToContents()
        self.questions.show_view(view)
        self._catch.setVisible(bool(view.summary))
        if view.summary:
            self._catch.draw(view.summary.plots[0])
        clear(self._accounts)
        if view.study:
            self._account_for_rows(view.study)
        self._summarise()

    def _list_in_place(self) -> None:
        """List the rows again where they were, so that the keys carry on from the cell that was just corrected."""
        sheet = self.sheet
        down = sheet.verticalScrollBar().value()
        across = sheet.horizontalScrollBar().value()
        cell = sheet.currentIndex().row(), sheet.currentIndex().column()
        self._list(self._rows)
        sheet.selectionModel().setCurrentIndex(sheet.cells.index(*cell), QItemSelectionModel.SelectionFlag.NoUpdate)
        sheet.verticalScrollBar().setValue(down)
        sheet.horizontalScrollBar().setValue(across)

    def _account_for_rows(self, study: Study) -> None:
        """Show the rows read as a sum over their fates, each term a link to its rows."""
        total = f"{count(len(study.sheet), 'row')} read ="
        self._accounts.addWidget(button(total, partial(self.show_rows, None), "link"))
        for fate, number in zip(Fate, np.bincount(study.fates, minlength=len(Fate)), strict=True):
            if fate == Fate.NOT_SEEN and not number:
                continue
            plus = "" if fate == Fate.USED else "+ "
            show = partial(self.show_rows, study.sheet.rows[study.fates == fate])
            self._accounts.addWidget(button(f"{plus}{number:,} {fate.words}", show, "link"))

    def _summarise(self) -> None:
        if self.tabs.currentIndex() != _SUMMARY_TAB:
            return
        if summary := self._view.summary:
            self.summary.fill(summary.plots, summary.tables)
        else:
            self.summary.fill([], [])

    def _list(self, rows: Ints | None) -> None:
        self._rows = rows
        self.sheet.cells.show_rows(self._view, rows)
        self._showing.setText("" if rows is None else f"Showing {count(self.sheet.cells.rowCount(), 'row')}.")
        self._all.setVisible(rows is not None)
        self._leave.setEnabled(False)

    def show_rows(self, rows: list[int] | Ints | None) -> None:
        self.sheet.cells.marked = ""
        self.tabs.setCurrentIndex(_SHEET_TAB)
        self.search.clear()
        self._animal.hide()
        self._list(None if rows is None else np.asarray(rows))

    def _find(self) -> None:
        study = self._view.study
        text = self.search.text().strip()
        if not (study and text):
            self.show_rows(None)
            return

        def found(outcome: object) -> None:
            if isinstance(outcome, tuple) and self.search.text().strip() == text:
                rows, plots = outcome
                self._list(rows)
                self._animal.setVisible(bool(plots))
                for plot in plots:
                    self._animal.draw(plot)

        job = self._session.jobs.start(lambda _: find_animal(study, text), found)
        self.destroyed.connect(job.stop.set)

    def _point_at(self, rows: list[int] | None, marked: str) -> None:
        self.sheet.cells.marked = marked
        self._list(None if rows is None else np.asarray(rows))
        if self._view.sheet and marked in self._view.sheet.names:
            self.sheet.scrollTo(self.sheet.cells.index(0, self._view.sheet.names.index(marked)))

    def _guess(self) -> None:
        self.form.attempt(lambda: afresh(self.form.spec))

    def _choose_role(self, section: int, role: str) -> None:
        if sheet := self._view.sheet:
            self.form.attempt(lambda: with_role(self.form.spec, sheet.names[section], role, sheet.names))

    def _correct(self, position: int, section: int, text: str) -> None:
        raw, sheet = self._view.raw, self._view.sheet
        if not (raw and sheet):
            return
        place = {"row": int(raw.rows[position]), "column": sheet.names[section]}
        was = raw.columns[section][position]
        corrections = [other for other in self.form.spec.get("corrections") if not place.items() <= other.items()]
        if text != was:
            corrections.append(place | {"value": text, "was": was})
        self.form.attempt(lambda: {"corrections": corrections})

    def _leave_out(self) -> None:
        rows = {*self.form.spec.leave_out, *self.sheet.selected_rows()}
        self.form.attempt(lambda: {"leave_out": sorted(rows)})
