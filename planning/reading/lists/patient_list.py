"""What both kinds of list have in common: labels, categories, counts and dates."""

import math
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np

from planning.basics.errors import InputError, InputWarning
from planning.basics.limits import MAX_PATIENTS_PER_CYCLE
from planning.basics.names import fold, header_key, hint
from planning.hospital.categories import Category
from planning.hospital.description import Hospital
from planning.reading.exports.layouts import team_of_code
from planning.reading.exports.matching import ColumnMatching
from planning.reading.exports.opening import open_table
from planning.reading.lists.published import as_list_of_bands, team_like
from planning.tables.bands import parse_band
from planning.tables.cells import is_blank
from planning.tables.columns import missing, quoted
from planning.tables.dates import as_day, moment_columns
from planning.tables.numbers import number_column
from planning.tables.sources import Source
from planning.tables.table import Reading, Table
from planning.vocabulary.fields import fields_of

_DAYS_IN = {"days": 1, "weeks": 7, "months": 365.25 / 12}
_TOTALS = ("total", "totals", "grand total", "all")
_MOST_ROWS_NAMED = 8


class Wait(NamedTuple):
    """The least and the most days that a cell means. Both are NaN if it does not say."""

    least: float
    most: float


class ListMatching(NamedTuple):
    matching: ColumnMatching
    notes: list[str]
    is_published: bool  # whether the file has a column for each band of waits


def match_list(source: Source, kind: str, reading: Reading) -> ListMatching:
    """Return which column gives which field in a list of the kind "waiting" or "inpatients"."""
    fields = fields_of(kind)
    named = {field: header for field, header in reading.columns.items() if field in fields}
    table = open_table(source, fields, replace(reading, columns=named))
    table.refuse_overlong()
    keys = {"", *map(header_key, table.header)}  # a column may have been named for the other list
    here = {field: header for field, header in named.items() if header_key(header) in keys}
    table = table.naming(here)
    published = as_list_of_bands(table) if kind == "waiting" else None
    table, notes = published or (table, [])
    matching = ColumnMatching(table, fields)
    matching.match_headers()
    return ListMatching(matching, notes, published is not None)


class PatientList:
    """A list's rows, by their index. What cannot be used goes into `problems`, and doubts are kept for `warn`."""

    def __init__(
        self, source: Source, kind: str, hospital: Hospital, today: date, reading: Reading, problems: list[str]
    ) -> None:
        matching, self.notes, self.is_published = match_list(source, kind, reading)
        self.table: Table = matching.table
        self.columns = matching.checked()
        self.hospital, self.today, self.problems = hospital, today, problems
        self._doubts: dict[str, dict[int, None]] = defaultdict(dict)  # the rows of each, in order
        if len(hospital.categories) > 1 and not matching.has("category", "team", "ward"):
            raise missing(self.table, "the category", "category")
        self.counts = self._counts()
        dates = {field: column for field, column in self.columns.items() if field.endswith("_date")}
        self._dates = moment_columns(self.table, dates)
        self._by_procedure: dict[str, list[Category]] = defaultdict(list)
        self._by_team: dict[str, list[Category]] = defaultdict(list)
        for category in hospital.categories:
            self._by_team[_team_of(category)].append(category)
            for name in {*map(fold, (category.name, *category.procedures))}:
                self._by_procedure[name].append(category)
        self._by_team.pop("", None)
        self._teams = {text: self._team_called(text) for text in set(self.cells("team"))}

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

    def labelled(self) -> Iterator[tuple[int, str]]:
        """Yield the index and the label of each row that stands for patients."""
        seen: dict[tuple[str, str], int] = {}
        for index, row in enumerate(self.table.rows):
            if not self.counts[index]:
                continue
            label = self.cell(index, "patient") or f"row {row}"
            first = seen.setdefault((label, fold(self.cell(index, "category"))), row)
            if first == row:
                yield index, label
            else:
                self.refuse(
                    index,
                    f"this patient is in row {first} too. Keep one; or, if they are two people, ignore the column "
                    'that names them with --column "patient="',
                )

    def named_category(self, index: int) -> str:
        """Return what a row gives as its procedure, or else as its team."""
        return self.cell(index, "category") or self.cell(index, "team")

    def categories(self, index: int) -> list[Category]:
        """Return those that a row may mean: by its procedure, or else all of its team's. It may be none."""
        name, team = fold(self.cell(index, "category")), self._teams[self.cell(index, "team")]
        if found := self._by_procedure.get(name or team):
            of_the_team = [category for category in found if _team_of(category) == team]
            return (of_the_team or found)[:1]
        if not (name or team):
            return list(self.hospital.categories) if len(self.hospital.categories) == 1 else []
        if name and team in self._by_team:
            self.doubt(index, "the procedure is not in the hospital file, so it counts as one of its team's")
        return self._by_team.get(team) or self._by_team.get(name, [])

    def looks_mistyped(self, index: int) -> bool:
        known = [*self._by_procedure, *self._by_team]
        return bool(get_close_matches(fold(self.named_category(index)), known, 1, 0.85))

    def refuse_category(self, index: int) -> None:
        name, known = self.named_category(index), [category.name for category in self.hospital.categories]
        self.refuse(index, f'unknown category "{name}". {hint(name, known)}')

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

    def _team_called(self, text: str) -> str:
        """Return the hospital's folded name for a team, which a list may give as a code or by its national name."""
        known = [*self._by_team, *self._by_procedure]
        if fold(text) in known or not (self.is_published or re.fullmatch(r"(C_)?\d{3}", text)):
            return fold(text)
        return team_like(team_of_code(text), self._by_team or known) or fold(text)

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


def _team_of(category: Category) -> str:
    return fold(category.team or "")


def _in_words(rows: list[int]) -> str:
    if len(rows) == 1:
        return f"row {rows[0]}"
    first = f"rows {', '.join(map(str, rows[:_MOST_ROWS_NAMED]))}"
    return first if len(rows) <= _MOST_ROWS_NAMED else f"{first} and {len(rows) - _MOST_ROWS_NAMED:,} more"
