"""Next season's file in the place of the old, and what changed."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.results import Notice
from engine.core.words import count, listing, quoted
from engine.data.sheet import Sheet
from engine.data.spec import DataSpec, TableSpec
from engine.project.files import File, as_unicode, unused
from engine.project.moves import meaning, moves, with_mends_moved
from engine.project.project import Project
from engine.project.runner import Runner
from engine.project.seasons import Comparison, with_new_seasons


def with_new_file(
    project: Project, dataset: str, name: str, content: bytes, runner: Runner, progress: Progress
) -> tuple[Project, list[Notice]]:
    """Another file for one data set, as a script asks for it: only the mends follow."""
    before = project.dataset(dataset)
    updated, file = project.without_dataset(dataset).with_file(name, content)
    spec = before.changed(file=file)
    notices: list[Notice] = []
    if before.leave_out or before.corrections:
        old, new = runner.data_sheet(project, before, progress), runner.data_sheet(updated, spec, progress)
        spec, notices = with_mends_moved(spec, old, new)
    return replace(updated, datasets=project.datasets | {dataset: spec}), notices


def with_changed_file(
    project: Project, old_name: str, name: str, content: bytes, runner: Runner, progress: Progress
) -> tuple[Project, list[Notice]]:
    """A newer file for all that read the old, as the window offers it: the mends and the settings follow."""
    name = unused(as_unicode(name), project.used_files().keys() - {old_name}, is_file=True)
    updated = replace(project, files=project.files | {name: File.of(content)})
    notices: list[Notice] = []

    def followed(before: Any) -> Any:
        spec = before.mapped("file_keys", lambda own: name if own == old_name else own)
        if getattr(before, "file", None) != old_name or not isinstance(before, TableSpec):
            return spec

        def read(own: Project, keys: Any) -> Sheet:
            return runner.sheet(own, keys.file, keys, keys.columns() if isinstance(keys, DataSpec) else (), progress)

        with suppress(InputError):  # the comparison then says what is wrong
            spec = _with_settings_moved(spec, read(project, before), runner.sheet(updated, name, spec, (), progress))
        if spec.leave_out or spec.corrections:
            spec, dropped = with_mends_moved(spec, read(project, before), read(updated, spec))
            notices.extend(dropped)
        return spec

    datasets = {key: followed(spec) for key, spec in project.datasets.items()}
    after = replace(updated, datasets=datasets, analyses=tuple(map(followed, project.analyses)))
    for dataset in (key for key, spec in datasets.items() if spec.file == name):
        with suppress(InputError):
            after = with_new_seasons(Comparison(project, after, dataset, runner, progress))
    return after, notices


def _with_settings_moved(spec: Any, old: Sheet, new: Sheet) -> Any:
    if not (spec.sheet or spec.sheets) and len(old.sheets) == 1 < len(new.sheets) and old.sheet in new.sheets:
        return spec.changed(sheet=old.sheet)  # or a longer sheet would take its place
    if not isinstance(spec, DataSpec):
        return spec
    if new.stated_keys and new.stated_keys != old.stated_keys:
        return spec.changed(**{key: new.stated_keys.get(key) for key in {*old.stated_keys, *new.stated_keys}})
    return spec.changed(wide=[_heading_now(name, new) for name in spec.wide])


def _heading_now(name: str, new: Sheet) -> str:
    """A spreadsheet may have rewritten a date that heads a column."""
    alike = [own for own in new.names if meaning(own) == meaning(name)]
    return alike[0] if len(alike) == 1 and not new.only(name) else name


def what_changed(old: Project, new: Project, dataset: str, runner: Runner, progress: Progress) -> str:
    before, after = (runner.study(project, dataset, progress) for project in (old, new))
    change = Comparison(old, new, dataset, runner, progress)
    old_sheet, new_sheet = change.sheets()
    kept = moves(old_sheet, new_sheet).kept
    sentences = [
        f"The new file has {count(len(after.sheet) - kept, 'new row')}, and {count(len(before.sheet) - kept, 'old row')} changed or gone."
    ]
    sentences.append(f"There are {count(after.count.sum(), 'animal')}, where there were {round(before.count.sum()):,}.")
    for words, have, lack in (("New", after, before), ("No longer there", before, after)):
        if labels := [label for label in have.occasions.labels if label not in lack.occasions.labels]:
            sentences.append(f"{words}: {have.occasions.noun}{'s' * (len(labels) > 1)} {listing(labels)}.")
    if new_sheet.stated_keys and new_sheet.stated_keys != old_sheet.stated_keys:
        sentences.append("Its heading gives other intervals or columns, which now hold.")
    if added := [name for name in new_sheet.joined if name not in (old_sheet.sheet, *old_sheet.joined)]:
        sentences.append(f"Sheets that are now read too: {quoted(added)}.")
    for what, names in (("columns", change.unread_columns()), ("or changed sheets", change.unread_sheets())):
        if names:
            sentences.append(
                f"New {what} that are not read: {quoted(names)}. If they belong here, add them in the data panel."
            )
    return " ".join(sentences)
