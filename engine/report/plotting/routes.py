"""Which way each arrow of a life cycle runs."""

from typing import NamedTuple

from engine.core.results import Plot


class Arrow(NamedTuple):
    source: int
    onward: int
    label: str
    ink: int


class Route(NamedTuple):
    """A lane's level above the stages, and where an arrow meets their boxes, as shares of a box's width."""

    level: int
    leaves: float
    arrives: float


class Routes(NamedTuple):
    loops: list[Arrow]
    steps: list[Arrow]  # to the next stage
    lanes: dict[Arrow, Route]

    @property
    def arrows(self) -> list[Arrow]:
        return [*self.loops, *self.steps, *self.lanes]

    @property
    def levels(self) -> int:
        return max((route.level + 1 for route in self.lanes.values()), default=0)


def routes_of(plot: Plot) -> Routes:
    """Only the arrows of the first colour are loops and steps, so that there is one at most in each place."""
    loops, steps, others = [], [], []
    for series in plot.series:
        for source, onward, label in zip(series.x, series.y, series.labels, strict=True):
            arrow = Arrow(round(source or 0), round(onward or 0), label, series.colour)
            if arrow.ink == 0 and arrow.onward == arrow.source:
                loops.append(arrow)
            elif arrow.ink == 0 and arrow.onward == arrow.source + 1:
                steps.append(arrow)
            else:
                others.append(arrow)
    return Routes(loops, steps, _with_ports(_levels(others)))


def _span(arrows: list[Arrow]) -> set[int]:
    ends = [stage for arrow in arrows for stage in (arrow.source, arrow.onward)]
    return set(range(min(ends), max(ends) + 1))


def _levels(arrows: list[Arrow]) -> dict[Arrow, int]:
    """Each lane takes the lowest level that is free over all its stages, the shortest lanes first."""
    lanes: dict[tuple[int, int], list[Arrow]] = {}
    for arrow in arrows:
        lanes.setdefault((arrow.ink, arrow.onward), []).append(arrow)
    taken: list[set[int]] = [set() for _ in lanes]
    levels: dict[Arrow, int] = {}
    for lane in sorted(lanes.values(), key=lambda lane: len(_span(lane))):
        level = next(at for at, stages in enumerate(taken) if stages.isdisjoint(_span(lane)))
        taken[level] |= _span(lane)
        levels |= dict.fromkeys(lane, level)
    return levels


def _with_ports(levels: dict[Arrow, int]) -> dict[Arrow, Route]:
    """From a stage's left to its right come the outer lanes and then the inner, and in each an arrival comes first."""
    ports: dict[int, set[tuple[int, bool]]] = {}
    for arrow, level in levels.items():
        ports.setdefault(arrow.onward, set()).add((-level, False))
        ports.setdefault(arrow.source, set()).add((-level, True))

    def share(stage: int, level: int, is_leaving: bool) -> float:
        order = sorted(ports[stage])
        return (order.index((-level, is_leaving)) + 1) / (len(order) + 1)

    return {
        arrow: Route(level, share(arrow.source, level, True), share(arrow.onward, level, False))
        for arrow, level in levels.items()
    }
