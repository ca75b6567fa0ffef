"""The picture of a life cycle, from one stage to twelve and in any room."""

from itertools import combinations

import numpy as np
import pytest
from support import run

from engine.report.drawing import data_behind
from engine.report.plotting import readings
from engine.report.plotting.layout import lay_out
from engine.report.plotting.shapes import Box, Page, Stroke, Words
from engine.report.plotting.values import values_of

RATES = {"juvenile_survival": 0.14, "adult_survival": 0.23, "maturation": 0.61, "litter_size": 9.4}
SHRINKING = [[0.1, 0, 2, 9], [0.2, 0.3, 0.1, 0.05], [0.03, 0.2, 0.4, 0.2], [0, 0.02, 0.2, 0.6]]


def ages(size):
    rates = {f"survival_{at}": 0.5 for at in range(1, size + 1)} | {f"offspring_{at}": 2 for at in range(2, size + 1)}
    return {"template": "leslie", "rates": rates}


def result_of(keys):
    return run({}, None, {"kind": "matrix"} | keys)[0]


def crosses(stroke, box):
    steps = np.linspace(0, len(stroke.x) - 1, 2000)
    x, y = (np.interp(steps, np.arange(len(own)), own) for own in (stroke.x, stroke.y))
    return ((box.left < x) & (x < box.right) & (box.top < y) & (y < box.bottom)).any()


@pytest.mark.parametrize(
    ("keys", "width"),
    [
        ({"matrix": [[0.9]]}, 370),
        ({"template": "two_stage", "rates": RATES}, 370),
        ({"template": "two_stage", "rates": RATES, "stages": ["unsexed young of the year " * 3, "x" * 40]}, 370),
        ({"matrix": SHRINKING}, 750),
        (ages(5), 370),
        (ages(12), 750),
    ],
)
def test_no_words_meet_or_are_crossed_by_a_line(keys, width):
    plot, page = result_of(keys).plots[0], Page(width, 220, 14, lambda text, is_bold: 7 * len(text))
    picture = lay_out(plot, values_of(plot), page)
    boxes = [page.box(own).grown(-0.5) for own in picture.in_front if isinstance(own, Words)]
    assert not any(one.meets(other) for one, other in combinations(boxes, 2))
    assert all(Box(0, 0, width, picture.height).holds(box) for box in boxes)
    assert not any(crosses(own, box) for own in picture.in_front if isinstance(own, Stroke) for box in boxes)


def test_each_arrow_says_its_cell():
    plot = result_of({"template": "two_stage", "rates": RATES}).plots[0]
    assert [line[1:] for line in data_behind(plot).rows] == [
        ["juvenile", "juvenile", "0.055 stay"],
        ["juvenile", "adult", "0.085 move on"],
        ["adult", "adult", "0.23 stay"],
        ["juvenile", "juvenile", "0.40 daughters"],
        ["adult", "juvenile", "1.08 daughters"],
    ]
    values = values_of(plot)
    assert readings.reading(plot, values, readings.Spot(values[1], 1)) == ["adult to juvenile", "1.08 daughters"]


def test_a_tangle_gives_way_to_what_matters_most():
    result = result_of({"matrix": np.full((6, 6), 0.1).tolist()})
    assert [plot.title for plot in result.plots if plot.place == "answer"] == ["What matters most"]
