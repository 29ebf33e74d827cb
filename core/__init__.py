"""The plugin API. Plugins, built-in ones too, import from here and not from the modules below."""

from shopsearch.core.dating import SECONDS, Dating, unit_named, when
from shopsearch.core.discovery.loading import plugin_sources
from shopsearch.core.errors import (
    InputError,
    NoPlanError,
    OutputError,
    PluginError,
    ShopsearchError,
    UsageError,
    suggest,
)
from shopsearch.core.extras import import_extra, import_matplotlib
from shopsearch.core.files.dates import Moment, order_shown, read_clock, read_moment
from shopsearch.core.files.reading import Reading
from shopsearch.core.files.tables import (
    Grid,
    Record,
    Table,
    agreed,
    find_header,
    grids,
    read_table,
    write_table,
    write_tables,
)
from shopsearch.core.files.text import Source, check_writable, write_atomically, write_each
from shopsearch.core.hookspecs import hookimpl
from shopsearch.core.kernels.kernel import kernel
from shopsearch.core.kernels.lanes import LANES, load_lanes, max_lanes, store_lanes, where_equal
from shopsearch.core.kernels.structs import (
    Floats,
    FloatTable,
    IndexTable,
    Indices,
    Ints,
    Ints32,
    IntTable,
    Struct,
    copy_array,
    guard,
)
from shopsearch.core.kinds.blend import Blend
from shopsearch.core.kinds.component import Component, parameter
from shopsearch.core.kinds.io import Format, Generator, Observer, Report, Status
from shopsearch.core.kinds.parts import (
    Acceptance,
    Crossover,
    Evaluator,
    Metaheuristic,
    Mutation,
    Neighborhood,
    Repair,
    Start,
)
from shopsearch.core.kinds.problem import Account, Instance, Objective, Problem
from shopsearch.core.notes import note, note_unused
from shopsearch.core.result import HELPER_COLUMN, Result, gap, parse_json, read_result
from shopsearch.core.schedule import (
    Label,
    Number,
    Row,
    Verdict,
    exact,
    helpers_of,
    plain,
    shown,
    unscaled,
    with_helpers,
)
from shopsearch.core.search.budget import Budget, checked_budget, checked_number, core_count
from shopsearch.core.search.model import Model
from shopsearch.core.search.moves import INFEASIBLE, Move, Moves
from shopsearch.core.search.random import Random
from shopsearch.core.search.search import ALL_NEIGHBORHOODS, REJECTED, Search
from shopsearch.core.search.state import Rebuildable, State

__all__ = [
    "ALL_NEIGHBORHOODS",
    "HELPER_COLUMN",
    "INFEASIBLE",
    "LANES",
    "REJECTED",
    "SECONDS",
    "Acceptance",
    "Account",
    "Blend",
    "Budget",
    "Component",
    "Crossover",
    "Dating",
    "Evaluator",
    "FloatTable",
    "Floats",
    "Format",
    "Generator",
    "Grid",
    "IndexTable",
    "Indices",
    "InputError",
    "Instance",
    "IntTable",
    "Ints",
    "Ints32",
    "Label",
    "Metaheuristic",
    "Model",
    "Moment",
    "Move",
    "Moves",
    "Mutation",
    "Neighborhood",
    "NoPlanError",
    "Number",
    "Objective",
    "Observer",
    "OutputError",
    "PluginError",
    "Problem",
    "Random",
    "Reading",
    "Rebuildable",
    "Record",
    "Repair",
    "Report",
    "Result",
    "Row",
    "Search",
    "ShopsearchError",
    "Source",
    "Start",
    "State",
    "Status",
    "Struct",
    "Table",
    "UsageError",
    "Verdict",
    "agreed",
    "check_writable",
    "checked_budget",
    "checked_number",
    "copy_array",
    "core_count",
    "exact",
    "find_header",
    "gap",
    "grids",
    "guard",
    "helpers_of",
    "hookimpl",
    "import_extra",
    "import_matplotlib",
    "kernel",
    "load_lanes",
    "max_lanes",
    "note",
    "note_unused",
    "order_shown",
    "parameter",
    "parse_json",
    "plain",
    "plugin_sources",
    "read_clock",
    "read_moment",
    "read_result",
    "read_table",
    "shown",
    "store_lanes",
    "suggest",
    "unit_named",
    "unscaled",
    "when",
    "where_equal",
    "with_helpers",
    "write_atomically",
    "write_each",
    "write_table",
    "write_tables",
]
