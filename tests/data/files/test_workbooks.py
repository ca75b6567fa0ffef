"""What a workbook holds besides a plain table."""

import datetime
import io

import openpyxl
import pytest
import xlwt
from odf import opendocument, style, table, text
from support import project, study

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.data.files import workbook
from engine.data.files.reader import read_sheet
from engine.data.limits import LIMITS
from engine.data.spec import TableSpec
from engine.project.runner import Runner

LOG = [["Tag", "Year", "Site"], ["A", 2015, "North"], ["B", 2015, "North"], ["A", 2016, "South"]]


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def placed(rows):
    """Cells by row and column, from 0."""
    return {(down, across): cell for down, row in enumerate(rows) for across, cell in enumerate(row) if cell != ""}


def xlsx(sheets, merged=(), hidden=(), from_1904=False):
    book = openpyxl.Workbook()
    book.remove(book.active)
    if from_1904:
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for (down, across), cell in cells.items():
            sheet.cell(down + 1, across + 1, cell)
        for top, bottom, left, right in merged:
            sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    return saved(book)


def xls(sheets, merged=(), hidden=(), from_1904=False):
    book, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="D-MMM-YY")
    book.dates_1904 = from_1904
    for name, cells in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name in hidden)
        for (down, across), cell in cells.items():
            if str(cell).startswith("#"):
                sheet.row(down).set_cell_error(across, cell)
            else:
                sheet.write(down, across, cell, *[day] * isinstance(cell, datetime.date))
        for area in merged:
            sheet.merge(*area)
    return saved(book)


def ods_cell(value):
    if isinstance(value, int):
        return table.TableCell(valuetype="float", value=value)
    if value.startswith("#"):
        cell = table.TableCell(valuetype="string", stringvalue="", formula="of:=1/0")
    else:
        cell = table.TableCell(valuetype="string")
    cell.addElement(text.P(text=value))
    return cell


def ods(sheets, merged=(), hidden=()):
    book, unseen = opendocument.OpenDocumentSpreadsheet(), style.Style(name="unseen", family="table")
    unseen.addElement(style.TableProperties(display="false"))
    book.automaticstyles.addElement(unseen)
    spans = {(top, left): (bottom - top + 1, right - left + 1) for top, bottom, left, right in merged}
    for name, cells in sheets.items():
        sheet = table.Table(name=name, **{"stylename": unseen} if name in hidden else {})
        row = column = -1
        for (down, across), value in sorted(cells.items()):
            if down > row + 1:
                sheet.addElement(gap := table.TableRow(numberrowsrepeated=down - row - 1))
                gap.addElement(table.TableCell())
            if down > row:
                sheet.addElement(line := table.TableRow())
                column = -1
            if across > column + 1:
                line.addElement(table.TableCell(numbercolumnsrepeated=across - column - 1))
            line.addElement(cell := ods_cell(value))
            for key, span in zip(("rows", "columns"), spans.get((down, across), ()), strict=False):
                cell.setAttribute(f"number{key}spanned", span)
            row, column = down, across
        book.spreadsheet.addElement(sheet)
    return saved(book)


every_format = pytest.mark.parametrize("write", [xlsx, xls, ods])


def read(content, expected=(), **keys):
    return read_sheet(content, "book.csv", TableSpec.read(keys), expected)


def cells(sheet):
    return [[column[at] for column in sheet.columns] for at in range(len(sheet))]


def codes(sheet):
    return [notice.code for notice in sheet.notices]


def texts(rows):
    return [[str(cell) for cell in row] for row in rows]


@every_format
def test_error_cells_keep_their_text(write):
    rows = [*LOG, ["C", "#REF!", "#DIV/0!"], ["#NAME?", "#NUM!", "#NULL!"]]
    moved = {(down + 2, across + 1): cell for (down, across), cell in placed(rows).items()}
    assert cells(read(write({"Notes": {(0, 0): "none"}, "Data": moved}))) == texts(rows[1:])


@every_format
def test_merged_cells_fill_their_range_but_a_title_is_no_header(write):
    rows = [["Snakes"], *LOG[:2], ["B", "", ""], LOG[3]]
    sheet = read(write({"Data": placed(rows)}, merged=[(0, 0, 0, 2), (2, 3, 1, 1), (2, 3, 2, 2)]))
    assert (sheet.names, cells(sheet)) == (LOG[0], texts(LOG[1:]))


@every_format
@pytest.mark.parametrize("expected", [(), ("Tag",)])
def test_a_band_of_years_above_the_headings(write, expected):
    rows = [["Tag", 2015, "", 2016, ""], ["", "May", "Jun", "May", "Jun"], ["A", 1, 0, 1, 1], ["B", 0, 1, 0, 1]]
    sheet = read(write({"Data": placed(rows)}, merged=[(0, 1, 0, 0), (0, 0, 1, 2), (0, 0, 3, 4)]), expected)
    assert (sheet.names, cells(sheet)) == (["Tag", "May (1)", "Jun (1)", "May (2)", "Jun (2)"], texts(rows[2:]))


@every_format
@pytest.mark.parametrize("merged_rows", [1, 4])
def test_a_heading_merged_to_make_room_names_one_column(write, merged_rows):
    rows = [[tag, "", *rest] for tag, *rest in LOG]
    sheet = read(write({"Data": placed(rows)}, merged=[(at, at, 0, 1) for at in range(merged_rows)]))
    assert (sheet.names, cells(sheet)) == (LOG[0], texts(LOG[1:]))


