"""A rate: typed, typed with a standard error, or linked to an estimate."""

from collections.abc import Collection
from functools import partial
from typing import Any

from PySide6.QtWidgets import QMenu, QToolButton

from engine.core.errors import InputError
from engine.core.estimates import Wording, known, labels_of
from engine.core.words import capital, number
from engine.linking.finding import linked_position
from engine.linking.rates import Link, linkable
from engine.recapture.models import PARAMETERS
from gui.forms import fields
from gui.forms.form import Bound, Form
from gui.forms.inputs import Slider
from gui.widgets.basic import add_action, caption, configured, label, row

RATES = (
    "phi",
    "S",
    "survival",
    "psi",
    "f",
    "lambda",
    "mean_lambda",
    "annual_mean",
    "adult_survival",
    "juvenile_survival",
)
VARIANCES = ("sigma2", "annual_sigma2")
_WORDS = (
    {name: own.words for name, own in PARAMETERS.items()}
    | {"annual_mean": "mean of the years"}
    | dict.fromkeys(VARIANCES, "process variance")
)


def _is_link(rate: Any) -> bool:
    return isinstance(rate, dict) and "from" in rate


def _linked(form: Form, rate: dict[str, Any]) -> tuple[str, float | None]:
    """A link in words, and its value if that is known."""
    source, result = form.session.project.find(rate["from"]), form.session.last.get(rate["from"])
    try:
        found = result.estimates[linked_position(Link.read(rate), result)] if result else None
    except InputError:
        found = None
    if not (result and found):
        return f"{rate['parameter']} of {source.name if source else 'a deleted analysis'}", None
    where = Wording.of(result).describe(labels_of(found))
    return f"{number(found['estimate'], 3)} from {result.name}{f' ({where})' * bool(where)}", found["estimate"]


def _link_button(form: Form, bound: Bound, words: str, parameters: Collection[str]) -> QToolButton:
    found = configured(
        QToolButton(), text="Link", accessibleName=f"Link {words}", toolTip="Take it from another analysis"
    )
    menu = QMenu(found)
    found.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    found.setMenu(menu)

    def fill() -> None:
        menu.clear()
        if _is_link(rate := bound.get()):
            add_action(menu, "Type a value instead", partial(form.set, bound, round(_linked(form, rate)[1] or 0.5, 4)))
        later = [form.key, *(analysis.id for analysis in form.session.project.dependents(form.key))]
        for source, result in form.session.last.items():
            if source not in later and (
                rows := [own for own in known(linkable(result)) if own["parameter"] in parameters]
            ):
                inner, wording = menu.addMenu(caption(result.name)), Wording.of(result)
                for own in rows[:40]:
                    labels = {
                        key: value
                        for key, value in labels_of(own).items()
                        if not isinstance(value, float) or key in ("age", "Age", "Time", "true_age")
                    }
                    text = f"{capital(wording.name(own, _WORDS.get(own['parameter'], own['parameter'].replace('_', ' '))))}: {number(own['estimate'], 3)}"
                    add_action(
                        inner, text, partial(form.set, bound, {"from": source, "parameter": own["parameter"]} | labels)
                    )
        if menu.isEmpty():
            menu.addAction("No analysis has such an estimate yet").setEnabled(False)

    menu.aboutToShow.connect(fill)
    return found


def _part(bound: Bound, key: str) -> Bound:
    def parts() -> dict[str, Any]:
        return held if isinstance(held := bound.get(), dict) else {"value": held}

    def changes(typed: float | None) -> dict[str, Any]:
        new = parts() | {key: typed}
        return bound.changes(new if new.get("se") and new["value"] is not None else new["value"])

    return Bound(lambda: parts().get(key) if key == "value" else parts().get(key) or None, changes)


def rate(
    form: Form,
    bound: Bound,
    words: str,
    hint: str = "",
    span: tuple[float, float] | None = None,
    parameters: Collection[str] = RATES,
    with_se: bool = True,
) -> None:
    """With a `span`, it has a slider too. Without `parameters`, it cannot be linked."""
    link = [_link_button(form, bound, words, parameters)] if parameters else []
    if form.watch(lambda: _is_link(bound.get())):
        shown = label(look="faint")
        form.follow(lambda: shown.setText(_linked(form, bound.get())[0]))
        form.add(row(shown, *link), words, bound.help, above=True)
        return
    value = _part(bound, "value")
    error = (
        [label("± SE", "faint", False), fields.number_line(form, _part(bound, "se"), f"SE of {words}", hint="none")]
        if with_se
        else []
    )
    form.add(row(fields.number_line(form, value, words, hint=hint), *error, None, *link), words, bound.help, above=True)
    if span:
        low, step, slider = span[0], (span[1] - span[0]) / 200, Slider(f"Slider of {words}")

        def follow() -> None:
            if slider.isSliderDown():
                return
            slider.blockSignals(True)
            slider.setValue(round(min(max(((value.get() or low) - low) / step, 0), 200)))
            slider.blockSignals(False)

        def moved(position: int) -> None:
            form.attempt(
                lambda: value.changes(float(f"{low + position * step:.3g}")), continues=bool(slider.property("dragged"))
            )
            slider.setProperty("dragged", slider.isSliderDown())

        slider.valueChanged.connect(moved)
        slider.sliderReleased.connect(lambda: slider.setProperty("dragged", False))
        form.follow(follow)
        form.add(slider)
