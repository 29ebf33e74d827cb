"""The permutation flow shop. A neighborhood or evaluator for it needs only the names here."""

from shopsearch.plugins.problems.flowshop.blocking import BlockingSequence
from shopsearch.plugins.problems.flowshop.blocks import Blocks
from shopsearch.plugins.problems.flowshop.data import FlowShopData
from shopsearch.plugins.problems.flowshop.lineup import Lineup
from shopsearch.plugins.problems.flowshop.problem import FlowShop
from shopsearch.plugins.problems.flowshop.sequence import JobSequence
from shopsearch.plugins.problems.flowshop.sums import PricedSequence
from shopsearch.shop import INSERT, SWAP

__all__ = [
    "INSERT",
    "SWAP",
    "BlockingSequence",
    "Blocks",
    "FlowShop",
    "FlowShopData",
    "JobSequence",
    "Lineup",
    "PricedSequence",
]
