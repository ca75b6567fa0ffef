"""The words that results take from a study: those of its occasions, states and unit of time."""

from engine.core.estimates import Wording
from engine.data.study import Study


def wording_of(study: Study) -> Wording:
    times = dict(zip(map(str, study.occasions.numbers), study.occasions.labels, strict=True))
    return Wording(study.spec.time_unit, study.occasions.noun, state_noun(study), times)


def state_noun(study: Study) -> str:
    return "stage" if study.spec.stages else "state"
