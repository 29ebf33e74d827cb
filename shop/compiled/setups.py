"""A shop's setups, for kernels."""

import numpy as np

from shopsearch.core import Indices, Ints, Ints32, Struct, kernel
from shopsearch.shop.instance import Shop

NONE = -1


class Setups(Struct):
    """Operations count from 1. Operation 0, "none", stands for a machine's beginning or end."""

    exist: bool
    _times: Ints
    _family: Indices
    _families: int
    _matrix: Ints32
    _first_family: Ints32

    def __init__(
        self, shop: Shop, matrix: np.ndarray | None = None, first_family: np.ndarray | None = None
    ) -> None:
        """By machine: which of the shop's matrices it has, and what it is set up for, or NONE."""
        self.exist = shop.has_setups
        self._times = np.zeros(0, np.int64)
        self._family = np.zeros(0, np.int32)
        self._matrix = np.arange(shop.machine_count, dtype=np.int32) if matrix is None else matrix
        self._first_family = (
            np.full(len(self._matrix), NONE) if first_family is None else first_family
        )
        if shop.setups is not None and shop.family is not None:
            self._times = shop.setups.ravel()
            self._families = shop.setups.shape[1]
            self._family = np.append(0, shop.family).astype(np.int32)

    @kernel
    def between(self, machine: int, before: int, after: int) -> int:
        if not self.exist or after == 0:
            return 0
        matrix = int(self._matrix[machine])
        family = int(self._family[before]) if before != 0 else int(self._first_family[machine])
        if matrix == NONE or family == NONE:
            return 0
        row = matrix * self._families + family
        return int(self._times[row * self._families + int(self._family[after])])

    @kernel
    def detour(self, machine: int, before: int, operation: int, after: int) -> int:
        """How much setup time an operation adds between two others."""
        around = self.between(machine, before, operation) + self.between(machine, operation, after)
        return around - self.between(machine, before, after)
