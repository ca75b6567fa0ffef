"""What each failed test means, and the model that would answer it."""

from collections.abc import Iterator

from engine.core.analysis import Keys
from engine.core.results import Notice, offer
from engine.core.words import p_value
from engine.data.columns.variables import free_name
from engine.data.study import Study
from engine.inference.describing.parameter import Role
from engine.recapture.checks import explanations
from engine.recapture.gof.battery import SIGNIFICANT, Battery, Failure, Form
from engine.recapture.spec import Gof, usual_model

_LARGE_C_HAT = 3
_FORMS = {Form.SUM: "", Form.LEAN: " added up over occasions and groups", Form.POOLED: " of all animals together"}


def warnings_of(battery: Battery, spec: Gof, study: Study) -> list[Notice]:
    found = list(_lack_of_fit(battery, spec, study))
    if found or battery.has_power:
        return found
    message = "Too few to test: with so few recaptures, neither a large P nor a c-hat near 1 says that the model fits."
    return [Notice(code="too_few_to_check", message=message)]


def _lack_of_fit(battery: Battery, spec: Gof, study: Study) -> Iterator[Notice]:
    for failure in battery.failures():
        figures = _figures(failure, len(battery.tests))
        lean = battery.leans.get(failure.test)
        z = None if lean is None else lean.z
        if failure.test in ("3.SR", "3G.SR"):
            yield _transients(figures, z, spec, study)
        elif failure.test in ("2.CT", "M.ITEC"):
            yield _trap_response(figures, z, spec, study)
        elif failure.test == "WBWA":
            yield Notice(
                code="memory",
                message=f"Where an animal goes next depends on where it was before ({figures}). "
                "Annuli has no memory model: apply c-hat, and read the chances of moving with care.",
            )
        else:
            yield Notice(
                code="lack_of_fit",
                message=f"Animals differ in a way that the model does not know ({figures}). "
                "Try more groups, or apply c-hat.",
            )
    c_hat = battery.overall.c_hat
    if c_hat and c_hat > _LARGE_C_HAT:
        yield Notice(
            code="large_c_hat",
            message=f"A c-hat above {_LARGE_C_HAT} points to a wrong model rather than to noise. "
            "Mend the model before you rely on c-hat.",
        )


def _figures(failure: Failure, tests: int) -> str:
    figures = f"test {failure.test}{_FORMS[failure.form]}, {p_value(failure.p)}"
    if failure.p * tests > SIGNIFICANT:
        figures += "; among several tests, that can come by chance"
    return figures


def _transients(figures: str, z: float | None, spec: Gof, study: Study) -> Notice:
    if z is not None and z > 0:
        how = "less often than others. They may be transients, only passing through, or young that die more often"
    else:
        how = "at another rate than others, and on the whole more often"
    factor = free_name(explanations.NEWLY_MARKED, study.traits)
    keys = _model_with(Role.SURVIVAL, factor, spec, study)
    return Notice(
        code="transients",
        message=f"Newly marked animals are seen again {how} ({figures}). "
        "Give the first interval after marking its own survival.",
        offers=[offer("Fit a model with transients", "new", **keys, factors={factor: {"yes": {"age": 0}}})],
    )


def _trap_response(figures: str, z: float | None, spec: Gof, study: Study) -> Notice:
    if z is None:  # the test for several states has no direction
        how = "differently"
    elif z > 0:
        how = "more often (trap-happy)"
    else:
        how = "less often (trap-shy)"
    keys = _model_with(Role.CAPTURE, "just_caught", spec, study)
    return Notice(
        code="trap_response",
        message=f"Animals that were just caught are caught {how} on the next occasion ({figures}). "
        "Let capture depend on it.",
        offers=[offer("Fit a model with trap response", "new", **keys)],
    )


def _model_with(role: Role, variable: str, spec: Gof, study: Study) -> Keys:
    """The keys of a new fit of the tested data, in which the parameter with this role depends on the variable."""
    model = usual_model(len(study.states) > 1)
    keys: Keys = {"kind": model.kind_name()}
    if model.has_states():
        keys["fix"] = model.usual_fixes(study.spec.stage_names)
    parameter = next(own for own in model.parameters if own.role is role)
    formula = f"~stratum + {variable}" if parameter.by_state else f"~{variable}"
    return keys | spec.subset_keys() | {parameter.name: formula}
