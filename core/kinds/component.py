"""What all components share: a name, a summary, and typed, validated parameters."""

import abc
import functools
import inspect
import math
import numbers
import re
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Literal, Self, cast

import attrs
import numpy as np

from shopsearch.core.errors import PluginError, UsageError, suggest
from shopsearch.core.kernels.kernel import Function, Kernel
from shopsearch.core.kernels.structs import (
    Floats,
    FloatTable,
    Ints,
    IntTable,
    Struct,
    kernel_methods,
)
from shopsearch.core.search.capabilities import Capability
from shopsearch.core.search.state import State

_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_FIELD_TYPES: dict[bool, tuple[Any, ...]] = {
    False: (int, Ints, IntTable),
    True: (float, Floats, FloatTable),
}
_INT_LIMIT = 2**62


def parameter(
    default: Any,
    help: str,
    *,
    at_least: float | None = None,
    above: float | None = None,
    at_most: float | None = None,
    kind: str | None = None,
    tune: Sequence[Any] = (),
    role: str | None = None,
    quiet: bool = False,
) -> Any:
    """Declare a component's parameter. With `kind`, its value names a component of that kind.

    That one is in `search.parts` under its kind or, to stand beside another of that kind, `role`.
    `tune` is what the `tune` command tries: the lowest and highest of a number, or the choices.
    A `quiet` one is left out of the component's `spec` while it has its default.
    """
    limits = {"at least": at_least, "above": above, "at most": at_most}
    stated = {words: limit for words, limit in limits.items() if limit is not None}
    facts = {"help": help, "limits": stated, "kind": kind, "tune": tuple(tune), "role": role}
    return attrs.field(default=default, metadata=facts | {"quiet": quiet})


@attrs.frozen
class Parameter:
    """A declared parameter, as the parser, the listing and the docs see it."""

    name: str
    hint: Any
    default: Any
    help: str = ""
    limits: Mapping[str, float] = attrs.Factory(dict)
    kind: str | None = None
    tune: tuple[Any, ...] = ()
    role: str | None = None
    quiet: bool = False

    @property
    def base_hint(self) -> Any:
        """The type, without `| None`."""
        if typing.get_origin(self.hint) in (typing.Union, types.UnionType):
            return next(arm for arm in typing.get_args(self.hint) if arm is not type(None))
        return self.hint

    @property
    def expects(self) -> str:
        limits = " and ".join(f"{words} {limit:.15g}" for words, limit in self.limits.items())
        return ", ".join(filter(None, [_describe(self.base_hint), limits]))

    def convert(self, value: Any) -> Any:
        """The typed value for text or a Python object. Raises ValueError if it is not valid."""
        if value is None and self.base_hint is not self.hint:
            return None
        value = _convert(value, self.base_hint)
        for words, limit in self.limits.items():
            if not {"at least": value >= limit, "above": value > limit, "at most": value <= limit}[
                words
            ]:
                raise ValueError(value)
        return value


def _describe(hint: Any) -> str:
    if typing.get_origin(hint) is Literal:
        return " or ".join(typing.get_args(hint))
    if typing.get_origin(hint) is tuple:
        return "a list joined by +"
    return {int: "a whole number", float: "a number", bool: "true or false"}.get(hint, "a name")


def _convert(value: Any, hint: Any) -> Any:
    if typing.get_origin(hint) is tuple:
        if isinstance(value, str):
            value = value.split("+")
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(_convert(item, typing.get_args(hint)[0]) for item in items)
    if hint is int and isinstance(value, numbers.Real) and value != int(float(value)):
        raise ValueError(value)
    text = str(value).strip()
    if hint in (int, float):
        number = hint(value if isinstance(value, numbers.Real) else text)
        if isinstance(value, bool) or not math.isfinite(number) or abs(number) >= _INT_LIMIT:
            raise ValueError(value)
        return number
    if hint is bool and text.lower() in _BOOLEANS:
        return _BOOLEANS[text.lower()]
    if typing.get_origin(hint) is Literal:
        for choice in typing.get_args(hint):
            if choice.casefold() == text.casefold():
                return choice
    if hint is str and text:
        return text
    raise ValueError(value)


