"""The options of each kind of analysis. A form is a function that adds fields to a Form."""

from collections.abc import Callable

from engine.recapture.models import MODELS
from gui.forms import assessment, comparative, fields, growth, matrix, projection, recapture
from gui.forms.form import NAME, NOTES, Form

FORMS: dict[str, Callable[[Form], None]] = {
    "assessment": assessment.assessment,
    **dict.fromkeys(MODELS, recapture.fit),
    "model_set": recapture.model_set,
    "gof": recapture.gof,
    "average": recapture.average,
    "variance": recapture.variance,
    "abundance": recapture.abundance,
    "compare": recapture.side_by_side,
    "matrix": matrix.matrix,
    "projection": projection.projection,
    "growth": growth.growth,
    "growth_survival": growth.growth,
    "senescence_study": growth.study,
    "juvenile": comparative.juvenile,
    "life_history": comparative.life_history,
    "contrasts": comparative.phylogenetic,
    "pgls": comparative.phylogenetic,
}


def build(form: Form) -> None:
    """Add the fields of the form's analysis, whatever its kind."""
    FORMS[form.spec.kind](form)
    if form.spec.description.has_rivals:
        fields.check(form, "checks", "Check against rival explanations")
    with form.section(NOTES):
        form.add(fields.line(form, form.bind("name"), str.strip, str), NAME, above=True)
        fields.notes(form)
