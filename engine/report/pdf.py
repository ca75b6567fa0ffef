"""A report as a PDF."""

import io
from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any

import matplotlib
from reportlab import platypus
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics, ttfonts

from engine.report.document import Block, Grid, Words
from engine.report.figures import Style, figure

_PLAIN, _BOLD = "DejaVuSans", "DejaVuSans-Bold"
_MOST_LINES = 25  # in a cell
_MOST_LETTERS = 400
_TABLE_STYLE = [
    ("LINEABOVE", (0, 0), (-1, 0), 0.6, "black"),
    ("LINEBELOW", (0, 0), (-1, 0), 0.4, "black"),
    ("LINEBELOW", (0, -1), (-1, -1), 0.6, "black"),
    ("TOPPADDING", (0, 0), (-1, -1), 1.5),
    ("BOTTOMPADDING", (0, 0), (-1, -1), 1.5),
    ("LEFTPADDING", (0, 0), (-1, -1), 3),
    ("RIGHTPADDING", (0, 0), (-1, -1), 3),
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
]


def _style(size: float, font: str = _PLAIN, **more: Any) -> Any:
    return ParagraphStyle("", fontName=font, fontSize=size, leading=1.3 * size, **{"spaceAfter": 5} | more)


def write(blocks: Iterable[Block]) -> bytes:
    for font in (_PLAIN, _BOLD):  # matplotlib's own, which have Greek
        pdfmetrics.registerFont(ttfonts.TTFont(font, Path(matplotlib.get_data_path(), "fonts", "ttf", f"{font}.ttf")))
    styles = {
        "title": _style(18, _BOLD),
        "heading": _style(13, _BOLD, spaceBefore=18),
        "caption": _style(9, _BOLD, spaceBefore=9),
        "summary": _style(10.5),
        "warning": _style(9, textColor="#9A4A00"),
        "grave": _style(9, _BOLD, textColor="#B02A18"),
        "body": _style(9),
        "note": _style(7.5, textColor="#555555"),
    }
    story = []
    for block in blocks:
        if isinstance(block, Words):
            if block.style in ("heading", "caption"):
                story.append(platypus.CondPageBreak(30 * mm))
            story.append(platypus.Paragraph(escape(block.text), styles[block.style]))
        elif isinstance(block, Grid):
            story.append(_table(block))
        else:
            picture = io.BytesIO(figure(block, "png", Style(dpi=220)))
            story.append(platypus.Image(picture, 130 * mm, 240 * mm, kind="bound", hAlign="LEFT"))
    stream = io.BytesIO()
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), 18 * mm)
    template = platypus.SimpleDocTemplate(stream, pagesize=A4, title="Annuli report", author="", **margins)
    template.build(story, onFirstPage=_number_page, onLaterPages=_number_page)
    return stream.getvalue()


def _number_page(canvas: Any, document: Any) -> None:
    canvas.setFont(_PLAIN, 8)
    canvas.drawCentredString(A4[0] / 2, 10 * mm, str(document.page))


def _cell(text: str, room: int, style: Any) -> Any:
    if len(text) > room:
        text = text[:room] + "…"
    return platypus.Paragraph(escape(text), style)


def _table(grid: Grid) -> Any:
    alignments = [TA_RIGHT if is_right else TA_LEFT for is_right in grid.is_right]
    head_styles = [_style(7, _BOLD, alignment=alignment) for alignment in alignments]
    body_styles = [_style(7, alignment=alignment) for alignment in alignments]
    widths = grid.widths(page=170, letter=1.7, margin=3)
    # A row must fit on a page, below the header. The workbook has every cell in full.
    rooms = [min(int(_MOST_LINES * width / 3), _MOST_LETTERS) for width in widths]
    cells = []
    for index, row in enumerate(grid.rows):
        styles = head_styles if index == 0 else body_styles
        cells.append([_cell(text, room, style) for text, room, style in zip(row, rooms, styles, strict=True)])
    return platypus.LongTable(
        cells,
        [width * mm for width in widths],
        repeatRows=1,
        hAlign="LEFT",
        style=_TABLE_STYLE,
        spaceAfter=4,
        splitInRow=1,
    )
