"""A stopwatch that leaves out compiling, which no time limit should count."""

import contextlib
import threading
import time
from collections.abc import Iterator
from contextvars import ContextVar


class Clock:
    """The time of one piece of work, such as a run. Other work's compiling does not stop it.

    It counts what its threads get to use: with one of two in the compiler, it runs at half speed.
    """

    def __init__(self) -> None:
        self.cache_misses = 0
        self._outer = current_clock.get()
        self._lock = threading.Lock()
        self._threads: dict[str, set[int]] = {"working": set(), "compiling": set(), "queued": set()}
        self._seconds, self._since, self._speed = 0.0, time.perf_counter(), 1.0

    @property
    def seconds(self) -> float:
        with self._lock:
            return self._seconds + self._speed * (time.perf_counter() - self._since)

    @property
    def is_stopped(self) -> bool:
        return self._speed == 0

    def working(self) -> contextlib.AbstractContextManager[None]:
        """This thread does a share of the work."""
        return self._as("working")

    def queued(self) -> contextlib.AbstractContextManager[None]:
        """This thread waits for the others. While one of them compiles, so does this, in effect."""
        return self._as("queued")

    @contextlib.contextmanager
    def _as(self, activity: str) -> Iterator[None]:
        thread, threads = threading.get_ident(), self._threads[activity]
        if thread in threads:
            yield
            return
        with self._changing():
            threads.add(thread)
        try:
            yield
        finally:
            with self._changing():
                threads.remove(thread)

    @contextlib.contextmanager
    def _changing(self) -> Iterator[None]:
        with self._lock:
            now = time.perf_counter()
            self._seconds, self._since = self._seconds + self._speed * (now - self._since), now
            yield
            working, compiling, queued = self._threads.values()
            held_up = len(compiling | queued) if compiling else 0
            self._speed = max(1 - held_up / max(len(working), 1), 0.0)


current_clock: ContextVar[Clock | None] = ContextVar("clock", default=None)


def _clocks() -> Iterator[Clock]:
    clock = current_clock.get()
    while clock:
        yield clock
        clock = clock._outer


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    """This thread compiles, loads code, or waits for its turn to do so."""
    with contextlib.ExitStack() as stack:
        for clock in _clocks():
            stack.enter_context(clock._as("compiling"))
        yield


def note_cache_miss() -> None:
    for clock in _clocks():
        clock.cache_misses += 1
