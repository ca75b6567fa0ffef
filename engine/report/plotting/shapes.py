"""The shapes that a plot comes down to. Lengths are in pixels of an ordinary screen, from the top left."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from engine.core.arrays import Floats, Mask

Ink = int | Literal["faint", "grid", "context", "highlight"]  # a series' colour, or a part that the theme colours
Align = Literal["left", "center", "right"]
GAP = 6  # between words and what they name
_FAR = 20_000  # off any page. Lines that go much farther are slow to draw.


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def grown(self, by: float) -> "Box":
        return Box(self.left - by, self.top - by, self.right + by, self.bottom + by)

    def meets(self, other: "Box") -> bool:
        is_level = self.top < other.bottom and other.top < self.bottom
        return is_level and self.left < other.right and other.left < self.right

    def holds(self, other: "Box") -> bool:
        is_level = self.top <= other.top and other.bottom <= self.bottom
        return is_level and self.left <= other.left and other.right <= self.right


@dataclass(frozen=True)
class Stroke:
    """A line, which NaN breaks."""

    x: Floats
    y: Floats
    ink: Ink
    width: float = 1
    alpha: float = 1
    pattern: int = 0  # 0 is solid, 1 dashed, 2 dotted, and 3 both


@dataclass(frozen=True)
class Patch:
    """Filled outlines, with NaN between them."""

    x: Floats
    y: Floats
    ink: Ink
    alpha: float = 1


@dataclass(frozen=True)
class Dots:
    x: Floats
    y: Floats
    ink: Ink
    radius: float = 3.5
    alpha: float = 1
    symbol: int = 0  # a circle, a square, a triangle, a diamond, or a triangle on its point
    is_hollow: bool = False


@dataclass(frozen=True)
class Words:
    """Lines of text, whose middle is at `y`."""

    text: str
    x: float
    y: float
    ink: Ink = "faint"
    align: Align = "left"
    size: float = 1
    is_bold: bool = False
    is_turned: bool = False  # to read upwards
    is_backed: bool = False  # with paper, as it lies on a line


Shape = Stroke | Patch | Dots | Words


@dataclass(frozen=True)
class Page:
    """The room for a plot, and the size of its type. A page for print may grow taller, and no words are cut on it."""

    width: float
    height: float
    line: float  # the height of a line of text
    measure: Callable[[str, bool], float]  # the width of a line of text, which may be bold
    is_print: bool = False
    is_grey: bool = False

    def width_of(self, text: str, is_bold: bool = False) -> float:
        return max(self.measure(line, is_bold) for line in text.split("\n"))

    def height_of(self, text: str) -> float:
        return self.line * (text.count("\n") + 1) if text else 0

    def box(self, words: Words) -> Box:
        width = words.size * self.width_of(words.text, words.is_bold)
        height = words.size * self.height_of(words.text)
        if words.is_turned:
            width, height = height, width
        left = words.x - width * {"left": 0, "center": 0.5, "right": 1}[words.align]
        return Box(left, words.y - height / 2, left + width, words.y + height / 2)

    def wrapped(self, text: str, room: float, most_lines: int = 2, is_bold: bool = False) -> str:
        if self.is_print:
            most_lines = len(text)
        return self.cut(text, room, most_lines, is_bold)

    def cut(self, text: str, room: float, most_lines: int = 1, is_bold: bool = False) -> str:
        """Text in lines no wider than `room`, with … for what there are no lines for."""
        text = " ".join(text.split())
        width = self.measure(text, is_bold)
        if width <= room or len(text) < 2:
            return text
        letters = max(int(len(text) * room / width), 0) + 2
        while True:
            lines = textwrap.wrap(text, letters)
            if len(lines) > most_lines:
                rest = " ".join(lines[most_lines - 1 :])
                lines = [*lines[: most_lines - 1], rest[: letters - 1].rstrip() + "…"]
            if letters <= 2 or self.width_of("\n".join(lines), is_bold) <= room:
                return "\n".join(lines)
            letters -= 1 + letters // 12


@dataclass(frozen=True)
class Frame:
    """Where a plot's values fall on the page. Sideways, x runs down it and y across."""

    box: Box
    x: tuple[float, float]
    y: tuple[float, float]
    is_sideways: bool = False

    def place(self, x: Floats | float, y: Floats | float) -> tuple[Floats, Floats]:
        along = (np.asarray(x) - self.x[0]) / (self.x[1] - self.x[0])
        up = (np.asarray(y) - self.y[0]) / (self.y[1] - self.y[0])
        box = self.box
        if self.is_sideways:
            across, down = box.left + up * box.width, box.top + along * box.height
        else:
            across, down = box.left + along * box.width, box.bottom - up * box.height
        return np.clip(across, -_FAR, _FAR), np.clip(down, -_FAR, _FAR)

    @property
    def unit(self) -> float:
        """The length on the page of a step of 1 in x."""
        return (self.box.height if self.is_sideways else self.box.width) / (self.x[1] - self.x[0])


@dataclass(frozen=True)
class Picture:
    """A plot from the back to the front. Its `marks` show only within `clip`."""

    height: float
    frame: Frame
    clip: Box
    behind: list[Shape] = field(default_factory=list)
    marks: list[Shape] = field(default_factory=list)
    in_front: list[Shape] = field(default_factory=list)


def broken(*points: Floats | float) -> Floats:
    """One coordinate of strokes or outlines that each run through these points, with NaN after each."""
    columns = np.broadcast_arrays(*points, np.nan)
    return np.column_stack(columns).ravel()


def outline(box: Box, ink: Ink) -> Patch:
    x, y = [box.left, box.right, box.right, box.left], [box.top, box.top, box.bottom, box.bottom]
    return Patch(np.array(x), np.array(y), ink)


def runs(is_kept: Mask) -> list[slice]:
    """The unbroken stretches of what is kept."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], is_kept, [False]])))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]
