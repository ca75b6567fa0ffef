"""The specifications of a stage matrix and of its projection."""

from collections.abc import Sequence
from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, model_validator

from engine.links import Link, Rate
from engine.spec import Analysis, Label, Many, Seed, Spec, about, refusal


class Birth(Spec):
    stage: Label
    tostage: Label


class Matrix(Analysis):
    link_keys = ("pradel",)
    file_keys = ("file",)
    kind: Literal["matrix"] = "matrix"
    template: Literal["two_stage", "leslie", "stage"] | None = about(
        "A ready-made life cycle, instead of a matrix of your own."
    )
    census: Literal["after", "before"] = about(
        "Whether the animals are counted just after or just before breeding.", "after"
    )
    stages: Many[Label] = about("The names of the stages, youngest first.", (), max_length=200)
    matrix: tuple[tuple[float | str, ...], ...] = about(
        "Columns are the stage moved from, rows the stage moved to.", ()
    )
    file: str | None = about("A table that holds the matrix.")
    sheet: Label | None = about("The sheet of a workbook.")
    births: tuple[Birth, ...] | None = about("The cells that are births. By default, the first row.")
    rates: dict[str, Rate] = about(
        "Each rate is a number, a number with a standard error, or a link to an estimate.", {}
    )
    scenarios: dict[str, dict[str, NonNegativeFloat]] = about("Named sets of changed rates, to compare.", {})
    contour: tuple[str, str] | None = about("The two rates of the contour plot. By default, the two that matter most.")
    pradel: str | None = about("A Pradel fit to set beside the matrix. By default, the project's first.")
    draws: int = about("Random draws of the rates, for the limits.", 10_000, ge=100, le=1_000_000)
    seed: Seed = 1

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(map(bool, (self.template, self.matrix, self.file))) != 1:
            raise refusal('Give exactly one of template, matrix and file, such as template = "two_stage".')
        if self.census == "before" and self.template not in ("leslie", "stage"):
            raise refusal("Only the leslie and stage templates have a choice of census. Remove it.")
        if self.template and self.births is not None:
            raise refusal("A template knows which cells are births. Remove births.")
        if len({stage.casefold() for stage in self.stages}) < len(self.stages):
            raise refusal("Two stages have the same name. Rename one.")
        return self

    def completed(self, others: Sequence[Analysis]) -> Self:
        """Rates linked to capture data are set beside a Pradel fit of the same animals."""
        sources = [
            other for other in others if any(isinstance(r, Link) and r.source == other.id for r in self.rates.values())
        ]
        sources += [other for source in sources for other in others if other.id in source.links()]

        def animals(spec: Analysis) -> list[object]:
            return [spec.datasets(), getattr(spec, "keep", None), getattr(spec, "span", None)]

        fits = [other for other in others if other.kind == "pradel" and animals(other) in map(animals, sources)]
        return self.model_copy(update={"pradel": fits[0].id}) if fits and self.pradel is None else self


class Counted(Spec):
    """A starting population from an abundance analysis, by default on its last occasion."""

    link_keys = ("source",)
    source: str = Field(alias="from")
    time: int | None = None


class Projection(Analysis):
    link_keys = ("of",)
    kind: Literal["projection"] = "projection"
    of: str = about("The matrix to project.", ...)
    start: Counted | Many[NonNegativeFloat] = about(
        "The females in each stage, or one total to share out by the stable stages.", (100.0,)
    )
    years: int = about("How far to look ahead.", 50, ge=1, le=1000)
    runs: int = about("How many futures to simulate.", 2000, ge=10, le=100_000)
    threshold: float = about("The risk is that of falling under this many females.", 10.0, gt=0)
    ceiling: float | None = about("The most females that the habitat holds.", gt=0)
    variance: dict[str, Rate] = about(
        "For a rate, its variance from year to year: a number, or a link to a process variance.", {}
    )
    demographic: bool = about("Let each animal survive and breed by chance. It matters in small populations.", True)
    uncertainty: bool = about("Give each future its own rates, drawn within their standard errors.", True)
    seed: Seed = 1

    @property
    def slow(self) -> bool:
        return self.runs * self.years > 500_000
