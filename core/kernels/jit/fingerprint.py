"""A digest of everything that a kernel's machine code depends on.

numba's own cache looks at one file's date, so it misses an edit to a helper in another file.
This digest covers the bytecode and, transitively, every global that the bytecode names. Bytecode
rather than source, because a notebook has no source file.
"""

import dis
import hashlib
import sys
import types
from collections.abc import Iterator
from typing import Any

import numpy as np

from shopsearch.core.kernels.kernel import Kernel

# Their versions are part of the cache folder's name.
_LIBRARIES = {"numpy", "numba", "llvmlite", *sys.stdlib_module_names}
_MISSING = object()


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


class Fingerprints:
    """Remembers digests, and notices when a global behind one has been rebound."""

    def __init__(self) -> None:
        self._known: dict[types.FunctionType, str] = {}
        self._watched: list[tuple[dict[str, Any], str, object]] = []

    def are_stale(self) -> bool:
        return any(space.get(name, _MISSING) is not value for space, name, value in self._watched)

    def of(self, function: types.FunctionType) -> str:
        if function not in self._known:
            self._known[function] = function.__qualname__  # ends a recursion
            self._known[function] = digest(*self._ingredients(function))
        return self._known[function]

    def _ingredients(self, function: types.FunctionType) -> Iterator[object]:
        yield function.__qualname__
        yield self._describe(function.__defaults__, ())
        for code in _code_objects(function.__code__):
            names = code.co_names
            yield code.co_code, names, code.co_varnames, code.co_argcount, code.co_exceptiontable
            yield self._describe(code.co_consts, ())
            yield [self._look_up(function.__globals__, name, names) for name in _globals(code)]
        for cell in function.__closure__ or ():
            yield self._describe(cell.cell_contents, function.__code__.co_names)

    def _look_up(self, space: dict[str, Any], name: str, attributes: tuple[str, ...]) -> object:
        value = space.get(name, _MISSING)
        self._watched.append((space, name, value))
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
        value = getattr(value, "py_func", value)  # a plain numba function
        if isinstance(value, types.FunctionType) and not _is_library(value.__module__):
            return self.of(value)
        if isinstance(value, np.ndarray):
            return str(value.dtype), value.shape, digest(value.tobytes())
        if isinstance(value, tuple):
            items = [self._describe(item, attributes) for item in value]
            return getattr(value, "_fields", None), items
        if isinstance(value, frozenset):
            return sorted(map(repr, value))
        if isinstance(value, type):
            members = getattr(value, "__members__", None)  # an enum
            fields = getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
            return value.__qualname__, fields, repr(members)
        if isinstance(value, types.CodeType) or callable(value):
            return getattr(value, "__name__", None)
        return repr(value)


def _globals(code: types.CodeType) -> list[str]:
    return [step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"]
