"""Nothing here imports Qt until it is known to load."""

import gc
import os
import threading

import pytest

from gui.shell.system import obstacle


class _WithoutQt(pytest.Module):
    def collect(self):
        if os.environ.get("CI"):
            pytest.fail(obstacle(), pytrace=False)
        pytest.skip(obstacle())


def pytest_pycollect_makemodule(module_path, parent):
    return _WithoutQt.from_parent(parent, path=module_path) if obstacle() else None


@pytest.fixture(scope="session")
def themed(qapp):
    import matplotlib
    from PySide6.QtGui import QFont, QFontDatabase

    from gui.widgets.theme import apply_theme

    if not QFontDatabase.families():  # on Windows without a screen, where every letter would be a wide box
        QFontDatabase.addApplicationFont(f"{matplotlib.get_data_path()}/fonts/ttf/DejaVuSans.ttf")
        qapp.setFont(QFont("DejaVu Sans", 9))
    apply_theme(qapp, "light")


@pytest.fixture
def launch(themed, qtbot, tmp_path, monkeypatch):
    """Opens a window, with a user at it. Afterwards no thread or window may be left."""
    from window.user import User

    monkeypatch.setenv("ANNULI_HOME", str(tmp_path / "home"))
    users = []
    gc.disable()  # as the application does: a job's thread must never free a widget

    def launch():
        users.append(User(qtbot, tmp_path))
        return users[-1]

    yield launch
    for user in users:
        user.leave()
    users.clear()
    gc.collect(0)  # all that the test made is still in the youngest generation
    gc.enable()
    assert [thread for thread in threading.enumerate() if thread.name == "annuli job"] == []


@pytest.fixture
def user(launch):
    return launch()


@pytest.fixture
def with_data(user):
    """At the data panel of a log of ringed birds."""
    from engine.examples import simulated

    user.drop("birds.csv", simulated.birds())
    user.go_to("birds.csv")
    return user


@pytest.fixture
def with_fit(with_data):
    """At the constant model of those birds."""
    with_data.add("Survival")
    return with_data


class Gate:
    """While it is shut, an analysis that has its result waits to hand it over, deaf to Cancel."""

    def __init__(self):
        self.is_open, self.is_reached, self.runs = threading.Event(), threading.Event(), 0
        self.is_open.set()

    def shut(self):
        self.is_open.clear()
        self.is_reached.clear()

    def open(self):
        self.is_open.set()


@pytest.fixture
def gate(launch, monkeypatch):
    from engine.project import runner

    gate, run = Gate(), runner.run_analysis

    def held(*arguments):
        gate.runs += 1
        result = run(*arguments)
        gate.is_reached.set()
        gate.is_open.wait(120)
        return result

    monkeypatch.setattr(runner, "run_analysis", held)
    yield gate
    gate.open()
