"""The specification of a rate: typed, typed with a standard error, or linked to an estimate of another analysis.

Every `spec.py` may import this, so it must stay light.
"""

from typing import Annotated, Any

from pydantic import ConfigDict, Discriminator, Field, Tag, model_validator

from engine.core.estimates import known, labels_of
from engine.core.results import Result, Row
from engine.core.spec import Spec
from engine.data.captures.traits import label_name


class Measured(Spec):
    value: float
    se: float = Field(0.0, ge=0)

    @model_validator(mode="wrap")
    @classmethod
    def _as_results_spell_it(cls, given: Any, handler: Any) -> Any:
        if isinstance(given, dict):
            spelling = {"estimate": "value"}
            given = {spelling.get(key, key): item for key, item in given.items()}
        return handler(given)


class Link(Spec):
    """A link to an estimate. Any further keys are labels that pick one estimate, such as stratum = "A"."""

    model_config = ConfigDict(extra="allow")
    open_keys = True
    link_keys = ("source",)
    source: str = Field(alias="from")
    parameter: str

    @property
    def labels(self) -> dict[str, Any]:
        return {label_name(name): value for name, value in (self.model_extra or {}).items()}


def _form(rate: Any) -> str:
    if isinstance(rate, dict):
        return "<link>" if "from" in rate or "parameter" in rate else "<measured>"
    if isinstance(rate, Link):
        return "<link>"
    return "<measured>" if isinstance(rate, Measured) else "<number>"


Rate = Annotated[
    Annotated[float, Tag("<number>")] | Annotated[Measured, Tag("<measured>")] | Annotated[Link, Tag("<link>")],
    Discriminator(_form),
]


def linkable(result: Result) -> list[Row]:
    """The estimates that a link may pick: those whose covariance is kept."""
    unfit = ("shrunk", "sigma2") if result.details.is_within_years else ("shrunk",)
    return [row for row in result.estimates[: len(result.details.factor)] if row["parameter"] not in unfit]


def meaning_of(row: Row, result: Result) -> str:
    """The parameter of which an estimate is a value: a mean of the years is one of the rate that it averages."""
    name: str = row["parameter"]
    return (result.details.stands_for or name) if name == "annual_mean" else name


def link_for_females(source: str, result: Result, parameters: tuple[str, ...], **labels: str) -> Row | None:
    """The keys of a link to the estimate with these labels that holds for females. None unless just one does."""
    wanted = labels | {"sex": "F"}
    rows = [
        row
        for row in known(linkable(result))
        if row["parameter"] in parameters and all(row.get(key, value) == value for key, value in wanted.items())
    ]
    if len(rows) != 1:
        return None
    # A number among the labels is a covariate's mean, which moves with the data.
    levels = {key: value for key, value in labels_of(rows[0]).items() if not isinstance(value, float)}
    return {"from": source, "parameter": rows[0]["parameter"]} | labels | levels
