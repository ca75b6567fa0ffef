"""Next season's file: what changed, and the mends carried over to it."""

from collections import Counter
from dataclasses import replace

from engine.data.sheet import Sheet
from engine.progress import Progress
from engine.project.project import Project
from engine.project.runner import Runner
from engine.results import Notice
from engine.words import count, listing, row_list


def _contents(sheet: Sheet, names: list[str]) -> dict[tuple[object, ...], int]:
    """Each row's number under its cells, and under how many copies came before it."""
    columns = [next(c for c in sheet.columns if c.name == name).each(str, object) for name in names]
    seen: Counter[tuple[str, ...]] = Counter()
    rows = {}
    for cells, row in zip(zip(*columns, strict=True), sheet.rows.tolist(), strict=False):
        seen[cells] += 1
        rows[*cells, seen[cells]] = row
    return rows


def _moves(old: Sheet, new: Sheet) -> dict[int, int]:
    """Where the rows that are unchanged now lie."""
    names = [name for name in old.names if name in new.names]
    after = _contents(new, names)
    return {row: after[cells] for cells, row in _contents(old, names).items() if cells in after}


def with_new_file(
    project: Project, dataset: str, name: str, content: bytes, runner: Runner, progress: Progress
) -> tuple[Project, list[Notice]]:
    """A mend follows its row by the row's content, as the new file may be in another order."""
    before = project.dataset(dataset)
    updated, file = project.without_dataset(dataset).with_file(name, content)
    spec, notices = before.changed(file=file), []
    if before.leave_out or before.corrections:
        moves = _moves(runner.data_sheet(project, before, progress), runner.data_sheet(updated, spec, progress))
        corrections = [fix | {"row": moves[fix["row"]]} for fix in before.get("corrections") if fix["row"] in moves]
        spec = spec.changed(leave_out=[moves[row] for row in before.leave_out if row in moves], corrections=corrections)
        if gone := [row for row in (*before.leave_out, *(fix.row for fix in before.corrections)) if row not in moves]:
            message = f"The mends to {row_list(gone)} of the old file were dropped, as the new file has no such rows. Check that it has them right."
            notices.append(Notice(code="mends_dropped", message=message))
    return replace(updated, datasets=project.datasets | {dataset: spec}), notices


def what_changed(old: Project, new: Project, dataset: str, runner: Runner, progress: Progress) -> str:
    before, after = (runner.study(project, dataset, progress) for project in (old, new))
    kept = len(_moves(*(runner.data_sheet(project, project.dataset(dataset), progress) for project in (old, new))))
    sentences = [
        f"The new file has {count(len(after.sheet) - kept, 'new row')}, and {count(len(before.sheet) - kept, 'old row')} changed or gone."
    ]
    sentences.append(f"There are {count(after.count.sum(), 'animal')}, where there were {round(before.count.sum()):,}.")
    for words, have, lack in (("New", after, before), ("No longer there", before, after)):
        if labels := [label for label in have.occasions.labels if label not in lack.occasions.labels]:
            sentences.append(f"{words}: {have.occasions.noun} {listing(labels)}.")
    return " ".join(sentences)
