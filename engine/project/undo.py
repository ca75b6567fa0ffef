"""The undo stack: whole projects, which share all that they have in common."""

from dataclasses import dataclass, field

from engine.project.project import Project

_DEPTH = 500


@dataclass
class History:
    """A project with its steps back and forward: each the words for an edit, and the project on its far side."""

    project: Project = field(default_factory=Project)
    done: list[tuple[str, Project]] = field(default_factory=list)
    undone: list[tuple[str, Project]] = field(default_factory=list)

    def push(self, project: Project, words: str, continues: bool = False) -> None:
        """Make an edit. One that `continues` the last, such as a drag, is undone with it."""
        if project == self.project:
            return
        joins_last = continues and self.done and not self.undone and self.done[-1][0] == words
        if not joins_last:
            self.done = [*self.done[-_DEPTH:], (words, self.project)]
        self.project = project
        self.undone = []

    def undo(self) -> None:
        self._move(self.done, self.undone)

    def redo(self) -> None:
        self._move(self.undone, self.done)

    def _move(self, source: list[tuple[str, Project]], target: list[tuple[str, Project]]) -> None:
        if source:
            words, project = source.pop()
            target.append((words, self.project))
            self.project = project
