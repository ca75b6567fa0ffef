"""The open project and the state of each of its parts. It decides what runs; the panels only show it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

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
_AT_ONCE = 2  # quick runs; data sets and slow analyses never wait for a turn


@dataclass(frozen=True)
class Status:
    """How a part stands. `result` is its last one, and is out of date unless `is_current`."""

    state: State
    result: Result | None
    error: InputError | None = None
    update: Update | None = None

    @property
    def is_current(self) -> bool:
        return self.state not in ("running", "outdated", "failed")

    @property
    def sign(self) -> str:
        """The state as it is shown."""
        return "incomplete" if self.needs_input else self.state

    @property
    def needs_input(self) -> bool:
        """Whether nothing is wrong but that the user has not finished."""
        return self.error is not None and self.error.code == "incomplete"


class _Run(NamedTuple):
    fingerprint: str
    job: Job


class _Viewed(NamedTuple):
    """A data set as it was last read, and its fingerprint then."""

    fingerprint: str
    view: DataView


class Session(QObject):
    """The open project. A part is up to date when there is an outcome for its fingerprint, a digest of its inputs."""

    changed = Signal()  # the project, or the state of any part
    progressed = Signal(str)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.jobs = Jobs(self)
        self.warming = Warming(self)
        self._running: dict[str, _Run] = {}
        self._soon = QTimer(self, singleShot=True, interval=40)
        self._soon.timeout.connect(self._schedule)
        self.open(Stored(Project()), None)

    def open(self, stored: Stored, path: Path | None, run_all: bool = False) -> None:
        for run in self._running.values():
            run.job.cancel()
        self._running = {}
        self.history = History(stored.project)
        self.runner = Runner()
        self.path = path
        self.saved = stored
        self.last = dict(stored.results)  # each analysis's last result, even if out of date
        self.unfolded: dict[str, dict[str, bool]] = {}  # the folds of each form that has been shown
        self._views: dict[str, _Viewed] = {}
        self._prints = self._fingerprints()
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
        spec = self.spec(key)
        if isinstance(spec, DataSpec):
            return key.removeprefix(DATA)
        used = [*spec.datasets(), *map(self.dataset_of, spec.links())] if spec else []
        return next(iter([*used, *self.project.datasets]), DEFAULT)

    def view(self, dataset: str) -> DataView:
        return self._views[dataset].view if dataset in self._views else DataView()

    def situation(self, key: str) -> Situation:
        summaries = {name: viewed.view.summary for name, viewed in self._views.items() if viewed.view.summary}
        return Situation(self.project, self.last, summaries, self.dataset_of(key), key)

    def apply(self, project: Project, words: str, continues: bool = False, hold: bool = False) -> None:
        """Make an edit that can be undone. With `hold`, what it puts out of date waits for Run."""
        before = set(self._prints.values())
        self.history.push(project, words, continues)
        if hold:
            after = {current for key, current in self._fingerprints().items() if not key.startswith(DATA)}
            self._held |= after - before
        self._project_changed()

    def edit(self, key: str, changes: dict[str, Any], words: str = "", continues: bool = False) -> None:
        words = words or f"change of {next(iter(changes), '').replace('_', ' ')}"
        if key.startswith(DATA):
            project = self.project.with_dataset(key.removeprefix(DATA), self.spec(key).changed(**changes))
        else:
            project = self.project.with_changed(key, changes)
        self.apply(project, words, continues)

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
        overtaken = [key for key, run in self._running.items() if self._prints.get(key) != run.fingerprint]
        for key in overtaken:
            self._running.pop(key).job.cancel()
        self.last = {link: result for link, result in self.last.items() if link in self._prints}
        self._views = {name: viewed for name, viewed in self._views.items() if name in self.project.datasets}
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
        current = self._prints[key]
        if key.startswith(DATA):
            viewed = self._views.get(key.removeprefix(DATA))
            if viewed is None or viewed.fingerprint != current:
                return None
            return viewed.view.error or viewed.view.summary
        if current in self._cancelled:
            return None
        return self._crashes.get(current) or self.runner.known(current, self.spec(key))

    def _needs(self, analysis: Analysis) -> list[str]:
        """The parts that an analysis builds on and that have no outcome yet."""
        keys = [*(DATA + name for name in analysis.datasets()), *analysis.completed(self.project.analyses).links()]
        return [key for key in keys if key in self._prints and self._outcome(key) is None]

    def _will_run(self, key: str) -> bool:
        current = self._prints[key]
        is_held = current in self._held
        if key.startswith(DATA):
            return not is_held
        spec = self.spec(key)
        if (spec.slow or is_held) and current not in self._wanted:
            return False
        return all(map(self._will_run, self._needs(spec)))

    def status(self, key: str) -> Status:
        outcome = self._outcome(key)
        last = self.view(key.removeprefix(DATA)).summary if key.startswith(DATA) else self.last.get(key)
        if isinstance(outcome, Result):
            return Status(outcome.trust if is_checked(outcome) else "unchecked", outcome)
        if outcome is not None:
            return Status("failed", last, outcome)
        update = self._updates.get(key) if key in self._running else None
        return Status("running" if self._will_run(key) else "outdated", last, update=update)

    @property
    def is_busy(self) -> bool:
        return self.jobs.is_busy or any(self.status(key).state == "running" for key in self._prints)

    def run(self, *keys: str) -> None:
        """Run these parts and what they build on; by default, all that is out of date or not yet checked."""
        queue = list(keys or self._prints)
        for key in queue:
            current = self._prints[key]
            outcome = self._outcome(key)
            if isinstance(outcome, Result) and not is_checked(outcome):
                self.runner.results.forget(current)
            self._wanted.add(current)
            self._held.discard(current)
            self._cancelled.discard(current)
            self._crashes.pop(current, None)
            if not key.startswith(DATA):
                queue += [other for other in self._needs(self.spec(key)) if other not in queue]
        self._settle()

    def cancel(self, key: str) -> None:
        self._wanted.discard(self._prints[key])
        self._held.add(self._prints[key])
        if key in self._running:
            self._running.pop(key).job.cancel()
            self._cancelled.add(self._prints[key])
        self._settle()

    def _schedule(self) -> None:
        for key in self._prints:
            if key in self._running or self._outcome(key) is not None or not self._will_run(key):
                continue
            if self._can_start(key):
                self._start(key)

    def _can_start(self, key: str) -> bool:
        if key.startswith(DATA):
            return True
        spec = self.spec(key)
        if self._needs(spec):
            return False
        quick = [other for other in self._running if not getattr(self.spec(other), "slow", False)]
        return spec.slow or len(quick) < _AT_ONCE

    def _start(self, key: str) -> None:
        project = self.project
        runner = self.runner
        started = self._prints[key]
        spec = self.spec(key)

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
                view = outcome if isinstance(outcome, DataView) else DataView(error=outcome)
                self._views[key.removeprefix(DATA)] = _Viewed(started, view)
            elif isinstance(outcome, InputError) and self._outcome(key) is None:
                self._crashes[started] = outcome
            self._settle()

        def heard(update: Update) -> None:
            # Those that it builds on send their first answers too.
            is_own = update.answer is not None and (update.answer.name, update.answer.kind) == (spec.name, spec.kind)
            earlier = self._updates[key].answer if key in self._updates else None
            self._updates[key] = update if is_own else replace(update, answer=earlier)
            self.progressed.emit(key)

        self._updates.pop(key, None)
        self._running[key] = _Run(started, self.jobs.start(work, done, heard))

    def _take_guess(self, name: str, settled: DataSpec) -> None:
        """Put a guess into the project. It completes the edit that asked for it, and is undone with that."""
        before = self._prints
        was_saved = self.project == self.saved.project
        self.history.project = self.project.with_dataset(name, settled)
        if was_saved:
            self.saved = replace(self.saved, project=self.project)
        after = self._fingerprints()
        for marked in (self._wanted, self._held):
            marked |= {after[key] for key, earlier in before.items() if earlier in marked}
        self._project_changed()

    def table(self, file: str, spec: TableSpec) -> Sheet | None:
        """A table of traits, once it has been read in the background."""
        project = self.project
        tables = self._tables  # those of this project, should another be opened meanwhile
        key = repr((project.files.get(file), spec.reading_keys()))

        def done(outcome: Sheet | InputError) -> None:
            tables[key] = outcome
            self.changed.emit()

        if key not in tables:
            tables[key] = None
            self.jobs.start(lambda progress: self.runner.sheet(project, file, spec, (), progress), done)
        found = tables[key]
        return None if isinstance(found, InputError) else found

    def stored(self) -> Stored:
        outdated = frozenset(link for link in self.last if not isinstance(self._outcome(link), Result))
        return Stored(self.project, dict(self.last), outdated)

    @property
    def is_modified(self) -> bool:
        """Whether there is anything to save: an edit, or a result that the file does not hold yet."""
        if self.project != self.saved.project:
            return True
        if not self.path:
            return False
        finished = self._results([analysis.id for analysis in self.project.analyses])
        return any(link in self.saved.outdated or link not in self.saved.results for link in finished)

    def _results(self, links: list[str], prefix: str = "") -> dict[str, Result]:
        """The results of those of these parts that are up to date. The prefix for data sets is DATA."""
        outcomes = {link: self._outcome(prefix + link) for link in links}
        return {link: outcome for link, outcome in outcomes.items() if isinstance(outcome, Result)}

    def outcome(self, only: str = "") -> Outcome:
        """The results that are up to date, for a report of the project or of one analysis."""
        if only:
            links = [only]
            datasets = [name for name in self.project.datasets if self._builds_on(only, name)]
        else:
            links = [analysis.id for analysis in self.project.analyses]
            datasets = list(self.project.datasets)
        results = self._results(links)
        left_out = tuple(self.spec(link).name for link in links if link not in results)
        return Outcome(self.project, self._results(datasets, DATA), results, left_out, is_whole=not only)

    def _builds_on(self, link: str, dataset: str) -> bool:
        return any(analysis.id == link for analysis in self.project.dependents(dataset, True))

    def close(self) -> None:
        self._soon.stop()
        self.warming.close()
        self.jobs.close()
