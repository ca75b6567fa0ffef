"""Saving a plot as a figure for print."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLabel, QLineEdit, QWidget

from engine.core.errors import InputError
from engine.core.results import Plot
from engine.report.figures import WIDTHS, Style, figure
from gui.project.jobs import Jobs
from gui.project.saving import Writer
from gui.widgets.basic import Dialog, row


def save_figure(parent: QWidget, jobs: Jobs, writer: Writer, plot: Plot) -> None:
    texts = {"title": QLineEdit(plot.title), "x_label": QLineEdit(plot.x_label), "y_label": QLineEdit(plot.y_label)}
    legend = {series.name: QLineEdit(series.name) for series in plot.series[:30] if series.name}
    width, grey, preview, options = (
        QComboBox(),
        QCheckBox("Greyscale"),
        QLabel("Drawing…", alignment=Qt.AlignmentFlag.AlignCenter),
        QFormLayout(),
    )
    width.addItems(list(WIDTHS))
    width.setCurrentIndex(1)
    preview.setFixedSize(520, 380)
    fields: list[tuple[str, QWidget]] = [
        *zip(("Title", "Horizontal axis", "Vertical axis"), texts.values(), strict=True),
        *(("Legend", edit) for edit in list(legend.values())[:8]),
    ]
    for words, widget in (*fields, ("Width", width), ("", grey)):
        options.addRow(words, widget)
        widget.setAccessibleName(words)
    for edit in (*texts.values(), *legend.values()):
        edit.setCursorPosition(0)

    def chosen(dpi: int) -> tuple[Plot, Style]:
        series = [
            own.model_copy(update={"name": legend[own.name].text()}) if own.name in legend else own
            for own in plot.series
        ]
        return plot.model_copy(update={key: edit.text() for key, edit in texts.items()} | {"series": series}), Style(
            WIDTHS[width.currentText()], grey.isChecked(), dpi
        )

    def show(image: bytes | InputError) -> None:
        picture, ratio = QPixmap(), preview.devicePixelRatioF()
        if isinstance(image, bytes) and picture.loadFromData(image):
            picture = picture.scaled(
                preview.size() * ratio, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
            )
            picture.setDevicePixelRatio(ratio)
            preview.setPixmap(picture)

    def redraw() -> None:
        edited, style = chosen(200)
        dialog.finished.connect(jobs.start(lambda _: figure(edited, "png", style), show).cancel)

    def commit() -> None:
        edited, style = chosen(600)
        kinds = "PNG at 600 dpi (*.png);;SVG (*.svg);;PDF (*.pdf)"
        writer.export(
            "Save the figure", kinds, plot.title, lambda path, _: figure(edited, path.suffix.lower()[1:], style)
        )

    dialog = Dialog(
        parent,
        "Save figure",
        "Edit the labels, and choose the width that the journal asks for.",
        row(options, preview),
        commit,
        "Save…",
    )
    soon = QTimer(dialog, singleShot=True, interval=300)
    soon.timeout.connect(redraw)
    for signal in (
        *(edit.textChanged for edit in (*texts.values(), *legend.values())),
        width.currentIndexChanged,
        grey.toggled,
    ):
        signal.connect(lambda: soon.start())
    redraw()
