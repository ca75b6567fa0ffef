"""What must hold for any log."""

import datetime
from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st
from support import study

from engine.core.errors import InputError
from engine.data.files.reader import read_sheet
from engine.data.guess.roles import guess_roles
from engine.data.overview.summary import summarise
from engine.data.spec import DataSpec, TableSpec
from engine.report.other_programs import histories_csv, histories_inp

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
KEYS = {"id": "Tag", "date": "Date", "sex": "Sex", "size": "SVL", "season": {"from": "04-01", "to": "09-30"}}
ENDS = [("first", datetime.date(2015, 6, 1), "F", "50"), ("last", datetime.date(2019, 6, 1), "M", "60")]
captures = st.lists(
    st.tuples(
        st.sampled_from(["", "7", "07", "A", "NA", "1e3"]),
        st.dates(datetime.date(2015, 1, 1), datetime.date(2019, 12, 31)) | st.just(""),
        st.sampled_from(["F", "m", "", "J"]),
        st.sampled_from(["", "3a", "40", "55.5", "70"]),
    ),
    max_size=30,
    unique_by=lambda row: row[:2],  # on one day, the order of the rows is all that tells which came first
).map(lambda rows: rows + ENDS)


def load(rows, **keys):
    return study("Tag,Date,Sex,SVL\n" + "".join(",".join(map(str, row)) + "\n" for row in rows), **KEYS | keys)


def histories(found):
    return [found.history(animal) for animal in range(len(found))]


@seeded
@given(captures, st.randoms())
def test_row_order_changes_nothing(rows, random):
    stages = [{"name": "J", "up_to": 50}, {"name": "A"}]
    one, other = load(rows, stages=stages), load(random.sample(rows, len(rows)), stages=stages)
    assert histories_csv(one) == histories_csv(other)
    assert sorted(notice.code for notice in one.notices) == sorted(notice.code for notice in other.notices)


@seeded
@given(captures)
def test_rows_are_accounted_for(rows):
    found = load([("gone", "", "", ""), *rows], leave_out=[2])
    written = [row for row in rows if any(row)]
    usable = [(tag, day) for tag, day, _, _ in written if tag and day]
    inside = [(tag, day.year) for tag, day in usable if 4 <= day.month <= 9]
    assert {key: value for key, value in summarise(found).values.items() if key.startswith("rows_")} == {
        "rows_read": len(written) + 1,
        "rows_used": len(set(inside)),
        "rows_repeat_captures": len(inside) - len(set(inside)),
        "rows_out_of_season": len(usable) - len(inside),
        "rows_filtered_out": 1,
        "rows_unusable": len(written) - len(usable),
        "rows_not_seen": 0,
    }
    assert histories(found) == [
        "".join("01"[(tag, year) in inside] for year in range(2015, 2020)) for tag in found.tags
    ]


@seeded
@given(captures)
def test_exports_read_back(rows):
    found = load(rows, sex=None, size=None)
    for back in (study(histories_csv(found), history="ch"), study(histories_inp(found), "out.inp")):
        assert (back.seen == found.seen).all()
        assert [2014 + time for time in back.unsampled] == found.unsampled


CELLS = ["", "Tag", "Date", "ch", "Sex", "SVL", "Site", "2015", "2016", "2017", "0110", "101", "1", "0", "F", "A",
         "1,5", "-2", "03/04/2020", "2020-06-19", "Total", '"', ";", "/*", "²", "é", ".", "1e999"]  # fmt: skip


@settings(seeded, max_examples=300)
@given(
    st.integers(1, 5).flatmap(lambda n: st.lists(st.lists(st.sampled_from(CELLS), min_size=n, max_size=n), max_size=7)),
    st.sampled_from(",;\t "),
    st.sampled_from(["any.csv", "any.inp"]),
)
def test_any_table_is_read_or_refused_in_words(rows, separator, name):
    content = "\n".join(separator.join(row) for row in rows).encode()
    with suppress(InputError):
        roles = guess_roles(read_sheet(content, name, TableSpec()), DataSpec(file=name)).keys
        assert summarise(study(content, name, **roles)).values["animals"] > 0
