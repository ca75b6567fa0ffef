"""The part of the data that an assessment can speak for: one species, up to the last catch that can be read."""

from engine.assessment.spec import Assessment
from engine.context import Context
from engine.data.species import species_of
from engine.recapture import histories, last_catch
from engine.results import Notice, offer
from engine.words import count, quoted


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


def before_fall(spec: Assessment, context: Context) -> tuple[Assessment, str, list[Notice]]:
    """The assessment without a last occasion whose catch fell away, with a sentence and a warning that say so.

    It stays whole if too little would be left, or if the fall began earlier: the last catch then helps to explain that.
    """
    if not (fall := last_catch.last_fall(context.study(spec))):
        return spec, "", []
    shorter = spec.changed(span=fall.span(spec.span))
    if not histories.are_enough(study := context.study(shorter)) or last_catch.last_fall(study):
        return spec, "", []
    sentence = f"The catch fell sharply in {fall.when(fall.last)}, from deaths or from low effort, so this is up to {fall.when(fall.before)}. "
    advice = (
        f"So {fall.when(fall.last)} is left out. If you searched as hard as before, the population may have crashed."
    )
    rates = [{"parameter": "survival"}, {"parameter": "lambda"}]
    return shorter, sentence, list(fall.doubt(last_catch.LOW, rates, advice, [fall.leave_out(spec.span, "self")]))
