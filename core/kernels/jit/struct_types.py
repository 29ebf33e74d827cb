"""Teaches numba about structs: their fields, their methods and their function pointers."""

from collections.abc import Callable
from typing import Any

from numba.core import cgutils, imputils, types
from numba.core.errors import TypingError
from numba.core.typing import signature, templates
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_cast,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np import arrayobj

from shopsearch.core.kernels import structs
from shopsearch.core.kernels.jit import pointers
from shopsearch.core.kernels.jit.words import WORD, load_fixed, word

_defined: dict[str, "StructType"] = {}


class StructType(types.Type):
    fields: dict[str, tuple[structs.Field, Any]]
    method: Callable[[str], Any]
    owner: type

    def __reduce__(self) -> Any:
        # Cached signatures name the type: its class may live in a notebook.
        return _look_up, (self.name,)


def _look_up(name: str) -> StructType:
    return _defined[name]


def owner_of(name: str) -> type | None:
    return _defined[name].owner if name in _defined else None


def define(
    name: str,
    owner: type,
    fields: dict[str, tuple[structs.Field, Any]],
    method: Callable[[str], Any],
) -> StructType:
    if name not in _defined:
        _defined[name] = StructType(name)
    _defined[name].fields, _defined[name].method, _defined[name].owner = fields, method, owner
    return _defined[name]


class _BoundCall(types.Callable):
    """An attribute to be called. Its run-time value is an address, passed as the receiver."""

    def get_call_signatures(self) -> Any:
        return [], True

    def get_impl_key(self, sig: Any) -> Any:
        return type(self)


class MethodType(_BoundCall):
    def __init__(self, owner: StructType, dispatcher: Any) -> None:
        super().__init__(f"{owner}.{dispatcher.py_func.__qualname__}")
        self.owner, self.dispatcher = owner, dispatcher

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        function = types.Dispatcher(self.dispatcher)
        return (
            function.get_call_type(context, (self.owner, *args), kws)
            .as_method()
            .replace(recvr=self)
        )


class PointerType(_BoundCall):
    def __init__(self, parameters: tuple[Any, ...], result: Any) -> None:
        super().__init__(f"({', '.join(map(str, parameters))}) -> {result}")
        self.parameters, self.result = parameters, result

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        if kws or len(args) != len(self.parameters):
            return None
        for given, wanted in zip(args, self.parameters, strict=True):
            are_structs = isinstance(given, StructType) and isinstance(wanted, StructType)
            is_kin = are_structs and issubclass(given.owner, wanted.owner)
            if not (is_kin or context.can_convert(given, wanted)):
                return None
        return signature(self.result, *self.parameters, recvr=self)


for _type_class in (StructType, MethodType, PointerType):
    register_model(_type_class)(models.OpaqueModel)


@lower_cast(StructType, StructType)
def _as_base(context: Any, builder: Any, source: Any, target: Any, address: Any) -> Any:
    return address


@templates.infer_getattr
class _StructAttributes(templates.AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        if name in struct.fields:
            return struct.fields[name][1]
        if dispatcher := struct.method(name):
            return MethodType(struct, dispatcher)
        return None


@unbox(StructType)
def _unbox_struct(struct: StructType, python_object: Any, c: Any) -> Any:
    number = c.pyapi.object_getattr_string(python_object, "_address")
    address = c.pyapi.long_as_voidptr(number)
    c.pyapi.decref(number)
    return NativeValue(address, is_error=c.pyapi.c_api_error())


def _load_array(context: Any, builder: Any, block: Any, offset: int, kind: Any) -> Any:
    array = context.make_array(kind)(context, builder)
    item_size = kind.dtype.bitwidth // 8
    shape = [load_fixed(builder, block, offset + 1 + axis) for axis in range(kind.ndim)]
    strides = [WORD(item_size)]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    data = load_fixed(builder, block, offset, array.data.type)
    # Without a meminfo there is no reference counting: the Python object owns the data.
    arrayobj.populate_array(array, data, shape, strides, item_size, meminfo=None)
    return array._getvalue()


@lower_getattr_generic(StructType)
def _get_attribute(context: Any, builder: Any, struct: StructType, block: Any, name: str) -> Any:
    if name not in struct.fields:
        return block
    field, kind = struct.fields[name]
    if isinstance(field, structs.ArrayField):
        return _load_array(context, builder, block, field.offset, kind)
    if isinstance(field, structs.StructField):
        return load_fixed(builder, block, field.offset, cgutils.voidptr_t)
    if isinstance(field, structs.CallableField):
        return builder.bitcast(word(builder, block, field.offset), cgutils.voidptr_t)
    if isinstance(field, structs.SharedField):
        return builder.load_atomic(word(builder, block, field.offset), "monotonic", 8)
    if kind == types.boolean:
        return builder.icmp_signed("!=", builder.load(word(builder, block, field.offset)), WORD(0))
    return builder.load(word(builder, block, field.offset, context.get_value_type(kind)))


@lower_setattr_generic(StructType)
def _set_attribute(context: Any, builder: Any, sig: Any, args: Any, name: str) -> None:
    (struct, given), (block, value) = sig.args, args
    field, kind = struct.fields[name]
    if not isinstance(field, structs.ScalarField):
        raise TypingError(f"a kernel cannot replace the field {name}, only change its contents")
    value = context.cast(builder, value, given, kind)
    if kind == types.boolean:
        value = builder.zext(value, WORD)
    builder.store(value, word(builder, block, field.offset, value.type))


@lower_builtin(MethodType, MethodType, types.VarArg(types.Any))
def _call_method(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    method = sig.args[0]
    unbound = signature(sig.return_type, method.owner, *sig.args[1:])
    return context.get_function(types.Dispatcher(method.dispatcher), unbound)(builder, args)


@lower_builtin(PointerType, PointerType, types.VarArg(types.Any))
def _call_pointer(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    value = pointers.call(context, builder, args[0], sig, args[1:])
    return imputils.impl_ret_new_ref(context, builder, sig.return_type, value)
