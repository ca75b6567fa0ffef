"""Checks that an animal's sizes, stages and ages follow from one capture to the next."""

from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Ints, Mask
from engine.core.results import Notice, offer
from engine.core.words import count
from engine.data.mends import confirm
from engine.data.sheet import row_notice
from engine.data.study import Captures, Study

_OUTLYING = 5  # times beyond the middle 90% of the sizes
_SHIFTED = 7  # times between an occasion's median size and the usual one


def odd_sizes(study: Study, captures: Captures) -> Iterator[Notice]:
    measured = captures.take(~np.isnan(captures.size))
    if len(measured.size) < 2:
        return
    yield from _other_unit(study, measured)
    yield from _shrinking(study, measured)
    yield from _fast_growth(study, measured)


def _other_unit(study: Study, measured: Captures) -> Iterator[Notice]:
    size = measured.size
    low, high = np.quantile(size, [0.05, 0.95])
    odd = (size < low / _OUTLYING) | (size > high * _OUTLYING)
    # A whole year in another unit is too many rows to be outliers, but its median stands out.
    occasions = np.unique(measured.occasion)
    medians = np.array([np.median(size[measured.occasion == at]) for at in occasions])
    shifted = np.abs(np.log(medians / np.median(medians))) > np.log(_SHIFTED)
    odd |= np.isin(measured.occasion, occasions[shifted])
    if odd.any():
        message = f"Sizes such as {size[odd][0]:g} lie far from the usual {np.median(size):g}, as if in another unit"
        rows = study.sheet.rows[measured.index[odd]]
        yield row_notice("size_unit", message, rows, "Correct them.", column=study.spec.size or "")


def _shrinking(study: Study, measured: Captures) -> Iterator[Notice]:
    share = study.spec.shrink_share
    ratio = measured.size[1:] / measured.size[:-1]
    rows = _rows_of_steps(study, measured, ratio < 1 - share - 1e-12)
    if len(rows):
        message = f"An animal measured over {share * 100:g}% smaller than before, {count(len(rows) // 2, 'time')}"
        yield row_notice("size_shrinks", message, rows, "Check the sizes and the tags.")


def _fast_growth(study: Study, measured: Captures) -> Iterator[Notice]:
    size = measured.size
    same_animal = np.diff(measured.animal) == 0
    rate = np.diff(size) / np.where(same_animal, np.diff(study.occasions.elapsed[measured.occasion]), 1)
    growing = rate[same_animal & (rate > 0)]
    if len(growing) < 10:
        return
    too_fast = (rate > 4 * np.quantile(growing, 0.9)) & (size[1:] / size[:-1] > 1.25)
    rows = _rows_of_steps(study, measured, too_fast)
    if len(rows):
        message = f"An animal grew over four times as fast as nine in ten others, {count(len(rows) // 2, 'time')}"
        yield row_notice("impossible_growth", message, rows, "Check the sizes and the tags.")


def stages_backwards(study: Study, captures: Captures) -> Iterator[Notice]:
    if not study.spec.stages:
        return
    staged = captures.take(study.codes[captures.animal, captures.occasion] > 0)
    stage = study.codes[staged.animal, staged.occasion]
    rows = _rows_of_steps(study, staged, np.diff(stage) < 0)
    if len(rows):
        offers = [offer("Let stages move only forward", "data", forward_stages=True)]
        message = f"An animal went back to an earlier stage, {count(len(rows) // 2, 'time')}"
        yield row_notice("stage_backwards", message, rows, "A model that forbids this cannot be fitted.", offers)


def _rows_of_steps(study: Study, captures: Captures, wrong: Mask) -> Ints:
    """The rows at both ends of the wrong steps from one capture to the same animal's next."""
    wrong = wrong & (np.diff(captures.animal) == 0)
    return study.sheet.rows[np.concatenate([captures.index[:-1][wrong], captures.index[1:][wrong]])]


def odd_ages(study: Study, captures: Captures) -> Iterator[Notice]:
    """Known ages that do not rise with time. A few are slips, and many are codes for age classes."""
    wrong = _age_conflicts(study, captures)
    if not wrong.any():
        return
    aged_twice = (np.bincount(captures.animal[~np.isnan(captures.age)], minlength=len(study)) > 1).sum()
    if wrong.sum() < max(5, 0.3 * aged_twice):
        message = "Some known ages do not agree with the time between an animal's captures"
        yield row_notice("age_conflict", message, study.rows_of(wrong), "Correct them; until then the earliest counts.")
        return
    name = study.spec.age or ""
    offers = [offer("They are codes", "data", age=None), confirm("They are years", study.spec, "age_codes")]
    message = f'"{name}" does not rise by one a year in {wrong.sum():,} of the {count(aged_twice, "animal")} aged twice'
    notice = row_notice("age_codes", message, study.rows_of(wrong), "A code for an age class is no age.", offers, name)
    yield notice.asking(f'Is "{name}" the age in years?', name)


def _age_conflicts(study: Study, captures: Captures) -> Mask:
    """The animals whose known ages differ by a year or more from the time that passed, or precede their birth."""
    wrong = np.zeros(len(study), bool)
    if study.birth is not None:
        implied = study.years[captures.occasion] - study.birth[captures.animal]
        wrong[captures.animal[(np.abs(implied - captures.age) >= 1) | (implied <= -1)]] = True
    return wrong
