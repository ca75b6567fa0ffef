"""Whether a tag is one animal, and whether a row is a capture."""

import numpy as np
import pandas as pd
import pytest
from field_sheets import answered, captures, decoys, guessed, histories, notice, read, serious, workbook
from support import codes, run

from engine.core.errors import InputError

LOG = captures()
KEYS = {"id": "animal", "date": "date"}
PLAIN = LOG[["animal", "date", "sex", "svl"]]
RIGHT = histories(read(PLAIN, **KEYS))
OWN_NUMBERS = LOG.groupby("site").animal.transform(lambda tags: pd.factorize(tags)[0] + 1)


def with_untagged(text, rows=25):
    return pd.concat([PLAIN, PLAIN.sample(rows, random_state=1).assign(animal=text)])


@pytest.mark.parametrize("text", ["NA", "0", "-1", "X", "9999", "unmarked", "sin marca", "too small", "?"])
def test_a_text_that_behaves_as_many_animals_is_no_tag(text):
    table = with_untagged(text)
    found = read(table, **KEYS)
    assert (histories(found), len(notice(found, "no_tag").rows), serious(found)) == (RIGHT, 25, [])
    assert len(answered(table, notice(found, "no_tag"), f'"{text}" is one animal', **KEYS)) == len(RIGHT) + 1


def test_an_ordinary_tag_that_behaves_as_many_is_asked_about():
    table = with_untagged(888)
    question = notice(read(table, **KEYS), "placeholder_tag")
    assert (question.question, question.severity) == ('Is "888" a tag?', "grave")
    assert histories(answered(table, question, "It means no tag", **KEYS)) == RIGHT
    assert not serious(answered(table, question, "It is one animal", **KEYS))


