"""Every kind of analysis, in the order of the menu. Each describes itself: see engine/core/analysis.py."""

import importlib
from typing import Any

from engine.assessment.spec import Assessment
from engine.comparative.spec import Contrasts, Juvenile, LifeHistory, Pgls
from engine.context import Context
from engine.core.analysis import Analysis
from engine.core.errors import InputError
from engine.core.results import Result
from engine.core.words import nearest
from engine.growth.spec import Growth, GrowthSurvival, SenescenceStudy
from engine.matrix.spec import Matrix, Projection
from engine.project.side_by_side import SideBySide
from engine.recapture.models import MODELS
from engine.recapture.spec import Abundance, Average, Gof, ModelSet, Variance

_ANALYSES: tuple[type[Analysis], ...] = (
    Assessment,
    *MODELS.values(),
    ModelSet,
    Gof,
    Average,
    Variance,
    Abundance,
    Matrix,
    Projection,
    Growth,
    GrowthSurvival,
    SenescenceStudy,
    Juvenile,
    LifeHistory,
    Contrasts,
    Pgls,
    SideBySide,
)
KINDS = {analysis.kind_name(): analysis for analysis in _ANALYSES}


def run_analysis(spec: Analysis, context: Context) -> Result:
    result: Result = importlib.import_module(spec.description.module).run(spec, context)
    return result


def read_analysis(keys: Any, where: str = "") -> Analysis:
    kind = keys.get("kind") if isinstance(keys, dict) else None
    if not isinstance(kind, str) or kind not in KINDS:
        what = 'The key "kind" is missing.' if kind is None else f'There is no kind "{kind}".'
        raise InputError(what, where, nearest(str(kind or ""), KINDS))
    return KINDS[kind].read(keys, where)
