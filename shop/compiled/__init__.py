"""A shop after its constraints are lowered, as the search sees it."""

from shopsearch.shop.compiled.appender import Appender
from shopsearch.shop.compiled.arrays import ShopArrays
from shopsearch.shop.compiled.containers import NumberQueue
from shopsearch.shop.compiled.costs import Costs
from shopsearch.shop.compiled.placements import Placements
from shopsearch.shop.compiled.scalarized import Rank, ScalarizedObjective, own_scale
from shopsearch.shop.compiled.setups import Setups
from shopsearch.shop.compiled.shop import CompiledShop, compile_shop
from shopsearch.shop.compiled.timing import Step
from shopsearch.shop.compiled.working_clock import WorkingClock
from shopsearch.shop.compiled.working_time import ALWAYS, WorkingTimes

__all__ = [
    "ALWAYS",
    "Appender",
    "CompiledShop",
    "Costs",
    "NumberQueue",
    "Placements",
    "Rank",
    "ScalarizedObjective",
    "Setups",
    "ShopArrays",
    "Step",
    "WorkingClock",
    "WorkingTimes",
    "compile_shop",
    "own_scale",
]
