"""The specifications of the analyses that fit several models, or that build on fits."""

import itertools
import math
from collections import Counter
from typing import Literal, Self

from pydantic import model_validator

from engine.core.analysis import (
    CHECKS_TOPIC,
    NUMBERS_TOPIC,
    SURVIVAL_TOPIC,
    Description,
    Keys,
    Obstacle,
    Question,
    SoFar,
    needed_source,
    nothing_to_build_on,
)
from engine.core.estimates import known, labels_of
from engine.core.results import Result
from engine.core.spec import Condition, Label, Many, Seed, about, refusal
from engine.core.words import nearest
from engine.data.spec import CaptureAnalysis, Checked
from engine.inference.describing.model import Model
from engine.inference.describing.parameter import PHI, Parameter
from engine.inference.designs.formula import parse
from engine.inference.designs.spec import FormulaText, Ranked
from engine.recapture.models import MODELS, PARAMETERS, kinds_that_lead_to
from engine.recapture.models.cjs import Cjs
from engine.recapture.models.multistate import Multistate

FITTED = (*MODELS, "model_set")
_MOST_MODELS = 1000  # in a set
FEWEST_YEARLY_RATES = 3  # to measure their variation
ONLY_OF_MARKED = ("age", "cohort", "just_caught")  # what an animal has only once it is marked


def usual_model(has_states: bool) -> type[Model]:
    """The model of survival that suits data with or without states."""
    return Multistate if has_states else Cjs


class ModelSet(Ranked):
    description = Description(
        "Model set",
        page="choosing-models",
        module="engine.recapture.sets.model_set",
        topic=CHECKS_TOPIC,
        questions=(
            Question(
                "Which model is best?",
                needs="Fits every combination of your candidates, and ranks them.",
                methods=("AICc", "model selection", "QAICc", "Akaike weights", "likelihood-ratio test"),
            ),
        ),
        kernels="recapture",
        has_rivals=True,
    )
    kind: Literal["model_set"] = "model_set"
    model: Literal[*MODELS] = about("The kind of model.", Cjs.kind_name())  # type: ignore[valid-type]
    candidates: dict[str, Many[FormulaText]] = about("For each parameter, the formulas to try.", {})

    @property
    def size(self) -> int:
        return math.prod(len(formulas) or 1 for formulas in self.candidates.values())

    @property
    def slow(self) -> bool:
        return True

    def formula_texts(self) -> list[str]:
        return [text for texts in self.candidates.values() for text in texts]

    def members(self) -> list[Model]:
        """Every combination of the candidates."""
        shared = {key: value for key, value in self.written().items() if key in Ranked.recipe_keys()}
        shared["kind"] = self.model
        choices = {name: dict.fromkeys(texts) for name, texts in self.candidates.items() if texts}
        combinations = (dict(zip(choices, texts, strict=True)) for texts in itertools.product(*choices.values()))
        return [MODELS[self.model].read(shared | formulas) for formulas in combinations]

    @model_validator(mode="after")
    def _candidates_are_possible(self) -> Self:
        names = [parameter.name for parameter in MODELS[self.model].parameters]
        for name in self.candidates:
            if name not in names:
                raise refusal(f'A {self.model} model has no parameter "{name}". {nearest(name, names)}')
        if self.size > _MOST_MODELS:
            raise refusal(f"{self.size:,} models are over the limit of {_MOST_MODELS:,}. Try fewer candidates.")
        return self

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        """The model in view, or else the one that suits the data, with each rate constant, as it is, and by time."""
        keys = super().first_settings(given, so_far)
        has_states = bool(so_far.choices.states)
        fit = so_far.viewed
        if not isinstance(fit, Model) or (fit.has_states() and not has_states):
            usual = usual_model(has_states)
            fit = usual.read(keys | usual.first_settings(given, so_far))
        shared = set(Ranked.recipe_keys()) - {"id", "name", "kind", "notes"}
        candidates = {name: _first_candidates(fit.parameter(name), text) for name, text in fit.formulas.items()}
        settings = {key: value for key, value in fit.written().items() if key in shared}
        return settings | {"model": fit.kind, "candidates": candidates}


def _first_candidates(parameter: Parameter, formula: str) -> list[str]:
    if parameter.is_move:
        return [formula]
    return list(dict.fromkeys(["~1", formula, "~time"]))


class Gof(CaptureAnalysis):
    description = Description(
        "Goodness of fit",
        page="choosing-models",
        module="engine.recapture.gof.run",
        topic=CHECKS_TOPIC,
        questions=(
            Question(
                "Do the data suit the models?",
                needs="Tests for animals that pass through, or that shun or seek the traps.",
                methods=("U-CARE", "GOF", "RELEASE", "c-hat", "overdispersion", "transients", "trap dependence"),
            ),
        ),
        kernels="recapture",
    )
    fewest_occasions = 3
    builds_on = (*kinds_that_lead_to("gof"), "model_set")
    link_keys = ("of",)
    kind: Literal["gof"] = "gof"
    states: bool | None = about("Use the tests for several states. By default, where the data have several.")
    by: Many[Label] | None = about("The groups to test apart. By default, all of the data's groups.")
    of: str | None = about("The most general model, for a bootstrap c-hat.")
    simulations: int = about("Data sets simulated for the bootstrap.", 200, ge=10, le=100_000)
    seed: Seed = 1

    @property
    def slow(self) -> bool:
        return self.of is not None

    def variables(self) -> list[str]:
        return [*super().variables(), *(self.by or ())]


def rates_by_time(result: Result) -> list[str]:
    """The parameters, other than capture, that a fit estimates for each interval."""
    names = [row["parameter"] for row in known(result.estimates) if "time" in row]
    return [name for name in names if name in PARAMETERS and not PARAMETERS[name].is_capture]


