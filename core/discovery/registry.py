"""Finds plugins, and components by name."""

import filecmp
import functools
import importlib.metadata
import logging
import os
import sys
import traceback
import types
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pluggy

from shopsearch.core import hookspecs
from shopsearch.core.discovery.loading import import_file, plugin_files
from shopsearch.core.errors import InputError, PluginError, ShopsearchError, UsageError, suggest
from shopsearch.core.kinds.component import Component, declaration_fault, split_spec

KINDS = [name.partition("_")[2] for name in vars(hookspecs) if name.startswith("shopsearch_")]
Plugin = str | os.PathLike[str] | types.ModuleType | Any
"""A Python file, a package's folder, a module, a component class or a `define`d function."""

BUILT_IN = "shopsearch."
"""Before a name, it picks the built-in component, even if a third party's has that name."""

log = logging.getLogger("shopsearch")


def component_class(thing: Any) -> type[Component] | None:
    thing = vars(thing).get("component", thing) if hasattr(thing, "__dict__") else thing
    is_named = isinstance(thing, type) and issubclass(thing, Component) and "name" in vars(thing)
    return thing if is_named else None


def authors_frame(error: BaseException) -> traceback.FrameSummary | None:
    """The last place that it passed through outside shopsearch and the libraries below it."""
    package, standard = Path(__file__).parents[2], Path(os.__file__).parent
    folders = [package / name for name in ("core", "shop", "plugins", "testing", "experiments")]
    others = (*(f"{folder}{os.sep}" for folder in folders), "<frozen", str(standard / "importlib"))
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith(others)
        and not {"numba", "numpy", "pluggy"} & set(Path(frame.filename).parts)
    ]
    return frames[-1] if frames else None


def describe_failure(error: BaseException) -> str:
    """An exception as one line, with the place in the plugin that it came from."""
    if isinstance(error, SyntaxError):
        return f"{error.filename}, line {error.lineno}: {error.msg}"
    frame = authors_frame(error)
    place = f"{frame.filename}, line {frame.lineno}: " if frame else ""
    kind = "" if isinstance(error, ShopsearchError) else f"{type(error).__name__}: "
    return f"{place}{kind}{error}"


def source_file(component: type) -> str:
    file = getattr(sys.modules.get(component.__module__), "__file__", None)
    return os.path.realpath(file) if file else component.__module__


def is_built_in(component: type) -> bool:
    return component.__module__.startswith(BUILT_IN)


@functools.cache
def _note_shadowing(name: str, theirs: type[Component]) -> None:
    log.warning(
        f"the {theirs.kind} {name} is the one in {source_file(theirs)}. "
        f"The built-in one of that name is {BUILT_IN}{name}."
    )


def _are_twins(first: type, second: type) -> bool:
    """An installed plugin that is also given as a file is one plugin, not two."""
    files = [source_file(component) for component in (first, second)]
    same_source = files[0] == files[1] or (
        all(map(os.path.isfile, files)) and filecmp.cmp(files[0], files[1], shallow=False)
    )
    return same_source and first.__name__ == second.__name__


def _as_hooks(components: Iterable[type[Component]]) -> object:
    """A pluggy plugin that offers each component to the hook of its kind."""
    by_kind: dict[str, list[type[Component]]] = {}
    for component in components:
        by_kind.setdefault(component.kind, []).append(component)

    def hook(offered: list[type[Component]]) -> Any:
        return staticmethod(hookspecs.hookimpl(lambda: offered))

    members = {f"shopsearch_{kind}": hook(offered) for kind, offered in by_kind.items()}
    return type("Components", (), members)()


class _Manager(pluggy.PluginManager):
    """pluggy would inspect every name of a hundred modules at each start."""

    def parse_hookspec_opts(self, module_or_class: Any, name: str) -> Any:
        is_hook = name.startswith("shopsearch_")
        return super().parse_hookspec_opts(module_or_class, name) if is_hook else None

    def parse_hookimpl_opts(self, plugin: Any, name: str) -> Any:
        return None if name.startswith("__") else super().parse_hookimpl_opts(plugin, name)


def _offered_by(plugin: Any) -> list[type[Component]]:
    """Ask one plugin's hooks, in a manager of its own so that its failure is its alone."""
    manager = _Manager("shopsearch")
    manager.add_hookspecs(hookspecs)
    if single := component_class(plugin):
        defined = [single]
    else:
        manager.register(plugin)
        manager.check_pending()
        home = f"{getattr(plugin, '__name__', '')}."
        found = filter(None, map(component_class, list(vars(plugin).values())))
        defined = [component for component in found if f"{component.__module__}.".startswith(home)]
    manager.register(_as_hooks(defined))
    offered = []
    for kind in KINDS:
        for answer in getattr(manager.hook, f"shopsearch_{kind}")():
            for thing in answer:
                component = component_class(thing)
                if component is None or component.kind != kind:
                    raise PluginError(f"shopsearch_{kind} returned {thing!r}, not a named {kind}")
                if fault := declaration_fault(component):
                    raise PluginError(fault)
                offered.append(component)
    return list(dict.fromkeys(offered))


