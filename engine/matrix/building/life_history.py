"""A life cycle built from what the animal is like: its young, when they are first marked, and when they mature."""

import math
from collections.abc import Iterator

import numpy as np

from engine.context import Context
from engine.core.errors import InputError
from engine.core.results import Notice
from engine.core.words import count, listing, number
from engine.linking.quantities import Quantity
from engine.matrix.building.cycle import Breeding
from engine.matrix.building.templates import BREEDERS, FEMALES, Template, TemplateRate, Texts, refuse_other_rates
from engine.matrix.spec import Matrix

BEFORE_MARKING = ("egg_survival", "survival_to_marking")
_AS_GOOD_AS_NEWBORN = 0.1  # years


def possible_rates(spec: Matrix) -> dict[str, TemplateRate]:
    """All the rates that the answers so far leave open."""
    has_eggs = spec.young == "eggs"
    litter, litters, birth = ("clutch", "clutches", "hatching") if has_eggs else ("litter", "litters", "birth")
    rates = {
        "litter_size": TemplateRate(f"{litter} size", is_probability=False),
        "litters_per_year": TemplateRate(f"{litters} a year of a breeding female", is_probability=False, default=1.0),
        **BREEDERS,
        **FEMALES,
        "egg_survival": TemplateRate("share of eggs that hatch"),
        "survival_to_marking": TemplateRate(f"survival from {birth} to first marking"),
        "juvenile_survival": TemplateRate("survival of marked juveniles"),
        "maturation": TemplateRate("chance of maturing"),
        "adult_survival": TemplateRate("adult survival"),
    }
    if not has_eggs:
        del rates["egg_survival"]
    if spec.age_at_marking == 0:
        del rates["survival_to_marking"]
    return rates


def _refuse_unanswered(spec: Matrix, rates: dict[str, Quantity]) -> None:
    unanswered = []
    if spec.young is None:
        unanswered.append("whether it lays eggs or bears live young")
    if spec.age_at_marking is None and spec.size_at_marking is None:
        unanswered.append("the age or size at which it is first marked")
    if spec.age_at_maturity is None and "maturation" not in rates:
        unanswered.append("its age at maturity")
    if unanswered:
        advice = "The life cycle is built from that."
        raise InputError(f"Say what the animal is like: {listing(unanswered)}.", advice=advice, code="incomplete")
    refuse_other_rates(rates, possible_rates(spec.model_copy(update={"young": "eggs", "age_at_marking": None})))


def _age_at_marking(spec: Matrix, context: Context) -> float:
    if spec.size_at_marking is None:
        return spec.age_at_marking or 0.0
    result = context.result(spec.growth) if spec.growth else None
    sizes = result.details.sizes_by_age if result and result.trust != "unreliable" else None
    if not sizes:
        raise InputError(
            "A growth curve is needed to turn that size into an age.",
            "key size_at_marking",
            "Add an analysis of body growth, with the size at hatching or birth; or give the age instead.",
            code="incomplete",
        )
    if spec.size_at_marking >= sizes[-1]:
        what = f"An average animal never reaches size {spec.size_at_marking:g}."
        raise InputError(what, "key size_at_marking", "Give it in the unit of the data.")
    age = float(np.interp(spec.size_at_marking, sizes, np.arange(len(sizes))))
    return age if age > _AS_GOOD_AS_NEWBORN else 0.0


