"""The guess at a log: headings hint, the cells decide, and a weak guess is a question."""

import numpy as np
import pandas as pd
import pytest
from field_sheets import answered, captures, decoys, guessed, histories, notice, read, serious, workbook

from engine.core.errors import InputError

LOG = captures()
PLAIN = LOG[["animal", "date", "sex", "svl"]]
RIGHT = histories(read(PLAIN, id="animal", date="date"))


def asked(table, file="sheet.csv"):
    with pytest.raises(InputError) as caught:
        guessed(table, file)
    assert caught.value.code == "weak_guess"
    return caught.value


@pytest.mark.parametrize("seed", range(8))
def test_the_cells_find_the_tag_where_no_heading_says_anything(seed):
    log = captures(seed)
    table = pd.concat([decoys(log, seed), log.drop(columns="is_new")], axis=1).sample(frac=1, axis=1, random_state=seed)
    names = {name: f"v{'abcdefghijk'[at]}" for at, name in enumerate(table)}
    spec = guessed(table.rename(columns=names)).spec
    assert (spec.id, spec.date, spec.sex) == ((names["animal"],), (names["date"],), names["sex"])


@pytest.mark.parametrize("decoy", decoys(LOG))
@pytest.mark.parametrize("heading", ["ID", "PIT", "Tag"])
def test_a_heading_does_not_make_a_tag(decoy, heading):
    table = PLAIN.rename(columns={"animal": "code"}).assign(**{heading: decoys(LOG)[decoy]})
    try:
        assert guessed(table).spec.id == ("code",)
    except InputError as question:
        assert histories(answered(table, question, '"code"', guess=True)) == RIGHT


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kept", [["date"], ["date", "svl"], ["date", "sex", "svl", "site"]], ids=len)
def test_unmarked_animals_are_no_study(seed, kept):
    log = captures(seed)
    assert "Which column has the tag?" in str(asked(pd.concat([decoys(log, seed), log[kept]], axis=1)))


def test_a_tag_that_was_used_again_does_not_win_by_its_false_recaptures():
    log = captures(animals=600)
    table = log[["date", "sex"]].assign(toes=log.animal.where(log.animal <= 330, log.animal - 330), number=log.animal)
    assert guessed(table).spec.id == ("number",)


def test_two_tags_that_disagree_are_asked_about():
    other = captures(2, animals=400)
    table = pd.DataFrame(
        {
            "date": LOG.date,
            "ring": LOG.animal,
            "band": other.animal[np.linspace(0, len(other) - 1, len(LOG)).astype(int)].values,
        }
    )
    assert histories(answered(table, asked(table), '"ring"', guess=True)) == RIGHT


def test_the_tag_that_every_animal_has_beats_the_one_that_some_have():
    table = PLAIN.rename(columns={"animal": "ID"})
    table.insert(0, "PIT tag", (985121000000 + 7 * LOG.animal).astype(str).where(LOG.svl > 290, "NA"))
    assert histories(guessed(table)) == RIGHT
    assert (
        histories(
            answered(table, notice(read(table, id="PIT tag", date="date"), "other_tag"), '"ID" is the tag', date="date")
        )
        == RIGHT
    )


@pytest.mark.parametrize("names", [("Date", "Date2"), ("Date ringed", "Seen")])
def test_a_date_of_marking_is_not_the_date_of_capture(names):
    table = pd.DataFrame(
        {"ring": LOG.animal, names[0]: LOG.groupby("animal").date.transform("min"), names[1]: LOG.date}
    )
    assert histories(guessed(table)) == RIGHT


