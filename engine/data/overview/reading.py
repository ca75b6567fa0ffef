"""How a file was read: a few lines that a person can check, each with its evidence."""

import datetime
from collections.abc import Iterator

import numpy as np

from engine.core.choices import Line
from engine.core.results import Table
from engine.core.words import capital, count, fold, listing, number, quoted
from engine.data.captures.counts import counted_factor
from engine.data.checks.species import species_of
from engine.data.columns.dates import MIXED, ORDERS, Dates
from engine.data.spec import DataSpec, Season
from engine.data.study import Fate, Study

TITLE = "How your file was read"
_CELLS = {"seen": "caught or not", "counts": "times seen", "states": "states", "sizes": "sizes"}


def reading_table(lines: list[Line]) -> Table:
    return Table(
        title=TITLE,
        columns=["What", "Read as", "Evidence"],
        rows=[[line.words, line.value, line.evidence] for line in lines],
    )


def reading_lines(study: Study) -> list[Line]:
    rows = _log if study.spec.layout == "log" else _table
    return [*_sheet(study), *rows(study), *_species(study), *_animals(study)]


def _sheet(study: Study) -> Iterator[Line]:
    sheet = study.sheet
    if len(sheet.sheets) > 1:
        read = sheet.joined or [sheet.sheet]
        others = [name for name in sheet.sheets if name not in read]
        evidence = f"{count(len(sheet), 'row')}." + f" Not read: {listing(others, 4)}." * bool(others)
        yield Line("sheet", "Sheet", listing(read, 6), evidence)


def _caught(study: Study) -> str:
    return f"{count(study.count.sum(), 'animal')}; {study.count[study.seen.sum(axis=1) > 1].sum():,.0f} caught again."


def _log(study: Study) -> Iterator[Line]:
    spec, occasions = study.spec, study.occasions
    unusable, unseen = (int((study.fates == fate).sum()) for fate in (Fate.UNUSABLE, Fate.NOT_SEEN))
    lost = f" {count(unusable, 'row')} without a tag or a date." * bool(unusable)
    yield Line("id", "An animal is", " and ".join(spec.id), _caught(study) + lost + _filled(spec, spec.id))
    if study.dates is not None:
        yield Line("date", "When", listing(spec.date), _span(study.dates) + _filled(spec, spec.date))
    kind = (
        f"A value of {spec.trip}"
        if spec.trip
        else "Each number"
        if occasions.noun == "occasion"
        else f"A {occasions.noun}"
    )
    months = _months(study.dates, spec.season) if occasions.noun == "year" else _apart(study)
    yield Line(
        "occasions",
        "One occasion is",
        kind,
        capital("; ".join(filter(None, [months, count(len(occasions), "occasion")]))) + ".",
    )
    if unseen or spec.seen:
        yield Line("seen", "Found or not", spec.seen or "Guessed", f"{count(unseen, 'row')} are no captures.")


def _filled(spec: DataSpec, names: tuple[str, ...]) -> str:
    own = set(map(fold, names))
    sources = ["the row above"] * bool(own & set(map(fold, spec.fill_down)))
    sources += [source for name, source in spec.fill_from.items() if fold(name) in own]
    return f" Empty cells are filled from {listing(sources)}." if sources else ""


def _span(dates: Dates) -> str:
    if np.isnan(dates.day).all():
        return f"{dates.year[dates.year >= 0].min(initial=dates.year.max())} to {dates.year.max()}."
    first, last = (datetime.date.fromordinal(int(end(dates.day))) for end in (np.nanmin, np.nanmax))
    order = "In two styles. " if dates.order == MIXED else f"{capital(ORDERS[dates.order])}. " if dates.order else ""
    return f"{order}{first.day} {first:%b %Y} to {last.day} {last:%b %Y}."


def _months(dates: Dates | None, season: Season | None) -> str:
    """From the first month with a capture to the last, in the order of the season."""
    if dates is None or np.isnan(dates.day).all():
        return ""
    start = int(season.start[:2]) if season else 1
    months = sorted(np.unique(dates.month_day()[0][~np.isnan(dates.day)]), key=lambda month: (month - start) % 12)
    return " to ".join(dict.fromkeys(f"{datetime.date(2000, month, 1):%B}" for month in (months[0], months[-1])))


def _apart(study: Study) -> str:
    gaps, unit = study.occasions.intervals, study.spec.time_unit
    if study.occasions.noun == "occasion" and not (study.spec.intervals or study.occasions.is_dated):
        return f"taken as one {unit} apart, as the file does not say"
    ends = dict.fromkeys(f"{float(f'{gap:.2g}'):g}" for gap in (gaps.min(), gaps.max()))
    return f"{' to '.join(ends)} {unit}{'s' * (list(ends) != ['1'])} apart"


def _table(study: Study) -> Iterator[Line]:
    spec, occasions = study.spec, study.occasions
    evidence = f"{count(len(occasions), 'occasion')}, {_apart(study)}."
    if spec.wide:
        held = f" The cells hold {_CELLS[spec.cells]}." if spec.cells and spec.cells != "seen" else ""
        yield Line("wide", "The occasions are", f"{spec.wide[0]} to {spec.wide[-1]}", evidence + held)
    else:
        yield Line("history", "The histories are", spec.history or "MARK's format", evidence)
    is_counted = bool((study.count != 1).any())
    value = (
        "One animal"
        if not is_counted
        else f"As many as {spec.frequency or listing(spec.frequencies) or 'its frequency'} says"
    )
    groups = f" {_levels(study, factor)}" if (factor := counted_factor(spec)) else ""
    yield Line("frequency", "A row is", value, _caught(study) + groups)


def _species(study: Study) -> Iterator[Line]:
    name, animals = species_of(study)
    if len(animals) > 1:
        commonest = next(iter(animals))
        evidence = f"{len(animals)} in all. The commonest is {commonest}, with {count(animals[commonest], 'animal')}."
        yield Line("species", "Species", name, evidence)
    elif animals:
        yield Line("species", "Species", name, f"Only {next(iter(animals))}.")


def _levels(study: Study, name: str) -> str:
    trait = study.traits[name]
    animals = np.bincount(trait.codes, study.count, len(trait.levels))
    return ", ".join(f"{level} {own:,.0f}" for level, own in zip(trait.levels, animals, strict=True) if own) + "."


def _animals(study: Study) -> Iterator[Line]:
    spec, captures = study.spec, study.captures
    if spec.sex:
        yield Line("sex", "Sex", spec.sex, _levels(study, "sex"))
    if spec.size and captures is not None and np.isfinite(captures.size).any():
        yield Line("size", "Size", spec.size, f"{np.nanmin(captures.size):g} to {np.nanmax(captures.size):g}.")
    if spec.age and captures is not None and np.isfinite(captures.age).any():
        yield Line(
            "age", "Age in years", spec.age, f"{number(np.nanmin(captures.age))} to {number(np.nanmax(captures.age))}."
        )
    if spec.dead:
        marks = f", by {quoted(spec.dead_values, 3, 'or')}" * bool(spec.dead_values)
        yield Line(
            "dead",
            "Dead or removed",
            spec.dead,
            f"{count(study.count[study.lost].sum(), 'animal')} not released{marks}.",
        )
    if groups := [name for name in study.groups if name not in ("sex", species_of(study)[0], counted_factor(spec))]:
        evidence = listing(f"{len(study.traits[name].present())} of {name}" for name in groups)
        yield Line(
            "groups",
            "Groups",
            listing(groups),
            _levels(study, groups[0])
            if len(groups) == 1 and len(study.traits[groups[0]].levels) < 5
            else f"{evidence}.",
        )
