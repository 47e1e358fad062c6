"""Writing Excel workbooks."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

from planning.writing.output import fit_for_xml, shielded

_WIDEST_COLUMN, _WIDEST_OF_FEW_COLUMNS = 36, 90  # in letters


def workbook_bytes(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """Return a workbook whose sheets each start with a row of headers. Text is never stored as a formula."""
    from openpyxl import Workbook  # slow to import, and most commands write none

    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(fit_for_xml(name))
        for row in rows:
            sheet.append(list(map(_storable, row)))
        widest = _WIDEST_OF_FEW_COLUMNS if sheet.max_column < 4 else _WIDEST_COLUMN
        for column in sheet.columns:
            _style(column)
            width = max(len(str(cell.value or "")) for cell in column)
            sheet.column_dimensions[column[0].column_letter].width = min(width + 3, widest)
        sheet.freeze_panes = "B2"
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _storable(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    text = fit_for_xml(value)
    return shielded(text) if text.startswith("'") else text  # the reader would take the apostrophe for a shield


def _style(column: Sequence[Any]) -> None:
    """Align a column's cells, mark its text as text, and colour its header."""
    from openpyxl.styles import Alignment, Font, PatternFill

    for cell in column:
        cell.alignment = Alignment(horizontal="left")
        if isinstance(cell.value, str):
            cell.data_type, cell.number_format = "s", "@"
    column[0].font = Font(bold=True, color="FFFFFF")
    column[0].fill = PatternFill("solid", fgColor="1F4E5F")
