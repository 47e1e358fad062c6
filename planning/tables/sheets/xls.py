"""Workbooks of Excel 97 to 2003."""

import io
from functools import partial
from typing import Any

from planning.tables.grid import MAC_DAY_ZERO, USUAL_DAY_ZERO, Grid, Merged, Sheet
from planning.tables.sheets.values import date_text, number_text, shows_only_time, shows_time, time_text


def xls_sheets(content: bytes) -> list[Sheet]:
    import xlrd  # few files need it

    # Merged cells and number formats come only with `formatting_info`. Its remarks would go to standard output.
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    return [Sheet(sheet.name, sheet.visibility != 0, partial(_grid, book, sheet)) for sheet in book.sheets()]


def _grid(book: Any, sheet: Any) -> Grid:
    import xlrd

    day_zero = MAC_DAY_ZERO if book.datemode else USUAL_DAY_ZERO
    formats = {style.xf_index: book.format_map[style.format_key].format_str or "" for style in book.xf_list}
    with_time = {style for style, code in formats.items() if shows_time(code)}
    only_time = {style for style, code in formats.items() if shows_only_time(code)}

    def text(cell: Any) -> str:
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE) and cell.xf_index in only_time:
            return time_text(float(cell.value), day_zero)
        if cell.ctype == xlrd.XL_CELL_DATE:
            return date_text(float(cell.value), day_zero, cell.xf_index in with_time)
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return number_text(float(cell.value))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
        return str(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    merged = [Merged(top, left, below - 1, beyond - 1) for top, below, left, beyond in sheet.merged_cells]
    return Grid((list(map(text, row)) for row in sheet.get_rows()), merged, day_zero)
