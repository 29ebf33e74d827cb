"""A study's folder: `study.json` lists the runs, and `runs/` has a result file for each.

A run's file is named after a digest of all that decides it. Runs of other settings, instance
contents or code may lie in the folder too, but the list never names them.
"""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from shopsearch.core import (
    InputError,
    Number,
    Result,
    Source,
    UsageError,
    parse_json,
    read_result,
    write_atomically,
)

FORMAT_VERSION = 1
_FIGURES = ("objective", "best_known", "seconds", "iterations", "history", "components")


def checksum(key: str, stored: Mapping[str, Any]) -> str:
    """Of a run's file, and of the name that it must have."""
    study = {name: value for name, value in stored["study"].items() if name != "checksum"}
    return hashlib.sha256(json.dumps([key, {**stored, "study": study}]).encode()).hexdigest()[:16]


@contextlib.contextmanager
def sole_use(folder: Path) -> Iterator[None]:
    """Make a study's folder if need be, and keep other studies out of it meanwhile."""
    import filelock

    lock = filelock.FileLock(folder / ".lock", timeout=0)
    try:
        if folder.is_dir() and any(folder.iterdir()) and not (folder / "runs").is_dir():
            raise UsageError(f"{folder} holds other files. Name a new folder, or a study's.")
        (folder / "runs").mkdir(parents=True, exist_ok=True)
        with contextlib.suppress(NotImplementedError):  # some clusters' file systems cannot lock
            lock.acquire()
    except filelock.Timeout:
        raise UsageError(
            f"another study is running in {folder}. Wait for it, or name another folder."
        ) from None
    except OSError as error:
        raise UsageError(f"cannot write {folder}: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()


def _is_sound(run: "Run", stored: Any, source: Source) -> bool:
    if "checksum" in stored["study"]:
        return bool(stored["study"]["checksum"] == checksum(run.key, stored))
    result = read_result(source)  # from before there were checksums
    counts = (value for name, value in stored["study"].items() if name not in ("versions", "code"))
    return (
        isinstance(result, Result)
        and (result.seed, result.history[-1][1]) == (run.seed, result.objective)
        and all(isinstance(count, int) for count in counts)
    )


@attrs.frozen
class Run:
    """A run as the study lists it, with its figures once it is done."""

    instance: str
    contender: str
    seed: int
    key: str
    objective: Number | None = None
    best_known: Number | None = None
    seconds: float = 0.0
    iterations: int = 0
    history: Sequence[Sequence[Number]] = attrs.field(default=(), repr=False)
    statistics: Mapping[str, Any] = attrs.field(factory=dict, repr=False)
    error: str | None = None
    components: Mapping[str, Any] = attrs.field(factory=dict, repr=False)


@attrs.frozen
class Study:
    """A study folder: its planned runs, and the results that it holds."""

    folder: Path
    maximize: Mapping[str, bool]
    """By instance, in the study's order."""
    published: Mapping[str, Mapping[str, float]]
    """By contender, in the study's order: the published mean on each instance, where given."""
    settings: Mapping[str, Any]
    runs: Sequence[Run] = attrs.field(repr=False)

    @property
    def instances(self) -> list[str]:
        return list(self.maximize)

    @property
    def contenders(self) -> list[str]:
        return list(self.published)

    @property
    def finished(self) -> list[Run]:
        return [run for run in self.runs if run.objective is not None]

    def path(self, run: Run) -> Path:
        """The run's result, which `check`, `plot` and `--initial` take."""
        return self.folder / "runs" / f"{run.key}.json"

    def _failure_path(self, run: Run) -> Path:
        return self.path(run).with_suffix(".error")

    @classmethod
    def open(cls, folder: str | os.PathLike[str]) -> "Study":
        if not (path := Path(folder, "study.json")).is_file():
            raise InputError("this is no study folder: it has no study.json", os.fspath(folder))
        stored = parse_json(source := Source.open(path))
        try:
            source.require_version(stored["format_version"], FORMAT_VERSION)
            runs = [Run(**run) for run in stored["runs"]]
            maximize, published = dict(stored["maximize"]), dict(stored["published"])
            if not all(
                r.key.isalnum() and r.instance in maximize and r.contender in published
                for r in runs
            ):
                raise ValueError
            return cls(Path(folder), maximize, published, stored["settings"], runs)._with_figures()
        except (KeyError, TypeError, ValueError, AttributeError):
            raise source.error("it is damaged. Run compare again: the runs are kept.") from None

    def _write(self) -> None:
        """Make this the folder's study. Results that are there already stay."""
        stored = {
            "format_version": FORMAT_VERSION,
            "settings": self.settings,
            "maximize": self.maximize,
            "published": self.published,
            "runs": [
                {name: getattr(run, name) for name in ("instance", "contender", "seed", "key")}
                for run in self.runs
            ],
        }
        write_atomically(self.folder / "study.json", json.dumps(stored, indent=1).encode())

    def _store(self, run: Run, result: str | None, error: str | None) -> None:
        if result is None:
            write_atomically(self._failure_path(run), f"{error}\n".encode())
        else:
            write_atomically(self.path(run), result.encode())
            self._failure_path(run).unlink(missing_ok=True)

    def _with_figures(self) -> "Study":
        return attrs.evolve(self, runs=[self._read(run) for run in self.runs])

    def _read(self, run: Run) -> Run:
        if self.path(run).is_file():
            with contextlib.suppress(
                ValueError, LookupError, TypeError, AttributeError, InputError
            ):
                source = Source.open(self.path(run))
                if _is_sound(run, stored := json.loads(source.data), source):
                    figures = {name: stored[name] for name in _FIGURES}
                    return attrs.evolve(run, statistics=stored["study"], **figures)
            if not self._failure_path(run).is_file():
                return attrs.evolve(run, error=f"{self.path(run)} is damaged")
        if self._failure_path(run).is_file():
            return attrs.evolve(run, error=self._failure_path(run).read_text("utf-8").strip())
        return run
