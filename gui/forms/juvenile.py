"""The form of the juvenile survival that a life history needs."""

from functools import partial

from gui.forms import fields
from gui.forms.form import Form
from gui.forms.rates import parameters_for, rate
from gui.forms.search import seed

CENSUS = {"after": "after breeding", "before": "before breeding"}


def juvenile(form: Form) -> None:
    adult, survivals = form.bind("adult_survival"), parameters_for("adult_survival")
    rate(form, adult, "Adult survival", "a year", is_needed=True, span=(0, 0.995), parameters=survivals)
    for key, words, unit, span in (
        ("clutch_size", "Clutch or litter size", "young", (1, 101)),
        ("clutches_per_year", "Clutches", "a year", (0.1, 5.1)),
        ("age_at_maturity", "Age at maturity", "years", (0.2, 40.2)),
    ):
        rate(form, form.bind(key), words, unit, is_needed=key != "clutches_per_year", span=span, parameters=())
    form.fold("Eggs", partial(_eggs, form), lambda: "given" if form.spec.egg_survival is not None else "")
    form.fold("Measured survival", partial(_measured, form), lambda: "given" if form.spec.measured is not None else "")
    form.fold("More options", partial(_more, form))


def _eggs(form: Form) -> None:
    rate(form, form.bind("egg_survival"), "Egg or nest survival", hint="unknown", parameters=())
    fields.number(form, "incubation", "Incubation", "years")


def _measured(form: Form) -> None:
    survivals = parameters_for("measured")
    rate(form, form.bind("measured"), "Measured juvenile survival", "a year", "unknown", parameters=survivals)
    fields.number(form, "measured_from", "Measured from age", "years", hint="hatching")


def _more(form: Form) -> None:
    rate(form, form.bind("female_share"), "Female share of the young", span=(0.05, 1), parameters=())
    rate(form, form.bind("growth_rate"), "Population growth (lambda)", parameters=("mean_lambda",))
    fields.choice(form, "census", "Females are counted", CENSUS)
    seed(form)
