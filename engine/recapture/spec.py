"""The specifications of capture-recapture analyses."""

import itertools
import math
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from engine.core.analysis import Description, Keys, SoFar, nothing_to_build_on
from engine.core.estimates import known
from engine.core.results import Result
from engine.core.spec import Condition, Label, Many, Seed, about, refusal
from engine.core.words import nearest
from engine.data.spec import CaptureAnalysis, Checked
from engine.inference.designs.formula import notation
from engine.inference.designs.spec import FormulaText, Modelled

GROWTH_FORMS = ("lambda", "gamma", "f")
STABLE_WITHIN = 0.05
StableWithin = Annotated[
    float,
    Field(gt=0, lt=1, description="The trend is stable if its limits include 1 and lie this near to it, in a year."),
]


class Ranked(Modelled):
    c_hat: float = about("Overdispersion, from a goodness-of-fit test. Above 1 it widens the limits.", 1.0, gt=0)
    starts: int | None = about("How many starting points to try, in search of the best optimum.", ge=1, le=1000)


class Fit(Ranked):
    parameters: ClassVar[tuple[str, ...]]

    @property
    def formulas(self) -> dict[str, str]:
        keys = self.recipe_keys()
        return {name: text for name in self.parameters if (text := getattr(self, keys[name])) is not None}

    def formula_texts(self) -> list[str]:
        return list(self.formulas.values())

    @property
    def notation(self) -> str:
        return " ".join(f"{name}({notation(text)})" for name, text in self.formulas.items())

    @model_validator(mode="after")
    def _fixes(self) -> Self:
        for fix in self.fix:
            if fix.parameter not in self.formulas:
                raise refusal(
                    f'There is no parameter "{fix.parameter}" to fix. {nearest(fix.parameter, self.formulas)}'
                )
            if fix.value > 1 and fix.parameter not in ("lambda", "f"):
                raise refusal(f"{fix.parameter} is a probability and cannot be fixed at {fix.value:g}. Give 0 to 1.")
            if fix.value == 0 and fix.parameter in ("lambda", "gamma"):
                raise refusal(f"{fix.parameter} cannot be fixed at 0. Give a value above 0.")
        return self


_SURVIVAL = "The chance of staying alive and in the study area for one unit of time."
_CAPTURE = "The chance that an animal that is there is caught on an occasion."


class Cjs(Fit):
    description = Description(
        "Survival", page="survival", module="engine.recapture.run", kernels="recapture", has_rivals=True
    )
    parameters = ("phi", "p")
    kind: Literal["cjs"] = "cjs"
    phi: FormulaText = about(_SURVIVAL, "~1")
    p: FormulaText = about(_CAPTURE, "~1")


class Multistate(Fit):
    description = Description(
        "Survival by stage or state",
        page="survival",
        module="engine.recapture.run",
        kernels="recapture",
        has_rivals=True,
    )
    parameters = ("S", "p", "psi")
    kind: Literal["multistate"] = "multistate"
    S: FormulaText = about(_SURVIVAL, "~stratum")
    p: FormulaText = about(_CAPTURE, "~stratum")
    psi: FormulaText = about("The chance that a survivor moves to another state.", "~-1 + stratum:tostratum")

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        return super().first_settings(given, so_far) | {"fix": backward_fixes(so_far.stage_names)}


class Pradel(Fit):
    description = Description(
        "Population growth (Pradel)",
        page="population-growth",
        module="engine.recapture.run",
        kernels="recapture",
        has_rivals=True,
    )
    parameters = ("phi", "p", *GROWTH_FORMS)
    kind: Literal["pradel"] = "pradel"
    phi: FormulaText = about(_SURVIVAL, "~1")
    p: FormulaText = about(_CAPTURE, "~1")
    growth: FormulaText | None = about(
        "The population's size after one unit of time, over its size before.", alias="lambda"
    )
    gamma: FormulaText | None = about("The chance that an animal was already there one unit of time before.")
    f: FormulaText | None = about("New animals for each animal that was there one unit of time before.")
    stable_within: StableWithin = STABLE_WITHIN
    removals_as_deaths: bool = about(
        "Count animals that died or were removed at capture as deaths, so that lambda is the real change in numbers.",
        False,
    )

    @model_validator(mode="before")
    @classmethod
    def _one_form(cls, given: Any) -> Any:
        if isinstance(given, dict):
            forms = [form for form in GROWTH_FORMS if given.get(form) is not None]
            if len(forms) > 1:
                raise refusal(f"A Pradel model has one of lambda, gamma and f, not {' and '.join(forms)}. Keep one.")
            return given if forms else given | {"lambda": "~1"}
        return given

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        """With size stages, the trend is that of the largest."""
        choices = so_far.choices
        adults = choices.states[-1] if choices.has_stages and choices.states else None
        return super().first_settings(given, so_far) | {"only_stage": adults}


FITS: dict[str, type[Fit]] = {"cjs": Cjs, "multistate": Multistate, "pradel": Pradel}
FITTED = (*FITS, "model_set")


