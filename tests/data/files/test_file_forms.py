"""However a table was saved, it gives the clean file's result."""

import datetime
import io

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text
from support import study

from engine.core.errors import InputError
from engine.data.files.reader import read_sheet
from engine.data.spec import TableSpec

ROWS = [
    ["Tag", "Date", "Sex", "SVL", "Site"],
    ["0451", datetime.date(2015, 6, 19), "F", 410.5, "Río"],
    ["B7", datetime.date(2015, 6, 3), "M", 380.0, "Crête"],
    ["0451", datetime.date(2016, 5, 28), "F", 455.25, "Río"],
    ["C2", datetime.date(2016, 6, 1), "M", 300.5, "Río"],
    ["B7", datetime.date(2017, 6, 14), "M", 402.0, "Crête"],
]
KEYS = {"id": "Tag", "date": "Date", "sex": "Sex", "size": "SVL", "groups": "Site"}
CLEAN = "".join(",".join(map(str, row)) + "\n" for row in ROWS)
ANIMALS = {"0451": ("110", "F", 410.5, "Río"), "B7": ("101", "M", 380, "Crête"), "C2": ("010", "M", 300.5, "Río")}


def animals(content, file="captures.csv", **keys):
    found = study(content, file, **KEYS | keys)
    return {
        tag: (found.history(at), *(found.traits[name][at] for name in ("sex", "size", "Site")))
        for at, tag in enumerate(found.tags)
    }


def warnings(content, file="captures.csv", **keys):
    return {notice.code: notice.rows for notice in study(content, file, **KEYS | keys).notices}


def saved(save):
    stream = io.BytesIO()
    save(stream)
    return stream.getvalue()


def xlsx(sheets, top=0, left=0):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for down, row in enumerate(rows, top + 1):
            for across, cell in enumerate(row, left + 1):
                sheet.cell(down, across, cell)
    return saved(book.save)


def xls(sheets, top=0, left=0):
    book, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="D-MMM-YY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for down, row in enumerate(rows, top):
            for across, cell in enumerate(row, left):
                sheet.write(down, across, cell, *[day] * isinstance(cell, datetime.date))
    return saved(book.save)


def ods(sheets, top=0, left=0):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in [[None]] * top + [[None] * left + row for row in rows]:
            line = table.TableRow()
            for value in row:
                if isinstance(value, datetime.date):
                    cell = table.TableCell(valuetype="date", datevalue=str(value))
                elif isinstance(value, float):
                    cell = table.TableCell(valuetype="float", value=value)
                elif value is None:
                    cell = table.TableCell()
                else:
                    cell = table.TableCell(valuetype="string")
                    cell.addElement(text.P(text=value))
                line.addElement(cell)
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    return saved(book.save)


FORMS = {
    "clean": CLEAN,
    "tabs, as pasted": CLEAN.replace(",", "\t").rstrip(),
    "spaces": CLEAN.replace(",", "   "),
    "bars": CLEAN.replace(",", "|"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "quoted": "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in ROWS),
    "CR LF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "CR CR LF": CLEAN.replace("\n", "\r\r\n"),
    "title": "Snakes of the river, 2015 to 2017\n\n" + CLEAN,
    "empty rows and columns": "".join(f",{line},,\n,,,,,,,\n" for line in CLEAN.splitlines()),
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", "\xa0\n"),
    "letter case": CLEAN.replace("Tag,Date", " TAG,date").replace(",F,", ",f,"),
    "two files joined": CLEAN.replace("C2", "Tag,Date,Sex,SVL,Site\nC2"),
    "protected zeros": CLEAN.replace("0451", '="0451"'),
    "full-width digits": CLEAN.replace("410.5", "４１０．５"),
    "row of totals": CLEAN + "Total,,,1948.25,\n",
    "R's row names": "".join(f"{at or ''} {line}\n" for at, line in enumerate(CLEAN.replace(",", " ").splitlines())),
    "UTF-8 with one Windows accent": CLEAN.encode().replace("í".encode(), b"\xed", 1),
} | {name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "mac_roman")}


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(form):
    assert animals(FORMS[form]) == ANIMALS


