"""The rows of a CSV file, whatever separates its cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from statistics import median

from planning.basics.errors import InputError
from planning.basics.limits import MAX_CELL_CHARACTERS, MAX_ROW_CELLS, MAX_TABLE_COLUMNS
from planning.tables.grid import Row
from planning.tables.header import SEARCH_ROWS, find_header

_SAMPLE_CHARACTERS = 500_000
_BLOCK_CHARACTERS = 1_000_000


def find_delimiter(text: str, known: set[str]) -> str:
    """Return the separator that gives the best header; if none gives one, the most cells."""
    sample = text[:_SAMPLE_CHARACTERS]

    def score(delimiter: str) -> tuple[int, int, float]:
        rows: list[Row] = []
        with suppress(csv.Error):  # the wrong separator can make any text look broken
            reader = csv.reader(_lines(sample), delimiter=delimiter, skipinitialspace=True)
            for row in islice(filter(any, reader), SEARCH_ROWS):
                rows.append(row[: MAX_TABLE_COLUMNS + 1])
        cells = median([len(row) for row in rows] or [0])
        header = find_header(rows, known)
        if header is None or len(header.texts) == 1:  # a line that was not split at all proves nothing
            return 0, 0, cells
        return len(header.among(known)), sum(map(bool, header.texts)), cells

    return max(",;\t|", key=score)


def csv_rows(text: str, delimiter: str, source: str) -> Iterator[Row]:
    ended = False

    def end() -> Iterator[str]:
        nonlocal ended
        ended = True
        yield from ()

    if fence := re.search(r"\n```\s*$", text[-20:]):  # it was copied from a chat; the opening one passes for a title
        text = text[: -len(fence[0])]
    reader = csv.reader(chain(_lines(text), end()), delimiter=delimiter, skipinitialspace=True)
    number = lines = 0
    try:
        for number, row in enumerate(reader, 1):
            several_lines, lines = reader.line_num > lines + 1, reader.line_num
            # Only an open quote reads past the last line.
            if ended or (several_lines and _holds_rows(row, delimiter)):
                raise InputError(f"{source}, row {number}: a quote is never closed. Close or remove it.")
            if len(row) > MAX_TABLE_COLUMNS and (len(row) > MAX_ROW_CELLS or any(row[MAX_TABLE_COLUMNS:])):
                raise InputError(
                    f"{source}, row {number}: it has {len(row):,} columns, and the limit is {MAX_TABLE_COLUMNS:,}. "
                    "Delete the columns that are not needed, and check that each row has a line of its own."
                )
            del row[MAX_TABLE_COLUMNS:]
            yield row
    except csv.Error:  # the csv module has its own, higher limit on a cell
        raise InputError(
            f"{source}, row {number + 1}: a quote is never closed, or a cell is over the limit of "
            f"{MAX_CELL_CHARACTERS:,} characters. Close the quote, or shorten the cell."
        ) from None


def _holds_rows(row: Row, delimiter: str) -> bool:
    """Return whether a stray quote has put whole rows in a cell. In prose, a space follows a separator."""
    if len(row) <= 2:
        return False
    for cell in row:
        if "\n" not in cell:
            continue
        separators = cell.count(delimiter) - cell.count(f"{delimiter} ")
        if separators >= cell.count("\n") * (len(row) - 1):
            return True
    return False


def _lines(text: str) -> Iterator[str]:
    def blocks() -> Iterator[io.StringIO]:  # one for the whole text would take four bytes a letter
        start = 0
        while start < len(text):
            end = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
            yield io.StringIO(text[start:end])
            start = end

    return chain.from_iterable(blocks())
