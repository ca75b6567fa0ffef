"""The models of capture histories, one in each file."""

from engine.inference.describing.model import Model
from engine.recapture.models.cjs import Cjs
from engine.recapture.models.multistate import Multistate
from engine.recapture.models.pradel import Pradel

MODELS: dict[str, type[Model]] = {model.kind_name(): model for model in (Cjs, Multistate, Pradel)}

# By name, for results that no longer say which model they came from. A name has one meaning in all models.
PARAMETERS = {parameter.name: parameter for model in MODELS.values() for parameter in model.parameters}
DERIVED = {parameter.name: parameter for model in MODELS.values() for parameter in model.derives}


def kinds_that_lead_to(kind: str) -> tuple[str, ...]:
    return tuple(name for name, model in MODELS.items() if kind in model.leads_to)
