"""Cuts numba's page of text down to file, line, cause and, for the usual slips, the remedy."""

import linecache
import re
import types

from shopsearch.core.errors import PluginError, suggest
from shopsearch.core.kernels.jit.struct_types import owner_of
from shopsearch.core.kernels.structs import kernel_methods, layout

_LAST_RESORT = " To run a part as plain Python, leave out @kernel, or give `define` jit=False."


def _on_attribute(name: str, struct: str) -> str | None:
    if (owner := owner_of(struct)) is None:
        return None
    if callable(getattr(owner, name, None)):
        if owner.__name__ in ("State", "Rebuildable", "Divisible"):
            return f"{name} belongs to each problem's own state: keep it in a Callable field"
        return f"{owner.__name__}.{name} is plain Python, which a kernel cannot call"
    known = [one for one in (*layout(owner), *kernel_methods(owner)) if one[0] != "_"]
    hint = suggest(name, known) or f" It has: {', '.join(known)}."
    return f"in a kernel, {owner.__name__} has no {name!r}.{hint}"


def _remedy(text: str, source: str) -> str | None:
    if match := re.search(r"Unknown attribute '(\w+)' of type (\w+#\w+)", text):
        return _on_attribute(*match.groups())
    if match := re.search(r">>> [gs]etitem\(\w+#\w+\.(\w+)_[0-9a-f]{20}", text):
        return f"{match[1]} is a function: write {match[1]}(x), not {match[1]}[x]"
    if re.search(r"Invalid use of (indices|array\()", text):
        return f"an array takes square brackets, not round ones: {source}"
    if match := re.search(r"Untyped global name '(\w+)'.*<class '([\w.]+)'>", text):
        name, kind = match.groups()
        if kind == "function":
            return f"it calls {name}, which needs the @kernel decorator too"
        return (
            f"a kernel cannot use the global {kind} {name}. For constants, use a tuple or a numpy "
            f"array; for memory, a Struct that is made in `bind`.{_LAST_RESORT}"
        )
    if match := re.search(r"NameError: name '(\w+)' is not defined", text):
        return f"{match[1]} is not defined"
    return None


def explain(error: Exception, function: types.FunctionType) -> PluginError:
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    file, line = function.__code__.co_filename, function.__code__.co_firstlineno
    if place := re.search(rf"{re.escape(file)} \((\d+)\)", text):
        line = int(place[1])
    elif (location := getattr(error, "loc", None)) and location.filename == file:
        line = location.line
    if not (cause := _remedy(text, linecache.getline(file, line).strip())):
        parts = (part for part in text.splitlines() if not part.startswith("Failed in "))
        lines = [
            *filter(None, (part.lstrip(" >").rstrip() for part in parts)),
            type(error).__name__,
        ]
        cause = " ".join(lines[:2]) if lines[0].endswith(":") else lines[0]
        cause = re.sub(r"#[0-9a-f]{20}", "", cause).rstrip(".") + "." + _LAST_RESORT
    return PluginError(f"{file}, line {line}: cannot compile {function.__name__}: {cause}")