def _has_yearly_rates(result: Result) -> bool:
    """Whether the first such parameter has enough estimates in each of its series."""
    first = rates_by_time(result)[:1]
    rows = [row for row in known(result.estimates) if row["parameter"] in first and row["estimability"] != "fixed"]
    series = Counter(str(labels_of(row) | {"time": None, "Time": None}) for row in rows)
    return min(series.values(), default=0) >= FEWEST_YEARLY_RATES


class Variance(Checked):
    description = Description(
        "Variation over time",
        page="choosing-models",
        module="engine.recapture.variance.run",
        topic=SURVIVAL_TOPIC,
        questions=(
            Question(
                "How much do good and bad years differ?",
                needs="The true variation of a rate over time, apart from sampling error.",
                methods=("Variance components", "process variance", "random effects", "shrinkage"),
            ),
        ),
    )
    fewest_occasions = FEWEST_YEARLY_RATES + 1
    builds_on = FITTED
    link_keys = ("of",)
    kind: Literal["variance"] = "variance"
    of: str = about("A fit in which the parameter varies by time.", ...)
    parameter: str = about("The parameter whose variation from year to year is wanted.", ...)
    where: Condition = about("Which of its estimates to use, such as one stage or some years.", {})
    trend: bool = about("Measure the variation about a straight trend instead of the mean.", False)

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        def varies_by_time(link: str) -> bool:
            return bool(rates_by_time(so_far.results[link]))

        given = {"of": cls._source(so_far)} | given
        source = needed_source(given, so_far, cls.builds_on, "a fit in which a rate varies by year", varies_by_time)
        rates = rates_by_time(so_far.results[source])
        return {"of": source, "parameter": rates[0] if rates else PHI.name}

    @classmethod
    def _source(cls, so_far: SoFar) -> str | None:
        return so_far.source(cls.builds_on, lambda link: _has_yearly_rates(so_far.results[link]))

    @classmethod
    def obstacle(cls, so_far: SoFar) -> Obstacle | None:
        if cls._source(so_far):
            return None
        lacking = f"a fit in which survival varies by {so_far.choices.occasion}"
        return super().obstacle(so_far) or Cjs.asked_first(lacking)


class Average(Checked):
    description = Description(
        "Model average",
        page="choosing-models",
        module="engine.recapture.sets.average",
        topic=CHECKS_TOPIC,
        questions=(
            Question(
                "What do the models say together?",
                needs="Estimates whose limits allow for not knowing which model is right.",
                methods=("Model averaging", "multimodel inference", "Akaike weights", "unconditional variance"),
            ),
        ),
    )
    builds_on = FITTED
    link_keys = ("of",)
    kind: Literal["average"] = "average"
    of: Many[str] = about("The fits and model sets to average.", ..., min_length=1)

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        """A model set, or else the most fits of the data in view that can be averaged."""
        sources = given.get("of") or so_far.source(("model_set",)) or _alike_fits(so_far)
        if not sources:
            raise nothing_to_build_on("a model set or some fits")
        return {"of": sources}

    @classmethod
    def obstacle(cls, so_far: SoFar) -> Obstacle | None:
        if so_far.source(("model_set",)) or len(_alike_fits(so_far)) > 1:
            return None
        return super().obstacle(so_far) or ModelSet.asked_first("several models of the same data")


def _alike_fits(so_far: SoFar) -> list[str]:
    families: dict[str, list[str]] = {}
    for own in so_far.analyses:
        if isinstance(own, Model) and own.data == so_far.captures and own.id in so_far.results:
            family = (so_far.results[own.id].details.signature, own.c_hat, own.subset_keys(), list(own.formulas))
            families.setdefault(str(family), []).append(own.id)
    return max(families.values(), key=len, default=[])


def _gives_numbers(result: Result) -> bool:
    """Whether a fit, or the best of a set, says how unmarked animals are caught."""
    keys = getattr(result.details, "spec", {})
    if keys.get("kind") not in kinds_that_lead_to("abundance"):
        return False
    return not set(parse(keys.get("p", "~1")).variables) & set(ONLY_OF_MARKED)


class Abundance(Checked):
    description = Description(
        "Abundance",
        page="population-growth",
        module="engine.recapture.abundance.run",
        topic=NUMBERS_TOPIC,
        questions=(
            Question(
                "How many are there?",
                needs="The numbers on each occasion, from the catch and your own model of capture.",
                methods=("Horvitz-Thompson", "Jolly-Seber", "population size", "abundance"),
            ),
        ),
        has_rivals=True,
    )
    builds_on = (*kinds_that_lead_to("abundance"), "model_set")
    link_keys = ("of",)
    kind: Literal["abundance"] = "abundance"
    of: str = about("The fit that gives capture probability.", ...)
    by: Many[Label] | None = about("The groups to count apart. By default, those in the formula of p.")

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        given = {"of": cls._source(so_far)} | given
        return {"of": needed_source(given, so_far, cls.builds_on, "a fit of survival")}

    @classmethod
    def _source(cls, so_far: SoFar) -> str | None:
        return so_far.source(cls.builds_on, lambda link: _gives_numbers(so_far.results[link]))

    @classmethod
    def obstacle(cls, so_far: SoFar) -> Obstacle | None:
        if cls._source(so_far):
            return None
        return super().obstacle(so_far) or Cjs.asked_first("a fit that says how easily any animal is caught")

    @classmethod
    def reason(cls, so_far: SoFar) -> str:
        return "Your fit of survival says what share of the animals you catch."
