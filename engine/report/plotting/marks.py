"""The shapes that draw each style of series."""

from dataclasses import replace

import numpy as np

from engine.core.results import INK, NEUTRAL, Series
from engine.report.plotting.shapes import (
    Box,
    Dots,
    Frame,
    Ink,
    Page,
    Patch,
    Shape,
    Stroke,
    Words,
    broken,
    outline,
    runs,
)
from engine.report.plotting.values import Values, bar_gap

KEY_WIDTH = 14
_SYMBOLS, _PATTERNS = 5, 4
_BAND_ALPHA = 0.17
_WIDEST_BAR, _THICKEST_ROW = 40, 18
_CLOUD, _DENSE_CLOUD = 40, 400  # points
_MANY_BENDS = 200


def bar_reach(values: list[Values], frame: Frame, has_names: bool) -> float:
    """Half a bar's width, in x. The bars of a histogram all but touch."""
    gap = bar_gap(values)
    if not has_names:
        return 0.45 * gap
    widest = _THICKEST_ROW if frame.is_sideways else _WIDEST_BAR
    if gap < 1:  # groups, side by side
        return min(0.45 * gap, widest / frame.unit)
    return min(0.29 * gap, widest / 2 / frame.unit)


def marks(values: list[Values], frame: Frame, page: Page, has_names: bool) -> list[Shape]:
    """Every series but words. Areas lie behind all else, so that no band veils a line."""
    reach = bar_reach(values, frame, has_names)
    crowd = sum(len(own.x) for own in values if own.style == "points" and not own.is_limited.any())
    areas: list[Shape] = []
    others: list[Shape] = []
    for own in values:
        if own.style == "bars":
            areas.append(_bars(own, frame, reach))
        if own.is_limited.any():
            if own.style in ("line", "band"):
                areas.append(_band(own, frame))
            else:
                others.append(_whiskers(own, frame))
        across, down = frame.place(own.x, own.top)
        if own.has_line:
            others.append(_line(own.series, Stroke(across, down, own.series.colour), page))
        if own.has_dots:
            dots = _dots(own.series, Dots(across[own.is_drawn], down[own.is_drawn], own.series.colour), page)
            others.append(_thinned(dots, max(crowd, len(own.x))) if len(own.x) > 1 else dots)
    return areas + others


def _bar_ink(series: Series) -> Ink:
    return "context" if series.colour == NEUTRAL else series.colour


def _bars(own: Values, frame: Frame, reach: float) -> Patch:
    x, base, top = (part[own.is_drawn] for part in (own.x, own.base, own.top))
    corners = broken(x - reach, x - reach, x + reach, x + reach), broken(base, top, top, base)
    return Patch(*frame.place(*corners), _bar_ink(own.series))


def _band(own: Values, frame: Frame) -> Patch:
    x, y = [], []
    for run in runs(own.is_limited):
        x += [own.x[run], own.x[run][::-1], np.array([np.nan])]
        y += [own.lower[run], own.upper[run][::-1], np.array([np.nan])]
    return Patch(*frame.place(np.concatenate(x), np.concatenate(y)), own.series.colour, _BAND_ALPHA)


def _whiskers(own: Values, frame: Frame) -> Stroke:
    x, lower, upper = (part[own.is_limited] for part in (own.x, own.lower, own.upper))
    ink = INK if own.style == "bars" else own.series.colour
    return Stroke(*frame.place(broken(x, x), broken(lower, upper)), ink, width=1.3)


def _line(series: Series, path: Stroke, page: Page) -> Stroke:
    if series.style == "thread":
        return replace(path, width=0.8, alpha=0.25)
    if series.style == "guide":
        return replace(path, ink="faint", alpha=0.8, pattern=1)
    pattern = max(series.colour, 0) % _PATTERNS if page.is_grey else 0
    is_jagged = len(series.x) >= _MANY_BENDS and np.nansum(np.abs(np.diff(path.y))) > 10 * page.height
    if is_jagged:  # such as a sampler's trace, which a wide line would blot out
        return replace(path, width=0.8, pattern=pattern)
    return replace(path, width=1.6 if series.joined else 2, pattern=pattern)


def _dots(series: Series, dots: Dots, page: Page) -> Dots:
    """Each colour has its own symbol, so that colour never stands alone."""
    if series.colour == NEUTRAL:
        return replace(dots, is_hollow=True)
    return replace(dots, symbol=max(series.colour, 0) % _SYMBOLS, is_hollow=page.is_grey and series.colour % 2 == 1)


def _thinned(dots: Dots, crowd: int) -> Dots:
    """Smaller and fainter among many."""
    if crowd > _DENSE_CLOUD:
        return replace(dots, radius=1.8, alpha=0.5)
    if crowd > _CLOUD:
        return replace(dots, radius=2.6, alpha=0.75)
    return dots


def key(own: Values, left: float, middle: float, page: Page) -> list[Shape]:
    """What stands for a series in a legend."""
    series = own.series
    swatch = Box(left + 3, middle - 5, left + KEY_WIDTH - 1, middle + 5)
    if own.style == "bars":
        return [outline(swatch, _bar_ink(series))]
    if own.style == "band":
        return [replace(outline(swatch, series.colour), alpha=2 * _BAND_ALPHA)]
    shapes: list[Shape] = []
    if own.has_line:
        line = _line(series, Stroke(np.array([left, left + KEY_WIDTH]), np.full(2, middle), series.colour), page)
        shapes.append(replace(line, alpha=max(line.alpha, 0.6)))
    if own.has_dots:
        shapes.append(_dots(series, Dots(np.array([left + KEY_WIDTH / 2]), np.array([middle]), series.colour), page))
    return shapes


def texts(values: list[Values], frame: Frame, is_backed: bool) -> list[Words]:
    """The words that are series of their own."""
    found = []
    for own in values:
        if own.style == "text":
            across, down = frame.place(own.x, own.y)
            for x, y, label in zip(across.tolist(), down.tolist(), own.series.labels, strict=True):
                found.append(Words(label, x, y, own.series.colour, "center", is_backed=is_backed))
    return [words for words in found if words.text and np.isfinite(words.x + words.y)]
