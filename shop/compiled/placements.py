"""An operation's options, grouped by their machines."""

import numpy as np

from shopsearch.core import Indices, Struct
from shopsearch.shop.compiled.shop import CompiledShop


class Placements(Struct):
    """A placement is an operation on one of its machines, with any helpers.

    Operations count from 1. The arrays of beginnings have one more entry, for the last end.
    """

    first: Indices
    """By operation."""
    first_option: Indices
    operation: Indices
    machine: Indices
    of_option: Indices

    def __init__(self, compiled: CompiledShop) -> None:
        nodes = compiled.operation_count + 1
        owner = np.repeat(np.arange(1, nodes, dtype=np.int32), np.diff(compiled.option_start))
        is_first = (
            np.diff(owner * np.int64(compiled.machine_count) + compiled.option_machine, prepend=0)
            > 0
        )
        firsts = np.flatnonzero(is_first)
        self.first = np.searchsorted(owner[firsts], np.arange(nodes + 1)).astype(np.int32)
        self.first_option = np.append(firsts, len(owner))
        self.operation = owner[firsts]
        self.machine = compiled.option_machine[firsts].astype(np.int32)
        self.of_option = is_first.cumsum() - 1
