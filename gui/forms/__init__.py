"""The options of each kind of analysis. A form is a function that adds fields to a Form."""

from collections.abc import Callable
from functools import partial

from engine.recapture.models import MODELS
from gui.forms import assessment, comparative, fields, growth, juvenile, matrix, projection, recapture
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
    "juvenile": juvenile.juvenile,
    "life_history": comparative.life_history,
    "contrasts": comparative.phylogenetic,
    "pgls": comparative.phylogenetic,
}


def build(form: Form) -> None:
    """Add the fields of the form's analysis, whatever its kind."""
    FORMS[form.spec.kind](form)
    form.fold(NOTES, partial(_name_and_notes, form), lambda: " ".join(form.spec.notes.split()))


def _name_and_notes(form: Form) -> None:
    form.add(fields.line(form, form.bind("name"), str.strip, str), NAME, above=True)
    fields.notes(form)
