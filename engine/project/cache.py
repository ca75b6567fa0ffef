"""Work that is done once, whichever threads ask for it."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Generic, TypeVar

from engine.core.errors import InputError
from engine.core.progress import Progress

T = TypeVar("T")


class Cache(Generic[T]):
    """Keeps the outcomes used last. Bad input is an outcome too: the same input would fail in the same way."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._outcomes: OrderedDict[str, T | InputError] = OrderedDict()
        self._busy: set[str] = set()
        self._changed = threading.Condition()

    def peek(self, key: str) -> T | InputError | None:
        with self._changed:
            if key in self._outcomes:
                self._outcomes.move_to_end(key)
            return self._outcomes.get(key)

    def put(self, key: str, outcome: T | InputError) -> None:
        with self._changed:
            self._outcomes[key] = outcome
            while len(self._outcomes) > self._size:
                self._outcomes.popitem(last=False)

    def forget(self, key: str) -> None:
        with self._changed:
            self._outcomes.pop(key, None)

    def get(self, key: str, work: Callable[[], T], progress: Progress) -> T:
        with self._changed:
            while key in self._busy:
                progress.check()
                self._changed.wait(0.05)
            if (outcome := self.peek(key)) is None:
                self._busy.add(key)
        if outcome is None:
            try:
                outcome = work()
            except InputError as error:
                outcome = error
            finally:
                with self._changed:
                    if outcome is not None:
                        self.put(key, outcome)
                    self._busy.discard(key)
                    self._changed.notify_all()
        if isinstance(outcome, InputError):
            raise outcome.with_traceback(None)
        return outcome
