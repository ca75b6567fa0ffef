"""The keys of every analysis that has formulas."""

from typing import Annotated

from pydantic import AfterValidator, Field

from engine.core.errors import InputError
from engine.core.spec import Condition, Seed, Spec, about, refusal
from engine.data.spec import CaptureAnalysis
from engine.inference.designs.formula import parse


def _checked(formula: str) -> str:
    try:
        parse(formula)
    except InputError as error:
        raise refusal(str(error)) from None
    return formula


FormulaText = Annotated[str, AfterValidator(_checked)]


class Fix(Spec):
    parameter: str
    where: Condition = {}
    value: float = Field(ge=0)


class Modelled(CaptureAnalysis):
    """What every analysis with formulas has."""

    factors: dict[str, dict[str, Condition]] = about(
        "New factors made by pooling. The first level whose condition matches wins; the rest are 'other'.", {}
    )
    occasion_covariates: dict[str, tuple[float, ...] | dict[str, float]] = about(
        "Measurements of occasions, such as rainfall by year. An interval takes the value at its start.", {}
    )
    fix: tuple[Fix, ...] = about("Parameters held at a value instead of being estimated.", ())
    seed: Seed = 1

    def formula_texts(self) -> list[str]:
        raise NotImplementedError

    def variables(self) -> list[str]:
        conditions = [fix.where for fix in self.fix] + [c for levels in self.factors.values() for c in levels.values()]
        names = [name for text in self.formula_texts() for name in parse(text).variables]
        names += [name for condition in conditions for name in condition]
        own = {name.casefold() for name in (*self.factors, *self.occasion_covariates)}
        return super().variables() + [name for name in names if name.casefold() not in own]


class Ranked(Modelled):
    """What every analysis has whose fits are ranked by AICc."""

    c_hat: float = about("Overdispersion, from a goodness-of-fit test. Above 1 it widens the limits.", 1.0, gt=0)
    starts: int | None = about("How many starting points to try, in search of the best optimum.", ge=1, le=1000)
