"""Wide sheets and tables of histories as they come: their headings, counts and gaps."""

import numpy as np
import pandas as pd
import pytest
from field_sheets import answered, captures, guessed, histories, notice, read, serious
from support import row, run

from engine.core.errors import InputError
from engine.data.mends import mend_list
from engine.report.other_programs import histories_inp

LOG = captures(animals=300)
WIDE = pd.crosstab(LOG.animal, LOG.date.dt.year).clip(upper=1).rename(columns=str).reset_index(drop=True)
RIGHT = histories(read(WIDE, wide=list(WIDE)))
CH = WIDE.astype(str).agg("".join, axis=1)
THREE = WIDE.iloc[:, :3].loc[lambda own: own.any(axis=1)]


@pytest.mark.parametrize(
    ("headings", "months"),
    [
        ("X2019.05.01 X2019.09.01 X2020.05.01", [4, 8]),
        ("X5.2.2019 X9.1.2019 X1.1.2020", [4, 4]),
        ("01-May-19 01-Sep-19 01-May-20", [4, 8]),
        ("43586 43709 43952", [4, 8]),
        ("2019-05 2019-09 2020-05", [4, 8]),
        ("May-19 Sep-19 May-20", [4, 8]),
        ("Oct Nov Feb", [1, 3]),
        ("mayo junio agosto", [1, 2]),
        ("2018/19 2019/20 2020/21", [12, 12]),
    ],
)
def test_headings_give_the_intervals(headings, months):
    found = guessed(WIDE.iloc[:, :3].set_axis(headings.split(), axis=1))
    assert 12 * found.occasions.intervals == pytest.approx(months, abs=0.1)


def test_one_to_twelve_several_times_over_are_months():
    cells = np.random.default_rng(1).integers(0, 2, (30, 24))
    found = guessed(pd.DataFrame(cells, columns=[*range(1, 13)] * 2))
    assert (len(found), 12 * found.occasions.intervals) == (30, pytest.approx([1] * 23))


def test_columns_of_one_year_are_not_a_year_apart():
    table = WIDE.set_axis(
        [f"{season} {year}" for year in (2015, 2016, 2017) for season in ("spring", "autumn")], axis=1
    )
    pooled = sorted("".join(max(own[at : at + 2]) for at in (0, 2, 4)) for own in RIGHT)
    assert histories(guessed(table)) == pooled
    question = notice(read(table, wide=list(table)), "same_year")
    assert histories(answered(table, question, "Make each year one occasion", wide=list(table))) == pooled


def test_no_header():
    assert histories(guessed(WIDE.to_csv(index=False, header=False))) == RIGHT
    for counted in (WIDE.assign(n=1), WIDE.value_counts().reset_index()):
        assert histories(guessed(counted.to_csv(index=False, header=False))) == RIGHT


def test_times_seen_are_no_states():
    log = captures(animals=900, visits=9, capture=0.15)
    table = pd.crosstab(log.animal, log.date.dt.year)
    table.iloc[0, 0] = 7
    found = guessed(table.reset_index())
    assert (found.states, found.seen.sum()) == (["1"], (table > 0).sum().sum())


@pytest.mark.parametrize("heading", ["freq", "Count", "n", "aantal"])
def test_a_column_of_counts(heading):
    for table, keys in ((WIDE, {"wide": list(WIDE)}), (CH.to_frame("ch"), {"history": "ch"})):
        pooled = table.value_counts().rename(heading).reset_index()
        assert histories(guessed(pooled)) == RIGHT
        assert serious(read(pooled, **keys)) == ([] if heading == "freq" else ["unused_counts"])


@pytest.mark.parametrize(
    "values", [150_000 + 23 * CH.index, 150 + CH.index / 1000, 12 + 3 * CH.index, WIDE.sum(axis=1)]
)
def test_a_frequency_that_counts_no_animals(values):
    table = pd.DataFrame({"Frequency": values, "ch": CH})
    assert histories(guessed(table)) == histories(read(table, history="ch")) == RIGHT
    assert "odd_counts" in serious(read(table, history="ch", frequency="Frequency"))


