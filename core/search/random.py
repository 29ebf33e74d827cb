"""The random generator of kernels."""

import numpy as np

from shopsearch.core.kernels.kernel import kernel
from shopsearch.core.kernels.structs import Struct

# A 62-bit congruential generator: no step overflows differently in Python and in machine code.
_MASK = 2**62 - 1
_MULTIPLIER = 6364136223846793005 & _MASK
_INCREMENT = 1442695040888963407
_OUTPUT_BITS = 31


class Random(Struct):
    """One stream of random numbers. Each worker has its own."""

    _state: int

    def __init__(self, seed: int, stream: int = 0) -> None:
        words = np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64)
        self._state = int(words[0]) & _MASK

    @kernel
    def restart(self, seed: int) -> None:
        """Begin the stream that a drawn number stands for, so that a move can be made again."""
        self._state = int(seed)
        self._bits()

    @kernel
    def _bits(self) -> int:
        self._state = ((self._state * _MULTIPLIER & _MASK) + _INCREMENT) & _MASK
        return self._state >> _OUTPUT_BITS

    @kernel
    def below(self, limit: int) -> int:
        """An integer from 0 to `limit - 1`. The limit may be 2**31 at most."""
        return self._bits() * int(limit) >> _OUTPUT_BITS

    @kernel
    def between(self, low: int, high: int) -> int:
        """An integer from `low` to `high`, both included."""
        return int(low) + self.below(high - low + 1)

    @kernel
    def uniform(self) -> float:
        """A number from 0 up to, but not including, 1."""
        return self._bits() / (1 << _OUTPUT_BITS)

    @kernel
    def shuffle(self, items: np.ndarray) -> None:
        for place in range(len(items) - 1, 0, -1):
            other = self.below(place + 1)
            items[place], items[other] = items[other], items[place]
