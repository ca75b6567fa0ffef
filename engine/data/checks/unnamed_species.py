"""A column that may hold the species of a log's animals, although its heading does not say so."""

from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.core.results import Notice, offer
from engine.core.words import quoted
from engine.data.captures.wide_headings import years_in
from engine.data.checks.species import species_column
from engine.data.checks.tagged import Tagged
from engine.data.checks.witnesses import Steps, steps_of
from engine.data.columns.headings import hints
from engine.data.columns.numbers import is_numeric
from engine.data.columns.sexes import UNSEXED, read_sexes
from engine.data.columns.variables import label_codes
from engine.data.sheet import Column, Sheet
from engine.data.spec import DataSpec


def unnamed_species(log: Tagged, spec: DataSpec) -> Iterator[Notice]:
    """The question about the first label that animals keep for life, and that sorts them by size."""
    if spec.species is not None or "size" not in log.witnesses.names or species_column(log.sheet, spec):
        return
    taken = [log.sheet.column(name) for name in (*spec.id[-1:], *spec.date, *filter(None, [spec.state, spec.trip]))]
    columns = [own for own in log.sheet.columns if own not in taken and _may_name_species(log.sheet, own)]
    if not columns:
        return
    steps = steps_of(log.tags.codes, log.occasion.astype(float))
    log_sizes = np.log(log.witnesses.size)
    for column in columns:
        label = label_codes(column)
        if _is_kept_for_life(label, steps) and _sorts_by_size(label, log_sizes):
            yield _question(column)
            return


def _is_kept_for_life(label: Ints, steps: Steps) -> bool:
    before, after = label[steps.before], label[steps.after]
    kept = (before == after)[(before >= 0) & (after >= 0)]
    return len(kept) >= 15 and bool(kept.mean() > 0.95)


def _sorts_by_size(label: Ints, log_sizes: Floats) -> bool:
    measured = ~np.isnan(log_sizes)
    known = (label >= 0) & measured
    return bool(known.sum() > 0.9 * measured.sum() and _explained(log_sizes[known], label[known]) > 0.2)


def _explained(values: Floats, groups: Ints) -> float:
    """The share of the variance that lies between the groups."""
    means = np.bincount(groups, values) / np.maximum(np.bincount(groups), 1)
    return float(means[groups].var() / max(values.var(), 1e-12))


def _may_name_species(sheet: Sheet, column: Column) -> bool:
    if not 1 < len(column.texts) <= min(60, len(sheet) / 20) or years_in(column.texts) or is_numeric(column):
        return False
    is_known = hints(column.name) & {"place", "group", "sex", "age", "date", "length", "mass", "limb", "tag"}
    return sheet.names_sheets(column) or not (is_known or (read_sexes(column) < UNSEXED).mean() > 0.5)


def _question(column: Column) -> Notice:
    message = (
        f'Animals keep their "{column.name}" for life, and those of {quoted(column.commonest(), 3)} differ '
        "much in size. They count as one population."
    )
    offers = [offer("They are species", "data", species=column.name), offer("All are one species", "data", species="")]
    notice = Notice(code="maybe_species", message=message, offers=offers)
    return notice.asking(f'Is "{column.name}" the species?', column.name)
