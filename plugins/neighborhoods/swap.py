from shopsearch.core import Moves, Neighborhood
from shopsearch.shop import SWAP, Permutation


@Neighborhood.define("swap", representation=Permutation)
def swap(sequence: Permutation, moves: Moves) -> None:
    """Exchange any two jobs."""
    for first in range(sequence.size):
        for second in range(first + 1, sequence.size):
            moves.add(SWAP, first, second)
