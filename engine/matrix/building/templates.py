"""Ready-made life cycles, as arithmetic on named rates. All count females only."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from engine.core.errors import InputError
from engine.core.words import nearest
from engine.matrix.building.cycle import Breeding
from engine.matrix.spec import MOST_STAGES, Matrix, stage_number

Texts = dict[tuple[int, int], str]  # by (stage moved to, stage moved from)


@dataclass(frozen=True)
class TemplateRate:
    """A rate of a template. One without a `default` must be given, if the life cycle uses it."""

    words: str
    is_probability: bool = True
    default: float | None = None


@dataclass(frozen=True)
class Template:
    stages: list[str]
    survival: Texts
    births: Texts
    rates: dict[str, TemplateRate]
    explanation: str
    breeding: tuple[Breeding, ...]
    unmarked: int = 0


FEMALES = {"female_share": TemplateRate("share of young that are female", default=0.5)}
BREEDERS = {"breeding_share": TemplateRate("share of females that breed", default=1.0)}

_COUNTED_BEFORE = (
    "Females are counted just before breeding, so the first stage is the one-year-olds. "
    "Births are multiplied by the survival of the young through their first year."
)
_COUNTED_AFTER = (
    "Females are counted just after breeding, so the first stage starts with the newborn "
    "and its survival is first-year survival. "
    "Births are multiplied by the mother's survival, and she breeds as the stage that she has reached by then."
)
_OF_CLASSES = (
    "Young are those of both sexes of a female that breeds, and only daughters count. "
    "The last stage keeps its survivors."
)


def refuse_other_rates(given: Iterable[str], possible: Collection[str]) -> None:
    for name in given:
        if name not in possible:
            raise InputError(f'This template has no rate "{name}".', "key rates", nearest(name, possible))


def template_of(spec: Matrix) -> Template:
    """The template that it names, of those with a fixed shape. `life_history` builds the other."""
    if spec.template == "two_stage":
        if len(spec.stages) not in (0, 2):
            raise InputError(
                "The two-stage template has two stages.", "key stages", "Name two, or use the stage template."
            )
        return _two_stage(list(spec.stages or ("juvenile", "adult")))
    last = max((stage_number(name) or 0 for name in spec.rates), default=0)
    stages = list(spec.stages) or [f"stage {number}" for number in range(1, min(last, MOST_STAGES) + 1)]
    if len(stages) < 2:
        raise InputError("This template needs at least two stages.", "key stages", "Name them.")
    return _classes(stages, by_age=spec.template == "leslie", before=spec.census == "before")


def _two_stage(stages: list[str]) -> Template:
    """The juveniles and adults of Whiting et al. (2008)."""
    daughters = "breeding_share * litter_size * female_share"
    rates = {
        "juvenile_survival": TemplateRate("juvenile survival"),
        "adult_survival": TemplateRate("adult survival"),
        "maturation": TemplateRate("chance of maturing"),
        **BREEDERS,
        "litter_size": TemplateRate("litter size", is_probability=False),
    }
    survival = {
        (0, 0): "juvenile_survival * (1 - maturation)",
        (1, 0): "juvenile_survival * maturation",
        (1, 1): "adult_survival",
    }
    births = {(0, 0): f"juvenile_survival * maturation * {daughters}", (0, 1): f"adult_survival * {daughters}"}
    explanation = (
        "Females are counted just after breeding. So a mother must survive the year before she gives birth, "
        "a juvenile that matures gives birth at the end of that year, and only daughters count. "
        "Litter size is that of both sexes."
    )
    breeding = Breeding(mothers=1, size="litter_size", counts="female_share")
    return Template(stages, survival, births, rates | FEMALES, explanation, (breeding,))


def _classes(stages: list[str], by_age: bool, before: bool) -> Template:
    """Classes of age or of stage (Caswell 2001, sections 2.4 and 6.3). The last class keeps its survivors."""
    survival: Texts = {}
    births: Texts = {}
    breeding = []
    daughters = "female_share * first_year_survival" if before else "female_share"
    rates = {"first_year_survival": TemplateRate("survival from birth to the first count")} if before else {}
    for at, stage in enumerate(stages):
        lives, grows = f"survival_{at + 1}", f"growth_{at + 1}"
        offspring, next_offspring = f"offspring_{at + 1}", f"offspring_{at + 2}"
        rates[lives] = TemplateRate(f"survival of {stage}")
        if at == len(stages) - 1:
            survival[at, at] = lives
            young_of_survivor = offspring
        elif by_age:
            survival[at + 1, at] = lives
            young_of_survivor = next_offspring
        else:
            rates[grows] = TemplateRate(f"chance of growing out of {stage}")
            survival[at, at] = f"{lives} * (1 - {grows})"
            survival[at + 1, at] = f"{lives} * {grows}"
            young_of_survivor = f"((1 - {grows}) * {offspring} + {grows} * {next_offspring})"
        is_newborn_only = at == 0 and by_age and not before
        if not is_newborn_only:
            rates[offspring] = TemplateRate(f"young a year of {stage}", is_probability=False, default=0.0)
            breeding.append(Breeding(mothers=at, size=offspring, counts=daughters, is_at_start=before))
        young = offspring if before else f"{lives} * {young_of_survivor}"
        births[0, at] = f"breeding_share * {young} * {daughters}"
    census = _COUNTED_BEFORE if before else _COUNTED_AFTER
    return Template(stages, survival, births, rates | BREEDERS | FEMALES, f"{census} {_OF_CLASSES}", tuple(breeding))
