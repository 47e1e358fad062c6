"""Excel's present workbooks, read by calamine."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date
from functools import partial
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from planning.basics.errors import InputWarning
from planning.tables.grid import (
    MAC_DAY_ZERO,
    USUAL_DAY_ZERO,
    Grid,
    Merged,
    Row,
    Sheet,
    refuse_far_cells,
    sheet_location,
)
from planning.tables.sheets.values import value_text
from planning.tables.sheets.xlsx_repairs import SheetXml, StylesXml

_STYLES = "xl/styles.xml"
_TRUE = ("1", "true")


def xlsx_sheets(archive: zipfile.ZipFile, source: str) -> list[Sheet]:
    book = _Book(archive, source)
    sheets = []
    for node in book.root.iterfind("{*}sheets/{*}sheet"):
        name = node.get("name", "")
        if name and (part := book.part_of(node)):
            sheets.append(Sheet(name, node.get("state", "visible") != "visible", partial(book.grid, name, part)))
    return sheets


class _Book:
    def __init__(self, archive: zipfile.ZipFile, source: str) -> None:
        self._archive, self._source = archive, source
        self._parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}  # as Excel compares them
        if "xl/workbook.xml" not in self._parts:
            raise ValueError("it is a zip file of something else")
        self.root = ElementTree.fromstring(self._read("xl/workbook.xml"))
        self._links = ElementTree.fromstring(self._read("xl/_rels/workbook.xml.rels"))

    def part_of(self, sheet: ElementTree.Element) -> str | None:
        """Return the file that holds a sheet's cells. A chart has none."""
        ids = [value for key, value in sheet.attrib.items() if key.endswith("}id")]
        for link in self._links:
            if link.get("Id") in ids and link.get("Type", "").endswith("/worksheet"):
                target = link.get("Target", "").lower()
                return target.lstrip("/") if target.startswith(("/", "xl/")) else f"xl/{target}"
        return None

    def grid(self, name: str, part: str) -> Grid:
        location = sheet_location(self._source, name)
        xml = SheetXml(self._read(part))
        refuse_far_cells(location, *xml.extent())
        styles = StylesXml(self._read(_STYLES) if _STYLES in self._parts else b"<styleSheet/>")
        xml.show_errors()
        zero_formulas = xml.show_uncalculated(self._awaits_calculation())
        xml.keep_midnights(styles.timestamps)
        xml.defuse_huge_numbers(styles.times)
        book = CalamineWorkbook.from_filelike(self._repacked({part: xml.text, _STYLES: styles.text}))
        day_zero = MAC_DAY_ZERO if self._setting("workbookPr", "date1904") in _TRUE else USUAL_DAY_ZERO
        cells = book.get_sheet_by_name(name)
        merged = [Merged(*first, *last) for first, last in cells.merged_cell_ranges or ()]
        return Grid(_rows(cells, location, day_zero), merged, day_zero, zero_formulas)

    def _awaits_calculation(self) -> bool:
        """Return whether the program that wrote the file asks Excel to work out its formulas."""
        return self._setting("calcPr", "fullCalcOnLoad") in _TRUE

    def _setting(self, tag: str, name: str) -> str | None:
        node = self.root.find(f"{{*}}{tag}")
        return None if node is None else node.get(name)

    def _read(self, part: str) -> bytes:
        return self._archive.read(self._parts[part])

    def _repacked(self, repaired: dict[str, bytes]) -> io.BytesIO:
        """Return the workbook with these parts, and without the other sheets or any picture."""
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for part, name in self._parts.items():
                if part in repaired:
                    archive.writestr(name, repaired[part])
                elif re.fullmatch(r"(xl/)?(_rels/)?[^/]*\.(xml|rels)", part):
                    archive.writestr(name, self._read(part))
        packed.seek(0)
        return packed


def xlsb_sheets(content: bytes, source: str) -> list[Sheet]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    note = (
        f"{source}: in an xlsb file, merged cells and errors read as empty, and times of 24 hours or more as dates. "
        "If it has any, or its dates count from 1904, save it as xlsx."
    )
    warnings.warn(note, InputWarning, stacklevel=2)

    def grid(name: str) -> Grid:
        return Grid(_rows(book.get_sheet_by_name(name), sheet_location(source, name), USUAL_DAY_ZERO))

    return [
        Sheet(sheet.name, sheet.visible != SheetVisibleEnum.Visible, partial(grid, sheet.name))
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _rows(cells: CalamineSheet, location: str, day_zero: date) -> Iterator[Row]:
    if cells.start is None or cells.end is None:
        return
    refuse_far_cells(location, cells.end[0] + 1, cells.end[1] + 1)
    margin = [""] * cells.start[1]  # calamine starts at the first row, but not at the first column
    for row in cells.iter_rows():
        if row.count("") == len(row):
            yield ()
        else:
            yield margin + [cell if isinstance(cell, str) else value_text(cell, day_zero) for cell in row]
