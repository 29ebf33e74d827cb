"""Local search for shop scheduling. Plugin authors import from `shopsearch.core`."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from shopsearch.core import (
        InputError,
        NoPlanError,
        OutputError,
        PluginError,
        Result,
        Row,
        ShopsearchError,
        UsageError,
        Verdict,
    )
    from shopsearch.core.differences import Diff
    from shopsearch.core.engine.api import (
        Interrupted,
        check,
        convert,
        generate,
        load_instance,
        load_result,
        save,
        solve,
    )
    from shopsearch.core.engine.catalog import list_components
    from shopsearch.core.engine.diffing import diff
    from shopsearch.core.engine.inspection import Inspection, inspect
    from shopsearch.core.engine.precompilation import compile_kernels
    from shopsearch.core.engine.previews import Preview, preview
    from shopsearch.core.engine.walks import Walk, walk
    from shopsearch.experiments import compare, report, tune
    from shopsearch.plugins.formats.pyjobshop import pyjobshop_solution
    from shopsearch.plugins.problems.plant import Plant
    from shopsearch.plugins.problems.selection import Backlog
    from shopsearch.plugins.problems.shop import Shop

__version__ = "0.1.0"
__all__ = [
    "Backlog",
    "Diff",
    "InputError",
    "Inspection",
    "Interrupted",
    "NoPlanError",
    "OutputError",
    "Plant",
    "PluginError",
    "Preview",
    "Result",
    "Row",
    "Shop",
    "ShopsearchError",
    "UsageError",
    "Verdict",
    "Walk",
    "check",
    "compare",
    "compile_kernels",
    "convert",
    "diff",
    "generate",
    "inspect",
    "list_components",
    "load_instance",
    "load_result",
    "preview",
    "pyjobshop_solution",
    "report",
    "save",
    "solve",
    "tune",
    "walk",
]
_HOMES = [
    "core",
    "core.differences",
    "core.engine.api",
    "core.engine.diffing",
    "core.engine.precompilation",
    "core.engine.catalog",
    "core.engine.inspection",
    "core.engine.previews",
    "core.engine.walks",
    "experiments",
    "plugins.problems.shop",
    "plugins.problems.selection",
    "plugins.problems.plant",
    "plugins.formats.pyjobshop",
]


def __getattr__(name: str) -> Any:
    # On first use, so that `shopsearch --help` imports nothing heavy.
    for home in _HOMES if name in __all__ else ():
        module = importlib.import_module(f"shopsearch.{home}")
        if hasattr(module, name):
            return getattr(module, name)
    raise AttributeError(f"module 'shopsearch' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