@pytest.mark.parametrize(
    ("headings", "sexes", "month"),
    [
        ("Anilla Fecha Sexo Longitud", "hembra macho", "mayo junio julio"),
        ("Ringnummer Fangdatum Geschlecht Körperlänge", "w m", "Mai Juni Juli"),
        ("Bague Jour Sexe Taille", "Femelle Mâle", "mai juin juil."),
        ("Marca Data Sesso Lunghezza", "femmina maschio", "mag giu lug"),
        ("Ringnr Datum Geslacht Lengte", "V M", "mei jun jul"),
    ],
)
def test_other_languages(headings, sexes, month):
    table = PLAIN.assign(
        sex=PLAIN.sex.map(dict(zip("FM", sexes.split(), strict=True))),
        date=[f"{day.day} {month.split()[day.month - 5]} {day.year}" for day in PLAIN.date],
    )
    found, plain = guessed(table.set_axis(headings.split(), axis=1)), guessed(PLAIN)
    assert [*found.spec.id, *found.spec.date, found.spec.sex, found.spec.size] == headings.split()
    assert (histories(found), found.traits["sex"].codes.tolist()) == (RIGHT, plain.traits["sex"].codes.tolist())


def test_sexes_that_are_not_understood_are_mapped_at_one_click():
    table = PLAIN.assign(sex=PLAIN.sex.map({"F": 2, "M": 1}))
    mended = answered(table, notice(guessed(table), "sex_unreadable"), '"2" is female, "1" is male', guess=True)
    assert mended.traits["sex"].codes.tolist() == guessed(PLAIN).traits["sex"].codes.tolist()


def test_a_hatchling_is_no_hembra():
    assert read("tag,year,sex\na,1,F\nb,1,M\nc,2,H\n", id="tag", date="year", sex="sex").traits["sex"][2] == "unknown"


def test_a_plain_sex_beats_sex_and_stage():
    table = PLAIN.copy()
    table.insert(0, "sex_stage", LOG.sex.where(LOG.svl > 280, "J"))
    assert guessed(table).spec.sex == "sex"


def test_an_age_is_years_only_if_it_rises_by_one_a_year():
    years = LOG.date.dt.year - LOG.groupby("animal").date.transform("min").dt.year
    assert guessed(PLAIN.assign(age=years + 1)).spec.age == "age"
    coded = PLAIN.assign(age=np.where(years > 0, 6, 3))
    assert guessed(coded).spec.age is None
    assert serious(read(coded, id="animal", date="date", age="age")) == ["age_codes"]


def test_a_death_is_an_animals_last_row():
    dies = ~LOG.animal.duplicated(keep="last") & (LOG.animal % 10 == 0)
    for column in ({"Dead": dies.astype(int)}, {"Condition": np.where(dies, "Trap death", "good")}):
        assert guessed(PLAIN.assign(**column)).lost.sum() == dies.sum()
    for column in ({"# Dead in Nest": LOG.index % 2}, {"Dead": LOG.index % 4}, {"Removed": LOG.index % 2}):
        assert not guessed(PLAIN.assign(**column)).lost.any()


@pytest.mark.parametrize(
    "when",
    [
        {"yr": LOG.date.dt.year, "mo": LOG.date.dt.month},
        {"Year": LOG.date.dt.year, "Julian day": LOG.date.dt.day_of_year},
        {"Season": [f"{year}/{(year + 1) % 100}" for year in LOG.date.dt.year]},
        {"When": LOG.date.dt.strftime("%B %Y")},
        {"Day_Month_Year": LOG.date.dt.strftime("%d_%m_%Y")},
        {"x": LOG.date.dt.strftime("%Y%m%d")},
        {"Occasion": LOG.date.dt.year - 2009},
    ],
    ids=lambda when: next(iter(when)),
)
def test_other_ways_to_say_when(when):
    found = guessed(PLAIN.drop(columns="date").assign(**when))
    assert (histories(found), found.spec.date) == (RIGHT, tuple(when))


