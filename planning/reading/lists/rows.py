"""What all lists have in common: labels, counts and dates."""

import math
import warnings
from collections import defaultdict
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from planning.basics.errors import InputError, InputWarning
from planning.basics.limits import MAX_PATIENTS_PER_CYCLE
from planning.basics.names import fold
from planning.reading.lists.opening import ListMatching
from planning.tables.bands import parse_band
from planning.tables.cells import is_blank
from planning.tables.columns import quoted
from planning.tables.dates import as_day, moment_columns
from planning.tables.numbers import number_column
from planning.tables.table import Table

_DAYS_IN = {"days": 1, "weeks": 7, "months": 365.25 / 12}
_TOTALS = ("total", "totals", "grand total", "all")
_MOST_ROWS_NAMED = 8


class Wait(NamedTuple):
    """The least and the most days that a cell means. Both are NaN if it does not say."""

    least: float
    most: float


class ListRows:
    """A list's rows, by their index. What cannot be used goes into `problems`, and doubts are kept for `warn`."""

    def __init__(self, opened: ListMatching, today: date, problems: list[str]) -> None:
        self.table: Table = opened.matching.table
        self.columns = opened.matching.checked()
        self.notes, self.is_published, self.is_national = list(opened.notes), opened.is_published, opened.is_national
        self.today, self.problems = today, problems
        self._doubts: dict[str, dict[int, None]] = defaultdict(dict)  # the rows of each, in order
        self.counts = self._counts()
        dates = {field: column for field, column in self.columns.items() if field.endswith("_date")}
        self._dates = moment_columns(self.table, dates)

    def labelled(self) -> list[tuple[int, str]]:
        """Return the index and the label of each row that stands for patients. Each of those counts once."""
        found: dict[tuple[str, str], tuple[int, str]] = {}
        for index, row in enumerate(self.table.rows):
            if not self.counts[index]:
                continue
            label = self.cell(index, "patient") or f"row {row}"
            if found.setdefault((label, fold(self.cell(index, "category"))), (index, label))[0] != index:
                self.doubt(
                    index,
                    "the patient is in an earlier row too, and counts once. If they are two people, ignore the column "
                    'that names them with --column "patient="',
                )
        return list(found.values())

    def cell(self, index: int, field: str) -> str:
        """Return a cell, which is empty if it is blank or there is no such column."""
        text = self.table.columns[self.columns[field]][index] if field in self.columns else ""
        return "" if is_blank(text) else text

    def cells(self, field: str) -> list[str]:
        return [self.cell(index, field) for index in range(len(self.table.rows))]

    def header(self, field: str) -> str:
        return self.table.header[self.columns[field]]

    def day(self, days_ago: float) -> date:
        return self.today - timedelta(int(days_ago))

    def days_ago(self, field: str, report: bool = True) -> list[float]:
        """Return a column of dates as days before today. It is NaN where a cell is blank, or bad and reported."""
        if field not in self.columns:
            return [math.nan] * len(self.table.rows)
        days = as_day(self.today) - self._dates[field].days
        if report:
            self._report_unread(field, days, "a date")
        return list(days.tolist())

    def waits(self, field: str) -> list[Wait]:
        """Return a column of days, weeks or months, each of which may be a band such as "18-26"."""
        unit = field.partition("_")[0]
        days = (number_column(self.table, self.columns[field]) * _DAYS_IN[unit]).tolist()
        found = [Wait(own, own) for own in days]
        for index in np.flatnonzero(np.isnan(days)).tolist():
            if band := parse_band(self.cell(index, field)):
                size = _DAYS_IN[band.unit or unit]
                found[index] = Wait(band.low * size, band.high * size)
        self._report_unread(field, np.array([wait.least for wait in found]), f"a number of {unit}")
        return found

    def refuse(self, index: int, cause: str) -> None:
        problem = f"{self.table.location(index)}: {cause}"
        self.problems.append(problem if problem.endswith((".", "?")) else f"{problem}.")

    def doubt(self, index: int, text: str) -> None:
        self._doubts[text][self.table.rows[index]] = None

    def warn(self) -> None:
        """Warn once of each doubt, and of the columns that were not used."""
        source = self.table.source
        notes = [*self.notes, *(f"{source}, {_in_words(list(rows))}: {text}." for text, rows in self._doubts.items())]
        used = set(self.columns.values())
        if unused := [header for column, header in enumerate(self.table.header) if header and column not in used]:
            notes.append(f"{source}: these columns were not used: {quoted(unused)}. Map one with --column.")
        for note in notes:
            warnings.warn(note, InputWarning, stacklevel=2)

    def _counts(self) -> list[int]:
        """Return the patients that each row stands for. A row of totals stands for none."""
        if "count" not in self.columns:
            counts = np.ones(len(self.table.rows))
        else:
            counts = number_column(self.table, self.columns["count"])
            counts[(counts < 0) | (counts % 1 > 0)] = math.nan
            self._report_unread("count", counts, "a whole number of patients")
            counts[list(filter(self._is_total, range(len(counts))))] = 0
        if np.nansum(counts) > MAX_PATIENTS_PER_CYCLE:
            raise InputError(
                f"{self.table.source}: it has over {MAX_PATIENTS_PER_CYCLE:,} patients, which is the limit."
            )
        return list(np.nan_to_num(counts).astype(int).tolist())

    def _is_total(self, index: int) -> bool:
        return any(fold(cells[index]) in _TOTALS for cells in self.table.columns)

    def _report_unread(self, field: str, values: np.ndarray, wanted: str) -> None:
        for index in np.flatnonzero(np.isnan(values)).tolist():
            if (text := self.cell(index, field)) and not self._is_total(index):
                self.problems.append(f'{self.table.location(index, self.columns[field])}: "{text}" is not {wanted}.')


def _in_words(rows: list[int]) -> str:
    if len(rows) == 1:
        return f"row {rows[0]}"
    first = f"rows {', '.join(map(str, rows[:_MOST_ROWS_NAMED]))}"
    return first if len(rows) <= _MOST_ROWS_NAMED else f"{first} and {len(rows) - _MOST_ROWS_NAMED:,} more"
