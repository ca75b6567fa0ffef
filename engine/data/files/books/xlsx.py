"""Error cells, stray cells and the date system of an .xlsx workbook."""

import functools
import html
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from engine.data.files.books.survey import Place, Survey, repacked, replaced

MAIN = "xl/workbook.xml"
_FILLED = re.compile(rb'<(?:\w+:)?c (?:[^>]*? )?r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!\s*</)')
_CELL_END = re.compile(rb"</(?:\w+:)?c>")
_ERROR = re.compile(rb'<(?:\w+:)?c ([^>]*?\bt="e"[^>]*)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_DIMENSION = re.compile(rb'dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')


def is_sheet(path: str) -> bool:
    return path.startswith("xl/worksheets/") and path.endswith(".xml")


def sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where in the archive each sheet lies."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", ""))) for link in links}
    stored = {"/" + path.replace("\\", "/").lower(): path for path in archive.namelist()}
    paths = {}
    for sheet in ElementTree.fromstring(archive.read(MAIN)).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
        if path := stored.get(targets.get(link, "").lower()):
            paths[sheet.get("name", "")] = path
    return paths


def counts_from_1904(archive: zipfile.ZipFile) -> bool:
    return bool(re.search(rb"""date1904=["'](1|true)""", archive.read(MAIN)))


def survey_sheet(archive: zipfile.ZipFile, path: str) -> tuple[Survey, bytes | None]:
    """A survey of a sheet; and, if it has strays, a workbook in which it has none and the other sheets are blank."""
    xml = archive.read(path)
    survey = Survey(errors=_errors(xml) if b't="e"' in xml else {})
    if dimension := _DIMENSION.search(xml[:5000]):
        last_row, last_column = _place(*dimension.groups())
        if 0.5 <= xml.count(b"</c>") / ((last_row + 1) * (last_column + 1)) <= 1:  # too full to have a wide gap
            survey.size = last_row + 1, last_column + 1
            return survey, None
    survey.measure([_place(*cell) for cell in _FILLED.findall(xml)])
    if not survey.strays:
        return survey, None
    strays = set(survey.strays)
    cuts = []
    for cell in _FILLED.finditer(xml):
        if _place(*cell.groups()) in strays and (end := _CELL_END.search(xml, cell.end())):
            cuts.append((cell.start(), end.end(), b""))
    blanks = dict.fromkeys(sheet_paths(archive).values(), b"")
    return survey, repacked(archive, blanks | {path: replaced(xml, cuts)})


def _errors(xml: bytes) -> dict[Place, str]:
    errors = {}
    for attributes, inside in _ERROR.findall(xml):
        if name := re.search(rb'\br="([A-Z]+)(\d+)"', attributes):
            value = _VALUE.search(inside)
            errors[_place(*name.groups())] = html.unescape(value[1].decode()) if value else "#VALUE!"
    return errors


def _place(letters: bytes, digits: bytes) -> Place:
    return int(digits) - 1, _column(letters)


@functools.cache
def _column(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1
