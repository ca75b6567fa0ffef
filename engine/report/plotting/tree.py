"""A tree laid out in rows: its branches, the names of its tips, and a column for each trait."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.core.arrays import Floats
from engine.core.results import INK, Plot
from engine.report.plotting.axes import is_whole, round_axis, span_of
from engine.report.plotting.labels import legend, named
from engine.report.plotting.readings import value_words
from engine.report.plotting.shapes import (
    GAP,
    Box,
    Dots,
    Frame,
    Page,
    Picture,
    Shape,
    Stroke,
    Words,
    broken,
    outline,
    runs,
)
from engine.report.plotting.values import Values, finite, values_of

_MOST_FOR_NAMES = 0.32  # of the page's width
_MOST_FOR_TRAITS = 0.5
_WIDEST_TRAIT = 0.19
_SMALLEST_TYPE, _SMALLEST_PRINT = 0.8, 0.62
_MOST_NAMED_IN_PRINT = 400
_TITLE_SIZE = 0.9
_NAMES_MEASURED = 8  # the longest


def is_tree(plot: Plot) -> bool:
    return any(series.style == "names" for series in plot.series)


@dataclass(frozen=True)
class Tree:
    """A plot of a tree, taken apart. Its tips are at y = 0, -1, -2 and so on."""

    lines: list[Values]  # in projects saved by early versions, named lines are traits
    traits: list[Values]
    tips: Values

    @classmethod
    def of(cls, plot: Plot) -> "Tree":
        values = values_of(plot)
        lines, traits, tips = ([own for own in values if own.style == style] for style in ("line", "points", "names"))
        return cls(lines, traits, tips[0])

    @cached_property
    def _order(self) -> list[int]:
        return np.argsort(-self.tips.y).tolist()

    @cached_property
    def names(self) -> list[str]:
        """From the top."""
        return [self.tips.series.labels[at] for at in self._order]

    def trait(self, own: Values) -> Floats:
        return own.y[self._order]

    def matching(self, typed: str) -> list[int]:
        wanted = " ".join(typed.replace("_", " ").casefold().split())
        return [row for row, name in enumerate(self.names) if wanted and wanted in name.casefold()]

    def reading(self, row: int) -> list[str]:
        at = self._order[row]
        return [self.names[row], *(f"{own.series.name}: {value_words(own, at)}" for own in self.traits)]

    def _column_width(self, page: Page) -> float:
        return page.width * min(_MOST_FOR_TRAITS / max(len(self.traits), 1), _WIDEST_TRAIT)

    def _titles(self, page: Page) -> list[str]:
        return [page.wrapped(own.series.name, (self._column_width(page) - 2) / _TITLE_SIZE, 3) for own in self.traits]

    def head_height(self, page: Page) -> float:
        """Of the traits' names and scales, which stay while the rows scroll."""
        if not self.traits:
            return legend(named(self.lines), page)[1] + GAP
        return _TITLE_SIZE * max(map(page.height_of, self._titles(page))) + page.line + GAP / 2

    def whole_row(self, page: Page) -> float:
        """The height of a row at which all the tips fit the page."""
        return max(page.height - self.head_height(page) - GAP, 1) / len(self.names)

    def printed(self, page: Page) -> Picture:
        """The whole tree, on a page made tall enough to name every tip, unless they are very many."""
        row = min(self.whole_row(page), 1.5 * page.line)
        if len(self.names) <= _MOST_NAMED_IN_PRINT:
            row = max(row, _SMALLEST_PRINT * page.line)
        return self.lay_out(replace(page, height=self.head_height(page) + row * len(self.names) + GAP), row)

    def lay_out(self, page: Page, row: float, scrolled: float = 0, found: Collection[int] = ()) -> Picture:
        """The rows that show on the page. Those `found` are marked, and are the first to be named."""
        top = self.head_height(page)
        clip = Box(0, top, page.width, page.height)
        size = float(np.clip(row / page.line, _SMALLEST_PRINT if page.is_print else _SMALLEST_TYPE, 1))
        longest = sorted(self.names, key=len)[-_NAMES_MEASURED:]
        names_width = min(size * max(map(page.width_of, longest)) + GAP, _MOST_FOR_NAMES * page.width)
        traits_left = page.width - len(self.traits) * self._column_width(page)
        names_left = traits_left - names_width
        count = len(self.names)
        box = Box(2, top - scrolled, names_left - GAP, top - scrolled + count * row)
        frame = Frame(box, span_of(finite([own.x for own in self.lines])), (0.5 - count, 0.5))

        rows = np.arange(max(int(scrolled / row), 0), min(math.ceil((scrolled + clip.height) / row), count))
        middles = box.top + (rows + 0.5) * row
        is_marked = np.isin(rows, list(found))
        marked = rows[is_marked].tolist()
        reach = max(row, size * page.line) / 2
        marks: list[Shape] = [
            outline(Box(0, middles[run][0] - reach, page.width, middles[run][-1] + reach), "highlight")
            for run in runs(is_marked)
        ]
        step = math.ceil(size * page.line / row - 1e-6)
        with_names = _with_names(rows.tolist(), marked, step)
        levels = box.top + (np.array(with_names) + 0.5) * row
        marks += self._leaders(frame, with_names, levels, traits_left, page)
        marks += [_visible(own, box, frame, clip, row) for own in self.lines]
        for at, level in zip(with_names, levels.tolist(), strict=True):
            marks.append(Words(page.cut(self.names[at], names_width / size), names_left, level, INK, size=size))

        head, _ = legend(named(self.lines), page)
        for index, (own, title) in enumerate(zip(self.traits, self._titles(page), strict=True)):
            left = traits_left + index * self._column_width(page)
            column = Box(left, top, left + self._column_width(page), min(box.bottom, page.height))
            words, grid, across = self._scale(own, title, column, page)
            head += words
            radius = float(np.clip(row / 2, 1.2, 3.2))
            marks += [grid, Dots(across[rows], middles, own.series.colour, radius)]
        return Picture(page.height, frame, clip, marks=marks, in_front=head)

    def _leaders(self, frame: Frame, rows: list[int], levels: Floats, traits_left: float, page: Page) -> list[Shape]:
        """Faint lines that take the eye from a tip to its name, and on to its traits."""
        tips, _ = frame.place(self.tips.x[self._order][rows], 0)
        heights = broken(levels, levels)
        shapes: list[Shape] = [Stroke(broken(np.minimum(tips, frame.box.right), frame.box.right), heights, "grid")]
        if self.traits:
            shapes.append(Stroke(broken(np.full(len(rows), traits_left + GAP), page.width), heights, "grid"))
        return shapes

    def _scale(self, own: Values, title: str, column: Box, page: Page) -> tuple[list[Shape], Stroke, Floats]:
        """A trait's title and ticks, its grid, and how far across each tip's dot lies."""
        numbers = finite([own.y])
        axis = round_axis(span_of(numbers), 4, is_whole(numbers), widen=True)
        inset = max(page.width_of(text) for _, text in axis.ticks) / 2 + GAP
        left, right = column.left + inset, max(column.right - inset, column.left + inset + 1)
        ticks = axis.ticks
        if right - left < (2 * inset - GAP) * (len(ticks) - 1):
            ticks = [ticks[0], ticks[-1]]
        levels = np.interp([place for place, _ in ticks], axis.span, (left, right))
        foot = column.top - page.line - GAP / 2
        middle = (column.left + column.right) / 2
        height = _TITLE_SIZE * page.height_of(title)
        words: list[Shape] = [Words(title, middle, foot - height / 2, own.series.colour, "center", _TITLE_SIZE)]
        texts = [(level, text) for level, (_, text) in zip(levels.tolist(), ticks, strict=True)]
        if right - left < 2 * inset - GAP:  # not even its two ends can stand apart
            texts = [(middle, page.cut(f"{ticks[0][1]}–{ticks[-1][1]}", column.width))]
        for level, text in texts:
            words.append(Words(text, level, foot + page.line / 2, align="center"))
        grid = Stroke(broken(levels, levels), broken(np.full(len(levels), column.top), column.bottom), "grid")
        return words, grid, np.interp(self.trait(own), axis.span, (left, right))


def _with_names(rows: list[int], marked: list[int], step: int) -> list[int]:
    """Rows at least `step` apart: the marked ones where they can be, and a regular choice of the others."""
    chosen: list[int] = []
    blocked: set[int] = set()
    for row in [*marked, *(row for row in rows if row % step == step // 2)]:
        if row not in blocked:
            chosen.append(row)
            blocked.update(range(row - step + 1, row + step))
    return chosen


def _visible(own: Values, box: Box, frame: Frame, clip: Box, row: float) -> Stroke:
    """A line's pieces that cross the page, cut off a little beyond it."""
    across, _ = frame.place(own.x, 0)
    down = np.clip(box.top + (0.5 - own.y) * row, clip.top - GAP, clip.bottom + GAP)
    is_kept = (np.maximum(down[:-1], down[1:]) > clip.top) & (np.minimum(down[:-1], down[1:]) < clip.bottom)
    x, y = (broken(part[:-1][is_kept], part[1:][is_kept]) for part in (across, down))
    if own.series.name:
        return Stroke(x, y, own.series.colour, width=min(row, 2))
    return Stroke(x, y, INK, width=1 if row > 3 else 0.6, alpha=0.8)
