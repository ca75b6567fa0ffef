"""Running the parts of a job on all cores."""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from typing import TypeVar

from engine.core.progress import Progress

T = TypeVar("T")
R = TypeVar("R")


def cores() -> int:
    """The number of threads to use: ANNULI_THREADS, or every core where that is unset or 0."""
    wanted = os.environ.get("ANNULI_THREADS", "")
    if wanted.strip("0"):
        return int(wanted) if wanted.isdigit() else 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def each(
    work: Callable[[T, Progress], R], items: Sequence[T], progress: Progress, tick: Callable[[], None] | None = None
) -> Iterator[tuple[int, R]]:
    """Yield each item's position and outcome as it finishes. `tick` is called meanwhile, on the caller's thread."""
    stop = threading.Event()
    patience = sys.getswitchinterval()
    # A thread that comes back from a kernel would wait 5 ms for Python's lock, which is longer than most kernels run.
    sys.setswitchinterval(min(patience, 2e-4))
    with ThreadPoolExecutor(cores(), "annuli") as pool:
        waiting = {pool.submit(work, item, Progress(None, stop)): index for index, item in enumerate(items)}
        try:
            while waiting:
                done, _ = wait(waiting, 0.1, FIRST_COMPLETED)
                (tick or progress.check)()
                for future in done:
                    yield waiting.pop(future), future.result()
        finally:
            stop.set()
            sys.setswitchinterval(patience)
            for future in waiting:
                future.cancel()
