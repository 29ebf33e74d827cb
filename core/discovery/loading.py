"""Plugins as source files: loading them, and finding all the files that one consists of."""

import ast
import functools
import hashlib
import importlib.util
import os
import sys
import sysconfig
import tomllib
import types
from collections.abc import Iterable
from pathlib import Path

from shopsearch.core.errors import InputError

_FILE_MODULE = "shopsearch_plugin_"
_added: set[str] = set()
_loaded: dict[Path, tuple[types.ModuleType, str]] = {}


def plugin_files(path: Path) -> list[Path]:
    """A plugin file, or the files that a package's folder names as its entry points."""
    if path.suffix == ".py" and path.is_file():
        return [path]
    if not (project := path / "pyproject.toml").is_file():
        raise InputError("a plugin must be an existing .py file, or a package's folder", str(path))
    try:
        entry_points = tomllib.loads(project.read_text("utf-8"))["project"]["entry-points"][
            "shopsearch"
        ]
    except (KeyError, ValueError):
        raise InputError(
            "it has no valid [project.entry-points.shopsearch]", str(project)
        ) from None
    files = []
    for target in entry_points.values():
        stem = target.partition(":")[0].replace(".", "/")
        candidates = [
            path / root / f"{stem}{end}" for root in ("", "src") for end in (".py", "/__init__.py")
        ]
        if not (found := [candidate for candidate in candidates if candidate.is_file()]):
            raise InputError(f"the entry point {target} is no file in this folder", str(project))
        files.append(found[0])
    return files


def import_root(file: Path) -> Path:
    """The folder from which a file's own imports are found."""
    folder = file.resolve().parent
    while (folder / "__init__.py").is_file() and folder != folder.parent:
        folder = folder.parent
    return folder


def _prefer_helpers_in(root: Path) -> None:
    """After the installed packages, so that they shadow nothing, but before other plugins'."""
    others = {str(import_root(file)) for file in _loaded} - {str(root)}
    if str(root) not in sys.path or str(root) in _added:
        _added.add(str(root))
        sys.path[:] = [entry for entry in sys.path if entry != str(root)]
        sys.path.insert(
            next((n for n, entry in enumerate(sys.path) if entry in _added), len(sys.path)),
            str(root),
        )
    for name in {path.stem for path in root.glob("*.py")} & sys.modules.keys():
        if os.path.dirname(getattr(sys.modules[name], "__file__", None) or "") in others & _added:
            del sys.modules[name]


def import_file(path: Path) -> types.ModuleType:
    """The file as a module: the same one as last time, unless it or a helper was edited."""
    key = path.resolve()
    if key in _loaded:
        module, version = _loaded[key]
        modules = related_modules(module)
        if digest_of(modules) == version:
            sys.modules[module.__name__] = module
            return module
        for stale in modules:
            sys.modules.pop(stale.__name__, None)
    root = import_root(path)
    _prefer_helpers_in(root)
    importlib.invalidate_caches()
    if root != key.parent:  # part of a package, whose modules may import each other by name
        module = importlib.import_module(
            ".".join(key.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
        )
    else:
        module = types.ModuleType(_FILE_MODULE + path.stem.replace(".", "_"))
        module.__file__ = str(key)
        sys.modules[module.__name__] = module
        # From source: cached bytecode misses an edit of the same length within the same second.
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    _loaded[key] = module, digest_of(related_modules(module))
    return module


@functools.lru_cache(256)
def _imported_names(package: str | None, source: bytes) -> tuple[str, ...]:
    names: list[str] = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            names += base, *(f"{base}.{alias.name}" for alias in node.names)
    return tuple(names)


def related_modules(module: types.ModuleType) -> list[types.ModuleType]:
    """A module and what it imports, at any depth, of its own package or from its own folder."""
    if not os.path.isfile(getattr(module, "__file__", None) or ""):
        return []
    root, package = import_root(Path(str(module.__file__))), module.__name__.partition(".")[0]
    is_installed = root in {
        Path(sysconfig.get_path(name)).resolve() for name in ("purelib", "platlib")
    }
    found = [module]
    for current in found:
        try:
            names = _imported_names(current.__package__, Path(str(current.__file__)).read_bytes())
        except (OSError, SyntaxError, ImportError):
            continue
        for name in [*names, current.__name__.rpartition(".")[0]]:
            file, top = (
                getattr(other := sys.modules.get(name), "__file__", None) or "",
                name.partition(".")[0],
            )
            if not other or other in found or not file.endswith(".py") or top == "shopsearch":
                continue
            if top == package or (not is_installed and import_root(Path(file)) == root):
                found.append(other)
    return found


def digest_of(modules: Iterable[types.ModuleType]) -> str:
    files = (Path(str(module.__file__)) for module in modules)
    contents = sorted(file.read_bytes() if file.is_file() else b"" for file in files)
    return hashlib.sha256(b"\0".join(contents)).hexdigest()[:16]


def plugin_sources(path: str | Path) -> tuple[list[str], dict[str, bytes]]:
    """A plugin's files and their helpers, by relative name, and which of them to load."""
    entries, sources = [], {}
    for file in plugin_files(Path(path)):
        root = import_root(file)
        entries.append(file.resolve().relative_to(root).as_posix())
        for module in related_modules(import_file(file)):
            source = Path(str(module.__file__)).resolve()
            sources[source.relative_to(import_root(source)).as_posix()] = source.read_bytes()
    return entries, sources
