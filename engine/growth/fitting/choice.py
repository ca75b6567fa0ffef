"""The choice among the forms of a model, wherever the user made none.

There are five questions: the known ages, the ages at first capture, the truncation age, the curve and transients. Each
is put to the best model so far, until no answer changes.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.core.results import Row
from engine.growth.fitting.fit import Optimum
from engine.growth.fitting.search import Search
from engine.growth.model.form import Form
from engine.growth.spec import GrowthSurvival
from engine.inference.comparing.selection import CLEARLY_BETTER

NOT_RANDOM = 0.001  # the P under which the known ages are taken for no random sample
FAR_BETTER = 10.0  # in AICc. It takes this much to leave the paper's curve or ages, as there are several to choose from


def is_falling(row: Row) -> bool:
    return row["parameter"] == "ageing" and row["estimability"] == "estimated" and row["upper"] < 0


def _tells_the_hazard(rows: list[Row]) -> bool:
    return all(row["estimability"] != "confounded" for row in rows if row["parameter"] in ("adult_survival", "ageing"))


def _known_ages(search: Search) -> Optimum:
    if search.spec.known_ages or not (test := search.of_known_ages()):
        return search.peak
    return test.conditioned if test.p < NOT_RANDOM else test.shared


def _plainest_unless(search: Search, fits: list[Optimum], gain: float) -> Optimum:
    """The first of these fits, unless another lowers AICc by this much."""
    plainest, best = fits[0], min(fits, key=search.score)
    return best if search.score(plainest) - search.score(best) >= gain else plainest


def _first_ages(search: Search) -> Optimum:
    if search.spec.first_ages == "flexible":
        return search.of_first_ages()[-1]
    if search.spec.first_ages or not search.spec.checks:
        return search.peak
    return _plainest_unless(search, search.of_first_ages(), FAR_BETTER)


def _curve(search: Search) -> Optimum:
    if search.spec.curve or not search.spec.checks:
        return search.peak
    return _plainest_unless(search, search.of_curves(), FAR_BETTER)


def _transients(search: Search) -> Optimum:
    wanted = search.spec.transients if isinstance(search.spec, GrowthSurvival) else False
    if wanted:
        return min((own for own in search.of_transients() if own.model.form.transients), key=search.score)
    if wanted is False or not search.spec.checks:
        return search.peak
    return _plainest_unless(search, search.of_transients(), CLEARLY_BETTER)


def _truncation(search: Search) -> Optimum:
    if not search.is_truncation_open:
        return search.peak
    earliest = search.truncation_range().earliest
    fits = [own for own in search.of_truncations() if own.model.truncation >= earliest]
    fits = [own for own in fits if own.model.truncation == earliest or _tells_the_hazard(search.rows_of(own))]
    lowest = min(map(search.score, fits), default=np.inf)
    best = next((own for own in fits if search.score(own) < lowest + CLEARLY_BETTER), search.peak)
    # Ageing starts where mortality is lowest. While that still falls, the young are not yet left out.
    later = (own for own in fits if own.model.truncation >= best.model.truncation)
    return next((own for own in later if not any(map(is_falling, search.rows_of(own)))), best)


_QUESTIONS: tuple[Callable[[Search], Optimum], ...] = (_known_ages, _first_ages, _truncation, _curve, _transients)


def choose(search: Search) -> None:
    taken = {search.form}
    is_changing = True
    while is_changing:
        is_changing = False
        for question in _QUESTIONS:
            answer = question(search)
            if answer.model.form not in taken:
                taken.add(answer.model.form)
                search.adopt(answer)
                is_changing = True


@dataclass(frozen=True)
class Choices:
    """What the data decided, and how clearly. A gain is in AICc, and None where they kept the plain form."""

    form: Form
    known_ages_p: float | None
    curve_gain: float | None
    transients_gain: float | None
    is_truncation_chosen: bool


def choices_made(search: Search) -> Choices:
    form, spec = search.form, search.spec
    known_ages_p = curve_gain = transients_gain = None
    if (spec.checks or not spec.known_ages) and (test := search.of_known_ages()):
        known_ages_p = test.p
    if form.curve not in (None, spec.curve or "von_bertalanffy"):
        curve_gain = search.score(search.of_curves()[0]) - search.score(search.peak)
    if isinstance(spec, GrowthSurvival) and form.transients and not spec.transients:
        transients_gain = search.score(search.of_transients()[0]) - search.score(search.peak)
    return Choices(form, known_ages_p, curve_gain, transients_gain, search.is_truncation_open)
