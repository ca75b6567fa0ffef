"""The rows of a data set: the sheet, a search for a tag, and what became of each row."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QItemSelectionModel, QTimer
from PySide6.QtWidgets import QWidget

from engine.core.arrays import Ints
from engine.core.results import Plot
from engine.core.words import count
from engine.data.overview.roles import role_of, with_role
from engine.data.overview.summary import find_animal
from engine.data.study import Fate, Study
from engine.project.runner import DataView
from gui.data.sheet_view import SheetView
from gui.forms.form import Form
from gui.results.plots import PlotCard
from gui.widgets.basic import Flow, button, clear, column, configured, label, line_edit, row, show_new
from gui.widgets.theme import GAP


class Rows(QWidget):
    """Its edits go through the `form`. `come_forward` is called when it has been asked to show some rows."""

    def __init__(self, form: Form, come_forward: Callable[[], object]) -> None:
        super().__init__()
        self._form = form
        self._come_forward = come_forward
        self._view = DataView()
        self._rows: Ints | None = None
        self._animal: PlotCard | None = None  # made when a tag is first found
        self.sheet = SheetView(self._correct, self._choose_role)
        self.search = configured(line_edit("Find a tag", hint="Find a tag"), clearButtonEnabled=True)
        self.search.setMaximumWidth(150)
        pause = QTimer(self, singleShot=True, interval=250)
        pause.timeout.connect(self._find)
        self.search.textEdited.connect(lambda: pause.start())
        self._showing = label(look="faint")
        self._all = button("Show all rows", lambda: self.show_rows(None), "link")
        self._leave = button("Leave out the selected rows", self._leave_out, "link")
        self.sheet.selectionModel().selectionChanged.connect(
            lambda: self._leave.setEnabled(self.sheet.selectionModel().hasSelection())
        )
        self._accounts = Flow()
        tools = row(self.search, self._showing, self._all, self._leave)
        self._layout = column(tools, self.sheet, self._accounts, on=self)
        self._layout.setContentsMargins(0, GAP, 0, 0)
        self._layout.setStretchFactor(self.sheet, 1)

    def show_view(self, view: DataView) -> None:
        has_new_columns = not self._view.sheet or not view.sheet or view.sheet.names != self._view.sheet.names
        self._view = view
        self._list_in_place()
        if has_new_columns:
            self.sheet.fit_columns()
        clear(self._accounts)
        if view.study:
            self._account_for_rows(view.study)
        show_new(self)

    def show_roles(self) -> None:
        sheet = self._view.sheet
        names = sheet.names if sheet and not sheet.is_inp else []
        self.sheet.header.show_roles([role_of(self._form.spec, name) for name in names])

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
            if fate != Fate.USED and not number:
                continue
            plus = "" if fate == Fate.USED else "+ "
            show = partial(self.show_rows, study.sheet.rows[study.fates == fate])
            self._accounts.addWidget(button(f"{plus}{number:,} {fate.words}", show, "link"))

    def _list(self, rows: Ints | None) -> None:
        self._rows = rows
        self.sheet.cells.show_rows(self._view, rows)
        self._showing.setText("" if rows is None else f"Showing {count(self.sheet.cells.rowCount(), 'row')}.")
        self._all.setVisible(rows is not None)
        self._leave.setEnabled(False)

    def show_rows(self, rows: list[int] | Ints | None) -> None:
        self.sheet.cells.marked = ""
        self._come_forward()
        self.search.clear()
        self._show_sizes([])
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
                self._show_sizes(plots)

        job = self._form.session.jobs.start(lambda _: find_animal(study, text), found)
        self.destroyed.connect(job.stop.set)

    def _show_sizes(self, plots: list[Plot]) -> None:
        """Show the sizes of the animals that were found, if there is a plot of them."""
        if plots and not self._animal:
            self._animal = PlotCard(height=130)
            self._layout.insertWidget(2, self._animal)
        if self._animal:
            self._animal.setVisible(bool(plots))
            for plot in plots:
                self._animal.draw(plot)

    def point_at(self, rows: list[int] | None, marked: str) -> None:
        self.sheet.cells.marked = marked
        self._list(None if rows is None else np.asarray(rows))
        if self._view.sheet and marked in self._view.sheet.names:
            self.sheet.scrollTo(self.sheet.cells.index(0, self._view.sheet.names.index(marked)))

    def _choose_role(self, section: int, role: str) -> None:
        if sheet := self._view.sheet:
            self._form.attempt(lambda: with_role(self._form.spec, sheet.names[section], role, sheet.names))

    def _correct(self, position: int, section: int, text: str) -> None:
        raw, sheet = self._view.raw, self._view.sheet
        if not (raw and sheet):
            return
        place = {"row": int(raw.rows[position]), "column": sheet.names[section]}
        was = raw.columns[section][position]
        corrections = [other for other in self._form.spec.get("corrections") if not place.items() <= other.items()]
        if text != was:
            corrections.append(place | {"value": text, "was": was})
        self._form.attempt(lambda: {"corrections": corrections})

    def _leave_out(self) -> None:
        rows = {*self._form.spec.leave_out, *self.sheet.selected_rows()}
        self._form.attempt(lambda: {"leave_out": sorted(rows)})
