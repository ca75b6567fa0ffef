"""Stages by size: a histogram whose limits can be dragged, and the same limits as numbers."""

from functools import partial
from typing import Any, NamedTuple

import pyqtgraph as pg
from PySide6.QtWidgets import QLineEdit, QWidget

from engine.core.errors import InputError
from engine.project.files import unused
from gui.forms import fields
from gui.forms.entries import links
from gui.forms.form import Bound, Form
from gui.forms.growth import size_unit
from gui.forms.inputs import IconButton
from gui.forms.typed import read_number, show_number
from gui.results.plots import PlotCard
from gui.widgets import theme
from gui.widgets.basic import label, row

_SEXES = ("F", "M")
_WITHOUT_SIZES = {
    "log": "Stages need sizes. Choose their column under “Size”, above.",
    "wide": "Stages need sizes. If the cells of the occasions hold sizes, say so under “More options”.",
}
_BOTH = ""  # in place of a sex, for what holds for both


class _Limit(NamedTuple):
    line: Any
    bound: Bound


def stage_editor(form: Form) -> None:
    if not form.watch(lambda: bool(form.view.sizes or form.spec.stages)):
        form.note(_WITHOUT_SIZES[form.spec.layout])
        return
    shape = form.watch(lambda: [_limited_sexes(stage) for stage in form.spec.stages])
    card = PlotCard(height=150)
    form.add(card)
    limits: list[_Limit] = []
    for index, sexes in enumerate(shape):
        limits += _stage_row(form, index, sexes, card.devicePixelRatioF())
    form.follow(partial(_draw, form, card, limits))

    def add() -> None:
        if form.view.sizes:
            form.attempt(partial(_with_another, form))

    words = "Add a stage" if shape else "Split into juveniles and adults"
    links(form, {words: add}, form.bind("stages").help + " Drag the lines to set them.")
    has_sex = form.watch(lambda: bool(form.spec.sex))
    if shape and has_sex:
        fields.check(form, Bound(partial(_is_by_sex, form), partial(_by_sex, form)), "The limits differ by sex")


def _limited_sexes(stage: Any) -> tuple[str, ...]:
    """For whom a stage has a limit: each sex, both at once, or nobody in the last stage."""
    if isinstance(stage.up_to, dict):
        return _SEXES
    return () if stage.up_to is None else (_BOTH,)


def _stage_row(form: Form, index: int, sexes: tuple[str, ...], density: float) -> list[_Limit]:
    """Add the fields of a stage, and give its limits for the histogram."""
    number = index + 1
    name = _part(form, index, "name")
    widgets: list[QWidget] = [
        fields.line(form, name, lambda typed: typed.strip() or None, str, f"Name of stage {number}")
    ]
    limits = []
    for sex in sexes:
        bound = _part(form, index, "up_to", sex)
        edit = fields.line(form, bound, read_number, show_number, f"Limit {number} {sex}".strip())
        edit.setFixedWidth(52)
        widgets += [label(f"{sex} ≤".strip(), wrap=False), edit]
        limits.append(_Limit(_draggable_line(form, bound, edit, sex, density), bound))
    if sexes:
        widgets.append(label(size_unit(form), "faint", wrap=False))
        remove = partial(form.attempt, partial(_without, form, index))
        widgets.append(IconButton("remove", f"Remove stage {number}", remove))
    else:
        widgets.append(label("all larger", "faint"))
    form.add(row(*widgets))
    return limits


def _draggable_line(form: Form, bound: Bound, edit: QLineEdit, sex: str, density: float) -> Any:
    colour = theme.series_colour(_SEXES.index(sex) if sex else -1)
    pen = pg.mkPen(colour, width=3 * density)
    line = pg.InfiniteLine(movable=True, pen=pen, hoverPen=pg.mkPen(pen.color(), width=2 * pen.widthF()))
    line.sigDragged.connect(lambda dragged: edit.setText(f"{_rounded(dragged.value()):g}"))
    line.sigPositionChangeFinished.connect(lambda dropped: form.set(bound, _rounded(dropped.value())))
    return line


def _draw(form: Form, card: PlotCard, limits: list[_Limit]) -> None:
    plot = form.view.sizes or card.canvas.shown
    card.setVisible(bool(plot))
    if not plot or any(limit.line.moving for limit in limits):
        return
    card.draw(plot)
    for line, bound in limits:
        line.setValue(bound.get())
        if line.scene() is None:
            card.canvas.addItem(line)


def _rounded(size: float) -> float:
    """A size to two digits, which a hand can hit; any other limit is typed."""
    return float(f"{size:.2g}")


def _part(form: Form, index: int, key: str, sex: str = _BOTH) -> Bound:
    """The name or a limit of one stage."""

    def get() -> Any:
        value = form.spec.get("stages")[index][key]
        return value[sex] if sex else value

    def changes(value: Any) -> dict[str, Any]:
        stages = form.spec.get("stages")
        if value is None:
            raise InputError("A stage needs a name and a limit.", advice="Type one.")
        stages[index][key] = stages[index][key] | {sex: value} if sex else value
        return {"stages": stages}

    return Bound(get, changes)


def _with_another(form: Form) -> dict[str, Any]:
    """The changes that split the sizes in the middle, or else add a stage below the smallest."""
    stages = form.spec.get("stages")
    histogram: Any = form.view.sizes
    middles = histogram.series[0].x
    if not stages:
        juvenile = {"name": "juvenile", "up_to": _rounded(middles[len(middles) // 2])}
        return {"stages": [juvenile, {"name": "adult"}], "state": None}
    lowest = min(form.spec.stages[0].limit(sex) for sex in _SEXES)
    limit = _rounded((lowest + middles[0]) / 2)
    name = unused("young", (stage["name"] for stage in stages))
    up_to = dict.fromkeys(_SEXES, limit) if _is_by_sex(form) else limit
    return {"stages": [{"name": name, "up_to": up_to}, *stages]}


def _without(form: Form, index: int) -> dict[str, Any]:
    stages = form.spec.get("stages")
    if len(stages) <= 2:  # one stage alone is none
        return {"stages": None}
    return {"stages": stages[:index] + stages[index + 1 :]}


def _is_by_sex(form: Form) -> bool:
    return any(isinstance(stage.up_to, dict) for stage in form.spec.stages)


def _by_sex(form: Form, is_on: bool) -> dict[str, Any]:
    """The changes that give each sex its own limits, or both those of the females."""
    *limited, last = form.spec.stages
    stages = []
    for stage in limited:
        up_to = {sex: stage.limit(sex) for sex in _SEXES} if is_on else stage.limit("F")
        stages.append({"name": stage.name, "up_to": up_to})
    return {"stages": [*stages, {"name": last.name}]}
