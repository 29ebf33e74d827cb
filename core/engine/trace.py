"""The file of `--trace`: a CSV row for each move that a search tries to make."""

import contextlib
import csv
import io
import os
from collections.abc import Iterator
from typing import TextIO

from shopsearch.core.files.tables import as_text
from shopsearch.core.files.text import replacing
from shopsearch.core.search.model import Model
from shopsearch.core.search.moves import INFEASIBLE, Move
from shopsearch.core.search.search import REJECTED


class Trace:
    def __init__(self, file: TextIO, model: Model) -> None:
        self._writer, self._model = csv.writer(file, lineterminator="\n"), model
        self._writer.writerow(["worker", "iteration", "move", "estimate", "objective", "repairs"])

    def add(self, worker: int, entries: list[list[int]]) -> None:
        model = self._model
        self._writer.writerows(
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


@contextlib.contextmanager
def tracing(path: str | os.PathLike[str] | None, model: Model) -> Iterator[Trace | None]:
    if path is None:
        yield None
        return
    with replacing(path) as file, io.TextIOWrapper(file, "utf-8", newline="") as text:
        yield Trace(text, model)
