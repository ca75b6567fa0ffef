"""The rivals that a model can name. Each looks at a fit and its study, and gives the terms that the fit lacks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from engine.data.captures.traits import FIRST_SEX, groups_at_marking
from engine.data.checks.gaps import gaps, shares_shift
from engine.data.study import Study
from engine.inference.comparing.terms import Term
from engine.inference.describing.parameter import Role
from engine.inference.designs import histories
from engine.inference.designs.formula import spelt
from engine.recapture.checks import explanations
from engine.recapture.checks.odd_catches import sharp_fall

if TYPE_CHECKING:
    from engine.inference.designs.design import Design

_MOST_LEVELS = 40


def unsearched(design: Design, study: Study) -> Iterator[Term]:
    if found := gaps(study):
        yield explanations.unsearched(found, study)


def capture_over_time(design: Design, study: Study) -> Iterator[Term]:
    named = design.block("p").formula.variables
    if "time" not in named:
        yield from (term for term in explanations.capture_over_time(study.occasions.noun) if term.variable not in named)
    if "time" not in design.bases("p") and (fall := sharp_fall(study)):
        yield explanations.lower_effort(fall)


def survival_over_time(design: Design, study: Study) -> Iterator[Term]:
    survival, growth = design.spec.survival, design.spec.name_of(Role.GROWTH)
    if "time" not in design.bases(survival):
        yield explanations.survival_over_time(survival, study.occasions.noun, growth)
        if fall := sharp_fall(study):
            yield explanations.crash(survival, fall, growth)


def capture_by_group(design: Design, study: Study) -> Iterator[Term]:
    """By the groups as known at marking: a sex that was learnt at recapture would seem to explain recapture."""
    in_p = set(design.bases("p"))
    if "sex" in in_p:
        in_p.add(FIRST_SEX)
    for name in groups_at_marking(study):
        levels = len(study.traits[name].present())
        if name not in in_p and 1 < levels <= _MOST_LEVELS:
            yield explanations.capture_by(spelt(name), name.replace(FIRST_SEX, "sex"))
        is_small = levels * histories.sampled(study) <= explanations.MOST_CELLS
        if name not in ("sex", FIRST_SEX) and is_small and shares_shift(study, name):
            yield explanations.capture_over_time_by(spelt(name), name, study.occasions.noun)


def capture_by_state(design: Design, study: Study) -> Iterator[Term]:
    if design.block("p").parameter.by_state and "stratum" not in design.bases("p"):
        yield explanations.capture_by_state(study)


def transients(design: Design, study: Study) -> Iterator[Term]:
    if "age" not in design.bases(design.spec.survival):
        yield explanations.transients(design.spec.survival)


def trap_response(design: Design, study: Study) -> Iterator[Term]:
    if "just_caught" not in design.bases("p"):
        yield explanations.TRAP_RESPONSE


# Those of any model with survival and capture
OF_TIME_AND_GROUPS = (unsearched, capture_over_time, survival_over_time, capture_by_group)


# And those of one that takes first captures as given
OF_MARKED_ANIMALS = (*OF_TIME_AND_GROUPS, capture_by_state, transients, trap_response)
