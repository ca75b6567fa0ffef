"""Whether the tags of a log behave as animals do. Nothing here changes the data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.core.results import Notice, offer
from engine.core.words import count, fold, quoted
from engine.data.captures.wide_headings import years_in
from engine.data.checks.reuse import across_years, find_reuse, series_columns
from engine.data.checks.species import species_column
from engine.data.checks.spellings import second_spellings
from engine.data.checks.witnesses import Steps, Testimony, Witnesses, steps_of
from engine.data.columns.dates import read_dates
from engine.data.columns.headings import hints, plain_words
from engine.data.columns.numbers import is_numeric
from engine.data.columns.sexes import UNSEXED, read_sexes
from engine.data.columns.variables import label_codes
from engine.data.mends import confirm, is_void
from engine.data.sheet import Column, Sheet, row_notice
from engine.data.spec import DataSpec

_CHANGES = {"sex": "changes sex", "size": "shrinks", "species": "changes species"}


@dataclass(frozen=True)
class Tagged:
    """The rows of a log that have a tag and a time. `when` is the day, or else the year or the occasion."""

    sheet: Sheet
    tags: Column
    when: Floats
    occasion: Ints
    year: Ints
    witnesses: Witnesses


def check_tags(log: Tagged, spec: DataSpec) -> Iterator[Notice]:
    """The first doubt explains those that would follow, so it comes alone."""
    steps = steps_of(log.tags.codes, log.when)
    for check in (_yearly, _shared, _spelt_twice, _strangers, _marked_anew, _never_marked):
        if (notice := check(log, steps, spec)) and notice.code not in spec.confirmed:
            yield notice
            return


def _rows(log: Tagged, steps: Steps) -> Ints:
    return log.sheet.rows[np.isin(log.tags.codes, log.tags.codes[steps.after])]


def _shared(log: Tagged, steps: Steps, spec: DataSpec) -> Notice | None:
    taken = [log.sheet.column(name) for name in (*spec.id, *spec.date, *filter(None, [spec.state, spec.trip]))]
    columns = series_columns(log.sheet, taken, log.witnesses)
    if not (reuse := find_reuse(columns, log.tags, log.when, steps, log.witnesses)):
        return None
    name, code = reuse.column.name, "shared_tags" if reuse.reason else "tags_or_moves"
    tags = count(len(np.unique(log.tags.codes[reuse.moves.after])), "tag")
    notice = row_notice(
        code,
        ", ".join(filter(None, [f"The same tag turns up under more than one {name}: {tags}", reuse.reason])),
        _rows(log, reuse.moves),
        f"Each counts as one animal. If each {name} has its own series of tags, survival comes out wrong until you say so.",
        [
            offer(f"Tags are unique only within a {name}", "data", id=[name, *spec.id]),
            confirm("They are the same animals", spec, code),
        ],
    )
    return notice.asking(f"Does each {name} have its own tags?", name)


def _spelt_twice(log: Tagged, steps: Steps, spec: DataSpec) -> Notice | None:
    joins = second_spellings(log.tags, log.when, log.witnesses)
    if len(joins) < 0.02 * len(log.tags.texts):
        return None
    second, usual = next(iter(joins.items()))
    notice = row_notice(
        "two_spellings",
        f'{count(len(joins), "tag")} seem to be another one written differently, as "{second}" is beside "{usual}"',
        log.sheet.rows[log.tags.among([*joins, *joins.values()])],
        "Each counts as an animal of its own. If they are not, survival is too low.",
        [
            offer("Join them", "data", retag=spec.retag | joins),
            confirm("They are different animals", spec, "two_spellings"),
        ],
    )
    return notice.asking(f'Are "{second}" and "{usual}" one animal?', spec.id[-1])


def _yearly(log: Tagged, steps: Steps, spec: DataSpec) -> Notice | None:
    if not (found := across_years(log.year, steps, log.witnesses)):
        return None
    across, heard = found
    offers = [
        offer(f"Use {year} alone", "data", leave_out=[*spec.leave_out, *np.sort(log.sheet.rows[log.year != year])])
        for year in np.unique(log.year)[-3:]
    ]
    notice = row_notice(
        "tags_restart",
        f"Within a year a tag is one animal, but from one year to another {_in_words(heard)}",
        _rows(log, across.take(heard.odd)),
        "If the numbers start afresh each year, no animal can be followed between years. Use one year at a time.",
        [*offers, confirm("They are the same animals", spec, "tags_restart")],
    )
    return notice.asking("Do the tags start afresh each year?", spec.id[-1])


def _in_words(testimony: Testimony) -> str:
    return (
        f"a tag {_CHANGES[testimony.about]} at {testimony.odd.sum():,} of {count(testimony.tested, 'recapture')}, "
        f"where animals taken at random would at about {testimony.expected:,.0f}"
    )


def _strangers(log: Tagged, steps: Steps, spec: DataSpec) -> Notice | None:
    heard = log.witnesses.heard(steps)
    if not heard or heard.odd.sum() < 6 or heard.strangeness < (0.6 if heard.about == "size" else 0.25):
        return None
    if heard.about == "sex" and heard.strangeness < 0.35:  # mistakes in sexing can do that, but shrink no animal
        size = log.witnesses.heard(steps.take(heard.odd), ["size"])
        if not size or size.strangeness < 0.5:
            return None
    # Sizes of adults may differ less than the errors in measuring them.
    code = "not_a_tag" if heard.strangeness > 0.6 and heard.about != "size" else "doubtful_tags"
    notice = row_notice(
        code,
        f"By {quoted(spec.id)}, {_in_words(heard)}",
        _rows(log, steps.take(heard.odd)),
        "Either this is not the tag, or tags were used again or misread. False recaptures make survival too high.",
        [confirm("The tags are right", spec, code)],
    )
    return notice.asking(f"Is {quoted(spec.id)} the tag?", log.witnesses.names[heard.about])


def _is_flag_of_marking(log: Tagged) -> bool:
    """At the start, the animals are new. If the column disagrees, it means something else, such as "caught later"."""
    firsts = np.flatnonzero(np.diff(log.tags.codes, prepend=-1) != 0)
    start = np.sort(log.when[firsts])[:20].max()
    said = log.witnesses.is_new[firsts[log.when[firsts] <= start]]
    return "is_new" in log.witnesses.names and bool((said == 1).sum() > 4 * (said == 0).sum())


def _marked_anew(log: Tagged, steps: Steps, spec: DataSpec) -> Notice | None:
    if not _is_flag_of_marking(log):
        return None
    later = steps.take(log.occasion[steps.before] != log.occasion[steps.after])
    flag = log.witnesses.heard(later, ["is_new"])
    if not flag or flag.odd.sum() < max(4, 0.15 * flag.tested):
        return None
    # Many crews write "new" for the first capture of each season.
    if (body := log.witnesses.heard(later.take(flag.odd), ("sex", "size"))) and body.strangeness < 0.35:
        return None
    is_grave = flag.odd.sum() > flag.tested / 2 and bool(body or not (log.witnesses.is_new == 0).any())
    name, code = log.witnesses.names["is_new"], "not_a_tag" if is_grave else "doubtful_tags"
    notice = row_notice(
        code,
        f'"{name}" says that the animal is new at {flag.odd.sum():,} of the {count(flag.tested, "recapture")} that '
        f"{quoted(spec.id)} gives",
        _rows(log, later.take(flag.odd)),
        "If tags were used again, these are no recaptures, and survival is too high.",
        [confirm("The tags are right", spec, code)],
    )
    return notice.asking("Were tags used again for new animals?", name)


def _never_marked(log: Tagged, steps: Steps, spec: DataSpec) -> Notice | None:
    """At the start of a study, animals may carry the tags of an earlier one. In its second half they hardly can."""
    if not _is_flag_of_marking(log):
        return None
    is_first = np.diff(log.tags.codes, prepend=-1) != 0
    again = (log.witnesses.is_new == 0) & (log.occasion > log.occasion.max() / 2)
    unknown = again & is_first
    if unknown.sum() < max(8, 0.3 * again.sum()):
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
    """A list of recaptures gives the date of marking beside each, but lacks the animals that never came back."""
    is_first = np.flatnonzero(np.diff(log.tags.codes, prepend=-1) != 0)
    for column in log.sheet.columns:
        is_marking = re.search(
            r"\b(band|ring|tagg|mark|first|1 ?st|initial|orig|bagu|anill|bering)", plain_words(column.name)
        )
        if not (is_marking and hints(column.name) & {"date", "year"}) or column in map(log.sheet.find, spec.date):
            continue
        firsts = replace(log.sheet, columns=[column]).take(is_first)
        marked = read_dates(firsts, (column.name,), spec.date_order or "dmy")
        earlier = (marked.year > 1900) & (marked.year < log.year[is_first]) & (marked.year >= log.year.min())
        if earlier.sum() >= max(10, 0.15 * len(is_first)):
            notice = row_notice(
                "recaptures_only",
                f'By "{column.name}", {earlier.sum():,} of {count(len(is_first), "animal")} were marked during the study, in a year before their first row',
                firsts.rows[earlier],
                "Each counts from its first row, which suits survival. Numbers and trend are then those of marked animals "
                "that came back. To have the population's, add a row for every marking, also of animals never seen again.",
                [confirm("Start from the first rows", spec, "recaptures_only")],
            )
            yield notice.asking("Are the first captures missing?", column.name)
            return


def unnamed_species(log: Tagged, spec: DataSpec) -> Iterator[Notice]:
    """Whatever its heading, a label that animals keep for life, and that sorts them by size, may be their species."""
    if spec.species is not None or "size" not in log.witnesses.names or species_column(log.sheet, spec):
        return
    taken = [log.sheet.column(name) for name in (*spec.id[-1:], *spec.date, *filter(None, [spec.state, spec.trip]))]
    columns = [own for own in log.sheet.columns if own not in taken and _may_name_species(log.sheet, own)]
    if not columns:
        return
    steps, sizes = steps_of(log.tags.codes, log.occasion.astype(float)), np.log(log.witnesses.size)
    for column in columns:
        label = label_codes(column)
        kept = (label[steps.before] == label[steps.after])[(label[steps.before] >= 0) & (label[steps.after] >= 0)]
        known = (label >= 0) & ~np.isnan(sizes)
        if (
            len(kept) >= 15
            and kept.mean() > 0.95
            and known.sum() > 0.9 * (~np.isnan(sizes)).sum()
            and _explained(sizes[known], label[known]) > 0.2
        ):
            message = (
                f'Animals keep their "{column.name}" for life, and those of {quoted(column.commonest(), 3)} differ '
                "much in size. They count as one population."
            )
            offers = [
                offer("They are species", "data", species=column.name),
                offer("All are one species", "data", species=""),
            ]
            yield Notice(code="maybe_species", message=message, offers=offers).asking(
                f'Is "{column.name}" the species?', column.name
            )
            return


def _may_name_species(sheet: Sheet, column: Column) -> bool:
    if not 1 < len(column.texts) <= min(60, len(sheet) / 20) or years_in(column.texts) or is_numeric(column):
        return False
    is_known = hints(column.name) & {"place", "group", "sex", "age", "date", "length", "mass", "limb", "tag"}
    return sheet.names_sheets(column) or not (is_known or (read_sexes(column) < UNSEXED).mean() > 0.5)


def _explained(values: Floats, groups: Ints) -> float:
    """The share of the variance that lies between the groups."""
    means = np.bincount(groups, values) / np.maximum(np.bincount(groups), 1)
    return float(means[groups].var() / max(values.var(), 1e-12))


def _may_hold_tags(column: Column, tags: Column, untagged: Mask) -> bool:
    """By its heading; or, whatever that says, as it has the same tags in just those rows that lack one."""
    hinted = hints(column.name)
    if hinted & {"aspect", "date", "thing", "length", "mass", "place", "species", "group", "measure"}:
        return False
    filled = ~is_void(column)
    if hinted & {"tag", "animal"} or "id" in plain_words(column.name).split():
        # A trap or a refuge has an ID too, but many animals.
        both = filled & ~untagged
        pairs = set(zip(column.codes[both].tolist(), tags.codes[both].tolist(), strict=True))
        return len(pairs) <= 1.3 * len(np.unique(column.codes[both]))
    takes_turns = (filled & ~untagged).sum() < 0.05 * min(filled.sum(), (~untagged).sum())
    return bool(takes_turns) and 2 * len(set(column.texts) & set(tags.texts)) > min(len(column.texts), len(tags.texts))


def _links(column: Column, tags: Column, untagged: Mask) -> dict[str, str]:
    """Each other tag that stands in for a missing one, with the tag that it has beside it in another row."""
    wanted = column.among(column.take(untagged).texts) & ~is_void(column) & ~untagged
    return {column[row]: tags[row] for row in np.flatnonzero(wanted).tolist() if fold(column[row]) != fold(tags[row])}


def other_tag(sheet: Sheet, untagged: Mask, spec: DataSpec) -> Iterator[Notice]:
    """Rows without this tag may have another, as where small animals are clipped and large ones chipped."""
    taken = [sheet.column(name) for name in spec.columns()]
    tags = sheet.column(spec.id[-1])
    if untagged.mean() < 0.05 or "other_tag" in spec.confirmed:
        return
    for column in sheet.columns:
        if column in taken or not _may_hold_tags(column, tags, untagged):
            continue
        theirs = column.take(untagged)
        uses = np.bincount(theirs.codes)
        again = theirs.each(lambda text: any(map(str.isdigit, text)), bool)
        again &= (uses[theirs.codes] > 1) | theirs.among({*tags.texts, *column.take(~untagged).texts})
        if again.sum() >= 0.05 * len(sheet) and len(np.unique(theirs.codes[again])) >= max(4, again.sum() / 10):
            filled: dict[str, object] = {"fill_from": spec.fill_from | {spec.id[-1]: column.name}}
            if len(spec.id) == 1 and (links := _links(column, tags, untagged)):
                filled["retag"] = spec.retag | links
            notice = row_notice(
                "other_tag",
                f'{count(again.sum(), "row")} without a tag have one in "{column.name}" that comes again',
                sheet.rows[untagged][again],
                "They are left out. If an animal has its tag in only some of its rows, its other captures are lost.",
                [
                    offer("Use it where there is no other", "data", **filled),
                    offer(f'"{column.name}" is the tag', "data", id=column.name),
                    confirm("Leave them out", spec, "other_tag"),
                ],
            )
            yield notice.asking(f'Is "{column.name}" a better tag?', column.name)
            return
