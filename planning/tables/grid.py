"""The cells of a file or a sheet as text, before anything is known of its header."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from planning.basics.errors import InputError
from planning.basics.limits import MAX_SHEET_CELLS, MAX_TABLE_COLUMNS

Row = Sequence[str]

# What a workbook's date numbers count from. Excel for Mac once began in 1904, and such files are still in use.
USUAL_DAY_ZERO = date(1899, 12, 30)
MAC_DAY_ZERO = date(1904, 1, 1)


class Merged(NamedTuple):
    """A block of merged cells. Rows and columns count from 0, and all four edges belong to it."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Grid:
    """The rows start at A1, may differ in length, and can be gone through once."""

    rows: Iterable[Row]
    merged: Sequence[Merged] = ()
    day_zero: date = USUAL_DAY_ZERO
    zero_formulas: frozenset[int] = frozenset()  # columns whose formulas all hold 0


def column_letters(column: int) -> str:
    """Return a spreadsheet's name for the column that counts from 0."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


@dataclass(frozen=True)
class Sheet:
    name: str
    hidden: bool
    read: Callable[[], Grid]


def sheet_location(source: str, name: str) -> str:
    return f"{source}, sheet {name}"


def refuse_far_cells(location: str, rows: int, columns: int) -> None:
    """Stop if a stray cell lies far out. Every cell up to the last row and column takes memory."""
    if columns > MAX_TABLE_COLUMNS or rows * columns > MAX_SHEET_CELLS:
        limit = f"{MAX_TABLE_COLUMNS:,} columns" if columns > MAX_TABLE_COLUMNS else f"{MAX_SHEET_CELLS:,} cells"
        raise InputError(
            f"{location}: its cells reach as far as {column_letters(columns - 1)}{rows}, which is over the limit of "
            f"{limit}. Delete what lies outside the table, or save the table as CSV."
        )
