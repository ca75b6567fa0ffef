"""Plots as they are laid out for the screen and for print."""

from itertools import combinations

import numpy as np
import pytest
from drawn_trees import tree_plot
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.core.results import NEUTRAL, Plot, Series
from engine.report.drawing import COLOURS, data_behind, legible
from engine.report.figures import Style, figure
from engine.report.plotting import readings
from engine.report.plotting.layout import lay_out
from engine.report.plotting.shapes import Box, Dots, Page, Words
from engine.report.plotting.tree import Tree
from engine.report.plotting.values import values_of

YEARS = [str(year) for year in range(2010, 2015)]


def page(width=400, height=240, **more):
    return Page(width, height, 14, lambda text, is_bold: 7 * len(text), **more)


def laid_out(plot, on=None):
    return lay_out(plot, values_of(plot), on or page())


def words(picture):
    return {shape.text: shape for shape in picture.marks + picture.in_front if isinstance(shape, Words)}


def assert_legible(picture, on):
    shapes = [shape for shape in picture.marks + picture.in_front if isinstance(shape, Words)]
    boxes = [on.box(shape).grown(-0.01) for shape in shapes]
    assert not any(one.meets(other) for one, other in combinations(boxes, 2))
    assert all(Box(0, 0, on.width, picture.height).holds(box) for box in boxes)


def line(name, y, colour=0, **more):
    return Series(style="line", x=range(len(y)), y=y, name=name, colour=colour, **more)


def read_at(plot, x, y):
    values, frame = values_of(plot), laid_out(plot).frame
    spot = readings.nearest(plot, values, frame, *map(float, frame.place(x, y)))
    return readings.reading(plot, values, spot) if spot else None


def test_counts_start_at_zero_and_years_are_whole():
    series = [Series(style="line", x=[2010, 2011, 2012], y=[1800, 1950, 1900])]
    plot = Plot(title="Animals present", x_label="Year", y_label="Animals", series=series)
    assert set(words(laid_out(plot, page(800)))) == {"0", "500", "1,000", "1,500", "2,000", "2010", "2011", "2012"}
    assert {"Year", "Animals"} <= set(words(laid_out(plot, page(is_print=True))))


def test_a_few_animals_have_whole_ticks_and_a_ratio_stays_near_one():
    few = Plot(title="", x_names=["a", "b"], series=[Series(style="bars", x=[0, 1], y=[1, 2])])
    assert set(words(laid_out(few))) == {"0", "1", "2", "a", "b"}
    ratio = Series(style="points", x=[0], y=[1.01], lower=[0.98], upper=[1.04])
    plot = Plot(title="", series=[ratio, Series(style="guide", x=[-1, 1], y=[1, 1])])
    assert laid_out(plot).frame.y == pytest.approx((0.98, 1.04))


@pytest.mark.parametrize("size", [(240, 130), (400, 240), (830, 500)])
def test_lines_are_named_at_their_ends_in_order(size):
    ends = {"north": 0.5, "south": 0.52, "east": 0.51, "west": 0.9}
    series = [line(name, [0.1, 0.3, end], colour) for colour, (name, end) in enumerate(ends.items())]
    picture = laid_out(Plot(title="", series=series), on := page(*size))
    names = [words(picture)[name] for name in ("west", "south", "east", "north")]
    assert [name.ink for name in names] == [3, 1, 2, 0]
    assert sorted(names, key=lambda name: name.y) == names
    assert min(name.x for name in names) > picture.frame.box.right
    assert_legible(picture, on)


def test_what_has_no_end_or_no_room_is_named_in_a_legend():
    cloud = Series(style="points", x=[3, 1, 2], y=[1, 2, 3], name="lizards")
    doubtful = Series(style="points", x=[3], y=[2], lower=[1], upper=[3], name="(do not quote)", colour=NEUTRAL)
    many = [line(f"site {at}", [1, 2, 3, 2], at) for at in range(16)]
    for series in ([cloud, doubtful], many):
        picture = laid_out(Plot(title="", series=series), on := page())
        assert all(words(picture)[own.name].y < picture.frame.box.top for own in series)
        assert_legible(picture, on)


def test_a_levels_name_is_never_pushed_to_another_level():
    lines = [line(name, [900, 50, end], end) for end, name in enumerate("abcd")]
    level = Series(style="guide", x=[0, 2], y=[10, 10], name="Threshold")
    picture = laid_out(Plot(title="", series=[*lines, level]))
    assert words(picture)["Threshold"].y < picture.frame.box.top


def test_bars_with_long_names_lie_on_their_sides():
    names = ["juvenile survival", "share of females that breed", "litter size"]
    plot = Plot(title="", y_label="Elasticity", x_names=names, series=[Series(style="bars", x=[0, 1, 2], y=[3, 2, 1])])
    picture = laid_out(plot)
    assert picture.frame.is_sideways
    assert set(names) <= set(words(picture))
    assert_legible(picture, page())
    assert read_at(plot, 1, 0.5) == [names[1], "Elasticity: 2"]


