"""Opening a recipe or project and running all of it, as the command line and the API do."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.results import Notice, Result, Table
from engine.core.trust import judged
from engine.core.words import listing
from engine.data.spec import DEFAULT
from engine.inference.comparing.ranking import families, ranking_table
from engine.project import archive
from engine.project.files import Inputs, digest_of
from engine.project.project import Project
from engine.project.recipe import is_recipe, read_recipe, recipe_for_sheet
from engine.project.runner import Runner


@dataclass(frozen=True)
class Outcome:
    """A project with the summary of each data set by name, and the result of each analysis by id."""

    project: Project
    data: dict[str, Result]
    results: dict[str, Result]
    left_out: tuple[str, ...] = ()  # the names of analyses that have no result
    inputs: Inputs = field(default_factory=Inputs, compare=False)  # the files that were read
    is_whole: bool = True  # and not one analysis picked from its project, which gets no overview

    def rankings(self) -> list[Table]:
        """The rankings of comparable fits that no single model set shows."""
        set_sizes = [len(result.members) for result in self.results.values() if result.kind == "model_set"]

        def is_one_set(fits: list[Result]) -> bool:
            return len(fits) in set_sizes and all(fit.name == fit.details.notation for fit in fits)

        return [ranking_table(fits) for fits in families(self.results.values()) if not is_one_set(fits)]


def run_project(project: Project, runner: Runner, progress: Progress) -> Outcome:
    data = {name: runner.summary(project, name, progress) for name in project.datasets}
    results = {}
    for analysis in project.analyses:
        try:
            results[analysis.id] = runner.run(project, analysis.id, progress)
        except InputError as error:
            raise error.within(f'analysis "{analysis.name}"') from None
    return Outcome(project, data, results)


def run_file(path: Path, data: Path | None, progress: Progress) -> Outcome:
    inputs = Inputs()
    if archive.is_project(path):
        stored = archive.load(path, inputs)
        if stored.damage:
            raise InputError(
                f"This project file is damaged, and has lost {listing(stored.damage)}.",
                path.name,
                "Open it in the window to save the rest.",
                code="damaged",
            )
        project = stored.project
    elif is_recipe(path):
        project = read_recipe(path, data is not None, inputs)
    else:
        project = recipe_for_sheet(path, inputs)
    return run_with_data(project, data, inputs, progress)


def run_with_data(project: Project, data: Path | None, inputs: Inputs, progress: Progress) -> Outcome:
    from engine.project.seasons import Comparison, seasons_not_read
    from engine.project.update import with_new_file

    runner = Runner()
    notices: dict[str, list[Notice]] = {name: [] for name in project.datasets}
    if data is not None and project.datasets:
        old = project
        project, notices[DEFAULT] = with_new_file(old, DEFAULT, data.name, inputs.read(data), runner, progress)
        notices[DEFAULT] += seasons_not_read(Comparison(old, project, DEFAULT, runner, progress))
    elif data is not None:
        project = _with_table(project, data, inputs)
    project, guesses = with_guesses(project.with_origins(inputs), runner, progress)
    outcome = run_project(project, runner, progress)
    for name, summary in outcome.data.items():
        more = notices[name] + _changed_on_disk(project, name, inputs)
        if name in guesses:
            more.append(guesses[name])
        outcome.data[name] = judged(summary.but(warnings=more + summary.warnings))
    return replace(outcome, inputs=inputs)


def _changed_on_disk(project: Project, dataset: str, inputs: Inputs) -> list[Notice]:
    file = project.files[project.dataset(dataset).file]
    path = file.origin.path if file.origin else None
    if path is None or path in inputs or digest_of(path) in (None, file.digest):
        return []
    message = (
        f"{path.name} has changed on the disk. These results are from the project's own copy; "
        "--data takes the file as it is now."
    )
    return [Notice(code="file_changed", message=message)]


def with_guesses(project: Project, runner: Runner, progress: Progress) -> tuple[Project, dict[str, Notice]]:
    """Every data set that says `guess` gets its keys, and a note of them. A weak guess is a question instead."""
    notes = {}
    for name, spec in project.datasets.items():
        settled, question = runner.settled(project, spec, progress)
        if question:
            raise question
        project = project.with_dataset(name, settled)
        if guessed := [key for key in settled.written() if key not in spec.written()]:
            message = f"Annuli guessed the keys {listing(guessed, 20)}. Check how your file was read."
            notes[name] = Notice(code="roles_guessed", message=message)
    return project, notes


def _with_table(project: Project, data: Path, inputs: Inputs) -> Project:
    """Without capture data, the new file stands in for the one table that the analyses read."""
    names = {name for analysis in project.analyses if (name := getattr(analysis, "file", None))}
    has_mends = any(getattr(own, "leave_out", ()) or getattr(own, "corrections", ()) for own in project.analyses)
    if len(names) != 1 or has_mends:
        raise InputError(
            "There is no [data] table for --data to replace.", advice="Change the file in the recipe instead."
        )
    project, name = project.with_file(data.name, inputs.read(data))
    for analysis in project.analyses:
        if getattr(analysis, "file", None):
            project = project.with_changed(analysis.id, {"file": name})
    return project
