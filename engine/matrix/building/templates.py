"""Ready-made life cycles, as arithmetic on named rates. All count females only."""

from dataclasses import dataclass

from engine.core.errors import InputError
from engine.matrix.building.cycle import Breeding
from engine.matrix.spec import Matrix

Texts = dict[tuple[int, int], str]  # by (stage moved to, stage moved from)


@dataclass(frozen=True)
class TemplateRate:
    """A rate without a `default` must be given, if the life cycle uses it."""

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


def template_of(spec: Matrix) -> Template:
    """Those of a fixed shape. `life_history` builds the other."""
    if spec.template == "two_stage":
        if len(spec.stages) not in (0, 2):
            raise InputError(
                "The two-stage template has two stages.", "key stages", "Name two, or use the stage template."
            )
        return _two_stage(list(spec.stages or ("juvenile", "adult")))
    numbered = [
        int(number) for name in spec.rates if (number := name.removeprefix("survival_")).isdecimal() and len(number) < 4
    ]
    stages = list(spec.stages) or [f"stage {number}" for number in range(1, min(max(numbered, default=0), 200) + 1)]
    if len(stages) < 2:
        raise InputError("This template needs at least two stages.", "key stages", "Name them.")
    return _classes(stages, spec.template == "leslie", spec.census == "before")


def _two_stage(stages: list[str]) -> Template:
    """Whiting et al. (2008)."""
    daughters = "breeding_share * litter_size * female_share"
    rates = {
        "juvenile_survival": TemplateRate("juvenile survival"),
        "adult_survival": TemplateRate("adult survival"),
        "maturation": TemplateRate("chance of maturing"),
        **BREEDERS,
        "litter_size": TemplateRate("litter size", is_probability=False),
    }
    return Template(
        stages,
        {
            (0, 0): "juvenile_survival * (1 - maturation)",
            (1, 0): "juvenile_survival * maturation",
            (1, 1): "adult_survival",
        },
        {(0, 0): f"juvenile_survival * maturation * {daughters}", (0, 1): f"adult_survival * {daughters}"},
        rates | FEMALES,
        "Females are counted just after breeding. So a mother must survive the year before she gives birth, a juvenile that "
        "matures gives birth at the end of that year, and only daughters count. Litter size is that of both sexes.",
        (Breeding(1, False, "breeding_share", "1", "1", "litter_size", "female_share"),),
    )


def _classes(stages: list[str], by_age: bool, before: bool) -> Template:
    """Caswell (2001), sections 2.4 and 6.3. The last class keeps its survivors."""
    survival: Texts = {}
    births: Texts = {}
    breeding = []
    daughters = "female_share * first_year_survival" if before else "female_share"
    rates = {"first_year_survival": TemplateRate("survival from birth to the first count")} if before else {}
    for at, stage in enumerate(stages):
        lives, grows, own, later = (
            f"survival_{at + 1}",
            f"growth_{at + 1}",
            f"offspring_{at + 1}",
            f"offspring_{at + 2}",
        )
        rates[lives] = TemplateRate(f"survival of {stage}")
        if at == len(stages) - 1:
            survival[at, at], young = lives, own
        elif by_age:
            survival[at + 1, at], young = lives, later
        else:
            survival[at, at], survival[at + 1, at] = f"{lives} * (1 - {grows})", f"{lives} * {grows}"
            rates[grows], young = (
                TemplateRate(f"chance of growing out of {stage}"),
                f"((1 - {grows}) * {own} + {grows} * {later})",
            )
        if at or before or not by_age:
            rates[own] = TemplateRate(f"young a year of {stage}", is_probability=False, default=0.0)
            breeding.append(Breeding(at, before, "breeding_share", "1", "1", own, daughters))
        births[0, at] = f"breeding_share * {own if before else f'{lives} * {young}'} * {daughters}"
    explanation = (
        "Females are counted just before breeding, so the first stage is the one-year-olds. Births are multiplied by the survival of the young through their first year."
        if before
        else "Females are counted just after breeding, so the first stage starts with the newborn and its survival is first-year survival. Births are multiplied by the mother's survival, and she breeds as the stage that she has reached by then."
    )
    return Template(
        stages,
        survival,
        births,
        rates | BREEDERS | FEMALES,
        f"{explanation} Young are those of both sexes of a female that breeds, and only daughters count. The last stage keeps its survivors.",
        tuple(breeding),
    )
