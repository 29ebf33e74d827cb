"""Describes components from their declarations, for `list` and the reference docs."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import attrs

from shopsearch.core.discovery.registry import KINDS, Plugin, Registry
from shopsearch.core.engine.compose import takes
from shopsearch.core.errors import UsageError, suggest
from shopsearch.core.kinds.component import Component, format_value
from shopsearch.core.kinds.parts import Metaheuristic
from shopsearch.core.search.state import State


def _describe(registry: Registry, component: type[Component]) -> dict[str, Any]:
    representation = component.representation
    states = representation if isinstance(representation, tuple) else (representation,)
    entry = {
        "kind": component.kind,
        "name": registry.name_of(component),
        "aliases": [a for a in component.aliases if registry.find(component.kind, a) is component],
        "summary": component.summary(),
        "citation": component.citation,
        "representations": [state.__name__ for state in states if state is not State],
        "parameters": [
            {
                "name": declared.name,
                "default": None
                if declared.default in (attrs.NOTHING, None, ())
                else format_value(declared.default),
                "expects": declared.expects,
                "help": declared.help,
                "tune": list(declared.tune),
            }
            for declared in component.parameters().values()
        ],
    }
    if issubclass(component, Metaheuristic):
        entry["takes"] = sorted(takes(component))
    return entry


def list_components(
    kind: str | None = None, *, plugins: Iterable[Plugin] = ()
) -> list[dict[str, Any]]:
    """What is installed, of one kind or of all: names, summaries, citations and parameters."""
    kinds = KINDS
    if kind is not None:
        kinds = [known for known in KINDS if kind.casefold() in (known, f"{known}s")]
        if not kinds:
            choices = ", ".join(KINDS)
            raise UsageError(
                f"unknown kind {kind!r}.{suggest(kind, KINDS)} Choose from: {choices}."
            )
    registry = Registry.load(plugins)
    return [
        _describe(registry, component)
        for known in kinds
        for component in registry.components(known)
    ]


def as_text(entries: list[dict[str, Any]], in_detail: bool) -> str:
    """A listing for the terminal. In detail, it has citations and parameters too."""
    lines = []
    for kind, group in itertools.groupby(entries, key=lambda entry: entry["kind"]):
        members = list(group)
        names = [
            entry["name"] + (f" ({', '.join(entry['aliases'])})" if entry["aliases"] else "")
            for entry in members
        ]
        width = max(map(len, names))
        lines += ["", kind]
        for name, entry in zip(names, members, strict=True):
            lines.append(f"  {name:{width}}  {entry['summary']}")
            if in_detail:
                lines += [f"  {'':{width}}    {detail}" for detail in _details(entry)]
    return "\n".join(lines[1:]) or "none installed"


def _details(entry: dict[str, Any]) -> Iterator[str]:
    if entry["citation"]:
        yield f"after {entry['citation']}"
    if entry["representations"]:
        yield f"works on {', '.join(entry['representations'])}"
    for declared in entry["parameters"]:
        default = "" if declared["default"] is None else f"={declared['default']}"
        yield f"{declared['name']}{default}: {declared['help']} ({declared['expects']})"


def names_by_kind() -> str:
    """For `--help`: a paragraph for each kind that an option of `solve` names."""
    groups = itertools.groupby(list_components(), key=lambda entry: entry["kind"])
    unnamed = ("crossover", "mutation", "destroy", "rebuild", "generator", "report", "observer")
    lines = [
        f"{kind}: {', '.join(entry['name'] for entry in group)}"
        for kind, group in groups
        if kind not in unnamed
    ]
    return "\n\n".join([*lines, "`shopsearch list KIND` has their meanings and parameters."])
