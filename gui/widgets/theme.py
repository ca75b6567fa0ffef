"""The one system of colour, type, spacing and icons, in light and dark. resources/window.qss applies it."""

from functools import cache
from string import Template

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from engine.report.drawing import COLOURS
from resources import FOLDER

TIGHT, GAP, PAD, MARGIN = 4, 8, 14, 20  # between lines, between controls, in and between cards, and around a page
ALL_SPARE_ROOM = 1000  # a stretch factor
ICON = 16
GREY = "#8a9099"  # what is disabled or left out, in either look
_LIGHT = {
    "window": "#f4f5f7",
    "base": "#ffffff",
    "stripe": "#f4f5f7",
    "text": "#1b2230",
    "faint": "#566070",
    "line": "#dde1e6",
    "edge": "#bcc3cc",
    "accent": "#0b62b5",
    "on_accent": "#ffffff",
    "good": "#e1f3e8",
    "warning": "#fdf1d6",
    "error": "#fde7e4",
    "info": "#e3eefa",
    "sound": "#146c4d",
    "caution": "#855600",
    "unreliable": "#b3281a",
}
_DARK = {
    "window": "#17191d",
    "base": "#22252b",
    "stripe": "#2b2f36",
    "text": "#e6e8eb",
    "faint": "#a4abb5",
    "line": "#383d46",
    "edge": "#555c68",
    "accent": "#6fb4f2",
    "on_accent": "#0d1b26",
    "good": "#1c3b30",
    "warning": "#3f3417",
    "error": "#4a2623",
    "info": "#1f364d",
    "sound": "#5fd3a6",
    "caution": "#f0c04a",
    "unreliable": "#ff9284",
}
_DARK_SERIES = ("#56B4E9", "#F08A3C", "#2CC79B", "#E29AC3", "#F0D24A", "#9C9CF5", "#C2A569", "#8F959D")
_TYPE_SCALE = {"small_size": 0.92, "large_size": 1.15, "headline_size": 1.5, "title_size": 2.1}
_LEAST_POINTS = 9.75
_DENSITIES = (1, 1.25, 1.5, 2, 3)
colours = dict(_LIGHT)


def colour(name: str) -> QColor:
    return QColor(colours[name])


def series_colour(index: int) -> QColor:
    palette = _DARK_SERIES if colours == _DARK else COLOURS
    return QColor(colours["text"] if index < 0 else palette[index % len(palette)])


def small_font() -> QFont:
    font = QApplication.font()
    font.setPointSizeF(font.pointSizeF() * _TYPE_SCALE["small_size"])
    return font


@cache
def _drawing(name: str, ink: str) -> QSvgRenderer:
    source = (FOLDER / "icons" / f"{name}.svg").read_bytes()
    return QSvgRenderer(source.replace(b"currentColor", ink.encode()))


def paint_icon(painter: QPainter, name: str, ink: str, place: QRectF) -> None:
    """Draw a file of resources/icons in the colour that the theme calls `ink`."""
    _drawing(name, colours[ink]).render(painter, place)


def icon(name: str, ink: str = "faint") -> QIcon:
    """An icon in the present theme, sharp on any screen."""
    return _icon(name, colours[ink])


@cache
def _icon(name: str, ink: str) -> QIcon:
    found = QIcon()
    for density in _DENSITIES:
        picture = QPixmap(round(ICON * density), round(ICON * density))
        picture.fill(Qt.GlobalColor.transparent)
        with QPainter(picture) as painter:
            _drawing(name, ink).render(painter)
        found.addPixmap(picture)
    return found


def apply_theme(app: QApplication, choice: str) -> None:
    """Give the program the look that was chosen: "light", "dark" or "system"."""
    is_dark = choice == "dark" or (choice != "light" and app.styleHints().colorScheme() == Qt.ColorScheme.Dark)
    colours.update(_DARK if is_dark else _LIGHT)
    font = app.font()
    font.setPointSizeF(max(font.pointSizeF(), _LEAST_POINTS))
    app.setFont(font)
    if not app.styleSheet():
        app.setStyle("Fusion")
    app.setPalette(_palette())
    sizes = {name: round(font.pointSizeF() * factor, 1) for name, factor in _TYPE_SCALE.items()}
    sheet = Template((FOLDER / "window.qss").read_text(encoding="utf-8"))
    app.setStyleSheet(sheet.substitute(colours | sizes, grey=GREY, icons=(FOLDER / "icons").as_posix()))


def _palette() -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(colour("base"), colour("window"))
    roles = {
        "base": [role.Base, role.ToolTipBase],
        "stripe": [role.AlternateBase],
        "text": [role.Text, role.WindowText, role.ButtonText, role.ToolTipText],
        "faint": [role.PlaceholderText],
        "accent": [role.Highlight, role.Link, role.Accent],
        "on_accent": [role.HighlightedText],
    }
    for name, coloured in roles.items():
        for each in coloured:
            palette.setColor(each, colour(name))
    for each in roles["text"]:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(GREY))
    return palette
