"""Which doubts about a data set bear on an analysis of it."""

from collections.abc import Iterator

import numpy as np

from engine.core.results import Notice, offer
from engine.core.trust import doubts
from engine.core.words import count, quoted
from engine.data.checks.releases import RELEASED, releases
from engine.data.checks.species import species_of
from engine.data.columns.variables import find_name
from engine.data.sheet import row_notice
from engine.data.spec import CaptureAnalysis, DataSpec
from engine.data.study import Study


def doubts_about(whole: Study, part: Study, spec: CaptureAnalysis) -> list[Notice]:
    """The doubts that bear on an analysis, which takes `part` of the `whole`.

    A doubt about one column matters only where that is used.
    """
    data = whole.spec
    used = _columns_used(data, spec)
    splitting = [*spec.keep, *data.keep] if find_name("sex", spec.infers()) else used
    by_sex = any(find_name(name, splitting) for name in ("sex", data.sex or "sex"))
    if spec.uses_groups:  # such an analysis takes sex as known at first capture
        used += whole.groups
    bearing = [
        notice
        for notice in doubts(whole.notices)
        if notice.code != RELEASED and (not notice.column or find_name(notice.column, used))
    ]
    if any(releases(part)):  # which may hold the wild animals alone
        bearing += releases(whole)
    found = [notice.model_copy(update={"of_data": True}) for notice in bearing]
    if by_sex:
        found += _survivors(part)
    if not spec.uses_groups:
        found += _pooled(part, spec)
    return found


def _columns_used(data: DataSpec, spec: CaptureAnalysis) -> list[str]:
    used = [*spec.variables(), *data.keep, *data.id, *filter(None, [data.state])]
    if data.size and (spec.uses_sizes or data.stages or find_name("size", used)):
        used.append(data.size)
    if data.age and (spec.uses_sizes or spec.known_age_only or "true_age" in used):
        used.append(data.age)
    return used


def _pooled(study: Study, spec: CaptureAnalysis) -> Iterator[Notice]:
    name, animals = species_of(study)
    if len(animals) > 1 and not find_name(name, spec.variables()):
        message = (
            f"This pools {len(animals)} species as one population: {quoted(animals, 4)}. "
            f"Keep one of them, or let the rates differ by {name}."
        )
        offers = [offer(f"Keep {species}", "self", keep={"+": {name: species}}) for species in list(animals)[:3]]
        yield Notice(code="species_pooled", message=message, offers=offers)


def _survivors(study: Study) -> Iterator[Notice]:
    """An animal that was sexed only at a recapture is among the sexed because it survived.

    Of R recaptured animals, L such raise the log odds of recapture by about L / R, and its error is about 1 / sqrt R.
    """
    if study.sexed_later is None or not study.sexed_later.any():
        return
    later = study.count[study.sexed_later].sum()
    recaptured = max(study.count[study.seen.sum(axis=1) > 1].sum(), later)
    errors = later / np.sqrt(recaptured)
    if errors > 0.5:
        code = "survivors_only" if errors > 2 or later > recaptured / 3 else "some_survivors"
        message = (
            f"Of the {count(recaptured, 'recaptured animal')} used here, "
            f"{later:,.0f} had no known sex until a recapture"
        )
        advice = "Those like them that died unsexed are not counted with them, so the survival of each sex is too high."
        offers = [offer("Use sex as known at first capture", "data", sex_at_first_capture=True)]
        yield row_notice(code, message, study.rows[study.sexed_later], advice, offers)
