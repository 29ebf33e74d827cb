"""Writes a plugin package that works as it is."""

import importlib.util
import keyword
import os
import re
import string
import sys
from importlib import resources
from pathlib import Path

from shopsearch.core import UsageError, suggest
from shopsearch.core.discovery.registry import Registry

# By kind: the arguments of a `solve` that uses the new plugin.
_USES = {
    "neighborhood": "ta01 -m arc-tabu -n $name",
    "metaheuristic": "ta01 -m $name",
    "acceptance": "ta01 -m annealing --acceptance $name",
    "evaluator": "ta01 -m arc-tabu --evaluator $name",
    "repair": "ta01 -m arc-tabu --repair $name",
    "problem": "jobs.csv",
    "constraint": "ta01 --constraint $name",
    "objective": "ta01_f13 --objective $name",
    "start": "ta01 -m arc-tabu --initial $name",
    "crossover": "ta01 -m genetic:crossover=$name",
    "mutation": "ta01 -m ils:mutation=$name",
    "destroy": "ta01 -m alns:destroy=$name+random",
    "rebuild": "ta01 -m alns:rebuild=$name+greedy",
}


def new_plugin(name: str, kind: str, parent: str | os.PathLike[str] = ".") -> Path:
    """Write the package into a new folder `name` under `parent`, and return that folder."""
    if (kind := kind.lower()) not in _USES:
        raise UsageError(
            f"there is no template for {kind!r}.{suggest(kind, _USES)} "
            f"Choose from: {', '.join(_USES)}."
        )
    module = name.lower().replace("-", "_")
    if not re.fullmatch(r"[A-Za-z]([A-Za-z0-9_-]*[A-Za-z0-9])?", name):
        raise UsageError(
            f"{name!r} must start with a letter, and hold only letters, digits, '-' and '_'"
        )
    if (
        keyword.iskeyword(module)
        or module in sys.stdlib_module_names
        or importlib.util.find_spec(module)
    ):
        raise UsageError(f"Python has the name {module} already: choose another")
    if Registry.load().has(kind, name):
        raise UsageError(f"there is a {kind} called {name} already: choose another name")
    words = {"name": name, "module": module, "kind": kind}
    words |= {"use": string.Template(_USES[kind]).substitute(words)}
    files = {
        f"{module}.py": f"{kind}.py",
        f"test_{module}.py": "test.py",
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
    }
    files |= {"jobs.csv": "jobs.csv"} if kind == "problem" else {}
    folder = Path(parent, name)
    try:
        folder.mkdir()
        for file, template in files.items():
            text = (
                resources.files(__package__)
                .joinpath("templates", f"{template}.in")
                .read_text("utf-8")
            )
            (folder / file).write_text(string.Template(text).substitute(words), "utf-8")
    except OSError as error:
        raise UsageError(f"cannot make the folder {folder}: {error.strerror}") from None
    return folder
