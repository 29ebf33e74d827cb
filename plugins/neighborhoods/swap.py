from shopsearch.core import Moves, Neighborhood
from shopsearch.plugins.problems.flowshop import SWAP, JobSequence


@Neighborhood.define("swap", representation=JobSequence)
def swap(sequence: JobSequence, moves: Moves) -> None:
    """Exchange any two jobs."""
    for first in range(sequence.size):
        for second in range(first + 1, sequence.size):
            moves.add(SWAP, first, second)
