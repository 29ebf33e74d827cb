"""Reads workbooks (.xlsx, .xls and .ods) as the text that their cells show."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple
from xml.etree import ElementTree

from shopsearch.core.files.text import MAX_FILE_BYTES, Source

UNCOMPUTED = "#UNCOMPUTED!"
"""Stands for a formula that has no stored value."""
_MAX_CELLS = 50_000_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>/]*>(?!</)')
_CELL_BEYOND_Z = re.compile(rb'<(?:\w+:)?c [^>]*?\br="[A-Z]{2}')
_ERROR_CELL = re.compile(rb"""(<(?:\w+:)?c\s[^>]*?\b)t=["']e["']""")
_FORMULA_CELL = re.compile(
    rb"<c ([^>]*)><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v\s*/>|<v>([^<]*)</v>)?</c>"
)
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s[^>]*?\bhidden=["'](?:1|true)["'][^>]*>""")
_ESCAPE = re.compile(rb"_x([0-9A-Fa-f]{4})_")
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
Merge = tuple[tuple[int, int], tuple[int, int]]


class Sheet(NamedTuple):
    name: str
    rows: list[tuple[int, list[str]]]
    """Those that are not empty, numbered. A hidden sheet has none."""
    is_hidden: bool
    hidden_lines: frozenset[int]


def _as_text(cell: Any) -> str:
    if type(cell) is str:
        return cell.strip()
    if isinstance(cell, float):  # 15 digits, as Excel shows: a formula's 0.30000000000000004 is 0.3
        return format(cell, ".15g")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(abs(cell.total_seconds())), 60)
        return f"{'-' * (cell.days < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return (
        str(cell) if not isinstance(cell, datetime | time) else cell.isoformat().replace("T", " ")
    )


def _mended(sheet: bytes, is_computed: bool) -> bytes:
    """The reader would give empty cells for #REF! and for formulas, and so drop a due date."""
    if b't="e"' in sheet or b"t='e'" in sheet:
        sheet = _ERROR_CELL.sub(rb'\1t="str"', sheet)
    if b"<f>" not in sheet and b"<f " not in sheet:
        return sheet
    # Some writers store a zero for every formula, and ask for all to be computed on opening.
    blanks = [b""] + [b"0"] * (
        not is_computed and all(v in (b"", b"0") for _, v in _FORMULA_CELL.findall(sheet))
    )

    def marked(cell: re.Match[bytes]) -> bytes:
        if (cell[2] or b"") not in blanks or b't="str"' in cell[1]:
            return cell[0]
        attributes = re.sub(rb'\bt="\w*"', b"", cell[1])
        return b'<c %s t="str"><v>%s</v></c>' % (attributes, UNCOMPUTED.encode())

    return _FORMULA_CELL.sub(marked, sheet)


def _with_noncharacters(part: bytes) -> bytes:
    """The reader undoes only the escapes up to _x00FF_, and XML also forbids U+FFFE and U+FFFF."""

    def undone(escape: re.Match[bytes]) -> bytes:
        code = int(escape[1], 16)
        return chr(code).encode() if code >= 0xFFFE else escape[0]

    return _ESCAPE.sub(undone, part)


