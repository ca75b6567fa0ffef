"""The assessment, from the data to its result."""

from engine.assessment import present
from engine.assessment.outcome import work_out
from engine.assessment.scope import scope_of
from engine.assessment.spec import Assessment
from engine.context import Context
from engine.core.results import Result
from engine.data.captures.traits import with_first_sex
from engine.inference.designs import histories
from engine.recapture.checks.diagnostics import what_is_missing

_CONFOUNDED = (
    "No model can tell survival from capture here. "
    "That needs animals that were missed on one occasion and caught on a later one."
)


def run(spec: Assessment, context: Context) -> Result:
    scope = scope_of(spec, context)
    study = with_first_sex(context.study(scope.spec))
    if not histories.are_enough(study):
        return present.no_answer(what_is_missing(study), scope, study)
    outcome = work_out(scope, study, context.doubts, context.progress)
    if outcome is None:
        return present.no_answer(_CONFOUNDED, scope, study)
    return present.result(outcome)
