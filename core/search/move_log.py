"""The ring in which a worker notes its moves for `--trace`, for the main thread to read."""

import numpy as np

from shopsearch.core.kernels.kernel import kernel
from shopsearch.core.kernels.structs import IntTable, Shared, Struct
from shopsearch.core.search.moves import Move

_ROWS = 4096


class MoveLog(Struct):
    is_on: bool
    is_open: Shared
    """False once the reader has stopped reading. The worker then no longer waits for it."""
    _rows: IntTable
    _written: Shared
    _read: Shared

    def __init__(self, is_on: bool) -> None:
        self.is_on = self.is_open = is_on
        self._rows = np.zeros((_ROWS if is_on else 0, 8), np.int64)

    @kernel
    def write(self, iteration: int, move: Move, estimate: int, cost: int, repairs: int) -> None:
        while self.is_open and self._written - self._read >= _ROWS // 2:
            pass
        row = self._rows[self._written % _ROWS]
        row[0], row[1], row[2], row[3] = iteration, estimate, cost, repairs
        row[4], row[5], row[6], row[7] = move
        self._written += 1

    def drain(self) -> list[list[int]]:
        written = self._written
        rows: list[list[int]] = self._rows[np.arange(self._read, written) % _ROWS].tolist()
        self._read = written
        return rows