def test_the_same_texts_can_be_real_tags():
    notches = LOG.animal.map(lambda number: "NABCHIJKLMOPQUVWX"[number // 17] + "ABCHIJKLMNOPQUVWX"[number % 17 - 1])
    for tags in (notches, LOG.animal - 1):
        found = read(PLAIN.assign(animal=tags), **KEYS)
        assert (histories(found), bool({"NA", "0"} & set(found.tags))) == (RIGHT, True)


def test_na_can_be_a_species():
    table = PLAIN.assign(species=LOG.site.map({"North": "NA", "East": "DM", "West": "PP"}))
    assert guessed(table).traits["species"].levels == ["DM", "NA", "PP"]


def test_a_blank_site_keeps_the_row_with_its_animal():
    content = "site,tag,year\nN,1,2015\n,1,2016\nN,2,2015\nS,2,2015\nNA,2,2016\n,3,2016\n"
    found = read(content, id=["site", "tag"], date="year")
    assert dict(zip(found.tags, map(found.history, range(4)), strict=True)) == {
        "? / 3": "01",
        "N / 1": "11",
        "N / 2": "10",
        "S / 2": "10",
    }
    assert notice(found, "missing_tag").rows == [6]  # it could be either of two animals


def test_spaces_in_tags():
    assert read("tag,year\nAB 1,1\nab1,2\n1 23,1\n12 3,2\n", id="tag", date="year").tags == ["1 23", "12 3", "AB 1"]


@pytest.mark.parametrize("witness", [["sex"], ["svl"], ["status"], []], ids=str)
@pytest.mark.parametrize("series", ["site", "species"])
def test_numbers_that_are_used_again(witness, series):
    table = LOG.assign(animal=OWN_NUMBERS, status=np.where(LOG.is_new, "new", "recap")).rename(columns={"site": series})
    table = table[["animal", "date", series, *witness]]
    assert serious(read(table, **KEYS)) == ["shared_tags"]
    assert histories(guessed(table)) == RIGHT


@pytest.mark.parametrize(("witness", "doubts"), [(["sex"], []), (["svl"], []), ([], ["tags_or_moves"])], ids=str)
def test_animals_that_move_share_no_tags(witness, doubts):
    table = LOG[["animal", "date", *witness]].assign(plot=np.random.default_rng(1).integers(1, 5, len(LOG)))
    found = guessed(table)
    assert (histories(found), serious(found), found.spec.groups) == (RIGHT, doubts, ())


def test_a_doubt_that_is_confirmed_away_is_listed_with_the_mends():
    table = LOG[["animal", "date"]].assign(plot=np.random.default_rng(1).integers(1, 5, len(LOG)))
    (result,) = run({"a.csv": table.to_csv()}, {"file": "a.csv", "confirmed": "tags_or_moves"} | KEYS, {"kind": "cjs"})
    assert "tags_or_moves" not in codes(result)
    assert "Confirmed that animals keep their tags as they move" in " ".join(result.notes)


def test_numbers_that_start_afresh_each_year():
    log = captures(animals=400, visits=5)
    table = log.assign(animal=log.groupby(log.date.dt.year).animal.transform(lambda tags: pd.factorize(tags)[0] + 1))
    found = guessed(table[["animal", "date", "sex", "site"]])
    assert (found.spec.id, serious(found)) == (("animal",), ["tags_restart"])


def test_a_wrong_tag_in_a_recipe_is_not_called_sound():
    table = pd.concat([PLAIN, decoys(LOG)], axis=1)
    assert serious(read(table, id="trap", date="date")) == ["not_a_tag"]
    assert serious(read(table, id="row", date="date")) == ["few_recaptures"]


def test_the_sheets_own_word_for_new_animals_is_heard():
    table = LOG[["animal", "date"]]
    assert not serious(read(table.assign(recap=np.where(LOG.is_new, "N", "Y")), **KEYS))
    assert not serious(read(table.assign(new=LOG.is_new), **KEYS))
    assert serious(read(table.assign(recap="N"), **KEYS)) == ["not_a_tag"]
    new_this_year = ~LOG.assign(year=LOG.date.dt.year).duplicated(["animal", "year"])
    assert not serious(read(PLAIN.assign(new=new_this_year), **KEYS))
    misspelt = table.assign(animal=LOG.animal + 1000 * (LOG.index * ~LOG.is_new * (LOG.index % 2)), new=LOG.is_new)
    assert serious(read(misspelt, **KEYS)) == ["unknown_recaptures"]


def every_search(yes, no, heading):
    """From its first capture on, each animal has a row in each year."""
    caught = pd.crosstab(LOG.animal, LOG.date.dt.year).astype(bool)
    rows = caught.stack()[caught.cummax(axis=1).stack()].map({True: yes, False: no})
    return rows.rename(heading).reset_index()


@pytest.mark.parametrize(
    "words", [(1, 0, "detected"), ("Y", "N", "Seen?"), ("alive", "not found", "Status"), ("sí", "no", "Visto")]
)
def test_a_row_that_says_not_found_is_no_capture(words):
    table = every_search(*words)
    found = read(table, **KEYS)
    assert (histories(found), histories(guessed(table)), serious(found)) == (RIGHT, RIGHT, [])
    assert len(notice(found, "not_seen").rows) == (table[words[2]] == words[1]).sum()


def test_a_row_for_every_search_is_asked_about_whatever_the_heading():
    table = every_search(1, 0, "y")
    question = notice(read(table, **KEYS), "maybe_not_seen")
    assert histories(answered(table, question, "The animal was not found", **KEYS)) == RIGHT


def test_a_disease_that_was_not_detected_is_still_a_capture():
    table = PLAIN.assign(
        **{"Bd result": np.where(LOG.index % 3, "not detected", "detected"), "Ticks present": LOG.index % 2}
    )
    found = guessed(table)
    assert (histories(found), serious(found)) == (RIGHT, [])


@pytest.mark.parametrize("heading", ["Especie", "what"])
def test_species_are_not_pooled_in_silence(heading):
    names = {"North": "Natrix natrix", "East": "Vipera berus", "West": "Vipera berus"}
    files = {"a.csv": PLAIN.assign(**{heading: LOG.site.map(names)}).to_csv(index=False)}
    fit = {"kind": "cjs", "checks": False}
    fits = [fit, fit | {"phi": f"~{heading}"}, fit | {"keep": {heading: "Vipera berus"}}]
    assert ["species_pooled" in codes(own) for own in run(files, {"file": "a.csv"} | KEYS, *fits)] == [
        True,
        False,
        False,
    ]


@pytest.mark.parametrize(("words", "is_asked"), [((1, 0, "detected"), False), (("Y", "N", "Obs"), True)])
def test_a_row_for_each_year_without_a_capture(words, is_asked):
    years = every_search(*words)
    missed = years[years[words[2]] == words[1]].assign(date=lambda own: pd.to_datetime(own.date.astype(str) + "-06-01"))
    table = pd.concat([LOG[["animal", "date"]].assign(**{words[2]: words[0]}), missed])
    found = guessed(table)
    if is_asked:
        found = answered(table, notice(found, "maybe_not_seen"), "The animal was not found", guess=True)
    assert (histories(found), serious(found)) == (RIGHT, [])


def test_the_word_for_not_found_can_be_named():
    table = every_search("hittad", "borta", "Utfall")
    assert histories(read(table, seen="Utfall", missed="borta", **KEYS)) == RIGHT
    with pytest.raises(InputError, match="means that the animal was not found") as caught:
        read(table, seen="Utfall", **KEYS)
    assert histories(answered(table, caught.value, '"borta" is not found', seen="Utfall", **KEYS)) == RIGHT


def test_a_swab_under_a_vague_heading_is_still_a_capture():
    table = PLAIN.assign(Result=np.where(LOG.index % 3, "not detected", "detected"))
    assert histories(guessed(table)) == RIGHT


@pytest.mark.parametrize("heading", ["Tag colour", "Colour", "sex", "Cohort"])
def test_whatever_has_its_own_numbers_is_part_of_the_tag(heading):
    series = {"sex": LOG.sex, "Cohort": LOG.groupby("animal").date.transform("min").dt.year}.get(
        heading, (LOG.animal % 3).map(dict(enumerate(["red", "blue", "green"])))
    )
    numbers = LOG.groupby(series).animal.transform(lambda tags: pd.factorize(tags)[0] + 1)
    found = guessed(LOG[["date", "site", "sex", "svl"]].assign(Tag=numbers, **{heading: series}))
    assert (histories(found), found.spec.id) == (RIGHT, (heading, "Tag"))


@pytest.mark.parametrize(
    "forms",
    [("A{}", "A-{}"), ("A{}", "{}"), ("{}*", "{}"), ("{}", "{} (recap)"), ("900226001{:06}", "900.226001{:06}")],
)
@pytest.mark.parametrize("witness", [["sex"], []], ids=str)
def test_a_tag_that_is_written_in_two_ways(forms, witness):
    is_late = LOG.date.dt.year > 2012
    table = LOG[["date", *witness]].assign(
        animal=[forms[late].format(tag) for tag, late in zip(LOG.animal, is_late, strict=True)]
    )
    mended = answered(table, notice(read(table, **KEYS), "two_spellings"), "Join them", **KEYS)
    assert (histories(mended), serious(mended)) == (RIGHT, [])


@pytest.mark.parametrize("prefixes", [("N", "E", "W"), ("", "A", "AB")])
def test_series_with_the_same_numbers_are_no_second_spellings(prefixes):
    tags = LOG.site.map(dict(zip(["North", "East", "West"], prefixes, strict=True))) + OWN_NUMBERS.astype(str)
    assert not serious(read(PLAIN.assign(animal=tags), **KEYS))


def test_a_species_that_was_renamed_splits_no_animal():
    table = PLAIN.assign(species=np.where(LOG.date.dt.year < 2013, "Bufo viridis", "Bufotes viridis"))
    assert histories(guessed(table)) == RIGHT


def test_the_plant_that_an_animal_sat_on_is_not_its_species():
    plants = np.random.default_rng(1).choice(["Quercus robur", "Betula pendula", "Salix alba"], len(LOG))
    found = guessed(PLAIN.assign(Substrate=plants))
    assert (histories(found), serious(found), found.spec.groups) == (RIGHT, [], ())


def test_a_column_that_says_caught_later_is_no_word_for_new():
    table = LOG[["animal", "date"]].assign(Recaptured=np.where(LOG.animal.duplicated(keep="last"), "Y", "N"))
    assert not serious(read(table, **KEYS))


def test_rows_that_have_a_mass_only_where_the_animal_was_caught():
    table = every_search("31.5", "", "Mass")
    question = notice(guessed(table), "maybe_not_seen")
    assert histories(answered(table, question, "The animal was not found", guess=True)) == RIGHT


def test_absent_eggs_drop_no_row():
    table = every_search("present", "absent", "Eggs")
    assert read(table, **KEYS).seen.sum() == len(table)


@pytest.mark.parametrize("seed", range(8))
def test_a_few_misread_tags_make_no_series_of_the_sites(seed):
    rng = np.random.default_rng(seed)
    table = LOG[["animal", "date", "sex", "svl", "site"]].copy()
    table["site"] = table.site.mask(rng.random(len(LOG)) < 0.03, rng.permutation(LOG.site))
    table["animal"] = table.animal.mask(rng.random(len(LOG)) < 0.02, rng.permutation(LOG.animal))
    assert guessed(table).spec.id == ("animal",)


def test_young_that_were_sexed_at_random_are_the_adults_of_later_years():
    log = captures(animals=600)
    guesses = np.random.default_rng(1).choice(["F", "M"], len(log))
    table = log[["animal", "date", "svl"]].assign(
        sex=log.sex.mask(log.is_new, guesses), kind=np.where(log.is_new, "small", "big")
    )
    assert guessed(table).spec.id == ("animal",)


def test_the_refuge_of_untagged_animals_is_no_other_tag():
    table = with_untagged("", 60)
    assert not serious(guessed(table.assign(**{"Tin ID": np.random.default_rng(1).integers(1, 25, len(table))})))


def test_a_clip_is_joined_to_the_tag_that_the_animal_got_later():
    is_small = LOG.svl < 290
    had_clip = is_small.groupby(LOG.animal).transform("any")
    table = LOG[["date", "sex"]].assign(
        PIT=("P" + LOG.animal.astype(str)).mask(is_small), Clip=(LOG.animal + 500).astype(str).where(had_clip)
    )
    keys = {"id": "PIT", "date": "date"}
    question = notice(read(table, **keys), "other_tag")
    assert histories(answered(table, question, "Use it where there is no other", **keys)) == RIGHT


def test_an_animal_that_was_not_captured_may_have_been_seen():
    found = guessed(PLAIN.assign(Status=np.where(LOG.is_new | (LOG.index % 2 == 0), "captured", "not captured")))
    assert (histories(found), serious(found)) == (RIGHT, ["maybe_not_seen"])


def test_two_ear_tags_of_which_either_may_be_missing():
    rng = np.random.default_rng(1)
    lacks_left = (rng.random(len(LOG)) < 0.15) & ~LOG.is_new
    ears = {"Left tag": LOG.animal.astype(str).mask(lacks_left), "Right tag": (LOG.animal + 3000).astype(str)}
    table, keys = LOG[["date", "sex"]].assign(**ears), {"id": "Left tag", "date": "date"}
    question = notice(read(table, **keys), "other_tag")
    assert histories(answered(table, question, "Use it where there is no other", **keys)) == RIGHT


def test_species_under_any_heading_are_noticed_by_their_sizes():
    kind = (LOG.animal % 3).map(dict(enumerate(["MTS", "CRC", "BHC"])))
    assert not serious(guessed(PLAIN.assign(Kode=kind)))
    table = PLAIN.assign(Kode=kind, svl=LOG.svl * (1 + LOG.animal % 3))
    found = answered(table, notice(guessed(table), "maybe_species"), "They are species", guess=True)
    assert (histories(found), serious(found), "Kode" in found.groups) == (RIGHT, [], True)
    sheets = {name: rows.drop(columns="Kode") for name, rows in table.groupby("Kode")}
    assert serious(guessed(workbook(sheets), "book.xlsx")) == ["maybe_species"]
    assert not serious(guessed(PLAIN.assign(Kode=np.where(LOG.svl > 320, "big", "small"))))


@pytest.mark.parametrize(("remark", "doubts"), [("signal only, not seen", ["maybe_not_seen"]), ("nest not found", [])])
def test_a_remark_that_the_animal_was_not_seen(remark, doubts):
    assert serious(guessed(PLAIN.assign(Comments=np.where(~LOG.is_new & (LOG.index % 6 == 0), remark, "")))) == doubts
