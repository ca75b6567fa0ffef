"""Which population a matrix of linked rates describes, so that its trend and its numbers are that one's."""

from dataclasses import dataclass

from engine.context import Context
from engine.core.results import Result, Row
from engine.data.columns.variables import find_name, same_level
from engine.data.spec import CaptureAnalysis
from engine.linking.quantities import Quantity
from engine.matrix.spec import Matrix, animals_of


@dataclass(frozen=True)
class Population:
    """The animals of a `fit`, or those of them with these `labels`: a site, say. Other rates may be borrowed."""

    fit: CaptureAnalysis
    labels: Row
    is_sure: bool

    def has(self, row: Row) -> bool:
        return all(name in row and same_level(level, row[name]) for name, level in self.labels.items())

    def assessment(self, context: Context) -> Result | None:
        """An assessment of these animals, for a project that has none of its own."""
        if not self.fit.checks:
            return None
        keys = {key: value for key, value in self.fit.subset_keys().items() if key != "known_age_only"}
        groups = {name: level for name, level in self.labels.items() if name != "stratum"}
        if groups:
            keys["keep"] = keys.get("keep", {}) | groups
        return context.unlisted({"kind": "assessment", "name": "Assessment of the same animals"} | keys)

    def within_assessment(self) -> "Population":
        """The population within that assessment, which has kept the groups: only states are still to be told apart."""
        return Population(self.fit, {name: own for name, own in self.labels.items() if name == "stratum"}, self.is_sure)


def population_of(spec: Matrix, quantities: dict[str, Quantity], context: Context) -> Population | None:
    """The population of adult survival, where that is linked."""
    linked = {name: quantity for name, quantity in quantities.items() if quantity.fit}
    leading = next((name for name in spec.leading_links() if name in linked), None)
    if not leading:
        return None
    lead = linked.pop(leading)
    others = list(linked.values())
    fit = context.spec(lead.fit)
    assert isinstance(fit, CaptureAnalysis)
    study = context.animals(fit)
    labels = {key: level for key, level in lead.labels.items() if key != "sex" and find_name(key, study.groups)}
    is_same_animals = all(animals_of(context.spec(other.fit)) == animals_of(fit) for other in others)
    is_same_groups = all(other.labels.get(key, level) == level for other in others for key, level in labels.items())
    is_sure = is_same_animals and is_same_groups
    # States are stages if the rates come from several. If they all come from one, it may well be a site.
    strata = {quantity.labels.get("stratum") for quantity in (lead, *others)} - {None}
    if "stratum" in lead.labels and len(strata) == 1 and not study.spec.stages:
        labels["stratum"] = lead.labels["stratum"]
        is_sure = is_sure and any("stratum" in other.labels for other in others)
    return Population(fit, labels, is_sure)
