"""Every kind of analysis. A new one is a specification, a module with `run(spec, context)`, a form, and a line here."""

import importlib
from dataclasses import dataclass
from typing import Any

from engine.assessment.spec import Assessment
from engine.comparative import spec as comparative
from engine.context import Context
from engine.core.errors import InputError
from engine.core.results import Result
from engine.core.spec import Analysis
from engine.core.words import nearest
from engine.growth import spec as growth
from engine.matrix import spec as matrix
from engine.recapture import spec as recapture


@dataclass(frozen=True)
class Kind:
    """`module` is imported on first use, which keeps the start quick. `page` is its page of the manual."""

    spec: type[Analysis]
    module: str
    title: str
    page: str

    def run(self, spec: Analysis, context: Context) -> Result:
        result: Result = importlib.import_module(f"engine.{self.module}").run(spec, context)
        return result


KINDS = {
    "assessment": Kind(Assessment, "assessment.run", "Assessment", "assessment"),
    "cjs": Kind(recapture.Cjs, "recapture.run", "Survival", "survival"),
    "multistate": Kind(recapture.Multistate, "recapture.run", "Survival by stage or state", "survival"),
    "model_set": Kind(recapture.ModelSet, "recapture.sets.model_set", "Model set", "choosing-models"),
    "gof": Kind(recapture.Gof, "recapture.gof.run", "Goodness of fit", "choosing-models"),
    "average": Kind(recapture.Average, "recapture.sets.average", "Model average", "choosing-models"),
    "variance": Kind(recapture.Variance, "recapture.variance.run", "Variation over time", "choosing-models"),
    "pradel": Kind(recapture.Pradel, "recapture.run", "Population growth (Pradel)", "population-growth"),
    "abundance": Kind(recapture.Abundance, "recapture.abundance.run", "Abundance", "population-growth"),
    "matrix": Kind(matrix.Matrix, "matrix.run", "Viability (stage matrix)", "viability"),
    "projection": Kind(matrix.Projection, "matrix.projection", "Projection", "viability"),
    "growth": Kind(growth.Growth, "growth.run", "Body growth", "body-growth"),
    "growth_survival": Kind(growth.GrowthSurvival, "growth.run", "Mortality by age", "senescence"),
    "senescence_study": Kind(
        growth.SenescenceStudy, "growth.simulation_study", "Can a study detect ageing?", "senescence"
    ),
    "juvenile": Kind(comparative.Juvenile, "comparative.juvenile", "Juvenile survival", "juveniles"),
    "life_history": Kind(comparative.LifeHistory, "comparative.life_history", "Many populations", "species"),
    "contrasts": Kind(comparative.Contrasts, "comparative.contrasts", "Independent contrasts", "species"),
    "pgls": Kind(comparative.Pgls, "comparative.pgls", "Phylogenetic regression", "species"),
    "compare": Kind(recapture.SideBySide, "project.side_by_side", "Side by side", "choosing-models"),
}


def read_analysis(keys: Any, where: str = "") -> Analysis:
    kind = keys.get("kind") if isinstance(keys, dict) else None
    if not isinstance(kind, str) or kind not in KINDS:
        what = 'The key "kind" is missing.' if kind is None else f'There is no kind "{kind}".'
        raise InputError(what, where, nearest(str(kind or ""), KINDS))
    return KINDS[kind].spec.read(keys, where)
