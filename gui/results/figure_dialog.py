"""Saving a plot as a figure for print."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLabel, QLineEdit, QWidget

from engine.core.errors import InputError
from engine.core.results import Plot, Series
from engine.report.figures import WIDTHS, Style, figure
from gui.project.jobs import Jobs
from gui.project.saving import Writer
from gui.widgets.basic import Action, row
from gui.widgets.dialog import Dialog

_KINDS = "PNG at 600 dpi (*.png);;SVG (*.svg);;PDF (*.pdf)"
_PRINT_DPI = 600
_PREVIEW_DPI = 200
_LABELS = {"title": "Title", "x_label": "Horizontal axis", "y_label": "Vertical axis"}
_MOST_SERIES = 30  # that are searched for names
_MOST_LEGEND_FIELDS = 8


class _Options:
    """The fields in which a figure's labels and style are chosen."""

    def __init__(self, plot: Plot) -> None:
        self._plot = plot
        self._labels = {key: QLineEdit(getattr(plot, key)) for key in _LABELS}
        self._legend = {series.name: QLineEdit(series.name) for series in plot.series[:_MOST_SERIES] if series.name}
        self._edits = [*self._labels.values(), *self._legend.values()]
        self._width = QComboBox()
        self._width.addItems(list(WIDTHS))
        self._width.setCurrentIndex(1)
        self._grey = QCheckBox("Greyscale")
        self.layout = QFormLayout()
        for key, edit in self._labels.items():
            self._add(_LABELS[key], edit)
        for edit in list(self._legend.values())[:_MOST_LEGEND_FIELDS]:
            self._add("Legend", edit)
        self._add("Width", self._width)
        self._add("", self._grey)
        for edit in self._edits:
            edit.setCursorPosition(0)

    def _add(self, words: str, field: QWidget) -> None:
        self.layout.addRow(words, field)
        field.setAccessibleName(words)

    def on_change(self, action: Action) -> None:
        for signal in (
            *(edit.textChanged for edit in self._edits),
            self._width.currentIndexChanged,
            self._grey.toggled,
        ):
            signal.connect(lambda: action())

    def edited_plot(self) -> Plot:
        labels = {key: edit.text() for key, edit in self._labels.items()}
        return self._plot.model_copy(
            update=labels | {"series": [self._renamed(series) for series in self._plot.series]}
        )

    def _renamed(self, series: Series) -> Series:
        if series.name not in self._legend:
            return series
        return series.model_copy(update={"name": self._legend[series.name].text()})

    def style(self, dpi: int) -> Style:
        return Style(WIDTHS[self._width.currentText()], self._grey.isChecked(), dpi)


def _show_image(preview: QLabel, image: bytes | InputError) -> None:
    picture = QPixmap()
    if isinstance(image, bytes) and picture.loadFromData(image):
        ratio = preview.devicePixelRatioF()
        picture = picture.scaled(
            preview.size() * ratio, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
        )
        picture.setDevicePixelRatio(ratio)
        preview.setPixmap(picture)


def save_figure(parent: QWidget, jobs: Jobs, writer: Writer, plot: Plot) -> None:
    options = _Options(plot)
    preview = QLabel("Drawing…", alignment=Qt.AlignmentFlag.AlignCenter)
    preview.setFixedSize(520, 380)

    def redraw() -> None:
        edited = options.edited_plot()
        style = options.style(_PREVIEW_DPI)
        job = jobs.start(lambda _: figure(edited, "png", style), lambda image: _show_image(preview, image))
        dialog.finished.connect(job.cancel)

    def commit() -> None:
        edited = options.edited_plot()
        style = options.style(_PRINT_DPI)
        writer.export(
            "Save the figure", _KINDS, plot.title, lambda path, _: figure(edited, path.suffix.lower()[1:], style)
        )

    intro = "Edit the labels, and choose the width that the journal asks for."
    dialog = Dialog(parent, "Save figure", intro, row(options.layout, preview), commit, "Save…")
    soon = QTimer(dialog, singleShot=True, interval=300)
    soon.timeout.connect(redraw)
    options.on_change(soon.start)
    redraw()
