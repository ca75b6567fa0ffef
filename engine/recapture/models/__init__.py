"""The models of capture histories, one in each file."""

from collections.abc import Iterable

from engine.inference.describing.model import Model
from engine.inference.describing.parameter import Parameter
from engine.recapture.models.cjs import Cjs
from engine.recapture.models.multistate import Multistate
from engine.recapture.models.pradel import Pradel

MODELS: dict[str, type[Model]] = {model.kind_name(): model for model in (Cjs, Multistate, Pradel)}


def _by_name(parameters: Iterable[Parameter]) -> dict[str, Parameter]:
    """Links and tables know a parameter only by its name, so that must have one meaning in all models."""
    found: dict[str, Parameter] = {}
    for parameter in parameters:
        if found.setdefault(parameter.name, parameter).meaning != parameter.meaning:
            raise TypeError(f"Two models mean different things by {parameter.name}. Give the new one another name.")
    return found


PARAMETERS = _by_name(parameter for model in MODELS.values() for parameter in model.parameters)
DERIVED = _by_name(parameter for model in MODELS.values() for parameter in model.derives)


def kinds_that_lead_to(kind: str) -> tuple[str, ...]:
    return tuple(name for name, model in MODELS.items() if kind in model.leads_to)
