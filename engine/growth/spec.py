"""The specifications of growth, of joint growth and survival, and of the simulation study."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, model_validator

from engine.core.analysis import GROWTH_TOPIC, Analysis, Description, Keys, Obstacle, Question, SoFar
from engine.core.spec import Label, Many, Seed, Spec, about, refusal
from engine.core.words import count, nearest
from engine.data.spec import CaptureAnalysis
from engine.inference.designs.spec import FormulaText, Modelled

# The parameters, curves and hazards are in the order in which the kernels take them.
GROWTH = ("mean_L0", "mean_LI", "mean_logit_K", "sd_L0", "sd_LI", "sd_logit_K", "sd_measurement")
FIRST_AGE = ("age_mean", "age_size", "late_mean", "late_size", "late_share", "age_onset")
# With the parameter of its shape, where a curve has one.
CURVES = {"von_bertalanffy": (), "gompertz": (), "logistic": (), "stopping": ("stop_age",), "weibull": ("bend",)}
CURVE_WORDS = {
    "von_bertalanffy": "von Bertalanffy growth",
    "gompertz": "Gompertz growth",
    "logistic": "logistic growth",
    "stopping": "growth that stops",
    "weibull": "Weibull growth",
}
HAZARDS = {
    "constant": ("beta0",),
    "gompertz": ("beta0", "beta1"),
    "makeham": ("beta0", "beta1", "c"),
    "weibull": ("a", "b"),
    "logistic": ("beta0", "beta1", "s"),
    "siler": ("beta0", "beta1", "c", "a0", "a1"),
}
# The estimates that rest on the captures, and not on the sizes alone.
OF_SURVIVAL = (
    *dict.fromkeys(name for names in HAZARDS.values() for name in names),
    *("phi", "residents", "p", "adult_survival", "ageing", "ageing_difference", "doubling_time", "max_life_expectancy"),
)
_RECAPTURED_TO_SEE_GROWTH = 0.1  # of the animals measured; with fewer, the fit is slow and says little
_YEARS_TO_SEE_AGEING = 10  # a shorter study may ask, but is not invited to
HAZARD_WORDS = {
    "constant": "constant",
    "gompertz": "Gompertz",
    "makeham": "Gompertz-Makeham",
    "weibull": "Weibull",
    "logistic": "logistic",
    "siler": "Siler",
}
WORDS = {
    "mean_L0": "size at age 0 (L0)",
    "mean_LI": "full size (LI)",
    "mean_logit_K": "logit K",
    "sd_L0": "SD of L0 among animals",
    "sd_LI": "SD of LI among animals",
    "sd_logit_K": "SD of logit K among animals",
    "sd_measurement": "SD of measurement",
    "stop_age": "age at which growth stops",
    "bend": "bend of the growth curve",
    "age_mean": "mean age at first capture",
    "age_size": "evenness of that age (size)",
    "late_mean": "mean first age of the second wave",
    "late_size": "evenness of that wave (size)",
    "late_share": "share of that wave",
    "age_onset": "age from which animals are first caught",
    "beta0": "log hazard at age 0 (beta0)",
    "beta1": "rate of ageing (beta1)",
    "c": "constant hazard (c)",
    "a": "Weibull scale (a)",
    "b": "Weibull shape (b)",
    "s": "levelling off (s)",
    "a0": "log infant hazard (a0)",
    "a1": "fall of infant hazard (a1)",
    "phi": "survival of the young",
    "residents": "share of residents among the newly marked",
}


def _short_name(hazard: object) -> object:
    """A hazard's name as it is stored, so that "Gompertz-Makeham" is "makeham"."""
    if not isinstance(hazard, str):
        return hazard
    return hazard.lower().removeprefix("gompertz_").removeprefix("gompertz-")


HazardName = Annotated[
    Literal["constant", "gompertz", "makeham", "weibull", "logistic", "siler"], BeforeValidator(_short_name)
]


class Prior(Spec):
    uniform: tuple[float, float] | None = None
    normal: tuple[float, PositiveFloat] | None = None
    half_t: tuple[PositiveFloat, PositiveFloat] | None = None

    @model_validator(mode="after")
    def _one(self) -> Self:
        given = [pair for pair in (self.uniform, self.normal, self.half_t) if pair]
        if len(given) != 1 or (self.uniform and self.uniform[0] >= self.uniform[1]):
            raise refusal("A prior is one of uniform = [low, high], normal = [mean, sd] and half_t = [df, scale].")
        return self

    @property
    def words(self) -> str:
        name, pair = next(iter(self.written().items()))
        return f"{name.replace('_', '-')}({pair[0]:.4g}, {pair[1]:.4g})"


