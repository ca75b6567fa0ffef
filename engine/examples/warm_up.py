"""Compiling the kernels before they are needed. The window has other processes do it, so that it stays quick."""

import os
from contextlib import suppress

from engine.core.compiled import FOLDER

# Each part of the compiled code, and the examples that use most of it.
_RECIPES = {"recapture": ("birds",), "growth": ("reptiles", "turtle-growth")}


def cold_parts() -> list[str]:
    return [part for part in _RECIPES if FOLDER and not os.path.exists(FOLDER / f"{part}.done")]


def warm_up(part: str) -> int:
    import numpy as np

    from engine.core.progress import Progress
    from engine.examples import example
    from engine.growth.kernels.hazards import curves
    from engine.project.outcome import run_project
    from engine.project.runner import Runner
    from engine.recapture.models.multistate import Multistate

    for name in _RECIPES[part]:
        run_project(example(name), Runner(), Progress())
    if part == "recapture":  # the birds have no states, and so leave out the forward kernel
        snakes = example("snakes")
        by_stage = next(own for own in snakes.analyses if isinstance(own, Multistate))
        Runner().run(snakes, by_stage.id, Progress())
    if part == "growth":
        curves(0, np.zeros((1, 5)), np.zeros(1))
    if FOLDER:
        with suppress(OSError):  # the next start then tries again
            (FOLDER / f"{part}.done").touch()
    return 0
