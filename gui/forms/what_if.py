"""The sliders that try other rates in a matrix, and the scenarios that are kept from them."""

import math
from functools import partial

from engine.core.words import capital, listing, number
from engine.matrix.building.cycle import LifeCycle, MatrixDetails
from engine.project.files import unused
from gui.forms.form import Form
from gui.forms.inputs import Slider
from gui.widgets.basic import button, label, row


def leading_rates(form: Form, link: str = "") -> dict[str, str]:
    """The words, by name, of the leading rates of a matrix: the linked one, or else the form's own."""
    result = form.session.last.get(link or form.key)
    return {name: capital(result.details.words[name]) for name in MatrixDetails.of(result).leading} if result else {}


def what_if(form: Form) -> None:
    leading = form.watch(lambda: leading_rates(form))
    if not leading:
        form.note("The sliders appear once the matrix has all its rates.")
        return
    form.follow(_Sliders(form, leading).follow)


class _Sliders:
    """A slider for each leading rate. They change nothing in the project until their values are kept as a scenario."""

    def __init__(self, form: Form, leading: dict[str, str]) -> None:
        self._form = form
        self._cycle: LifeCycle | None = None  # known once the form follows its result
        self._changes: dict[str, float] = {}
        self._growth = label(look="heading")
        self._sliders = {name: Slider(f"What if: {title}") for name, title in leading.items()}
        self._labels = {name: label() for name in leading}
        self._keep = button("Keep as a scenario", self._keep_scenario)
        form.add(self._growth)
        for name, slider in self._sliders.items():
            slider.valueChanged.connect(partial(self._moved, name))
            form.add(self._labels[name])
            form.attach(slider)
        form.add(row(self._keep, button("Reset", self._reset, "link"), None))

    @property
    def cycle(self) -> LifeCycle:
        assert self._cycle is not None
        return self._cycle

    def follow(self) -> None:
        form = self._form
        if form.result:
            details = MatrixDetails.of(form.result)
            if self._cycle is None or self._cycle.stored() != details.cycle:
                self._cycle = details.life_cycle
                self._reset()
        is_current = form.session.status(form.key).state not in ("outdated", "failed")
        for widget in (self._growth, *self._sliders.values()):
            widget.setEnabled(is_current)

    def _moved(self, name: str, position: int) -> None:
        _, highest = self.cycle.span(name)
        self._changes[name] = float(f"{highest * position / Slider.STEPS:.3g}")
        self._show()

    def _reset(self) -> None:
        self._changes.clear()
        for name, slider in self._sliders.items():
            _, highest = self.cycle.span(name)
            slider.show_position(round(Slider.STEPS * self.cycle.values[name] / highest))
        self._show()

    def _show(self) -> None:
        growth = float(self.cycle.growth_rate(self._changes))
        is_possible = math.isfinite(growth)
        # Two lines either way, so that no slider jumps under the hand.
        words = f"Numbers would change by\n{growth - 1:+.1%} a year (lambda {number(growth, 3)})".replace("-", "−")
        self._growth.setText(words if is_possible else "These rates\nare impossible")
        values = self.cycle.values | self._changes
        for name, shown in self._labels.items():
            shown.setText(f"{capital(self.cycle.words[name])}: {values[name]:.3g}")
        self._keep.setEnabled(bool(self._changes) and is_possible)

    def _keep_scenario(self) -> None:
        form = self._form
        words = listing(f"{self.cycle.words[name]} {value:g}" for name, value in self._changes.items())
        title = unused(capital(words), form.spec.scenarios)
        form.attempt(lambda: {"scenarios": form.spec.scenarios | {title: dict(self._changes)}}, self._keep)
        form.unfold("Scenarios")
