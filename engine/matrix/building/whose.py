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
        """For a project that has none of its own."""
        if not self.fit.checks:
            return None
        keys = {key: value for key, value in self.fit.subset_keys().items() if key != "known_age_only"}
        groups = {name: level for name, level in self.labels.items() if name != "stratum"}
        keys |= {"keep": keys.get("keep", {}) | groups} if groups else {}
        return context.unlisted({"kind": "assessment", "name": "Assessment of the same animals"} | keys)

    def within_assessment(self) -> "Population":
        """That assessment has kept the groups, and only its states are still to be told apart."""
        return Population(self.fit, {name: own for name, own in self.labels.items() if name == "stratum"}, self.is_sure)


def population_of(spec: Matrix, quantities: dict[str, Quantity], context: Context) -> Population | None:
    """That of adult survival, where it is linked."""
    linked = {name: q for name, q in quantities.items() if q.fit}
    if not (name := next((name for name in spec.leading_links() if name in linked), None)):
        return None
    lead, fit = linked[name], context.spec(linked[name].fit)
    assert isinstance(fit, CaptureAnalysis)
    study, others = context.animals(fit), [q for other, q in linked.items() if other != name]
    labels = {key: level for key, level in lead.labels.items() if key != "sex" and find_name(key, study.groups)}
    is_sure = all(animals_of(context.spec(q.fit)) == animals_of(fit) for q in others)
    is_sure &= all(q.labels.get(key, level) == level for q in others for key, level in labels.items())
    # States are stages if the rates come from several. If they all come from one, it may well be a site.
    strata = {q.labels.get("stratum") for q in (lead, *others)} - {None}
    if "stratum" in lead.labels and len(strata) == 1 and not study.spec.stages:
        labels["stratum"] = lead.labels["stratum"]
        is_sure &= any("stratum" in q.labels for q in others)
    return Population(fit, labels, is_sure)
