"""Objects that Python and compiled code share.

A struct keeps its fields in a block of 8-byte words. Compiled code receives the block's address
and nothing else, so a call costs the same however many arrays the struct holds.
"""

import collections.abc
import functools
import inspect
import threading
import types
import typing
from collections.abc import Callable
from typing import Annotated, Any, Self, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from shopsearch.core.errors import PluginError
from shopsearch.core.kernels.callbacks import Callback, structs_by_address
from shopsearch.core.kernels.kernel import (
    Function,
    Kernel,
    Mode,
    Wanted,
    compiler,
    current_mode,
    wanted_code,
)
from shopsearch.core.notes import note

MAX_BOUND_ARGUMENTS = 3
_CACHE_LINE_WORDS = 8


@attrs.frozen
class ArrayOf:
    dtype: str
    dimensions: int = 1
    non_negative: bool = False


Ints = Annotated[NDArray[np.int64], ArrayOf("int64")]
"""A field for times, costs and counts."""
IntTable = Annotated[NDArray[np.int64], ArrayOf("int64", 2)]
Floats = Annotated[NDArray[np.float64], ArrayOf("float64")]
FloatTable = Annotated[NDArray[np.float64], ArrayOf("float64", 2)]
Floats32 = Annotated[NDArray[np.float32], ArrayOf("float32")]
Ints32 = Annotated[NDArray[np.int32], ArrayOf("int32")]
Indices = Annotated[NDArray[np.int32], ArrayOf("int32", non_negative=True)]
"""A field of numbers that are never negative. Indexing by them skips the wraparound test."""
IndexTable = Annotated[NDArray[np.int32], ArrayOf("int32", 2)]
Shared = Annotated[int, "shared"]
"""An int field that another thread may change while a kernel runs."""


class Field:
    """One field of a struct class: where its words are, and how Python reads and writes them."""

    words = 1

    def __init__(self, name: str, offset: int, kind: Any) -> None:
        self.name, self.offset, self.kind = name, offset, kind


class ScalarField(Field):
    def __get__(self, struct: "Struct | None", owner: type) -> Any:
        if struct is None:
            return self
        if self.kind is float:
            return struct._floats[self.offset]
        word = struct._words[self.offset]
        return bool(word) if self.kind is bool else word

    def __set__(self, struct: "Struct", value: Any) -> None:
        if self.kind is float:
            struct._floats[self.offset] = float(value)
        else:
            struct._words[self.offset] = int(value)


class SharedField(ScalarField):
    pass


class ReferenceField(Field):
    """Points at an object that the struct's `__dict__` keeps alive, and Python reads from there."""

    def __set__(self, struct: "Struct", value: Any) -> None:
        value = self.convert(value)
        words = self.encode(value)
        struct._block[self.offset : self.offset + len(words)] = words
        struct.__dict__[self.name] = value
        struct._is_complete = False

    def convert(self, value: Any) -> Any:
        return value

    def encode(self, value: Any) -> list[int]:
        """The words that compiled code reads."""
        raise NotImplementedError

    def structs_in(self, value: Any) -> tuple[Any, ...]:
        return ()


class ArrayField(ReferenceField):
    """Words: the data's address, then the shape."""

    def __init__(self, name: str, offset: int, kind: ArrayOf) -> None:
        super().__init__(name, offset, kind)
        self.words = 1 + kind.dimensions

    def convert(self, value: Any) -> Any:
        array = np.ascontiguousarray(np.asarray(value), self.kind.dtype)
        if array.ndim != self.kind.dimensions:
            raise PluginError(f"field {self.name} needs {self.kind.dimensions} dimension(s)")
        if array is not value and not np.array_equal(array, value):
            raise PluginError(f"field {self.name} holds {self.kind.dtype}: its values do not fit")
        return array

    def encode(self, value: Any) -> list[int]:
        return [value.ctypes.data, *value.shape]


class StructField(ReferenceField):
    def convert(self, value: Any) -> Any:
        if not isinstance(value, self.kind):
            raise PluginError(f"field {self.name} needs a {self.kind.__name__}")
        return value

    def encode(self, value: Any) -> list[int]:
        return [value._address]

    def structs_in(self, value: Any) -> tuple[Any, ...]:
        return (value,)


