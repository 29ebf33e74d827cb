"""Machine code on disk.

Each file is named after what it holds and appears by an atomic rename. There is no index to
race for, and a folder that cannot be written only means compiling again next time.
"""

import contextlib
import functools
import os
import pickle
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numba.cpython.hashing
import numpy as np
from numba.core import sigutils
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

from shopsearch.core.errors import ShopsearchError
from shopsearch.core.files.text import replacing
from shopsearch.core.kernels.clock import note_cache_miss
from shopsearch.core.kernels.jit.fingerprint import digest
from shopsearch.core.kernels.kernel import cache_root

# All of numba's other settings are taken to change the machine code, as NUMBA_OPT does.
_IDLE_SETTING = re.compile("CUDA|THREAD|CACHE|COLOR|DUMP|WARN|TRACEBACK|HELP|^_")
_DIGEST = re.compile("[0-9a-f]{20}")
_MARK_BYTES = 21
_KEPT_SECONDS = 30 * 86400


def _settings() -> list[tuple[str, Any]]:
    settings = (item for item in vars(numba.config).items() if item[0].isupper())
    return sorted(item for item in settings if not _IDLE_SETTING.search(item[0]))


@functools.cache
def _toolchain(codegen: Any) -> str:
    here = Path(__file__).parent
    sources = [
        path.read_bytes() for path in [*sorted(here.glob("*.py")), here.parent / "structs.py"]
    ]
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    return digest(versions, codegen.magic_tuple(), _settings(), *sources)


@functools.cache
def _opened(folder: Path) -> Path:
    """Mark it as in use, and drop those of other versions that nothing has used for a month."""
    with contextlib.suppress(OSError):
        os.utime(folder)
    with contextlib.suppress(OSError):
        for other in folder.parent.iterdir():
            if _DIGEST.fullmatch(other.name) and other != folder and not other.is_symlink():
                _drop_if_unused(other)
    return folder


def _payload(file: Path) -> bytes | None:
    """What a file of ours holds. Our mark is a first line with the digest of all that follows."""
    with file.open("rb") as opened:
        mark = opened.readline(_MARK_BYTES)
        if not _DIGEST.fullmatch(mark.decode("latin-1").removesuffix("\n")):
            return None
        payload = opened.read()
    return payload if mark == digest(payload).encode() + b"\n" else None


def _drop_if_unused(folder: Path) -> None:
    """The user may keep other things here, or have a folder of such a name."""
    with contextlib.suppress(OSError):
        if folder.stat().st_mtime >= time.time() - _KEPT_SECONDS:
            return
        files = (file for file in folder.glob("*.bin") if file.is_file() and not file.is_symlink())
        ours = [file for file in files if _payload(file) is not None]
        for file in ours:
            file.unlink()
        if ours:
            folder.rmdir()


class KernelCache:
    """Stands in for numba's cache on one dispatcher."""

    def __init__(self, name: str, is_outdated: Callable[[], bool]) -> None:
        """`is_outdated` says whether something that went into the name has changed since."""
        self._name, self._is_outdated = name, is_outdated
        self.cache_path = None

    def _path(self, signature: Any, context: Any) -> Path:
        arguments, _ = sigutils.normalize_signature(signature)
        file_name = f"{self._name}-{digest([str(argument) for argument in arguments])}.bin"
        # A program may change the settings as it goes, and numba then follows only some.
        version = digest(_toolchain(context.codegen()), _settings())
        return _opened(cache_root() / version) / file_name

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Not context.refresh(): machine code needs only these symbols, and that takes 0.4 s.
        rtsys.initialize(context)
        # A missing or damaged file is a miss, whatever it raises.
        with contextlib.suppress(Exception):
            if payload := _payload(self._path(signature, context)):
                return CompileResult._rebuild(context, *pickle.loads(payload))
        note_cache_miss()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals or result.lifted:
            return  # it holds addresses that are valid in this process only
        if self._is_outdated():
            return
        path = self._path(signature, result.target_context)
        with contextlib.suppress(OSError, ShopsearchError, pickle.PicklingError, AttributeError):
            # Plain pickle names a class where numba's would copy it, making a different type.
            payload = pickle.dumps(result._reduce())
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            with replacing(path, synced=False) as file:  # the checksum shows a torn file
                file.write(digest(payload).encode() + b"\n" + payload)
