"""The file of `--trace`: a CSV row for each move that a search tries to make."""

import contextlib
import csv
import io
import os
from collections.abc import Iterable, Iterator
from typing import Any

from shopsearch.core.errors import UsageError
from shopsearch.core.files.tables import as_text
from shopsearch.core.files.text import replacing
from shopsearch.core.search.model import Model
from shopsearch.core.search.moves import INFEASIBLE, Move
from shopsearch.core.search.search import REJECTED


class Trace:
    """If writing fails, the file is given up and the search goes on. `failure` then says why."""

    def __init__(self, path: str | os.PathLike[str], model: Model) -> None:
        self.failure: UsageError | None = None
        self._model, self._stack = model, contextlib.ExitStack()
        with self._giving_up_at_a_failure():
            self._file = self._stack.enter_context(replacing(path))
        self._write([["worker", "iteration", "move", "estimate", "objective", "repairs"]])

    def __enter__(self) -> "Trace":
        return self

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> None:
        with self._giving_up_at_a_failure():
            self._stack.__exit__(kind, error, traceback)

    @contextlib.contextmanager
    def _giving_up_at_a_failure(self) -> Iterator[None]:
        try:
            with self._stack:  # a failure passes through `replacing`, which frees the space
                yield
                still_open = self._stack.pop_all()
            self._stack = still_open
        except UsageError as failure:
            self.failure = failure

    def _write(self, rows: Iterable[list[Any]]) -> None:
        if not self.failure:
            csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
            with self._giving_up_at_a_failure():
                self._file.write(text.getvalue().encode())

    def add(self, worker: int, entries: list[list[int]]) -> None:
        model = self._model
        self._write(
            [
                worker,
                iteration,
                as_text(model.describe_move(Move(*move))),
                model.objective(estimate) if estimate < INFEASIBLE else "",
                model.objective(cost),
                "rejected" if repairs == REJECTED else repairs,
            ]
            for iteration, estimate, cost, repairs, *move in entries
        )
