"""The specifications of a stage matrix and of its projection."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_serializer, model_validator

from engine.core.analysis import FUTURE_TOPIC, Analysis, Description, Keys, Obstacle, Question, SoFar, needed_source
from engine.core.spec import Label, Many, Seed, Spec, about, refusal
from engine.linking.rates import Link, Rate, link_for_females

OF_THE_ANIMAL = ("young", "age_at_marking", "size_at_marking", "growth", "age_at_maturity")
MOST_STAGES = 200
_SLOW_FROM = 500_000  # simulated years


def fits_behind(spec: Analysis, others: Sequence[Analysis]) -> list[Analysis]:
    """The analyses of captures that it builds on, by whatever path. For a matrix, that of its leading link."""
    by_id = {other.id: other for other in others}
    if isinstance(spec, Matrix):
        links = [link.source for link in spec.leading_links().values()][:1]
    else:
        links = list(spec.links())
    sources = [by_id[link] for link in dict.fromkeys(links) if link in by_id]
    return [fit for source in sources for fit in _fits_of(source, others)]


def _fits_of(spec: Analysis, others: Sequence[Analysis]) -> list[Analysis]:
    """The analysis itself if it is one of captures, or else those that it builds on."""
    return [spec] if spec.datasets() else fits_behind(spec, others)


def animals_of(spec: Analysis) -> list[object]:
    """A key that is equal for two analyses of the same animals."""
    return [spec.datasets(), getattr(spec, "keep", None), getattr(spec, "span", None)]


def stage_number(rate: str) -> int | None:
    """The stage that a rate such as survival_3 is of."""
    number = rate.removeprefix("survival_")
    return int(number) if number.isdecimal() and len(number) < 4 else None


def _lateness(rate: str) -> float:
    """How late in life a rate applies, by its name."""
    if "adult" in rate.lower():
        return math.inf
    return stage_number(rate) or 0


class Birth(Spec):
    stage: Label
    tostage: Label


class Matrix(Analysis):
    description = Description(
        "Viability (stage matrix)",
        page="viability",
        module="engine.matrix.analysis.run",
        topic=FUTURE_TOPIC,
        questions=(
            Question(
                "Do births make up for deaths?",
                needs="Growth from a life cycle, and the rate that matters most. You give the litter size.",
                methods=("Matrix model", "Leslie", "Lefkovitch", "elasticity", "sensitivity", "lambda", "PVA"),
            ),
        ),
    )
    link_keys = ("pradel", "growth")
    file_keys = ("file",)
    kind: Literal["matrix"] = "matrix"
    template: Literal["life_history", "two_stage", "leslie", "stage"] | None = about(
        "A ready-made life cycle, instead of a matrix of your own."
    )
    census: Literal["after", "before"] = about(
        "Whether the animals are counted just after or just before breeding.", "after"
    )
    young: Literal["eggs", "live"] | None = about("Whether the animal lays eggs or bears live young.")
    age_at_marking: float | None = about(
        "The age in years from which the young are caught and marked: 0 if that is at birth or hatching.", ge=0, le=100
    )
    size_at_marking: PositiveFloat | None = about(
        "The size from which they are marked, instead of the age. An analysis of body growth turns it into one."
    )
    growth: str | None = about("The analysis of body growth that does so. By default, the project's first.")
    age_at_maturity: float | None = about("The age in years at which a female first breeds.", ge=1, le=100)
    stages: Many[Label] = about("The names of the stages, youngest first.", (), max_length=MOST_STAGES)
    matrix: tuple[tuple[float | str, ...], ...] = about(
        "Columns are the stage moved from, rows the stage moved to.", ()
    )
    file: str | None = about("A table that holds the matrix.")
    sheet: Label | None = about("The sheet of a workbook.")
    births: tuple[Birth, ...] | None = about(
        "The cells that are births. By default, the first row, but for a first cell that may be staying."
    )
    rates: dict[str, Rate] = about(
        "Each rate is a number, a number with a standard error, or a link to an estimate.", {}
    )
    scenarios: dict[str, dict[str, NonNegativeFloat]] = about("Named sets of changed rates, to compare.", {})
    contour: tuple[str, str] | None = about("The two rates of the contour plot. By default, the two that matter most.")
    pradel: str | None = about(
        "A Pradel fit or an assessment whose trend checks the matrix. By default, one of the same animals."
    )
    draws: int = about("Random draws of the rates, for the limits.", 10_000, ge=100, le=1_000_000)
    seed: Seed = 1

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        sources = [source for source in (self.template, self.matrix, self.file) if source]
        if len(sources) != 1:
            raise refusal('Give exactly one of template, matrix and file, such as template = "two_stage".')
        if self.census == "before" and self.template not in ("leslie", "stage"):
            raise refusal("Only the leslie and stage templates have a choice of census. Remove it.")
        of_the_animal = [key for key in OF_THE_ANIMAL if self.get(key) is not None]
        if of_the_animal and self.template != "life_history":
            raise refusal(f'Only the template "life_history" takes {of_the_animal[0]}. Choose it, or remove the key.')
        if self.age_at_marking is not None and self.size_at_marking:
            raise refusal("Give the age or the size at first marking, and not both.")
        if self.template and self.births is not None:
            raise refusal("A template knows which cells are births. Remove births.")
        if len({stage.casefold() for stage in self.stages}) < len(self.stages):
            raise refusal("Two stages have the same name. Rename one.")
        return self

    def leading_links(self) -> dict[str, Link]:
        """The linked rates, with the survival of the oldest first: that is the one least likely to be borrowed."""
        links = {name: rate for name, rate in self.rates.items() if isinstance(rate, Link)}
        return {name: links[name] for name in sorted(links, key=_lateness, reverse=True)}

    def completed(self, others: Sequence[Analysis]) -> Self:
        """The matrix with the trend of the same animals to check it, and with a growth curve for a size."""
        wanted = list(map(animals_of, fits_behind(self, others)))
        trends = [own for kind in ("pradel", "assessment") for own in others if own.kind == kind]
        curves = [own.id for own in others if own.kind in ("growth", "growth_survival") and self.size_at_marking]
        found = {
            "pradel": self.pradel or next((own.id for own in trends if animals_of(own) in wanted), None),
            "growth": self.growth or next(iter(curves), None),
        }
        return self.model_copy(update=found)

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        """A life history whose survival and maturing follow a fit of two stages, if there is one.

        Made-up rates would give a verdict that looks like the user's own, so the rest are left for the user.
        """
        source = given.get("of") or _two_stage_fit(so_far)
        if source is None:
            return {"template": "life_history"}
        result = so_far.results[source]
        young, adult = result.details.states
        links = {
            "juvenile_survival": link_for_females(source, result, ("S",), stratum=young),
            "adult_survival": link_for_females(source, result, ("S",), stratum=adult),
            "maturation": link_for_females(source, result, ("psi",), stratum=young, tostratum=adult),
        }
        rates = {name: link for name, link in links.items() if link}
        return {"template": "life_history", "stages": [young, adult], "rates": rates}

    @classmethod
    def reason(cls, so_far: SoFar) -> str:
        if so_far.choices.has_stages and _two_stage_fit(so_far):
            return "You have survival by stage. Add the litter size."
        return "You give the litter size and the survival of the young." if so_far.of_captures else ""


def _two_stage_fit(so_far: SoFar) -> str | None:
    return so_far.source(
        ("multistate", "model_set", "average"), lambda link: len(so_far.results[link].details.states) == 2
    )


class Counted(Spec):
    """A starting population from an abundance analysis, by default on its last occasion."""

    link_keys = ("source",)
    source: str = Field(alias="from")
    time: int | None = None


class Catastrophe(Spec):
    name: Label = about("Such as fire or drought.", "catastrophe")
    chance: float = about("Its chance in any one year.", ..., ge=0, le=1)
    deaths: float = about("The share of all animals that it kills.", 0.0, ge=0, le=1)
    lost_births: float = about("The share of the survivors' litters that fail in that year.", 0.0, ge=0, le=1)

    @property
    def words(self) -> str:
        costs = ((self.deaths, "animals killed"), (self.lost_births, "litters lost"))
        parts = [f"chance {self.chance:g} a year", *(f"{100 * share:g}% of {what}" for share, what in costs if share)]
        return f"{self.name} ({', '.join(parts)})"


class Transfer(Spec):
    """Females that are taken or released every year."""

    stage: Label | None = about("Their stage. By default, the counted stages in proportion to their numbers.")
    number: NonNegativeFloat | None = about("Females a year.", le=1e12)
    share: float | None = about("Instead of a number, the share that is taken.", ge=0, le=1)
    first_year: int = about("The first year, counted from now.", 1, ge=1)
    last_year: int | None = about("The last year. By default it never ends.", ge=1)

    @property
    def words(self) -> str:
        text = f"{self.number:g} females" if self.share is None else f"{100 * self.share:g}% of the females"
        if self.stage:
            text += f" ({self.stage})"
        text += " a year"
        if self.first_year > 1:
            text += f" from year {self.first_year}"
        if self.last_year:
            text += f" up to year {self.last_year}"
        return text

    def applies_in(self, year: int) -> bool:
        return self.first_year <= year <= (self.last_year or year)

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if (self.number is None) == (self.share is None):
            raise refusal("Give either a number of females a year, or a share.")
        if self.last_year is not None and self.last_year < self.first_year:
            raise refusal("The last year comes before the first. Swap them.")
        return self


class Conditions(Spec):
    """What a population lives under. A scenario changes some of it."""

    ceiling: float | None = about("The most females that the habitat holds.", gt=0)
    density: Literal["none", "ricker", "beverton_holt"] = about(
        "How crowding slows growth: Ricker's form overshoots after a good year, and Beverton and Holt's does not.",
        "none",
    )
    capacity: float | None = about("The number of females at which growth stops.", gt=0)
    max_growth: float | None = about("Lambda when animals are few. By default, the matrix's own.", gt=1, le=100)
    density_acts_on: Literal["births", "survival"] = about("What crowding lowers.", "births")
    correlation: float = about("How far a bad year for one rate is a bad year for all, from 0 to 1.", 0.0, ge=0, le=1)
    catastrophes: Many[Catastrophe] = about("Rare bad years, on top of the usual variation.", (), max_length=20)
    harvest: Many[Transfer] = about("Females taken each year.", (), max_length=50)
    release: Many[Transfer] = about("Females added each year.", (), max_length=50)

    @model_validator(mode="after")
    def _released_by_number(self) -> Self:
        if any(own.number is None for own in self.release):
            raise refusal("A release is a number of females, and not a share.")
        return self


class Scenario(Conditions):
    """Another future. Just the keys that it gives replace the projection's, even those given at their default."""

    rates: dict[str, NonNegativeFloat] = about("Rates that it changes.", {})

    def mapped(self, keys: str, change: Callable[[str], str]) -> Self:
        """The scenario itself: it has no links or files, and a copy would forget which keys were given."""
        return self

    @model_serializer(mode="plain")
    def _as_given(self) -> dict[str, Any]:
        written: dict[str, Any] = {}
        for key in type(self).model_fields:
            if key not in self.model_fields_set:
                continue
            value = getattr(self, key)
            if isinstance(value, tuple):
                value = [item.written() for item in value]
            written[key] = "none" if value is None else value
        return written

    @field_validator("ceiling", "capacity", "max_growth", mode="before")
    @classmethod
    def _none_in_words(cls, given: Any) -> Any:
        """None for "none", as a recipe has no other way to say that a scenario lacks what the projection has."""
        return None if given == "none" else given


