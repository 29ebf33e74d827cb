"""Optional dependencies."""

import importlib
import importlib.metadata
import shlex
from typing import Any

from shopsearch.core.errors import UsageError


def import_extra(module: str, extra: str) -> Any:
    """Import a module that one of the package's extras brings, or say how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        requirements = importlib.metadata.requires("shopsearch") or []
        wanted = [line.partition(";")[0] for line in requirements if f'== "{extra}"' in line]
        command = shlex.join(["pip", "install", *wanted])
        raise UsageError(f"this needs shopsearch's {extra} extra. To add it: {command}") from None
