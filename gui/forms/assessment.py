"""The form of an assessment. It chooses its own models, so all that is left to say is whom to assess."""

from functools import partial

from engine.core.choices import Line, SummaryDetails
from engine.data.overview.reading import TITLE
from gui.forms import fields
from gui.forms.animals import animal_fields
from gui.forms.form import Form
from gui.widgets.basic import label


def assessment(form: Form) -> None:
    form.add(label("Whom to assess", "question"))
    animal_fields(form)
    form.heading("A stable population")
    fields.number(form, "stable_within", "Changes by at most", "% a year")
    if summary := form.watch(lambda: form.view.summary):
        form.fold(TITLE, partial(_reading, form, SummaryDetails.of(summary).reading))


def _reading(form: Form, lines: list[Line]) -> None:
    for line in lines:
        form.add(label(f"{line.words}: {line.value}"))
        form.attach(label(line.evidence, "small"))
    form.note("To change any of it, choose the file in the list at the left.")