def test_dates_in_two_styles_are_each_read_their_own_way():
    log = captures(first_day="06-04")
    dates = np.where(log.date.dt.day <= 12, log.date.dt.strftime("%m/%d/%y"), log.date.dt.strftime("%d-%m-%Y"))
    found, plain = (read(table, id="animal", date="date", occasions="day") for table in (log.assign(date=dates), log))
    assert (found.occasions.labels, notice(found, "date_styles").severity) == (plain.occasions.labels, "note")


def test_a_season_over_new_year_is_not_cut_in_two():
    southern = captures(first_day="11-25")[["animal", "date", "sex", "svl"]]
    assert histories(guessed(southern)) == RIGHT
    keys = {"id": "animal", "date": "date"}
    question = notice(read(southern, **keys), "split_season")
    assert histories(answered(southern, question, question.offers[0].label, **keys)) == RIGHT


def test_a_study_of_under_three_years_gets_trips():
    found = guessed(captures(years=1, visits=6)[["animal", "date"]])
    assert (found.occasions.noun, len(found.occasions), found.spec.time_unit) == ("trip", 6, "month")
    assert found.occasions.intervals == pytest.approx(25 / 30.4375, abs=0.07)


def test_many_visits_in_few_years_are_offered_shorter_occasions():
    table = captures(years=3, visits=6)[["animal", "date"]]
    question = notice(guessed(table), "few_years")
    assert "in only 3 years" in question.message
    assert len(answered(table, question, "Take each trip as an occasion", guess=True).occasions) == 18


def test_a_long_log_is_guessed_from_a_sample(monkeypatch):
    monkeypatch.setattr("engine.data.guess.log._ROWS", 600)
    log = captures(animals=3000)
    spec = guessed(pd.concat([decoys(log), log], axis=1)).spec
    assert (spec.id, spec.date) == (("animal",), ("date",))


def test_the_sheet_of_captures_is_found_among_longer_ones():
    days = pd.date_range("2010-01-01", periods=900, freq="2D")
    weather = pd.DataFrame({"Date": days, "Feuchte": np.random.default_rng(1).integers(30, 90, len(days))})
    book = workbook(
        {"Weather": weather, "Animals": PLAIN.drop_duplicates("animal"), "Blatt3": PLAIN.assign(a=1, b=2, c=3)}
    )
    found = guessed(book, "book.xlsx")
    assert (found.sheet.sheet, histories(found)) == ("Blatt3", RIGHT)
    asked(workbook({"Weather": weather}), "book.xlsx")


@pytest.mark.parametrize("dropped", [[], ["date"]], ids=["dated", "undated"])
def test_a_sheet_for_each_year_is_one_study(dropped):
    book = workbook({str(year): rows.drop(columns=dropped) for year, rows in PLAIN.groupby(PLAIN.date.dt.year)})
    found = guessed(book, "book.xlsx")
    assert (histories(found), found.groups) == (RIGHT, ["sex"])


def test_recaptures_apart_from_their_markings_are_asked_about():
    again = LOG[~LOG.is_new].assign(ringed=LOG.groupby("animal").date.transform("min"))
    listed = again[["animal", "ringed", "date"]].rename(columns={"ringed": "Date ringed"})
    assert serious(guessed(listed)) == ["recaptures_only"]
    book = workbook({"Ringing": PLAIN[LOG.is_new], "Controls": again[["animal", "date"]].assign(finder="a", how="b")})
    assert '"Ringing" has the same tags' in asked(book, "book.xlsx").what


def test_reports_of_dead_animals_are_asked_about():
    is_found = ~LOG.animal.duplicated(keep="last") & ~LOG.is_new
    assert serious(guessed(PLAIN.assign(circumstances=np.where(is_found, "found dead", "trapped")))) == ["found_dead"]


def test_nights_that_are_numbered_within_sessions_are_not_the_occasions():
    table = LOG[["animal", "sex"]].assign(Session=LOG.date.dt.year - 2009, Occasion=LOG.date.dt.month - 4)
    assert histories(guessed(table)) == RIGHT
    assert (
        "in which order"
        in asked(
            table.assign(Session=table.Session.map(dict(enumerate(["one", "two", "three", "four", "five", "six"], 1))))
        ).what
    )


