"""The open project and the state of each of its parts. It decides what runs; the panels only show it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from PySide6.QtCore import QObject, QTimer, Signal

from engine.core.analysis import Analysis
from engine.core.errors import InputError
from engine.core.progress import Progress, Update
from engine.core.results import Result
from engine.core.trust import is_checked
from engine.data.spec import DEFAULT, DataSpec
from engine.project.archive import Stored
from engine.project.outcome import Outcome
from engine.project.project import Project
from engine.project.runner import DataView, Runner, data_fingerprint, fingerprint
from engine.project.suggest import Situation
from engine.project.undo import History
from gui.project.jobs import Job, Jobs
from gui.project.warming import Warming

if TYPE_CHECKING:
    from engine.data.sheet import Sheet
    from engine.data.spec import TableSpec

DATA = "data:"  # a part's key is an analysis's id, or this and a data set's name
State = Literal["running", "sound", "caution", "unreliable", "unchecked", "outdated", "failed"]
_AT_ONCE = 2


@dataclass(frozen=True)
class Status:
    """`result` is the last one, and is out of date unless `is_current`."""

    state: State
    result: Result | None
    error: InputError | None = None
    update: Update | None = None

    @property
    def is_current(self) -> bool:
        return self.state not in ("running", "outdated", "failed")

    @property
    def needs_input(self) -> bool:
        """Nothing is wrong: the user has only not finished."""
        return self.error is not None and self.error.code == "incomplete"


class Session(QObject):
    changed = Signal()  # the project, or the state of any part
    progressed = Signal(str)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.jobs, self.warming = Jobs(self), Warming(self)
        self._running: dict[str, tuple[str, Job]] = {}
        self._soon = QTimer(self, singleShot=True, interval=40)
        self._soon.timeout.connect(self._schedule)
        self.open(Stored(Project()), None)

    def open(self, stored: Stored, path: Path | None, run_all: bool = False) -> None:
        for _, job in self._running.values():
            job.cancel()
        self.history, self.runner, self.path = History(stored.project), Runner(), path
        self.last, self.saved = dict(stored.results), stored
        self.views: dict[str, tuple[str, DataView]] = {}
        self._running, self._prints = {}, self._fingerprints()
        self._updates: dict[str, Update] = {}
        self._crashes: dict[str, InputError] = {}
        self._tables: dict[str, Sheet | InputError | None] = {}
        # By fingerprint: what must not start by itself, and what the user has asked for.
        self._held = {self._prints[link] for link in stored.outdated}
        self._cancelled: set[str] = set()  # such a job may still finish, and leave its result with the runner
        self._wanted = set(self._prints.values()) if run_all else set()
        stored.fill(self.runner)
        self._project_changed()

    @property
    def project(self) -> Project:
        return self.history.project

    def spec(self, key: str) -> Any:
        return self.project.datasets.get(key.removeprefix(DATA)) if key.startswith(DATA) else self.project.find(key)

    def part_keys(self) -> list[str]:
        """The keys of the data sets and then of the analyses."""
        return [*(DATA + name for name in self.project.datasets), *(analysis.id for analysis in self.project.analyses)]

    def dataset_of(self, key: str) -> str:
        """The data set that a part is about, or else the first."""
        if isinstance(spec := self.spec(key), DataSpec):
            return key.removeprefix(DATA)
        own = [*spec.datasets(), *map(self.dataset_of, spec.links())] if spec else []
        return next(iter([*own, *self.project.datasets]), DEFAULT)

    def view(self, dataset: str) -> DataView:
        return self.views[dataset][1] if dataset in self.views else DataView()

    def situation(self, key: str) -> Situation:
        summaries = {name: view.summary for name, (_, view) in self.views.items() if view.summary}
        return Situation(self.project, self.last, summaries, self.dataset_of(key), key)

    def apply(self, project: Project, words: str, continues: bool = False, hold: bool = False) -> None:
        """With `hold`, what the edit puts out of date waits for Run."""
        before = set(self._prints.values())
        self.history.push(project, words, continues)
        if hold:
            self._held |= {
                own for key, own in self._fingerprints().items() if own not in before and not key.startswith(DATA)
            }
        self._project_changed()

    def edit(self, key: str, changes: dict[str, Any], words: str = "", continues: bool = False) -> None:
        words = words or f"change of {next(iter(changes), '').replace('_', ' ')}"
        if key.startswith(DATA):
            self.apply(
                self.project.with_dataset(key.removeprefix(DATA), self.spec(key).changed(**changes)), words, continues
            )
        else:
            self.apply(self.project.with_changed(key, changes), words, continues)

    def undo(self) -> None:
        self.history.undo()
        self._project_changed()

    def redo(self) -> None:
        self.history.redo()
        self._project_changed()

    def _fingerprints(self) -> dict[str, str]:
        prints = {DATA + name: data_fingerprint(self.project, name) for name in self.project.datasets}
        return prints | {analysis.id: fingerprint(self.project, analysis.id) for analysis in self.project.analyses}

    def _project_changed(self) -> None:
        self._prints = self._fingerprints()
        for key in [key for key, (own, _) in self._running.items() if self._prints.get(key) != own]:
            self._running.pop(key)[1].cancel()
        self.last = {link: result for link, result in self.last.items() if link in self._prints}
        self.views = {name: view for name, view in self.views.items() if name in self.project.datasets}
        self._settle()

    def _settle(self) -> None:
        for analysis in self.project.analyses:
            if isinstance(outcome := self._outcome(analysis.id), Result):
                self.last[analysis.id] = outcome
        if not self._soon.isActive():
            self._soon.start()
        self.changed.emit()

    def _outcome(self, key: str) -> Result | InputError | None:
        """A part's outcome, if it is up to date."""
        own = self._prints[key]
        if key.startswith(DATA):
            held, view = self.views.get(key.removeprefix(DATA), ("", DataView()))
            return view.error or view.summary if held == own else None
        if own in self._cancelled:
            return None
        return self._crashes.get(own) or self.runner.known(own, self.spec(key))

    def _needs(self, analysis: Analysis) -> list[str]:
        keys = [*(DATA + name for name in analysis.datasets()), *analysis.completed(self.project.analyses).links()]
        return [key for key in keys if key in self._prints and self._outcome(key) is None]

    def _will_run(self, key: str) -> bool:
        own, spec = self._prints[key], self.spec(key)
        if key.startswith(DATA):
            return own not in self._held
        return (own in self._wanted or not (spec.slow or own in self._held)) and all(
            map(self._will_run, self._needs(spec))
        )

    def status(self, key: str) -> Status:
        outcome = self._outcome(key)
        last = self.view(key.removeprefix(DATA)).summary if key.startswith(DATA) else self.last.get(key)
        if isinstance(outcome, Result):
            return Status(outcome.trust if is_checked(outcome) else "unchecked", outcome)
        if outcome is not None:
            return Status("failed", last, outcome)
        return Status(
            "running" if self._will_run(key) else "outdated",
            last,
            update=self._updates.get(key) if key in self._running else None,
        )

    @property
    def is_busy(self) -> bool:
        return self.jobs.is_busy or any(self.status(key).state == "running" for key in self._prints)

    def run(self, *keys: str) -> None:
        """Run these parts and what they build on; by default, all that is out of date or not yet checked."""
        queue = list(keys or self._prints)
        for key in queue:
            if isinstance(outcome := self._outcome(key), Result) and not is_checked(outcome):
                self.runner.results.forget(self._prints[key])
            self._wanted.add(self._prints[key])
            self._held.discard(self._prints[key])
            self._cancelled.discard(self._prints[key])
            self._crashes.pop(self._prints[key], None)
            queue += (
                [] if key.startswith(DATA) else [other for other in self._needs(self.spec(key)) if other not in queue]
            )
        self._settle()

    def cancel(self, key: str) -> None:
        self._wanted.discard(self._prints[key])
        self._held.add(self._prints[key])
        if key in self._running:
            self._running.pop(key)[1].cancel()
            self._cancelled.add(self._prints[key])
        self._settle()

    def _schedule(self) -> None:
        for key in self._prints:
            if key in self._running or self._outcome(key) is not None or not self._will_run(key):
                continue
            quick = sum(not getattr(self.spec(other), "slow", False) for other in self._running)
            if key.startswith(DATA) or (not self._needs(self.spec(key)) and (quick < _AT_ONCE or self.spec(key).slow)):
                self._start(key)

    def _start(self, key: str) -> None:
        project, runner, own, spec = self.project, self.runner, self._prints[key], self.spec(key)

        def work(progress: Progress) -> Any:
            if key.startswith(DATA):
                return runner.view(project, key.removeprefix(DATA), progress)
            self.warming.wait_for(spec.description.kernels, progress)
            return runner.run(project, key, progress)

        def done(outcome: Any) -> None:
            del self._running[key]
            if isinstance(outcome, DataView) and outcome.settled:
                self._take_guess(key.removeprefix(DATA), outcome.settled)
            elif key.startswith(DATA):
                self.views[key.removeprefix(DATA)] = (
                    own,
                    outcome if isinstance(outcome, DataView) else DataView(error=outcome),
                )
            elif isinstance(outcome, InputError) and self._outcome(key) is None:
                self._crashes[own] = outcome
            self._settle()

        def heard(update: Update) -> None:
            # Those that it builds on send their first answers too.
            is_own = update.answer is not None and (update.answer.name, update.answer.kind) == (spec.name, spec.kind)
            earlier = self._updates[key].answer if key in self._updates else None
            self._updates[key] = update if is_own else replace(update, answer=earlier)
            self.progressed.emit(key)

        self._updates.pop(key, None)
        self._running[key] = own, self.jobs.start(work, done, heard)

    def _take_guess(self, name: str, settled: DataSpec) -> None:
        """The guess completes the edit that asked for it, and is undone with that."""
        before, was_saved = self._prints, self.project == self.saved.project
        self.history.project = self.project.with_dataset(name, settled)
        if was_saved:
            self.saved = replace(self.saved, project=self.project)
        after = self._fingerprints()
        for marked in (self._wanted, self._held):
            marked |= {after[key] for key, own in before.items() if own in marked}
        self._project_changed()

    def table(self, file: str, spec: TableSpec) -> Sheet | None:
        """A table of traits, once it has been read in the background."""
        project, key = self.project, repr((self.project.files.get(file), spec.reading_keys()))
        if key not in self._tables:
            tables = self._tables
            tables[key] = None
            self.jobs.start(
                lambda progress: self.runner.sheet(project, file, spec, (), progress),
                self._then(lambda sheet: tables.update({key: sheet})),
            )
        return None if isinstance(found := self._tables[key], InputError) else found

    def _then(self, store: Callable[[Any], None]) -> Callable[[Any], None]:
        def done(outcome: Any) -> None:
            store(outcome)
            self.changed.emit()

        return done

    def stored(self) -> Stored:
        outdated = frozenset(link for link in self.last if not isinstance(self._outcome(link), Result))
        return Stored(self.project, dict(self.last), outdated)

    @property
    def is_modified(self) -> bool:
        """An edit counts, and so does a long run that the file does not hold yet."""
        slow = [a.id for a in self.project.analyses if a.slow and self.path and isinstance(self._outcome(a.id), Result)]
        return self.project != self.saved.project or any(
            link in self.saved.outdated or link not in self.saved.results for link in slow
        )

    def outcome(self, only: str = "") -> Outcome:
        """The results that are up to date, for a report of the project or of one analysis."""
        links = [only] if only else [analysis.id for analysis in self.project.analyses]
        results = {link: found for link in links if isinstance(found := self._outcome(link), Result)}
        names = [
            name
            for name in self.project.datasets
            if not only or any(a.id == only for a in self.project.dependents(name, True))
        ]
        data = {name: found for name in names if isinstance(found := self._outcome(DATA + name), Result)}
        return Outcome(
            self.project, data, results, tuple(self.spec(link).name for link in links if link not in results)
        )

    def close(self) -> None:
        self._soon.stop()
        self.warming.close()
        self.jobs.close()