class Projection(Analysis, Conditions):
    description = Description(
        "Projection",
        page="viability",
        module="engine.matrix.projection.run",
        topic=FUTURE_TOPIC,
        questions=(
            Question(
                "Will the population last?",
                needs="Its possible futures and its risk of dying out, with harvests, releases or bad years.",
                methods=("PVA", "population viability analysis", "quasi-extinction", "stochastic", "RAMAS", "Vortex"),
            ),
        ),
    )
    builds_on = ("matrix",)
    link_keys = ("of", "numbers_from")
    kind: Literal["projection"] = "projection"
    of: str = about("The matrix to project.", ...)
    start: Counted | Many[NonNegativeFloat] | None = about(
        "The females in each stage, or one total to share out by the stable stages. By default, the estimated numbers."
    )
    numbers_from: Many[str] = about(
        "Without a start, the analyses whose numbers are tried. By default, the project's.", ()
    )
    counted: Many[Label] = about(
        "The stages that count towards the start, the threshold and the capacity. By default, all that can be marked.",
        (),
    )
    years: int = about("How far to look ahead.", 50, ge=1, le=1000)
    runs: int = about("How many futures to simulate.", 2000, ge=10, le=100_000)
    threshold: float = about("The risk is that of falling under this many females.", 10.0, gt=0)
    variance: dict[str, Rate] = about(
        "For a rate, its variance from year to year: a number, or a link to a process variance.", {}
    )
    litter_sd: float | None = about(
        "The standard deviation of litter or clutch size. By default, that of a Poisson count.", ge=0, le=1e6
    )
    scenarios: dict[str, Scenario] = about(
        "Other futures to set beside this one, with the matrix's own.", {}, max_length=20
    )
    demographic: bool = about("Let each animal survive and breed by chance. It matters in small populations.", True)
    uncertainty: bool = about("Give each future its own rates, drawn within their standard errors.", True)
    seed: Seed = 1

    @model_validator(mode="after")
    def _years_from_now(self) -> Self:
        every: list[Conditions] = [self, *self.scenarios.values()]
        for conditions in every:
            for transfer in (*conditions.harvest, *conditions.release):
                if transfer.first_year > self.years:
                    raise refusal(
                        f"A harvest or release starts in year {transfer.first_year}, "
                        f"but the projection ends in year {self.years}. Count the years from now, from 1."
                    )
        return self

    @property
    def slow(self) -> bool:
        return self.runs * self.years * (1 + len(self.scenarios)) > _SLOW_FROM

    def completed(self, others: Sequence[Analysis]) -> Self:
        """The projection with numbers to start from: of the animals behind its rates, or any if all are typed."""
        if self.start is not None or self.numbers_from:
            return self
        wanted = [animals_of(fit) for own in others if own.id == self.of for fit in fits_behind(own, others)]
        counts = [own for kind in ("abundance", "assessment") for own in others if own.kind == kind]
        fits = {own.id: _fits_of(own, others) for own in counts}
        found = [link for link, own in fits.items() if not wanted or any(animals_of(fit) in wanted for fit in own)]
        return self.model_copy(update={"numbers_from": tuple(found)})

    def under(self, scenario: Scenario) -> Self:
        keys = scenario.model_fields_set - {"rates"}
        return self.model_copy(update={key: getattr(scenario, key) for key in keys})

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        return {"of": needed_source(given, so_far, cls.builds_on, "a stage matrix")}

    @classmethod
    def obstacle(cls, so_far: SoFar) -> Obstacle | None:
        if so_far.source(cls.builds_on):
            return None
        if any(own.kind in cls.builds_on for own in so_far.analyses):
            return Obstacle("Your life cycle has no answer yet. Give it what its page asks for.")
        return Matrix.asked_first("a life cycle")

    @classmethod
    def reason(cls, so_far: SoFar) -> str:
        return "Your life cycle can be run into the future."
