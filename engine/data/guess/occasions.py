"""Which columns of a wide sheet are its occasions."""

import re
from collections import defaultdict

import numpy as np

from engine.core.arrays import Mask
from engine.data.captures.wide_cells import guess_cells
from engine.data.captures.wide_headings import date_in, is_timed, month_in, year_of, years_in
from engine.data.columns.headings import hints, plain_words
from engine.data.columns.numbers import is_missing, to_number
from engine.data.columns.yes_no import NO, is_no
from engine.data.guess.found import Keys
from engine.data.sheet import Column

_FEWEST = 3  # occasions
_UNITS = {
    "day": "day night dia jour nuit tag nacht giorno dag",
    "week": "week wk semana semaine woche settimana",
    "month": "month mes mois monat mese maand",
}


def is_capture(text: str) -> bool:
    return not is_missing(text) and not is_no(text)


def stem(name: str) -> str:
    """What the headings of one series share: t1 and t2, or "SVL 2015" and "SVL 2016"."""
    if date_in(name) or month_in(name):
        return "date"
    return re.sub(r"[\d ]+", " ", plain_words(name)).strip() if re.search(r"\d", name) else ""


def is_in_series(column: Column, columns: list[Column]) -> bool:
    own = stem(column.name)
    return own not in ("", "column") and sum(stem(other.name) == own for other in columns) >= 3


def _is_yes_or_no(column: Column) -> bool:
    return len(column.texts) < 20 and guess_cells([column]) == "seen"


def _could_be_occasion(column: Column) -> bool:
    """An "N" with misses is November, and one without them a number of animals."""
    is_count = "count" in hints(column.name) and all(map(is_capture, column.texts))
    return _is_yes_or_no(column) and not is_count and not hints(column.name) & {"sex", "age", "dead"}


def _is_coded(column: Column) -> bool:
    """Captures or states, of a letter or digit each, among misses."""
    texts = [text for text in column.texts[:100] if not is_missing(text)]
    return _is_yes_or_no(column) or set(texts) <= NO or (all(len(text) == 1 for text in texts) and "0" in texts)


def occasion_columns(columns: list[Column]) -> list[Column]:
    """The longest series of headings. Of "SVL 2015" and "Mass 2015", only one is the occasion."""
    runs = _yes_no_runs(columns)
    # Seasons differ in their names, as "spring 2019" and "autumn 2019" do, but stand side by side.
    seasons = [[column for column in run if years_in([column.name])] for run in runs]
    best = max([*_series(columns), *seasons], key=lambda own: (len(own), all(map(_is_yes_or_no, own))))
    if best:
        best = _completed(best, runs)
    if len(best) < _FEWEST:
        best = max(runs, key=len)
    if len(best) > _FEWEST and _counts_animals(best[-1]):
        best = best[:-1]
    return best if len(best) >= _FEWEST else []


def _series(columns: list[Column]) -> list[list[Column]]:
    """The columns that are headed by a time or a number, grouped by what their headings share."""
    series: defaultdict[str, list[Column]] = defaultdict(list)
    for column in columns:
        is_time = date_in(column.name) or month_in(column.name) or year_of(column.name)
        if is_time or (re.search(r"\d", column.name) and _is_coded(column)):
            series[stem(column.name)].append(column)
    return list(series.values())


def _yes_no_runs(columns: list[Column]) -> list[list[Column]]:
    """The runs of neighbouring columns that could each be an occasion. Some are empty."""
    runs: list[list[Column]] = [[]]
    for column in columns:
        if _could_be_occasion(column):
            runs[-1].append(column)
        else:
            runs.append([])
    return runs


def _completed(series: list[Column], runs: list[list[Column]]) -> list[Column]:
    """A series with the yes-or-no columns in or beside it that belong to it."""
    around = next((run for run in runs if series[0] in run and series[-1] in run), series)
    # A series with other yes-or-no columns in between, such as the J of "J F M A M J J", is only part of something.
    is_broken = around.index(series[-1]) - around.index(series[0]) >= len(series)
    if is_broken and not is_timed([column.name for column in series]):
        series = around
    return _with_ends(series, around)


def _counts_animals(last: Column) -> bool:
    """Nobody catches every animal on the last occasion: a last column without a miss counts the animals."""
    return len(last.codes) >= 10 and stem(last.name) in ("column", "v") and bool(last.each(is_capture, bool).all())


def _with_ends(series: list[Column], run: list[Column]) -> list[Column]:
    """A series with the column before or after it, if that has the capture of the rows that have no other.

    So "Marking" before "Recapture 1" is an occasion too.
    """
    if not set(series) <= set(run) or is_timed([column.name for column in series]):
        return series
    empty = ~np.any([column.each(is_capture, bool) for column in series], axis=0)
    first, last = run.index(series[0]), run.index(series[-1])
    before, after = run[:first][-1:], run[last + 1 :][:1]
    for start, end in ((before, []), ([], after), (before, after)):
        caught = np.any([np.zeros_like(empty), *(own.each(is_capture, bool) for own in (*start, *end))], axis=0)
        is_no_chance = caught.mean() ** empty.sum() < 1e-3 or empty.mean() > 0.15
        if caught[empty].all() and is_no_chance:
            return [*start, *series, *end]
    return series


def total_rows(occasions: list[Column]) -> Mask:
    """The few rows of large numbers among rows of yes and no: totals, or the effort."""
    large = np.mean([column.each(to_number) > 2 for column in occasions], axis=0) >= 0.5
    is_few = 0 < large.sum() <= 0.1 * len(large)
    if is_few and guess_cells([column.take(~large) for column in occasions]) == "seen":
        return large
    return np.zeros_like(large)


def counts_down(names: list[str]) -> bool:
    """Whether the latest comes first, as in "Visit 6" to "Visit 1". Years and dates are put in order anyway."""
    numbers = [re.findall(r"\d+", name) for name in names]
    if len(names) < 3 or is_timed(names) or len(set(map(stem, names))) > 1 or any(len(own) != 1 for own in numbers):
        return False
    return bool((np.diff([int(own[0]) for own in numbers]) == -1).all())


def numbered_times(names: list[str]) -> Keys:
    """Headings such as "Week 1" and "Week 3" give the unit and the intervals."""
    stems = {stem(name) for name in names} - {""}
    unit = next((unit for unit, words in _UNITS.items() if stems and stems <= set(words.split())), None)
    numbers = [int(match[0]) for name in names if (match := re.search(r"\d+", name))]
    if not unit or len(numbers) < 3 or years_in(names):
        return {}
    gaps = np.diff(numbers)
    if gaps.min() <= 0:
        return {}
    is_uneven = len(numbers) == len(names) and gaps.max() > 1
    return {"time_unit": unit, "intervals": gaps.tolist() if is_uneven else None}
