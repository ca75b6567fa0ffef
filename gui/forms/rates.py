"""A rate: typed, typed with a standard error, or linked to an estimate."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtWidgets import QMenu, QWidget

from engine.core.errors import InputError
from engine.core.estimates import Wording, known, labels_of
from engine.core.results import Row
from engine.core.words import capital, number
from engine.data.spec import CaptureAnalysis
from engine.linking.finding import linked_position
from engine.linking.meanings import can_mean
from engine.linking.rates import Link, linkable, meaning_of
from engine.recapture.models import DERIVED, PARAMETERS
from gui.forms import fields
from gui.forms.form import Bound, Form
from gui.forms.inputs import MenuLink, NumberEdit, Slider
from gui.widgets.basic import add_action, caption, column, label, row
from gui.widgets.theme import TIGHT

_RATES = (
    *(name for name, parameter in (PARAMETERS | DERIVED).items() if parameter.is_vital_rate),
    "survival",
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
_VALUE_DIGITS, _SE_DIGITS = 13, 8
_AGES_AND_TIMES = ("age", "Age", "Time", "true_age")


class _Linked(NamedTuple):
    """A link in words, and its value if that is known."""

    words: str
    value: float | None


def parameters_for(name: str) -> tuple[str, ...]:
    """The parameters to which the rate of this name may be linked."""
    return tuple(parameter for parameter in _RATES if can_mean(name, parameter))


def _subset_words(form: Form, source: str) -> str:
    """Which animals an analysis is of, in brackets, if it or the fit that it builds on does not take all."""
    spec = form.session.project.find(source)
    if isinstance(spec, CaptureAnalysis):
        return spec.subset_words()
    if spec and spec.kind in ("variance", "average") and spec.links():
        return _subset_words(form, spec.links()[0])
    return ""


def _is_link(rate: Any) -> bool:
    return isinstance(rate, dict) and "from" in rate


def _linked(form: Form, rate: dict[str, Any]) -> _Linked:
    result = form.session.last.get(rate["from"])
    subset = _subset_words(form, rate["from"])
    try:
        found = result.estimates[linked_position(Link.read(rate), result)] if result else None
    except InputError:
        found = None
    if not (result and found):
        source = form.session.project.find(rate["from"])
        name = source.name if source else "a deleted analysis"
        return _Linked(f"From {name}{subset}", None)
    words = f"From {result.name}{subset}"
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
    menu: QMenu, form: Form, source: str, parameters: Collection[str], take: Callable[[dict[str, Any]], None]
) -> None:
    """Add a submenu of a result's estimates of these parameters, if it has any."""
    result = form.session.last[source]
    estimates = [estimate for estimate in known(linkable(result)) if meaning_of(estimate, result) in parameters]
    if not estimates:
        return
    inner = menu.addMenu(caption(result.name + _subset_words(form, source)))
    wording = Wording.of(result)
    for estimate in estimates[:_MOST_ESTIMATES_LISTED]:
        parameter = estimate["parameter"]
        name = wording.name(estimate, _WORDS.get(parameter, parameter.replace("_", " ")))
        text = f"{capital(name)}: {number(estimate['estimate'], 3)}"
        add_action(inner, text, partial(take, _link_to(source, estimate)))


def _link_button(form: Form, bound: Bound, words: str, parameters: Collection[str]) -> MenuLink:
    def fill(menu: QMenu) -> None:
        if _is_link(rate := bound.get()):
            typed = round(_linked(form, rate).value or 0.5, 4)
            add_action(menu, "Type a value instead", partial(form.set, bound, typed))
        later = [form.key, *(analysis.id for analysis in form.session.project.dependents(form.key))]
        for source in form.session.last:
            if source not in later:
                _list_estimates(menu, form, source, parameters, partial(form.set, bound))
        if menu.isEmpty():
            menu.addAction("No analysis has such an estimate yet").setEnabled(False)

    found = MenuLink("Linked" if _is_link(bound.get()) else "Link", f"Link {words}", fill)
    found.setToolTip("Take it from another analysis, with its uncertainty")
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
    unit: str = "",
    hint: str = "",
    *,
    is_needed: bool = False,
    span: tuple[float, float] | None = None,
    parameters: Collection[str],
    with_se: bool = True,
) -> None:
    """Add the field of a rate. With a `span`, it has a slider too. Without `parameters`, it cannot be linked."""
    link = [_link_button(form, bound, words, parameters)] if parameters else []
    if form.watch(lambda: _is_link(bound.get())):
        _show_link(form, bound, words, unit, link)
        return
    value = _part(bound, "value")
    edit = fields.number_line(form, value, NumberEdit(words, unit, hint, _VALUE_DIGITS))
    beside = _standard_error(form, bound, words, edit) if with_se else []
    request = label(wrap=False)
    line = row(edit, *beside, *([request] if is_needed else []), None, *link)
    line.setSpacing(TIGHT)
    form.add(line, words, bound.help, above=True)
    if is_needed:
        form.ask(edit, " Type a value", lambda: form.lacks(value) and not edit.text(), request)
        edit.textEdited.connect(request.hide)
    if span:
        _slider(form, value, words, *span)


def _show_link(form: Form, bound: Bound, words: str, unit: str, link: list[MenuLink]) -> None:
    value, source = label(look="heading", wrap=False), label(look="small")

    def follow() -> None:
        linked = _linked(form, bound.get())
        value.setText("Not yet known" if linked.value is None else f"{number(linked.value, 3)} {unit}".strip())
        source.setText(linked.words)

    form.follow(follow)
    lines = column(row(value, None, *link), source)
    lines.setSpacing(0)
    form.add(lines, words, bound.help, above=True)


def _standard_error(form: Form, bound: Bound, words: str, value: NumberEdit) -> list[QWidget]:
    """The field of a rate's standard error, which shows once there is a value."""
    edit = fields.number_line(form, _part(bound, "se"), NumberEdit(f"SE of {words}", hint="SE", digits=_SE_DIGITS))
    edit.setToolTip("Its standard error, if you know it")
    widgets: list[QWidget] = [label("±", "faint", wrap=False), edit]

    def follow() -> None:
        for widget in widgets:
            widget.setVisible(bool(value.text()))

    value.textChanged.connect(follow)
    form.follow(follow)
    return widgets


def _slider(form: Form, value: Bound, words: str, low: float, high: float) -> None:
    slider = Slider(f"Slider of {words}")
    step = (high - low) / Slider.STEPS

    def follow() -> None:
        if not slider.isSliderDown():
            position = ((value.get() or low) - low) / step
            slider.show_position(round(min(max(position, 0), Slider.STEPS)))

    def moved(position: int) -> None:
        rounded = float(f"{low + position * step:.3g}")
        form.attempt(lambda: value.changes(rounded), slider, continues=bool(slider.property("dragged")))
        slider.setProperty("dragged", slider.isSliderDown())

    slider.valueChanged.connect(moved)
    slider.sliderReleased.connect(lambda: slider.setProperty("dragged", False))
    form.follow(follow)
    form.attach(slider)