def template_for(spec: Matrix, rates: dict[str, Quantity], context: Context) -> tuple[Template, list[Notice]]:
    """The animal's template, and the doubts about it.

    It is counted just after the young hatch or are born. The unmarked years share `survival_to_marking` evenly.
    """
    _refuse_unanswered(spec, rates)
    if len(spec.stages) not in (0, 2):
        raise InputError("Only the juveniles and the adults take names here.", "key stages", "Name two, or none.")
    juvenile, adult = spec.stages or ("juvenile", "adult")
    marked_at = _age_at_marking(spec, context)
    maturity = spec.age_at_maturity or math.inf
    unmarked = math.floor(min(marked_at, maturity) + 0.5)
    stages = [f"unmarked age {age}" for age in range(unmarked)]
    yearly = "survival_to_marking" if unmarked == 1 else f"survival_to_marking ^ (1 / {unmarked})"
    survival: Texts = {(age + 1, age): yearly for age in range(unmarked)}
    if marked_at < maturity and "maturation" in rates:
        stages.append(juvenile)
        survival[unmarked, unmarked] = "juvenile_survival * (1 - maturation)"
        survival[unmarked + 1, unmarked] = "juvenile_survival * maturation"
    elif marked_at < maturity:
        stages += [f"{juvenile} age {age}" for age in range(unmarked, math.ceil(maturity))]
        survival |= _by_age(unmarked, maturity)
    last = len(stages)
    survival[last, last] = "adult_survival"
    counts = "female_share * survival_to_marking" if marked_at and not unmarked else "female_share"
    hatch = "egg_survival" if spec.young == "eggs" else "1"
    breeding = Breeding(mothers=last, litters="litters_per_year", lasts=hatch, size="litter_size", counts=counts)
    births = {(0, source): f"{text} * {breeding.daughters}" for (to, source), text in survival.items() if to == last}
    texts = " ".join([*survival.values(), *births.values()])
    used = {name: rate for name, rate in possible_rates(spec).items() if name in texts}
    explanation = _explanation(spec, marked_at, unmarked, used)
    template = Template([*stages, adult], survival, births, used, explanation, (breeding,), unmarked)
    return template, list(_doubts(spec, rates, used, marked_at))


def _by_age(first: int, maturity: float) -> Texts:
    """The cells of juveniles that are told apart by age.

    With maturity at 3.25 years, three in four mature at 3 and the rest at 4.
    """
    adult = math.ceil(maturity)
    late = maturity % 1
    cells = {(age + 1, age): "juvenile_survival" for age in range(first, adult)}
    if late and adult - 2 >= first:
        cells[adult - 1, adult - 2] = f"juvenile_survival * {late:.6g}"
        cells[adult, adult - 2] = f"juvenile_survival * (1 - {late:.6g})"
    return cells


def _explanation(spec: Matrix, marked_at: float, unmarked: int, used: dict[str, TemplateRate]) -> str:
    birth = "hatching" if spec.young == "eggs" else "birth"
    text = (
        f"Females are counted just after {birth}, so a mother must survive the year before she breeds. "
        "Only daughters count."
    )
    if marked_at:
        text += (
            f" The young are first marked at an age of {number(marked_at)}, "
            "and survival to marking is that of the whole time before it"
        )
        text += f", spread evenly over {count(unmarked, 'year')}." if unmarked > 1 else "."
    else:
        text += f" The young are marked at {birth}, so the juveniles' survival holds from then on."
    if "maturation" in used:
        return f"{text} Marked juveniles mature by the chance of maturing."
    return f"{text} Females first breed at an age of {spec.age_at_maturity:g}."


def _doubts(
    spec: Matrix, rates: dict[str, Quantity], used: dict[str, TemplateRate], marked_at: float
) -> Iterator[Notice]:
    if unused := [name.replace("_", " ") for name in rates if name not in used]:
        yield Notice(code="unused_setting", message=f"This life cycle has no use for {listing(unused, last='or')}.")
    if not (spec.age_at_maturity and "maturation" in used and "juvenile_survival" in rates):
        return
    implied = _implied_maturity(marked_at, rates["juvenile_survival"].value, rates["maturation"].value)
    if implied is not None and abs(implied - spec.age_at_maturity) > max(2, 0.35 * spec.age_at_maturity):
        message = (
            f"The chance of maturing, which is what the matrix uses, implies maturity at about {number(implied)} years "
            f"and not at {spec.age_at_maturity:g}. Check the size that parts the stages, and the age at first marking."
        )
        yield Notice(code="maturity_differs", message=message)


def _implied_maturity(marked_at: float, survival: float, maturation: float) -> float | None:
    """The age at maturity that the juveniles' survival and their chance of maturing imply.

    In a steady population, a stage of T years has maturation s^(T - 1) (1 - s) / (1 - s^T) (Caswell 2001, 6.4).
    """
    survival = min(survival, 0.999)
    if not (survival > 0 and 0 < maturation <= 1):
        return None
    return marked_at + 1 + math.log(maturation / (1 - survival + maturation * survival)) / math.log(survival)
