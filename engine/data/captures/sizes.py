"""What the sizes and ages at capture say of the animals: their stages, first sizes and births."""

from dataclasses import replace

import numpy as np

from engine.core.arrays import Ints
from engine.core.errors import InputError
from engine.data.captures.traits import first_size
from engine.data.columns.sexes import FEMALE, MALE
from engine.data.limits import within_limit
from engine.data.spec import DataSpec
from engine.data.study import STATE_UNKNOWN, Captures, Study


def measured(study: Study) -> Study:
    """Add what the captures' sizes and ages say of each animal."""
    assert study.captures is not None
    captures, spec = study.captures, study.spec
    if not np.isnan(captures.size).all():
        study = replace(study, traits=study.traits | {"size": first_size(study)})
    if spec.age:
        known = np.flatnonzero(~np.isnan(captures.age))[::-1]  # so that the earliest known age stands
        birth = np.full(len(study), np.nan)
        birth[captures.animal[known]] = (study.years[captures.occasion] - captures.age)[known]
        study = replace(study, birth=birth)
    return study


def stages(spec: DataSpec, captures: Captures, sex: Ints) -> tuple[list[str], Ints]:
    """The names of the stages, and each capture's.

    Without a sex, the stage is known only where the limits of both sexes agree on it.
    """
    if not spec.stages:
        return ["1"], np.ones(len(captures.size), np.int8)
    within_limit("states", len(spec.stages), "key stages", "Use fewer stages.")
    if not spec.sex and any(isinstance(stage.up_to, dict) for stage in spec.stages):
        raise InputError("The stage limits differ by sex, but there is no sex.", spec.file, "Name the sex column.")
    as_female = np.searchsorted([stage.limit("F") for stage in spec.stages], captures.size) + 1
    as_male = np.searchsorted([stage.limit("M") for stage in spec.stages], captures.size) + 1
    own_sex = sex[captures.animal]
    cases = [np.isnan(captures.size), own_sex == FEMALE, (own_sex == MALE) | (as_female == as_male)]
    stage = np.select(cases, [0, as_female, as_male], 0)
    if spec.forward_stages:
        # Each animal starts above all stages of the one before, so that one running maximum serves them all.
        base = captures.animal.astype(np.int64) * 100
        stage = np.where(stage > 0, np.maximum.accumulate(base + stage) - base, 0)
    return spec.stage_names, np.where(stage > 0, stage, STATE_UNKNOWN)