def test_a_sheet_for_each_site_has_its_own_numbers():
    sheets = {
        site: rows[list(PLAIN)].assign(animal=pd.factorize(rows.animal)[0] + 1) for site, rows in LOG.groupby("site")
    }
    found = guessed(workbook(sheets), "book.xlsx")
    assert (histories(found), found.spec.id) == (RIGHT, ("Sheet", "animal"))


@pytest.mark.parametrize("names", [("New tag", "Recap tag"), ("New", "Recap"), ("Uusi", "Vanha")])
@pytest.mark.parametrize("idle", ["", "0"])
def test_new_and_recaptured_tags_in_columns_of_their_own(names, idle):
    tags = LOG.animal.astype(str)
    table = LOG[["date", "sex"]].assign(
        **{names[0]: tags.where(LOG.is_new, idle), names[1]: tags.mask(LOG.is_new, idle)}
    )
    assert histories(guessed(table)) == RIGHT
    keys = {"id": names[1], "date": "date"}
    question = notice(read(table, **keys), "other_tag")
    assert histories(answered(table, question, "Use it where there is no other", **keys)) == RIGHT


def test_an_empty_tag_is_filled_from_above_only_when_asked():
    by_animal = PLAIN.sort_values(["animal", "date"])
    table = by_animal.assign(Tag=by_animal.animal.astype(str).mask(by_animal.animal.duplicated())).drop(
        columns="animal"
    )
    assert histories(answered(table, asked(table), "An empty Tag means the one above", guess=True)) == RIGHT
    unmarked = PLAIN.rename(columns={"animal": "Tag"}).astype({"Tag": str})
    unmarked = pd.concat([unmarked, unmarked.assign(Tag="")]).sort_index(kind="stable")
    assert histories(guessed(unmarked)) == RIGHT


def test_year_and_month_that_are_written_once():
    dates = LOG.date.dt
    parts = {"Year": dates.year, "Month": dates.month, "Day": dates.day}
    once = {name: own.astype(str).mask(LOG.date.duplicated()) for name, own in parts.items()}
    assert histories(guessed(PLAIN.drop(columns="date").assign(**once))) == RIGHT


def test_a_date_is_not_carried_into_another_year():
    lacking = LOG.date.duplicated() | (LOG.date.dt.year == 2012)
    found = guessed(PLAIN.assign(date=LOG.date.mask(lacking), Year=LOG.date.dt.year))
    assert histories(found) == RIGHT


def test_dates_of_marking_and_of_recapture_in_columns_of_their_own():
    dates = PLAIN.assign(date=LOG.date.where(LOG.is_new), **{"Recapture date": LOG.date.mask(LOG.is_new)})
    assert histories(guessed(dates)) == RIGHT
    keys = {"id": "animal", "date": "date"}
    question = notice(read(dates, **keys), "many_undated")
    assert histories(answered(dates, question, 'Use "Recapture date" there', **keys)) == RIGHT


@pytest.mark.parametrize("gap", ["", "ditto"])
def test_a_date_that_is_written_once_for_its_rows(gap):
    table = PLAIN.assign(date=LOG.date.astype(str).mask(LOG.date.duplicated(), gap))
    assert histories(guessed(table)) == RIGHT
    keys = {"id": "animal", "date": "date"}
    question = notice(read(table, **keys), "many_undated")
    assert histories(answered(table, question, "They have the date above", **keys)) == RIGHT


YEARS = {str(year): rows for year, rows in PLAIN.groupby(PLAIN.date.dt.year)}


def test_sheets_that_gain_columns_over_the_years_are_one_study():
    sheets = {
        year: rows.assign(**{f"note {letter}": "" for letter in "abcdefghijklmno"[: 3 * at]})
        for at, (year, rows) in enumerate(YEARS.items())
    }
    assert histories(guessed(workbook(sheets), "book.xlsx")) == RIGHT


