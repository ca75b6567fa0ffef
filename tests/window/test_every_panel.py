"""One contract for the panels of every example."""

import re

import pytest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QComboBox,
    QHeaderView,
    QLineEdit,
    QPlainTextEdit,
    QSlider,
    QToolButton,
    QWidget,
)

from engine.examples import EXAMPLES, example
from engine.project.archive import Stored
from engine.project.kinds import KINDS
from gui.forms import FORMS
from gui.project.session import DATA
from gui.results import checklist
from gui.results.panel import TABS
from gui.results.plots import PlotCard
from gui.results.tables import TableCard

CODE = re.compile(r'["~_]|\b(phi|psi|stratum|beta\d)\b')
INPUTS = (QAbstractButton, QAbstractItemView, QAbstractSpinBox, QComboBox, QLineEdit, QPlainTextEdit, QSlider)


def is_nameless(widget):
    if not isinstance(widget, INPUTS) or isinstance(widget, QHeaderView) or isinstance(widget.parent(), INPUTS):
        return False
    return not (widget.accessibleName() or (isinstance(widget, QAbstractButton) and widget.text()))


def test_every_kind_has_a_form_and_an_example():
    assert set(FORMS) == set(KINDS) == {own.kind for name in EXAMPLES for own in example(name).analyses}


def check_tabs(user, result):
    """The answer fits the screen, and all else that the result holds is on one of the tabs."""
    results = user.window.panel.results
    assert result.headline in user.words
    assert len(result.headline) <= 90
    assert len(user.key_numbers) == len(result.key_numbers)
    assert results.area.verticalScrollBar().maximum() == results.area.horizontalScrollBar().maximum() == 0, result.name
    plots, tables, words = [], [], ""
    for tab in [name for at, name in enumerate(TABS) if results.tabs.isTabVisible(at)]:
        user.tab(tab)
        plots += [card.plot for card in user.all(PlotCard)]
        tables += [card.table for card in user.all(TableCard)]
        words += user.words
        assert [own for own in user.all(QWidget) if is_nameless(own)] == []
        if tab == "Answer":
            assert not CODE.search("\n".join([result.headline, result.gloss, *user.key_numbers]))
        user.window.grab()  # a fault in painting shows only now
    assert len(plots) == len(result.plots)
    assert all(plot in plots for plot in result.plots)
    assert all(table in tables for table in result.tables if table.title != checklist.TITLE)
    texts = [result.summary, result.methods, *result.notes, *(notice.message for notice in result.warnings)]
    assert all(text in words for text in [*texts, *(check.finding for check in result.checks)])


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_panel_shows_its_result_and_names_its_inputs(user, name):
    project = example(name)
    for own in (own for own in project.analyses if own.kind == "senescence_study"):
        project = project.with_changed(own.id, {"datasets": 2, "known": [0.5]})  # for speed
    user.window.show_project(Stored(project), None, run_all=True)
    user.wait()
    assert user.window.panel.result.headline in user.words
    assert user.window.panel.result.key_numbers
    assert user.window.panel.area.verticalScrollBar().maximum() == 0, "the overview does not fit"
    for key in [*(DATA + own for own in project.datasets), *(own.id for own in project.analyses)]:
        user.window.show_part(key)
        panel, result = user.window.panel, user.status.result
        for head in panel.findChildren(QToolButton, "section"):
            head.setChecked(True)
        user.wait()
        assert user.status.is_current, key
        assert [own for own in user.all(QWidget) if is_nameless(own)] == [], key
        assert panel.form.area.widget().width() <= panel.form.area.viewport().width(), f"{key} is clipped"
        assert user.window.minimumSizeHint().width() <= 1340, key
        if key.startswith(DATA):
            assert result.headline in user.words and result.gloss in user.words
            assert all(notice.message in user.words for notice in result.warnings)
            user.window.grab()
        else:
            check_tabs(user, result)
    assert user.session.project == project, "looking changed the project"
