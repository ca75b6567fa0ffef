"""A project: data sets, analyses and the files that they read. It is frozen; an edit makes a new one."""

from dataclasses import dataclass, field, replace
from typing import Any

from engine.core.analysis import Analysis
from engine.core.errors import InputError
from engine.core.spec import Spec
from engine.core.words import nearest
from engine.data.spec import DEFAULT, DataSpec
from engine.project.files import File, Inputs, as_unicode, unused
from engine.project.kinds import KINDS, read_analysis


@dataclass(frozen=True)
class Project:
    """All that the user has set up. Specifications name their files by the keys of `files`."""

    title: str = ""
    notes: str = ""
    datasets: dict[str, DataSpec] = field(default_factory=dict)
    analyses: tuple[Analysis, ...] = ()
    files: dict[str, File] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.datasets or self.analyses)

    def find(self, link: str) -> Analysis | None:
        return next((analysis for analysis in self.analyses if analysis.id == link), None)

    def analysis(self, link: str) -> Analysis:
        analysis = self.find(link)
        if analysis is None:
            raise InputError(
                "This builds on an analysis that has been deleted.",
                advice="Choose another, or undo the deletion.",
                code="broken_link",
            )
        return analysis

    def dataset(self, name: str) -> DataSpec:
        if name in self.datasets:
            return self.datasets[name]
        what = "There are no capture data." if name == DEFAULT else f'There is no data set "{name}".'
        if self.datasets:
            raise InputError(what, advice=nearest(name, self.datasets))
        raise InputError(what, advice="Add capture data to the project ([data] in a recipe).")

    def dependents(self, key: str, is_data: bool = False) -> list[Analysis]:
        """The analyses that build on an analysis or a data set, directly or not."""
        if is_data:
            found = [analysis for analysis in self.analyses if key in analysis.datasets()]
        else:
            found = [analysis for analysis in self.analyses if key in analysis.links()]
        links = [(other, other.links()) for other in self.analyses]
        for source in found:  # which grows as it is walked
            found += [other for other, own in links if source.id in own and other not in found]
        return found

    def used_files(self) -> dict[str, File]:
        specs: list[Spec] = [*self.datasets.values(), *self.analyses]
        return {name: self.files[name] for spec in specs for name in spec.collected("file_keys") if name in self.files}

    def with_file(self, name: str, content: bytes) -> tuple["Project", str]:
        """The project with this file, and the file's name there, which differs where another file has that name."""
        name = as_unicode(name)
        file, used = File.of(content), self.used_files()
        if used.get(name) != file:
            name = unused(name, used, is_file=True)
        return replace(self, files=self.files | {name: file}), name

    def with_origins(self, inputs: Inputs) -> "Project":
        return replace(self, files=inputs.traced(self.files))

    def with_dataset(self, name: str, spec: DataSpec) -> "Project":
        return replace(self, datasets=self.datasets | {name: spec})

    def without_dataset(self, name: str) -> "Project":
        return replace(self, datasets={key: spec for key, spec in self.datasets.items() if key != name})

    def with_new(self, keys: dict[str, Any]) -> "Project":
        """Add an analysis at the end, with an id that no link has ever meant and a name of its own."""
        ids = [link for analysis in self.analyses for link in (analysis.id, *analysis.links())]
        number = 1 + max((int(link[1:]) for link in ids if link[1:].isdigit()), default=0)
        analysis = read_analysis(keys | {"id": f"a{number}"})
        name = unused(analysis.name or KINDS[analysis.kind].description.title, (other.name for other in self.analyses))
        return replace(self, analyses=(*self.analyses, analysis.changed(name=name)))

    def with_changed(self, link: str, changes: dict[str, Any]) -> "Project":
        changed = self.analysis(link).changed(**changes)
        others = [other.name for other in self.analyses if other.id != link]
        changed = changed.changed(name=unused(changed.name.strip() or KINDS[changed.kind].description.title, others))
        if any(other.id in changed.links() for other in (changed, *self.dependents(link))):
            raise InputError(
                "An analysis cannot build on itself, or on one that builds on it.", advice="Choose another."
            )
        return replace(self, analyses=tuple(changed if other.id == link else other for other in self.analyses))

    def without(self, link: str) -> "Project":
        return replace(self, analyses=tuple(analysis for analysis in self.analyses if analysis.id != link))

    def moved(self, link: str, position: int) -> "Project":
        analyses = list(self.without(link).analyses)
        analyses.insert(max(position, 0), self.analysis(link))
        return replace(self, analyses=tuple(analyses))

    def refuse_circles(self) -> None:
        for analysis in self.analyses:
            if analysis in self.dependents(analysis.id):
                raise InputError(
                    "It builds on itself, directly or through others.",
                    f'analysis "{analysis.name}"',
                    "Change one of the links.",
                )
