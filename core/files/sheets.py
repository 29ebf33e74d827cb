"""Excel workbooks, read as text cells and written so that text stays text."""

import io
import itertools
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from shopsearch.core.errors import UsageError
from shopsearch.core.files.text import MAX_FILE_BYTES, Source

_MAX_ROWS = 1_048_576
_MAX_CELLS = 50_000_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>/]*>(?!</)')
_ERROR_CELL = re.compile(rb"""(<(?:\w+:)?c\s[^>]*?\b)t=["']e["']""")
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # _x0041_ is a workbook's way to write A


def _as_text(cell: Any) -> str:
    # 15 digits, as Excel shows: a formula's 0.30000000000000004 is 0.3.
    return format(cell, ".15g") if isinstance(cell, float) else str(cell).strip()


def _inspected(source: Source) -> bytes:
    """The workbook, with its error cells as text. It refuses a sheet too large for memory.

    The reader would give an empty cell for #REF!, which would silently drop a due date.
    """
    mended = {}
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
            raise source.error(
                f"unpacked, the workbook is over the limit of {MAX_FILE_BYTES >> 20} MiB"
            )
        for name in (name for name in archive.namelist() if "worksheets/" in name):
            sheet = archive.read(name)
            _check_span(source, sheet)
            if b't="e"' in sheet or b"t='e'" in sheet:
                mended[name] = _ERROR_CELL.sub(rb'\1t="str"', sheet)
        if not mended:
            return source.data
        with zipfile.ZipFile(content := io.BytesIO(), "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                copy.writestr(name, mended.get(name) or archive.read(name))
    return content.getvalue()


def _check_span(source: Source, sheet: bytes) -> None:
    """The reader holds the whole rectangle around the filled cells."""
    cells = _FILLED_CELL.findall(sheet) or [(b"A", b"1")]
    letters = max((column for column, _ in cells), key=lambda column: (len(column), column))
    width = sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))
    if width * max(int(row) for _, row in cells) > _MAX_CELLS:
        raise source.error(f"a sheet spans more than {_MAX_CELLS:,} cells: delete stray ones")


def _filled_rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    if sheet.start is not None:
        margin = [""] * sheet.start[1]
        for line, row in enumerate(sheet.iter_rows(), 1):
            if row.count("") < len(row) and any(cells := [_as_text(cell) for cell in row]):
                yield line, margin + cells


def read_sheets(source: Source) -> Iterator[tuple[str, list[tuple[int, list[str]]]]]:
    """Each sheet's name, and its rows that are not empty, numbered."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(_inspected(source)))
        for name in book.sheet_names:
            yield name, list(_filled_rows(book.get_sheet_by_name(name)))
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        NotImplementedError,
        RuntimeError,
    ) as error:
        raise source.error(f"this is not a workbook that can be read: {error}") from None


def write_workbook(sheets: Mapping[str, Iterable[Sequence[object]]]) -> bytes:
    """Each sheet's first row is its header."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter
    from openpyxl.utils.exceptions import IllegalCharacterError

    book, content, bold = Workbook(write_only=True), io.BytesIO(), Font(bold=True)

    def cell(sheet: Any, value: object, is_header: bool) -> Any:
        if not isinstance(value, str):
            return value
        try:
            made = WriteOnlyCell(sheet, _LIKE_AN_ESCAPE.sub("_x005F_", value))
        except IllegalCharacterError:
            raise UsageError(
                f"a workbook cannot hold the control characters in {value!r}"
            ) from None
        # Text, even as =SUM(A1) or 007, and after an edit.
        made.data_type, made.number_format = "s", "@"
        if is_header:
            made.font = bold
        return made

    for name, rows in ((name, list(rows)) for name, rows in sheets.items()):
        if len(rows) > _MAX_ROWS:
            raise UsageError(f"a sheet holds {_MAX_ROWS:,} rows at most: write .csv instead")
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for number, column in enumerate(itertools.zip_longest(*rows[:500], fillvalue=""), 1):
            width = max(len(str(value)) for value in column)
            sheet.column_dimensions[get_column_letter(number)].width = min(max(width + 3, 9), 60)
        for number, row in enumerate(rows):
            sheet.append([cell(sheet, value, number == 0) for value in row])
    book.save(content)
    return content.getvalue()
