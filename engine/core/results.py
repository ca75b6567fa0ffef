"""The one shape of every result. The window, text, JSON and reports draw it without knowing its kind."""

import hashlib
import math
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_serializer

from engine.core.severity import SEVERITIES, Severity
from engine.version import VERSION

Row = dict[str, Any]
Trust = Literal["sound", "caution", "unreliable"]
Place = Literal["answer", "checks", "estimates"]  # the tabs of a result
Scale = Literal["share", "percent", "ratio", "change", "count", "number"]
INK, NEUTRAL = -1, 7  # a series' colours: that of text, and the grey of what is there only for comparison


def plain(value: Any) -> Any:
    """Arrays as lists and numpy scalars as Python's, with None for a number that does not exist."""
    if hasattr(value, "tolist"):
        if value.dtype.kind in "iub" or (value.dtype.kind == "f" and np.isfinite(value).all()):
            return value.tolist()
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, (list, tuple)):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return value


Plain = BeforeValidator(plain)
Numbers = Annotated[list[float | None], Plain]
Numeric = Annotated[Any, Plain]  # an array of any shape, as nested lists


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class Edit(Part):
    """New values for some keys of a specification.

    `target` is "data" (the data set concerned), "self" (the analysis concerned), "new" or an analysis's id.
    """

    target: str
    changes: Annotated[dict[str, Any], Plain]


class Offer(Part):
    """Something that the user can do at one click."""

    label: str
    edits: list[Edit]
    reason: str = ""  # for a question, why these data can answer it


def offer(label: str, target: str, /, **changes: Any) -> Offer:
    return Offer(label=label, edits=[Edit(target=target, changes=changes)])


class Notice(Part):
    """A coded warning, with the rows of the data file that it is about, and the column if it is about just one.

    It `concerns` the estimates that have all the labels of any of these entries, where None is a label that they
    lack; by default, the whole result.
    """

    code: str
    message: str
    rows: Annotated[list[int], Plain] = []
    offers: list[Offer] = []
    column: str = ""
    concerns: Annotated[list[Row] | None, Plain] = None
    of_data: bool = False  # a data set's own warning, which goes with all that builds on it
    question: str = ""  # what its offers answer, where only the user can know
    marked: str = ""  # the column whose cells raise that question

    def asking(self, question: str, marked: str = "") -> "Notice":
        return self.model_copy(update={"question": question, "marked": marked})

    @property
    def severity(self) -> Severity:
        return SEVERITIES.get(self.code, "caution")


def once_each(notices: Iterable[Notice]) -> list[Notice]:
    return list({notice.message: notice for notice in notices}.values())


class Titled(Part):
    title: str
    is_quotable: bool = True
    place: Place = "estimates"

    def at(self, place: Place) -> Self:
        return self.model_copy(update={"place": place})

    @property
    def heading(self) -> str:
        """The title as people see it."""
        return self.title if self.is_quotable else f"{self.title} (do not quote)"


class Table(Titled):
    """Rows of cells under named columns.

    `formats` maps a column to a format specification, or "p" for a P value.
    In a table of estimates, `about` says which one each row shows.
    """

    columns: list[str]
    rows: Annotated[list[list[Any]], Plain]
    note: str = ""
    formats: dict[str, str] = {}
    about: Annotated[list[Row], Plain] = []


def table(
    title: str, rows: Iterable[Mapping[str, Any]], note: str = "", formats: dict[str, str] | None = None
) -> Table:
    """A table from rows that name their columns; a column that a row lacks is blank there."""
    listed = list(rows)
    columns = list(dict.fromkeys(column for row in listed for column in row))
    cells = [[row.get(column, "") for column in columns] for row in listed]
    return Table(title=title, columns=columns, rows=cells, note=note, formats=formats or {})


class Series(Part):
    """One set of marks in a plot.

    Limits are whiskers on points and bars, and a band around a line. A "band" is limits alone, and needs no `y`.
    `joined` draws both points and the line through them, whichever of the two is the style. A None breaks a line.
    A "thread" is a thin, faint line, and a "guide" a dashed grey one. `labels` name the points on hovering, or are the
    words of a "text" series. Series of one `colour` (an index into the palette, or INK) belong together.
    """

    style: Literal["points", "line", "band", "bars", "thread", "guide", "text", "names", "arrows"]
    x: Numbers
    y: Numbers = []
    lower: Numbers = []
    upper: Numbers = []
    name: str = ""
    labels: list[str] = []
    colour: int = 0
    joined: bool = False
    stacked: bool = False  # of bars that stand on those of the series before


