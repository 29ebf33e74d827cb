"""The library of shop problems."""

from shopsearch.shop.amounts import (
    MAX_OPERATIONS,
    Amount,
    check_distinct,
    check_horizon,
    checked_amount,
    checked_label,
    common_scale,
)
from shopsearch.shop.bounds.machines import lower_bound
from shopsearch.shop.bounds.one_machine import Queue
from shopsearch.shop.capabilities import (
    BUFFERS,
    FIXED_ROUTES,
    GRAPH_CAPABILITIES,
    PATH_ESTIMATES,
    PLAIN_ROUTES,
    if_bounds_hold,
)
from shopsearch.shop.checker import completions, overlaps, shop_violations
from shopsearch.shop.constraint import Reason, ShopConstraint
from shopsearch.shop.defaults import GENERAL_DEFAULTS, default_parts, traits_among
from shopsearch.shop.explanations.details import ignored_data, shop_details
from shopsearch.shop.handovers import (
    BLOCKING,
    NO_SWAPS,
    NO_WAIT,
    blocked_spans,
    handover_violations,
    require_plain,
)
from shopsearch.shop.hours import Hours
from shopsearch.shop.instance import MAX_SETUPS, Shop
from shopsearch.shop.lowering import (
    EVERY_MACHINE,
    HISTORY,
    MODES,
    ORDER,
    RULES,
    Arcs,
    Beginning,
    Lowering,
    Mode,
    lower,
)
from shopsearch.shop.marks import Mark
from shopsearch.shop.objective import (
    NEVER_DUE,
    Job,
    Makespan,
    MaxObjective,
    OperationObjective,
    ShopObjective,
    SumObjective,
    finished_jobs,
    whole_weights,
)
from shopsearch.shop.permutation import INSERT, SWAP, Permutation, is_ordering
from shopsearch.shop.program import ShopProgram
from shopsearch.shop.schedule import Operation, ShopSchedule, match_rows

__all__ = [
    "BLOCKING",
    "BUFFERS",
    "EVERY_MACHINE",
    "FIXED_ROUTES",
    "GENERAL_DEFAULTS",
    "GRAPH_CAPABILITIES",
    "HISTORY",
    "INSERT",
    "MAX_OPERATIONS",
    "MAX_SETUPS",
    "MODES",
    "NEVER_DUE",
    "NO_SWAPS",
    "NO_WAIT",
    "ORDER",
    "PATH_ESTIMATES",
    "PLAIN_ROUTES",
    "RULES",
    "SWAP",
    "Amount",
    "Arcs",
    "Beginning",
    "Hours",
    "Job",
    "Lowering",
    "Makespan",
    "Mark",
    "MaxObjective",
    "Mode",
    "Operation",
    "OperationObjective",
    "Permutation",
    "Queue",
    "Reason",
    "Shop",
    "ShopConstraint",
    "ShopObjective",
    "ShopProgram",
    "ShopSchedule",
    "SumObjective",
    "blocked_spans",
    "check_distinct",
    "check_horizon",
    "checked_amount",
    "checked_label",
    "common_scale",
    "completions",
    "default_parts",
    "finished_jobs",
    "handover_violations",
    "if_bounds_hold",
    "ignored_data",
    "is_ordering",
    "lower",
    "lower_bound",
    "match_rows",
    "overlaps",
    "require_plain",
    "shop_details",
    "shop_violations",
    "traits_among",
    "whole_weights",
]
