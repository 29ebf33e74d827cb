"""Dependencies that are optional, or that need care to import."""

import contextlib
import importlib
import importlib.metadata
import os
import shlex
import sys
from typing import Any

from shopsearch.core.errors import UsageError
from shopsearch.core.kernels.clock import compiling


def import_extra(module: str, extra: str) -> Any:
    """Import a module that one of the package's extras brings, or say how to get it."""
    try:
        with compiling():  # no time limit should count it
            return importlib.import_module(module)
    except ImportError:
        requirements = importlib.metadata.requires("shopsearch") or []
        wanted = [line.partition(";")[0] for line in requirements if f'== "{extra}"' in line]
        command = shlex.join(["pip", "install", *wanted])
        raise UsageError(f"this needs shopsearch's {extra} extra. To add it: {command}") from None


def import_matplotlib() -> Any:
    """matplotlib, even if MPLBACKEND names a notebook's backend that is not installed here."""
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with contextlib.suppress(ValueError):  # files are drawn without any backend
            matplotlib.rcParams["backend"] = backend
    return matplotlib
