"""Runs a project's analyses, for the window and the command line alike.

A result is filed under a fingerprint of all that it depends on. So an edit puts exactly its dependents out of date,
and undoing it brings their results back.
"""

from __future__ import annotations

import hashlib
import json
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from engine.core.analysis import Analysis
from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.results import Notice, Plot, Result, offer, once_each
from engine.core.spec import Spec
from engine.core.trust import NOT_CHECKED, is_checked, judged
from engine.core.words import count
from engine.data.files.text import decode
from engine.data.spec import CaptureAnalysis, Checked, DataSpec, Subset, TableSpec
from engine.project.cache import Cache
from engine.project.files import File
from engine.project.kinds import read_analysis, run_analysis
from engine.project.project import Project
from engine.version import VERSION

if TYPE_CHECKING:
    from engine.data.guess.found import Guess
    from engine.data.sheet import Sheet
    from engine.data.study import Study


_SKIPPED = Notice(
    code="checks_skipped",
    message="The checks are switched off, so nothing has tested whether the model suits the data.",
    offers=[offer("Check it", "self", checks=None)],
)


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def _described(project: Project, spec: Spec) -> list[Any]:
    files = [project.files[name].digest if name in project.files else None for name in spec.collected("file_keys")]
    return [{key: value for key, value in spec.written().items() if key not in ("name", "notes")}, files]


def data_fingerprint(project: Project, name: str) -> str:
    return _digest(_described(project, project.datasets[name])) if name in project.datasets else ""


def fingerprint(project: Project, link: str) -> str:
    if (spec := project.find(link)) is None:
        return ""
    spec = spec.completed(project.analyses)
    links = [(fingerprint(project, other), getattr(project.find(other), "name", "")) for other in spec.links()]
    return _digest(_described(project, spec), [data_fingerprint(project, name) for name in spec.datasets()], links)


def _file(project: Project, name: str) -> File:
    if name not in project.files:
        raise InputError("The project does not hold this file.", name, "Choose the file again.")
    return project.files[name]


@dataclass(frozen=True, eq=False)
class DataView:
    """As much of a data set as could be read: the table as it is in the file, as mended, and as histories.

    Where keys were to be guessed, it holds nothing but the `settled` specification, which is to replace the old.
    """

    raw: Sheet | None = None
    sheet: Sheet | None = None
    study: Study | None = None
    summary: Result | None = None
    sizes: Plot | None = None
    error: InputError | None = None
    settled: DataSpec | None = None


class Runner:
    def __init__(self) -> None:
        self.sheets: Cache[Sheet] = Cache(6)
        self.guesses: Cache[Guess] = Cache(6)
        self.studies: Cache[Study] = Cache(4)
        self.results: Cache[Result] = Cache(500)

    def sheet(self, project: Project, name: str, spec: TableSpec, expected: Sequence[str], progress: Progress) -> Sheet:
        """The table as it was read, without the mends."""
        from engine.data.files.reader import read_sheet
        from engine.data.sheet import Sheet

        file = _file(project, name)
        key = _digest(name, file.digest, spec.reading_keys())
        # The expected columns only help to find the table, so the last one found will do if it has them.
        found = self.sheets.peek(key)
        if isinstance(found, Sheet) and not found.is_inp and set(expected) <= set(found.names):
            return found
        own_key = _digest(key, isinstance(spec, DataSpec), *expected)
        sheet = self.sheets.get(own_key, lambda: read_sheet(file.content, name, spec, expected, progress), progress)
        is_choice_open = len(sheet.sheets) > 1 and spec.sheet is None and not spec.sheets
        if not is_choice_open:  # there the columns decide the sheet, and what is said of the others
            self.sheets.put(key, sheet)
        return sheet

    def data_sheet(self, project: Project, spec: DataSpec, progress: Progress) -> Sheet:
        return self.sheet(project, spec.file, spec, spec.columns(), progress)

    def settled(self, project: Project, spec: DataSpec, progress: Progress) -> tuple[DataSpec, InputError | None]:
        """The specification with all that `guess` can fill in. Where that leaves a question, it still says `guess`."""
        from engine.data.guess.sheets import guess_file

        if not spec.guess:
            return spec, None

        def guess() -> Guess:
            return guess_file(spec, lambda own: self.data_sheet(project, own, progress))

        found = self.guesses.get(_digest(_described(project, spec)), guess, progress)
        return spec.changed(**found.keys, guess=bool(found.question)), found.question

    def study(self, project: Project, name: str, progress: Progress) -> Study:
        from engine.data.captures.load import load_study

        spec, question = self.settled(project, project.dataset(name), progress)
        if question:
            raise question

        def load() -> Study:
            return load_study(self.data_sheet(project, spec, progress), spec)

        return self.studies.get(data_fingerprint(project, name), load, progress)

    def summary(self, project: Project, name: str, progress: Progress) -> Result:
        from engine.data.overview.summary import summarise

        def work() -> Result:
            return judged(summarise(self.study(project, name, progress)))

        project.dataset(name)  # refuses a name that is not there
        return self.results.get(data_fingerprint(project, name), work, progress).but(name=name)

    def view(self, project: Project, name: str, progress: Progress) -> DataView:
        from engine.data.captures.load import shown_sheet
        from engine.data.overview.summary import size_histogram

        spec = project.dataset(name)
        raw = None
        try:
            settled, _ = self.settled(project, spec, progress)
            if settled != spec:
                return DataView(settled=settled)
            raw = self.data_sheet(project, spec, progress)
            study = self.study(project, name, progress)
            return DataView(raw, study.sheet, study, self.summary(project, name, progress), size_histogram(study))
        except InputError as error:
            sheet = raw
            if raw:
                with suppress(InputError):
                    sheet = shown_sheet(raw, spec)
            return DataView(raw, sheet, error=error)

    def known(self, its_fingerprint: str, spec: Analysis) -> Result | InputError | None:
        """The analysis's outcome, if it is up to date."""
        outcome = self.results.peek(its_fingerprint)
        return _named(outcome, spec) if isinstance(outcome, Result) else outcome

    def run(self, project: Project, link: str, progress: Progress) -> Result:
        spec = project.analysis(link).completed(project.analyses)
        key = fingerprint(project, link)
        stored = self.results.peek(key)
        if isinstance(stored, Result) and (stored.version != VERSION or not is_checked(stored)):
            self.results.forget(key)  # another version's result is shown, but never built on

        def work() -> Result:
            for name in spec.datasets():
                self.study(project, name, progress)
            context = _Context(self, project, spec, progress)
            started = time.perf_counter()
            result = context.finished(run_analysis(spec, context))
            return result.but(seconds=time.perf_counter() - started - context.elsewhere)

        return _named(self.results.get(key, work, progress), spec)


