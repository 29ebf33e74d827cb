"""Compiles kernels: one numba dispatcher per version of a kernel and mode."""

import contextlib
import gc
import re
import types as python_types
from collections.abc import Iterator, Sequence
from typing import Any

import numba
from numba.core import errors, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.extending import typeof_impl

from shopsearch.core.errors import PluginError
from shopsearch.core.kernels import callbacks, structs
from shopsearch.core.kernels.clock import compiling
from shopsearch.core.kernels.jit import checking, lanes, struct_types  # noqa: F401 (they register)
from shopsearch.core.kernels.jit.cache import KernelCache
from shopsearch.core.kernels.jit.crashes import say_at_a_crash  # noqa: F401
from shopsearch.core.kernels.jit.fingerprint import Fingerprints, digest
from shopsearch.core.kernels.jit.indices import indices
from shopsearch.core.kernels.jit.messages import explain
from shopsearch.core.kernels.jit.pipelines import EntryCompiler, InnerCompiler
from shopsearch.core.kernels.jit.pointers import trampoline_name
from shopsearch.core.kernels.kernel import (
    Kernel,
    Mode,
    Wanted,
    constructors,
    current_mode,
    kernel_mode,
)
from shopsearch.core.kernels.owners import with_owners

_fingerprints = Fingerprints()
_struct_types: dict[tuple[type, Mode], Any] = {}
_current: dict[tuple[Kernel, Mode, str, int | None], Any] = {}
# Never emptied: a live struct may hold the address of an outdated kernel.
_dispatchers: dict[str, Any] = {}


def forget_edited_kernels() -> None:
    """Make kernels redefined in this process, as in a notebook, take effect from here on."""
    global _fingerprints
    if _fingerprints.are_stale():
        with compiling(), global_compiler_lock:
            _fingerprints = Fingerprints()
            _struct_types.clear()
            _current.clear()


def fingerprints_of(members: Sequence[Any]) -> list[str]:
    """Digests of those that are functions or kernels, and of all that they name."""
    functions, fresh = (getattr(member, "function", member) for member in members), Fingerprints()
    return [fresh.of(f) for f in functions if isinstance(f, python_types.FunctionType)]


class _Dispatcher(CPUDispatcher):
    def get_call_template(self, args: Sequence[Any], kws: dict[str, Any]) -> Any:
        # One version for all integers, instead of one for each width and each literal.
        return super().get_call_template(
            [_widen(kind) for kind in args], {name: _widen(kind) for name, kind in kws.items()}
        )

    def compile(self, sig: Any) -> Any:
        with compiling(), global_compiler_lock, _bounds_as_asked(), _no_collections():
            try:
                return super().compile(sig)
            except (errors.ForceLiteralArg, PluginError):
                raise
            except Exception as error:
                # Not a numba error, so it passes through the callers' type inference unchanged.
                raise explain(error, self.py_func) from error


@contextlib.contextmanager
def _bounds_as_asked() -> Iterator[None]:
    """NUMBA_BOUNDSCHECK=0 would override the checks of `Mode.CHECKED`."""
    numba.config.reload_config()
    setting = numba.config.BOUNDSCHECK
    numba.config.BOUNDSCHECK = setting or None
    try:
        yield
    finally:
        numba.config.BOUNDSCHECK = setting


