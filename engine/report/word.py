"""A report as a Word document."""

import io
from collections.abc import Iterable
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from engine.report.document import Block, Grid, Words
from engine.report.figures import Style, figure

_STYLES = {"title": "Title", "heading": "Heading 1", "caption": "Heading 3"}
_COLOURS = {"warning": "9A4A00", "grave": "B02A18"}
_TALLEST_AT_FULL_WIDTH = 2.9  # a plot's height, beyond which it would run off the page


def write(blocks: Iterable[Block]) -> bytes:
    document: Any = docx.Document()
    section = document.sections[0]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = Mm(20)
    document.core_properties.author = document.core_properties.comments = ""
    cell_style = document.styles.add_style("Table text", WD_STYLE_TYPE.PARAGRAPH)
    cell_style.font.size = Pt(8.5)
    cell_style.paragraph_format.space_after = Pt(0)
    for block in blocks:
        if isinstance(block, Words):
            _paragraph(document, block)
        elif isinstance(block, Grid):
            _table(document, block, cell_style.style_id)
        else:
            size = {"height": Mm(230)} if block.height > _TALLEST_AT_FULL_WIDTH else {"width": Mm(130)}
            document.add_picture(io.BytesIO(figure(block, "png", Style(dpi=220))), **size)
    stream = io.BytesIO()
    document.save(stream)
    return stream.getvalue()


def _paragraph(document: Any, words: Words) -> None:
    run = document.add_paragraph(style=_STYLES.get(words.style)).add_run(words.text)
    # None leaves it to the paragraph's style.
    run.bold = True if words.style == "summary" else None
    run.font.size = Pt(9) if words.style == "note" else None
    if words.style in _COLOURS:
        run.font.color.rgb = RGBColor.from_string(_COLOURS[words.style])


def _table(document: Any, grid: Grid, style_id: str) -> None:
    table = document.add_table(0, len(grid.is_right), "Light Shading")
    look = table._tbl.tblPr.find(qn("w:tblLook"))
    look.attrib.update({qn("w:firstColumn"): "0", qn("w:val"): "0420"})  # no bold first column
    widths = grid.widths(page=170, letter=2.0, margin=4.5)
    table.autofit = False
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Mm(width)
    for texts in grid.rows:
        for cell, text, is_right in zip(table.add_row().cells, texts, grid.is_right, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = style_id  # by name, python-docx searches all styles for every cell
            paragraph.add_run(text)
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if is_right else None
    table.rows[0]._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))  # repeat it on every page
    document.add_paragraph(style="Table text")
