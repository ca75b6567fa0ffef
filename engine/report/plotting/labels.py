"""Naming the series: at their ends, or else beside them, or else in a legend."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from engine.core.arrays import Floats
from engine.core.results import INK, NEUTRAL, Plot
from engine.report.plotting.axes import Span, is_sideways
from engine.report.plotting.marks import KEY_WIDTH, key
from engine.report.plotting.shapes import GAP, Align, Box, Frame, Ink, Page, Shape, Words
from engine.report.plotting.values import Values

_MOST_MARGIN = 0.26  # of the page's width
_NEAR_THE_END = 0.85
_MOST_FOR_LEGEND = 0.45  # of its height
_CLEARLY = 4  # nearer to its own series than to another
_MOST_ASIDE, _MOST_FROM_LEVEL = 2.5, 0.6  # lines of text. A guide's name is read as its level.
_SAMPLES = 150  # along a line, to find what it crosses
_TRIES = (0.9, 0.7, 0.5, 0.3, 0.1, 0.8, 0.6, 0.4, 0.2, 1.0, 0.0)  # shares of the way along a series


def named(values: list[Values]) -> list[Values]:
    """The series with names, once each."""
    found: dict[tuple[str, int], Values] = {}
    for own in values:
        if own.series.name.strip() and own.style != "text":
            found.setdefault((own.series.name, own.series.colour), own)
    return list(found.values())


def needs_legend(own: Values, plot: Plot, values: list[Values], page: Page) -> bool:
    """Whether no one place can stand for the series."""
    if plot.diagram or page.is_grey or is_sideways(plot) or own.style == "thread":
        return True
    if own.style == "bars":
        return sum(other.style == "bars" for other in values) > 1
    if own.style == "band":  # one within another
        return sum(other.series.colour == own.series.colour and other.is_limited.any() for other in values) > 1
    if own.style != "points" or own.series.joined:
        return False
    is_cloud = len(own.x) > 1 and not (plot.x_names or own.is_limited.any())
    return is_cloud or own.series.colour == NEUTRAL


def _ink(own: Values) -> Ink:
    return "faint" if own.style == "guide" or own.series.colour == NEUTRAL else own.series.colour


def _is_bold(own: Values) -> bool:
    return _ink(own) != "faint"


def _end(own: Values) -> tuple[float, float]:
    """The last value, or the middle of the last bar."""
    last = np.flatnonzero(own.is_drawn)[-1]
    height = own.top[last] / 2 if own.style == "bars" else own.top[last]
    return float(own.x[last]), float(height)


def _end_text(own: Values, page: Page) -> str:
    return page.cut(own.series.name, _MOST_MARGIN * page.width, 2, _is_bold(own))


def can_end(own: Values, plot: Plot, x: Span, y: Span, page: Page) -> bool:
    """Whether the series reaches the right edge, with a name that can stand there whole."""
    last_x, last_y = _end(own)
    near = x[0] + _NEAR_THE_END * (x[1] - x[0])
    if plot.x_names:
        near = min(near, len(plot.x_names) - 1.5)
    is_upright = own.has_line and np.nanmin(own.x) == np.nanmax(own.x)
    is_histogram = own.style == "bars" and not plot.x_names
    is_whole = _end_text(own, page).split() == own.series.name.split()
    return is_whole and last_x >= near and y[0] <= last_y <= y[1] and not (is_upright or is_histogram)


def margin_for(ends: list[Values], page: Page) -> float:
    return max((page.width_of(_end_text(own, page), _is_bold(own)) + 1.5 * GAP for own in ends), default=0)


def are_crowded(ends: list[Values], frame: Frame) -> bool:
    """Whether some end so close together that only colour would tell whose name is whose."""
    heights = sorted(float(frame.place(*_end(own))[1]) for own in ends if own.style == "line")
    return any(lower - upper < 3 for upper, lower in pairwise(heights))


def at_ends(ends: list[Values], frame: Frame, page: Page) -> dict[Values, Words]:
    """Names in the right margin, each as near its series as the others allow, for those that stay near enough."""
    ordered = sorted(ends, key=lambda own: -_end(own)[1])
    texts = [_end_text(own, page) for own in ordered]
    heights = np.array([page.height_of(text) for text in texts])
    room = frame.box.grown(page.line / 2)
    if heights.sum() > room.height:
        return {}
    wanted = np.array([frame.place(*_end(own))[1] for own in ordered])
    middles = _spread(wanted, heights, room.top, room.bottom)
    left = frame.box.right + 1.5 * GAP - 1
    found = {}
    for own, text, middle, end in zip(ordered, texts, middles.tolist(), wanted, strict=True):
        most = _MOST_FROM_LEVEL if own.style == "guide" else _MOST_ASIDE
        if abs(middle - end) <= most * page.line:
            found[own] = Words(text, left, middle, _ink(own), is_bold=_is_bold(own))
    return found


def _spread(wanted: Floats, heights: Floats, top: float, bottom: float) -> Floats:
    """The middles nearest to those wanted at which nothing overlaps. Names that collide move as one block."""
    within_stack = np.cumsum(heights) - heights / 2
    blocks: list[list[float]] = []  # for each name, where it would have the whole stack begin
    for start in (wanted - within_stack).tolist():
        blocks.append([start])
        while len(blocks) > 1 and np.mean(blocks[-1]) < np.mean(blocks[-2]):
            last = blocks.pop()
            blocks[-1] += last
    starts = np.array([np.mean(block) for block in blocks for _ in block])
    return np.clip(starts, top, bottom - heights.sum()) + within_stack


def _trace(own: Values, frame: Frame) -> tuple[Floats, Floats]:
    """Places on the page all along a series."""
    across, down = frame.place(own.x[own.is_drawn], own.top[own.is_drawn])
    if not own.has_line and own.style != "band":
        return across, down
    steps = np.arange(len(across))
    finer = np.linspace(0, len(across) - 1, max(_SAMPLES, len(across)))
    return np.interp(finer, steps, across), np.interp(finer, steps, down)


def _obstacles(values: list[Values], frame: Frame, bar_reach: float) -> Floats:
    """What no name may cover, as rows of left, top, right and bottom. Bands and threads are faint enough."""
    boxes = [np.empty((0, 4))]
    for own in values:
        if own.style == "bars":
            left, top = frame.place(own.x - bar_reach, np.maximum(own.top, own.base))
            right, bottom = frame.place(own.x + bar_reach, np.minimum(own.top, own.base))
            boxes.append(np.column_stack([left, top, right, bottom]))
        elif own.style not in ("thread", "band"):
            across, down = _trace(own, frame)
            boxes.append(np.column_stack([across - 2, down - 2, across + 2, down + 2]))
        if own.style in ("points", "bars"):
            (across, top), (_, bottom) = frame.place(own.x, own.upper), frame.place(own.x, own.lower)
            boxes.append(np.column_stack([across - 2, top, across + 2, bottom]))
    return np.concatenate(boxes)


def _candidates(own: Values, frame: Frame, page: Page) -> Iterator[Words]:
    across, down = _trace(own, frame)
    is_upright = len(across) > 1 and np.ptp(across) < 1
    if is_upright:  # named at its top
        down = np.sort(down)[::-1]
    lift = page.line / 2 + GAP - 1
    offsets: list[tuple[float, float, Align]] = [(GAP, -lift, "left"), (-GAP, -lift, "right"), (0, -lift, "center")]
    if own.style != "bars":
        offsets += [(GAP, lift, "left"), (-GAP, lift, "right"), (0, lift, "center")]
    if is_upright or len(across) == 1:
        offsets = [(GAP + 1, 0, "left"), (-GAP - 1, 0, "right"), *offsets]
    text = " ".join(own.series.name.split())
    for share in _TRIES:
        at = round(share * (len(across) - 1))
        for right, lower, align in offsets:
            x, y = float(across[at] + right), float(down[at] + lower)
            yield Words(text, x, y, _ink(own), align, is_bold=_is_bold(own))


def _distance(box: Box, trace: tuple[Floats, Floats]) -> float:
    across, down = trace
    return float(np.hypot(across - (box.left + box.right) / 2, down - (box.top + box.bottom) / 2).min())


def beside(
    wanted: list[Values], values: list[Values], frame: Frame, page: Page, bar_reach: float, taken: list[Words]
) -> dict[Values, Words]:
    """Names within the plot, for those series that have a clear place, nearer to them than to any other."""
    if not wanted:
        return {}
    left, top, right, bottom = _obstacles(values, frame, bar_reach).T
    traces = {own: _trace(own, frame) for own in named(values)}
    boxes = [page.box(words) for words in taken]

    def is_clear(box: Box, own: Values) -> bool:
        if not frame.box.grown(2).holds(box) or any(box.grown(2).meets(other) for other in boxes):
            return False
        if ((left < box.right) & (box.left < right) & (top < box.bottom) & (box.top < bottom)).any():
            return False
        rivals = [trace for other, trace in traces.items() if other.style == own.style and other is not own]
        return all(_distance(box, trace) > _distance(box, traces[own]) + _CLEARLY for trace in rivals)

    found = {}
    for own in wanted:
        for words in _candidates(own, frame, page):
            if is_clear(page.box(words), own):
                found[own] = words
                boxes.append(page.box(words))
                break
    return found


def legend(entries: list[Values], page: Page, start: float = 0) -> tuple[list[Shape], float]:
    """Keys and names in rows at the top of the page, from `start` if one will do; and the height that they take."""
    shapes: list[Shape] = []
    texts = [page.wrapped(own.series.name, page.width - KEY_WIDTH - GAP, 1) for own in entries]
    widths = [KEY_WIDTH + 4 + page.width_of(text) for text in texts]
    left, top, bottom = start, 0.0, 0.0
    if start and start + sum(widths) + 2 * GAP * (len(widths) - 1) > page.width:
        left, top = 0, page.line
    for index, (own, text, width) in enumerate(zip(entries, texts, widths, strict=True)):
        if left and left + width > page.width:
            if not page.is_print and bottom + 2 * page.line > _MOST_FOR_LEGEND * page.height and index < len(texts) - 1:
                shapes.append(Words(f"and {len(entries) - index} more", 0, bottom + page.line / 2))
                return shapes, bottom + page.line
            left, top = 0, max(bottom, page.line)
        height = page.height_of(text)
        shapes += key(own, left + 1, top + page.line / 2, page)
        shapes.append(Words(text, left + KEY_WIDTH + 4, top + height / 2, INK))
        left, bottom = left + width + 2 * GAP, max(bottom, top + height)
    return shapes, bottom
