"""Gives an owner to the arrays that a kernel returns to Python.

Compiled code borrows a struct's arrays without counting references. A slice of one would come
back owning nothing, and show freed memory once the struct is gone.
"""

from collections.abc import Iterator, MutableMapping, MutableSequence, Sequence
from typing import Any

import numpy as np

from shopsearch.core.kernels.structs import ArrayField, ReferenceField, Struct, layout

_PLAIN = (int, float, bool, type(None))


def with_owners(result: Any, arguments: Sequence[Any]) -> Any:
    if type(result) in _PLAIN:
        return result
    if isinstance(result, np.ndarray):
        is_borrowed = result.base is None and not result.flags.owndata
        return _view_of_owner(result, arguments) if is_borrowed else result
    if isinstance(result, tuple):
        return getattr(type(result), "_make", tuple)([with_owners(x, arguments) for x in result])
    if isinstance(result, MutableSequence | MutableMapping):
        for key in list(result) if isinstance(result, MutableMapping) else range(len(result)):
            if type(result[key]) in _PLAIN:  # and so are the others, in numba
                break
            result[key] = with_owners(result[key], arguments)
    return result


def _view_of_owner(borrowed: np.ndarray, arguments: Sequence[Any]) -> np.ndarray:
    low, high = np.lib.array_utils.byte_bounds(borrowed)
    for address, owner in _arrays_within(arguments):
        if borrowed.size and address <= low and high <= address + owner.nbytes:
            offset = borrowed.ctypes.data - address
            return np.ndarray(borrowed.shape, borrowed.dtype, owner, offset, borrowed.strides)
    return borrowed.copy()


def _arrays_within(arguments: Sequence[Any]) -> Iterator[tuple[int, np.ndarray]]:
    structs = [argument for argument in arguments if isinstance(argument, Struct)]
    for struct in structs:
        for name, field in layout(type(struct)).items():
            if isinstance(field, ArrayField):
                yield struct._words[field.offset], vars(struct)[name]
            elif isinstance(field, ReferenceField):
                inner = field.structs_in(vars(struct)[name])
                structs += [s for s in inner if isinstance(s, Struct) and s not in structs]
