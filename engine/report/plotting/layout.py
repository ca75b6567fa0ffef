"""A plot's parts, put in their places on a page."""

from dataclasses import dataclass

import numpy as np

from engine.core.results import INK, Plot
from engine.report.plotting import labels
from engine.report.plotting.axes import Axis, axis_titles, is_sideways, round_axis, x_axis, x_span, y_axis
from engine.report.plotting.cycle import cycle, is_cycle, least_lines
from engine.report.plotting.diagram import diagram
from engine.report.plotting.marks import bar_reach, marks, texts
from engine.report.plotting.shapes import GAP, Box, Frame, Ink, Page, Picture, Shape, Stroke, Words, broken
from engine.report.plotting.values import Values

_LEAST_ROOM = 20
_LEAST_PRINTED_HEIGHT = 120
_TICK_SPACING = 2.6  # lines of text
_MOST_FOR_NAMES = 0.5  # of the page's width
_TALLEST_ROW = 64
_MOST_CROWDED = 3  # series that are named along their length as they end together
_LEAST_DIAGRAM = 11  # lines of text


@dataclass(frozen=True)
class _Axes:
    """All of a plot but its marks and their names."""

    height: float
    frame: Frame
    grid: Stroke
    words: list[Shape]


def lay_out(plot: Plot, values: list[Values], page: Page) -> Picture:
    if is_cycle(plot):
        return cycle(plot, values, page)
    if plot.diagram:
        return diagram(plot, values, page)
    named = labels.named(values)
    in_legend = [own for own in named if labels.needs_legend(own, plot, values, page)]
    if is_sideways(plot):
        axes, names = _sideways_axes(plot, values, page, in_legend), list[Words]()
    else:
        axes, names = _labelled(plot, values, page, in_legend)
    frame = axes.frame
    return Picture(
        axes.height,
        frame,
        clip=frame.box.grown(5),  # so that a point on the edge shows whole
        behind=[axes.grid],
        marks=marks(values, frame, page, bool(plot.x_names)),
        in_front=[*axes.words, *texts(values, frame, is_backed=True), *names],
    )


def _labelled(plot: Plot, values: list[Values], page: Page, in_legend: list[Values]) -> tuple[_Axes, list[Words]]:
    """Axes that leave room for the series' names, and those names that are not in the legend."""
    direct = [own for own in labels.named(values) if own not in in_legend]
    x, y = x_span(plot, values), y_axis(plot, values, _y_steps(page)).span
    ends = [own for own in direct if labels.can_end(own, plot, x, y, page)]

    def attempt(ends: list[Values]) -> tuple[_Axes, list[Words], list[Values]]:
        """Also gives the series for which no place was found."""
        axes = _upright_axes(plot, values, page, in_legend, labels.margin_for(ends, page))
        rest = [own for own in direct if own not in ends]
        reach = bar_reach(values, axes.frame, bool(plot.x_names))
        names = labels.at_ends(ends, axes.frame, page)
        names |= labels.beside(rest, values, axes.frame, page, reach, texts(values, axes.frame, is_backed=True))
        return axes, list(names.values()), [own for own in direct if own not in names]

    axes, names, unplaced = attempt(ends)
    if len(ends) <= _MOST_CROWDED and labels.are_crowded(ends, axes.frame):
        wider_axes, names_within, still_unplaced = attempt([own for own in ends if own.style == "guide"])
        if not still_unplaced:
            return wider_axes, names_within
    if not unplaced:
        return axes, names
    styles = {own.style for own in unplaced}  # like series are named alike
    in_legend = [own for own in labels.named(values) if own in in_legend or own.style in styles]
    return _labelled(plot, values, page, in_legend)


def _y_steps(page: Page) -> int:
    return int(np.clip((page.height - 2 * page.line) / (_TICK_SPACING * page.line), 3, 5))


def _axis_ink(page: Page) -> Ink:
    return INK if page.is_print else "faint"


def _heading(y_title: str, in_legend: list[Values], page: Page) -> tuple[list[Shape], float]:
    """The title of y, which on screen reads across, and the legend; and where the plot begins below them."""
    shapes: list[Shape] = []
    start = height = 0.0
    if y_title and not page.is_print:
        text = page.cut(y_title, page.width)
        shapes.append(Words(text, 0, page.line / 2))
        start, height = page.width_of(text) + 3 * GAP, page.line
    keys, legend_height = labels.legend(in_legend, page, start)
    return shapes + keys, max(height, legend_height) + page.line / 2 + GAP - 1


def _overhang(axis: Axis, room: float, page: Page) -> float:
    """How far the last tick's words reach past the end of their axis."""
    if not axis.ticks:
        return 0
    (low, high), (place, text) = axis.span, axis.ticks[-1]
    return page.width_of(text) / 2 + 1 - room * (high - place) / (high - low)