def test_frequencies_that_are_not_whole_weigh_their_histories():
    counts = CH.value_counts()
    whole, halves = (
        run({"a.inp": "".join(f"{ch} {n * share};\n" for ch, n in counts.items())}, {"file": "a.inp"}, {"kind": "cjs"})[
            0
        ]
        for share in (1, 0.5)
    )
    assert row(halves, "phi")["estimate"] == pytest.approx(row(whole, "phi")["estimate"], abs=1e-5)
    assert halves.values["neg2lnl"] == pytest.approx(whole.values["neg2lnl"] / 2)
    found = read("110 1.5;\n011 2;\n", "a.inp")
    assert (serious(found), b"110 1.5;" in histories_inp(found)) == (["fractional_counts"], True)


def test_every_check_bears_frequencies_that_are_not_whole():
    text = "".join(f"{ch} {0.37 * n:.2f} 0;\n{ch} 0 {0.5 * n};\n" for ch, n in CH.value_counts().items())
    assert guessed(text, "a.inp").count.sum() == pytest.approx(0.87 * len(CH), abs=0.2)
    kinds = [{"kind": "assessment"}, {"kind": "gof"}, {"kind": "pradel"}]
    assert [own.trust for own in run({"a.inp": text}, {"file": "a.inp", "guess": True}, *kinds)] == ["caution"] * 3


def one_by_one(text, **keys):
    found = read("a1,a2,a3,a4\n" + text.replace(" ", "\n"), wide=["a1", "a2", "a3", "a4"], **keys)
    return " ".join(map(found.history, range(len(found))))


def test_na_beside_zeros_is_not_sampled():
    assert one_by_one("1,NA,0,1 0,NA,1,0") == "1.01 0.10"
    assert one_by_one("1,NA,0,1 0,NA,1,0", blanks="missed") == "1001 0010"
    assert one_by_one("1,NA,NA,1 NA,NA,1,NA") == "1001 0010"
    assert one_by_one("1,0,0,1 NA,NA,1,0") == "1001 0010"  # zeros are written only from the first capture on
    assert one_by_one("1,0,1,NA NA,1,NA,NA") == "1010 0100"  # and here only up to the last


def test_empty_cells_beside_zeros_are_asked_about():
    table = WIDE.astype(str)
    table.iloc[::2, 3] = ""
    question = notice(read(table, wide=list(table)), "empty_cells")
    assert answered(table, question, "Nobody looked", wide=list(table)).history(0)[3] == "."


def test_a_file_with_dots_says_by_its_zeros_that_somebody_looked():
    assert read("1.01 5;\n1.00 4;\n", "a.inp").unsampled == [2]
    assert read("1001 5;\n1000 4;\n", "a.inp").unsampled == [2, 3]


@pytest.mark.parametrize("heading", ["Site", "Species"])
def test_a_table_of_sites_or_species_is_not_taken_for_animals(heading):
    table = WIDE.assign(**{heading: [f"name {at}" for at in WIDE.index]})
    with pytest.raises(InputError, match="Is each row an animal") as caught:
        guessed(table)
    assert histories(answered(table, caught.value, "Each row is an animal", guess=True)) == RIGHT


def test_what_only_survivors_can_have_is_no_group():
    table = WIDE.assign(
        kind=np.where(WIDE.sum(axis=1) > 1, "resident", "visitor"), morph=np.where(WIDE.index % 2, "a", "b")
    )
    assert guessed(table).groups == ["morph"]


def test_the_initials_of_the_months():
    cells = np.random.default_rng(1).integers(0, 2, (30, 24))
    found = guessed(pd.DataFrame(cells, columns=list("JFMAMJJASOND" * 2)))
    assert (found.seen.sum(), 12 * found.occasions.intervals) == (cells.sum(), pytest.approx([1] * 23))


@pytest.mark.parametrize("words", [("Y", "N"), ("oui", "non"), ("ja", "nein"), ("seen", "not seen"), ("✓", "✗")])
def test_words_for_yes_and_no(words):
    assert histories(guessed(WIDE.replace(dict(zip((1, 0), words, strict=True))))) == RIGHT


def test_a_word_for_missed_is_not_a_state_in_silence():
    table = WIDE.replace({1: "hittad", 0: "borta"})
    question = notice(read(table, wide=list(table)), "never_missed")
    found = answered(table, question, '"borta" is not found', wide=list(table))
    assert (found.seen == WIDE.to_numpy()).all()
    assert mend_list(found.spec) == [('Read "borta" as not found.', {"missed": None})]


