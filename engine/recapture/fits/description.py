"""How a fit of any model is offered and run."""

from engine.core.analysis import SURVIVAL_TOPIC, Description, Question


def fit_description(title: str, question: Question, page: str, topic: str = SURVIVAL_TOPIC) -> Description:
    return Description(title, page, "engine.recapture.fits.run", topic, (question,), "recapture", has_rivals=True)
