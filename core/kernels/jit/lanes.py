"""`core.lanes` as LLVM vector instructions."""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from shopsearch.core.kernels import lanes
from shopsearch.core.kernels.lanes import LANES


class LanesType(types.Type):
    def __init__(self, element: Any) -> None:
        super().__init__(f"lanes({element})")
        self.element = element


def _vector(kind: LanesType) -> Any:
    floats = {types.float32: ir.FloatType(), types.float64: ir.DoubleType()}
    return ir.VectorType(floats.get(kind.element) or ir.IntType(kind.element.bitwidth), LANES)


def _has_floats(sig: Any) -> bool:
    return isinstance(sig.args[0].element, types.Float)


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, _vector(kind))


def _common_type(*operands: Any) -> LanesType | None:
    """The type of the first, if each of the others has it too or is a number that fits it."""
    kind = operands[0]
    if not isinstance(kind, LanesType):
        return None
    numbers = (types.Integer, type(kind.element))
    return kind if all(one == kind or isinstance(one, numbers) for one in operands) else None


def _array_lanes(array: Any, start: Any) -> LanesType | None:
    is_row = isinstance(array, types.Array) and (array.ndim, array.layout) == (1, "C")
    fits = (
        is_row
        and isinstance(array.dtype, types.Integer | types.Float)
        and isinstance(start, types.Integer)
    )
    return LanesType(array.dtype) if fits else None


for _function, _typer in [
    (operator.add, lambda first, second: _common_type(first, second)),
    (operator.sub, lambda first, second: _common_type(first, second)),
    (operator.mul, lambda first, second: _common_type(first, second)),
    (operator.and_, lambda first, second: _common_type(first, second)),
    (lanes.min_lanes, lambda first, second: _common_type(first, second)),
    (lanes.max_lanes, lambda first, second: _common_type(first, second)),
    (lanes.where_equal, lambda mask, value, then, other: _common_type(mask, value, then, other)),
    (lanes.load_lanes, _array_lanes),
    (
        lanes.store_lanes,
        lambda row, at, value: types.none if _array_lanes(row, at) == value else None,
    ),
]:
    type_callable(_function)(lambda context, typer=_typer: typer)


def _operands(context: Any, builder: Any, sig: Any, args: Any) -> list[Any]:
    """The arguments as vectors: a number is repeated in every lane."""
    kind, vectors = sig.args[0], []
    for given, value in zip(sig.args, args, strict=True):
        if given != kind:
            nothing, zeros = _vector(kind)(None), ir.VectorType(cgutils.int32_t, LANES)(None)
            element = context.cast(builder, value, given, kind.element)
            first = builder.insert_element(nothing, element, cgutils.int32_t(0))
            value = builder.shuffle_vector(first, nothing, zeros)
        vectors.append(value)
    return vectors


@lower_builtin(operator.add, LanesType, types.Any)
def _add(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return (builder.fadd if _has_floats(sig) else builder.add)(
        *_operands(context, builder, sig, args)
    )


@lower_builtin(operator.sub, LanesType, types.Any)
def _subtract(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return (builder.fsub if _has_floats(sig) else builder.sub)(
        *_operands(context, builder, sig, args)
    )


@lower_builtin(operator.mul, LanesType, types.Any)
def _multiply(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return (builder.fmul if _has_floats(sig) else builder.mul)(
        *_operands(context, builder, sig, args)
    )


@lower_builtin(lanes.max_lanes, LanesType, types.Any)
def _maximum(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    first, second = _operands(context, builder, sig, args)
    compare = builder.fcmp_ordered if _has_floats(sig) else builder.icmp_signed
    return builder.select(compare(">", first, second), first, second)


@lower_builtin(lanes.min_lanes, LanesType, types.Any)
def _minimum(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    first, second = _operands(context, builder, sig, args)
    compare = builder.fcmp_ordered if _has_floats(sig) else builder.icmp_signed
    return builder.select(compare("<", first, second), first, second)


@lower_builtin(operator.and_, LanesType, types.Any)
def _mask(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return builder.and_(*_operands(context, builder, sig, args))


@lower_builtin(lanes.where_equal, LanesType, types.Any, types.Any, types.Any)
def _where_equal(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    mask, value, then, otherwise = _operands(context, builder, sig, args)
    compare = builder.fcmp_ordered if _has_floats(sig) else builder.icmp_signed
    return builder.select(compare("==", mask, value), then, otherwise)


def _pointer(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    array = context.make_array(sig.args[0])(context, builder, args[0])
    start = context.cast(builder, args[1], sig.args[1], types.intp)
    if context.enable_boundscheck:
        for index in (start, builder.add(start, start.type(LANES - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems, 0)
    vector = _vector(LanesType(sig.args[0].dtype))
    return builder.bitcast(builder.gep(array.data, [start]), vector.as_pointer())


@lower_builtin(lanes.load_lanes, types.Array, types.Integer)
def _load(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    vector = _vector(sig.return_type)
    return builder.load(_pointer(context, builder, sig, args), align=1, typ=vector)


@lower_builtin(lanes.store_lanes, types.Array, types.Integer, LanesType)
def _store(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    builder.store(args[2], _pointer(context, builder, sig, args), align=1)
    return context.get_dummy_value()