class Registry:
    """The components that a run may use."""

    def __init__(self, components: Iterable[type[Component]] = ()) -> None:
        self._by_name: dict[tuple[str, str], type[Component]] = {}
        # Built-in ones first, so that a new one cannot take a name from a plugin that has it.
        for component in sorted(components, key=lambda component: not is_built_in(component)):
            for name in (component.name, *component.aliases):
                self._add(name, component)

    def _add(self, name: str, component: type[Component]) -> None:
        rival = self._by_name.get((component.kind, name.casefold()), component)
        if is_built_in(rival) and not is_built_in(component):
            _note_shadowing(name, component)
        elif rival is not component and not _are_twins(rival, component):
            first, second = (f"{c.__name__} in {source_file(c)}" for c in (rival, component))
            raise PluginError(
                f"the {component.kind} name {name!r} is taken twice: by {first} and by {second}"
            )
        for known in [name, BUILT_IN + name] if is_built_in(component) else [name]:
            self._by_name[component.kind, known.casefold()] = component

    def prefix(self, component: type[Component]) -> str:
        """What must stand before its name for `find` to give this component."""
        if not is_built_in(component) or not hasattr(component, "name"):
            return ""
        holder = self._by_name.get((component.kind, component.name.casefold()), component)
        return "" if holder is component else BUILT_IN

    def name_of(self, component: type[Component]) -> str:
        return self.prefix(component) + component.name

    def spec_of(self, component: Component) -> str:
        return self.prefix(type(component)) + component.spec

    def built_in(self, kind: str, choice: Any) -> Any:
        """A choice that built-in code makes, which means the built-in component of that name."""
        if not isinstance(choice, str):
            return choice
        name = BUILT_IN + choice.partition(":")[0]
        return self.prefix(self.find(kind, name)) + choice if self.has(kind, name) else choice

    @staticmethod
    def load(plugins: Iterable[Plugin] = ()) -> "Registry":
        """The installed components, and those of `plugins`."""
        return _registry(*_installed(), *(c for p in plugins for c in Registry.offered_by(p)))

    @staticmethod
    def offered_by(plugin: Plugin) -> list[type[Component]]:
        try:
            is_path = isinstance(plugin, str | os.PathLike)
            loaded = map(import_file, plugin_files(Path(plugin))) if is_path else [plugin]
            offered = [component for each in loaded for component in _offered_by(each)]
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise PluginError(f"cannot load {plugin}: {describe_failure(error)}") from error
        if not offered:
            raise PluginError(f"{plugin} defines no component with a name")
        return offered

    def has(self, kind: str, name: str) -> bool:
        return (kind, name.casefold()) in self._by_name

    def all_components(self) -> list[type[Component]]:
        return list(dict.fromkeys(self._by_name.values()))

    def components(self, kind: str) -> list[Any]:
        """The component classes of one kind, by name."""
        found = {
            component for (its_kind, _), component in self._by_name.items() if its_kind == kind
        }
        return sorted(found, key=lambda component: self.name_of(component).casefold())

    def find(self, kind: str, name: str) -> Any:
        if self.has(kind, name):
            return self._by_name[kind, name.casefold()]
        components = self.components(kind)
        names = [name for known in components for name in (known.name, *known.aliases)]
        choices = ", ".join(map(self.name_of, components))
        hint = suggest(name, names)
        if os.path.isfile(os.path.join(name, "pyproject.toml")):
            hint = f" To use the plugin in that folder, install it or add --plugin {name}."
        raise UsageError(f"unknown {kind} {name!r}.{hint} Choose from: {choices}.")

    def create(self, kind: str, choice: Any) -> Any:
        """A component from text such as `tabu:tenure=8`, or from a class, function or instance."""
        if isinstance(choice, str):
            name, settings = split_spec(choice)
            return self.find(kind, name).create(settings)
        if component := component_class(choice):
            if fault := declaration_fault(component):
                raise PluginError(fault)
            choice = component.create({})
        if not isinstance(choice, Component) or choice.kind != kind:
            raise UsageError(f"{choice!r} is not a {kind}")
        return choice


@functools.lru_cache(4)
def _registry(*components: type[Component]) -> Registry:
    """A study or a check asks for the same one for each run."""
    return Registry(components)


@functools.cache
def _installed() -> tuple[type[Component], ...]:
    components: list[type[Component]] = []
    for entry in importlib.metadata.entry_points(group="shopsearch"):
        try:
            components += _offered_by(entry.load())
        except (Exception, SystemExit) as error:
            package = entry.dist.name if entry.dist else entry.value
            log.warning(f"skipped the plugin {entry.name} of {package}: {describe_failure(error)}")
    return tuple(components)