@contextlib.contextmanager
def _no_collections() -> Iterator[None]:
    """numba makes so many objects that Python would scan its whole heap again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _widen(kind: Any) -> Any:
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind != types.uint64 else kind


def _dispatcher(kernel: Kernel, caller: str = "kernel", bound_count: int | None = None) -> Any:
    """Only Python needs a wrapper, and only a pointer fixes the type of the result."""
    key = (kernel, current_mode.get(), caller, bound_count)
    if key not in _current:
        with compiling(), global_compiler_lock:
            _current[key] = _new_dispatcher(kernel.function, *key[1:])
    return _current[key]


def _new_dispatcher(
    original: python_types.FunctionType, mode: Mode, caller: str, bound_count: int | None
) -> Any:
    version = digest(_fingerprints.of(original), mode, caller, bound_count)
    name = re.sub(r"\W", "_", f"{original.__name__}_{version}")
    if name not in _dispatchers:
        function = python_types.FunctionType(
            original.__code__,
            original.__globals__,
            original.__name__,
            original.__defaults__,
            original.__closure__,
        )
        # The symbol's name comes from these, and two versions of a kernel must not share one.
        function.__qualname__, function.__module__ = name, __name__
        vars(function)["bound_count"] = bound_count
        options = {
            "nopython": True,
            "nogil": True,
            "boundscheck": mode is Mode.CHECKED,
            "no_cfunc_wrapper": True,
            "no_cpython_wrapper": caller != "python",
        }
        pipeline = InnerCompiler if caller == "kernel" else EntryCompiler
        _dispatchers[name] = _Dispatcher(function, {}, options, pipeline_class=pipeline)
    _dispatchers[name]._cache = KernelCache(name, _fingerprints.are_stale)
    return _dispatchers[name]


@typeof_impl.register(Kernel)
def _typeof_kernel(kernel: Kernel, context: Any) -> Any:
    return types.Dispatcher(_dispatcher(kernel))


_typeof_class = typeof_impl.dispatch(type)


@typeof_impl.register(type)
def _typeof_class_with_constructor(value: type, context: Any) -> Any:
    if value in constructors:
        return _typeof_kernel(constructors[value], context)
    return _typeof_class(value, context)


def struct_type(struct_class: type) -> Any:
    """The numba type of a struct class. Its name changes whenever a field or a method does."""
    key = (struct_class, current_mode.get())
    if key not in _struct_types:
        with compiling(), global_compiler_lock:
            if key in _struct_types:  # another worker was first
                return _struct_types[key]
            fields = {
                name: (field, _field_type(field))
                for name, field in structs.layout(struct_class).items()
            }
            kernels: dict[str, Any] = structs.kernel_methods(struct_class)
            version = digest(
                key[1],
                [(name, type(field).__name__, str(kind)) for name, (field, kind) in fields.items()],
                [(name, _fingerprints.of(method.function)) for name, method in kernels.items()],
            )
            _struct_types[key] = struct_types.define(
                f"{struct_class.__name__}#{version}",
                struct_class,
                fields,
                lambda name: _dispatcher(kernels[name]) if name in kernels else None,
            )
    return _struct_types[key]


def _field_type(field: structs.Field) -> Any:
    if isinstance(field, structs.CallableField):
        parameters, result = field.signature
        return struct_types.PointerType(tuple(map(_type_of, parameters)), _type_of(result))
    return _type_of(field.kind)


def _type_of(hint: Any) -> Any:
    hint = getattr(hint, "__metadata__", [hint])[0]
    if isinstance(hint, structs.ArrayOf):
        if hint.non_negative:
            return indices
        return types.Array(getattr(types, hint.dtype), hint.dimensions, "C")
    if hint in (None, type(None)):
        return types.none
    if issubclass(hint, structs.Struct):
        return struct_type(hint)
    if issubclass(hint, tuple):
        members = [_type_of(member) for member in hint.__annotations__.values()]
        return types.BaseTuple.from_types(members, hint)
    return {int: types.int64, float: types.float64, bool: types.boolean}[hint]


def call(kernel: Kernel, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    for argument in arguments:
        if isinstance(argument, structs.Struct):
            argument._require_complete()
    try:
        result = _dispatcher(kernel, "python")(*arguments, **keywords)
    except callbacks.CallbackError:
        raise vars(callbacks.failure).pop("error") from None
    return with_owners(result, (*arguments, *keywords.values()))


def address(kernel: Kernel, bound: Sequence[Any], parameters: Sequence[Any], result: Any) -> int:
    """Compile `kernel` for a callable field, and return where its machine code starts."""
    arguments = (*map(numba.typeof, bound), *map(_type_of, parameters))
    code = kernel.function.__code__
    dispatcher = _dispatcher(kernel, f"pointer to {result}", len(bound))
    place = f"{code.co_filename}, line {code.co_firstlineno}: {code.co_name}"
    if code.co_argcount != len(arguments):
        raise PluginError(f"{place} must take {len(arguments)} arguments")
    if arguments not in dispatcher.overloads:
        dispatcher.compile(_type_of(result)(*arguments))
    compiled = dispatcher.overloads[arguments]
    return int(
        compiled.library.get_pointer_to_function(trampoline_name(compiled.fndesc.llvm_func_name))
    )


def prepare(wanted: Wanted) -> None:
    """Compile it without running it."""
    if wanted.signature:
        address(wanted.kernel, wanted.arguments, *wanted.signature)
        return
    with kernel_mode(wanted.mode):
        dispatcher = _dispatcher(wanted.kernel, "python")
        kinds = [dispatcher.typeof_pyval(argument) for argument in wanted.arguments]
        named = {name: dispatcher.typeof_pyval(one) for name, one in wanted.keywords.items()}
        dispatcher.compile(tuple(dispatcher.fold_argument_types(kinds, named)[1]))
