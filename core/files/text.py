"""Reading text as people save it, and writing files without ever leaving half of one."""

import contextlib
import functools
import os
import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import attrs

from shopsearch.core.errors import InputError, OutputError, ShopsearchError, UsageError, suggest
from shopsearch.core.files.encodings import encoding_of
from shopsearch.core.files.reading import Reading

Member = TypeVar("Member")
MAX_FILE_BYTES = 512 * 2**20
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@attrs.frozen(slots=False, eq=False)
class Source:
    """A file to be read: its name for messages, and its content."""

    name: str
    data: bytes = attrs.field(repr=False)
    member: str | None = None
    """The NAME of FILE:NAME."""
    reading: Reading = attrs.field(factory=Reading, repr=False)
    companions: tuple["Source", ...] = attrs.field(default=(), repr=False)
    """The further files of the same instance, for a format that `reads_tables`."""

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Source":
        name = os.fspath(path)
        try:
            with open(path, "rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)
        except OSError as error:
            raise InputError(f"cannot read it: {error.strerror}", name) from None
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"the file is over the limit of {MAX_FILE_BYTES >> 20} MiB", name)
        return cls(name, data)

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(_WORKBOOK_MARKS)

    @functools.cached_property
    def text(self) -> str:
        """The content, decoded, with every line ending in a plain newline."""
        encoding = self.reading.encoding
        try:
            text = "\0"
            if not self.is_workbook:
                text = self.data.decode(encoding or encoding_of(self.data, self.name))
                text = text.removeprefix("\ufeff")
        except UnicodeDecodeError as error:
            line = self.data.count(b"\n", 0, error.start) + 1
            if b"\0" not in self.data:
                raise self.error(
                    f"a byte here is not {encoding or error.encoding}: "
                    "save the file as UTF-8, or name its code page with --encoding",
                    line,
                ) from None
            text = "\0"
        if "\0" in text:
            raise self.error("this is not a text file")
        return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")

    def choose(self, members: Mapping[str, Member]) -> Member:
        """In a file of many instances, the one that the user named."""
        if self.member is None and len(members) == 1:
            return next(iter(members.values()))
        for name, member in members.items():
            if name.casefold() == (self.member or "").casefold():
                return member
        names = ", ".join(list(members)[:12]) + ", ..." * (len(members) > 12)
        if self.member is None:
            raise self.error(f"it holds {len(members)} instances. Name one, as FILE:NAME: {names}")
        hint = suggest(self.member, members)
        raise self.error(f"it holds no instance {self.member!r}.{hint} It has: {names}")

    def require_version(self, version: object, known: int, *others: int) -> None:
        """Refuse a stored file whose `format_version` is none of the known ones."""
        if version not in (known, *others):
            listed = " or ".join(map(str, (known, *others)))
            raise self.error(
                f"its format_version {version!r} is not {listed}: "
                "it is damaged, or needs a newer shopsearch"
            )

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(cause, self.name, line)


def _is_special(path: Path) -> bool:
    """A device or a pipe, which a rename would destroy."""
    return path.exists() and not path.is_file() and not path.is_dir()


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".shopsearch-{secrets.token_hex(6)}.tmp")


def check_writable(path: str | os.PathLike[str]) -> None:
    """Fail now, rather than after a search whose result would be lost."""
    try:
        target = Path(path).resolve()
        if target.is_dir():
            raise UsageError(f"cannot write {path}: it is a folder")
        if not target.parent.is_dir():
            raise UsageError(f"cannot write {path}: the folder {Path(path).parent} does not exist")
        if target.exists() and not os.access(target, os.W_OK):
            raise UsageError(f"cannot write {path}: it is read-only")
        if not _is_special(target):
            scratch = _scratch_beside(target)
            scratch.touch()
            scratch.unlink()
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}") from None


def _sync_folder(folder: Path) -> None:
    with contextlib.suppress(OSError):  # not every system can
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str], synced: bool = True) -> Iterator[BinaryIO]:
    """A file to write to, which takes the place of `path` only once it is whole.

    Unless it is `synced`, a power cut may leave the new name without its content.
    """
    target = Path(path).resolve()
    scratch = _scratch_beside(target)
    try:
        if _is_special(target):
            with target.open("wb") as file:
                yield file
            return
        try:
            with scratch.open("wb") as file:
                yield file
                if synced:
                    file.flush()
                    os.fsync(file.fileno())
            if target.exists():
                scratch.chmod(target.stat().st_mode)
            scratch.replace(target)
            if synced:
                _sync_folder(target.parent)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}") from None


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """The file has its old content or its new, never a part."""
    with replacing(path) as file:
        file.write(content)


def write_each(
    renderers: Mapping[Any, Callable[[], bytes]],
    result: Any = None,
    failures: Sequence[Exception] = (),
) -> None:
    """Write every file that can be written, then raise one `OutputError` for those that cannot.

    It carries the `result` that the files were to hold, and tells of earlier `failures` too.
    """
    written, causes = [], [(str(failure), failure) for failure in failures]
    for path, render in renderers.items():
        try:
            write_atomically(path, render())
            written.append(path)
        except Exception as error:
            cause = str(error) if isinstance(error, ShopsearchError) else repr(error)
            named = cause if os.fspath(path) in cause else f"cannot write {path}: {cause}"
            causes.append((named, error))
    if causes:
        raise OutputError("; ".join(text for text, _ in causes), result, written) from causes[0][1]
