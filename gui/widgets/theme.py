"""Light and dark looks."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from engine.report.drawing import COLOURS

GREY = "#8a9099"  # what is disabled or left out, in either look
_LIGHT = {
    "window": "#f3f4f6",
    "base": "#ffffff",
    "stripe": "#f6f7f9",
    "text": "#1b1f24",
    "faint": "#59616b",
    "line": "#cfd4da",
    "accent": "#0b66a3",
    "on_accent": "#ffffff",
    "warning": "#fff4dc",
    "error": "#fde7e4",
    "info": "#e6f1fa",
    "button": "#fbfbfc",
    "sound": "#146c4d",
    "caution": "#855600",
    "unreliable": "#b3281a",
}
_DARK = {
    "window": "#26292e",
    "base": "#1b1d21",
    "stripe": "#22252a",
    "text": "#e6e8eb",
    "faint": "#a4abb5",
    "line": "#474d56",
    "accent": "#62b0e8",
    "on_accent": "#0d1b26",
    "warning": "#453814",
    "error": "#4d2521",
    "info": "#1d3446",
    "button": "#353941",
    "sound": "#5fd3a6",
    "caution": "#f0c04a",
    "unreliable": "#ff9284",
}
_DARK_SERIES = ("#56B4E9", "#F08A3C", "#2CC79B", "#E29AC3", "#F0D24A", "#9C9CF5", "#C2A569", "#8F959D")
_SHEET = """
QLabel#title {{ font-size: {huge}pt; font-weight: 600 }}
QLabel#heading {{ font-weight: 600 }}
QLabel#sentence, QLabel#question {{ font-size: {large}pt }}
QLabel#question {{ font-weight: 600 }}
QLabel#sound {{ font-weight: 600; color: {sound} }}
QLabel#caution {{ font-weight: 600; color: {caution} }}
QLabel#unreliable {{ font-weight: 600; color: {unreliable} }}
QLabel#sound:disabled, QLabel#caution:disabled, QLabel#unreliable:disabled {{ color: {grey} }}
QLabel#faint {{ color: {faint} }}
QLabel#faint:disabled {{ color: {grey} }}
QFrame#card {{ background: {base}; border: 1px solid {line}; border-radius: 8px }}
QFrame#warning, QFrame#error, QFrame#info {{
    border-radius: 4px; border-left: 4px solid #e69f00; background: {warning}
}}
QFrame#error {{ border-left-color: #d5432f; background: {error} }}
QFrame#info {{ border-left-color: {accent}; background: {info} }}
QMenu QListWidget::item {{ padding: 2px }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0 }}
QTableView#result {{ border: 1px solid {line} }}
QTableView#result:focus {{ border-color: {accent} }}
QTableView#result::item {{ padding: 0 4px }}
QTableView#result::item:selected {{ background: {accent}; color: {on_accent} }}
QTableView#result QHeaderView::section {{
    background: {window}; border: none; border-bottom: 1px solid {line}; padding: 3px 7px
}}
QScrollArea#results {{ border: 1px solid transparent }}
QScrollArea#results:focus {{ border-color: {accent} }}
QWidget#outdated {{ background: {warning} }}
QWidget#paper {{ background: {base} }}
QPushButton#primary {{
    background: {accent}; color: {on_accent}; border: 2px solid {accent}; border-radius: 4px; padding: 3px 12px
}}
QPushButton#primary:focus, QPushButton#primary:hover {{ border-color: {text} }}
QPushButton#primary:disabled {{ background: {line}; border-color: {line}; color: {faint} }}
QPushButton#link {{ color: {accent}; border: 1px solid transparent; padding: 2px; text-align: left }}
QPushButton#link:disabled {{ color: {grey} }}
QPushButton#link:hover, QPushButton#link:checked {{ text-decoration: underline }}
QPushButton#link:focus {{ border: 1px dotted {accent} }}
QToolButton#section {{ font-weight: 600; border: 1px solid transparent; padding: 3px 0 }}
QToolButton#section:focus {{ border: 1px dotted {accent} }}
QListWidget#sidebar {{ border: 1px solid transparent; border-radius: 4px; background: {window}; outline: none }}
QListWidget#sidebar:focus {{ border-color: {line} }}
QListWidget#sidebar::item {{ padding: 2px 0; border: 2px solid transparent }}
QListWidget#sidebar::item:focus {{ border-color: {text} }}
QListWidget#sidebar::item:selected {{ background: {accent}; color: {on_accent}; border-radius: 4px }}
"""
# Fusion draws outlines darker than the window, and in the dark they vanish.
_DARK_SHEET = """
QCheckBox::indicator:unchecked {{ width: 12px; height: 12px; border: 1px solid {grey}; background: {base} }}
QLineEdit {{ border: 1px solid {line}; border-radius: 2px; padding: 2px 0 }}
QLineEdit:focus {{ border-color: {accent} }}
QAbstractSpinBox QLineEdit {{ border: none; padding: 0 }}
"""
colours = dict(_LIGHT)


def series_colour(index: int) -> QColor:
    palette = _DARK_SERIES if colours == _DARK else COLOURS
    return QColor(colours["text"] if index < 0 else palette[index % len(palette)])


def apply_theme(app: QApplication, choice: str) -> None:
    """Give the program the look that was chosen: "light", "dark" or "system"."""
    is_dark = choice == "dark" or (choice != "light" and app.styleHints().colorScheme() == Qt.ColorScheme.Dark)
    colours.update(_DARK if is_dark else _LIGHT)
    app.setStyle("Fusion")
    app.setPalette(_palette())
    size = app.font().pointSizeF()
    sheet = _SHEET + _DARK_SHEET if is_dark else _SHEET
    app.setStyleSheet(sheet.format(**colours, grey=GREY, large=round(size * 1.2), huge=round(size * 2.2)))


def _palette() -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(colours["button"]), QColor(colours["window"]))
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
            palette.setColor(each, QColor(colours[name]))
    for each in roles["text"]:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(GREY))
    return palette