@pytest.mark.parametrize("table", [WIDE, CH.to_frame("ch")], ids=["wide", "histories"])
def test_a_column_of_counts_for_each_group(table):
    pooled = table.assign(who=np.where(table.index % 3, "Males", "Females")).value_counts().unstack(fill_value=0)
    found = guessed(pooled.reset_index())
    group = found.traits["group"]
    assert (histories(found), group.levels) == (RIGHT, ["Females", "Males"])
    assert np.bincount(group.codes, found.count).tolist() == pooled.sum().tolist()


def test_a_row_of_totals_is_known_by_its_sums():
    table = WIDE.assign(ID=WIDE.index + 100)
    totals = WIDE.sum().to_frame().T.assign(ID="Yhteensä")
    assert histories(guessed(pd.concat([table, totals]))) == RIGHT


def test_tables_side_by_side_are_asked_about():
    half = len(WIDE) // 2
    table = WIDE.assign(Tag=WIDE.index + 100)[["Tag", *WIDE]]
    with pytest.raises(InputError, match="side by side"):
        guessed(pd.concat([table[:half], table[half : 2 * half].reset_index(drop=True)], axis=1))


@pytest.mark.parametrize("words", [("P", "A"), ("X", "O"), ("B", "NS")])
def test_a_code_for_missed_among_cells_that_are_empty_before_the_marking(words):
    table = (
        WIDE.replace(dict(zip((1, 0), words, strict=True))).where(WIDE.cummax(axis=1) == 1, "").assign(ID=WIDE.index)
    )
    (question,) = [own for own in guessed(table).notices if own.severity == "grave"]
    label = "Not found alive" if question.code == "odd_label" else f'"{words[1]}" is not found'
    assert (answered(table, question, label, guess=True).seen == WIDE.to_numpy()).all()


@pytest.mark.parametrize("label", ["ns", "no survey", "-9", "99", "x"])
def test_a_label_among_zeros_and_ones_is_asked_about(label):
    table = WIDE.astype(str).assign(ID=WIDE.index)
    table.iloc[::3, 2] = label
    found = answered(table, notice(guessed(table), "odd_label"), "Nobody looked", guess=True)
    assert (found.history(0)[2], found.seen.sum()) == (".", (table[list(WIDE)] == "1").sum().sum())


@pytest.mark.parametrize("states", ["12", "AB", "JS", "NS", "AY"])
def test_ordinary_states_are_not_asked_about(states):
    table = WIDE.mask(WIDE == 1, np.random.default_rng(1).choice(list(states), WIDE.shape)).assign(ID=WIDE.index)
    found = guessed(table.astype(str))
    assert (found.states, serious(found)) == (list(states), [])


def test_rows_of_totals_and_effort_anywhere():
    table, totals = WIDE.assign(ID=WIDE.index + 100), WIDE.sum().to_frame().T
    table = pd.concat([totals.assign(ID="Nights"), table[:50], totals.assign(ID="Sum"), table[50:]])
    found = guessed(table)
    assert (histories(found), found.spec.leave_out) == (RIGHT, (2, 53))


def test_a_marking_before_numbered_recaptures_is_an_occasion():
    table = WIDE.set_axis(["Marking", *(f"Recap {at}" for at in range(1, 6))], axis=1)
    assert histories(guessed(table.assign(ID=WIDE.index))) == RIGHT


def test_a_flag_beside_numbered_occasions_is_none_of_them():
    table = pd.concat([WIDE, WIDE[:3] * 0]).set_axis([f"t{at}" for at in range(1, 7)], axis=1).assign(Checked=1)
    assert histories(guessed(table)) == RIGHT


def test_occasions_without_the_markings_are_asked_about():
    table = WIDE.mask(WIDE.cumsum(axis=1) == 1, 0).assign(ID=WIDE.index)
    assert serious(guessed(table)) == ["recaptures_only"]
    question = notice(guessed(table), "recaptures_only")
    assert not serious(answered(table, question, "They were not caught in this study", guess=True))


