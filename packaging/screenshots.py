"""Make the manual's pictures from the water snake example: run it with the Python of .venv, on a display or under xvfb-run."""

import os
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def main() -> None:
    sys.path.insert(0, str(ROOT))
    os.environ["ANNULI_HOME"] = tempfile.mkdtemp()
    from gui.application import Application
    from gui.self_test import settle
    from gui.session import DATA
    from gui.window import Window

    app = Application()
    window = app.window = Window()
    window.set_theme("light")
    window.resize(1280, 720)
    window.show()
    window.documents.open_example("snakes")
    settle(window)
    ids = {analysis.name: analysis.id for analysis in window.session.project.analyses}
    (folder := ROOT / "docs" / "pictures").mkdir(exist_ok=True)
    for name, key in {
        "data": f"{DATA}data",
        "survival": ids["Survival by stage"],
        "viability": ids["Viability"],
    }.items():
        window.show_part(key)
        for _ in range(10):  # the layouts take a few turns to come to rest
            settle(window)
        window.grab().save(str(folder / f"{name}.png"))
    window.close()


if __name__ == "__main__":
    main()
