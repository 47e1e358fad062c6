"""Cells in which a spreadsheet has an error, or no result yet, in place of a value."""

import warnings
from collections import defaultdict

from planning.basics.errors import InputError, InputWarning
from planning.tables.cells import ERRORS, TOO_LARGE, UNCALCULATED
from planning.tables.table import Table

_CALCULATE = "Open the file in Excel and save it. In LibreOffice, press Ctrl+Shift+F9 first."
_CAUSES = {
    **{error: f"the cell holds the error {error}. Correct it, or clear it if it has no value." for error in ERRORS},
    UNCALCULATED: f"the cell holds a formula that was never calculated. {_CALCULATE}",
    TOO_LARGE: "the cell holds a duration of thousands of years. Correct it.",
}
_FEW_CELLS, _FEW_SHARE = 5, 0.1


def is_broken(text: str) -> bool:
    return text in _CAUSES


def why_broken(text: str) -> str:
    """Return the cause and the fix."""
    return _CAUSES[text]


def broken_cells(table: Table, column: int) -> list[str]:
    """Return a message for each kind of broken cell in a column."""
    if _CAUSES.keys().isdisjoint(table.columns[column]):
        return []
    rows = defaultdict(list)
    for row, text in zip(table.rows, table.columns[column], strict=True):
        if is_broken(text):
            rows[text].append(row)
    header = table.header[column]
    return [f'{table.source}, {_listed(rows[text])}, column "{header}": {why_broken(text)}' for text in rows]


def check_column(table: Table, column: int) -> None:
    """Name the broken cells of a column that will be used, and refuse it if the rest could not stand for all."""
    if messages := broken_cells(table, column):
        # A look-up gives #N/A for every patient who has no such stay, so there may well be many.
        count = sum(is_broken(text) and text != "#N/A" for text in table.columns[column])
        if count > max(_FEW_CELLS, _FEW_SHARE * len(table.rows)) or count == len(table.rows):
            raise InputError(*messages)
    if column in table.zero_formulas and sum(map(bool, table.columns[column])) > _FEW_CELLS:
        location = f'{table.source}, column "{table.header[column]}"'
        messages.append(f"{location}: all its formulas give 0, so they may never have been calculated. {_CALCULATE}")
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=2)


def _listed(rows: list[int]) -> str:
    more = f" and {len(rows) - 8:,} more" if len(rows) > 8 else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:8]))}{more}"
