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
from engine.data.study import Study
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
        old = runner.data_sheet(project, before, progress)
        new = runner.data_sheet(updated, spec, progress)
        spec, notices = with_mends_moved(spec, old, new)
    return replace(updated, datasets=project.datasets | {dataset: spec}), notices


def with_changed_file(
    project: Project, old_name: str, name: str, content: bytes, runner: Runner, progress: Progress
) -> tuple[Project, list[Notice]]:
    """A newer file for all that read the old, as the window offers it: the mends and the settings follow."""
    name = unused(as_unicode(name), project.used_files().keys() - {old_name}, is_file=True)
    updated = replace(project, files=project.files | {name: File.of(content)})
    notices: list[Notice] = []

    def read(own: Project, spec: Any) -> Sheet:
        expected = spec.columns() if isinstance(spec, DataSpec) else ()
        return runner.sheet(own, spec.file, spec, expected, progress)

    def followed(before: Any) -> Any:
        spec = before.mapped("file_keys", lambda own: name if own == old_name else own)
        if getattr(before, "file", None) != old_name or not isinstance(before, TableSpec):
            return spec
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
    has_gained_sheets = len(old.sheets) == 1 and len(new.sheets) > 1
    if has_gained_sheets and old.sheet in new.sheets and not (spec.sheet or spec.sheets):
        return spec.changed(sheet=old.sheet)  # or a longer sheet would take its place
    if not isinstance(spec, DataSpec):
        return spec
    if new.stated_keys and new.stated_keys != old.stated_keys:
        return spec.changed(**{key: new.stated_keys.get(key) for key in {*old.stated_keys, *new.stated_keys}})
    return spec.changed(wide=[_heading_now(name, new) for name in spec.wide])


def _heading_now(name: str, new: Sheet) -> str:
    """A column's heading in the new file, where a spreadsheet may have rewritten a date."""
    alike = [own for own in new.names if meaning(own) == meaning(name)]
    return alike[0] if len(alike) == 1 and not new.only(name) else name


def what_changed(old: Project, new: Project, dataset: str, runner: Runner, progress: Progress) -> str:
    before = runner.study(old, dataset, progress)
    after = runner.study(new, dataset, progress)
    change = Comparison(old, new, dataset, runner, progress)
    old_sheet, new_sheet = change.sheets()
    kept = moves(old_sheet, new_sheet).kept
    new_rows, lost_rows = len(after.sheet) - kept, len(before.sheet) - kept
    sentences = [
        f"The new file has {count(new_rows, 'new row')}, and {count(lost_rows, 'old row')} changed or gone.",
        f"There are {count(after.count.sum(), 'animal')}, where there were {round(before.count.sum()):,}.",
    ]
    if gained := _occasions_only_in(after, before):
        sentences.append(f"New: {gained}.")
    if lost := _occasions_only_in(before, after):
        sentences.append(f"No longer there: {lost}.")
    if new_sheet.stated_keys and new_sheet.stated_keys != old_sheet.stated_keys:
        sentences.append("Its heading gives other intervals or columns, which now hold.")
    if added := [name for name in new_sheet.joined if name not in (old_sheet.sheet, *old_sheet.joined)]:
        sentences.append(f"Sheets that are now read too: {quoted(added)}.")
    advice = "If they belong here, add them in the data panel."
    if columns := change.unread_columns():
        sentences.append(f"New columns that are not read: {quoted(columns)}. {advice}")
    if sheets := change.unread_sheets():
        sentences.append(f"New or changed sheets that are not read: {quoted(sheets)}. {advice}")
    return " ".join(sentences)


def _occasions_only_in(study: Study, other: Study) -> str:
    """The occasions that the other study lacks, in words, or ""."""
    labels = [label for label in study.occasions.labels if label not in other.occasions.labels]
    if not labels:
        return ""
    noun = study.occasions.noun if len(labels) == 1 else f"{study.occasions.noun}s"
    return f"{noun} {listing(labels)}"
