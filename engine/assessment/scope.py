"""The part of the data that an assessment can speak for: one species, up to the last catch that can be read."""

from dataclasses import dataclass

from engine.assessment.spec import Assessment
from engine.context import Context
from engine.data.checks.species import species_of
from engine.inference.designs import histories
from engine.recapture.checks.last_catch import Fall, last_fall


@dataclass(frozen=True)
class Species:
    """The several species in a study."""

    trait: str  # the group that names them
    animals: dict[str, int]  # of each, from the commonest down

    @property
    def commonest(self) -> str:
        return next(iter(self.animals))

    @property
    def others(self) -> list[str]:
        return list(self.animals)[1:]

    def only(self, name: str, spec: Assessment) -> Assessment:
        return spec.changed(keep={"+": {self.trait: name}})


@dataclass(frozen=True)
class Scope:
    """The assessment that was `asked` for, and the `spec` that it was narrowed to."""

    asked: Assessment
    spec: Assessment
    species: Species | None  # where there are several, of which it takes the commonest
    left_out: Fall | None  # where it stops before a last catch that fell away


def scope_of(asked: Assessment, context: Context) -> Scope:
    trait, animals = species_of(context.study(asked))
    species = Species(trait, animals) if len(animals) > 1 else None
    spec = species.only(species.commonest, asked) if species else asked
    spec, left_out = _before_fall(spec, context)
    return Scope(asked, spec, species, left_out)


def _before_fall(spec: Assessment, context: Context) -> tuple[Assessment, Fall | None]:
    """The assessment without a last occasion whose catch fell away, and that fall.

    It stays whole if too little would be left, after a cull, or if the fall began earlier and the last catch bears on
    it.
    """
    fall = last_fall(context.study(spec))
    if not fall or fall.removed:
        return spec, None
    shorter = spec.changed(span=fall.span(spec.span))
    study = context.study(shorter)
    if not histories.are_enough(study) or last_fall(study):
        return spec, None
    return shorter, fall
