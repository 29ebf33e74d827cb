"""A shop after its constraints are lowered, as the search sees it."""

from shopsearch.shop.compiled.arrays import ShopArrays
from shopsearch.shop.compiled.costs import Costs
from shopsearch.shop.compiled.scalarized import Rank, ScalarizedObjective, own_scale
from shopsearch.shop.compiled.setups import Setups
from shopsearch.shop.compiled.shop import CompiledShop, compile_shop
from shopsearch.shop.compiled.timing import Step
from shopsearch.shop.compiled.working_time import ALWAYS, WorkingTimes

__all__ = [
    "ALWAYS",
    "CompiledShop",
    "Costs",
    "Rank",
    "ScalarizedObjective",
    "Setups",
    "ShopArrays",
    "Step",
    "WorkingTimes",
    "compile_shop",
    "own_scale",
]
