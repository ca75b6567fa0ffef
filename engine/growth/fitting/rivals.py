"""The other forms of the chosen model: how much better each fits, and what it makes of the estimates."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from engine.core import threads
from engine.core.estimates import has_limits, known, labels_of
from engine.core.results import Row
from engine.data.study import Study
from engine.growth.fitting.choice import FAR_BETTER
from engine.growth.fitting.fit import Optimum
from engine.growth.fitting.search import Search
from engine.growth.fitting.young_capture import YoungCapture, with_young_capture
from engine.growth.model.form import Form
from engine.growth.spec import CURVES, OF_SURVIVAL
from engine.inference.comparing.selection import BETTER, CLEARLY_BETTER
from engine.inference.comparing.verdict import Pairs, is_within, paired

_OF_AGEING = tuple(name for name in OF_SURVIVAL if name not in ("phi", "residents", "p", "adult_survival"))
# The estimates that mean the same in every form. Each stands for those that follow from it.
STANDS_FOR = {
    "ageing": _OF_AGEING,
    "age_at_size": (),
    "adult_survival": ("beta0", "max_life_expectancy"),
    "mean_LI": ("sd_LI",),
    "k": ("K", "mean_logit_K"),
    "mean_L0": (),
    "phi": (),
    "p": (),
}


class Bar(NamedTuple):
    """The gains in AICc from which a rival fits better, and clearly so."""

    better: float
    clear: float


_USUAL = Bar(BETTER, CLEARLY_BETTER)
# There are several curves and many shapes of waves, so one of them gains a little by chance.
_RAISED = Bar(CLEARLY_BETTER, FAR_BETTER)


class Gain(NamedTuple):
    fit: Optimum
    gain: float


class Rival(NamedTuple):
    """Another form, with its gain in AICc. Only where it fits better are its estimates paired with the model's."""

    form: Form
    gain: float
    bar: Bar
    pairs: Pairs | None


class CloseCurve(NamedTuple):
    """A curve that fits about as well, with the estimates that it moves beyond their limits."""

    curve: str
    moved: Pairs


class AtTruncation(NamedTuple):
    """The estimate that answers the question, in a fit at one truncation age, with that fit's gain in AICc."""

    age: int
    gain: float
    row: Row

    @property
    def group(self) -> Row:
        return labels_of(self.row)


@dataclass
class Rivals:
    """The best rival on each question; None where it was not put."""

    known_ages: Rival | None = None
    first_ages: Rival | None = None
    curves: list[Rival] = field(default_factory=list)  # all of them, the best first
    close_curves: list[CloseCurve] = field(default_factory=list)
    transients: Rival | None = None
    young_capture: tuple[Rival, YoungCapture] | None = None
    later_truncation: Rival | None = None
    by_truncation: list[AtTruncation] = field(default_factory=list)  # empty unless several ages could be fitted


def _main_estimate(form: Form) -> str:
    """What can be compared between truncation ages. Survival at that age is another thing, unless it is constant."""
    return "adult_survival" if form.hazard == "constant" else "ageing"


def _others(search: Search, fits: list[Optimum]) -> list[Gain]:
    """The fits but the present one, the best first."""
    gains = [Gain(fit, search.gain(fit)) for fit in fits if fit is not search.peak]
    return sorted((own for own in gains if np.isfinite(own.gain)), key=lambda own: -own.gain)


def _pairs(search: Search, rows: list[Row], fit: Optimum) -> Pairs:
    form, other = search.form, fit.model.form
    if other.truncation == form.truncation:
        names = [name for name in STANDS_FOR if name != "k" or other.curve == form.curve]
    else:
        names = [_main_estimate(form)]
    compared = [row for name in names for row in rows if row["parameter"] == name]
    compared = [row for row in compared if row["estimability"] == "estimated"]
    others = search.rows_of(fit)
    if fit.model.detection is not search.peak.model.detection:  # p is compared with that of the adults
        factors = search.spec.get("factors")
        others = [{key: own for key, own in row.items() if own != "other" or key in factors} for row in others]
    return paired(compared, others)


def _rival(search: Search, rows: list[Row], other: Gain, bar: Bar = _USUAL) -> Rival:
    pairs = _pairs(search, rows, other.fit) if other.gain >= bar.better else None
    return Rival(other.fit.model.form, other.gain, bar, pairs)


def _add_curves(found: Rivals, search: Search, rows: list[Row]) -> None:
    """Curves that fit alike can still part where there are no data, as between hatching and the smallest adult."""
    for place, other in enumerate(_others(search, search.of_curves())):
        form = other.fit.model.form
        if place == 0 and other.gain >= _RAISED.better:
            found.curves.append(_rival(search, rows, other, _RAISED))
            continue
        found.curves.append(Rival(form, other.gain, _RAISED, None))
        assert form.curve
        if other.gain > -BETTER and not CURVES[form.curve]:
            pairs = _pairs(search, rows, other.fit)
            if moved := [(row, value) for row, value in pairs if np.isfinite(value) and not is_within(row, value)]:
                found.close_curves.append(CloseCurve(form.curve, moved))


def _add_truncations(found: Rivals, search: Search, rows: list[Row]) -> None:
    others = _others(search, search.of_truncations())
    if later := [other for other in others if other.fit.model.truncation > search.form.truncation]:
        found.later_truncation = _rival(search, rows, later[0])
    fits = sorted(search.of_truncations(with_lower=True), key=lambda fit: fit.model.truncation)
    if len(fits) == 1:
        return
    estimates = dict(threads.each(search.rows_of, fits, search.progress))
    found.by_truncation = [
        AtTruncation(fit.model.truncation, search.gain(fit), row)
        for at, fit in enumerate(fits)
        for row in known(estimates[at])
        if row["parameter"] == _main_estimate(search.form) and has_limits(row)
    ]


def try_rivals(search: Search, study: Study, rows: list[Row]) -> Rivals:
    """The rivals of the search's best model, whose estimates are `rows` as they will be reported."""
    form = search.form
    found = Rivals()
    if not form.is_conditioned and (test := search.of_known_ages()):
        found.known_ages = _rival(search, rows, Gain(test.conditioned, test.gain))
    others = _others(search, search.of_first_ages())
    if others and not form.has_waves:
        found.first_ages = _rival(search, rows, others[0], _RAISED)
    _add_curves(found, search, rows)
    others = _others(search, search.of_transients())
    if others and not form.transients:
        found.transients = _rival(search, rows, others[0])
    if young := with_young_capture(search, study):
        found.young_capture = _rival(search, rows, Gain(young.fit, young.gain)), young
    if form.hazard:
        _add_truncations(found, search, rows)
    return found
