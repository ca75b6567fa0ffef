"""The part of the data that an assessment can speak for: one species, up to the last catch that can be read."""

from engine.assessment.spec import Assessment
from engine.context import Context
from engine.core.results import Notice, offer
from engine.core.words import count, quoted
from engine.data.checks.species import species_of
from engine.inference.designs import histories
from engine.recapture.checks.last_catch import Fall, last_fall


def one_species(spec: Assessment, context: Context) -> tuple[Assessment, str, list[Notice]]:
    """The assessment of the commonest species, a sentence that says so, and the offer of the others."""
    name, animals = species_of(context.study(spec))
    if len(animals) < 2:
        return spec, "", []
    commonest, *others = animals
    message = f'The data hold {len(animals)} species. This is "{commonest}" alone, the commonest with {count(animals[commonest], "animal")}; the others are {quoted(others)}.'
    offers = [
        offer(
            f"Assess {other}",
            "new",
            kind="assessment",
            name=f"Assessment of {other}",
            **spec.changed(keep={"+": {name: other}}).subset_keys(),
        )
        for other in others[:8]
    ]
    sentence = f"This is for {commonest}, the commonest of {len(animals)} species. "
    return (
        spec.changed(keep={"+": {name: commonest}}),
        sentence,
        [Notice(code="several_species", message=message, offers=offers)],
    )


def before_fall(spec: Assessment, context: Context) -> tuple[Assessment, Fall | None]:
    """The assessment without a last occasion whose catch fell away, and that fall.

    It stays whole if too little would be left, after a cull, or if the fall began earlier and the last catch bears on it.
    """
    if not (fall := last_fall(context.study(spec))) or fall.removed:
        return spec, None
    shorter = spec.changed(span=fall.span(spec.span))
    study = context.study(shorter)
    return (shorter, fall) if histories.are_enough(study) and not last_fall(study) else (spec, None)