class CallableField(ReferenceField):
    """A function pointer. Words: its address, then those of the structs that are bound to it."""

    words = 1 + MAX_BOUND_ARGUMENTS

    @property
    def signature(self) -> tuple[Any, ...]:
        """The parameters' types, and the result's."""
        return typing.get_args(self.kind)

    def convert(self, value: Any) -> Any:
        function = self._unwrapped(value)[0]
        takes_arrays = not all(isinstance(hint, type) for hint in self.signature[0])
        if isinstance(function, Kernel) or takes_arrays or not callable(function):
            return value
        if current_mode.get() is not Mode.PYTHON:
            note(
                f"{getattr(function, '__qualname__', function)} is plain Python, which slows the "
                "search. As a kernel it would be compiled."
            )
        return Callback(value, *self.signature)

    def encode(self, value: Any) -> list[int]:
        if isinstance(value, Callback):
            return [0] if current_mode.get() is Mode.PYTHON else [value.address()]
        function, bound = self._unbind(value)
        if current_mode.get() is Mode.PYTHON:
            if (wanted := wanted_code.get()) is not None:
                wanted.append(Wanted(function, bound, {}, signature=self.signature))
            return [0]
        address = compiler().address(function, bound, *self.signature)
        return [address, *(struct._address for struct in bound)]

    def structs_in(self, value: Any) -> tuple[Any, ...]:
        return () if isinstance(value, Callback) else self._unbind(value)[1]

    def _unwrapped(self, value: Any) -> tuple[Any, tuple[Any, ...]]:
        bound: tuple[Any, ...] = ()
        while isinstance(value, functools.partial) and not value.keywords:
            value, bound = value.func, (*value.args, *bound)
        if isinstance(value, types.MethodType):
            value, bound = value.__func__, (value.__self__, *bound)
        return value, bound

    def _unbind(self, value: Any) -> tuple[Kernel, tuple[Any, ...]]:
        value, bound = self._unwrapped(value)
        if not isinstance(value, Kernel):
            name = getattr(value, "__qualname__", value)
            raise PluginError(f"{name} is called from compiled code: decorate it with @kernel")
        if len(bound) > MAX_BOUND_ARGUMENTS or not all(hasattr(b, "_address") for b in bound):
            raise PluginError(f"field {self.name} binds {MAX_BOUND_ARGUMENTS} structs at most")
        return value, bound


def _field(name: str, offset: int, hint: Any) -> Field | None:
    if hint in (int, float, bool):
        return ScalarField(name, offset, hint)
    if hint == Shared:
        return SharedField(name, offset, int)
    origin = typing.get_origin(hint)
    if origin is Annotated and isinstance(hint.__metadata__[0], ArrayOf):
        return ArrayField(name, offset, hint.__metadata__[0])
    if origin is collections.abc.Callable:
        return CallableField(name, offset, hint)
    if origin is None and isinstance(hint, type) and issubclass(hint, Struct):
        return StructField(name, offset, hint)
    return None


_laying_out = threading.RLock()


def layout(struct_class: type) -> dict[str, Field]:
    """A class's fields. Inherited ones come first, so a subclass can stand in for its base."""
    with _laying_out:  # workers meet a new class together, and laying it out changes it
        return _layout(struct_class)


@functools.cache
def _layout(struct_class: Any) -> dict[str, Field]:
    parents = [base for base in struct_class.__bases__ if issubclass(base, Struct)]
    if len(parents) > 1:
        raise PluginError(f"{struct_class.__name__} may extend only one struct")
    fields = dict(layout(parents[0])) if parents else {}
    offset = sum(field.words for field in fields.values())
    for name, hint in inspect.get_annotations(struct_class, eval_str=True).items():
        if name in fields and "_is_typed" in vars(struct_class):
            fields[name] = StructField(name, fields[name].offset, hint)
            setattr(struct_class, name, fields[name])
        if name not in fields and (field := _field(name, offset, hint)):
            if name in vars(struct_class):
                raise PluginError(f"{struct_class.__name__}.{name}: set its value in __init__")
            fields[name] = field
            setattr(struct_class, name, field)
            offset += field.words
    return fields


def typed(struct_class: Any, **fields: Any) -> Any:
    """A subclass that gives fields their types. A kernel calls the methods of a field's type.

    Each is annotated as `Any` in the class, or as a struct of which this is a subclass.
    """
    return _typed(struct_class, tuple(fields.items()))


