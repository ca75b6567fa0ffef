"""The offer, at the start, of the unsaved work that crashed windows have left."""

import datetime
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtWidgets import QWidget

from engine.core.errors import InputError
from gui.project import recovery
from gui.project.documents import Documents, name_of
from gui.project.tasks import Tasks
from gui.widgets.messages import Answers, ask


@dataclass
class RecoveryOffer:
    """Asks about each orphan in turn. If none is recovered, it opens the `file` that Annuli was started with."""

    parent: QWidget
    tasks: Tasks
    documents: Documents
    autosave: recovery.Autosave
    orphans: list[Path]
    file: Path | None

    def go_on(self) -> None:
        if not self.orphans:
            self._open_file()
            return
        orphan = self.orphans.pop(0)
        self.tasks.start(
            "Looking at unsaved work",
            lambda _: recovery.read(orphan),
            lambda kept: self._offer(orphan, kept),
            failed=lambda error: self._say_unreadable(orphan, error),
        )

    def _offer(self, orphan: Path, kept: recovery.Kept) -> None:
        name = kept.name or name_of(kept.stored.project)
        when = datetime.datetime.fromtimestamp(kept.time)

        def recover() -> None:
            self.documents.show_recovered(kept.stored, name)
            self.autosave.take_over(orphan)

        text = f"Annuli closed before some work on “{name}” was saved ({when:%d %B, %H:%M})."
        if self.file:
            text += f" If you recover it, it opens instead of what was saved in {self.file.name}."
        answers: Answers = {
            "Recover it": lambda: self.documents.unless_unsaved(recover),
            "Discard it": lambda: self._discard(orphan),
            "Ask me next time": self._open_file,
        }
        ask(self.parent, text, answers)

    def _say_unreadable(self, orphan: Path, error: InputError) -> None:
        answers: Answers = {
            "Ask me next time": self.go_on,
            "Discard it": lambda: self._discard(orphan),
            "Close": self.go_on,
        }
        ask(self.parent, f"Annuli closed before some work was saved, and cannot read it. {error}", answers)

    def _discard(self, orphan: Path) -> None:
        recovery.remove(orphan)
        self.go_on()

    def _open_file(self) -> None:
        if self.file:
            self.documents.open(self.file)
