"""Makes runs in processes of this machine."""

import collections
import concurrent.futures
import os
import re
import signal
import threading
import time
from collections.abc import Iterable, Iterator
from typing import Any

from shopsearch.experiments.execution import Outcome, Task, execute


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _cause_of_death(error: Exception) -> str:
    cause = codes[1] if (codes := re.search(r"\{(.*)\}", str(error))) else "cause unknown"
    is_crash = re.search("SEGV|BUS|ILL|FPE|ABRT", cause)
    return f"its process died: {cause}" + ". Try `shopsearch plugin check`." * bool(is_crash)


class LocalPool:
    """A process for each slot, in a pool of its own, so that a crash fails one run only.

    A process is replaced when it dies, and when a run leaves a thread spinning in it.
    """

    def __init__(self, slots: int) -> None:
        self._slots: list[Any] = [None] * slots

    def _submit(self, slot: int, task: Task) -> concurrent.futures.Future[Outcome]:
        import loky

        self._slots[slot] = self._slots[slot] or loky.ProcessPoolExecutor(
            1, initializer=_follow_parent, initargs=(os.getpid(),)
        )
        try:
            return self._slots[slot].submit(execute, task)  # type: ignore[no-any-return]
        except loky.BrokenProcessPool as error:
            failed = concurrent.futures.Future[Outcome]()
            failed.set_exception(error)
            return failed

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Outcome]]:
        import loky

        waiting = collections.deque(tasks)
        sent: list[list[tuple[Task, Any]]] = [[] for _ in self._slots]

        def fill() -> None:
            # With its next run at hand, a process does not wait for this one. The last runs are
            # held back, as they should go to whichever is free first.
            for depth in (1, 2):
                for slot, queue in enumerate(sent):
                    if len(queue) < depth and len(waiting) > (depth - 1) * len(sent):
                        task = waiting.popleft()
                        queue.append((task, self._submit(slot, task)))

        fill()
        while running := {queue[0][1]: slot for slot, queue in enumerate(sent) if queue}:
            for future in concurrent.futures.wait(running, return_when="FIRST_COMPLETED").done:
                slot = running[future]
                task, _ = sent[slot].pop(0)
                try:
                    outcome = future.result()
                except loky.BrokenProcessPool as error:
                    outcome = Outcome(error=_cause_of_death(error), spoils_process=True)
                if outcome.spoils_process:
                    waiting.extendleft(unstarted for unstarted, _ in sent[slot])
                    self._slots[slot].shutdown(kill_workers=True)
                    self._slots[slot], sent[slot] = None, []
                fill()
                yield task, outcome

    def close(self) -> None:
        for executor in filter(None, self._slots):
            executor.shutdown(kill_workers=True)
