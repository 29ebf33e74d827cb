"""Both ends of a call through a callable field.

The caller passes the field's own address after the arguments. A trampoline in front of the kernel
reads the bound structs from there, so a call is the same however many there are.
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from shopsearch.core.kernels.jit.words import load_fixed

_SLOTS = 2  # numba's convention: one for the result and one for an exception come first


def trampoline_name(function_name: str) -> str:
    return f"{function_name}.trampoline"


def add_trampoline(function: ir.Function, bound_count: int) -> None:
    kinds = function.ftype.args
    own_kinds = [*kinds[:_SLOTS], *kinds[_SLOTS + bound_count :], cgutils.voidptr_t]
    trampoline_type = ir.FunctionType(function.ftype.return_type, own_kinds)
    trampoline = ir.Function(function.module, trampoline_type, trampoline_name(function.name))
    *given, field = trampoline.args
    builder = ir.IRBuilder(trampoline.append_basic_block())
    bound = [load_fixed(builder, field, 1 + at, cgutils.voidptr_t) for at in range(bound_count)]
    builder.ret(builder.call(function, [*given[:_SLOTS], *bound, *given[_SLOTS:]]))
    function.linkage = "internal"  # so LLVM moves it into the trampoline


def call(context: Any, builder: Any, field: Any, signature: Any, arguments: Sequence[Any]) -> Any:
    """With numba's own convention, so that the callee's exceptions reach Python."""
    convention, result = context.call_conv, signature.return_type
    kinds = [*signature.args[1:], types.voidptr]
    trampoline = load_fixed(
        builder, field, 0, convention.get_function_type(result, kinds).as_pointer()
    )
    status, value = convention.call_function(
        builder, trampoline, result, kinds, [*arguments, field]
    )
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return value
