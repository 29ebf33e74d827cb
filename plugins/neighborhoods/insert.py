from shopsearch.core import Moves, Neighborhood
from shopsearch.shop import INSERT, Permutation


@Neighborhood.define("insert", representation=Permutation)
def insert(sequence: Permutation, moves: Moves) -> None:
    """Move any job to any other place."""
    for source in range(sequence.size):
        for target in range(sequence.size):
            # One place back is its neighbor's move one place forward.
            if target != source and target != source - 1:
                moves.add(INSERT, source, target)
