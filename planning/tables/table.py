"""The one reader of tables: plans, case logs, lists and the sheets of a hospital workbook."""

import logging
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import chain

from planning.basics.errors import InputError
from planning.basics.limits import MAX_TABLE_COLUMNS
from planning.basics.names import choose, header_key
from planning.tables.body import Body
from planning.tables.delimited import csv_rows, find_delimiter
from planning.tables.grid import USUAL_DAY_ZERO, Grid, Row, Sheet, sheet_location
from planning.tables.header import SEARCH_ROWS
from planning.tables.layout import Layout, choose_sheet
from planning.tables.merged import unmerged
from planning.tables.sheets import is_workbook, workbook_sheets
from planning.tables.sources import Source, as_upload
from planning.tables.text import decode

_log = logging.getLogger(__name__)
_START_CHARACTERS = 3_000_000


@dataclass(frozen=True)
class Reading:
    """What a user can say about a file when the file itself leaves it open."""

    encoding: str | None = None
    decimal: str | None = None  # "point" or "comma"
    dates: str | None = None  # "day-first" or "month-first"
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # our field -> the file's header
    only: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the rows to keep, by a header and its values
    exclude: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @classmethod
    def of(
        cls, encoding: str | None, decimal: str | None, dates: str | None, sheet: str | None, columns: Mapping[str, str]
    ) -> "Reading":
        """Return the reading that a user's own words give."""
        decimal = decimal and choose(
            "--decimal", {".": "point", ",": "comma"}.get(decimal, decimal), ("point", "comma")
        )
        return cls(encoding, decimal, dates and choose("--dates", dates, ("day-first", "month-first")), sheet, columns)


@dataclass(frozen=True)
class Table:
    """Cells as trimmed text, by column. `rows` holds each row's number as a spreadsheet shows it."""

    source: str  # the file, and for a workbook the sheet
    header: list[str]
    columns: list[list[str]]
    rows: list[int]
    delimiter: str  # empty for a workbook
    reading: Reading
    overlong: frozenset[int] = frozenset()  # rows with more cells than the header
    sheet: str | None = None
    day_zero: date = USUAL_DAY_ZERO  # what a date that is written as a number counts from
    zero_formulas: frozenset[int] = frozenset()  # columns whose formulas all hold 0

    def location(self, index: int, column: int | None = None) -> str:
        where = f"{self.source}, row {self.rows[index]}"
        return where if column is None else f'{where}, column "{self.header[column]}"'

    def taking(self, indices: Sequence[int]) -> "Table":
        """Return the table with only the rows at these indices."""
        distinct = {id(cells): cells for cells in self.columns}  # the empty ones of a large file are one list
        taken = {key: [cells[index] for index in indices] for key, cells in distinct.items()}
        columns = [taken[id(cells)] for cells in self.columns]
        return replace(self, columns=columns, rows=[self.rows[index] for index in indices])

    def naming(self, columns: Mapping[str, str]) -> "Table":
        """Return the table as if the user had named just these columns."""
        return replace(self, reading=replace(self.reading, columns=columns))

    def refuse_overlong(self) -> None:
        if self.overlong:
            fix = "Put quotes around text that holds the separator."
            raise InputError(
                *(f"{self.source}, row {n}: more cells than headers. {fix}" for n in sorted(self.overlong))
            )


def read_table(
    source: Source,
    headers: Iterable[str],
    reading: Reading | None = None,
    idle: Callable[[Table], Container[str]] | None = None,
) -> Table:
    """Read a CSV file, a workbook or a DataFrame. `headers`, the ones the caller can use, help to find the table.

    `idle` is given the start of a very large file, and returns the headers of the columns that may be left empty.
    """
    reading = reading or Reading()
    known = _keys(chain(headers, reading.columns.values()))
    file = as_upload(source)
    name = file.name
    if is_workbook(file.content):
        sheet, layout = choose_sheet(workbook_sheets(file.content, name), reading.sheet, known, name)
        _log.info("Reading %s.", layout.source)
        return _table(layout, reading, "", sheet)
    text = decode(file.content, name, reading.encoding)
    del file  # a large file's bytes would take as much memory again
    delimiter = find_delimiter(text, known)

    def table_of(text: str, skipped: Container[str] = ()) -> Table:
        return _table(Layout.of(Grid(csv_rows(text, delimiter, name)), known, name), reading, delimiter, None, skipped)

    if idle and len(text) > 10 * _START_CHARACTERS:
        start = text[: text.rfind("\n", 0, _START_CHARACTERS)]
        if start.count('"') % 2 == 0:  # or else it ends within a cell
            return table_of(text, idle(table_of(start)))
    return table_of(text)


def sheet_table(sheet: Sheet, headers: Iterable[str], source: str) -> Table | None:
    """Return one sheet of the workbook called `source`, or None if it is empty."""
    layout = Layout.of(sheet.read(), _keys(headers), sheet_location(source, sheet.name))
    return None if layout.is_empty else _table(layout, Reading(), "", sheet.name)


def _keys(headers: Iterable[str]) -> set[str]:
    return set(map(header_key, headers)) - {""}


def _table(layout: Layout, reading: Reading, delimiter: str, sheet: str | None, skipped: Container[str] = ()) -> Table:
    source, grid, header = layout.source, layout.grid, layout.header
    if layout.is_empty:
        raise InputError(f"{source}: it is empty. It needs a row of headers, then the data.")
    if header is None:  # and no row is shown, as it would be a patient's
        raise InputError(
            f"{source}: no row of headers was found in its first {SEARCH_ROWS} rows. Put one above the data; or, if "
            "there is one, say what its columns hold with --column FIELD=HEADER."
        )
    rows: Iterable[Row] = chain(layout.head[header.index + 1 :], layout.rest)
    if grid.merged:
        rows = unmerged(rows, header, grid.merged, source)
    # In a sheet, a cell to the right of the header is a note. In a CSV file it shows a stray separator.
    texts = header.texts if delimiter else header.texts + [""] * (MAX_TABLE_COLUMNS - len(header.texts))
    body = Body(source, texts, skipped)
    body.extend(rows, header.index + 2, list(filter(any, layout.head[: header.index + 1])))
    used, empty = sorted({*body.columns, *body.skipped}), [""] * len(body.rows)
    zero_formulas = frozenset(index for index, column in enumerate(used) if column in grid.zero_formulas)
    return Table(
        source=source,
        header=[texts[column] for column in used],
        columns=[body.columns.get(column, empty) for column in used],
        rows=body.rows,
        delimiter=delimiter,
        reading=reading,
        overlong=frozenset(body.overlong),
        sheet=sheet,
        day_zero=grid.day_zero,
        zero_formulas=zero_formulas,
    )
