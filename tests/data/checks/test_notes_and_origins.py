"""What a sheet's other columns say of replaced tags and released animals, and what it leaves unsaid of time."""

import numpy as np
import pandas as pd
import pytest
from field_sheets import answered, captures, guessed, histories, notice, read, serious
from support import codes, project

from engine.assessment.spec import Assessment
from engine.core.progress import Progress
from engine.core.trust import trust_of
from engine.data.captures.load import select
from engine.data.checks.doubts import doubts_about
from engine.overview.present import overview
from engine.project.outcome import run_project
from engine.project.runner import Runner

LOG = captures(animals=700, years=8)
KEYS = {"id": "tag", "date": "date"}
PLAIN = LOG[["date"]].assign(tag=LOG.animal.map("A{:04}".format))
RIGHT = histories(read(PLAIN, **KEYS))
IS_RELEASED = LOG.animal % 4 == 0


def retagged(share, form="A{:04}"):
    """The log with new tags at some recaptures, and the `old` tag beside each."""
    is_replaced = ~LOG.is_new & (np.random.default_rng(0).random(len(LOG)) < share)
    tags = (LOG.animal + 1000 * is_replaced.groupby(LOG.animal).cumsum()).map(form.format)
    return LOG[["date"]].assign(tag=tags), tags.groupby(LOG.animal).shift().where(is_replaced)


@pytest.mark.parametrize("form", ["A{:04}", "{}", "AB {}"])
@pytest.mark.parametrize(
    ("heading", "words"),
    [("notes", "retagged, was {}"), ("remarks", "Old band #{} worn."), ("notes", "replaces {}"), ("Old tag", "{}")],
)
def test_tags_that_a_note_links_are_joined_at_one_click(heading, words, form):
    table, old = retagged(0.2, form)
    table[heading] = old.map(words.format, na_action="ignore")
    found = read(table, **KEYS)
    asked = notice(found, "replaced_tags")
    assert asked.rows == list(old.dropna().index + 2)
    joined = answered(table, asked, "Join them", **KEYS)
    assert (histories(joined), serious(joined)) == (RIGHT, [])
    assert "replaced_tags" not in serious(answered(table, asked, "They are different animals", **KEYS))


def test_a_few_replaced_tags_are_only_a_note():
    table, old = retagged(0.003)
    table["notes"] = "was " + old
    found = read(table, **KEYS)
    assert not serious(found)
    assert histories(answered(table, notice(found, "few_replaced_tags"), "Join them", **KEYS)) == RIGHT


@pytest.mark.parametrize("words", ["mating with {}", "new tag; mother was {}", "retagged, was {} g", "was with {}"])
def test_other_notes_link_no_tags(words):
    table, old = retagged(0.2, "{}")
    found = read(table.assign(notes=old.map(words.format, na_action="ignore")), **KEYS)
    assert not [own for own in found.notices if "replaced" in own.code]


@pytest.mark.parametrize("first_year", [2010, 2012])
@pytest.mark.parametrize(
    ("heading", "new", "again"),
    [("recapture", "N", "Y"), ("recap", "", "x"), ("status", "new", "recap"), ("band_status", "1", "R")],
)
def test_recaptures_of_unknown_tags_are_told_from_animals_marked_before_the_sheet(heading, new, again, first_year):
    flags, kept = {heading: np.where(LOG.is_new, new, again)}, LOG.date.dt.year >= first_year
    assert not serious(read(PLAIN.assign(**flags)[kept], **KEYS))
    assert serious(read(retagged(0.2)[0].assign(**flags)[kept], **KEYS)) == ["unknown_recaptures"]


def test_a_column_of_caught_later_is_no_word_on_marking():
    table = PLAIN.assign(recaptured=np.where(LOG.animal.duplicated(keep=False), "Y", "N"))
    assert not serious(read(table, **KEYS))


@pytest.mark.parametrize("is_on_every_row", [True, False])
@pytest.mark.parametrize(
    ("heading", "wild", "released"),
    [
        ("origin", "wild", "captive release"),
        ("type", "Wild-born", "Released"),
        ("origin", "W", "H"),
        ("Translocated", "no", "yes"),
        ("history", "", "head-started"),
    ],
)
def test_released_animals_are_asked_about(heading, wild, released, is_on_every_row):
    labels = pd.Series(np.where(IS_RELEASED, released, wild)).where(LOG.is_new | is_on_every_row)
    table = PLAIN.assign(**{heading: labels})
    asked = notice(read(table, **KEYS), "released_animals")
    alone = answered(table, asked, "Keep the wild alone", **KEYS)
    assert (histories(alone), serious(alone)) == (histories(read(PLAIN[~IS_RELEASED], **KEYS)), [])
    assert not serious(answered(table, asked, "The trend of all is wanted", **KEYS))


@pytest.mark.parametrize(
    ("heading", "usual", "other"),
    [("fate", "released", "kept"), ("site", "Weir", "Hatchery"), ("fate", "released to wild", "captive")],
)
def test_a_release_after_capture_is_no_origin(heading, usual, other):
    assert not serious(read(PLAIN.assign(**{heading: np.where(IS_RELEASED, other, usual)}), **KEYS))


def test_as_a_group_releases_cast_doubt_on_every_trend_but_that_of_the_wild():
    table = PLAIN.assign(origin=np.where(IS_RELEASED, "translocated", "wild"))
    grouped = answered(table, notice(read(table, **KEYS), "released_animals"), "Take it as a group", **KEYS)
    assert (grouped.groups, serious(grouped)) == (["origin"], [])

    def doubts(**keys):
        spec = Assessment.read({"kind": "assessment"} | keys)
        return doubts_about(grouped, select(grouped, spec), spec)

    labels = [{}, {"origin": "translocated"}, {"origin": "wild"}]
    assert [trust_of({"parameter": "lambda"} | own, doubts()) for own in labels] == ["caution", "caution", "sound"]
    assert trust_of({"parameter": "survival"}, doubts()) == "sound"
    assert not doubts(keep={"origin": "wild"})


def test_histories_without_headings_say_that_a_year_was_assumed():
    text = "\n".join(" ".join(history) for history in RIGHT)
    found = guessed(text, "a.txt")
    assert (found.occasions.labels[-1], serious(found)) == ("8", [])
    for label in ("A year", "A month"):
        again = answered(text, notice(found, "years_assumed"), label, "a.txt", guess=True)
        assert "years_assumed" not in [own.code for own in again.notices]
    outcome = run_project(
        project({"a.txt": text}, {"file": "a.txt", "guess": True}, {"kind": "cjs"}), Runner(), Progress()
    )
    animals, again = len(RIGHT), sum(history.count("1") > 1 for history in RIGHT)
    assert overview(outcome).gloss.endswith(
        f"{animals} animals on 8 occasions, {again} of them caught on more than one. "
        "Occasions were taken as a year apart."
    )
    assert "years_assumed" in codes(outcome.data["data"])
    assert "years_assumed" not in [own.code for own in read(PLAIN, **KEYS).notices]


def test_the_site_of_marking_is_no_second_group():
    strays = ~LOG.is_new & (LOG.index % 25 == 0)
    table = PLAIN.assign(obs_site=LOG.site.mask(strays, LOG.site.shift()), band_site=LOG.site)
    assert guessed(table).groups == ["obs_site"]
    assert guessed(table.assign(band_site=np.where(IS_RELEASED, "North", "East"))).groups == ["obs_site", "band_site"]
