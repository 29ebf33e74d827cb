"""The flow shop's pruned neighborhoods. Without setups, a component is one block."""

import functools
from collections.abc import Callable
from typing import Any, ClassVar

from shopsearch.core import Moves, Neighborhood, Search, kernel
from shopsearch.plugins.problems.flowshop import INSERT, SWAP, Blocks, JobSequence


@kernel
def block_inserts(sequence: JobSequence, blocks: Blocks, moves: Moves) -> None:
    sequence.find_components()
    for machine in range(sequence.line.machines):
        blocks.find(sequence, machine)
        borders, last = blocks.borders, blocks.count
        for block in range(last):
            for source in range(borders[block], borders[block + 1]):
                for border in range(last + 1):
                    # An inner border has another block beside it; an outer one may not.
                    is_own = (border == 0 and block == 0) or (border == last and block == last - 1)
                    target = borders[border] - (borders[border] > source)
                    if target != source and not (is_own and sequence.line.has_setups):
                        moves.add(INSERT, source, target, machine + 1)


@kernel
def block_swaps(sequence: JobSequence, blocks: Blocks, moves: Moves) -> None:
    sequence.find_components()
    for machine in range(sequence.line.machines):
        blocks.find(sequence, machine)
        borders, last = blocks.borders, blocks.count
        start, stop = borders[0], borders[last]
        # The places just before and just after a block are the ends of its neighbors.
        for block in range(last):
            for target in range(borders[block], borders[block + 1]):
                if _is_beside_a_block(sequence, blocks, block, target):
                    other = 0
                    for source in range(start, stop):
                        other += source == borders[other + 1]
                        is_listed = source < target and _is_beside_a_block(
                            sequence, blocks, other, source
                        )
                        if source != target and not is_listed:
                            moves.add(SWAP, min(source, target), max(source, target), machine + 1)


@kernel
def _is_beside_a_block(sequence: JobSequence, blocks: Blocks, block: int, place: int) -> bool:
    is_first, is_last = place == blocks.borders[block], place == blocks.borders[block + 1] - 1
    if not sequence.line.has_setups:
        return bool(is_first or is_last)
    return bool((is_first and block > 0) or (is_last and block < blocks.count - 1))


class _Pruned(Neighborhood):
    representation = JobSequence
    citation = "Bożejko, Idzikowski and Wodecki"
    _list_moves: ClassVar[Any]

    def capacity(self, state: JobSequence) -> int:
        # Where the path runs backward, components overlap.
        return state.move_capacity() * (2 + 2 * int(state.line.no_idle.sum()))

    def bind(self, search: Search) -> Callable[[Moves], None]:
        return functools.partial(type(self)._list_moves, search.state, Blocks(search.state.size))


class BlockInsert(_Pruned):
    """Move a critical job to just before or after another block of its component."""

    name = "block-insert"
    _list_moves = block_inserts


class BlockSwap(_Pruned):
    """Exchange a critical job with one just before or after a block of its component."""

    name = "block-swap"
    _list_moves = block_swaps
