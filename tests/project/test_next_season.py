"""A newer file that is not just the old one with more rows."""

import io
import json
import zipfile

import openpyxl
import pytest
from field_sheets import captures
from support import project

import engine
from engine.core.progress import Progress
from engine.project import archive
from engine.project.runner import Runner
from engine.project.update import what_changed, with_changed_file

LOG = captures(animals=200).assign(Tag=lambda own: "T" + own.animal.astype(str), Date=lambda own: own.date.dt.date)
YEARS = sorted(set(LOG.date.dt.year))


def tabs(years, notes=False):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for year in years:
        sheet = book.create_sheet(str(year))
        for row in [("Tag", "Date"), *LOG[LOG.date.dt.year == year][["Tag", "Date"]].itertuples(index=False)]:
            sheet.append(tuple(row))
    if notes:
        book.create_sheet("Weather").append(["Rain", "Wind"])
    book.save(stream)
    return stream.getvalue()


def updated(before, name, content):
    runner = Runner()
    after, notices = with_changed_file(before, name, name, content, runner, Progress())
    return after, notices, what_changed(before, after, "data", runner, Progress())


def test_a_new_sheet_of_captures_is_read_and_another_is_named():
    keys = {"file": "a.xlsx", "sheets": YEARS[:-1], "id": "Tag", "date": "Date", "leave_out": [3]}
    after, notices, news = updated(project({"a.xlsx": tabs(YEARS[:-1])}, keys), "a.xlsx", tabs(YEARS, notes=True))
    spec = after.dataset("data")
    assert (spec.sheets, spec.leave_out, notices) == (tuple(map(str, YEARS)), (3,), [])
    assert f"New: year {YEARS[-1]}." in news
    assert 'not read: "Weather"' in news


def test_a_script_is_warned_of_a_season_that_its_keys_leave_out(tmp_path):
    for name, years in (("old.xlsx", YEARS[:-1]), ("new.xlsx", YEARS)):
        (tmp_path / name).write_bytes(tabs(years))
    keys = {"file": tmp_path / "old.xlsx", "sheets": YEARS[:-1], "id": "Tag", "date": "Date"}
    found = engine.run({"data": keys}, data=tmp_path / "new.xlsx").data
    assert ("season_not_read" in list(found.warnings.code), found.trust) == (True, "caution")


def test_mends_survive_a_spreadsheets_way_with_dates_numbers_and_headings():
    rows = [(tag, day, 50 + at % 40 / 2) for at, (tag, day) in enumerate(zip(LOG.Tag, LOG.Date, strict=True))]
    old = "Tag,Date,Mass\n" + "".join(f"{tag},{day},{mass:.1f}\n" for tag, day, mass in rows)
    new = "TAG;DATE;MASS\n" + "".join(f"{tag};{day:%d/%m/%Y};{mass:g}\n" for tag, day, mass in rows[::-1])
    before = project({"a.csv": old}, {"file": "a.csv", "id": "Tag", "date": "Date", "leave_out": [2, 3]})
    after, notices, news = updated(before, "a.csv", new.replace(".", ",").encode())
    assert (after.dataset("data").leave_out, notices) == ((len(rows) + 1, len(rows)), [])
    assert "0 new rows" in news


def test_a_row_whose_day_and_month_were_put_right_loses_its_mend():
    old = "Tag,Date\na,2001-06-07\nb,2001-07-01\na,2002-07-02\n"
    before = project({"a.csv": old}, {"file": "a.csv", "id": "Tag", "date": "Date", "leave_out": [2]})
    after, notices, _ = updated(before, "a.csv", old.replace("06-07", "07-06").encode())
    assert (after.dataset("data").leave_out, notices[0].code) == ((), "mends_dropped")


@pytest.fixture
def saved(tmp_path):
    (tmp_path / "study").mkdir()
    LOG[["Tag", "Date"]].to_csv(sheet := tmp_path / "study" / "a.csv", index=False)
    engine.run({"data": {"file": sheet, "id": "Tag", "date": "Date"}}).save(path := sheet.with_name("p.annuli"))
    return path


def test_a_script_hears_that_the_projects_source_has_changed(saved):
    assert "file_changed" not in list(engine.run(saved).data.warnings.code)
    LOG[["Tag", "Date"]][1:].to_csv(sheet := saved.with_name("a.csv"), index=False)
    assert "file_changed" in list(engine.run(saved).data.warnings.code)
    assert "file_changed" not in list(engine.run(saved, data=sheet).data.warnings.code)


@pytest.mark.parametrize("path", ["../outside.csv", "..\\outside.csv", "{folder}/outside.csv", "C:outside.csv", ""])
def test_no_path_outside_the_projects_folder_is_followed(saved, tmp_path, path):
    (tmp_path / "outside.csv").touch()
    with zipfile.ZipFile(saved) as old:
        entries = {name: old.read(name) for name in old.namelist()}
    index = json.loads(entries["project.json"]) | {"origins": {"a.csv": {"path": path.format(folder=tmp_path)}}}
    with zipfile.ZipFile(saved, "w") as new:
        for name, content in (entries | {"project.json": json.dumps(index)}).items():
            new.writestr(name, content)
    assert archive.load(saved).project.files["a.csv"].origin.path is None


def book(**sheets):
    """Each sheet has the captures of these years; its tags are its own."""
    made, stream = openpyxl.Workbook(), io.BytesIO()
    made.remove(made.active)
    for name, years in sheets.items():
        sheet = made.create_sheet(name.replace("_", " "))
        sheet.append(("Tag", "Date"))
        for tag, day in LOG[LOG.date.dt.year.isin(years)][["Tag", "Date"]].itertuples(index=False):
            sheet.append((name[0] + tag, day))
    made.save(stream)
    return stream.getvalue()


