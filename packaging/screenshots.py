"""Make the manual's pictures from the examples: run it with the Python of .venv, on a display or under xvfb-run."""

import os
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PICTURES = {
    "overview": ("birds", "Overview"),
    "data": ("snakes", "simulated snakes.csv"),
    "survival": ("birds", "Hard winters and mass"),
    "viability": ("snakes", "Viability"),
}


def main() -> None:
    sys.path.insert(0, str(ROOT))
    os.environ["ANNULI_HOME"] = tempfile.mkdtemp()
    from PySide6.QtWidgets import QWidget

    from gui.shell.application import Application
    from gui.shell.self_test import settle
    from gui.shell.sidebar import lines
    from gui.shell.window import Window

    app = Application()
    window = app.window = Window()
    window.set_theme("light")
    window.resize(1366, 768)
    window.show()
    folder = ROOT / "docs" / "pictures"
    folder.mkdir(exist_ok=True)

    def save(name: str, widget: QWidget) -> None:
        for _ in range(10):  # the layouts take a few turns to come to rest
            settle(window)
        widget.grab().save(str(folder / f"{name}.png"))

    for name, (example, part) in PICTURES.items():
        window.documents.open_example(example)
        settle(window)
        window.show_part(next(line.key for line in lines(window.session.project) if line.name == part))
        save(name, window)
    window.show_gallery()
    save("questions", app.activeModalWidget() or window)
    window.close()


if __name__ == "__main__":
    main()
