"""A shop's setups, for kernels."""

import numpy as np

from shopsearch.core import Indices, Ints, Struct, kernel
from shopsearch.plugins.problems.shop import Shop


class Setups(Struct):
    """Operations count from 1. Operation 0, "none", has no setup before or after it."""

    exist: bool
    _times: Ints
    _family: Indices
    _families: int

    def __init__(self, shop: Shop) -> None:
        self.exist = shop.has_setups
        self._times, self._family = np.zeros(0, np.int64), np.zeros(0, np.int32)
        if shop.setups is not None and shop.family is not None:
            self._times, self._families = shop.setups.ravel(), shop.setups.shape[1]
            self._family = np.append(0, shop.family).astype(np.int32)

    @kernel
    def between(self, machine: int, before: int, after: int) -> int:
        if not self.exist or before == 0 or after == 0:
            return 0
        row = int(machine) * self._families + int(self._family[before])
        return int(self._times[row * self._families + int(self._family[after])])

    @kernel
    def detour(self, machine: int, before: int, operation: int, after: int) -> int:
        """How much setup time an operation adds between two others."""
        around = self.between(machine, before, operation) + self.between(machine, operation, after)
        return around - self.between(machine, before, after)