def test_numbers_of_animals_that_came_back_are_not_called_sound():
    log = captures(animals=1500)
    wide = pd.crosstab(log.animal, log.date.dt.year).clip(upper=1)
    files = {"a.csv": wide.mask(wide.cumsum(axis=1) == 1, 0).iloc[:, 1:].to_csv()}
    (found,) = run(files, {"file": "a.csv", "guess": True, "confirmed": "recaptures_only"}, {"kind": "assessment"})
    sound = {own["parameter"] for own in found.estimates if own["trust"] == "sound"}
    assert {"N", "lambda"} <= {own["parameter"] for own in found.estimates} - sound
    assert sound == {"survival"}


@pytest.mark.parametrize("names", [("n_adult", "n_juv"), ("Site 1", "Site 2"), ("Mill Pond", "Heath")])
def test_counts_by_group_under_any_headings_and_with_empty_cells(names):
    pooled = pd.crosstab(CH.rename("ch"), CH.index % 2).set_axis(names, axis=1)
    for table in (pooled, pooled.replace(0, "")):
        assert histories(guessed(table.reset_index())) == RIGHT


@pytest.mark.parametrize(
    ("headings", "unit", "intervals"),
    [
        (["oct_08", "oct_10", "feb_01"], "year", [2 / 365.25, 114 / 365.25]),
        (["Week 1", "Week 2", "Week 5"], "week", [1, 3]),
        (["1", "2", "3"], "year", [1, 1]),
        (["night1", "night2", "night3"], "day", [1, 1]),
    ],
)
def test_short_studies_are_not_taken_for_years(headings, unit, intervals):
    found = guessed(WIDE.iloc[:, :3].set_axis(headings, axis=1))
    assert (found.spec.time_unit, found.occasions.intervals) == (unit, pytest.approx(intervals))


@pytest.mark.parametrize("heading", ["Total", "N", "Count", "Chick count"])
@pytest.mark.parametrize("tags", [{"ID": WIDE.index + 1}, {"Ring": [f"A{7 * at}" for at in WIDE.index]}, {}], ids=len)
def test_what_each_animal_has_a_number_of_is_no_count_of_animals(heading, tags):
    stale = WIDE.iloc[:, :-1].sum(axis=1) if heading != "Chick count" else WIDE.index % 5
    found = guessed(WIDE.assign(**tags, **{heading: stale}))
    assert (histories(found), serious(found)) == (RIGHT, [])


@pytest.mark.parametrize(
    ("headings", "days"),
    [("12-May,13-May,14-May", [1, 1]), ("15-May,16-Jul,14-Sep", [62, 60]), ("Jul 27,Jul 29,Jul 31", [2, 2])],
)
def test_days_and_months_are_no_years(headings, days):
    found = guessed(THREE.set_axis(headings.split(","), axis=1))
    assert (365.25 * found.occasions.intervals, serious(found)) == (pytest.approx(days), [])


@pytest.mark.parametrize("form", ["May {}", "May-{}"])
def test_numbers_that_could_be_days_or_years_are_asked_about(form):
    table = THREE.set_axis(map(form.format, (12, 13, 15)), axis=1)
    question = notice(guessed(table), "days_or_years")
    for label, years in (("Years", [1, 2]), ("Days of the month", [1 / 365.25, 2 / 365.25])):
        found = answered(table, question, label, guess=True)
        assert (found.occasions.intervals, serious(found)) == (pytest.approx(years), [])


def test_an_animal_that_is_caught_very_often_is_no_row_of_totals():
    table = WIDE.assign(ID=WIDE.index + 100)
    table.iloc[5, :6] = 4
    assert len(guessed(table)) == len(WIDE)


def test_counts_by_site_in_a_table_by_sex_are_asked_about():
    sexes, sites = np.where(CH.index % 2, "F", "M"), np.where(CH.index % 3, "Heath", "Fen")
    table = pd.crosstab([CH.rename("ch"), pd.Series(sexes, name="sex")], sites).reset_index()
    keys = {"history": "ch", "sex": "sex"}
    assert "unused_counts" in serious(guessed(table))
    assert (
        histories(answered(table, notice(read(table, **keys), "unused_counts"), "Each counts a group", **keys)) == RIGHT
    )


def test_visits_that_count_down_are_read_from_the_first():
    visits = WIDE.set_axis([f"Visit {at}" for at in range(1, WIDE.shape[1] + 1)], axis=1)
    assert histories(guessed(visits.iloc[:, ::-1])) == RIGHT
