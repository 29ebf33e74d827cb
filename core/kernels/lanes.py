"""Eight numbers at a time, in one vector register.

LLVM vectorizes simple loops by itself, but not a recurrence that runs in several lanes at once.
`load_lanes` gives a value that takes `+`, `-`, `*` and `&` with another like it or with a number,
and the functions here. In plain Python it is a numpy array.
"""

from typing import Any

import numpy as np

LANES = 8
Lanes = Any


def load_lanes(array: np.ndarray, start: int) -> Lanes:
    """`LANES` elements of a one-dimensional array, from `start` on."""
    return array[start : start + LANES].copy()


def store_lanes(array: np.ndarray, start: int, lanes: Lanes) -> None:
    """Write `LANES` elements, from `start` on."""
    array[start : start + LANES] = lanes


def max_lanes(first: Lanes, second: Lanes) -> Lanes:
    """The larger of the two, in each lane."""
    return np.maximum(first, second)


def min_lanes(first: Lanes, second: Lanes) -> Lanes:
    """The smaller of the two, in each lane."""
    return np.minimum(first, second)


def where_equal(lanes: Lanes, value: int, then: Lanes | int, otherwise: Lanes | int) -> Lanes:
    """`then` in the lanes that equal `value`, `otherwise` in the rest."""
    return np.where(lanes == value, then, otherwise).astype(lanes.dtype)