class _Archive:
    """What the reader does not tell of an .xlsx or .ods file."""

    def __init__(self, source: Source) -> None:
        self.data = source.data
        self.hidden_lines: dict[str, set[int]] = {}
        self.merges: dict[str, list[Merge]] = {}
        if not source.data.startswith(b"PK"):
            return
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise source.error(
                    f"unpacked, the workbook is over the limit of {MAX_FILE_BYTES >> 20} MiB"
                )
            if "content.xml" in archive.namelist():
                self._inspect_ods(archive.read("content.xml"))
            elif "xl/workbook.xml" in archive.namelist():
                self._inspect_xlsx(source, archive)

    def _inspect_xlsx(self, source: Source, archive: zipfile.ZipFile) -> None:
        book, mended = archive.read("xl/workbook.xml"), {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        files = {link.get("Id"): link.get("Target", "").rpartition("/")[2] for link in links}
        titles = {
            files.get(value): entry.get("name", "")
            for entry in ElementTree.fromstring(book).iterfind(".//{*}sheet")
            for key, value in entry.items()
            if key.endswith("}id")
        }
        for name in (name for name in archive.namelist() if "worksheets/" in name):
            _check_span(source, sheet := archive.read(name))
            rows = _HIDDEN_ROW.findall(sheet) if b"hidden=" in sheet else []
            lines = {int(line) for row in rows for line in re.findall(rb"""\sr=["'](\d+)""", row)}
            self.hidden_lines[titles.get(name.rpartition("/")[2], "")] = lines
            changed = _with_noncharacters(_mended(sheet, b'fullCalcOnLoad="1"' not in book))
            if changed != sheet:
                mended[name] = changed
        for name in (name for name in archive.namelist() if name.endswith("sharedStrings.xml")):
            texts = archive.read(name)
            if (changed := _with_noncharacters(texts)) != texts:
                mended[name] = changed
        if mended:
            with zipfile.ZipFile(content := io.BytesIO(), "w") as copy:
                for name in dict.fromkeys(archive.namelist()):
                    copy.writestr(name, mended.get(name) or archive.read(name))
            self.data = content.getvalue()

    def _inspect_ods(self, content: bytes) -> None:
        if not re.search(rb"-spanned=|:visibility=", content):
            return
        for table in ElementTree.fromstring(content).iter(f"{_ODS}table"):
            name, line = table.get(f"{_ODS}name", ""), 0
            hidden, merges = (
                self.hidden_lines.setdefault(name, set()),
                self.merges.setdefault(name, []),
            )
            for row in table.iter(f"{_ODS}table-row"):
                repeats, column = int(row.get(f"{_ODS}number-rows-repeated", 1)), 0
                if row.get(f"{_ODS}visibility", "visible") != "visible":
                    hidden.update(range(line + 1, line + 1 + min(repeats, 10**4)))
                for cell in row:
                    down, across = (
                        int(cell.get(f"{_ODS}number-{k}-spanned", 1)) for k in ("rows", "columns")
                    )
                    if down * across > 1:
                        merges.append(((line, column), (line + down - 1, column + across - 1)))
                    column += int(cell.get(f"{_ODS}number-columns-repeated", 1))
                line += repeats


def _check_span(source: Source, sheet: bytes) -> None:
    """The reader holds the whole rectangle around the filled cells."""
    if not _CELL_BEYOND_Z.search(sheet):  # 26 columns fit, however long they are
        return
    cells = _FILLED_CELL.findall(sheet) or [(b"A", b"1")]
    letters = max((column for column, _ in cells), key=lambda column: (len(column), column))
    width = sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))
    if width * max(int(row) for _, row in cells) > _MAX_CELLS:
        raise source.error(f"a sheet spans more than {_MAX_CELLS:,} cells: delete stray ones")


def _filled_rows(sheet: Any, merges: list[Merge]) -> list[tuple[int, list[str]]]:
    """A merged text fills only its first column, as across it is a title or a header."""
    if sheet.start is None:
        return []
    margin, rows = [""] * sheet.start[1], {}
    for line, row in enumerate(sheet.iter_rows(), 1):
        if row.count("") < len(row) and any(cells := [_as_text(cell) for cell in row]):
            rows[line] = margin + cells
    for (top, left), (bottom, right) in merges:
        if value := "".join(rows.get(top + 1, [])[left : left + 1]):
            stop = min(right + 1, len(rows[top + 1])) if value[0].isdigit() else left + 1
            for line in filter(rows.__contains__, range(top + 1, bottom + 2)):
                rows[line][left:stop] = [value] * (stop - left)
    return list(rows.items())


def read_sheets(source: Source) -> Iterator[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        archive = _Archive(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(archive.data))
        for about in (
            about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet
        ):
            if about.visible != SheetVisibleEnum.Visible:
                yield Sheet(about.name, [], True, frozenset())
                continue
            sheet = book.get_sheet_by_name(about.name)
            rows = _filled_rows(
                sheet, archive.merges.get(about.name) or sheet.merged_cell_ranges or []
            )
            yield Sheet(
                about.name, rows, False, frozenset(archive.hidden_lines.get(about.name, ()))
            )
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        EOFError,
        KeyError,
        NotImplementedError,
        RuntimeError,
        ValueError,
    ) as error:
        raise source.error(f"this is not a workbook that can be read: {error}") from None
