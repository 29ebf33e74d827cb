"""Where runs are made: in processes of this machine, or on a Dask cluster."""

import collections
import concurrent.futures
import contextlib
import functools
import hashlib
import importlib.metadata
import itertools
import os
import pickle
import platform
import re
import signal
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

import shopsearch
from shopsearch.core import Observer, PluginError, Status, UsageError, core_count, import_extra

_CONNECT_SECONDS = 15
_STATISTICS = ("listings", "moves_listed", "moves_made", "moves_repaired")


@attrs.frozen
class Task:
    """One run. `payload` is pickled, as it may name classes that only the plugins define."""

    key: str
    payload: bytes = attrs.field(repr=False)
    options: Mapping[str, Any]
    code_digest: str
    is_verifiable: bool
    """False if a component travels as an object: then it is the study's own by construction."""
    plugin_paths: tuple[str, ...]
    plugin_sources: Mapping[str, bytes] | None = attrs.field(default=None, repr=False)
    """For a worker on another machine: the files that `plugin_paths` are relative names of."""


@attrs.frozen
class Outcome:
    result: str | None = None
    error: str | None = None


class _LastStatus(Observer):
    status: Status

    def progressed(self, status: Status) -> None:
        self.status = status


@functools.cache
def versions() -> dict[str, str]:
    packages = {name: importlib.metadata.version(name) for name in ("numba", "numpy")}
    return {"shopsearch": shopsearch.__version__, "python": platform.python_version(), **packages}


@functools.lru_cache(maxsize=1)
def _unpacked(sources: tuple[tuple[str, bytes], ...]) -> Path:
    folder = _scratch().name
    for name, content in sources:
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_bytes(content)
    return Path(folder)


@functools.cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    """One folder for the process's life, so that an edited helper replaces its old self."""
    return tempfile.TemporaryDirectory(prefix="shopsearch-plugins-")


_verified: set[bytes] = set()


def execute(task: Task) -> Outcome:
    try:
        paths: Iterable[Any] = task.plugin_paths
        if task.plugin_sources is not None:
            folder = _unpacked(tuple(task.plugin_sources.items()))
            paths = [folder / path for path in task.plugin_paths]
        if paths:
            shopsearch.list_components("problem", plugins=paths)  # before the payload needs them
        instance, choices, objects = pickle.loads(task.payload)
        choices["plugins"] = [*paths, *objects]
        mark = hashlib.sha256(task.payload + task.code_digest.encode()).digest()
        if task.is_verifiable and (paths or mark not in _verified):
            if shopsearch.preview(instance, **choices).code_digest != task.code_digest:
                raise PluginError(
                    "the worker's shopsearch or plugin is not the study's: "
                    "another version, or edited since"
                )
            _verified.add(mark)
        last = _LastStatus()
        result = shopsearch.solve(instance, **choices, **task.options, observers=[last])
        study = {
            "versions": versions(),
            "code": task.code_digest,
            **{name: getattr(last.status, name) for name in _STATISTICS},
        }
        return Outcome(
            result=attrs.evolve(result, details={**result.details, "study": study}).to_json()
        )
    except (Exception, SystemExit) as error:
        kind = "" if isinstance(error, shopsearch.ShopsearchError) else f"{type(error).__name__}: "
        return Outcome(error=f"{kind}{error}")


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class LocalPool:
    """A process for each slot, in a pool of its own, so that a crash fails one run only."""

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
                    codes = re.search(r"\{(.*)\}", str(error))
                    outcome = Outcome(
                        error=f"its process died: {codes[1] if codes else 'cause unknown'}"
                    )
                    waiting.extendleft(unstarted for unstarted, _ in sent[slot])
                    self._slots[slot], sent[slot] = None, []
                fill()
                yield task, outcome

    def close(self) -> None:
        for executor in filter(None, self._slots):
            executor.shutdown(kill_workers=True)


class ClusterPool:
    """Dask gives the runs of a lost worker to another. Only this process stores results."""

    def __init__(self, address: str) -> None:
        self._distributed = import_extra("distributed", "cluster")
        try:
            self._client = self._distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise UsageError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Outcome]]:
        waiting, finished = iter(tasks), self._distributed.as_completed(loop=self._client.loop)
        running: dict[Any, Task] = {}

        def fill() -> None:
            # A short queue: Dask blames a worker's death on every task that it had been sent.
            room = max(2 * sum(self._client.nthreads().values()), 2) - len(running)
            for task in itertools.islice(waiting, max(room, 0)):
                future = self._client.submit(execute, task, pure=False)
                running[future] = task
                finished.add(future)

        fill()
        for future in finished:
            try:
                outcome = future.result()
            except self._distributed.KilledWorker:
                outcome = Outcome(error="every worker that took it died")
            except concurrent.futures.CancelledError:
                raise UsageError(
                    "the cluster is gone. Run the command again to do the rest."
                ) from None
            except Exception as error:
                outcome = Outcome(error=f"{type(error).__name__}: {error}")
            yield running.pop(future), outcome
            fill()

    def close(self) -> None:
        self._client.close()


Pool = LocalPool | ClusterPool


def open_pool(cluster: str | None, jobs: int | None, workers: int) -> contextlib.closing[Pool]:
    if cluster is None:
        return contextlib.closing(LocalPool(jobs or max(core_count() // workers, 1)))
    if jobs is not None:
        raise UsageError(
            "--jobs is for this machine. A cluster makes as many runs at once as it has threads."
        )
    return contextlib.closing(ClusterPool(cluster))