@functools.cache
def _typed(struct_class: Any, fields: tuple[tuple[str, Any], ...]) -> Any:
    members = {"__annotations__": dict(fields), "_is_typed": True}
    return type(struct_class.__name__, (struct_class,), members)


def kernel_methods(owner: type) -> dict[str, Callable[..., Any]]:
    members = {name: member for base in owner.__mro__[::-1] for name, member in vars(base).items()}
    return {name: member for name, member in members.items() if isinstance(member, Kernel)}


def guard(*names: str) -> Callable[[Function], Function]:
    """Make a struct's Python method check the arguments of its kernels of these names.

    It runs when Python calls one, also in a subclass, and never when a kernel does. It raises at
    a fault. If it returns True, the arguments are so safe that the call needs no bounds checks.
    """

    def decorate(method: Function) -> Function:
        vars(method)["guarded"] = names
        return method

    return decorate


@functools.cache
def _entry_rules(struct_class: Any) -> dict[Any, tuple[Callable[..., Any] | None, bool]]:
    """For each kernel method: its guard, and whether Python's calls are bounds-checked."""
    members = [member for base in struct_class.__mro__[::-1] for member in vars(base).values()]
    functions = (member for member in members if isinstance(member, types.FunctionType))
    guards = {name: one for one in functions for name in getattr(one, "guarded", ())}
    return {
        method: (
            guards.get(name),
            struct_class._checks_bounds_for_python
            and name[0] != "_"
            and len(inspect.signature(method).parameters) > 1,
        )
        for name, method in kernel_methods(struct_class).items()
    }


class Struct:
    """A mutable object that kernels can read, write and call.

    Annotate each field as `int`, `float`, `bool`, one of the array types above, another
    struct, or `Callable[[...], ...]`. A callable field takes a kernel, a
    kernel method, or a `functools.partial` of either with structs; or, slowly, plain Python.
    Numbers start at zero.
    Kernels see those fields and the `@kernel` methods; other attributes are Python's alone.
    """

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        struct = super().__new__(cls)
        words = sum(field.words for field in layout(cls).values())
        # Padding keeps two threads' structs out of one cache line.
        padded = np.zeros(words + 2 * _CACHE_LINE_WORDS, np.int64)
        struct._block = padded[_CACHE_LINE_WORDS:]
        struct._words = struct._block.data
        struct._floats = struct._block.view(np.float64).data
        struct._address, struct._is_complete = struct._block.ctypes.data, False
        structs_by_address[struct._address] = struct
        return struct

    _address: Any
    _is_complete: Any
    _block: Any
    _words: Any
    _floats: Any
    _checks_bounds_for_python = False

    def __init__(self, **fields: Any) -> None:
        for name, value in fields.items():
            if name not in layout(type(self)):
                raise TypeError(f"{type(self).__name__} has no field {name}")
            setattr(self, name, value)

    @classmethod
    def _admit_call(cls, kernel: Kernel, arguments: Any, keywords: dict[str, Any]) -> bool:
        """Check a call from Python. True if the kernel must still test its array indices."""
        check, is_risky = _entry_rules(cast(Any, cls)).get(kernel, (None, False))
        if check is None:
            return is_risky
        if keywords:
            arguments = inspect.signature(kernel).bind(*arguments, **keywords).args
        return not check(*arguments) and is_risky

    def _require_complete(self) -> None:
        """Make sure that compiled code can reach no null pointer from here."""
        if self._is_complete:
            return
        references = [f for f in layout(type(self)).values() if isinstance(f, ReferenceField)]
        for field in references:
            if field.name not in self.__dict__ or not self._words[field.offset]:
                raise PluginError(f"{type(self).__name__}.{field.name} was never given a value")
        self._is_complete = True  # before going on, as structs may point at each other
        for field in references:
            for struct in field.structs_in(self.__dict__[field.name]):
                getattr(struct, "_struct", struct)._require_complete()

    @property
    def _numba_type_(self) -> Any:
        return compiler().struct_type(type(self))


@Kernel
def copy_array(source: np.ndarray, target: np.ndarray) -> None:
    """`target[:] = source`, in a form that numba compiles quickly and vectorizes."""
    for index in range(len(source)):
        target[index] = source[index]


copy_array.checks_bounds_for_python = True
