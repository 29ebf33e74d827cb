"""Writes Excel workbooks, in which text stays text and dates are dates."""

import io
import itertools
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime
from typing import Any

from shopsearch.core.errors import UsageError

_MAX_ROWS = 1_048_576
_NOT_XML = r"\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff"
# _x0041_ is a workbook's way to write A. So text that would look like that needs an escape too.
_NEEDS_ESCAPE = re.compile(rf"[{_NOT_XML}]|_(?=x[0-9A-Fa-f]{{4}}[_{_NOT_XML}])")


def _escaped(text: str) -> str:
    return _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def _lay_out(sheet: Any, rows: Sequence[Sequence[object]], has_pages: bool) -> None:
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.pagebreak import Break
    from openpyxl.worksheet.properties import PageSetupProperties

    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.print_options.gridLines = True
    sheet.oddFooter.center.text = "&A, page &P of &N"
    for number, column in enumerate(itertools.zip_longest(*rows[:500], fillvalue=""), 1):
        width = max(21 if isinstance(value, date) else len(str(value)) for value in column)
        sheet.column_dimensions[get_column_letter(number)].width = min(max(width + 3, 9), 90)
    for number in (n for n, row in enumerate(rows[:-1], 1) if has_pages and not row):
        sheet.row_breaks.append(Break(id=number))


def write_workbook(
    sheets: Mapping[str, Iterable[Sequence[object]]], paged: Collection[str] = ()
) -> bytes:
    """Each sheet's first row is its header. In those that are `paged`, an empty row ends a page."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font

    book, content = Workbook(write_only=True), io.BytesIO()
    bold, centered = Font(bold=True), Alignment(horizontal="center")

    def cell(sheet: Any, value: object, is_header: bool) -> Any:
        if isinstance(value, date):
            made = WriteOnlyCell(sheet, value)
            clock = " hh:mm" + ":ss" * bool(value.second) if isinstance(value, datetime) else ""
            made.number_format, made.alignment = f"ddd yyyy-mm-dd{clock}", centered
            return made
        if not isinstance(value, str):
            return value
        made = WriteOnlyCell(sheet, _escaped(value))
        # Text, even as =SUM(A1) or 007, and after an edit.
        made.data_type, made.number_format = "s", "@"
        if is_header:
            made.font = bold
        return made

    for name, rows in ((name, list(rows)) for name, rows in sheets.items()):
        if len(rows) > _MAX_ROWS:
            raise UsageError(f"a sheet holds {_MAX_ROWS:,} rows at most: write .csv instead")
        sheet = book.create_sheet(name)
        _lay_out(sheet, rows, name in paged)
        for number, row in enumerate(rows):
            sheet.append([cell(sheet, value, number == 0) for value in row])
    book.save(content)
    return content.getvalue()
