"""A study's folder: `study.json` lists the runs, and `runs/` has a result file for each.

A run's file is named after a digest of all that decides it. Runs of other settings, instance
contents or code may lie in the folder too, but the list never names them.
"""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from shopsearch.core import InputError, Number, Source, UsageError, parse_json, write_atomically

FORMAT_VERSION = 1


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
            if stored["format_version"] != FORMAT_VERSION:
                raise source.error(
                    f"its format_version {stored['format_version']!r} is not {FORMAT_VERSION}: "
                    "it is damaged, or needs a newer shopsearch"
                )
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
        try:
            if (
                self.folder.is_dir()
                and any(self.folder.iterdir())
                and not (self.folder / "runs").is_dir()
            ):
                raise UsageError(
                    f"{self.folder} holds other files. Name a new folder, or a study's."
                )
            (self.folder / "runs").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise UsageError(f"cannot write {self.folder}: {error.strerror}") from None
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
            try:
                stored = json.loads(self.path(run).read_bytes())
                names = ("objective", "best_known", "seconds", "iterations", "history")
                return attrs.evolve(
                    run, statistics=stored["study"], **{n: stored[n] for n in names}
                )
            except (ValueError, KeyError, TypeError):
                return attrs.evolve(run, error=f"{self.path(run)} is damaged")
        if self._failure_path(run).is_file():
            return attrs.evolve(run, error=self._failure_path(run).read_text("utf-8").strip())
        return run
