"""Dependencies that are optional, or that need care to import."""

import contextlib
import importlib
import importlib.metadata
import os
import shlex
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from shopsearch.core.errors import UsageError
from shopsearch.core.kernels.clock import compiling

_CHART_SETTINGS = {
    "text.parse_math": False,  # a label such as $x$ is text
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "shopsearch",
    "pdf.fonttype": 42,
}
_drawing = threading.RLock()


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


@contextlib.contextmanager
def chart_settings(more: Mapping[str, Any] | None = None) -> Iterator[Mapping[str, Any]]:
    """Draw and save a matplotlib chart within this. It gives the settings that are in force.

    They belong to the whole process, so threads take turns. `more` adds to our own. Only these are
    put back afterward: `rc_context` would also undo what the host's threads have set meanwhile.
    """
    with _drawing, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it would come for each character
        settings = import_matplotlib().rcParams
        ours = {**_CHART_SETTINGS, **(more or {})}
        before = {key: settings[key] for key in ours}
        try:
            settings.update(ours)
            yield settings
        finally:
            settings.update(before)
