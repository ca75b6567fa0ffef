"""Error cells, merged cells, stray cells and the date system of an .ods workbook."""

import html
import re
import zipfile

from engine.data.files.books.survey import Place, Survey, repacked, replaced
from engine.data.limits import LIMITS

MAIN = "content.xml"
_TABLE = re.compile(rb'<table:table\s[^>]*?table:name="([^"]*)"[^>]*(?<!/)>')
_PART = re.compile(rb"<table:(table-row|table-cell|covered-table-cell)(?=[\s/>])([^>]*)>")
_CELL_END = b"</table:table-cell>"
_ERROR = re.compile(rb"<text:p[^>]*>(#[A-Z/0]+[!?]?|Err:\d+)<")


def counts_from_1904(archive: zipfile.ZipFile) -> bool:
    with archive.open(MAIN) as stream:
        return bool(re.search(rb'null-date[^>]*"1904-01-01', stream.read(2_000_000)))


def survey_sheets(archive: zipfile.ZipFile) -> tuple[dict[str, Survey], bytes | None]:
    """A survey of each sheet; and, if need be, the workbook without strays and oversized sheets.

    That is needed because calamine lays out all sheets at once.
    """
    xml = archive.read(MAIN)
    surveys, cuts = {}, []
    for table in _TABLE.finditer(xml):
        start, end = table.end(), xml.index(b"</table:table>", table.end())
        survey, strays = _survey(xml, start, end)
        surveys[html.unescape(table[1].decode())] = survey
        height, width = survey.size
        is_too_large = width > LIMITS["columns"] or height * width > LIMITS["cells"]
        cuts += [(start, end, b"")] if is_too_large else strays
    return surveys, repacked(archive, {MAIN: replaced(xml, cuts)}) if cuts else None


def _survey(xml: bytes, start: int, end: int) -> tuple[Survey, list[tuple[int, int, bytes]]]:
    """A survey of the sheet between these offsets, and the changes that blank its strays."""
    survey = Survey()
    places: list[Place] = []
    starts: list[int] = []
    row, column = -1, 0
    height = 1  # the times that the row is repeated
    for part in _PART.finditer(xml, start, end):
        kind, attributes = part.groups()
        if kind == b"table-row":
            row, column = row + height, 0
            height = _number(attributes, b"rows-repeated")
            continue
        width = _number(attributes, b"columns-repeated")
        if b"value-type" in attributes:
            # Of a repeated cell, the corners tell enough.
            corners = {(down, across) for down in (row, row + height - 1) for across in (column, column + width - 1)}
            places += corners
            starts += [part.start()] * len(corners)
        if b"-spanned" in attributes:
            last = row + _number(attributes, b"rows-spanned") - 1, column + _number(attributes, b"columns-spanned") - 1
            survey.merged.append(((row, column), last))
        text = _error(xml, part)
        if text and height * width <= LIMITS["rows"]:
            cells = ((row + down, column + across) for down in range(height) for across in range(width))
            survey.errors |= dict.fromkeys(cells, text)
        column += width
    is_stray = survey.measure(places)
    strays = [at for at, own in zip(starts, is_stray, strict=True) if own]
    return survey, [(at, _cell_end(xml, at), b"<table:table-cell/>") for at in strays]


def _error(xml: bytes, cell: re.Match[bytes]) -> str:
    is_marked = b'value-type="error"' in cell[2]
    if not is_marked and b"table:formula" not in cell[2]:
        return ""
    shown = _ERROR.search(xml, cell.end(), _cell_end(xml, cell.start()))
    if shown and shown[1].startswith(b"#"):
        return shown[1].decode()
    return "#VALUE!" if shown or is_marked else ""


def _cell_end(xml: bytes, start: int) -> int:
    tag_end = xml.index(b">", start) + 1
    return tag_end if xml.endswith(b"/>", start, tag_end) else xml.index(_CELL_END, tag_end) + len(_CELL_END)


def _number(attributes: bytes, name: bytes) -> int:
    found = re.search(name + rb'="(\d+)"', attributes) if name in attributes else None
    return int(found[1]) if found else 1