def _under(axis: Axis, title: str, box: Box, page: Page) -> list[Shape]:
    """The ticks and the title of the axis along the foot of the box."""
    low, high = axis.span
    top, ink = box.bottom + GAP, _axis_ink(page)
    shapes: list[Shape] = []
    for place, text in axis.ticks:
        half = page.width_of(text) / 2
        across = min(max(box.left + box.width * (place - low) / (high - low), half), page.width - half)
        shapes.append(Words(text, across, top + page.height_of(text) / 2, ink, "center"))
    if title:
        half = page.width_of(title) / 2
        across = min((box.left + box.right) / 2, page.width - half)
        down = box.bottom + _foot(axis, title, page) - page.height_of(title) / 2
        shapes.append(Words(title, across, down, ink, "center"))
    return shapes


def _foot(axis: Axis, title: str, page: Page) -> float:
    ticks = max((page.height_of(text) for _, text in axis.ticks), default=0)
    return GAP + ticks + (page.height_of(title) + 2 if title else 0)


def _upright_axes(plot: Plot, values: list[Values], page: Page, in_legend: list[Values], margin: float) -> _Axes:
    x_title, y_title = axis_titles(plot, page, x_span(plot, values))
    words, top = _heading(y_title, in_legend, page)
    turned = page.wrapped(y_title, page.height - 3 * page.line) if page.is_print else ""
    y = y_axis(plot, values, _y_steps(page))
    left = max((page.width_of(text) for _, text in y.ticks), default=0) + 1.5 * GAP
    if turned:
        left += page.height_of(turned) + GAP
    room = max(page.width - left - max(margin, GAP), _LEAST_ROOM)
    x = x_axis(plot, values, page, room)
    room = max(min(room, page.width - left - _overhang(x, room, page)), _LEAST_ROOM)

    x_title = page.wrapped(x_title, page.width, 1)
    foot = _foot(x, x_title, page)
    height = max(page.height, top + _LEAST_PRINTED_HEIGHT + foot) if page.is_print else page.height
    box = Box(left, top, left + room, max(height - foot, top + _LEAST_ROOM))
    frame = Frame(box, x.span, y.span)

    _, levels = frame.place(0, np.array([place for place, _ in y.ticks]))
    for level, (_, text) in zip(levels.tolist(), y.ticks, strict=True):
        words.append(Words(text, left - 1.5 * GAP, level, _axis_ink(page), "right"))
    if turned:
        words.append(Words(turned, page.height_of(turned) / 2, top + box.height / 2, INK, "center", is_turned=True))
    grid = Stroke(broken(np.full(len(levels), box.left), box.right), broken(levels, levels), "grid")
    return _Axes(height, frame, grid, words + _under(x, x_title, box, page))


def least_height(plot: Plot, line: float) -> float:
    """The height below which a plot's rows could not each have their name, or a diagram's words would not fit."""
    if is_cycle(plot):
        return least_lines(plot) * line
    if plot.diagram:
        return _LEAST_DIAGRAM * line
    return (len(plot.x_names) + 3.5) * line if is_sideways(plot) else 0


def _sideways_axes(plot: Plot, values: list[Values], page: Page, in_legend: list[Values]) -> _Axes:
    count = len(plot.x_names)
    words, top = _heading("", in_legend, page)
    top -= page.line / 2
    x_title, y_title = axis_titles(plot, page, (0, 1))
    title = page.wrapped(y_title, page.width, 1)
    foot = _foot(round_axis((0, 1), 2), title, page)
    height = max(page.height, top + 2 * page.line * count + foot) if page.is_print else page.height
    row = min(max(height - top - foot, _LEAST_ROOM) / count, _TALLEST_ROW)
    size = min(row / page.line, 1)
    lines = max(int(row / page.line), 1)
    names = [page.cut(name, _MOST_FOR_NAMES * page.width / size, lines) for name in plot.x_names]
    left = size * max(map(page.width_of, names)) + 1.5 * GAP
    if turned := page.wrapped(x_title, row * count):
        words.append(Words(turned, page.height_of(turned) / 2, top + row * count / 2, INK, "center", is_turned=True))
        left += page.height_of(turned) + GAP

    y = y_axis(plot, values, min(int((page.width - left) / (4 * page.line)), 6))
    room = page.width - left - GAP
    room = max(min(room, page.width - left - _overhang(y, room, page)), _LEAST_ROOM)
    box = Box(left, top, left + room, top + row * count)
    frame = Frame(box, (-0.5, count - 0.5), y.span, is_sideways=True)

    for at, name in enumerate(names):
        words.append(Words(name, left - 1.5 * GAP, top + (at + 0.5) * row, INK, "right", size))
    levels, _ = frame.place(0, np.array([place for place, _ in y.ticks]))
    grid = Stroke(broken(levels, levels), broken(np.full(len(levels), box.top), box.bottom), "grid")
    used = box.bottom + foot if page.is_print else height
    return _Axes(used, frame, grid, words + _under(y, title, box, page))
