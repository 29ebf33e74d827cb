"""Helpers that are made with numba's own decorators: what they consist of."""

import types
from collections.abc import Iterator
from typing import Any

from numba.core.dispatcher import Dispatcher
from numba.core.typing.templates import builtin_registry

# Where these keep their Python function: njit, vectorize, guvectorize, cfunc, intrinsic, stencil.
_SOURCES = [
    "py_func",
    "_dispatcher.py_func",
    "gufunc_builder.py_func",
    "_pyfunc",
    "_defn",
    "kernel_ir.func_id.func",
]
_OPTIONS = ["targetoptions", "locals", "_dispatcher.targetoptions", "_sig", "options", "signature"]


def _attribute(value: Any, path: str) -> Any:
    for name in path.split("."):
        value = getattr(value, name, None)
    return value


def is_helper(value: Any) -> bool:
    return callable(value) and type(value).__module__.startswith("numba.")


def parts_of(helper: Any) -> tuple[Any, ...]:
    """Its functions, and the options and signatures that it was declared with."""
    if jitclass := getattr(helper, "class_type", None):
        properties = (each for pair in jitclass.jit_props.values() for each in pair.values())
        methods = (*jitclass.jit_methods.values(), *jitclass.jit_static_methods.values())
        return str(jitclass.struct), *methods, *properties
    sources = (_attribute(helper, path) for path in _SOURCES)
    is_frozen = getattr(helper, "_frozen", False) or not getattr(helper, "_can_compile", True)
    declared = getattr(helper, "types", None) or getattr(helper, "nopython_signatures", None)
    return (
        *(source for source in sources if isinstance(source, types.FunctionType)),
        repr([_attribute(helper, path) for path in _OPTIONS]),
        str(declared) if is_frozen else None,
    )


def overload_count() -> int:
    return len(builtin_registry.functions) + len(builtin_registry.attributes)


def overloads() -> Iterator[Any]:
    """What `@overload`, `@overload_method` and `@overload_attribute` have registered."""
    templates = (*builtin_registry.functions, *builtin_registry.attributes)
    return (template for template in templates if hasattr(template, "_overload_func"))


def recompile(helper: Any) -> None:
    """Drop the code that numba keeps in this process, which has the old value of a global."""
    if isinstance(helper, Dispatcher):
        helper.recompile()
    elif hasattr(helper, "_impl_cache"):
        helper._impl_cache.clear()
    elif ufunc := getattr(helper, "_dispatcher", None):
        signatures = list(ufunc.overloads)
        ufunc.overloads.clear()
        for signature in signatures:
            ufunc.compile(signature)
