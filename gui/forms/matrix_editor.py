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
from gui.forms.typed import read_number, show_number
from gui.project.file_dialogs import TABLES, choose_file
from gui.widgets import theme
from gui.widgets.basic import button, column, configured, label, row
from gui.widgets.dialog import Dialog

_IS_BIRTH = Qt.ItemDataRole.UserRole
_MOST_STAGES = 200
_FIRST_MATRIX = [[0, 1.5, 3], [0.4, 0, 0], [0, 0.5, 0.7]]
_INTRO = (
    "Columns are the stage moved from, and rows the stage moved to. "
    "A cell is a number, or arithmetic on rates that you name, such as survival * (1 - maturing). "
    "Shaded cells are births. Unless you mark some, Annuli works out whether the first cell is births or staying."
)


def rate_names(cells: Any) -> list[str]:
    formulas = [cell for line in cells for cell in line if isinstance(cell, str)]
    return list(dict.fromkeys(name for formula in formulas for name in parse(formula).names))


def _cell(text: str) -> float | str:
    if re.fullmatch(r"[\d., ]*", text):
        return read_number(text) or 0
    return text


class MatrixEditor:
    """A grid of the matrix's cells, after a first column that holds the stages' names."""

    def __init__(self, form: Form) -> None:
        self._form = form
        self.grid = configured(QTableWidget(), accessibleName="The matrix")
        self._size = configured(QSpinBox(), minimum=1, maximum=_MOST_STAGES, accessibleName="Stages")
        self.grid.verticalHeader().hide()
        self.grid.setTabKeyNavigation(False)
        self.grid.setObjectName("grid")
        self.grid.horizontalHeader().setDefaultSectionSize(90)
        self.grid.itemChanged.connect(self._name_columns)
        self._size.valueChanged.connect(self._resize)
        QShortcut(QKeySequence.StandardKey.Paste, self.grid, self._paste)
        tools = [
            button("Paste", self._paste),
            button("From a file…", lambda: choose_file(form, "Open a matrix", TABLES, self._open)),
            button("Births or not", self._mark),
        ]
        content = column(row(label("Stages", wrap=False), self._size, None, *tools), self.grid)
        self.dialog = Dialog(form, "Your own matrix", _INTRO, content, self._commit, size=(860, 440))
        self.dialog.setProperty("editor", self)
        self._show_spec()

    def _show_spec(self) -> None:
        spec = self._form.spec
        files = self._form.session.project.files
        if spec.file and spec.file in files:
            self._read(files[spec.file].content, spec.file, spec.sheet)
        else:
            self._fill(list(spec.stages), spec.matrix or _FIRST_MATRIX)
        if spec.births is not None:
            marked = {(birth.tostage, birth.stage) for birth in spec.births}
            stages = self._stages()
            for (line, at), item in self._cells().items():
                self._shade(item, (stages[line], stages[at]) in marked)

    def _stages(self) -> list[str]:
        items = [self.grid.item(line, 0) for line in range(self.grid.rowCount())]
        return [item.text().strip() if item else "" for item in items]

    def _cells(self) -> dict[tuple[int, int], Any]:
        """The grid's items by their row and column in the matrix."""
        places = range(self.grid.rowCount())
        return {(line, at): self.grid.item(line, at + 1) for line in places for at in places}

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
            for at in range(size + 1):
                if self.grid.item(line, at) is None:
                    item = QTableWidgetItem("0" if at else f"stage {line + 1}")
                    self._shade(item, line == 0 and at > 1)
                    self.grid.setItem(line, at, item)
        self._name_columns()

    def _fill(self, stages: list[str], cells: Any) -> None:
        if not 0 < len(cells) <= _MOST_STAGES or any(len(line) != len(cells) for line in cells):
            self.dialog.problem.say("That is no square matrix. It needs a row and a column for each stage.")
            return
        self.grid.setRowCount(0)
        self._size.setValue(len(cells))
        self._resize(len(cells))
        for line, name in enumerate(stages[: len(cells)]):
            self.grid.setItem(line, 0, QTableWidgetItem(name))
        for (line, at), item in self._cells().items():
            cell = cells[line][at]
            item.setText(cell if isinstance(cell, str) else show_number(cell))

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
        for item in self.grid.selectedItems():
            if item.column() > 0:
                self._shade(item, not item.data(_IS_BIRTH))

    def _births(self, stages: list[str]) -> list[dict[str, str]] | None:
        """The shaded cells, or None while they are only the default and the engine may work them out."""
        marked = [place for place, item in self._cells().items() if item.data(_IS_BIRTH)]
        default = [(0, at) for at in range(1, len(stages))]
        if marked == default and self._form.spec.births is None:
            return None
        return [{"tostage": stages[line], "stage": stages[at]} for line, at in marked]

    def _commit(self) -> None:
        self.grid.setCurrentCell(-1, -1)  # ends any typing in a cell
        spec = self._form.spec
        stages = self._stages()
        cells = self._cells()
        places = range(len(stages))
        matrix = [[_cell(cells[line, at].text().strip()) for at in places] for line in places]
        names = rate_names(matrix)
        rates = {name: rate for name, rate in spec.get("rates").items() if name in names}
        changes = {"matrix": matrix, "stages": stages, "births": self._births(stages), "rates": rates}
        dropped = ["template", "file", "sheet", "census", *OF_THE_ANIMAL]
        if stages != list(spec.stages) or rates != spec.get("rates"):
            dropped += ["scenarios", "contour"]
        self._form.commit(changes | dict.fromkeys(dropped))
