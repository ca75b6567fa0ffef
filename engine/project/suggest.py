"""Sound first settings for a new analysis, from what the project already has."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from engine.core.analysis import Analysis, Keys
from engine.core.choices import Choices
from engine.core.results import Offer, Result
from engine.data.spec import TableSpec
from engine.inference.designs.spec import Ranked
from engine.project.kinds import KINDS
from engine.project.project import Project


@dataclass(frozen=True)
class Situation:
    """A project as the user sees it, which is all that an analysis's first settings may ask about (see SoFar).

    `results` are by id and `summaries` by data set. The user is looking at `dataset`, and at `analysis` if any.
    """

    project: Project
    results: Mapping[str, Result]
    summaries: Mapping[str, Result]
    dataset: str
    analysis: str = ""

    @property
    def analyses(self) -> Sequence[Analysis]:
        return self.project.analyses

    @property
    def viewed(self) -> Analysis | None:
        return self.project.find(self.analysis)

    @property
    def captures(self) -> str | None:
        return self.dataset if self.project.datasets else None

    @cached_property
    def choices(self) -> Choices:
        return Choices.of(self.summaries.get(self.dataset))

    @property
    def stage_names(self) -> list[str]:
        return self.project.dataset(self.dataset).stage_names

    @cached_property
    def of_captures(self) -> set[str]:
        return {own.id for name in self.project.datasets for own in self.project.dependents(name, is_data=True)}

    def source(self, kinds: Collection[str], suits: Callable[[str], bool] = bool) -> str | None:
        latest_first = [analysis.id for analysis in reversed(self.analyses)]
        for link in (self.analysis, *latest_first):
            has_result = link in self.results and self.project.find(link)
            if has_result and self.results[link].kind in kinds and suits(link):
                return link
        return None


def suggest(given: Keys, now: Situation) -> Keys:
    """The keys of a new analysis. `given` has its kind, and whatever else is settled."""
    analysis = KINDS[given["kind"]]
    keys = analysis.first_settings(given, now) | given
    if "of" not in analysis.recipe_keys():  # then it only said where the first settings should come from
        keys.pop("of", None)
    return {key: value for key, value in keys.items() if value is not None}


def trait_table(project: Project, link: str) -> str | None:
    """The analysis that reads the table of traits behind this one. It takes the mends that are offered for "data"."""
    analysis = project.find(link)
    if not isinstance(analysis, TableSpec):
        return None
    return getattr(analysis, "of", None) or link


def _analyses_meant(target: str, project: Project, now: Situation) -> list[str]:
    if target == "self":
        return [now.analysis]
    if target == "fits":
        return [own.id for own in project.analyses if isinstance(own, Ranked) and own.data == now.dataset]
    return [target]


def take_offer(offer: Offer, now: Situation) -> Project:
    project = now.project
    for edit in offer.edits:
        if edit.target == "data" and (table := trait_table(project, now.analysis)):
            project = project.with_changed(table, edit.changes)
        elif edit.target == "data":
            project = project.with_dataset(now.dataset, project.dataset(now.dataset).changed(**edit.changes))
        elif edit.target == "new":
            project = project.with_new(suggest(edit.changes, now))
        else:
            for link in _analyses_meant(edit.target, project, now):
                project = project.with_changed(link, edit.changes)
    return project
