"""The sheets of a workbook, in whichever format it was saved."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from planning.basics.errors import InputError
from planning.basics.limits import MAX_TABLE_BYTES
from planning.tables.grid import Grid, Row, Sheet
from planning.tables.sheets.ods import ods_sheets
from planning.tables.sheets.xls import xls_sheets
from planning.tables.sheets.xlsx import xlsb_sheets, xlsx_sheets

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _XLS))


def workbook_sheets(content: bytes, source: str) -> list[Sheet]:
    """Return all sheets that hold cells, hidden ones too."""
    with _reporting_damage(source):
        sheets = _zipped_sheets(content, source) if content.startswith(_ZIP) else xls_sheets(content)
    return [replace(sheet, read=partial(_read, sheet, source)) for sheet in sheets]


def _zipped_sheets(content: bytes, source: str) -> list[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > 4 * MAX_TABLE_BYTES:
        raise InputError(
            f"{source}: it unpacks to over {4 * MAX_TABLE_BYTES // 2**20} MB, which is the limit. Save it as CSV."
        )
    if "content.xml" in archive.namelist():
        return ods_sheets(archive, source)
    if "xl/workbook.bin" in archive.namelist():
        return xlsb_sheets(content, source)
    return xlsx_sheets(archive, source)


def _read(sheet: Sheet, source: str) -> Grid:
    with _reporting_damage(source):
        grid = sheet.read()

    def rows() -> Iterator[Row]:
        with _reporting_damage(source):
            yield from grid.rows

    return replace(grid, rows=rows())


@contextmanager
def _reporting_damage(source: str) -> Iterator[None]:
    try:
        yield
    except (InputError, Warning, MemoryError):
        raise
    except BaseException as error:
        # A damaged file can make the libraries raise anything. A panic in Rust has no class that could be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{source}: cannot be opened as a workbook ({str(error)[:100]}). Save it again as xlsx, with no password."
        ) from error
