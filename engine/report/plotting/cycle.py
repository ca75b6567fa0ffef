"""A life cycle: its stages in a row, with an arrow for each rate.

Staying is a loop under a stage, and moving to the next is a straight arrow. Every other arrow runs along a lane above,
which those of one series into one stage share. A lane's words stand to the right of where each arrow rises, and
outer lanes rise further to the left, so that no line crosses any words.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.core.results import INK, Plot
from engine.report.plotting import labels
from engine.report.plotting.routes import Arrow, Routes, routes_of
from engine.report.plotting.shapes import GAP, Box, Frame, Page, Patch, Picture, Shape, Stroke, Words
from engine.report.plotting.values import Values

_TYPE_SIZES = (1, 0.9, 0.8, 0.7)
_WIDEST_PITCH, _WIDEST_STAGE, _SHORTEST_ARROW = 300, 130, 16
_HEAD, _BEND, _LOOP = 8, 9, 15
_NAME_LINES = 3
_QUARTER = np.linspace(0, np.pi / 2, 8)


class _Lettering(NamedTuple):
    size: float
    has_words: bool  # after the rates' numbers; with room for those, the names are bold too
    names: list[str]  # in the stages' boxes
    stage_width: float
    key: str = ""  # to stages that are only numbered

    def of(self, arrow: Arrow) -> str:
        number, _, words = arrow.label.partition(" ")
        return f"{number}\n{words}" if self.has_words and words else number


def is_cycle(plot: Plot) -> bool:
    return any(series.style == "arrows" for series in plot.series)


def least_lines(plot: Plot) -> float:
    """The least height of the picture, in lines of text."""
    return 9 + 1.5 * routes_of(plot).levels


def _lettering(plot: Plot, routes: Routes, pitch: float, page: Page) -> _Lettering:
    """The fullest words and the largest type for which there is room."""
    widest = min(pitch - _SHORTEST_ARROW, _WIDEST_STAGE)
    words = [word for name in plot.x_names for word in name.split()]
    for has_words, size in [*product([True], _TYPE_SIZES[:2]), *product([False], _TYPE_SIZES)]:
        tried = _Lettering(size, has_words, [], 0)
        rate = size * max((page.width_of(tried.of(arrow)) for arrow in routes.arrows), default=0) + 2 * GAP
        least = size * max((page.width_of(word, has_words) for word in words), default=0) + GAP
        whole = max(page.width_of(name, has_words) for name in plot.x_names)
        width = min(max(size * whole + 4 * GAP, 0.4 * pitch), widest, max(pitch - rate - _HEAD, least))
        names = [page.cut(name, (width - GAP + 1) / size, _NAME_LINES, has_words) for name in plot.x_names]
        has_room = rate <= min(pitch / 2, pitch - width) if has_words else rate - GAP <= 0.75 * pitch
        if has_room and least <= width and not any(name.endswith("…") for name in names):
            return tried._replace(names=names, stage_width=width)
    numbers = [str(at + 1) for at in range(len(plot.x_names))]
    key = ", ".join(f"{number}={name}" for number, name in zip(numbers, plot.x_names, strict=True))
    width = max(min(widest, 0.4 * pitch), page.line)
    return _Lettering(0.8, False, numbers, width, page.wrapped(key, page.width, _NAME_LINES))


def _head(x: Floats, y: Floats, ink: int) -> Patch:
    """A triangle whose tip is the end of this path."""
    tip = complex(x[-1], y[-1])
    back = complex(x[-2], y[-2]) - tip
    corners = tip + _HEAD * back / abs(back) * np.array([0, 1 + 0.5j, 1 - 0.5j])
    return Patch(corners.real, corners.imag, ink, alpha=0.99)  # an opaque patch would be bent to fit the pixels


def _rounded(box: Box) -> tuple[Floats, Floats]:
    radius = min(_BEND, box.width / 2)
    inner = box.grown(-radius)
    corners = [
        (inner.right, inner.bottom),
        (inner.left, inner.bottom),
        (inner.left, inner.top),
        (inner.right, inner.top),
    ]
    outline = np.concatenate(
        [complex(*at) + radius * 1j**turn * np.exp(1j * _QUARTER) for turn, at in enumerate(corners)]
    )
    outline = np.append(outline, outline[0])
    return outline.real, outline.imag


@dataclass(frozen=True)
class _Row:
    """The stages in their places, and the shapes around them."""

    boxes: list[Box]
    routes: Routes
    lettering: _Lettering
    spacing: float  # between lanes
    page: Page

    def _arrow(self, x: Floats | list[float], y: Floats | list[float], ink: int) -> list[Shape]:
        """The path stops within its head, whose tip it would blunt."""
        across, down = np.array(x, float), np.array(y, float)
        head = _head(across, down, ink)
        across[-1], down[-1] = head.x[1:].mean(), head.y[1:].mean()
        return [Stroke(across, down, ink, width=1.6, pattern=ink if self.page.is_grey else 0), head]

    def _words(self, text: str, x: float, y: float, ink: int) -> Words:
        return Words(text, x, y, ink, "center", self.lettering.size)

    def stages(self) -> list[Shape]:
        shapes: list[Shape] = []
        for box, name in zip(self.boxes, self.lettering.names, strict=True):
            x, y = _rounded(box)
            words = Words(name, *_middle(box), INK, "center", self.lettering.size, is_bold=self.lettering.has_words)
            shapes += [Patch(x, y, "context", alpha=0.25), Stroke(x, y, "faint", width=1.2), words]
        return shapes

    def loop(self, arrow: Arrow) -> list[Shape]:
        box = self.boxes[arrow.source]
        across, _ = _middle(box)
        radius = min(_LOOP, box.width / 3)
        turn = np.linspace(0, np.pi, 16)
        x = [across - radius, *(across - radius * np.cos(turn)), across + radius]
        y = [box.bottom, *(box.bottom + _HEAD + 2 + radius * np.sin(turn)), box.bottom]
        text = self.lettering.of(arrow).replace("\n", " ")
        words = self._words(text, across, max(y) + self.page.line / 2 + 2, arrow.ink)
        return [*self._arrow(x, y, arrow.ink), words]

    def step(self, arrow: Arrow) -> list[Shape]:
        """Its number stands over it and its words under it; or, where the stages are close, the number below them."""
        box, onward = self.boxes[arrow.source], self.boxes[arrow.onward]
        across, (_, level) = (box.right + onward.left) / 2, _middle(box)
        text, aside = self.lettering.of(arrow), self.page.line / 2 + 3
        shapes = self._arrow([box.right, onward.left], [level, level], arrow.ink)
        if self.lettering.size * self.page.width_of(text) + 4 > onward.left - box.right:
            return [*shapes, self._words(text, across, box.bottom + self.page.line / 2, arrow.ink)]
        lines = zip(text.split("\n"), (level - aside, level + aside), strict=False)
        return [*shapes, *(self._words(line, across, down, arrow.ink) for line, down in lines)]

    def _port(self, stage: int, share: float) -> float:
        box = self.boxes[stage]
        return box.left + share * box.width

    def over(self, arrow: Arrow) -> list[Shape]:
        route, top = self.routes.lanes[arrow], self.boxes[0].top
        start, end = self._port(arrow.source, route.leaves), self._port(arrow.onward, route.arrives)
        lane = top - (route.level + 1) * self.spacing
        bend = min(_BEND, abs(end - start) / 2)
        toward = np.sign(end - start) * bend
        sine, cosine = np.sin(_QUARTER), np.cos(_QUARTER)
        x = [start, *(start + toward * (1 - cosine)), *(end - toward * (1 - sine)), end]
        y = [top, *(lane + bend * (1 - sine)), *(lane + bend * (1 - cosine)), top]
        words = Words(self.lettering.of(arrow), start + 4, lane + self.spacing / 2, arrow.ink, size=self.lettering.size)
        return [*self._arrow(x, y, arrow.ink), words]


def _middle(box: Box) -> tuple[float, float]:
    return (box.left + box.right) / 2, (box.top + box.bottom) / 2


def cycle(plot: Plot, values: list[Values], page: Page) -> Picture:
    keys, top = labels.legend(labels.named(values), page)
    routes, count = routes_of(plot), len(plot.x_names)
    overhang = page.line if routes.lanes else 0  # of the last lane's words
    pitch = min(max(page.width - overhang, 1) / count, _WIDEST_PITCH)
    lettering = _lettering(plot, routes, pitch, page)
    least_stage = float(np.clip(page.height / 6, 2.5 * page.line, 3.5 * page.line))
    stage_height = max(lettering.size * max(map(page.height_of, lettering.names)) + 2 * GAP, least_stage)
    below = _HEAD + _LOOP + page.line + GAP + page.height_of(lettering.key)
    spare = page.height - top - 2 * GAP - stage_height - below
    least = (2 if lettering.has_words else 1) * lettering.size * page.line + GAP
    spacing = float(np.clip(spare / max(routes.levels, 1), least, least + stage_height / 2))
    margin = 0 if page.is_print else max(spare - routes.levels * spacing, 0) / 2
    upper = top + GAP + margin + routes.levels * spacing
    height = upper + stage_height + below + margin + GAP

    left, half = (page.width - overhang - count * pitch) / 2, lettering.stage_width / 2
    middles = left + pitch * (np.arange(count) + 0.5)
    boxes = [Box(middle - half, upper, middle + half, upper + stage_height) for middle in middles.tolist()]
    row = _Row(boxes, routes, lettering, spacing, page)
    shapes = row.stages()
    for draw, arrows in ((row.loop, routes.loops), (row.step, routes.steps), (row.over, routes.lanes)):
        shapes += [shape for arrow in arrows for shape in draw(arrow)]
    if lettering.key:
        shapes.append(Words(lettering.key, page.width / 2, height - page.height_of(lettering.key) / 2, align="center"))
    frame = Frame(
        Box(left, upper, left + count * pitch, upper + stage_height), (-0.5, count - 0.5), (-0.5, count - 0.5)
    )
    return Picture(height, frame, Box(0, 0, page.width, height), in_front=[*keys, *shapes])
