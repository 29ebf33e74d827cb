"""Lets compiled code call a plain Python function, through an ordinary function pointer."""

import ctypes
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from shopsearch.core.kernels.kernel import compiler, kernel

structs_by_address: "weakref.WeakValueDictionary[int, Any]" = weakref.WeakValueDictionary()
failure = threading.local()
"""Its `error` is what the thread's last callback raised."""
_C_TYPES: dict[Any, Any] = {int: ctypes.c_int64, float: ctypes.c_double, bool: ctypes.c_int8}
_STATUS_AND_SLOTS = ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p  # numba's convention


class CallbackError(Exception):
    """Carries a failure through compiled code, which cannot hold Python's own exception."""


@kernel
def _fail() -> None:
    raise CallbackError


def _c_types(hint: Any) -> list[Any]:
    if issubclass(hint, tuple):
        return [_C_TYPES[member] for member in hint.__annotations__.values()]
    return [_C_TYPES.get(hint, ctypes.c_void_p)]


def _value(hint: Any, words: Iterator[Any]) -> Any:
    if issubclass(hint, tuple):
        return hint(*(member(next(words)) for member in hint.__annotations__.values()))
    return hint(next(words)) if hint in _C_TYPES else structs_by_address[next(words)]


class Callback:
    """Its parameters may be numbers, moves and structs, but not arrays."""

    def __init__(
        self, function: Callable[..., Any], parameters: Sequence[Any], result: Any
    ) -> None:
        self._function, self._parameters, self._result = function, parameters, result

    def __call__(self, *arguments: Any) -> Any:
        return self._function(*arguments)

    def address(self) -> int:
        field, fail = ctypes.c_void_p, compiler().address(_fail, [], [], None)
        self._raise = ctypes.CFUNCTYPE(*_STATUS_AND_SLOTS, field)(fail)
        words = (kind for hint in self._parameters for kind in _c_types(hint))
        self._entry = ctypes.CFUNCTYPE(*_STATUS_AND_SLOTS, *words, field)(self._enter)
        return ctypes.cast(self._entry, ctypes.c_void_p).value or 0

    def _enter(self, result_slot: int, error_slot: int, *words: Any) -> int:
        try:
            remaining = iter(words)
            value = self._function(*[_value(hint, remaining) for hint in self._parameters])
            if self._result in _C_TYPES:
                if value is None:
                    raise TypeError(f"it must return {self._result.__name__}, and returned nothing")
                _C_TYPES[self._result].from_address(result_slot).value = self._result(value)
        except BaseException as error:
            failure.error = error
            return int(self._raise(result_slot, error_slot, None))
        return 0