@every_format
def test_a_hidden_sheet_is_read_only_when_named(write):
    book = write({"Data": placed(LOG), "Old": placed(LOG + LOG[1:])}, hidden=["Old"])
    for sheet in (read(book), read(book, ("Tag", "Year"))):
        assert (sheet.sheet, sheet.sheets, sheet.hidden_sheets, codes(sheet)) == ("Data", ["Data", "Old"], ["Old"], [])
    assert len(read(book, sheet="Old")) == 6


@pytest.mark.parametrize(
    ("write", "place", "name"),
    [
        (xlsx, (1_048_575, 16_383), "XFD1048576"),
        (xlsx, (1_048_575, 80), "CC1048576"),
        (xlsx, (2, 2000), "BXY3"),
        (xlsx, (5000, 0), "A5001"),
        (xls, (65_535, 20), "U65536"),
        (ods, (1_048_575, 1000), "ALM1048576"),
    ],
)
def test_a_stray_cell_is_skipped_with_a_note(write, place, name):
    sheet = read(write({"Data": placed(LOG) | {place: "x"}}))
    assert (sheet.names, cells(sheet), codes(sheet)) == (LOG[0], texts(LOG[1:]), ["stray_cells"])
    assert name in sheet.notices[0].message


@every_format
def test_a_far_row_is_no_stray(write):
    sheet = read(write({"Data": placed(LOG) | {(5000, 0): "C", (5000, 1): 2017}}))
    assert (sheet.rows.tolist(), codes(sheet)) == ([2, 3, 4, 5001], [])


@every_format
def test_a_sheet_past_the_limits_stops_no_other(write, monkeypatch):
    monkeypatch.setitem(LIMITS, "columns", 10)
    book = write({"Weather": placed([range(20)] * 9), "Data": placed(LOG)})
    assert (read(book, ("Tag",)).sheet, codes(read(book, ("Tag",)))) == ("Data", [])
    assert "Weather" in read(book).notices[0].message
    with pytest.raises(InputError, match=r'sheet "Weather".*20 columns'):
        read(book, sheet="Weather")


@pytest.mark.parametrize("write", [xlsx, xls])
def test_dates_that_count_from_1904(write):
    rows = [["Tag", "Date", "Seen"], [40712, 40712, datetime.date(2015, 6, 19)], [40713, 40713.5, ""]]
    sheet = read(write({"Data": placed(rows)}, from_1904=True))
    assert cells(sheet) == [["40712", "2015-06-19", "2015-06-19"], ["40713", "2015-06-20 12:00:00", ""]]
    assert codes(sheet) == ["dates_1904"]
    assert read(write({"Data": placed(rows)})).column("Date")[0] == "40712"


YEARS = {
    "2015": placed([["Tag", "Year"], ["A", 2015], ["B", 2015]]),
    "Notes": placed([["text"], ["more"]]),
    "2016": placed([["Second year"], [], ["YEAR", "Mass", "tag"], [2016, 3, "A"], [2016, 4, "C"], [2016, 5, "D"]]),
}


@every_format
def test_sheets_of_one_layout_are_one_table(write):
    sheet = read(write(YEARS), sheets=[2015, 2016])
    assert sheet.names == ["Tag", "Year", "Mass", "Sheet", "Row in sheet"]
    assert cells(sheet)[1:3] == [["B", "2015", "", "2015", "3"], ["A", "2016", "3", "2016", "4"]]
    assert (sheet.rows.tolist(), sheet.sheet, sheet.joined) == ([2, 3, 7, 8, 9], "2015", ["2015", "2016"])
    assert codes(sheet) == ["columns_differ"]
    assert study(write(YEARS), "book", sheets=[2015, 2016], id="Tag", date="Sheet").history(0) == "11"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"sheets": ["2015", "Notes"]}, "none of the columns"),
        ({"sheets": ["2015", "2061"]}, "no sheet"),
        ({"sheets": ["2015"], "sheet": "2016"}, "not both"),
    ],
)
def test_sheets_that_cannot_be_joined(keys, words):
    with pytest.raises(InputError, match=words):
        read(xlsx(YEARS), **keys)


def test_the_like_sheets_are_offered_together_even_after_a_first_look():
    own, runner = project({"book": xlsx(YEARS)}, {"file": "book", "id": "tag", "date": "YEAR"}), Runner()
    spec = own.dataset("data")
    runner.sheet(own, "book", TableSpec(), (), Progress())
    (notice,) = runner.data_sheet(own, spec, Progress()).notices
    assert [offer.edits[0].target for offer in notice.offers] == ["data", "data"]
    together, alone = (runner.data_sheet(own, spec.changed(**o.edits[0].changes), Progress()) for o in notice.offers)
    assert (together.joined, len(together)) == (["2015", "2016"], 5)
    assert (alone.sheet, len(alone), codes(alone)) == ("2016", 3, [])


def test_a_workbook_is_opened_once_for_all_its_sheets():
    book = xlsx(YEARS)
    workbook.open_workbook.cache_clear()
    for name in YEARS:
        read(book, sheet=name)
    assert workbook.open_workbook.cache_info().misses == 1
