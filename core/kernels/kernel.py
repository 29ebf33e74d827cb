"""The `@kernel` decorator. Nothing here imports numba: a kernel compiles when first used."""

import contextlib
import enum
import functools
import time
import types
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


class Mode(enum.Enum):
    """How kernels run. All modes give the same result."""

    COMPILED = "compiled"
    CHECKED = "checked"  # compiled, with every array index tested
    PYTHON = "python"


current_mode: ContextVar[Mode] = ContextVar("kernel_mode", default=Mode.COMPILED)


@contextlib.contextmanager
def kernel_mode(mode: Mode) -> Iterator[None]:
    """Run the kernels called in this block in `mode`."""
    token = current_mode.set(mode)
    try:
        yield
    finally:
        current_mode.reset(token)


class Kernel:
    """A function that compiles on demand, for the argument types it is given."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = cast(types.FunctionType, function)
        functools.update_wrapper(self, function)

    def __get__(self, owner: object, owner_class: type | None = None) -> Any:
        return self if owner is None else types.MethodType(self, owner)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if current_mode.get() is Mode.PYTHON:
            return self.function(*arguments, **keywords)
        return compiler().call(self, arguments, keywords)


def kernel(function: Function) -> Function:
    """Compile `function` with numba on first use, and keep the machine code on disk.

    It works on functions and on the methods of a `Struct` or a component. A kernel may call
    other kernels; an edit to any of them takes effect on the next run.
    """
    return cast(Function, Kernel(function))


class CompileClock:
    """Time spent compiling or loading kernels, which no time limit should count."""

    def __init__(self) -> None:
        self.on_compile: Callable[[], None] = lambda: None
        self._reading: tuple[float, float | None] = (0.0, None)  # one tuple: threads read it

    @property
    def seconds(self) -> float:
        total, since = self._reading
        return total if since is None else total + time.perf_counter() - since

    @property
    def is_running(self) -> bool:
        return self._reading[1] is not None

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        total, since = self._reading
        if since is not None:
            yield
            return
        self._reading = (total, time.perf_counter())
        try:
            yield
        finally:
            self._reading = (self.seconds, None)


compile_clock = CompileClock()


@functools.cache
def compiler() -> types.ModuleType:
    """The module that drives numba, imported late because numba is slow to load."""
    with compile_clock.running():
        from shopsearch.core.kernels.jit import compiler as module
    return module
