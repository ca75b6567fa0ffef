"""Pradel's model: survival and population growth, from histories read both forwards and backwards (Pradel 1996)."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from pydantic import model_validator

from engine.core.analysis import NUMBERS_TOPIC, Keys, Question, SoFar
from engine.core.arrays import Floats, Ints
from engine.core.errors import InputError
from engine.core.estimates import Wording, labels_of
from engine.core.progress import Progress
from engine.core.results import Notice, Row
from engine.core.spec import about, refusal
from engine.core.trust import worst
from engine.data.parts import counted, has_ended, span_words
from engine.data.study import Study
from engine.inference.describing.chain import Chain
from engine.inference.describing.model import Conclusion, Derived, Model
from engine.inference.describing.parameter import (
    APPARENT,
    CAPTURE,
    CAPTURE_HELP,
    PHI,
    SURVIVAL_HELP,
    Link,
    Parameter,
    Role,
)
from engine.inference.designs import histories
from engine.inference.designs.simulation import follow_chain
from engine.inference.designs.spec import FormulaText
from engine.recapture.checks import rivals
from engine.recapture.fits.description import fit_description
from engine.recapture.models.cjs import LIVE_RECAPTURES
from engine.recapture.trend import growth_rate, verdict

if TYPE_CHECKING:
    from engine.inference.comparing.trials import Climb, Findings
    from engine.inference.designs.design import Design, Layout
    from engine.inference.fitting.fit import Fitted

# The typical values keep lambda above survival.
LAMBDA = Parameter(
    "lambda",
    "population growth rate",
    Role.GROWTH,
    Link.LOG,
    per_time=True,
    can_be_zero=False,
    short="growth",
    guide=1,
    typical=0.1,
    spread=0.1,
)
SENIORITY = Parameter("gamma", "seniority", Role.GROWTH, per_time=True, can_be_zero=False, typical=0.5)
RECRUITMENT = Parameter(
    "f", "recruitment", Role.GROWTH, Link.LOG, per_time=True, compounds=False, typical=-1.0, start=-0.5
)
MEAN_LAMBDA = Parameter(
    "mean_lambda",
    "mean lambda",
    Role.GROWTH,
    Link.LOG,
    per_time=True,
    short="trend",
    guide=1,
    note="The geometric mean over the intervals whose lambda can be estimated.",
)
_MOST_SENTENCES = 4  # on the trends of groups


class Pradel(Model):
    description = fit_description(
        "Population growth (Pradel)",
        Question(
            "How fast do numbers change, and why?",
            needs="Your own model of the trend, with the parts of survival and of new animals.",
            methods=("Pradel", "lambda", "recruitment", "seniority", "reverse-time", "population growth rate"),
        ),
        page="population-growth",
        topic=NUMBERS_TOPIC,
    )
    full_name = "Pradel's (1996) model of survival and population growth"
    citation = "pradel"
    parameters = (PHI, CAPTURE, LAMBDA, SENIORITY, RECRUITMENT)
    is_conditional = False
    derives = (MEAN_LAMBDA,)
    rivals = rivals.OF_TIME_AND_GROUPS
    caveats = (APPARENT, verdict.SAME_AREA)
    options = {"stable_within": "Stable within", "removals_as_deaths": "Count removals as deaths"}
    alternatives = {"lambda": "growth rate (lambda)", "f": "recruitment (f)", "gamma": "seniority (gamma)"}

    kind: Literal["pradel"] = "pradel"
    phi: FormulaText = about(SURVIVAL_HELP, "~1")
    p: FormulaText = about(CAPTURE_HELP, "~1")
    growth: FormulaText | None = about(
        "The population's size after one unit of time, over its size before.", alias="lambda"
    )
    gamma: FormulaText | None = about("The chance that an animal was already there one unit of time before.")
    f: FormulaText | None = about("New animals for each animal that was there one unit of time before.")
    stable_within: verdict.StableWithin = verdict.STABLE_WITHIN
    removals_as_deaths: bool = about(
        "Count animals that died or were removed at capture as deaths, so that lambda is the real change in numbers.",
        False,
    )

    @model_validator(mode="before")
    @classmethod
    def _one_form(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        forms = [form for form in ("lambda", "gamma", "f") if given.get(form) is not None]
        if len(forms) > 1:
            raise refusal(f"A Pradel model has one of lambda, gamma and f, not {' and '.join(forms)}. Keep one.")
        return given if forms else given | {"lambda": "~1"}

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        """With size stages, the trend is that of the largest."""
        choices = so_far.choices
        adults = choices.states[-1] if choices.has_stages and choices.states else None
        return super().first_settings(given, so_far) | {"only_stage": adults}

    def prepared(self, study: Study) -> Study:
        study = super().prepared(study)
        return replace(study, lost=np.zeros_like(study.lost)) if self.removals_as_deaths else study

    def chain(self, states: int) -> Chain:
        return LIVE_RECAPTURES

    def kernel_tables(self, layout: Layout) -> Any:
        """No chain gives the chance of a first capture, so it has a kernel of its own."""
        from engine.recapture.kernels.pradel import PradelTables

        return PradelTables(
            intervals=layout.intervals,
            survival=layout.by_occasion("phi"),
            capture=layout.by_occasion("p"),
            growth=layout.by_occasion("lambda"),
            seniority=layout.by_occasion("gamma"),
            recruitment=layout.by_occasion("f"),
        )

    def simulate(
        self, design: Design, theta: Floats, origin: Ints, rng: np.random.Generator, first: Ints | None = None
    ) -> Ints:
        if first is None:
            shares = growth_rate.first_capture_shares(design, theta, origin)
            first = (shares.cumsum(axis=1)[:, :-1] < rng.random((len(origin), 1))).sum(axis=1)
        return follow_chain(design, theta, origin, rng, first)

    def sample_size(self, study: Study) -> int:
        """The last occasion's captures count too."""
        return histories.releases(study, len(study.occasions))

    def if_unbounded(self) -> InputError | None:
        """With lambda under phi, Pradel's "chances" can sum to nearly 0, and his likelihood then has no bound."""
        if self.growth is None:
            return None
        return InputError(
            "With lambda free to fall under survival, this model has no best fit to these data.",
            advice="Use the recruitment form, or let lambda vary less.",
            code="not_converged",
            offers=[growth_rate.recruitment_form(self.growth)],
        )

    def derive(self, fitted: Fitted, wording: Wording) -> Derived:
        return growth_rate.derive(fitted, wording)

    def further_checks(self, fitted: Fitted, climb: Climb, wording: Wording, progress: Progress) -> Findings:
        from engine.recapture.trend import checks

        return checks.check(fitted, climb, wording, progress)

    @property
    def answer(self) -> list[str]:
        return [MEAN_LAMBDA.name]

    def conclusion(self, fitted: Fitted, rows: list[Row], warnings: list[Notice], wording: Wording) -> Conclusion:
        """The trend of each group, and then survival."""
        means = [row for row in rows if row["parameter"] == MEAN_LAMBDA.name]
        name = MEAN_LAMBDA.words
        if any(warning.code == "intervals_left_out" for warning in warnings):
            name += ", over the intervals that can be estimated,"
        is_mean = any(warning.code == "trend_differs" for warning in warnings)
        sentences = []
        for row in means[:_MOST_SENTENCES]:
            animals = counted(self, fitted.design.study, wording, labels_of(row))
            sentences.append(verdict.trend_sentence(row, animals, wording.time_unit, self.stable_within, is_mean, name))
        sentences.append(self.sentence(self.survival, rows, wording))
        animals = counted(self, fitted.design.study, wording).split()[0]
        past = span_words(self, fitted.design.study, wording) if has_ended(self) else ""
        doubted = means if self.checks else [row | {"trust": worst([row["trust"], "caution"])} for row in means]
        headline, gloss = verdict.headline_of_means(doubted, warnings, animals, wording, self.stable_within, past)
        if len(means) != 1:
            return Conclusion(sentences, {}, headline, gloss)
        (mean,) = means
        values = {
            "mean_lambda": mean["estimate"],
            "trend": verdict.trend_of(mean, wording.time_unit, self.stable_within),
        }
        values |= {f"mean_lambda_{key}": mean[key] for key in ("se", "lower", "upper")}
        return Conclusion(sentences, values, headline, gloss)

    def plotted(self, rows: list[Row]) -> list[Parameter]:
        """A fit has a mean lambda, to which a steady lambda adds nothing. An average has only the parameters."""
        estimates = Counter(row["parameter"] for row in rows)
        if not estimates[MEAN_LAMBDA.name]:
            return super().plotted(rows)
        if estimates[LAMBDA.name] > estimates[MEAN_LAMBDA.name]:
            return [MEAN_LAMBDA, LAMBDA, PHI, CAPTURE]
        return [MEAN_LAMBDA, PHI, CAPTURE]

    def own_methods(self) -> list[str]:
        return ["We counted losses on capture as deaths."] if self.removals_as_deaths else []
