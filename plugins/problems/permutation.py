"""A state that is an order of the jobs, for a new problem to extend."""

from shopsearch.shop import INSERT, SWAP, Permutation

__all__ = ["INSERT", "SWAP", "Permutation"]
