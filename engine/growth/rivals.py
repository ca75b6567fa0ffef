"""What the other forms of a model say: why one was chosen, and how far the answer depends on that."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from engine.core import threads
from engine.core.estimates import Wording, has_limits, identity, known, labels_of
from engine.core.results import Notice, Plot, Row, Table, offer, table
from engine.core.words import capital
from engine.data.study import Study
from engine.growth.ages import known_ages_test
from engine.growth.choice import FAR_BETTER, Search
from engine.growth.fit import Optimum
from engine.growth.quantities import NAMES
from engine.growth.spec import CURVE_WORDS, CURVES, OF_SURVIVAL, GrowthSurvival
from engine.growth.truncation import drifts, truncation_plot, truncation_table
from engine.growth.young_capture import with_young_capture
from engine.inference.comparing.selection import BETTER, CLEARLY_BETTER
from engine.inference.comparing.verdict import Pairs, changes, is_within, paired, verdict

# The estimates that mean the same in every form. Each stands for those that follow from it.
_OF_AGEING = tuple(name for name in OF_SURVIVAL if name not in ("phi", "residents", "p", "adult_survival"))
_STANDS_FOR = {
    "ageing": _OF_AGEING,
    "age_at_size": (),
    "adult_survival": ("beta0", "max_life_expectancy"),
    "mean_LI": ("sd_LI",),
    "k": ("K", "mean_logit_K"),
    "mean_L0": (),
    "phi": (),
    "p": (),
}


@dataclass
class Findings:
    warnings: list[Notice] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)
    values: Row = field(default_factory=dict)


def _p_words(p: float) -> str:
    return "P < 0.001" if p < 0.001 else f"P = {p:.3f}"


def choices_made(search: Search) -> Findings:
    """Notes on what the data decided."""
    form, spec, found = search.form, search.spec, Findings()
    if fits := search.of_known_ages() if spec.checks or not spec.known_ages else None:
        ratio, df = known_ages_test(*fits)
        found.values["known_ages_p"] = special.chdtrc(df, ratio)
    if form.is_conditioned and not spec.known_ages:
        message = f"The animals of known age are no random sample ({_p_words(found.values.get('known_ages_p', 0))}), as when only the young can be aged. So the fit conditions on the known ages, and they say nothing of how old the others are."
        found.warnings.append(Notice(code="ages_conditioned", message=message))
    if form.has_waves and not spec.first_ages:
        message = "One negative binomial does not suit the ages at first capture, as when the young are never caught. The model gives them two waves and an onset."
        found.warnings.append(Notice(code="first_ages_chosen", message=message))
    if form.curve not in (None, spec.curve or "von_bertalanffy"):
        gain = search.score(search.of_curves()[0]) - search.score(search.peak)
        message = f"{capital(CURVE_WORDS[form.curve])} fits far better than von Bertalanffy's (AICc lower by {gain:.1f}), and is used. Its k cannot be compared with another curve's."
        found.warnings.append(Notice(code="curve_chosen", message=message))
    if isinstance(spec, GrowthSurvival) and form.transients and not spec.transients:
        gain = search.score(search.of_transients()[0]) - search.score(search.peak)
        who = "adults" if form.transients == "adults" else "animals"
        message = f"Some newly marked {who} only pass through (AICc lower by {gain:.1f}). The model allows for them, and survival is that of the residents."
        found.warnings.append(Notice(code="transients_allowed", message=message))
    if search.is_truncation_open:
        message = f"The truncation age, {form.truncation}, was chosen from the data, so that the deaths of the young do not pass for a change among adults. If you know the age at maturity, give that."
        found.warnings.append(Notice(code="truncation_chosen", message=message))
    return found


@dataclass(frozen=True)
class Rivals:
    """`rows` are the estimates of the search's best model, as they will be reported."""

    search: Search
    study: Study
    rows: list[Row]
    wording: Wording

    def findings(self) -> Findings:
        search, found = self.search, Findings()
        lines = []
        if not search.form.is_conditioned and (fits := search.of_known_ages()):
            ratio, df = known_ages_test(*fits)
            words = "ages of their own for the animals of known age"
            lines.append({"With": words, "Gain in AICc": ratio - 2 * df})
            found.warnings += self._judge(fits[1], ratio - 2 * df, words, "ages_not_random", known_ages="conditioned")
        for fit, gain in self._others(search.of_first_ages())[: not search.form.has_waves]:
            words = "flexible ages at first capture"
            lines.append({"With": words, "Gain in AICc": gain})
            found.warnings += self._judge(fit, gain, words, "first_ages_misfit", first_ages="flexible")
        curves = self._others(search.of_curves())
        lines += [{"With": CURVE_WORDS[fit.model.form.curve or ""], "Gain in AICc": gain} for fit, gain in curves]
        found.warnings += self._of_curves(curves)
        for fit, gain in self._others(search.of_transients())[: not search.form.transients]:
            lines.append({"With": "transients", "Gain in AICc": gain})
            found.warnings += self._judge(fit, gain, "transients", "hidden_transients", transients=True)
        if young := with_young_capture(search, self.study):
            fit, gain, cut, keys = young
            words = f"another capture probability under age {cut}"
            lines.append({"With": words, "Gain in AICc": gain})
            found.warnings += self._judge(fit, gain, words, "capture_by_group", **keys)
        if lines:
            note = "Each changes one thing in this model. A gain over 4 is a clearly better fit."
            found.tables.append(table("Other forms of the model", lines, note, {"Gain in AICc": ".1f"}))
        if search.form.hazard:
            self._by_truncation(found)
        return found

    def _others(self, fits: list[Optimum]) -> list[tuple[Optimum, float]]:
        """With their gains, the best first."""
        search = self.search
        gains = [(fit, search.score(search.peak) - search.score(fit)) for fit in fits if fit is not search.peak]
        return sorted(((fit, gain) for fit, gain in gains if np.isfinite(gain)), key=lambda pair: -pair[1])

    def _name(self, row: Row) -> str:
        return self.wording.name(row, f"the {NAMES[row['parameter']]}")

    def _pairs(self, fit: Optimum) -> Pairs:
        form, other = self.search.form, fit.model.form
        names = [name for name in _STANDS_FOR if name != "k" or other.curve == form.curve]
        if other.truncation != form.truncation:  # then survival at that age is another thing, unless it is constant
            names = ["adult_survival" if form.hazard == "constant" else "ageing"]
        rows = [row for name in names for row in self.rows if row["parameter"] == name]
        rows = [row for row in rows if row["estimability"] == "estimated"]
        others = self.search.rows_of(fit)
        if fit.model.detection is not self.search.peak.model.detection:  # p is compared with that of the adults
            others = [
                {key: own for key, own in row.items() if own != "other" or key in self.search.spec.get("factors")}
                for row in others
            ]
        return paired(rows, others)

    def _judge(self, fit: Optimum, gain: float, words: str, code: str, **keys: Any) -> Iterator[Notice]:
        """There are several curves and many shapes of waves, so one of them gains a little by chance."""
        least, clear = (
            (CLEARLY_BETTER, FAR_BETTER) if keys.keys() & {"curve", "first_ages"} else (BETTER, CLEARLY_BETTER)
        )
        if gain >= least:
            offers = [offer("Use that model", "self", **keys)]
            yield from map(
                _with_all_that_follows, verdict(words, code, gain, self._pairs(fit), self._name, offers, clear=clear)
            )

    def _of_curves(self, curves: list[tuple[Optimum, float]]) -> Iterator[Notice]:
        """Curves that fit alike can still part where there are no data, as between hatching and the smallest adult."""
        for place, (fit, gain) in enumerate(curves):
            curve = fit.model.form.curve or ""
            if place == 0 and gain >= CLEARLY_BETTER:
                yield from map(_with_the_pace, self._judge(fit, gain, CURVE_WORDS[curve], "wrong_curve", curve=curve))
            elif gain > -BETTER and not CURVES[curve]:
                moved = [(row, x) for row, x in self._pairs(fit) if np.isfinite(x) and not is_within(row, x)]
                yield from [_unsure(curve, moved, self._name)] if moved else []

    def _by_truncation(self, found: Findings) -> None:
        search, wording = self.search, self.wording
        later = [(fit, gain) for fit, gain in self._others(search.of_truncations()) if _is_later(fit, search)]
        for fit, gain in later[:1]:
            age = fit.model.truncation
            found.warnings += self._judge(fit, gain, f"a truncation age of {age}", "young_differ", truncation_age=age)
        fits = sorted(search.of_truncations(with_lower=True), key=lambda fit: fit.model.truncation)
        name = "adult_survival" if search.form.hazard == "constant" else "ageing"
        estimates = dict(threads.each(search.rows_of, fits, search.progress))
        rows = [
            row | {"truncation age": fit.model.truncation, "gain": search.score(search.peak) - search.score(fit)}
            for at, fit in enumerate(fits)
            for row in known(estimates[at])
            if row["parameter"] == name and has_limits(row)
        ]
        if not any(notice.code == "young_differ" for notice in found.warnings):
            found.warnings += map(_with_all_that_follows, drifts(rows, search.form.truncation, wording))
        if len(fits) > 1 and rows:
            found.tables.append(truncation_table(rows, name, wording))
            found.plots.append(truncation_plot(rows, name, search, wording))


def _unsure(curve: str, moved: Pairs, name: Callable[[Row], str]) -> Notice:
    notice = Notice(
        code="curve_unsure",
        message=f"{capital(CURVE_WORDS[curve])} fits about as well, and with it {changes(moved, name)}.",
        concerns=[identity(row) for row, _ in moved],
        offers=[offer("Use that curve", "self", curve=curve)],
    )
    return _with_all_that_follows(notice)


def _with_the_pace(notice: Notice) -> Notice:
    """The k of two curves cannot be compared, but that of a wrong curve is no use."""
    pace = [{"parameter": name} for name in ("k", *_STANDS_FOR["k"])]
    is_wrong = notice.code == "wrong_curve"
    return notice.model_copy(update={"concerns": [*(notice.concerns or ()), *pace]}) if is_wrong else notice


def _is_later(fit: Optimum, search: Search) -> bool:
    return fit.model.truncation > search.form.truncation


def _with_all_that_follows(notice: Notice) -> Notice:
    more = [
        {"parameter": name} | ({} if name == "ageing_difference" else labels_of(row))
        for row in notice.concerns or ()
        for name in _STANDS_FOR[row["parameter"]]
    ]
    return notice.model_copy(update={"concerns": notice.concerns and [*notice.concerns, *more]})
