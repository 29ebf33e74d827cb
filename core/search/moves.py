"""Moves, and the buffer that neighborhoods fill with them."""

from typing import Any, NamedTuple

import numpy as np

from shopsearch.core.kernels.kernel import Kernel, PlainConstructor, constructors, kernel
from shopsearch.core.kernels.structs import Indices, Ints, Struct, guard

INFEASIBLE = 2**62
"""The value of a move that cannot be made. Every real cost is below it."""
_NON_NEGATIVE = 2**31 - 1  # masking an index with it spares the wraparound test


class Move(NamedTuple):
    """Four numbers, none negative, whose meaning the representation defines."""

    kind: int
    first: int
    second: int
    third: int = 0


_plain_move: Any = PlainConstructor(Move)


def _wide_move(kind: int, first: int, second: int, third: int = 0) -> Any:
    """Every `Move(...)` in a kernel has four int64, so that any two can meet in one variable."""
    return _plain_move(kind + 0, first + 0, second + 0, third + 0)


constructors[Move] = Kernel(_wide_move)


class Moves(Struct):
    """The current neighborhood: `count` moves, and the `value` that an evaluator gave each."""

    count: int
    value: Ints
    _parts: Indices

    def __init__(self, capacity: int) -> None:
        # Pages that are never touched cost no memory, so a generous capacity is free.
        self.value = np.zeros(capacity, np.int64)
        self._parts = np.zeros(4 * capacity, np.int32)

    @guard("add")
    def _require_storable(self, *parts: int) -> None:
        if not all(0 <= part <= _NON_NEGATIVE for part in parts):
            raise ValueError(f"a move's numbers are from 0 to {_NON_NEGATIVE}, not {parts}")

    @guard("at")
    def _require_listed(self, index: int) -> None:
        if not 0 <= index < min(self.count, len(self.value)):
            raise IndexError(f"there is no move {index}: {self.count} are listed")

    @kernel
    def add(self, kind: int, first: int, second: int, third: int = 0) -> None:
        if self.count >= len(self.value):
            raise IndexError("the move buffer is full: give the neighborhood a larger capacity()")
        parts, start = self._parts, 4 * (self.count & _NON_NEGATIVE)
        parts[start], parts[start + 1] = kind, first
        parts[start + 2], parts[start + 3] = second, third
        self.count += 1

    @kernel
    def at(self, index: int) -> Move:
        parts, start = self._parts, 4 * (int(index) & _NON_NEGATIVE)
        kind, first = int(parts[start]), int(parts[start + 1])
        return Move(kind, first, int(parts[start + 2]), int(parts[start + 3]))
