"""A rate: typed, typed with a standard error, or linked to an estimate."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from engine.core.errors import InputError
from engine.core.estimates import Wording, known, labels_of
from engine.core.results import Result, Row
from engine.core.words import capital, number
from engine.linking.finding import linked_position
from engine.linking.rates import Link, linkable
from engine.recapture.models import DERIVED, PARAMETERS
from gui.forms import fields
from gui.forms.form import Bound, Form
from gui.forms.inputs import Slider
from gui.widgets.basic import add_action, caption, configured, label, row

RATES = (
    *(name for name, parameter in (PARAMETERS | DERIVED).items() if parameter.is_vital_rate),
    "survival",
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
_MOST_ESTIMATES_LISTED = 40
_AGES_AND_TIMES = ("age", "Age", "Time", "true_age")


class _Linked(NamedTuple):
    """A link in words, and its value if that is known."""

    words: str
    value: float | None


def _is_link(rate: Any) -> bool:
    return isinstance(rate, dict) and "from" in rate


def _linked(form: Form, rate: dict[str, Any]) -> _Linked:
    result = form.session.last.get(rate["from"])
    try:
        found = result.estimates[linked_position(Link.read(rate), result)] if result else None
    except InputError:
        found = None
    if not (result and found):
        source = form.session.project.find(rate["from"])
        name = source.name if source else "a deleted analysis"
        return _Linked(f"{rate['parameter']} of {name}", None)
    words = f"{number(found['estimate'], 3)} from {result.name}"
    if where := Wording.of(result).describe(labels_of(found)):
        words += f" ({where})"
    return _Linked(words, found["estimate"])


def _link_to(source: str, estimate: Row) -> dict[str, Any]:
    labels = {
        key: value
        for key, value in labels_of(estimate).items()
        if not isinstance(value, float) or key in _AGES_AND_TIMES
    }
    return {"from": source, "parameter": estimate["parameter"]} | labels


def _list_estimates(
    menu: QMenu, source: str, result: Result, parameters: Collection[str], take: Callable[[dict[str, Any]], None]
) -> None:
    """Add a submenu of a result's estimates of these parameters, if it has any."""
    estimates = [estimate for estimate in known(linkable(result)) if estimate["parameter"] in parameters]
    if not estimates:
        return
    inner = menu.addMenu(caption(result.name))
    wording = Wording.of(result)
    for estimate in estimates[:_MOST_ESTIMATES_LISTED]:
        parameter = estimate["parameter"]
        name = wording.name(estimate, _WORDS.get(parameter, parameter.replace("_", " ")))
        text = f"{capital(name)}: {number(estimate['estimate'], 3)}"
        add_action(inner, text, partial(take, _link_to(source, estimate)))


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
            typed = round(_linked(form, rate).value or 0.5, 4)
            add_action(menu, "Type a value instead", partial(form.set, bound, typed))
        later = [form.key, *(analysis.id for analysis in form.session.project.dependents(form.key))]
        for source, result in form.session.last.items():
            if source not in later:
                _list_estimates(menu, source, result, parameters, partial(form.set, bound))
        if menu.isEmpty():
            menu.addAction("No analysis has such an estimate yet").setEnabled(False)

    menu.aboutToShow.connect(fill)
    return found


def _part(bound: Bound, key: str) -> Bound:
    """The "value" or the "se" of a typed rate. A rate without an SE is a bare number."""

    def parts() -> dict[str, Any]:
        held = bound.get()
        return held if isinstance(held, dict) else {"value": held}

    def get() -> float | None:
        if key == "value":
            return parts().get(key)
        return parts().get(key) or None

    def changes(typed: float | None) -> dict[str, Any]:
        new = parts() | {key: typed}
        has_both = new.get("se") and new["value"] is not None
        return bound.changes(new if has_both else new["value"])

    return Bound(get, changes)


def rate(
    form: Form,
    bound: Bound,
    words: str,
    hint: str = "",
    span: tuple[float, float] | None = None,
    parameters: Collection[str] = RATES,
    with_se: bool = True,
) -> None:
    """Add the field of a rate. With a `span`, it has a slider too. Without `parameters`, it cannot be linked."""
    link = [_link_button(form, bound, words, parameters)] if parameters else []
    if form.watch(lambda: _is_link(bound.get())):
        shown = label(look="faint")
        form.follow(lambda: shown.setText(_linked(form, bound.get()).words))
        form.add(row(shown, *link), words, bound.help, above=True)
        return
    value = _part(bound, "value")
    error: list[QWidget] = []
    if with_se:
        se = fields.number_line(form, _part(bound, "se"), f"SE of {words}", hint="none")
        error = [label("± SE", "faint", wrap=False), se]
    form.add(row(fields.number_line(form, value, words, hint=hint), *error, None, *link), words, bound.help, above=True)
    if span:
        _slider(form, value, words, *span)


def _slider(form: Form, value: Bound, words: str, low: float, high: float) -> None:
    slider = Slider(f"Slider of {words}")
    step = (high - low) / Slider.STEPS

    def follow() -> None:
        if not slider.isSliderDown():
            position = ((value.get() or low) - low) / step
            slider.show_position(round(min(max(position, 0), Slider.STEPS)))

    def moved(position: int) -> None:
        rounded = float(f"{low + position * step:.3g}")
        form.attempt(lambda: value.changes(rounded), continues=bool(slider.property("dragged")))
        slider.setProperty("dragged", slider.isSliderDown())

    slider.valueChanged.connect(moved)
    slider.sliderReleased.connect(lambda: slider.setProperty("dragged", False))
    form.follow(follow)
    form.add(slider)
