"""Notes on what the data decided about the form of the model."""

from collections.abc import Iterator

from engine.core.results import Notice
from engine.core.words import capital
from engine.growth.fitting.choice import Choices
from engine.growth.spec import CURVE_WORDS, Growth
from engine.growth.wording.names import who_may_pass


def _p_words(p: float) -> str:
    return "P < 0.001" if p < 0.001 else f"P = {p:.3f}"


def choice_notices(choices: Choices, spec: Growth) -> Iterator[Notice]:
    form = choices.form
    if form.is_conditioned and not spec.known_ages:
        yield Notice(
            code="ages_conditioned",
            message=f"The animals of known age are no random sample ({_p_words(choices.known_ages_p or 0)}), "
            "as when only the young can be aged. "
            "So the fit conditions on the known ages, and they say nothing of how old the others are.",
        )
    if form.has_waves and not spec.first_ages:
        yield Notice(
            code="first_ages_chosen",
            message="One negative binomial does not suit the ages at first capture, "
            "as when the young are never caught. The model gives them two waves and an onset.",
        )
    if form.curve and choices.curve_gain is not None:
        yield Notice(
            code="curve_chosen",
            message=f"{capital(CURVE_WORDS[form.curve])} fits far better than von Bertalanffy's "
            f"(AICc lower by {choices.curve_gain:.1f}), and is used. Its growth constant "
            "cannot be compared with another curve's.",
        )
    if choices.transients_gain is not None:
        yield Notice(
            code="transients_allowed",
            message=f"Some newly marked {who_may_pass(form)} only pass through "
            f"(AICc lower by {choices.transients_gain:.1f}). "
            "The model allows for them, and survival is that of the residents.",
        )
    if choices.is_truncation_chosen:
        yield Notice(
            code="truncation_chosen",
            message=f"The truncation age, {form.truncation}, was chosen from the data, "
            "so that the deaths of the young do not pass for a change among adults. "
            "If you know the age at maturity, give that.",
        )
