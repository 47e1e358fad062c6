"""OpenDocument workbooks. Calamine tells neither their merged cells nor their errors, so the XML is read here."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import partial
from itertools import chain, repeat
from xml.etree.ElementTree import Element, iterparse

from planning.basics.limits import MAX_TABLE_COLUMNS
from planning.tables.cells import ERRORS, UNCALCULATED
from planning.tables.grid import USUAL_DAY_ZERO, Grid, Merged, Row, Sheet, refuse_far_cells, sheet_location
from planning.tables.sheets.values import moment_text, number_text, time_text

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_LIBREOFFICE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_PER_DAY = (1, 24, 1440, 86_400)


def ods_sheets(archive: zipfile.ZipFile, source: str) -> list[Sheet]:
    sheets = []
    hidden_styles = set()
    day_zero = USUAL_DAY_ZERO
    cells = _Cells()
    for _, node in iterparse(archive.open("content.xml")):
        if node.tag == f"{_TABLE}table-row":
            cells.add_row(node, day_zero)
            node.clear()
        elif node.tag == f"{_TABLE}table":
            name, hidden = node.get(f"{_TABLE}name", ""), node.get(f"{_TABLE}style-name") in hidden_styles
            sheets.append(Sheet(name, hidden, partial(cells.grid, sheet_location(source, name), day_zero)))
            cells = _Cells()
        elif node.tag == f"{_STYLE}style" and any(part.get(f"{_TABLE}display") == "false" for part in node):
            hidden_styles.add(node.get(f"{_STYLE}name"))
        elif node.tag == f"{_TABLE}null-date" and (given := node.get(f"{_TABLE}date-value")):
            day_zero = date.fromisoformat(given[:10])
    return sheets


@dataclass
class _Cells:
    """One sheet. A row that the file repeats is kept once, since an empty one may stand for a million."""

    runs: list[tuple[Row, int]] = field(default_factory=list)
    merged: list[Merged] = field(default_factory=list)
    formulas: dict[int, bool] = field(default_factory=dict)  # column -> whether they all hold 0
    next_row: int = 0
    height: int = 0  # up to the last cell that holds something
    width: int = 0

    def add_row(self, node: Element, day_zero: date) -> None:
        row: list[str] = []
        column = 0
        for cell in node:
            count = _count(cell, "columns-repeated")
            if text := _cell_text(cell, day_zero):
                self.width = max(self.width, column + count)
                if self.width <= MAX_TABLE_COLUMNS:
                    row += [""] * (column - len(row)) + [text] * count
                down, across = _count(cell, "rows-spanned") - 1, _count(cell, "columns-spanned") - 1
                if down or across:
                    self.merged.append(Merged(self.next_row, column, self.next_row + down, column + across))
                self.height = self.next_row + _count(node, "rows-repeated")
            if cell.get(f"{_TABLE}formula"):
                self.formulas[column] = self.formulas.get(column, True) and text in ("0", "0:00:00")
            column += count
        self.runs.append((row, _count(node, "rows-repeated")))
        self.next_row += self.runs[-1][1]

    def grid(self, location: str, day_zero: date) -> Grid:
        refuse_far_cells(location, self.height, self.width)
        while self.runs and not self.runs[-1][0]:
            self.runs.pop()
        rows = chain.from_iterable(repeat(row, count) for row, count in self.runs)
        return Grid(rows, self.merged, day_zero, frozenset(column for column, zero in self.formulas.items() if zero))


def _count(node: Element, what: str) -> int:
    return int(node.get(f"{_TABLE}number-{what}", 1))


def _cell_text(cell: Element, day_zero: date) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    formula = cell.get(f"{_TABLE}formula")
    if cell.get(_LIBREOFFICE_TYPE) == "error" or (formula and _shown(cell) in ERRORS):
        return _shown(cell) if _shown(cell) in ERRORS else "#VALUE!"  # its own, such as Err:502, come in any language
    if kind in ("float", "percentage", "currency") and (value := cell.get(f"{_OFFICE}value")):
        return number_text(float(value))
    if kind == "date" and (value := cell.get(f"{_OFFICE}date-value")):
        return _date_text(value, day_zero, with_time="T" in value or ":" in _shown(cell))
    if kind == "time" and (match := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        days = sum(float(part or 0) / per_day for part, per_day in zip(match.groups()[1:], _PER_DAY, strict=True))
        return time_text(-days if match[1] else days, day_zero)
    if kind == "boolean":
        return str(cell.get(f"{_OFFICE}boolean-value", "").lower() in ("true", "1"))
    if formula and kind != "string" and cell.find(f"{_TEXT}p") is None:
        return UNCALCULATED
    return cell.get(f"{_OFFICE}string-value") or _shown(cell)


def _date_text(value: str, day_zero: date, with_time: bool) -> str:
    try:
        moment = datetime.fromisoformat(value).replace(tzinfo=None)
    except ValueError:  # a year beyond 9999
        return value
    if moment.date() != day_zero:
        return moment_text(moment) if with_time else moment.date().isoformat()
    return time_text((moment - datetime.combine(day_zero, time())) / timedelta(1), day_zero)


def _shown(cell: Element) -> str:
    """Return the cell's paragraphs, without those of a comment on it."""
    return " ".join("".join(_words(paragraph)) for paragraph in cell.findall(f"{_TEXT}p"))


def _words(node: Element) -> Iterator[str]:
    if node.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        yield " "
    yield node.text or ""
    for child in node:
        yield from _words(child)
        yield child.tail or ""