@pytest.mark.parametrize("size", [(240, 400), (830, 130)])
def test_a_diagram_keeps_its_shape(size):
    series = [line("", [0, 1, 0]), Series(style="text", x=[2], y=[1], labels=["at the very edge"])]
    picture = laid_out(Plot(title="", series=series, diagram=True), on := page(*size))
    assert picture.frame.box.width == pytest.approx(2 * picture.frame.box.height)
    assert_legible(picture, on)


def test_every_kind_of_mark_gives_its_value():
    x = range(5)
    series = [
        Series(style="bars", x=x, y=[100] * 5, name="Recaptures"),
        Series(style="bars", x=x, y=[150] * 5, name="First captures", stacked=True),
        line("Estimated", [640.4] * 5, lower=[451.2] * 5, upper=[838.9] * 5),
        Series(style="band", x=x, lower=[1000] * 5, upper=[1234.5] * 5, name="Ceiling"),
        Series(style="points", x=[2.1], y=[1500], labels=["row 7"]),
    ]
    plot = Plot(title="", y_label="Animals", x_names=YEARS, series=series, is_quotable=False)
    assert read_at(plot, 1, 50) == ["Recaptures", "2011", "Animals: 100", "Do not quote"]
    assert read_at(plot, 1, 120)[:3] == ["First captures", "2011", "Animals: 150"]
    assert read_at(plot, 2.6, 820)[:3] == ["Estimated", "2013", "Animals: 640 (451 to 839)"]
    assert read_at(plot, 0.2, 1100)[:3] == ["Ceiling", "2010", "Animals: 1,000 to 1,234"]
    assert read_at(plot, 2.1, 1500)[:3] == ["row 7", "2012", "Animals: 1,500"]
    assert read_at(plot, 4.4, 1500) is None


def test_a_histograms_bar_gives_its_class():
    plot = Plot(title="", x_label="Length", series=[Series(style="bars", x=[110, 130], y=[4, 9])])
    assert read_at(plot, 125, 2) == ["Length: 120 to 140", "9"]


def test_words_in_a_pale_colour_are_darkened():
    assert legible(COLOURS[0], "#FFFFFF") == COLOURS[0].lower()
    assert int(legible("#E69F00", "#FFFFFF")[1:3], 16) < 0xB0


numbers = st.none() | st.sampled_from([0, 1, 2011, 1e-12, 1e15]) | st.floats(-1e6, 1e6).map(lambda own: round(own, 9))


@st.composite
def any_series(draw):
    size = draw(st.integers(0, 4))
    x, y, lower, upper = (draw(st.lists(numbers, min_size=size, max_size=size)) for _ in range(4))
    style = draw(st.sampled_from(["points", "line", "band", "bars", "thread", "guide", "text"]))
    limits = {"lower": lower, "upper": upper} if draw(st.booleans()) else {}
    return Series(style=style, x=x, y=y, labels=["a"] * size, name=draw(st.sampled_from(["", "a", "b" * 90])), **limits)


@settings(max_examples=100, deadline=None)
@given(
    st.lists(any_series(), max_size=3),
    st.sampled_from([[], [""], YEARS, ["a long name indeed"] * 3]),
    st.booleans(),
    st.sampled_from([1, 300]),
)
def test_any_numbers_can_be_laid_out_and_read(series, names, is_diagram, size):
    plot = Plot(title="", series=series, x_names=names, diagram=is_diagram)
    values, frame = values_of(plot), laid_out(plot, page(size, size)).frame
    assert np.isfinite([*frame.box, *frame.x, *frame.y]).all()
    first = readings.stepped(readings.readable(plot, values), None, 1, 0)
    for spot in filter(None, (first, readings.nearest(plot, values, frame, 100, 100))):
        assert "nan" not in "".join(readings.reading(plot, values, spot))


@pytest.mark.parametrize("row", [0.2, 3, 12, 30])
def test_a_trees_names_never_overlap_and_what_was_found_is_named(row):
    tree, on = Tree.of(tree_plot(2000)), page(800, 500)
    assert tree.matching("SPECIES_0007") == [7]
    picture = tree.lay_out(on, row, found=[7])
    boxes = [on.box(own).grown(-0.01) for own in words(picture).values()]
    assert not any(one.meets(other) for one, other in combinations(boxes, 2))
    assert "Species 0007" in words(picture)


def test_a_trait_is_beside_its_own_tip_on_its_scale():
    plot = tree_plot(20)
    tree, on = Tree.of(plot), page(800, 500)
    picture = tree.lay_out(on, 20)
    dots = next(shape for shape in picture.marks if isinstance(shape, Dots))
    shown = words(picture)
    assert (dots.x[10], dots.y[10]) == pytest.approx((shown["10"].x, shown["Species 0010"].y))
    assert tree.reading(10) == ["Species 0010", "Mass: 10"]
    assert ["Species 0010", 10] in data_behind(plot).rows
    svg = figure(plot, "svg", Style()).decode()
    assert all(text in svg for text in ["Mass", *tree.names])


def test_every_tip_of_a_large_tree_is_named_in_print():
    tree = Tree.of(tree_plot(300))
    assert set(tree.names) <= set(words(tree.printed(page(is_print=True))))