EARLY, LAST = YEARS[:-1], YEARS[-1:]


@pytest.mark.parametrize(
    ("old", "keys", "new", "read", "words"),
    [
        (
            {"Log": EARLY, "Later": []},
            {"sheet": "Log"},
            {"Log": EARLY, "Later": LAST},
            ["Log", "Later"],
            'too: "Later"',
        ),
        ({"Log": YEARS[:2]}, {}, {"Log": YEARS[:2], "Later": YEARS[2:]}, ["Log", "Later"], 'too: "Later"'),
        ({"North": EARLY}, {}, {"North": EARLY, "East": YEARS}, ["North"], 'not read: "East"'),
        (
            {"North": EARLY, "South": EARLY},
            {"sheet": "North"},
            {"North": EARLY, "South": EARLY, "North_new": LAST, "South_new": LAST},
            ["North"],
            'not read: "North new" and "South new"',
        ),
    ],
    ids=["prepared beforehand", "longer than the first", "another site", "one site of two"],
)
def test_only_a_sheet_that_can_be_nothing_but_a_season_is_joined(old, keys, new, read, words):
    before = project({"a.xlsx": book(**old)}, {"file": "a.xlsx", "id": "Tag", "date": "Date"} | keys)
    after, _, news = updated(before, "a.xlsx", book(**new))
    assert list(after.dataset("data").sheets or [after.dataset("data").sheet]) == read
    assert words in news
    assert "New columns" not in news


def test_a_file_of_another_name_is_for_every_data_set_that_read_the_old():
    keys = {"file": "a.xlsx", "id": "Tag", "date": "Date"}
    content = book(North=EARLY, South=EARLY)
    before = project({"a.xlsx": content}, keys | {"sheet": "North"}, datasets={"south": keys | {"sheet": "South"}})
    after, _ = with_changed_file(before, "a.xlsx", "b.xlsx", book(North=YEARS, South=YEARS), Runner(), Progress())
    assert [spec.file for spec in after.datasets.values()] == list(after.used_files()) * 2 == ["b.xlsx"] * 2


def test_a_duplicate_that_was_left_out_and_then_deleted_does_not_take_its_twin():
    old = "Tag,Date\na,2001\na,2001\nb,2001\na,2002\n"
    before = project({"a.csv": old}, {"file": "a.csv", "id": "Tag", "date": "Date", "leave_out": [2]})
    after, notices, _ = updated(before, "a.csv", old.replace("a,2001\n", "", 1).encode())
    assert (after.dataset("data").leave_out, notices[0].code) == ((), "mends_dropped")


def test_corrections_follow_rewritten_dates_unless_two_rows_could_be_meant():
    rows = [("a", 2001, 6, 7), ("a", 2001, 7, 6), ("b", 2001, 6, 20), ("b", 2002, 6, 21), ("c", 2002, 6, 22)]
    old = "Tag,Date\n" + "".join(f"{tag},{y}-{m:02}-{d:02}\n" for tag, y, m, d in rows)
    new = "Tag,Date\n" + "".join(f"{tag},{d:02}/{m:02}/{y}\n" for tag, y, m, d in rows[::-1])
    fixes = [
        {"row": 2, "column": "Tag", "value": "z", "was": "a"},
        {"row": 6, "column": "Date", "value": "2001-06-22", "was": "2002-06-22"},
    ]
    before = project({"a.csv": old}, {"file": "a.csv", "id": "Tag", "date": "Date", "corrections": fixes})
    after, notices, _ = updated(before, "a.csv", new.encode())
    assert [(fix.row, fix.was) for fix in after.dataset("data").corrections] == [(2, "22/06/2002")]
    assert "row 2 " in notices[0].message


def test_dates_that_head_columns_may_be_rewritten():
    body = "".join(f"\nA{at},{','.join(f'{at % 7 + 1:03b}')}" for at in range(40))
    old, new = [f"{year}-06-13" for year in (2001, 2002, 2003)], [f"13/06/{year}" for year in (2001, 2002, 2003)]
    before = project({"a.csv": ",".join(["Tag", *old]) + body}, {"file": "a.csv", "wide": old, "leave_out": [5]})
    after, notices, _ = updated(before, "a.csv", (",".join(["Tag", *new]) + body).encode())
    assert (list(after.dataset("data").wide), after.dataset("data").leave_out, notices) == (new, (5,), [])


def test_a_new_heading_of_an_exported_inp_holds_in_the_window_and_is_a_doubt_for_a_script(tmp_path):
    def inp(intervals, sites):
        return f"/* Intervals (year): {intervals} */\n/* Frequency columns: {sites} */\n110 5 2;\n101 3 4;\n011 1 6;\n"

    keys = {"file": "a.inp", "groups": {"site": ["Bog", "Fen"]}}
    before = project({"a.inp": inp("1 1", "site=Bog | site=Fen")}, keys)
    after, _, news = updated(before, "a.inp", (new := inp("1 3", "site=Fen | site=Marsh")).encode())
    assert (after.dataset("data").groups, after.dataset("data").intervals) == ({"site": ("Fen", "Marsh")}, (1, 3))
    assert "heading" in news
    (path := tmp_path / "a.inp").write_text(new)
    assert list(engine.run({"data": keys | {"file": path}}).data.warnings.code).count("heading_differs") == 2
