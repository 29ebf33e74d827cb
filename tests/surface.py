"""The public surface: names, signatures, hooks, components and flags.

To record a release: python tests/surface.py > tests/stored/surface-COMMIT.txt
"""

import importlib
import inspect

import attrs
import typer

import shopsearch
from shopsearch import cli
from shopsearch.core import hookspecs

PROBLEMS = "shopsearch.plugins.problems"
WHOLE_MODULES = [
    "shopsearch",
    "shopsearch.core",
    "shopsearch.experiments",
    "shopsearch.testing",
    *(
        f"{PROBLEMS}.{n}"
        for n in ("shop", "jobshop", "flexible", "openshop", "flowshop", "selection")
    ),
    f"{PROBLEMS}.plant",
    f"{PROBLEMS}.blocking",
]
PARTS_OF_MODULES = {
    PROBLEMS: "GENERAL_DEFAULTS",
    f"{PROBLEMS}.permutation": "INSERT SWAP Permutation",
    f"{PROBLEMS}.shop.objective": "NEVER_DUE Job MaxObjective ShopObjective SumObjective",
    "shopsearch.experiments.environment": "WalkEnv",
}


def _parameters(label, function):
    """A parameter keeps its name and place. One that may be left out stays so."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return
    for place, one in enumerate(parameters):
        yield f"{label} takes {one.name}" + f" at {place}" * (one.kind < one.KEYWORD_ONLY)
    named = (one for one in parameters if one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL))
    yield f"{label} needs only ({', '.join(p.name for p in named if p.default is p.empty)})"


def _members(label, known):
    own = [base for base in known.__mro__ if base.__module__.startswith("shopsearch")]
    names = {name for base in own for name in [*vars(base), *inspect.get_annotations(base)]}
    names |= {field.name for field in attrs.fields(known)} if attrs.has(known) else set()
    for name in (name for name in names if name[0] != "_"):
        yield f"{label}.{name}"
        if inspect.isfunction(inspect.unwrap(getattr(known, name, None))):
            yield from _parameters(f"{label}.{name}", getattr(known, name))
    yield f"{label} needs only [{', '.join(sorted(getattr(known, '__abstractmethods__', ())))}]"


def _names():
    modules = {name: importlib.import_module(name).__all__ for name in WHOLE_MODULES}
    for module, names in (modules | {m: n.split() for m, n in PARTS_OF_MODULES.items()}).items():
        for name in names:
            member = getattr(importlib.import_module(module), name)
            yield f"{module}.{name}" + f" = {member}" * isinstance(member, int)
            if inspect.isclass(member) and member.__module__.startswith("shopsearch"):
                yield from _members(name, member)
                yield from _parameters(name, member.__init__)
            elif inspect.isfunction(inspect.unwrap(member)):
                yield from _parameters(name, member)


def _flags(words, command):
    yield words
    for place, parameter in enumerate(command.params):
        for flag in parameter.opts:
            yield f"{words} {flag if flag[0] == '-' else f'argument {place}'}"
    for name, inner in getattr(command, "commands", {}).items():
        yield from _flags(f"{words} {name}", inner)


def _components():
    for entry in shopsearch.list_components():
        for name in [entry["name"], *entry["aliases"]]:
            yield f"{entry['kind']} {name}"
        for parameter in entry["parameters"]:
            yield f"{entry['kind']} {entry['name']}:{parameter['name']}"
        for word in [*entry["representations"], *entry.get("takes", ())]:
            yield f"{entry['kind']} {entry['name']} takes {word}"


def surface():
    """Facts, each a line, that a program may rely on. A later version keeps every one true."""
    hooks = (f"hook {name}" for name in vars(hookspecs) if name.startswith("shopsearch_"))
    flags = _flags("$ shopsearch", typer.main.get_command(cli.app))
    return sorted({*_names(), *hooks, *flags, *_components()})


if __name__ == "__main__":
    print("\n".join(surface()))