def format_value(value: Any) -> str:
    """A parameter's value as the command line takes it."""
    if isinstance(value, tuple):
        return "+".join(map(format_value, value))
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace("e+", "e")
    return str(value).lower() if isinstance(value, bool) else str(value)


def split_spec(spec: str) -> tuple[str, dict[str, str]]:
    """Take `tabu:tenure=8,stall=5000` apart."""
    name, _, rest = spec.partition(":")
    settings: dict[str, str] = {}
    for setting in rest.split(",") if rest.strip() else []:
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not equals:
            raise UsageError(f"{spec}: write parameters as NAME:KEY=VALUE,KEY=VALUE")
        key = key.lower().replace("-", "_")
        if key in settings:
            raise UsageError(f"{spec}: {key} is given twice")
        settings[key] = value
    return name.strip(), settings


class Component(abc.ABC):
    """A named part of a search. Its docstring's first line is its summary.

    To give it parameters, decorate the class with `@attrs.frozen` and declare each with
    `parameter`. In a `@kernel` method, `self` has the int, float and bool parameters that are set.
    """

    kind: ClassVar[str]
    name: ClassVar[str]
    aliases: ClassVar[tuple[str, ...]] = ()
    citation: ClassVar[str] = ""
    representation: ClassVar[type[State] | tuple[type[State], ...]] = State
    """The states it works on, their subclasses included."""
    needed_capabilities: ClassVar[tuple[Capability, ...]] = ()
    """What it needs of the state beyond that. It is refused, by name, where one is missing."""
    _main_kernel: ClassVar[str]

    @classmethod
    def summary(cls) -> str:
        return (cls.__doc__ or "").strip().partition("\n")[0]

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        return _parameters(cls)

    @classmethod
    def create(cls, settings: Mapping[str, Any]) -> Self:
        """An instance from parameter values, which may be text."""
        known = {name.lower(): name for name in cls.parameters()}
        for key in settings:
            if key not in known:
                offer = f"It has: {', '.join(known)}." if known else "It has none."
                hint = suggest(key, known)
                raise UsageError(f"{cls.name} has no parameter {key!r}.{hint} {offer}")
        for key, name in known.items():
            if cls.parameters()[name].default is attrs.NOTHING and key not in settings:
                raise UsageError(f"{cls.name} needs a value for {key}: write {cls.name}:{key}=...")
        return cls(**{known[key]: value for key, value in settings.items()})

    def __attrs_post_init__(self) -> None:
        for name, declared in self.parameters().items():
            value = getattr(self, name)
            if isinstance(value, Struct | np.ndarray | Mapping):
                raise UsageError(
                    f"{self.name}: a parameter is a number, true or false, or a name, and "
                    f"{name} is "
                    f"a {type(value).__name__}. For memory, make a Struct in `bind(self, search)` "
                    "and return its kernel method; a metaheuristic makes its own in `run`."
                )
            try:
                object.__setattr__(self, name, declared.convert(value))
            except (ValueError, OverflowError):
                message = f"{self.name}: {name} must be {declared.expects}, not {value!r}"
                raise UsageError(message) from None
        self.validate()

    @classmethod
    def _declaration_fault(cls) -> str | None:
        """What its kind demands beyond the abstract methods."""
        return None

    def validate(self) -> None:
        """Raise `UsageError` if the parameters contradict each other."""

    @property
    def spec(self) -> str:
        """The text that makes this component again, with every parameter that has a value."""
        values = {
            name: getattr(self, name)
            for name, own in self.parameters().items()
            if not own.quiet or getattr(self, name) != own.default
        }
        settings = [f"{k}={format_value(v)}" for k, v in values.items() if v not in (None, ())]
        return f"{self.name}:{','.join(settings)}" if settings else self.name

    @classmethod
    def define(
        cls,
        name: str,
        *,
        representation: type[State] | tuple[type[State], ...] = State,
        aliases: tuple[str, ...] = (),
        citation: str = "",
        jit: bool = True,
        **attributes: Any,
    ) -> Callable[[Function], Function]:
        """Make a component without parameters from one function, which becomes a kernel.

        The function takes what the kind's main kernel takes, less `self`. `attributes` sets the
        kind's other class attributes, such as an evaluator's `exact`. Without `jit`, the function
        stays plain Python: it may use any library, and is slow.
        """
        if unknown := [key for key in attributes if not hasattr(cls, key)]:
            raise TypeError(f"a {cls.kind} has no attribute {unknown[0]}")

        def decorate(function: Function) -> Function:
            compiled = function if isinstance(function, Kernel) or not jit else Kernel(function)
            members = {
                **attributes,
                "name": name,
                "aliases": aliases,
                "citation": citation,
                "representation": representation,
                "__doc__": function.__doc__,
                "__module__": function.__module__,
                cls._main_kernel: staticmethod(compiled),
            }
            vars(compiled)["component"] = type(function.__name__, (cls,), members)
            return cast(Function, compiled)

        return decorate

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_struct"}

    def with_arrays(self, arrays: Mapping[str, Any]) -> Struct:
        """A struct with its kernels, in which `self` has these beside the numeric parameters.

        Each is a number, or an array or list of numbers in one or two dimensions.
        """
        values = {name: getattr(self, name) for name in self.parameters()}
        values = {name: value for name, value in values.items() if isinstance(value, int | float)}
        hints: dict[str, Any] = {name: type(value) for name, value in values.items()}
        for name, given in arrays.items():
            values[name] = array = np.asarray(given)
            if array.dtype.kind not in "biuf" or array.ndim > 2:
                raise PluginError(
                    f"{self.name}: kernels cannot read {name}. It must be whole numbers or floats, "
                    "in two dimensions at most"
                )
            hints[name] = _FIELD_TYPES[array.dtype.kind == "f"][array.ndim]
        return _struct_class(type(self), tuple(hints.items()))(**values)

    @functools.cached_property
    def _struct(self) -> Struct:
        return self.with_arrays({})

    @property
    def _address(self) -> int:
        return int(self._struct._address)

    @property
    def _numba_type_(self) -> Any:
        return self._struct._numba_type_


