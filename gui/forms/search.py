"""The fold of how a model is fitted and checked."""

from functools import partial

from gui.forms import fields
from gui.forms.form import Form
from gui.widgets.basic import Action


def fit_and_search(form: Form, fill: Action | None = None) -> None:
    """Add the fold, with the options that the analysis has. `fill` adds its own above those."""
    form.fold("Fit and search", partial(_options, form, fill), partial(_summary, form))


def _options(form: Form, fill: Action | None) -> None:
    keys = form.spec.recipe_keys()
    if fill:
        fill()
    if form.spec.description.has_rivals:
        fields.check(form, "checks", "Check rival explanations")
    if "c_hat" in keys:
        fields.number(form, "c_hat", "Overdispersion (c-hat)")
    if "starts" in keys:
        fields.number(form, "starts", "Starting points", whole=True, hint="usual")
    if "seed" in keys:
        seed(form)


def seed(form: Form) -> None:
    fields.number(form, "seed", "Random seed", whole=True)


def _summary(form: Form) -> str:
    keys = form.spec.written()
    parts = []
    if keys.get("method") == "bayes":
        parts.append("Bayesian")
    if "c_hat" in keys:
        parts.append(f"c-hat {keys['c_hat']:.3g}")
    if "checks" in keys:
        parts.append("no checks")
    return ", ".join(parts)
