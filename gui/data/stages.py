"""Stages by size: a histogram whose limits can be dragged, and the same limits as numbers."""

from functools import partial
from typing import Any

import pyqtgraph as pg

from engine.core.errors import InputError
from engine.project.files import unused
from gui.forms import fields
from gui.forms.form import Bound, Form
from gui.results.plots import PlotCard
from gui.widgets import theme
from gui.widgets.basic import button, label, row, small_button


def _changed(form: Form, index: int, key: str, sex: str, value: Any) -> dict[str, Any]:
    stages = form.spec.get("stages")
    if value is None:
        raise InputError("A stage needs a name and a limit.", advice="Type one.")
    stages[index][key] = stages[index][key] | {sex: value} if sex else value
    return {"stages": stages}


def _held(form: Form, index: int, key: str, sex: str) -> Any:
    value = form.spec.get("stages")[index][key]
    return value[sex] if sex else value


def _part(form: Form, index: int, key: str, sex: str = "") -> Bound:
    return Bound(partial(_held, form, index, key, sex), partial(_changed, form, index, key, sex))


def _rounded(size: float) -> float:
    """Two digits, which a hand can hit; any other limit is typed."""
    return float(f"{size:.2g}")


def _dropped(form: Form, bound: Bound, line: Any) -> None:
    form.set(bound, _rounded(line.value()))


def stage_editor(form: Form) -> None:
    def sizes() -> Any:
        return form.session.view(form.session.dataset_of(form.key)).sizes

    def add() -> dict[str, Any]:
        stages, middles = form.spec.get("stages"), sizes().series[0].x
        if not stages:
            return {
                "stages": [{"name": "juvenile", "up_to": _rounded(middles[len(middles) // 2])}, {"name": "adult"}],
                "state": None,
            }
        limit = _rounded((min(form.spec.stages[0].limit(sex) for sex in "FM") + middles[0]) / 2)
        return {
            "stages": [
                {
                    "name": unused("young", (own["name"] for own in stages)),
                    "up_to": dict.fromkeys("FM", limit) if by_sex() else limit,
                },
                *stages,
            ]
        }

    def by_sex() -> bool:
        return any(isinstance(stage.up_to, dict) for stage in form.spec.stages)

    def with_sexes(is_on: bool) -> dict[str, Any]:
        *limited, last = form.spec.stages
        return {
            "stages": [
                *(
                    {"name": s.name, "up_to": {sex: s.limit(sex) for sex in "FM"} if is_on else s.limit("F")}
                    for s in limited
                ),
                {"name": last.name},
            ]
        }

    def without(index: int) -> dict[str, Any]:
        stages = form.spec.get("stages")
        return {"stages": stages[:index] + stages[index + 1 :] if len(stages) > 2 else None}

    if not form.watch(lambda: bool(sizes() or form.spec.stages)):
        form.note("Give a column the role “Size” to sort the animals into stages.")
        return
    shape = form.watch(
        lambda: [
            ["F", "M"] if isinstance(stage.up_to, dict) else [] if stage.up_to is None else [""]
            for stage in form.spec.stages
        ]
    )
    card, limits = PlotCard(height=150, background="window"), {}
    form.add(card)
    for index, sexes in enumerate(shape):
        name = fields.line(
            form, _part(form, index, "name"), lambda typed: typed.strip() or None, str, f"Name of stage {index + 1}"
        )
        edits = [
            fields.line(
                form,
                _part(form, index, "up_to", sex),
                fields.read_number,
                fields.show_number,
                f"Limit {index + 1} {sex}".strip(),
            )
            for sex in sexes
        ]
        ends = [
            widget
            for sex, edit in zip(sexes, edits, strict=True)
            for widget in (label(f"{sex} ≤".strip(), wrap=False), edit)
        ]
        form.add(
            row(
                name,
                *ends,
                small_button("✕", f"Remove stage {index + 1}", partial(form.attempt, partial(without, index)))
                if sexes
                else label("all larger", "faint"),
            )
        )
        for sex, edit in zip(sexes, edits, strict=True):
            edit.setFixedWidth(52)
            pen = pg.mkPen(theme.series_colour("FM".find(sex) if sex else -1), width=3 * card.devicePixelRatioF())
            line = limits[index, sex] = pg.InfiniteLine(
                movable=True, pen=pen, hoverPen=pg.mkPen(pen.color(), width=2 * pen.widthF())
            )
            line.sigDragged.connect(lambda own, edit=edit: edit.setText(f"{_rounded(own.value()):g}"))
            line.sigPositionChangeFinished.connect(partial(_dropped, form, _part(form, index, "up_to", sex)))

    def follow() -> None:
        card.setVisible(bool(plot := sizes() or card.canvas.shown))
        if plot and not any(line.moving for line in limits.values()):
            card.draw(plot)
            for (index, sex), line in limits.items():
                line.setValue(_held(form, index, "up_to", sex))
                if line.scene() is None:
                    card.canvas.addItem(line)

    form.follow(follow)
    form.add(
        row(
            button(
                "Add a stage" if shape else "Split into juveniles and adults", lambda: sizes() and form.attempt(add)
            ),
            None,
        ),
        help=form.bind("stages").help + " Drag the lines to set them.",
    )
    has_sex = form.watch(lambda: bool(form.spec.sex))
    if shape and has_sex:
        fields.check(form, Bound(by_sex, with_sexes), "The limits differ by sex")