class Growth(CaptureAnalysis):
    description = Description(
        "Body growth",
        page="body-growth",
        module="engine.growth.run",
        kernels="growth",
        topic=GROWTH_TOPIC,
        questions=(
            Question(
                "How fast do they grow?",
                needs="A growth curve and the age at a size, from repeated measurements.",
                methods=("von Bertalanffy", "Fabens", "Gompertz", "logistic", "growth curve", "length at age"),
                example="turtle-growth",
                onward="Next: fit body growth",
            ),
        ),
    )
    uses_sizes = True
    kind: Literal["growth"] = "growth"
    by: Many[Label] = about("The groups, such as sex, that get their own parameters.", ())
    shared: Many[str] = about("The parameters that all groups share.", ("sd_measurement",))
    fixed: dict[str, float] = about("Parameters held at a value, such as a known size at hatching (mean_L0).", {})
    curve: Literal["von_bertalanffy", "gompertz", "logistic", "stopping", "weibull"] | None = about(
        "The shape of growth. By default von Bertalanffy's, unless another fits far better."
    )
    known_ages: Literal["shared", "conditioned"] | None = about(
        "Whether the known ages are a random sample of all ages (shared) or not. By default a test decides."
    )
    first_ages: Literal["simple", "flexible"] | None = about(
        "The ages at first capture are negative binomial (simple), or come in two waves from some age on. "
        "By default the data decide."
    )
    at_size: PositiveFloat | None = about("Give the age at which an average animal reaches this size.")
    method: Literal["mle", "bayes"] = about(
        "Maximum likelihood is quick; the posterior gives better limits on thin data.", "mle"
    )
    priors: dict[str, Prior] = about("Priors to use instead of the defaults.", {})
    draws: int = about("Posterior draws to keep, over all chains.", 3000, ge=100, le=200_000)
    chains: int = about("How many chains to run.", 4, ge=2, le=16)
    warmup: int = about("The steps in which each chain tunes itself.", 200, ge=50, le=20_000)
    acceptance: float = about("Raise this towards 1 if the chains diverge.", 0.75, ge=0.5, lt=1)
    starts: int = about("How many starting points to try, in search of the best optimum.", 3, ge=1, le=100)
    seed: Seed = 1

    @property
    def slow(self) -> bool:
        return self.method == "bayes"

    def variables(self) -> list[str]:
        return [*super().variables(), *self.by]

    def infers(self) -> list[str]:
        return list(self.by)

    @model_validator(mode="after")
    def _known_parameters(self) -> Self:
        for name in (*self.shared, *self.fixed, *self.priors):
            if name not in WORDS:
                raise refusal(f'There is no parameter "{name}". {nearest(name, WORDS)}')
        return self

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        has_both_sexes = {"F", "M"} <= set(so_far.choices.groups.get("sex", ()))
        return super().first_settings(given, so_far) | {"by": ["sex"] if has_both_sexes else []}

    @classmethod
    def obstacle(cls, so_far: SoFar) -> Obstacle | None:
        if of_captures := super().obstacle(so_far):
            return of_captures
        if not so_far.choices.measured:
            return Obstacle("Your sheet has no sizes. In a capture log, give a column the role Size.")
        if not so_far.choices.is_yearly:
            return Obstacle("Your occasions are not whole years apart. Use one occasion a year, with a season.")
        return None

    @classmethod
    def reason(cls, so_far: SoFar) -> str:
        choices = so_far.choices
        if choices.recaptured < _RECAPTURED_TO_SEE_GROWTH * choices.measured:
            return ""
        return f"Your sheet has sizes for {count(choices.measured, 'animal')}."


