"""What every kind of analysis declares: its keys, how it is offered, and the settings that it starts with."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Protocol, Self

from engine.core.choices import Choices
from engine.core.errors import InputError
from engine.core.results import Result
from engine.core.spec import Label, Spec, about

Keys = dict[str, Any]
Wanted = Literal["", "captures", "traits"]

SURVIVAL_TOPIC = "Survival"
NUMBERS_TOPIC = "Numbers and trend"
FUTURE_TOPIC = "Future"
GROWTH_TOPIC = "Growth and ageing"
SPECIES_TOPIC = "Across species"
CHECKS_TOPIC = "Checks and comparisons"
TOPICS = (SURVIVAL_TOPIC, NUMBERS_TOPIC, FUTURE_TOPIC, GROWTH_TOPIC, SPECIES_TOPIC, CHECKS_TOPIC)


@dataclass(frozen=True)
class Question:
    """A question in the user's words. One with an `example` is a card of the start page."""

    words: str
    needs: str  # what it gives and takes
    methods: tuple[str, ...]  # the names that an expert would search for, the main one first
    example: str = ""
    onward: str = ""  # the words of the step from the data to its answer
    topic: str = ""  # where that is not its analysis's


@dataclass(frozen=True)
class Obstacle:
    """Why a project cannot answer a question, and what would help. It `wants` a file if that is all that it lacks."""

    words: str
    wants: Wanted = ""


@dataclass(frozen=True)
class Description:
    """How a kind of analysis is named, explained and run."""

    title: str
    page: str  # of the manual
    module: str  # which has `run(spec, context)`; it is imported on first use, so that the window starts quickly
    topic: str  # one of TOPICS
    questions: tuple[Question, ...]
    kernels: str = ""  # the part of the compiled code that it waits for on a first start
    has_rivals: bool = False  # whether its form offers to switch the checks off


class SoFar(Protocol):
    """What a project has so far, as a new analysis sees it. `results` are by id."""

    @property
    def analyses(self) -> Sequence["Analysis"]: ...

    @property
    def results(self) -> Mapping[str, Result]: ...

    @property
    def viewed(self) -> "Analysis | None":
        """The analysis that the user is looking at."""

    @property
    def captures(self) -> str | None:
        """The name of the data set in view, if the project has any."""

    @property
    def choices(self) -> Choices: ...

    @property
    def stage_names(self) -> list[str]:
        """The size stages of that data set."""

    @property
    def of_captures(self) -> Collection[str]:
        """The analyses that rest on capture data."""

    def source(self, kinds: Collection[str], suits: Callable[[str], bool] = bool) -> str | None:
        """An analysis of these kinds to build on, whose id `suits`: the one in view, or else the last."""


def needs_captures() -> InputError:
    return InputError("This needs capture data.", code="needs_captures")


def nothing_to_build_on(what: str) -> InputError:
    return InputError(f"This builds on {what}, and the project has none yet.", advice="Add that first.")


def needed_source(
    given: Keys, so_far: SoFar, kinds: Collection[str], what: str, suits: Callable[[str], bool] = bool
) -> Any:
    """What a new analysis builds on: its key `of` if that is given, or else one that the project has."""
    source = given.get("of") or so_far.source(kinds, suits)
    if not source:
        raise nothing_to_build_on(what)
    return source


class Analysis(Spec):
    """The specification of an analysis.

    Inside a project, links hold the ids of other analyses; a recipe file spells them by name.
    """

    description: ClassVar[Description]
    builds_on: ClassVar[tuple[str, ...]] = ()  # the kinds that its key `of` may name

    id: str = ""
    name: Label = about("What the analysis is called in the sidebar, in reports and in links.", "")
    kind: str
    notes: str = about("Your own notes. They go into the report.", "")

    @classmethod
    def kind_name(cls) -> str:
        return str(cls.model_fields["kind"].default)

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        """Sound values for a new analysis's keys. Those that are `given` take precedence."""
        return {}

    @classmethod
    def obstacle(cls, so_far: SoFar) -> Obstacle | None:
        """What keeps a new analysis with its first settings from running, other than inputs that its form asks for."""
        return None

    @classmethod
    def reason(cls, so_far: SoFar) -> str:
        """What the project has that makes its question worth asking now, if anything. There is no obstacle."""
        return ""

    @classmethod
    def asked_first(cls, lacking: str) -> Obstacle:
        """The obstacle of another analysis, which lacks one of this kind to build on."""
        return Obstacle(f"It needs {lacking}. Ask “{cls.description.questions[0].words}” first.")

    def written(self) -> dict[str, Any]:
        return {"name": self.name, "kind": self.kind} | super().written()

    def links(self) -> list[str]:
        return self.collected("link_keys")

    def completed(self, others: Sequence["Analysis"]) -> Self:
        """With the links that it takes for granted, where the project has such analyses."""
        return self

    def datasets(self) -> list[str]:
        return []

    @property
    def slow(self) -> bool:
        """Slow analyses wait for Run; the others follow their options."""
        return False
