"""A plot without axes, such as a life cycle."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from engine.core.results import Plot
from engine.report.plotting import labels
from engine.report.plotting.axes import span_of
from engine.report.plotting.marks import marks, texts
from engine.report.plotting.shapes import GAP, Box, Frame, Page, Picture, Words
from engine.report.plotting.values import Values, finite

_LEAST_HEIGHT = 40
_TYPE_SIZES = (1, 0.9, 0.8, 0.7)


def diagram(plot: Plot, values: list[Values], page: Page) -> Picture:
    """As large as fits with x and y on one scale. Its words shrink if they must."""
    keys, top = labels.legend(labels.named(values), page)
    x = span_of(np.append(finite([own.x for own in values]), plot.x_range or []))
    y = span_of(np.append(finite([own.y for own in values]), plot.y_range or []))
    room = Box(0, top, page.width, max(page.height, top + _LEAST_HEIGHT)).grown(-GAP)
    scale = min(room.width / (x[1] - x[0]), room.height / (y[1] - y[0]))
    width, height = scale * (x[1] - x[0]), scale * (y[1] - y[0])
    left, upper = room.left + (room.width - width) / 2, room.top + (room.height - height) / 2
    frame = Frame(Box(left, upper, left + width, upper + height), x, y)

    whole = Box(0, 0, page.width, room.bottom + GAP)
    words = texts(values, frame, is_backed=False)
    outlines = _outlines(values, frame)
    for size in _TYPE_SIZES:
        words = [replace(own, size=size) for own in words]
        if _fit([page.box(own) for own in words], outlines):
            break
    words = [_kept_within(own, whole, page) for own in words]
    return Picture(whole.bottom, frame, whole, marks=marks(values, frame, page, False), in_front=[*keys, *words])


def _kept_within(words: Words, room: Box, page: Page) -> Words:
    box = page.box(words)
    right = max(room.left - box.left, 0) - max(box.right - room.right, 0)
    down = max(room.top - box.top, 0) - max(box.bottom - room.bottom, 0)
    return replace(words, x=words.x + right, y=words.y + down)


def _outlines(values: list[Values], frame: Frame) -> list[Box]:
    """The boxes around lines that end where they began, such as a stage's."""
    boxes = []
    for own in values:
        if own.style == "line" and own.is_drawn.all() and abs(own.x[0] - own.x[-1]) + abs(own.y[0] - own.y[-1]) < 1e-6:
            across, down = frame.place(own.x, own.y)
            boxes.append(Box(across.min(), down.min(), across.max(), down.max()))
    return boxes


def _fit(boxes: list[Box], outlines: list[Box]) -> bool:
    """Whether no words meet, and those within an outline stay there."""
    for box in boxes:
        across, down = (box.left + box.right) / 2, (box.top + box.bottom) / 2
        if any(own.holds(Box(across, down, across, down)) and not own.grown(-2).holds(box) for own in outlines):
            return False
    return not any(one.meets(other) for one, other in combinations(boxes, 2))
