"""Compiling ahead of need, in other processes, as numba compiles one kernel at a time in each."""

import collections
import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import IO, Any

from shopsearch.core.discovery.registry import Registry, is_built_in
from shopsearch.core.engine.compose import Case, Configuration
from shopsearch.core.errors import OutputError, PluginError, UsageError
from shopsearch.core.kernels.kernel import Mode, cache_root, current_mode
from shopsearch.core.kinds.io import Observer
from shopsearch.core.result import Result
from shopsearch.core.search.budget import core_count

_MOST_WORKERS = 3  # a run has few large kernels
_POLL_SECONDS = 0.05
_WARM_UP = "import shopsearch.core.engine.warm_up as it; it.main()"
_PYTHON = re.compile(r"(platform-)?python[\d.]*[dtw]*(_d)?(\.exe)?", re.IGNORECASE)


def _is_python() -> bool:
    """In a frozen or embedding program, `sys.executable` would start that program again."""
    name = os.path.basename(sys.executable or "")
    return not getattr(sys, "frozen", False) and bool(_PYTHON.fullmatch(name))


def _start(order: Mapping[str, Any], errors: int | IO[bytes]) -> "subprocess.Popen[bytes]":
    """The process ends when its input closes, and so with this one, even if this is killed."""
    folders = [entry for entry in sys.path if entry and isinstance(entry, str)]  # as imports do
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _WARM_UP, json.dumps(order)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=errors,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(folders)},
    )


def _end(process: "subprocess.Popen[bytes]") -> None:
    with process:  # this closes its pipe, and waits
        process.kill()


def _open_cache() -> None:
    cache_root().mkdir(parents=True, exist_ok=True, mode=0o700)
    tempfile.TemporaryFile(dir=cache_root()).close()


class CompileWorkers(Observer):
    """Once a run has to compile, they compile into the cache what it will need later."""

    def __init__(self, registry: Registry, case: Case, plan: Configuration, workers: int) -> None:
        self._processes: list[subprocess.Popen[bytes]] = []
        self._specs = case.specs(registry) | plan.specs(registry)
        self._state = case.model.representation.__name__
        are_built_in = all(is_built_in(type(c)) for c in (*case.components(), *plan.components()))
        is_wanted = current_mode.get() is Mode.COMPILED and not os.environ.get("SHOPSEARCH_ALONE")
        self._count = min(workers - 1, _MOST_WORKERS) if are_built_in and is_wanted else 0
        if case.earlier:  # it is no start for another case
            self._specs["initial"] = None

    def compiling(self) -> None:
        count = min(self._count, core_count() - 1) if _is_python() else 0
        self._count = 0
        with contextlib.suppress(Exception):  # they only save time
            _open_cache()
            for number in range(count):
                order = {"specs": self._specs, "state": self._state, "share": [number, count]}
                self._processes.append(_start(order, subprocess.DEVNULL))

    def finished(self, result: Result | None) -> None:
        for process in self._processes:
            _end(process)


def _orders(registry: Registry, problems: Sequence[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    named = [registry.find("problem", name) for name in problems]
    for problem in dict.fromkeys(named or registry.components("problem")):
        name = registry.name_of(problem)
        for number, sample in enumerate(problem.samples):
            yield f"{name}: {sample.title}", {"problem": name, "sample": number}
        if not problem.samples:
            yield name, {"problem": name, "sample": None}


def compile_kernels(
    problems: str | Iterable[str] = (),
    *,
    plugins: Iterable[str | os.PathLike[str]] = (),
    progress: Callable[[str], None] | None = None,
) -> None:
    """Fill the cache with the kernels of the problems' default methods, on all cores.

    With no problem named, it takes all. `progress` is given a line as each case is done.
    """
    files = [os.fspath(plugin) for plugin in plugins]
    names = [problems] if isinstance(problems, str) else list(problems)
    orders = dict(_orders(Registry.load(files), names))
    if not _is_python():
        raise UsageError(
            f"compiling ahead starts Python, and this program is {sys.executable or 'unknown'}. "
            "Each run still compiles what it needs."
        )
    try:
        _open_cache()
    except OSError as error:
        raise OutputError(
            f"cannot write {cache_root()}: {error.strerror}. Set SHOPSEARCH_CACHE to another."
        ) from None

    if progress:
        progress(f"Compiling into {cache_root()}. Each of these takes up to a minute.")

    waiting = collections.deque(orders)
    running: dict[str, tuple[subprocess.Popen[bytes], IO[bytes]]] = {}
    with contextlib.ExitStack() as cleanup:  # after Ctrl-C or a failure, it ends the others
        while waiting or running:
            while waiting and len(running) < core_count():
                title = waiting.popleft()
                errors: IO[bytes] = cleanup.enter_context(tempfile.TemporaryFile(dir=cache_root()))
                process = _start(orders[title] | {"plugins": files}, errors)
                cleanup.callback(_end, process)
                running[title] = process, errors
            time.sleep(_POLL_SECONDS)
            for title in [title for title, (one, _) in running.items() if one.poll() is not None]:
                process, errors = running.pop(title)
                if process.returncode:
                    errors.seek(0)
                    said = errors.read().decode(errors="replace").strip()
                    raise PluginError(f"compiling {title} failed: {said.rpartition(chr(10))[2]}")
                if progress:
                    progress(f"{len(orders) - len(waiting) - len(running)}/{len(orders)} {title}")
