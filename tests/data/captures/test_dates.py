"""Dates in every spelling, and the occasions that they make."""

import datetime

import pytest
from support import study

from engine.core.errors import InputError
from engine.data.columns.dates import read_dates
from engine.data.files.reader import read_sheet
from engine.data.spec import TableSpec

DAYS = [datetime.date(1991, 6, 19), datetime.date(1999, 3, 4), datetime.date(2001, 12, 1)]


def log(*dates):
    return "Tag;Date\n" + "".join(f"A;{date}\n" for date in dates)


def read(content, names=("Date",), order=None):
    days = read_dates(read_sheet(content.encode(), "log.csv", TableSpec(), names), names, order).day
    return [datetime.date.fromordinal(int(day)) for day in days]


def load(content, **keys):
    return study(content, **{"id": "Tag", "date": "Date"} | keys)


def warnings(found):
    return {notice.code: notice.rows for notice in found.notices}


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%d.%m.%y", "%m/%d/%Y", "%m-%d-%y", "%y-%m-%d", "%d-%b-%y", "%d%b%Y",
     "%B %d, %Y", "%A, %d %B %Y", "%Y-%m-%dT23:59:59Z", "%d/%m/%Y 14:30", "%m/%d/%Y 2:30:00 PM"],
)  # fmt: skip
def test_spellings(form):
    assert read(log(*(day.strftime(form) for day in DAYS))) == DAYS


def test_serial_numbers():
    assert read(log(33408, 36223.5, "37226,75")) == DAYS


@pytest.mark.parametrize(
    "names", [("Day", "Month", "Year"), ("d", "m", "y"), ("Capture day", "Capture month", "Capture year")]
)
def test_three_columns_go_by_their_names(names):
    assert read(",".join(names) + "\n19,Jun,91\n4,3,1999\n1,12,01\n", names) == DAYS


@pytest.mark.parametrize("years", [(1998, 1999, 2001), ("1998.0", "1999.0", "2001.0"), (98, 99, "01")])
def test_years_alone(years):
    found = load(log(*years))
    assert (found.occasions.labels, found.history(0)) == (["1998", "1999", "2000", "2001"], "1101")


def test_an_order_that_cannot_be_told_is_asked():
    content = log("03/04/2020", "05/06/2021")
    with pytest.raises(InputError) as caught:
        load(content)
    assert caught.value.code == "date_order"
    assert [offer.edits[0].changes for offer in caught.value.offers] == [{"date_order": "dmy"}, {"date_order": "mdy"}]
    assert [read(content, order=order)[0].month for order in ("dmy", "mdy")] == [4, 3]


def test_a_short_year_in_front_is_not_taken_for_the_day():
    content = log("15-06-19", "16-06-03", "17-06-24")
    with pytest.raises(InputError, match="year first"):
        load(content)
    assert load(content, date_order="ymd").occasions.labels == ["2015", "2016", "2017"]


def test_mixed_orders_name_the_odd_rows():
    with pytest.raises(InputError) as caught:
        load(log("19/06/2020", "06/20/2020", "21/06/2021"))
    assert caught.value.rows == [3]


def test_rows_that_are_filtered_out_still_tell_the_order():
    content = "Tag,Date\nA,03/06/2020\nA,04/06/2021\nB,19/06/2021\n"
    assert load(content, keep={"Tag": "A"}, season={"from": "06-01", "to": "06-30"}).history(0) == "11"


def test_a_column_half_converted_by_a_spreadsheet():
    found = load(log("2019-03-06", "2020-04-06", "2021-11-06", "19/06/2019", "20/06/2020", "21/06/2021"))
    assert warnings(found)["dates_swapped"] == [2, 3, 4]


@pytest.mark.parametrize("slip", ["", "June", "31/02/2020", "19-Jun-201", "7"])
def test_an_unreadable_date_is_reported(slip):
    found = load(log("2019-06-01", slip, "2020-06-01", "2021-06-01"), season={"from": "05-01", "to": "07-01"})
    assert (warnings(found), found.history(0)) == ({"missing_date": [3]}, "111")


def test_a_date_far_from_the_study():
    assert warnings(load(log(2015, 2016, 2016, 2017, 1971)))["date_outlier"] == [6]


def test_a_year_column_that_contradicts_the_date():
    content = "Tag,Date,Year\n" + "".join(f"T{n},{2015 + n % 2}-06-01,{2015 + n % 2}\n" for n in range(12))
    assert warnings(load(content + "X,2015-06-01,2016\n")) == {"year_conflict": [14]}


def test_a_season_includes_both_ends_and_may_cross_new_year():
    dates = log("2019-11-14", "2019-11-15", "2021-02-15 23:00", "2021-02-16", "2022-01-01")
    found = load(dates, season={"from": "11-15", "to": "02-15"})
    assert (found.occasions.labels, found.fates.tolist()) == (["2019", "2020", "2021"], [2, 0, 0, 2, 0])


def test_occasions_by_month_skip_the_closed_season():
    found = load(
        log("2020-05-03", "2020-06-30", "2021-06-01"),
        occasions="month",
        time_unit="month",
        season={"from": "05-01", "to": "06-30"},
    )
    assert (found.history(0), found.occasions.intervals.tolist()) == ("1101", [1, 11, 1])


def test_trips_go_by_their_dates():
    content = "Tag,Date,Trip\nA,2020-09-01,fall\nB,2020-04-01,spring\nA,2020-12-01,winter\n"
    found = load(content, trip="Trip", time_unit="day")
    assert (found.occasions.labels, found.occasions.intervals.tolist()) == (["spring", "fall", "winter"], [153, 91])
    assert "trip_order" in warnings(study(content, id="Tag", trip="Trip", intervals=[1, 2]))
    with pytest.raises(InputError, match="season does not apply"):
        load(content, trip="Trip", season={"from": "05-01", "to": "06-30"})


def test_periods():
    periods = [{"from": "2020-05-01", "to": "2020-05-03"}, {"from": "2020-05-15", "to": "2020-05-17"}]
    found = load(log("2020-05-03 18:00", "2020-05-04", "2020-05-15"), periods=periods, time_unit="week")
    assert (found.fates.tolist(), found.occasions.intervals.tolist()) == ([0, 2, 0], [2])


def test_a_long_season():
    assert "long_season" in warnings(load(log("2019-02-01", "2019-11-01", "2020-02-01", "2020-11-01")))
