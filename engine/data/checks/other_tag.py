"""A second kind of tag in the rows that lack the first, as where small animals are clipped and large ones chipped."""

from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Ints, Mask
from engine.core.results import Notice, offer
from engine.core.words import count, fold
from engine.data.columns.headings import hints, plain_words
from engine.data.mends import confirm, is_void
from engine.data.sheet import Column, Sheet, row_notice
from engine.data.spec import DataSpec


def other_tag(sheet: Sheet, untagged: Mask, spec: DataSpec) -> Iterator[Notice]:
    """The question about the first column that follows animals through the untagged rows."""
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
            links = _links(column, tags, untagged) if len(spec.id) == 1 else {}
            yield _question(column.name, sheet.rows[untagged][again], links, spec)
            return


def _may_hold_tags(column: Column, tags: Column, untagged: Mask) -> bool:
    """Whether a column has the heading of a tag; or else the same tags, in just those rows that lack one."""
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


def _question(name: str, rows: Ints, links: dict[str, str], spec: DataSpec) -> Notice:
    filled: dict[str, object] = {"fill_from": spec.fill_from | {spec.id[-1]: name}}
    if links:
        filled["retag"] = spec.retag | links
    offers = [
        offer("Use it where there is no other", "data", **filled),
        offer(f'"{name}" is the tag', "data", id=name),
        confirm("Leave them out", spec, "other_tag"),
    ]
    message = f'{count(len(rows), "row")} without a tag have one in "{name}" that comes again'
    advice = "They are left out. If an animal has its tag in only some of its rows, its other captures are lost."
    return row_notice("other_tag", message, rows, advice, offers).asking(f'Is "{name}" a better tag?', name)
