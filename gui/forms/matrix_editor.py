"""The dialog in which a matrix is typed, pasted or read from a file."""

import re
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QSpinBox, QTableWidget, QTableWidgetItem

from engine.core.errors import InputError
from engine.data.files.reader import read_sheet
from engine.data.spec import TableSpec
from engine.matrix.building.arithmetic import parse
from engine.matrix.building.cells import cells_of
from engine.matrix.spec import OF_THE_ANIMAL
from engine.project.files import read_file
from gui.forms.form import Form
from gui.forms.inputs import read_number, show_number
from gui.project.file_dialogs import TABLES, choose_file
from gui.widgets import theme
from gui.widgets.basic import Dialog, button, column, configured, label, row

_IS_BIRTH = Qt.ItemDataRole.UserRole
_INTRO = "Columns are the stage moved from, and rows the stage moved to. A cell is a number, or arithmetic on rates that you name, such as Sj * (1 - psi). Shaded cells are births. Unless you mark some, Annuli works out whether the first cell is births or staying."


def rate_names(cells: Any) -> list[str]:
    return list(
        dict.fromkeys(name for line in cells for cell in line if isinstance(cell, str) for name in parse(cell).names)
    )


def _cell(text: str) -> float | str:
    return (read_number(text) or 0) if re.fullmatch(r"[\d., ]*", text) else text


class MatrixEditor:
    """The first column holds the stages' names."""

    def __init__(self, form: Form) -> None:
        self._form, spec = form, form.spec
        self.grid, self._size = (
            configured(QTableWidget(), accessibleName="The matrix"),
            configured(QSpinBox(), minimum=1, maximum=200, accessibleName="Stages"),
        )
        self.grid.verticalHeader().hide()
        self.grid.setTabKeyNavigation(False)
        self.grid.horizontalHeader().setDefaultSectionSize(90)
        self.grid.itemChanged.connect(self._name_columns)
        self._size.valueChanged.connect(self._resize)
        QShortcut(QKeySequence.StandardKey.Paste, self.grid, self._paste)
        tools = [
            button("Paste", self._paste),
            button("From a file…", lambda: choose_file(form, "Open a matrix", TABLES, self._open)),
            button("Births or not", self._mark),
        ]
        self.dialog = Dialog(
            form,
            "Your own matrix",
            _INTRO,
            column(row(label("Stages", wrap=False), self._size, None, *tools), self.grid),
            self._commit,
            size=(860, 440),
        )
        self.dialog.setProperty("editor", self)
        if spec.file and spec.file in form.session.project.files:
            self._read(form.session.project.files[spec.file].content, spec.file, spec.sheet)
        else:
            self._fill(list(spec.stages), spec.matrix or [[0, 1.5, 3], [0.4, 0, 0], [0, 0.5, 0.7]])
        if spec.births is not None:
            marked, stages = {(birth.tostage, birth.stage) for birth in spec.births}, self._stages()
            for at, item in self._cells().items():
                self._shade(item, (stages[at[0]], stages[at[1]]) in marked)

    def _stages(self) -> list[str]:
        return [
            item.text().strip() if (item := self.grid.item(line, 0)) else "" for line in range(self.grid.rowCount())
        ]

    def _cells(self) -> dict[tuple[int, int], Any]:
        return {
            (line, at): self.grid.item(line, at + 1)
            for line in range(self.grid.rowCount())
            for at in range(self.grid.rowCount())
        }

    def _name_columns(self, item: QTableWidgetItem | None = None) -> None:
        if item is None or item.column() == 0:
            self.grid.setHorizontalHeaderLabels(["To \\ from", *self._stages()])

    @staticmethod
    def _shade(item: QTableWidgetItem, is_birth: bool) -> None:
        item.setData(_IS_BIRTH, is_birth)
        item.setBackground(QColor(theme.colours["warning" if is_birth else "base"]))

    def _resize(self, size: int) -> None:
        self.grid.setRowCount(size)
        self.grid.setColumnCount(size + 1)
        for line in range(size):
            for at in (at for at in range(size + 1) if self.grid.item(line, at) is None):
                item = QTableWidgetItem("0" if at else f"stage {line + 1}")
                self._shade(item, line == 0 and at > 1)
                self.grid.setItem(line, at, item)
        self._name_columns()

    def _fill(self, stages: list[str], cells: Any) -> None:
        if not 0 < len(cells) <= 200 or any(len(line) != len(cells) for line in cells):
            self.dialog.problem.say("That is no square matrix. It needs a row and a column for each stage.")
            return
        self.grid.setRowCount(0)
        self._size.setValue(len(cells))
        self._resize(len(cells))
        for line, name in enumerate(stages[: len(cells)]):
            self.grid.setItem(line, 0, QTableWidgetItem(name))
        for (line, at), item in self._cells().items():
            item.setText(cell if isinstance(cell := cells[line][at], str) else show_number(cell))

    def _read(self, content: bytes, name: str, sheet: str | None = None) -> None:
        try:
            table = read_sheet(content, name, TableSpec(header_row=0, sheet=sheet), ("",))
            self._fill(*cells_of(table, self._form.spec.rates, renames=not self._form.spec.file))
        except InputError as error:
            self.dialog.problem.say(str(error))

    def _paste(self) -> None:
        self._read(QApplication.clipboard().text().encode(), "the clipboard")

    def _open(self, path: Path) -> None:
        self._read(read_file(path), path.name)

    def _mark(self) -> None:
        for item in (item for item in self.grid.selectedItems() if item.column()):
            self._shade(item, not item.data(_IS_BIRTH))

    def _commit(self) -> None:
        self.grid.setCurrentCell(-1, -1)  # ends any typing in a cell
        stages, cells = self._stages(), self._cells()
        read = {at: _cell(item.text().strip()) for at, item in cells.items()}
        matrix = [[read[line, at] for at in range(len(stages))] for line in range(len(stages))]
        marked = [at for at, item in cells.items() if item.data(_IS_BIRTH)]
        births = (
            None
            if marked == [(0, at) for at in range(1, len(stages))] and self._form.spec.births is None
            else [{"tostage": stages[line], "stage": stages[at]} for line, at in marked]
        )
        names = rate_names(matrix)
        rates = {name: rate for name, rate in self._form.spec.get("rates").items() if name in names}
        kept = (
            {}
            if stages == list(self._form.spec.stages) and rates == self._form.spec.get("rates")
            else {"scenarios": None, "contour": None}
        )
        self._form.commit(
            {
                "matrix": matrix,
                "stages": stages,
                "births": births,
                "rates": rates,
                "template": None,
                "file": None,
                "sheet": None,
                "census": None,
            }
            | dict.fromkeys(OF_THE_ANIMAL)
            | kept
        )
