"""A rival in which the young are caught at their own rate. They often hide, and then seem to die."""

from typing import NamedTuple

import numpy as np

from engine.core import threads
from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.results import Row
from engine.data.columns.variables import free_name
from engine.data.study import Study
from engine.growth.fitting.fit import Optimum
from engine.growth.fitting.near import fit_near
from engine.growth.fitting.search import Search
from engine.growth.model.joint import assemble
from engine.growth.prepare import prepare
from engine.growth.spec import GrowthSurvival
from engine.inference.comparing.selection import BETTER
from engine.inference.designs.formula import parse, written

_ENOUGH_YOUNG = 5  # years of marked animals' lives under an age, for a capture probability of their own


class YoungCapture(NamedTuple):
    """A fit in which animals under the age `cut` have their own p. `keys` put that in a specification."""

    fit: Optimum
    gain: float
    cut: int
    keys: Row


def with_young_capture(search: Search, study: Study) -> YoungCapture | None:
    """The best of a few ages under which capture differs; None where the model has such an age already."""
    spec = search.spec
    if not isinstance(spec, GrowthSurvival):
        return None
    if any("true_age" in condition for levels in spec.factors.values() for condition in levels.values()):
        return None
    peak = search.peak
    name = free_name("young", [*study.traits, *spec.factors, *spec.occasion_covariates])

    def attempt(cut: int, progress: Progress) -> YoungCapture:
        factors = spec.get("factors") | {name: {"yes": {"true_age": {"to": cut - 1}}}}
        keys = {"p": written([*parse(spec.p).terms, (name,)]), "factors": factors}
        records, detection, _ = prepare(study, spec.changed(**keys))
        model = assemble(records, detection, search.form, peak.model.shared, peak.model.fixed)
        fit = fit_near(peak, model.with_grid(peak.model.nodes, peak.model.animals.ages), progress)
        return YoungCapture(fit, search.gain(fit), cut, keys)

    grown = max(search.truncation_range().earliest, search.form.truncation, 2)
    cuts = [cut for cut in range(2, grown + 2) if search.seen[1:cut].sum() >= _ENOUGH_YOUNG]
    first = [cut for cut in cuts if cut in (grown, (grown + 1) // 2 + 1)]
    try:
        fits = [own for _, own in threads.each(attempt, first, search.progress)]
    except InputError:  # a design that is too large to lay out by age
        return None
    if any(own.gain >= BETTER for own in fits):
        rest = [cut for cut in cuts if cut not in first]
        fits += [own for _, own in threads.each(attempt, rest, search.progress)]
    return max((own for own in fits if np.isfinite(own.gain)), key=lambda own: (own.gain, own.cut), default=None)