def _named(result: Result, spec: Analysis) -> Result:
    if result.name == spec.name:
        return result
    members = [member.but(name=spec.name) if member.kind == "random_effects" else member for member in result.members]
    return result.but(name=spec.name, members=members)


@dataclass
class _Context:
    """What one running analysis may ask of its project (see engine/context.py)."""

    runner: Runner
    project: Project
    analysis: Analysis
    progress: Progress
    elsewhere: float = 0.0  # seconds spent in other analyses
    remarks: list[str] = field(default_factory=list)
    doubts: list[Notice] = field(default_factory=list)

    @property
    def _skips_checks(self) -> bool:
        return isinstance(self.analysis, Checked) and not self.analysis.checks

    def finished(self, result: Result) -> Result:
        """The result with the doubts about its data, and judged."""
        warnings = [*self.doubts, *result.warnings]
        if self._skips_checks:
            warnings.append(_SKIPPED)
        notes = [*result.notes, *dict.fromkeys(self.remarks)]
        return _named(judged(result.but(name="", warnings=once_each(warnings), notes=notes)), self.analysis)

    def first_answer(self, make: Callable[[], Result]) -> None:
        def unchecked() -> Result:
            result = make()
            being_checked = Notice(code=NOT_CHECKED, message="This answer is being checked. Do not quote it yet.")
            return self.finished(result.but(warnings=[being_checked, *result.warnings]))

        self.progress.answer(unchecked)

    def animals(self, spec: CaptureAnalysis) -> Study:
        from engine.data.captures.load import select

        return select(self.runner.study(self.project, spec.data, self.progress), spec)

    def study(self, spec: CaptureAnalysis) -> Study:
        from engine.data.checks.doubts import doubts_about
        from engine.data.mends import mend_list

        study = self.runner.study(self.project, spec.data, self.progress)
        if mends := mend_list(study.spec):
            self.remarks.append(f"The data were mended. {' '.join(words for words, _ in mends)}")
        if study.notices:
            self.remarks.append(
                f"The data have {count(len(study.notices), 'warning')}, listed with {study.sheet.name}."
            )
        part = self.animals(spec)
        self.doubts += doubts_about(study, part, spec)
        return part

    def sheet(self, file: str, spec: TableSpec, expected: Sequence[str] = ()) -> Sheet:
        return self.runner.sheet(self.project, file, spec, expected, self.progress)

    def text(self, file: str) -> str:
        return decode(_file(self.project, file).content, file)[0]

    def spec(self, link: str) -> Analysis:
        return self.project.analysis(link)

    def result(self, link: str) -> Result:
        name = self.spec(link).name
        started = time.perf_counter()
        try:
            return self.runner.run(self.project, link, self.progress)
        except InputError as error:
            raise InputError(f'It builds on "{name}", which failed. {error}', code="broken_link") from None
        finally:
            self.elsewhere += time.perf_counter() - started

    def unlisted(self, keys: dict[str, Any]) -> Result:
        own = read_analysis(keys | {"id": "(unlisted)"})
        started = time.perf_counter()
        try:
            return self.runner.run(replace(self.project, analyses=(own,)), own.id, self.progress.silent())
        finally:
            self.elsewhere += time.perf_counter() - started

    def on_subset(self, link: str, subset: Subset) -> Result:
        changes = subset.written() | {"keep": {"+": subset.get("keep")}}
        if self._skips_checks:
            changes["checks"] = False
        analyses = tuple(
            analysis.changed(**changes) if isinstance(analysis, CaptureAnalysis) else analysis
            for analysis in self.project.analyses
        )
        return self.runner.run(replace(self.project, analyses=analyses), link, self.progress.silent())