class GrowthSurvival(Growth, Modelled):
    description = Description(
        "Mortality by age",
        page="senescence",
        module="engine.growth.run",
        kernels="growth",
        has_rivals=True,
        topic=GROWTH_TOPIC,
        questions=(
            Question(
                "Does mortality rise with age?",
                needs="Ageing, with size telling the age of animals whose age is unknown.",
                methods=("Gompertz", "senescence", "aging", "Makeham", "Siler", "Weibull", "hazard", "BaSTA"),
                example="turtles",
                onward="Next: fit mortality by age",
            ),
        ),
    )
    kind: Literal["growth_survival"] = "growth_survival"  # type: ignore[assignment]
    hazard: Many[HazardName] = about(
        "How mortality changes with age. Several are ranked by AICc.", ("gompertz",), min_length=1
    )
    truncation_age: Many[Annotated[int, Field(ge=0, le=100)]] = about(
        "The hazard holds from this age, such as maturity; each younger age has its own survival. "
        "By default it is chosen from the data.",
        (),
    )
    transients: bool | None = about("Whether some newly marked animals only pass through. By default a test decides.")
    p: FormulaText = about("The chance that an animal that is there is caught in a year.", "~1")
    use_growth: bool = about("Let size tell the age of animals whose age is unknown.", True)

    @property
    def slow(self) -> bool:
        return self.method == "bayes" or self.is_ranked

    @property
    def is_ranked(self) -> bool:
        return len(self.hazard) > 1 or len(self.truncation_age) > 1

    def formula_texts(self) -> list[str]:
        return [self.p]

    @classmethod
    def reason(cls, so_far: SoFar) -> str:
        years = so_far.choices.sampled
        is_inviting = years >= _YEARS_TO_SEE_AGEING and super().reason(so_far)
        return f"You have {years} years of sizes, which tell age." if is_inviting else ""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.method == "bayes" and self.is_ranked:
            raise refusal(
                "Hazards and truncation ages are ranked by maximum likelihood. For the posterior, choose one of each."
            )
        if any(fix.parameter != "p" or fix.value > 1 for fix in self.fix):
            raise refusal("Here fix holds p, at 0 to 1. Hold any other parameter with fixed = { name = value }.")
        return self


Known = Annotated[float, Field(ge=0, le=1)] | Literal["young", "old"]


class SenescenceStudy(Analysis):
    description = Description(
        "Can a study detect ageing?",
        page="senescence",
        module="engine.growth.simulation_study",
        topic=GROWTH_TOPIC,
        questions=(
            Question(
                "Could a study detect ageing?",
                needs="Simulates a study of the size that you plan. No captures are needed.",
                methods=("Power analysis", "simulation", "study design", "sample size", "senescence"),
            ),
        ),
        kernels="growth",
    )
    kind: Literal["senescence_study"] = "senescence_study"
    new_animals: int = about("Animals marked each year.", 25, ge=2, le=2000)
    years: int = about("Years of study.", 20, ge=3, le=100)
    p: float = about("Capture probability.", 0.5, gt=0, le=1)
    beta0: float = about("The true log hazard at age 0.", -4.0, ge=-20, le=3)
    beta1: float = about("The true rate of ageing.", 0.2, ge=-2, le=2)
    truncation_age: int = about("The age from which the Gompertz hazard holds.", 6, ge=0, le=50)
    young_survival: float = about("Survival a year below that age.", 0.75, gt=0, le=1)
    mean_L0: PositiveFloat = about("Size at age 0.", 30.0)
    mean_LI: PositiveFloat = about("Full size.", 150.0)
    mean_logit_K: float = about("Logit of the share of growth that remains after a year.", 1.2, ge=-5, le=5)
    sd_L0: float = about("SD of size at age 0.", 1.0, ge=0)
    sd_LI: float = about("SD of full size.", 10.0, ge=0)
    sd_logit_K: float = about("SD of logit K.", 0.2, ge=0, le=3)
    sd_measurement: PositiveFloat = about("SD of a measurement.", 2.0)
    age_mean: float = about("Mean age at first capture.", 5.0, gt=0, le=50)
    age_size: float = about("The negative binomial's size: smaller spreads the ages more.", 2.0, ge=0.2)
    known: Many[Known] = about(
        'Whose age is known: shares of the animals, "young" (0 and 1) or "old" (past truncation).',
        (0.0, 0.1, 0.5, 1.0, "young", "old"),
        min_length=1,
    )
    datasets_: int = about("Simulated data sets.", 100, ge=2, le=10_000, alias="datasets")
    seed: Seed = 1

    @property
    def slow(self) -> bool:
        return True
