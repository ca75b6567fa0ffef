"""How a file was read: a few lines that a person can check, each with its evidence."""

import datetime
from collections.abc import Iterator

import numpy as np

from engine.core.choices import Line
from engine.core.results import Table
from engine.core.words import capital, count, fold, listing, number, quoted
from engine.data.captures.counts import counted_factor
from engine.data.checks.species import species_of
from engine.data.columns.date_order import MIXED, ORDERS
from engine.data.columns.dates import Dates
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
        evidence = f"{count(len(sheet), 'row')}."
        if others:
            evidence += f" Not read: {listing(others, 4)}."
        yield Line("sheet", "Sheet", listing(read, 6), evidence)


def _caught(study: Study) -> str:
    return f"{count(study.count.sum(), 'animal')}; {study.count[study.seen.sum(axis=1) > 1].sum():,.0f} caught again."


def _log(study: Study) -> Iterator[Line]:
    spec = study.spec
    evidence = _caught(study)
    if unusable := int((study.fates == Fate.UNUSABLE).sum()):
        evidence += f" {count(unusable, 'row')} without a tag or a date."
    yield Line("id", "An animal is", " and ".join(spec.id), evidence + _filled(spec, spec.id))
    if study.dates is not None:
        yield Line("date", "When", listing(spec.date), _span(study.dates) + _filled(spec, spec.date))
    yield _occasions(study)
    unseen = int((study.fates == Fate.NOT_SEEN).sum())
    if unseen or spec.seen:
        yield Line("seen", "Found or not", spec.seen or "Guessed", f"{count(unseen, 'row')} are no captures.")


def _occasions(study: Study) -> Line:
    spec, occasions = study.spec, study.occasions
    if spec.trip:
        kind = f"A value of {spec.trip}"
    elif occasions.noun == "occasion":
        kind = "Each number"
    else:
        kind = f"A {occasions.noun}"
    timing = _months(study.dates, spec.season) if occasions.noun == "year" else _apart(study)
    evidence = "; ".join(filter(None, [timing, count(len(occasions), "occasion")]))
    return Line("occasions", "One occasion is", kind, f"{capital(evidence)}.")


def _filled(spec: DataSpec, names: tuple[str, ...]) -> str:
    own = set(map(fold, names))
    sources = ["the row above"] if own & set(map(fold, spec.fill_down)) else []
    sources += [source for name, source in spec.fill_from.items() if fold(name) in own]
    return f" Empty cells are filled from {listing(sources)}." if sources else ""


def _span(dates: Dates) -> str:
    if np.isnan(dates.day).all():
        return f"{dates.year[dates.year >= 0].min(initial=dates.year.max())} to {dates.year.max()}."
    first, last = (datetime.date.fromordinal(int(end(dates.day))) for end in (np.nanmin, np.nanmax))
    span = f"{first.day} {first:%b %Y} to {last.day} {last:%b %Y}."
    if dates.order == MIXED:
        return f"In two styles. {span}"
    return f"{capital(ORDERS[dates.order])}. {span}" if dates.order else span


def _months(dates: Dates | None, season: Season | None) -> str:
    """From the first month with a capture to the last, in the order of the season."""
    if dates is None or np.isnan(dates.day).all():
        return ""
    start = int(season.start[:2]) if season else 1
    months = sorted(np.unique(dates.month_day()[0][~np.isnan(dates.day)]), key=lambda month: (month - start) % 12)
    return " to ".join(dict.fromkeys(f"{datetime.date(2000, month, 1):%B}" for month in (months[0], months[-1])))


def _apart(study: Study) -> str:
    gaps = study.occasions.intervals
    unit = study.spec.time_unit
    if study.occasions.noun == "occasion" and not (study.spec.intervals or study.occasions.is_dated):
        return f"taken as one {unit} apart, as the file does not say"
    ends = dict.fromkeys(f"{float(f'{gap:.2g}'):g}" for gap in (gaps.min(), gaps.max()))
    units = unit if list(ends) == ["1"] else f"{unit}s"
    return f"{' to '.join(ends)} {units} apart"


def _table(study: Study) -> Iterator[Line]:
    spec, occasions = study.spec, study.occasions
    evidence = f"{count(len(occasions), 'occasion')}, {_apart(study)}."
    if spec.wide:
        held = f" The cells hold {_CELLS[spec.cells]}." if spec.cells and spec.cells != "seen" else ""
        yield Line("wide", "The occasions are", f"{spec.wide[0]} to {spec.wide[-1]}", evidence + held)
    else:
        yield Line("history", "The histories are", spec.history or "MARK's format", evidence)
    yield _frequency(study)


def _frequency(study: Study) -> Line:
    spec = study.spec
    value = "One animal"
    if (study.count != 1).any():
        source = spec.frequency or listing(spec.frequencies) or "its frequency"
        value = f"As many as {source} says"
    evidence = _caught(study)
    if factor := counted_factor(spec):
        evidence += f" {_levels(study, factor)}"
    return Line("frequency", "A row is", value, evidence)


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
        ages = f"{number(np.nanmin(captures.age))} to {number(np.nanmax(captures.age))}."
        yield Line("age", "Age in years", spec.age, ages)
    if spec.dead:
        evidence = f"{count(study.count[study.lost].sum(), 'animal')} not released"
        if spec.dead_values:
            evidence += f", by {quoted(spec.dead_values, 3, 'or')}"
        yield Line("dead", "Dead or removed", spec.dead, f"{evidence}.")
    if groups := [name for name in study.groups if name not in ("sex", species_of(study)[0], counted_factor(spec))]:
        yield Line("groups", "Groups", listing(groups), _group_sizes(study, groups))


def _group_sizes(study: Study, groups: list[str]) -> str:
    """The animals of each level where there are few, or else the levels of each group."""
    if len(groups) == 1 and len(study.traits[groups[0]].levels) < 5:
        return _levels(study, groups[0])
    return listing(f"{len(study.traits[name].present())} of {name}" for name in groups) + "."