def test_a_guessed_code_page_is_reported_and_can_be_named():
    assert "encoding_guessed" in warnings(CLEAN.encode("cp1252"))
    cyrillic = CLEAN.replace("Río", "Река").replace("ê", "e").encode("cp1251")
    assert animals(cyrillic, encoding="cp1251")["C2"][3] == "Река"


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_workbooks_keep_the_spreadsheets_row_numbers(write):
    assert animals(write({"Data": ROWS}), "book") == ANIMALS
    rows = [*ROWS[:4], ["C2", ROWS[4][1], "M", "3a", "Río"], ROWS[5]]
    assert warnings(write({"Data": rows}, top=3, left=2), "book")["not_a_number"] == [8]


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_choice_of_sheet(write):
    book = write({"Notes": [["text"]] * 20, "All": ROWS, "Early": ROWS[:4]})
    assert animals(book, "book") == ANIMALS
    assert "sheet_guessed" in warnings(book, "book")
    assert list(animals(book, "book", sheet="early")) == ["0451", "B7"]
    with pytest.raises(InputError, match='Did you mean "Early"'):
        animals(book, "book", sheet="Erly")


def test_a_long_tag_in_a_workbook_keeps_its_digits_or_is_refused():
    def book(tag):
        return xlsx({"Data": [["Tag", "Date"], [tag, 2015], [tag, 2016]]})

    assert study(book(985121012345678), "book", id="Tag", date="Date").tags == ["985121012345678"]
    with pytest.raises(InputError, match="rounded"):
        study(book(9851210123456780), "book", id="Tag", date="Date")


def test_row_numbers_count_titles_empty_rows_and_a_note_over_two_lines():
    content = 'Title\n\nTag,Date,SVL,Note\nA,2015,1,"two\nlines, here"\n\nA,2016,3a,\nB,2016,2,\n'
    (notice,) = study(content, id="Tag", date="Date", size="SVL").notices
    assert (notice.code, notice.rows) == ("not_a_number", [6])


@pytest.mark.parametrize("content", ["A,2015-06-01\nA,2016-06-01\nB,2016-06-02\n", "0110,F\n1100,M\n1010,F\n"])
def test_a_table_without_a_header_keeps_its_first_row(content):
    sheet = read_sheet(content.encode(), "log.csv", TableSpec())
    assert (sheet.names, sheet.rows.tolist()) == (["column 1", "column 2"], [1, 2, 3])


def test_a_row_of_totals_is_no_animal():
    found = study("ch,mass\n10110,2\n01100,3\nTotal,5\n", history="ch")
    assert (len(found), found.states) == (2, ["1"])
    assert [(notice.code, notice.rows) for notice in found.notices if notice.rows] == [("total_row", [4])]


BROKEN = {
    "empty": (b"", "empty"),
    "blank": (b"\xef\xbb\xbf \r\n", "empty"),
    "header only": (b"Tag,Date\n", "no rows"),
    "header twice": (b"Tag,Date\nTag,Date\n", "no rows"),
    "picture": (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)), "not a text file|not whole"),
    "web page": (b"<html><table></table></html>", "web page"),
    "cut xlsx": (xlsx({"Data": ROWS})[:2000], "not a whole workbook"),
    "cut xls": (xls({"Data": ROWS})[:1500], "not a whole workbook"),
    "cut ods": (ods({"Data": ROWS})[:900], "not a whole workbook"),
    "cut UTF-16": (CLEAN.encode("utf-16")[:-1], "cut short"),
    "stray quote": (CLEAN.replace("B7", '"B7', 1), "quotation mark"),
    "stray quote in two columns": ('Tag,Date\nA,2015\nA,2016\nB,"2015\nB,2016\nC,2016\n', "quotation mark"),
    "decimal commas among commas": (CLEAN.replace("455.25", "455,25"), "row 4.*more cells"),
}


@pytest.mark.parametrize("form", BROKEN)
def test_a_broken_file_is_refused_by_name(form):
    content, words = BROKEN[form]
    with pytest.raises(InputError, match=words) as caught:
        study(content, "field.dat", id="Tag", date="Date")
    assert caught.value.where.startswith("field.dat") and caught.value.advice


def test_short_rows_are_reported():
    assert warnings(CLEAN[:-10])["truncated"] == [6]
    assert warnings(CLEAN.replace(",", " ").replace(" 455.25", ""))["short_rows"] == [4]