class ModelSet(Ranked):
    description = Description(
        "Model set",
        page="choosing-models",
        module="engine.recapture.sets.model_set",
        kernels="recapture",
        has_rivals=True,
    )
    kind: Literal["model_set"] = "model_set"
    model: Literal["cjs", "multistate", "pradel"] = about("The kind of model.", "cjs")
    candidates: dict[str, Many[FormulaText]] = about("For each parameter, the formulas to try.", {})

    @property
    def size(self) -> int:
        return math.prod(len(formulas) or 1 for formulas in self.candidates.values())

    @property
    def slow(self) -> bool:
        return True

    def formula_texts(self) -> list[str]:
        return [text for texts in self.candidates.values() for text in texts]

    def members(self) -> list[Fit]:
        """Every combination of the candidates."""
        shared = {key: value for key, value in self.written().items() if key in Ranked.recipe_keys()}
        lists = {name: dict.fromkeys(texts) for name, texts in self.candidates.items() if texts}
        return [
            FITS[self.model].read(shared | {"kind": self.model} | dict(zip(lists, texts, strict=True)))
            for texts in itertools.product(*lists.values())
        ]

    @model_validator(mode="after")
    def _known(self) -> Self:
        for name in self.candidates:
            if name not in (known := FITS[self.model].parameters):
                raise refusal(f'A {self.model} model has no parameter "{name}". {nearest(name, known)}')
        if self.size > 1000:
            raise refusal(f"{self.size:,} models are over the limit of 1,000. Try fewer candidates.")
        return self

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        """The model in view, or else the one that suits the data, with each rate constant, as it is, and by time."""
        keys, has_states = super().first_settings(given, so_far), bool(so_far.choices.states)
        fit = so_far.viewed
        if not isinstance(fit, Fit) or (fit.kind == "multistate" and not has_states):
            usual = Multistate if has_states else Cjs
            fit = usual.read(keys | usual.first_settings(given, so_far))
        shared = set(Ranked.recipe_keys()) - {"id", "name", "kind", "notes"}
        candidates = {
            name: [text] if name == "psi" else list(dict.fromkeys(["~1", text, "~time"]))
            for name, text in fit.formulas.items()
        }
        settings = {key: value for key, value in fit.written().items() if key in shared}
        return settings | {"model": fit.kind, "candidates": candidates}


class Gof(CaptureAnalysis):
    description = Description(
        "Goodness of fit", page="choosing-models", module="engine.recapture.gof.run", kernels="recapture"
    )
    builds_on = ("cjs", "multistate", "model_set")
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
    return [row["parameter"] for row in known(result.estimates) if "time" in row and row["parameter"] != "p"]


class Variance(Checked):
    description = Description("Variation over time", page="choosing-models", module="engine.recapture.variance.run")
    builds_on = FITTED
    link_keys = ("of",)
    kind: Literal["variance"] = "variance"
    of: str = about("A fit in which the parameter varies by time.", ...)
    parameter: str = about("The parameter whose variation from year to year is wanted.", ...)
    where: Condition = about("Which of its estimates to use, such as one stage or some years.", {})
    trend: bool = about("Measure the variation about a straight trend instead of the mean.", False)

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        source = given.get("of") or so_far.source(cls.builds_on, lambda link: bool(rates_by_time(so_far.results[link])))
        if not source:
            raise nothing_to_build_on("a fit in which a rate varies by year")
        return {"of": source, "parameter": next(iter(rates_by_time(so_far.results[source])), "phi")}


class Average(Checked):
    description = Description("Model average", page="choosing-models", module="engine.recapture.sets.average")
    builds_on = FITTED
    link_keys = ("of",)
    kind: Literal["average"] = "average"
    of: Many[str] = about("The fits and model sets to average.", ..., min_length=1)

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        """A model set, or else the fits of the data in view that are of the same kind as the first."""
        fits = [own for own in so_far.analyses if isinstance(own, Fit) and own.data == so_far.captures]
        alike = [own.id for own in fits if own.kind == fits[0].kind]
        sources = given.get("of") or so_far.source(("model_set",)) or alike
        if not sources:
            raise nothing_to_build_on("a model set or some fits")
        return {"of": sources}


class Abundance(Checked):
    description = Description(
        "Abundance", page="population-growth", module="engine.recapture.abundance.run", has_rivals=True
    )
    builds_on = ("cjs", "multistate", "model_set")
    link_keys = ("of",)
    kind: Literal["abundance"] = "abundance"
    of: str = about("The fit that gives capture probability.", ...)
    by: Many[Label] | None = about("The groups to count apart. By default, those in the formula of p.")

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        source = given.get("of") or so_far.source(cls.builds_on)
        if not source:
            raise nothing_to_build_on("a fit of survival")
        return {"of": source}


def backward_fixes(names: list[str]) -> list[dict[str, Any]]:
    """The fixes by which an animal cannot return to a smaller size stage."""
    return [
        {"parameter": "psi", "where": {"stratum": name, "tostratum": names[:index]}, "value": 0}
        for index, name in enumerate(names)
        if index
    ]
