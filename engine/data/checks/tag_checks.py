"""Whether the tags of a log behave as animals do. Nothing here changes the data."""

from collections.abc import Iterator

import numpy as np

from engine.core.results import Notice, offer
from engine.core.words import count, quoted
from engine.data.checks.markings import marked_anew, never_marked
from engine.data.checks.replaced import replaced_tags
from engine.data.checks.reuse import across_years, find_reuse, series_columns
from engine.data.checks.spellings import second_spellings
from engine.data.checks.tagged import Tagged
from engine.data.checks.witnesses import Steps, Testimony, steps_of
from engine.data.mends import confirm
from engine.data.sheet import row_notice
from engine.data.spec import DataSpec

_CHANGES = {"sex": "changes sex", "size": "shrinks", "species": "changes species"}


def check_tags(log: Tagged, spec: DataSpec) -> Iterator[Notice]:
    """The first doubt about the tags. It explains those that would follow, so it comes alone."""
    steps = steps_of(log.tags.codes, log.when)
    for check in (_yearly, _shared, _spelt_twice, _strangers, replaced_tags, marked_anew, never_marked):
        if (notice := check(log, steps, spec)) and notice.code not in spec.confirmed:
            yield notice
            if notice.severity != "note":
                return


def _shared(log: Tagged, steps: Steps, spec: DataSpec) -> Notice | None:
    """The doubt where each site or species may have its own series of tags."""
    taken = [log.sheet.column(name) for name in (*spec.id, *spec.date, *filter(None, [spec.state, spec.trip]))]
    columns = series_columns(log.sheet, taken, log.witnesses)
    if not (reuse := find_reuse(columns, log.tags, log.when, steps, log.witnesses)):
        return None
    name = reuse.column.name
    code = "shared_tags" if reuse.reason else "tags_or_moves"
    tags = count(len(np.unique(log.tags.codes[reuse.moves.after])), "tag")
    message = f"The same tag turns up under more than one {name}: {tags}"
    if reuse.reason:
        message += f", {reuse.reason}"
    advice = (
        "Each counts as one animal. "
        f"If each {name} has its own series of tags, survival comes out wrong until you say so."
    )
    offers = [
        offer(f"Tags are unique only within a {name}", "data", id=[name, *spec.id]),
        confirm("They are the same animals", spec, code),
    ]
    notice = row_notice(code, message, log.rows_of(reuse.moves), advice, offers)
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
    """The doubt where the tags may start afresh each year."""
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
        log.rows_of(across.take(heard.odd)),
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
    """The doubt where the rows of a tag differ in sex, size or species as those of different animals would."""
    heard = log.witnesses.heard(steps)
    if not heard or heard.odd.sum() < 6:
        return None
    tolerated = 0.6 if heard.about == "size" else 0.25
    if heard.strangeness < tolerated:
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
        log.rows_of(steps.take(heard.odd)),
        "Either this is not the tag, or tags were used again or misread. False recaptures make survival too high.",
        [confirm("The tags are right", spec, code)],
    )
    return notice.asking(f"Is {quoted(spec.id)} the tag?", log.witnesses.names[heard.about])
