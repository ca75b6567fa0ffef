"""The specifications of capture-recapture analyses."""

import itertools
import math
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from engine.core.spec import Condition, Label, Many, Seed, about, refusal
from engine.core.words import nearest
from engine.data.spec import CaptureAnalysis, Checked, DataSpec, Subset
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
    parameters = ("phi", "p")
    kind: Literal["cjs"] = "cjs"
    phi: FormulaText = about(_SURVIVAL, "~1")
    p: FormulaText = about(_CAPTURE, "~1")


class Multistate(Fit):
    parameters = ("S", "p", "psi")
    kind: Literal["multistate"] = "multistate"
    S: FormulaText = about(_SURVIVAL, "~stratum")
    p: FormulaText = about(_CAPTURE, "~stratum")
    psi: FormulaText = about("The chance that a survivor moves to another state.", "~-1 + stratum:tostratum")


class Pradel(Fit):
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


FITS: dict[str, type[Fit]] = {"cjs": Cjs, "multistate": Multistate, "pradel": Pradel}


class ModelSet(Ranked):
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


class Gof(CaptureAnalysis):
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


class Variance(Checked):
    link_keys = ("of",)
    kind: Literal["variance"] = "variance"
    of: str = about("A fit in which the parameter varies by time.", ...)
    parameter: str = about("The parameter whose variation from year to year is wanted.", ...)
    where: Condition = about("Which of its estimates to use, such as one stage or some years.", {})
    trend: bool = about("Measure the variation about a straight trend instead of the mean.", False)


class Average(Checked):
    link_keys = ("of",)
    kind: Literal["average"] = "average"
    of: Many[str] = about("The fits and model sets to average.", ..., min_length=1)


class Abundance(Checked):
    link_keys = ("of",)
    kind: Literal["abundance"] = "abundance"
    of: str = about("The fit that gives capture probability.", ...)
    by: Many[Label] | None = about("The groups to count apart. By default, those in the formula of p.")


class SideBySide(Checked):
    link_keys = ("of",)
    kind: Literal["compare"] = "compare"
    of: Many[str] = about("The analyses to repeat on each subset.", ..., min_length=1)
    subsets: dict[str, Subset] = about("Named parts of the data, such as sites or spans of years.", {})

    def datasets(self) -> list[str]:
        return [subset.data for subset in self.subsets.values() if "data" in subset.written()]


def backward_fixes(data: DataSpec) -> list[dict[str, Any]]:
    """The fixes by which an animal cannot return to a smaller size stage."""
    names = [stage.name for stage in data.stages]
    return [
        {"parameter": "psi", "where": {"stratum": name, "tostratum": names[:index]}, "value": 0}
        for index, name in enumerate(names)
        if index
    ]