@functools.cache
def _parameters(component: type) -> dict[str, Parameter]:
    if not attrs.has(component):
        return {}
    attrs.resolve_types(component)
    declared = {}
    for field in attrs.fields(component):
        extras = {
            key: field.metadata[key]
            for key in ("help", "limits", "kind", "tune", "role", "quiet")
            if key in field.metadata
        }
        declared[field.name] = Parameter(field.name, field.type, field.default, **extras)
    return declared


@functools.cache
def _struct_class(component: type, hints: tuple[tuple[str, type], ...]) -> type[Struct]:
    members = {"__annotations__": dict(hints), **kernel_methods(component)}
    return type(component.__name__, (Struct,), members)


def declaration_fault(component: type[Component]) -> str | None:
    """What is wrong with a component's declaration, if anything."""
    for name in (component.name, *component.aliases):
        if not re.fullmatch(r"\w[\w.-]*", name):
            return f"the name {name!r} may hold only letters, digits, '_', '.' and '-'"
    if any(type(member) is type(attrs.field()) for member in vars(component).values()):
        return f"{component.__name__} has parameters, so it needs the @attrs.frozen decorator"
    if inspect.isabstract(component):
        missing = ", ".join(sorted(getattr(component, "__abstractmethods__", ())))
        return f"{component.__name__} must define {missing}"
    return component._declaration_fault()