def test_a_sheet_with_another_heading_for_the_tag_is_not_lost():
    book = workbook(YEARS | {"2012": YEARS["2012"].rename(columns={"animal": "PIT"})})
    assert histories(guessed(book, "book.xlsx")) == RIGHT
    keys = {"sheets": list(YEARS), "id": "animal", "date": "date"}
    question = notice(read(book, "book.xlsx", **keys), "sheet_lacks")
    assert histories(answered(book, question, 'It is "PIT" there', "book.xlsx", **keys)) == RIGHT


def test_the_names_of_joined_sheets_can_be_merged():
    keys = {"sheets": list(YEARS), "id": "animal", "date": "date", "merge": {"Sheet": {"2012": "second year"}}}
    assert histories(read(workbook(YEARS), "book.xlsx", **keys)) == RIGHT


@pytest.mark.parametrize("name", ["Example", "Dead recoveries", "Carcasses"])
def test_a_sheet_of_the_same_layout_that_is_no_part_of_the_study(name):
    aside = PLAIN[:30].assign(date=pd.Timestamp("2016-01-01"))
    assert histories(guessed(workbook(YEARS | {name: aside}), "book.xlsx")) == RIGHT


def test_logs_side_by_side_are_asked_about():
    halves = [PLAIN[:100], PLAIN[100:200].reset_index(drop=True)]
    assert "side by side" in asked(pd.concat(halves, axis=1)).what


SITES = {site: rows[list(PLAIN)] for site, rows in LOG.groupby("site")}


def test_a_site_whose_sheet_has_other_columns_is_not_dropped():
    book = workbook(SITES | {"West": SITES["West"][["animal", "date"]].rename(columns={"animal": "Tag no"})})
    question = asked(book, "book.xlsx")
    assert 'other captures in "West"' in question.what
    assert histories(answered(book, question, "Read them together", "book.xlsx", guess=True)) == RIGHT


def test_a_site_may_be_called_old_or_test():
    book = workbook(dict(zip(["Old Wood", "Test Valley", "Heath"], SITES.values(), strict=True)))
    assert histories(guessed(book, "book.xlsx")) == RIGHT


def test_extracts_and_summaries_are_no_other_captures():
    wide = pd.crosstab(LOG.animal, LOG.date.dt.year).clip(upper=1).reset_index()
    females = LOG[LOG.sex == "F"][["animal", "date"]].set_axis(["Ring", "Day seen"], axis=1)
    assert histories(guessed(workbook({"Log": PLAIN, "Matrix": wide, "Females": females}), "book.xlsx")) == RIGHT
    assert not serious(guessed(workbook({"Log": PLAIN, "Recaptures": PLAIN[~LOG.is_new]}), "book.xlsx"))


def test_a_wide_sheet_for_each_year_is_asked_about():
    sheets = {year: pd.crosstab(rows.animal, rows.date.dt.date).reset_index() for year, rows in YEARS.items()}
    assert "give each animal one row" in asked(workbook(sheets), "book.xlsx").what


def test_a_date_that_only_some_animals_have_is_not_filled_down():
    rng = np.random.default_rng(1)
    laid = (LOG.date + pd.to_timedelta(rng.integers(0, 60, len(LOG)), "D")).where(LOG.index % 2 == 0)
    found = guessed(LOG[["animal", "sex"]].assign(**{"Year": LOG.date.dt.year, "Lay date": laid}))
    assert (histories(found), found.spec.fill_down) == (RIGHT, ())


def test_a_date_of_entry_fills_no_gap():
    lacking = LOG.index % 6 == 5
    table = PLAIN.assign(date=LOG.date.mask(lacking), **{"Date entered": np.where(lacking, "2017-01-15", "")})
    assert serious(guessed(table)) == ["many_undated"]
