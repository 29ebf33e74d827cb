"""The `@kernel` decorator. Nothing here imports numba: a kernel compiles when first used."""

import contextlib
import enum
import functools
import os
import sys
import types
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

from shopsearch.core.kernels.clock import compiling

Function = TypeVar("Function", bound=Callable[..., Any])


class Mode(enum.Enum):
    """How kernels run. All modes give the same result."""

    __hash__ = object.__hash__  # an enum's own is slow, and each call from Python needs it

    COMPILED = "compiled"
    CHECKED = "checked"  # compiled, with every array index tested
    PYTHON = "python"


def _allowed(mode: Mode) -> Mode:
    """numba's own switch, NUMBA_DISABLE_JIT, leaves only plain Python."""
    config = sys.modules.get("numba.core.config")
    switch = os.environ.get("NUMBA_DISABLE_JIT", "").strip()
    is_off = getattr(config, "DISABLE_JIT", False) or (switch.isdigit() and int(switch))
    return Mode.PYTHON if is_off else mode


current_mode: ContextVar[Mode] = ContextVar("kernel_mode", default=_allowed(Mode.COMPILED))  # noqa: B039
in_python_kernel: ContextVar[bool] = ContextVar("in_python_kernel", default=False)
"""Tells a kernel's calls from Python's, when kernels are Python too."""


class Wanted(NamedTuple):
    """Machine code for a call from Python or, if it has a `signature`, for a callable field."""

    kernel: "Kernel"
    arguments: tuple[Any, ...]
    keywords: dict[str, Any]
    mode: Mode = Mode.COMPILED
    signature: tuple[Any, ...] | None = None


wanted_code: ContextVar[list[Wanted] | None] = ContextVar("wanted_code", default=None)
"""If set, kernels that run as Python list here what a compiled run would need machine code for."""


@contextlib.contextmanager
def kernel_mode(mode: Mode) -> Iterator[None]:
    """Run the kernels called in this block in `mode`."""
    token = current_mode.set(_allowed(mode))
    try:
        yield
    finally:
        current_mode.reset(token)


def is_checking() -> bool:
    """For costly tests in a kernel: False, unless it runs bounds-checked or as Python."""
    return True


class Kernel:
    """A function that compiles on demand, for the argument types it is given."""

    checks_bounds_for_python = False

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = cast(types.FunctionType, function)
        functools.update_wrapper(self, function)

    def __get__(self, owner: object, owner_class: type | None = None) -> Any:
        if owner is None:
            return self
        return types.MethodType(self.function if in_python_kernel.get() else self, owner)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if in_python_kernel.get():
            return self.function(*arguments, **keywords)
        admit = getattr(type(arguments[0]), "_admit_call", None) if arguments else None
        is_risky = admit(self, arguments, keywords) if admit else self.checks_bounds_for_python
        mode = current_mode.get()
        if mode is Mode.PYTHON:
            if (wanted := wanted_code.get()) is not None:
                needed = Mode.CHECKED if is_risky else Mode.COMPILED
                wanted.append(Wanted(self, arguments, keywords, needed))
            token = in_python_kernel.set(True)
            try:
                return self.function(*arguments, **keywords)
            finally:
                in_python_kernel.reset(token)
        if is_risky:
            with kernel_mode(Mode.CHECKED):
                return compiler().call(self, arguments, keywords)
        return compiler().call(self, arguments, keywords)


constructors: dict[type, Kernel] = {}
"""For some classes, the kernel that compiled code runs when it calls the class."""


class PlainConstructor:
    """Makes a named tuple within its class's own constructor."""

    def __init__(self, tuple_class: type) -> None:
        self._class = tuple_class

    def __repr__(self) -> str:
        return f"PlainConstructor({self._class.__name__})"

    @property
    def _numba_type_(self) -> Any:
        return compiler().types.NamedTupleClass(self._class)


def kernel(function: Function) -> Function:
    """Compile `function` with numba on first use, and keep the machine code on disk.

    It works on functions and on the methods of a `Struct` or a component. A kernel may call
    other kernels; an edit to any of them takes effect on the next run.
    """
    return cast(Function, Kernel(function))


@functools.cache
def compiler() -> types.ModuleType:
    """The module that drives numba, imported late because numba is slow to load."""
    with compiling():
        from shopsearch.core.kernels.jit import compiler as module
    return module


def cache_root() -> Path:
    import platformdirs

    return Path(os.environ.get("SHOPSEARCH_CACHE") or platformdirs.user_cache_dir("shopsearch"))
