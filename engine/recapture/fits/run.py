"""Running a fit of any model."""

from engine.context import Context
from engine.core.results import Result
from engine.inference.describing.model import Model
from engine.inference.designs.design import build
from engine.inference.fitting.fit import fit
from engine.recapture.checks.of_fit import check
from engine.recapture.fits.present import present, wording_for


def run(spec: Model, context: Context) -> Result:
    study = context.study(spec)
    fitted = fit(build(study, spec), context.progress)
    if not spec.checks:
        return present(fitted)
    context.first_answer(lambda: present(fitted))
    return present(fitted, check(study, fitted, wording_for(fitted.design), context.progress))
