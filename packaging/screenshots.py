"""Make the manual's pictures from the examples: run it with the Python of .venv, on a display or under xvfb-run."""

import os
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PICTURES = {
    "assessment": ("birds", "Assessment"),
    "data": ("snakes", ""),
    "survival": ("snakes", "Survival by stage"),
    "viability": ("snakes", "Viability"),
}


def main() -> None:
    sys.path.insert(0, str(ROOT))
    os.environ["ANNULI_HOME"] = tempfile.mkdtemp()
    from gui.project.session import DATA
    from gui.shell.application import Application
    from gui.shell.self_test import settle
    from gui.shell.window import Window

    app = Application()
    window = app.window = Window()
    window.set_theme("light")
    window.resize(1280, 720)
    window.show()
    folder = ROOT / "docs" / "pictures"
    folder.mkdir(exist_ok=True)
    for name, (example, part) in PICTURES.items():
        window.documents.open_example(example)
        settle(window)
        ids = {analysis.name: analysis.id for analysis in window.session.project.analyses}
        window.show_part(ids.get(part, f"{DATA}data"))
        for _ in range(10):  # the layouts take a few turns to come to rest
            settle(window)
        window.grab().save(str(folder / f"{name}.png"))
    window.close()


if __name__ == "__main__":
    main()
