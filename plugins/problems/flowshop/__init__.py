"""The permutation flow shop. A neighborhood or evaluator for it needs only the names here."""

from shopsearch.plugins.problems.flowshop.lineup import Lineup
from shopsearch.plugins.problems.flowshop.problem import FlowShop
from shopsearch.plugins.problems.flowshop.sequence import JobSequence
from shopsearch.shop import INSERT, SWAP

__all__ = ["INSERT", "SWAP", "FlowShop", "JobSequence", "Lineup"]
