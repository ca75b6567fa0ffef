"""What an analysis may ask of the project that it runs in."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from engine.core.analysis import Analysis
from engine.core.progress import Progress
from engine.core.results import Notice, Result
from engine.data.sheet import Sheet
from engine.data.spec import CaptureAnalysis, Subset, TableSpec
from engine.data.study import Study


class Context(Protocol):
    """A `link` is the id of another analysis."""

    progress: Progress
    doubts: list[Notice]  # about the data that it has taken, which will join its own warnings

    def study(self, spec: CaptureAnalysis) -> Study:
        """The animals, occasions and columns that an analysis takes."""

    def animals(self, spec: CaptureAnalysis) -> Study:
        """The same, only to look at: the doubts about them are not taken on."""

    def first_answer(self, make: Callable[[], Result]) -> None:
        """Show the answer while it is being checked. `make` is called only when someone is there to see it."""

    def sheet(self, file: str, spec: TableSpec, expected: Sequence[str] = ()) -> Sheet: ...

    def text(self, file: str) -> str: ...

    def spec(self, link: str) -> Analysis: ...

    def result(self, link: str) -> Result: ...

    def unlisted(self, keys: dict[str, Any]) -> Result:
        """The result of an analysis that the project does not list, such as one that checks another."""

    def on_subset(self, link: str, subset: Subset) -> Result:
        """The result that an analysis, and all that it builds on, would have on part of the data."""
