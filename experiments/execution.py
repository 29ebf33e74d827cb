"""One run of a study, as the process that makes it sees it."""

import contextlib
import functools
import hashlib
import importlib.metadata
import pickle
import platform
import re
import tempfile
import threading
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

import shopsearch
from shopsearch.core import Observer, PluginError, Status, core_count
from shopsearch.experiments.study import checksum

_STATISTICS = ("listings", "moves_listed", "moves_made", "moves_repaired", "moves_repeated")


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
    spoils_process: bool = False
    """A thread of the run would not stop, and would take its time from any later run."""


class _LastStatus(Observer):
    status: Status

    def progressed(self, status: Status) -> None:
        self.status = status


@functools.cache
def versions() -> dict[str, str]:
    packages = {name: importlib.metadata.version(name) for name in ("numba", "numpy")}
    return {"shopsearch": shopsearch.__version__, "python": platform.python_version(), **packages}


@functools.cache
def machine() -> str:
    processor = platform.processor() or platform.machine()
    with contextlib.suppress(OSError, TypeError):
        found: Any = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
        processor = found[1]
    return f"{processor}, {core_count()} cores, {platform.system()}"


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


def _has_stray_thread() -> bool:
    return any(thread.name.startswith("shopsearch") for thread in threading.enumerate())


_is_spoiled = threading.Event()


def execute(task: Task) -> Outcome:
    """A process makes one run at a time, and none after one that spoiled it."""
    if _is_spoiled.is_set():
        return Outcome(spoils_process=True)
    outcome = _execute(task)
    if _has_stray_thread():
        _is_spoiled.set()
    return attrs.evolve(outcome, spoils_process=_is_spoiled.is_set())


def _execute(task: Task) -> Outcome:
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
            "machine": machine(),
            "code": task.code_digest,
            **{name: getattr(last.status, name) for name in _STATISTICS},
            "overran": last.status.overran,
        }
        stored = attrs.evolve(result, details={**result.details, "study": study})
        study["checksum"] = checksum(task.key, stored.to_dict())
        return Outcome(result=stored.to_json())
    except (Exception, SystemExit) as error:
        kind = "" if isinstance(error, shopsearch.ShopsearchError) else f"{type(error).__name__}: "
        return Outcome(error=f"{kind}{error}")
