"""Makes runs on a Dask cluster."""

import collections
import concurrent.futures
import logging
import multiprocessing
import pickle
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from shopsearch.core import UsageError, import_extra
from shopsearch.experiments.execution import Outcome, Task
from shopsearch.experiments.local import LocalPool

_CONNECT_SECONDS, _POLL_SECONDS = 15, 1
_GONE = "the cluster is gone. Run the command again to do the rest."
_this_thread = threading.local()
log = logging.getLogger("shopsearch")


def execute_apart(task: bytes) -> bytes:
    """On a Dask worker. Each of its threads has a process, so that no run can harm another."""
    if not hasattr(_this_thread, "pool"):
        multiprocessing.current_process().daemon = False  # or it may have no children
        _this_thread.pool = LocalPool(1)
    ((_, outcome),) = _this_thread.pool.run([pickle.loads(task)])
    return pickle.dumps(outcome)


def _portable_entry() -> Callable[[bytes], bytes | str]:
    """A local function travels by value, so a machine without shopsearch can read it and say so."""

    def shopsearch_run(task: bytes) -> bytes | str:
        try:
            from shopsearch.experiments.cluster import execute_apart
        except ImportError:
            from distributed import get_worker

            return str(get_worker().address)
        return execute_apart(task)

    return shopsearch_run


class ClusterPool:
    """Dask gives the runs of a lost worker to another. Only this process stores results."""

    def __init__(self, address: str) -> None:
        self._distributed, self._address = import_extra("distributed", "cluster"), address
        try:
            self._client = self._distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise UsageError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._unfit: set[str] = set()
        self._is_empty, self._news = False, threading.Event()

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Outcome]]:
        suspects = []
        for task, outcome in self._run(tasks, is_alone=False):
            if outcome is None:
                suspects.append(task)
            else:
                yield task, outcome
        # Dask blames a worker's death on every task that it had been sent.
        for task, outcome in self._run(suspects, is_alone=True):
            yield task, outcome or Outcome(error="every worker that took it died")

    def _run(self, tasks: Iterable[Task], is_alone: bool) -> Iterator[tuple[Task, Outcome | None]]:
        """The outcome is None if workers died with the task."""
        waiting, running = collections.deque(tasks), dict[Any, Task]()
        while waiting or running:
            threads = self._fit_workers()
            # With a queue, the workers that cannot run it would steal from it again and again.
            room = 1 if is_alone else max(sum(threads.values()) * (1 if self._unfit else 2), 2)
            while waiting and len(running) < room:
                running[self._submit(waiting[0], list(threads))] = waiting[0]
                waiting.popleft()
            for future in self._finished(running):
                task, answer = running.pop(future), self._answer(future)
                if isinstance(answer, str):
                    self._set_aside(answer)
                    waiting.appendleft(task)
                else:
                    yield task, answer

    def _fit_workers(self) -> dict[str, int]:
        """Their threads, by address."""
        try:
            workers = self._client.nthreads()
        except (OSError, RuntimeError, AttributeError, concurrent.futures.CancelledError):
            raise UsageError(_GONE) from None
        if not workers and not self._is_empty:
            log.warning(f"the cluster at {self._address} has no workers. Waiting for one to join.")
        self._is_empty = not workers
        if workers and workers.keys() <= self._unfit:
            raise UsageError(
                f"no worker at {self._address} has this version of shopsearch. Install it there."
            )
        return {address: count for address, count in workers.items() if address not in self._unfit}

    def _set_aside(self, worker: str) -> None:
        if worker not in self._unfit:
            log.warning(f"the worker {worker} lacks this version of shopsearch, and gets no runs")
        self._unfit.add(worker)

    def _submit(self, task: Task, workers: list[str]) -> Any:
        placement = {"workers": workers, "allow_other_workers": True}
        future = self._client.submit(
            _portable_entry(),
            pickle.dumps(task),
            pure=False,
            **(placement if self._unfit and workers else {}),
        )
        future.add_done_callback(lambda _: self._news.set())
        return future

    def _finished(self, futures: Iterable[Any]) -> list[Any]:
        if not any(future.done() for future in futures):
            self._news.wait(_POLL_SECONDS)
        self._news.clear()
        return [future for future in futures if future.done()]

    def _answer(self, future: Any) -> Outcome | str | None:
        try:
            answer = future.result()
        except self._distributed.KilledWorker:
            return None
        except concurrent.futures.CancelledError:
            raise UsageError(_GONE) from None
        except Exception as error:
            return Outcome(error=f"{type(error).__name__}: {error}")
        return answer if isinstance(answer, str) else pickle.loads(answer)

    def close(self) -> None:
        self._client.close()
