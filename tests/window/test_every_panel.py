"""One contract for the panels of every example."""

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
from gui.results.plots import PlotCard
from gui.results.tables import TableCard

INPUTS = (QAbstractButton, QAbstractItemView, QAbstractSpinBox, QComboBox, QLineEdit, QPlainTextEdit, QSlider)


def is_nameless(widget):
    if not isinstance(widget, INPUTS) or isinstance(widget, QHeaderView) or isinstance(widget.parent(), INPUTS):
        return False
    return not (widget.accessibleName() or (isinstance(widget, QAbstractButton) and widget.text()))


def test_every_kind_has_a_form_and_an_example():
    assert set(FORMS) == set(KINDS) == {own.kind for name in EXAMPLES for own in example(name).analyses}


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_panel_shows_its_result_and_names_its_inputs(user, name):
    project = example(name)
    for own in (own for own in project.analyses if own.kind == "senescence_study"):
        project = project.with_changed(own.id, {"datasets": 2, "known": [0.5]})  # for speed
    user.window.show_project(Stored(project), None, run_all=True)
    user.wait()
    for key in [*(DATA + own for own in project.datasets), *(own.id for own in project.analyses)]:
        user.window.show_part(key)
        panel, result = user.window.panel, user.status.result
        for head in panel.findChildren(QToolButton, "section"):
            head.setChecked(True)
        user.wait()
        assert user.status.is_current, key
        assert result.summary in user.words, key
        assert all(notice.message in user.words for notice in result.warnings), key
        assert [own for own in user.all(QWidget) if is_nameless(own)] == [], key
        assert panel.form.area.widget().width() <= panel.form.area.viewport().width(), f"{key} is clipped"
        assert user.window.minimumSizeHint().width() <= 1340, key
        if not key.startswith(DATA):
            assert [card.plot for card in user.all(PlotCard)] == result.plots, key
            assert all(table in [card.table for card in user.all(TableCard)] for table in result.tables), key
        user.window.grab()  # a fault in painting shows only now
    assert user.session.project == project, "looking changed the project"