class Plot(Titled):
    """Series on shared axes. With `x_names`, x counts those categories from 0. A `diagram` has no axes.

    A diagram keeps x and y on one scale. One with a series of "names" is a tree: those are its tips, one unit apart
    from y = 0 downwards, and each series of points is a trait, whose `y` is the tips' values in the same order. One of
    "arrows" is a life cycle: they run from stage `x` to stage `y` of its `x_names`, and `labels` are their rates.
    """

    x_label: str = ""
    y_label: str = ""
    series: list[Series]
    x_names: list[str] = []
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    diagram: bool = False
    height: float = 1.0


class KeyNumber(Part):
    """One of the few estimates that are the answer, under a name that needs no heading: "Survival of adults".

    Its `scale` says how it is written and drawn. A "share" lies between 0 and 1, and a "percent" is a share written
    so. A "ratio" is compared with 1, and a "change" is a ratio written as +3%. A "count" is of whole animals.
    """

    words: str
    estimate: Annotated[float | None, Plain]
    lower: Annotated[float | None, Plain] = None
    upper: Annotated[float | None, Plain] = None
    unit: str = ""  # such as "a year" or "mm"
    scale: Scale = "number"
    remark: str = ""  # what a reader of this number alone should know
    about: Annotated[Row, Plain] = {}  # its labels among the estimates
    trust: Trust = "caution"  # until it has been judged
    source: str = ""  # in an overview, the id of the analysis that it is from


class Check(Part):
    """Something that could have misled, and what came of looking for it. `finding` is a few words."""

    state: Literal["passed", "allowed_for", "failed", "untested"]
    finding: str
    detail: str = ""


class Details(Part):
    """What later analyses and the window read from a result, beyond what it shows.

    An analysis with more to hand on declares a subclass, which its readers take up with `of`.
    """

    model_config = ConfigDict(extra="allow")  # a subclass's fields, in a result that was read from a project file

    wording: dict[str, Any] = {}  # a stored Wording
    words: dict[str, str] = {}  # for its parameters
    states: list[str] = []
    interval: float | None = None  # between occasions, where all are alike
    answer: list[str] | None = None  # the parameters without which it is not to be quoted; by default, all
    headline: list[str] | None = None  # the parameters to show beside other subsets'; by default, all
    overlay: list[str] = []  # the titles of the plots to draw over other subsets'

    # For ranking
    signature: str = ""  # the same for fits that can be ranked together
    notation: str = ""
    in_words: str = ""  # what the notation says

    # For links
    factor: Numeric = []  # a square root of the covariance, with a row for each estimate that a link may pick
    basis: tuple[str, int] | None = None  # see `shared_basis`
    stands_for: str = ""  # the rate whose mean and variance it gives
    is_within_years: bool = False  # whether that rate's intervals are parts of a year
    sizes_by_age: Numeric = None  # an average female's, from age 0

    @classmethod
    def of(cls, result: "Result") -> Self:
        details = result.details
        return details if isinstance(details, cls) else cls.model_validate(details.stored())

    def stored(self) -> dict[str, Any]:
        return self.model_dump(exclude_unset=True)

    def __eq__(self, other: object) -> bool:
        """The same once saved and read back, when its class is no longer known."""
        return isinstance(other, Details) and self.stored() == other.stored()

    def unranked(self) -> Self:
        """The details of a set's best fit as those of the set, which is not ranked beside its own members."""
        return self.model_validate({key: value for key, value in self.stored().items() if key != "signature"})

    def shared_basis(self) -> tuple[str, int]:
        """A name for the fit that the first columns of `factor` come from, and how many they are.

        It is the same for every analysis that shows or builds on that fit.
        """
        if self.basis:
            return self.basis
        factor = np.array(self.factor, float)
        return hashlib.sha256(factor.tobytes()).hexdigest()[:16], factor.shape[-1]


class Result(Part):
    """All that an analysis found.

    `values` and `estimates` are for programs. People get the `headline` (one short sentence), its `gloss` (what must
    be known to read it), the key numbers, and the plots and tables whose place is the answer; all that fits one
    screen. The `summary` says the same in full, as a paper would.
    `members` are the fits of a model set.
    """

    kind: str
    name: str = ""
    summary: str
    headline: str = ""
    gloss: str = ""
    key_numbers: list[KeyNumber] = []
    checks: list[Check] = []
    trust: Trust = "caution"  # until it has been judged
    values: Annotated[dict[str, Any], Plain] = {}
    estimates: Annotated[list[Row], Plain] = []
    warnings: list[Notice] = []
    plots: list[Plot] = []
    tables: list[Table] = []
    notes: list[str] = []
    offers: list[Offer] = []
    methods: str = ""
    citations: list[str] = []
    details: Details = Field(default_factory=Details)
    members: list["Result"] = []
    seconds: float = 0.0
    version: str = VERSION

    @field_serializer("details")
    def _as_stored(self, details: Details) -> dict[str, Any]:
        return details.stored()

    def but(self, **changes: Any) -> "Result":
        return self.model_copy(update=changes)
