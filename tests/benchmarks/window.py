"""How quick the window is. On X11 with xdotool: python tests/benchmarks/window.py [COMMAND OF AN INSTALLED ANNULI]"""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from statistics import median

from speed import HERE, long_log, timed

os.environ["ANNULI_HOME"] = tempfile.mkdtemp()

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtWidgets import QApplication, QSlider, QTabBar

from engine.examples import EXAMPLES
from engine.project.archive import Stored
from gui.shell.application import Application
from gui.shell.gallery import Gallery
from gui.shell.launch import get_ready
from gui.shell.self_test import settle
from gui.shell.sidebar import lines
from gui.shell.window import Window


def launch(command):
    """Seconds until the window is on the screen."""
    start = time.perf_counter()
    with subprocess.Popen(command) as running:
        while subprocess.run(
            ["xdotool", "search", "--all", "--onlyvisible", "--pid", str(running.pid), "--name", "Annuli"],
            capture_output=True,
        ).returncode:
            time.sleep(0.02)
        seconds = time.perf_counter() - start
        running.kill()
    return seconds


class Pauses:
    """The longest that the window goes without a turn of its event loop."""

    def __init__(self):
        self._ticks, self._timer = [time.perf_counter()], QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(lambda: self._ticks.append(time.perf_counter()))
        self._timer.start()

    def longest(self):
        self._timer.stop()
        return max(after - before for before, after in itertools.pairwise([*self._ticks, time.perf_counter()]))


def painted(window, action):
    """Seconds from an action to its page being painted, and the longest pause until the page is whole."""
    pauses, start = Pauses(), time.perf_counter()
    action()
    for request in (QEvent.Type.LayoutRequest, QEvent.Type.LayoutRequest, QEvent.Type.UpdateRequest):
        QApplication.sendPostedEvents(None, request)
    seconds = time.perf_counter() - start
    settle(window)
    return seconds, pauses.longest()


def report(what, seconds):
    slowest = max(seconds, key=seconds.get)
    figures = f"median {1000 * median(seconds.values()):.0f} ms, longest {1000 * seconds[slowest]:.0f} ms"
    over = sum(own > 0.1 for own in seconds.values())
    print(f"{what}: {figures} ({slowest}); {over} of {len(seconds)} over 100 ms")


def pages(window):
    """Every page and tab of every example, each on its first visit."""
    opening, switches, tabs, pauses = {}, {}, {}, {}
    for name in EXAMPLES:
        _, opening[name] = painted(window, partial(window.documents.open_example, name))
        for _ in range(20):  # a moment to read the overview
            settle(window)
        for line in [own for own in lines(window.session.project)[::-1] if own.key]:
            page = f"{name}, {line.name}"
            switches[page], pauses[page] = painted(window, partial(window.show_part, line.key))
            for bar in window.panel.findChildren(QTabBar):
                for tab in range(1, bar.count()):
                    place = f"{page}, {bar.tabText(tab)}"
                    tabs[place], pauses[place] = painted(window, partial(bar.setCurrentIndex, tab))
    _, pauses["Ask a question"] = painted(window, window.show_gallery)
    window.findChild(Gallery).reject()
    report("Switching pages", switches)
    report("Switching tabs", tabs)
    report("The longest pause of each", pauses)
    report("The longest pause while an example opens and runs", opening)


def inside():
    app = Application()
    window = app.window = Window()
    window.resize(1366, 768)
    window.show()
    _, pause = painted(window, lambda: get_ready(window))
    print(f"The longest pause on the start page is {1000 * pause:.0f} ms")
    pages(window)

    def redraw(slider, step):
        slider.setValue(slider.value() + step)
        app.processEvents()

    window.documents.open_example("published-rates")
    settle(window)
    window.show_part(window.session.project.analyses[0].id)
    window.panel.form.folds["What if?"].set_open(True)
    settle(window)
    slider = next(own for own in window.findChildren(QSlider) if own.isVisible())
    print(f"A what-if slider redraws in {1000 * timed(lambda: redraw(slider, 1), 50):.1f} ms")

    big, start = Stored(long_log(1_000_000).without("a1")), time.perf_counter()
    _, pause = painted(window, lambda: (window.show_project(big, None), window.show_data("data")))
    print(f"1,000,000 rows open in {time.perf_counter() - start:.1f} s; the longest pause is {1000 * pause:.0f} ms")
    bar = window.panel.sheet.verticalScrollBar()
    print(f"They scroll at {1000 * timed(lambda: redraw(bar, 5000), 50):.0f} ms a page")
    window.close()


if __name__ == "__main__":
    command = sys.argv[1:] or [sys.executable, HERE.parents[1] / "main.py"]
    print(f"The window appears in {median(launch(command) for _ in range(5)):.2f} s")
    if not sys.argv[1:]:
        inside()
