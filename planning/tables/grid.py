"""A file's cells as text, before anything is known of its header."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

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
