"""The plots of a stage matrix."""

from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.estimates import points
from engine.core.results import INK, Plot, Row, Series
from engine.core.words import capital, nearest
from engine.matrix.analysis.diagram import diagram, is_tangled
from engine.matrix.analysis.findings import Findings
from engine.matrix.building.cycle import LifeCycle
from engine.matrix.spec import Matrix

_MOST_STAGES_DRAWN = 12
_MOST_STAGES_IN_HALF = 2  # of the answer's width
_MOST_STAGES_ON_FINE_GRID = 20
_MOST_BARS = 8
_BINS = 40
_CONTOUR_STEPS = (0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 2, 5)
_MOST_CONTOURS = 9
_LABEL_PLACES = (0.35, 0.5, 0.65)  # along a contour: staggered, so that neighbours stay apart


def plots_of(spec: Matrix, cycle: LifeCycle, findings: Findings, scenarios: list[Row]) -> Iterator[Plot]:
    """The plots that there is something to show in. The first of the `scenarios` is the matrix as it is."""
    is_drawn = len(cycle.stages) <= _MOST_STAGES_DRAWN
    is_clear = is_drawn and not is_tangled(cycle)
    has_room = not is_clear or len(cycle.stages) <= _MOST_STAGES_IN_HALF
    if is_drawn:
        yield diagram(cycle).at("answer" if is_clear else "estimates")
    if findings.leading and np.isfinite(findings.elasticities[findings.leading[0]]):
        yield _elasticities(cycle, findings).at("answer" if has_room else "estimates")
    if findings.draws is not None and np.ptp(findings.draws) > 1e-9:
        yield _histogram(findings.draws)
    if len(scenarios) > 1:
        yield _scenarios(scenarios)
    pair = _contour_rates(spec, cycle, findings.leading)
    if len(pair) == 2:
        yield _contour(cycle, *pair)


def _histogram(draws: Floats) -> Plot:
    counts, edges = np.histogram(draws, _BINS, tuple(np.quantile(draws, [0.001, 0.999])))
    shares = 100 * counts / len(draws)
    series = [
        Series(style="bars", x=(edges[1:] + edges[:-1]) / 2, y=shares),
        Series(style="guide", x=[1, 1], y=[0, shares.max()]),
    ]
    return Plot(title="How sure is lambda?", x_label="Lambda", y_label="Share of the draws (%)", series=series)


def _scenarios(scenarios: list[Row]) -> Plot:
    guide = Series(style="guide", x=[-0.5, len(scenarios) - 0.5], y=[1, 1])
    return Plot(
        title="Scenarios",
        y_label="Lambda",
        x_names=[row["scenario"] for row in scenarios],
        series=[guide, points(scenarios, range(len(scenarios)))],
    )


def _elasticities(cycle: LifeCycle, findings: Findings) -> Plot:
    heights = {capital(cycle.words[name]): findings.elasticities[name] for name in findings.leading[:_MOST_BARS]}
    series = Series(style="bars", x=np.arange(len(heights)), y=list(heights.values()))
    return Plot(title="What matters most", y_label="Elasticity of lambda", x_names=list(heights), series=[series])


def _contour_rates(spec: Matrix, cycle: LifeCycle, leading: list[str]) -> list[str]:
    """The rates that the user chose, or else the two that matter most, survival before any other."""
    for name in spec.contour or ():
        if name not in cycle.values:
            raise InputError(f'There is no rate "{name}".', "key contour", nearest(name, cycle.values))
    survival_first = sorted(leading, key=lambda name: "surv" not in name)
    return list(dict.fromkeys(spec.contour or survival_first[:2]))


def _contour(cycle: LifeCycle, across: str, up: str) -> Plot:
    import contourpy

    steps = 41 if len(cycle.stages) <= _MOST_STAGES_ON_FINE_GRID else 11
    x = np.linspace(*cycle.span(across), steps)
    y = np.linspace(*cycle.span(up), steps)
    growth = np.ma.masked_invalid(cycle.growth_rate({across: x[None, :], up: y[:, None]}))
    generator = contourpy.contour_generator(x, y, growth, line_type="Separate")
    lines = [(level, np.asarray(line)) for level in _levels(growth.compressed()) for line in generator.lines(level)]
    series = []
    for index, (level, line) in enumerate(lines):
        series += _labelled(line, level, _LABEL_PLACES[index % len(_LABEL_PLACES)])
    series.append(Series(style="points", x=[cycle.values[across]], y=[cycle.values[up]], name="Now", colour=1))
    return Plot(
        title="Lambda at other values of two rates",
        x_label=capital(cycle.words[across]),
        y_label=capital(cycle.words[up]),
        series=series,
        x_range=cycle.span(across),
        y_range=cycle.span(up),
    )


def _levels(growths: Floats) -> list[float]:
    """Round values of lambda that span these, with 1 always among them."""
    if not growths.size:
        return [1.0]
    step = next((step for step in _CONTOUR_STEPS if np.ptp(growths) <= _MOST_CONTOURS * step), 1e3)
    multiples = np.unique(np.round(growths / step)) * step
    return sorted({1.0, *multiples.round(2).tolist()} - {0.0})


def _labelled(line: Floats, level: float, place: float) -> list[Series]:
    """A contour and its label. That of lambda = 1 stands out."""
    is_steady = level == 1
    spot = line[int(len(line) * place)]
    return [
        Series(style="line" if is_steady else "guide", x=line[:, 0], y=line[:, 1]),
        Series(style="text", x=spot[:1], y=spot[1:], labels=[f"{level:g}"], colour=0 if is_steady else INK),
    ]
