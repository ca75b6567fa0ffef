"""The data panel: how the file was read and what is in doubt, beside the sheet itself."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QItemSelectionModel, QTimer
from PySide6.QtWidgets import QLineEdit, QPushButton, QSplitter, QTabWidget, QWidget

from engine.core.arrays import Ints
from engine.core.results import Offer
from engine.core.words import count
from engine.data.overview.roles import afresh, role_of, with_role
from engine.data.overview.summary import find_animal
from engine.data.study import Fate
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
from gui.results.panel import Page, RunBar
from gui.results.plots import PlotCard
from gui.widgets import theme
from gui.widgets.basic import Flow, button, clear, column, configured, label, row, scrolled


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
        self._session, self._key = session, key
        self._view, self._look, self.asks_columns = DataView(), "", False
        self._rows: Ints | None = None
        self.form, self.sheet, self.summary = (
            Form(session, sources, key, data_form),
            SheetView(self._correct, self._choose_role),
            Page(session.jobs, writer),
        )
        self.sentence, self.onward, self._bar = label(look="sentence"), onward, RunBar(session, key)
        self.search = configured(
            QLineEdit(), placeholderText="Find a tag", clearButtonEnabled=True, accessibleName="Find a tag"
        )
        self.search.setMaximumWidth(170)
        pause = QTimer(self, singleShot=True, interval=250)
        pause.timeout.connect(self._find)
        self.search.textEdited.connect(lambda: pause.start())
        self._showing, self._all = label(look="faint"), button("Show all rows", lambda: self.show_rows(None), "link")
        self._leave = button("Leave out the selected rows", self._leave_out)
        self.sheet.selectionModel().selectionChanged.connect(
            lambda: self._leave.setEnabled(self.sheet.selectionModel().hasSelection())
        )
        self._accounts, self._animal = Flow(), PlotCard(height=130, background="window")
        self._catch = PlotCard(height=125, background="window")
        self.questions = Questions(Responses(take, self.show_rows), self._point_at, self._guess)
        rows, self.tabs = QWidget(), QTabWidget()
        tools = row(self.search, self._showing, self._all, self._leave)
        column(self._catch, tools, self.sheet, self._animal, self._accounts, on=rows, margin=6).setStretch(2, 1)
        self._animal.hide()
        self.tabs.addTab(rows, "Sheet")
        self.tabs.addTab(scrolled(self.summary), "Summary and m-array")
        self.tabs.currentChanged.connect(self._summarise)
        left, right, across = QWidget(), QWidget(), QSplitter(childrenCollapsible=False)
        column(self.form, self.questions, on=left).setStretch(0, 1)
        column(self.tabs, on=right, margin=6)
        for index, widget in enumerate((left, right)):
            across.addWidget(widget)
            across.setStretchFactor(index, index)
        across.setSizes([400, 740])
        column(column(row(self.sentence, self.onward), self._bar, margin=8), across, on=self).setStretch(1, 1)

    def refresh(self) -> None:
        status, view = self._session.status(self._key), self._session.view(self._key.removeprefix(DATA))
        self._bar.show_status(status)
        self._bar.setVisible(
            status.state == "outdated" or (status.state == "running" and (bool(status.update) or not view.sheet))
        )
        self.onward.setEnabled(status.is_current)
        self.form.refresh()
        if view is not self._view or self._look != theme.colours["base"]:
            self._show(view)
        sheet = view.sheet
        self.sheet.header.show_roles(
            [role_of(self.form.spec, name) for name in sheet.names] if sheet and not sheet.is_inp else []
        )
        if self.asks_columns and view.raw:
            self.asks_columns = False
            if view.raw.is_inp and len(view.raw.columns) > 2 and "groups" not in view.raw.stated_keys:
                dialogs.inp_columns(self.form, view.raw)

    def _show(self, view: DataView) -> None:
        is_new = not self._view.sheet or not view.sheet or view.sheet.names != self._view.sheet.names
        self._view, self._look, place = view, theme.colours["base"], self.sheet.verticalScrollBar().value()
        self.sentence.setText(
            view.summary.summary
            if view.summary
            else "These data cannot be used yet: see below."
            if view.error
            else "Reading…"
        )
        cell, across = (
            (self.sheet.currentIndex().row(), self.sheet.currentIndex().column()),
            self.sheet.horizontalScrollBar().value(),
        )
        self._list(self._rows)
        # So that the keys carry on from the cell that was just corrected.
        self.sheet.selectionModel().setCurrentIndex(
            self.sheet.cells.index(*cell), QItemSelectionModel.SelectionFlag.NoUpdate
        )
        self.sheet.verticalScrollBar().setValue(place)
        self.sheet.horizontalScrollBar().setValue(across)
        if is_new:
            self.sheet.resizeColumnsToContents()
        self.questions.show_view(view)
        self._catch.setVisible(bool(view.summary))
        if view.summary:
            self._catch.draw(view.summary.plots[0])
        clear(self._accounts)
        if study := view.study:
            self._accounts.addWidget(
                button(f"{count(len(study.sheet), 'row')} read =", partial(self.show_rows, None), "link")
            )
            for fate, rows in zip(Fate, np.bincount(study.fates, minlength=len(Fate)), strict=True):
                if fate == Fate.NOT_SEEN and not rows:
                    continue
                self._accounts.addWidget(
                    button(
                        f"{'+ ' * bool(fate)}{rows:,} {fate.words}",
                        partial(self.show_rows, study.sheet.rows[study.fates == fate]),
                        "link",
                    )
                )
        self._summarise()

    def _summarise(self) -> None:
        if self.tabs.currentIndex() == 1:
            summary = self._view.summary
            self.summary.fill(*((summary.plots, summary.tables) if summary else ([], [])))

    def _list(self, rows: Ints | None) -> None:
        self._rows = rows
        self.sheet.cells.show_rows(self._view, rows)
        self._showing.setText("" if rows is None else f"Showing {count(self.sheet.cells.rowCount(), 'row')}.")
        self._all.setVisible(rows is not None)
        self._leave.setEnabled(False)

    def show_rows(self, rows: list[int] | Ints | None) -> None:
        self.sheet.cells.marked = ""
        self.tabs.setCurrentIndex(0)
        self.search.clear()
        self._animal.hide()
        self._list(None if rows is None else np.asarray(rows))

    def _find(self) -> None:
        study, text = self._view.study, self.search.text().strip()
        if not (study and text):
            self.show_rows(None)
            return

        def found(outcome: object) -> None:
            if isinstance(outcome, tuple) and self.search.text().strip() == text:
                self._list(outcome[0])
                self._animal.setVisible(bool(outcome[1]))
                for plot in outcome[1]:
                    self._animal.draw(plot)

        self.destroyed.connect(self._session.jobs.start(lambda _: find_animal(study, text), found).stop.set)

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
        if raw and sheet:
            place, was = (
                {"row": int(raw.rows[position]), "column": sheet.names[section]},
                raw.columns[section][position],
            )
            others = [fix for fix in self.form.spec.get("corrections") if not place.items() <= fix.items()]
            self.form.attempt(lambda: {"corrections": others + [place | {"value": text, "was": was}] * (text != was)})

    def _leave_out(self) -> None:
        self.form.attempt(lambda: {"leave_out": sorted({*self.form.spec.leave_out, *self.sheet.selected_rows()})})
