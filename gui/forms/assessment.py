"""The form of an assessment, which needs no choices. It says what was taken from the file."""

from engine.core.choices import SummaryDetails
from engine.data.overview.reading import TITLE
from gui.forms import editors, fields
from gui.forms.form import Form


def assessment(form: Form) -> None:
    form.note("Tests the data, compares the models that they can bear, and averages them. There is nothing to set.")
    data = form.watch(lambda: form.session.project.datasets.get(form.spec.data))
    summary = form.watch(lambda: form.session.view(form.spec.data).summary)
    if data and summary:
        form.heading(TITLE)
        form.note("\n".join(f"{line.words}: {line.value}" for line in SummaryDetails.of(summary).reading))
        form.note(f"If that is wrong, click {data.file} at the left and change it there.")
    editors.which_animals(form)
    with form.section("What counts as stable"):
        fields.number(form, "stable_within", "Change a year, at most")
