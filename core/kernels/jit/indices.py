"""An array type whose elements LLVM knows are not negative.

Python's `a[-1]` costs three instructions on every access. Unsigned elements would avoid them, but
then a difference of two wraps around. These are signed, and each load carries the promise.
"""

import operator
from typing import Any

from numba.core import cgutils, imputils, types
from numba.core.datamodel import models
from numba.extending import lower_builtin, lower_cast, register_model
from numba.np import arrayobj


class IndicesIterator(types.ArrayIterator):
    pass


class IndicesType(types.Array):
    @property
    def iterator_type(self) -> IndicesIterator:
        return IndicesIterator(self)

    def copy(self, **changes: Any) -> Any:
        # A slice keeps the promise. A copy is the plugin's own, and may come to hold anything.
        return self if changes == {"ndim": 1, "layout": "C"} else super().copy(**changes)


indices = IndicesType(types.int32, 1, "C", name="indices")
register_model(IndicesType)(models.ArrayModel)
register_model(IndicesIterator)(models.ArrayIterator)


def _promise(builder: Any, load: Any) -> Any:
    load.set_metadata("range", builder.module.add_metadata([load.type(0), load.type(-(2**31))]))
    return load


@lower_builtin(operator.getitem, IndicesType, types.Integer)
def _get_item(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return _promise(builder, arrayobj.getitem_arraynd_intp(context, builder, sig, args))


@lower_builtin("iternext", IndicesIterator)
@imputils.iternext_impl(imputils.RefType.BORROWED)
def _next_item(context: Any, builder: Any, sig: Any, args: Any, result: Any) -> None:
    iterator = context.make_helper(builder, sig.args[0], value=args[0])
    array = context.make_array(indices)(context, builder, value=iterator.array)
    position = builder.load(iterator.index)
    has_next = builder.icmp_signed("<", position, builder.extract_value(array.shape, 0))
    result.set_valid(has_next)
    with builder.if_then(has_next):
        result.yield_(_promise(builder, builder.load(builder.gep(array.data, [position]))))
        builder.store(cgutils.increment_index(builder, position), iterator.index)


@lower_cast(types.Array, IndicesType)
@lower_cast(IndicesType, types.Array)
def _cast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return value
