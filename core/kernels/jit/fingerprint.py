"""A digest of everything that a kernel's machine code depends on.

numba's own cache looks at one file's date, so it misses an edit to a helper in another file.
This digest covers the bytecode and, transitively, every global that the bytecode names. Bytecode
rather than source, because a notebook has no source file.
"""

import dis
import functools
import hashlib
import sys
import types
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from shopsearch.core.kernels.jit import helpers
from shopsearch.core.kernels.kernel import Kernel

# Their versions are part of the cache folder's name.
_LIBRARIES = {"numpy", "numba", "llvmlite", *sys.stdlib_module_names}
_MISSING = object()
_helper_versions: dict[int, tuple[Any, str]] = {}  # by identity: each helper, as last seen


def digest(*parts: object) -> str:
    total = hashlib.blake2b(digest_size=10)
    for part in parts:
        total.update(part if isinstance(part, bytes) else repr(part).encode())
    return total.hexdigest()


def _code_objects(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _code_objects(constant)


def _is_library(module_name: str | None) -> bool:
    return (module_name or "").partition(".")[0] in _LIBRARIES


def _array_digest(array: np.ndarray | np.void) -> str:
    return digest(str(array.dtype), array.shape, array.tobytes())


def _is_users(value: Any) -> bool:
    return isinstance(value, types.FunctionType) and not _is_library(value.__module__)


@functools.lru_cache(maxsize=1)
def _user_overloads(registered: int) -> list[Any]:
    return [o for o in helpers.overloads() if _is_users(o._overload_func) or _is_users(o.key)]


def _noted(helper: Any, version: str) -> str:
    _, before = _helper_versions.get(id(helper), (None, version))
    _helper_versions[id(helper)] = helper, version
    if before != version:
        helpers.recompile(helper)
    return version


def _current_overloads() -> list[Any]:
    return _user_overloads(helpers.overload_count())


class Fingerprints:
    """Remembers digests, and notices when something behind one has been rebound or changed."""

    def __init__(self) -> None:
        self._known: dict[types.FunctionType, str] = {}
        self._names: dict[tuple[int, str], tuple[dict[str, Any], object]] = {}
        self._readings: list[tuple[Callable[[], object], object]] = []
        self._watch(_current_overloads)

    def _watch(self, read: Callable[[], object]) -> object:
        self._readings.append((read, value := read()))
        return value

    def are_stale(self) -> bool:
        names = list(self._names.items())  # another thread may be adding to them
        if any(space.get(name, _MISSING) is not value for (_, name), (space, value) in names):
            return True
        return any(read() != value for read, value in self._readings)

    def of(self, function: types.FunctionType) -> str:
        if function not in self._known:
            self._known[function] = function.__qualname__  # ends a recursion
            self._known[function] = digest(*self._ingredients(function))
            for overload in _current_overloads():
                if overload.key is function:
                    _noted(overload, self._known[function])
        return self._known[function]

    def _ingredients(self, function: types.FunctionType) -> Iterator[object]:
        yield function.__qualname__
        yield self._describe(function.__defaults__, ())
        codes = list(_code_objects(function.__code__))
        names = tuple(name for code in codes for name in code.co_names)
        for code in codes:
            yield code.co_code, code.co_names, code.co_varnames
            yield code.co_argcount, code.co_exceptiontable, self._describe(code.co_consts, ())
            yield [self._look_up(function.__globals__, name, names) for name in _globals(code)]
        for cell in function.__closure__ or ():
            # The value is kept with its id, so that no other object can get that id.
            self._watch(lambda cell=cell, kept=cell.cell_contents: id(cell.cell_contents))  # type: ignore[misc]
            yield self._describe(cell.cell_contents, names)
        if not (function.__module__ or "").startswith("shopsearch."):
            yield from self._overloads_behind(function)

    def _overloads_behind(self, function: types.FunctionType) -> Iterator[object]:
        """Its own, and those that no name in it need show: of operators, methods and libraries."""
        overloads = _current_overloads()
        if any(function is overload._overload_func for overload in overloads):
            return
        for overload in overloads:
            parts = overload._overload_func, getattr(overload, "_attr", None)
            if overload.key is function:
                yield self._describe(parts, ())
            elif not _is_users(overload.key):
                yield _noted(overload, digest(self._describe(parts, ())))

    def _look_up(self, space: dict[str, Any], name: str, attributes: tuple[str, ...]) -> object:
        value = space.get(name, _MISSING)
        self._names.setdefault((id(space), name), (space, value))
        return None if value is _MISSING else self._describe(value, attributes)

    def _describe(self, value: Any, attributes: tuple[str, ...]) -> object:
        if isinstance(value, Kernel):
            return self.of(value.function)
        if isinstance(value, types.ModuleType):
            if _is_library(value.__name__):
                return value.__name__
            return [
                self._look_up(vars(value), name, tuple(a for a in attributes if a != name))
                for name in attributes
                if name in vars(value)
            ]
        if _is_users(value):
            return self.of(value)
        if isinstance(value, np.ndarray | np.void):
            return self._watch(functools.partial(_array_digest, value))
        if isinstance(value, tuple):
            items = [self._describe(item, attributes) for item in value]
            return getattr(value, "_fields", None), items
        if isinstance(value, frozenset):
            return sorted(map(repr, value))
        if helpers.is_helper(value):
            name = getattr(value, "__name__", None) or getattr(value, "name", None)
            return name, _noted(value, digest(self._describe(helpers.parts_of(value), ())))
        if isinstance(value, type):
            members = getattr(value, "__members__", None)  # an enum
            fields = getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
            return value.__qualname__, fields, repr(members)
        if isinstance(value, types.CodeType) or callable(value):
            return getattr(value, "__name__", None)
        return repr(value)


def _globals(code: types.CodeType) -> list[str]:
    return [step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"]
