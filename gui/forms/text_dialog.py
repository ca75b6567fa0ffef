"""Choosing a text file's encoding and separator, with a preview of its first rows."""

from typing import Any

from PySide6.QtWidgets import QFormLayout, QTableWidget, QTableWidgetItem, QWidget

from engine.core.errors import InputError
from engine.data.files.reader import Preview, preview
from gui.forms.form import Form
from gui.forms.inputs import Choice
from gui.widgets.basic import Bar, column, configured, label, line_edit, row
from gui.widgets.dialog import Dialog

_OTHER = "other"
_MOST_COLUMNS = 40
_LONGEST_CELL = 80
_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western European (Windows)",
    "mac_roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp1250": "Central European (Windows)",
    "iso8859_2": "Central European (ISO)",
    "cp1257": "Baltic",
    "cp1254": "Turkish",
    "cp1253": "Greek (Windows)",
    "iso8859_7": "Greek (ISO)",
    "cp1251": "Cyrillic (Windows)",
    "koi8_r": "Cyrillic (KOI8-R)",
    "cp866": "Cyrillic (DOS)",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "cp1258": "Vietnamese",
    "gb18030": "Chinese, simplified (GBK)",
    "cp950": "Chinese, traditional (Big5)",
    "cp932": "Japanese (Shift JIS)",
    "euc_jp": "Japanese (EUC)",
    "cp949": "Korean",
}
_SEPARATORS = {",": "Comma", ";": "Semicolon", "tab": "Tab", "space": "Spaces", "|": "Bar"}


class _OpenChoice(QWidget):
    """A list of the usual values, and a field for any other."""

    def __init__(self, name: str, options: dict[str, str], value: str | None, hint: str) -> None:
        super().__init__()
        is_listed = value is None or value in options
        self.list = Choice({None: "Automatic"} | options | {_OTHER: "Another…"}, value if is_listed else _OTHER, name)
        self.typed = line_edit(f"Another {name.lower()}", hint=hint)
        if value and not is_listed:
            self.typed.setText(value)
        self.list.setMinimumContentsLength(26)
        row(self.list, self.typed, None, on=self)
        self.list.currentIndexChanged.connect(self._show_field)
        self.typed.setVisible(not is_listed)

    def _show_field(self) -> None:
        self.typed.setVisible(self.list.value == _OTHER)

    @property
    def value(self) -> str | None:
        if self.list.value != _OTHER:
            return self.list.value
        text = self.typed.text()
        return text.strip() or text or None  # a space may be the separator


def text_dialog(form: Form) -> None:
    """Open the dialog for any form whose specification is a table with a file, even one that could not be read."""
    spec = form.spec
    file = form.session.project.files.get(spec.file)
    encoding = _OpenChoice("Encoding", _ENCODINGS, spec.encoding, "such as iso8859_5")
    separator = _OpenChoice("Separator", _SEPARATORS, spec.separator, "one character")
    table = configured(
        QTableWidget(), accessibleName="Preview", objectName="grid", wordWrap=False, tabKeyNavigation=False
    )
    table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 7)
    found = label(look="faint")
    problem = Bar("warning")

    def changes() -> dict[str, Any]:
        return {"encoding": encoding.value, "separator": separator.value}

    def read() -> Preview:
        if file is None:
            raise InputError("The project does not hold this file.", advice="Choose the file again.")
        return preview(file.content, spec.file, spec.changed(**changes()))

    def refresh() -> None:
        try:
            shown = read()
        except InputError as error:
            _fill(table, [])
            found.clear()
            problem.say(f"{error.what} {error.advice}")
        else:
            _fill(table, shown.rows)
            found.setText(_guesses(shown, separator.value is None))
            problem.say("")

    def commit() -> None:
        problem.say("")  # the dialog gives the reason itself
        read()
        form.commit(changes())

    fields = QFormLayout()
    for words, choice in (("Encoding", encoding), ("Separator", separator)):
        fields.addRow(label(words, wrap=False), choice)
        choice.list.currentIndexChanged.connect(refresh)
        choice.typed.textChanged.connect(refresh)
    content = column(fields, found, table, problem)
    content.setStretchFactor(table, 1)
    intro = "Choose until the names look right and each value has its own cell. The file is not changed."
    Dialog(form, "Encoding and separator", intro, content, commit, size=(680, 460))
    refresh()


def _guesses(shown: Preview, is_separator_guessed: bool) -> str:
    name = _ENCODINGS.get(shown.guessed_encoding, shown.guessed_encoding)
    key = {"\t": "tab", " ": "space"}.get(shown.separator, shown.separator)
    sentences = []
    if name:
        sentences.append(f"The encoding seems to be {name}.")
    if is_separator_guessed:
        sentences.append(f"Separator found: {_SEPARATORS.get(key, key).lower()}.")
    return " ".join(sentences)


def _fill(table: QTableWidget, rows: list[list[str]]) -> None:
    table.clear()
    table.setRowCount(len(rows))
    table.setColumnCount(min(max(map(len, rows), default=0), _MOST_COLUMNS))
    for down, cells in enumerate(rows):
        for across, text in enumerate(cells[:_MOST_COLUMNS]):
            table.setItem(down, across, QTableWidgetItem(text[:_LONGEST_CELL]))
    table.resizeColumnsToContents()
