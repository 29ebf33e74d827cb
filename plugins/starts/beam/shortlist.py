"""The children that a beam keeps."""

import numpy as np

from shopsearch.core import Floats, Indices, Struct, kernel


class Shortlist(Struct):
    """The `count` least keys so far, in a heap.

    The worst is on top, and makes way once it is full.
    """

    count: int
    parent: Indices
    job: Indices
    _keys: Floats

    def __init__(self, width: int) -> None:
        self._keys = np.zeros(width)
        self.parent, self.job = np.zeros((2, width), np.int32)

    @kernel
    def limit(self) -> float:
        """A key must be below this to get in."""
        return float(self._keys[0]) if self.count == len(self._keys) else np.inf

    @kernel
    def push(self, key: float, parent: int, job: int) -> None:
        keys, slot, width = self._keys, 0, len(self._keys)
        if self.count < width:
            slot, self.count = self.count, self.count + 1
            while slot > 0 and keys[(slot - 1) // 2] < key:
                self._move((slot - 1) // 2, slot)
                slot = (slot - 1) // 2
        else:
            while 2 * slot + 1 < width:
                below = 2 * slot + 1
                below += int(below + 1 < width and keys[below + 1] > keys[below])
                if keys[below] <= key:
                    break
                self._move(below, slot)
                slot = below
        keys[slot], self.parent[slot], self.job[slot] = key, parent, job

    @kernel
    def _move(self, source: int, target: int) -> None:
        self._keys[target], self.parent[target] = self._keys[source], self.parent[source]
        self.job[target] = self.job[source]
