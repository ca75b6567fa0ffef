"""Whether a log's first row of each animal is its marking, by a column of "new or recapture" or of marking dates."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.core.arrays import Ints, Mask
from engine.core.results import Notice
from engine.core.words import count, quoted
from engine.data.checks.tagged import Tagged
from engine.data.checks.witnesses import Steps
from engine.data.columns.dates import read_dates
from engine.data.columns.headings import hints, plain_words
from engine.data.mends import confirm
from engine.data.sheet import row_notice
from engine.data.spec import DataSpec

_OF_MARKING = re.compile(r"\b(band|ring|tagg|mark|first|1 ?st|initial|orig|bagu|anill|bering)")
_TRIFLE, _TOO_MANY = 0.05, 0.5  # shares of the late recaptures


def _has_flag_of_marking(log: Tagged) -> bool:
    """Whether a column calls the first animals of the study new. If not, it means another thing, as "caught later"."""
    firsts = np.flatnonzero(log.is_first)
    start = np.sort(log.when[firsts])[:20].max()
    said = log.witnesses.is_new[firsts[log.when[firsts] <= start]]
    return "is_new" in log.witnesses.names and bool((said == 1).sum() > 4 * (said == 0).sum())


def _flags_returns(log: Tagged, steps: Steps) -> bool:
    """Whether a column comes to call animals recaptures at their second rows, as one of "caught later" never does."""
    second = steps.take(log.is_first[steps.before])
    turns = (log.witnesses.is_new[second.before] != 0) & (log.witnesses.is_new[second.after] == 0)
    return "is_new" in log.witnesses.names and bool(turns.sum() >= max(10, 0.2 * len(turns)))


def _marked_before(log: Tagged, steps: Steps, is_late: Mask) -> float:
    """How many animals that were marked before the sheet begins should first turn up in its late rows.

    They turn up early or late in the same proportion as the animals of the first occasion are next caught.
    """
    start = log.occasion.min()
    next_caught = steps.after[(log.occasion[steps.before] == start) & (log.occasion[steps.after] > start)]
    late, early = is_late[next_caught].sum(), (~is_late[next_caught]).sum()
    turned_up_early = ((log.witnesses.is_new == 0) & log.is_first & ~is_late).sum()
    return float(turned_up_early * (late + 1) / (early + 1))


def marked_anew(log: Tagged, steps: Steps, spec: DataSpec) -> Notice | None:
    """The doubt where animals are called new although their tags are in earlier rows."""
    if not _has_flag_of_marking(log):
        return None
    later = steps.take(log.occasion[steps.before] != log.occasion[steps.after])
    flag = log.witnesses.heard(later, ["is_new"])
    if not flag or flag.odd.sum() < max(4, 0.15 * flag.tested):
        return None
    # Many crews write "new" for the first capture of each season.
    body = log.witnesses.heard(later.take(flag.odd), ("sex", "size"))
    if body and body.strangeness < 0.35:
        return None
    is_grave = flag.odd.sum() > flag.tested / 2 and bool(body or not (log.witnesses.is_new == 0).any())
    name = log.witnesses.names["is_new"]
    code = "not_a_tag" if is_grave else "doubtful_tags"
    notice = row_notice(
        code,
        f'"{name}" says that the animal is new at {flag.odd.sum():,} of the {count(flag.tested, "recapture")} that '
        f"{quoted(spec.id)} gives",
        log.rows_of(later.take(flag.odd)),
        "If tags were used again, these are no recaptures, and survival is too high.",
        [confirm("The tags are right", spec, code)],
    )
    return notice.asking("Were tags used again for new animals?", name)


def never_marked(log: Tagged, steps: Steps, spec: DataSpec) -> Notice | None:
    """The doubt where animals are called recaptures although their tags are in no earlier row.

    At the start of a study, animals may carry the tags of an earlier one. By its second half, few of those are left.
    """
    if not (_has_flag_of_marking(log) or _flags_returns(log, steps)):
        return None
    is_late = log.occasion > log.occasion.max() / 2
    is_repeat = ~log.is_first & (np.diff(log.occasion, prepend=-1) == 0)
    again = (log.witnesses.is_new == 0) & is_late & ~is_repeat
    unknown = again & log.is_first
    if unknown.sum() < max(8, _TRIFLE * again.sum()):
        return None
    # Animals that stay unseen for long are the shy ones, so there may be several times as many as expected.
    if unknown.sum() < min(3 * _marked_before(log, steps, is_late), _TOO_MANY * again.sum()):
        return None
    name = log.witnesses.names["is_new"]
    notice = row_notice(
        "unknown_recaptures",
        f'Late in the study, "{name}" has {count(again.sum(), "recapture")}, but {unknown.sum():,} of their tags are '
        "in no earlier row",
        log.sheet.rows[unknown],
        "If tags were replaced or written in two ways, survival is too low until you join them.",
        [confirm("They were marked elsewhere", spec, "unknown_recaptures")],
    )
    return notice.asking("Were these animals marked in this study?", name)


def marked_earlier(log: Tagged, spec: DataSpec) -> Iterator[Notice]:
    """The doubt where animals were marked during the study, but before their first rows.

    A list of recaptures gives the date of marking beside each, but lacks the animals that never came back.
    """
    first_rows = np.flatnonzero(log.is_first)
    for column in log.sheet.columns:
        dates_markings = _OF_MARKING.search(plain_words(column.name)) and hints(column.name) & {"date", "year"}
        if not dates_markings or column in map(log.sheet.find, spec.date):
            continue
        firsts = replace(log.sheet, columns=[column]).take(first_rows)
        marked = read_dates(firsts, (column.name,), spec.date_order or "dmy")
        earlier = (marked.year > 1900) & (marked.year < log.year[first_rows]) & (marked.year >= log.year.min())
        if earlier.sum() >= max(10, 0.15 * len(first_rows)):
            yield _recaptures_only(column.name, firsts.rows[earlier], len(first_rows), spec)
            return


def _recaptures_only(name: str, rows: Ints, animals: int, spec: DataSpec) -> Notice:
    message = (
        f'By "{name}", {len(rows):,} of {count(animals, "animal")} were marked during the study, '
        "in a year before their first row"
    )
    advice = (
        "Each counts from its first row, which suits survival. Numbers and trend are then those of marked animals "
        "that came back. To have the population's, add a row for every marking, also of animals never seen again."
    )
    offers = [confirm("Start from the first rows", spec, "recaptures_only")]
    return row_notice("recaptures_only", message, rows, advice, offers).asking("Are the first captures missing?", name)
