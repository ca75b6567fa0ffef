"""How quick the window is. On X11 with xdotool: python tests/benchmarks/window.py [COMMAND OF AN INSTALLED ANNULI]"""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from statistics import median

from speed import HERE, long_log, timed

os.environ["ANNULI_HOME"] = tempfile.mkdtemp()

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QSlider, QToolButton

from engine.project.archive import Stored
from gui.shell.application import Application
from gui.shell.self_test import settle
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


def inside():
    app = Application()
    window = app.window = Window()
    window.show()

    def redraw(slider, step):
        slider.setValue(slider.value() + step)
        app.processEvents()

    window.documents.open_example("published-rates")
    settle(window)
    next(own for own in window.findChildren(QToolButton) if own.text() == "What if?").setChecked(True)
    settle(window)
    slider = next(own for own in window.findChildren(QSlider) if own.isVisible())
    print(f"A what-if slider redraws in {1000 * timed(lambda: redraw(slider, 1), 50):.1f} ms")

    big, ticks, timer = long_log(1_000_000), [], QTimer(interval=10)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    window.show_project(Stored(big.without("a1")), None)
    timer.start()
    settle(window)
    longest = max(after - before for before, after in itertools.pairwise(ticks))
    print(
        f"1,000,000 rows open in {ticks[-1] - ticks[0]:.1f} s; the window's longest pause meanwhile is {longest:.2f} s"
    )
    bar = window.panel.sheet.verticalScrollBar()
    print(f"They scroll at {1000 * timed(lambda: redraw(bar, 5000), 50):.0f} ms a page")
    window.close()


if __name__ == "__main__":
    command = sys.argv[1:] or [sys.executable, HERE.parents[1] / "main.py"]
    print(f"The window appears in {median(launch(command) for _ in range(5)):.2f} s")
    if not sys.argv[1:]:
        inside()
