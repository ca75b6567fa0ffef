"""What a data set offers to the options of an analysis."""

from dataclasses import dataclass, field

from engine.core.results import Details, Result


@dataclass(frozen=True)
class Choices:
    """The groups, covariates, occasions and states of a data set.

    `times` names each occasion number. `states` is empty where there is only one.
    """

    groups: dict[str, list[str]] = field(default_factory=dict)
    covariates: list[str] = field(default_factory=list)
    times: dict[str, str] = field(default_factory=dict)
    occasion: str = "occasion"
    states: list[str] = field(default_factory=list)
    has_stages: bool = False
    has_ages: bool = False
    is_yearly: bool = False  # whether the occasions are whole years apart
    sampled: int = 0  # occasions with captures
    recaptured: int = 0  # animals
    measured: int = 0  # animals with a size

    @staticmethod
    def of(summary: Result | None) -> "Choices":
        return SummaryDetails.of(summary).choices if summary else Choices()

    @property
    def state(self) -> str:
        return "stage" if self.has_stages else "state"


@dataclass(frozen=True)
class Line:
    """A line of how a file was read. `key` is the recipe's key that changes it."""

    key: str
    words: str
    value: str
    evidence: str


class SummaryDetails(Details):
    choices: Choices = Choices()
    reading: list[Line] = []
