"""What both kinds of list have in common: labels, categories, counts and dates."""

import math
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from difflib import get_close_matches

import numpy as np

from planning.basics.errors import InputError, InputWarning
from planning.basics.limits import MAX_PATIENTS_PER_CYCLE
from planning.basics.names import fold, header_key, hint
from planning.hospital.categories import Category
from planning.hospital.description import Hospital
from planning.records.exports.headers import ADMISSION_ID, PATIENT, PROCEDURE, TEAM
from planning.tables.cells import is_blank
from planning.tables.columns import Synonyms, all_headers, find_columns, missing
from planning.tables.dates import as_day, moment_columns
from planning.tables.numbers import number_column
from planning.tables.sources import Source
from planning.tables.table import Reading, read_table

COMMON: Synonyms = {
    "patient": [*PATIENT, *ADMISSION_ID],
    "category": PROCEDURE,
    "team": TEAM,
    "count": ["patients", "number of patients", "no of patients", "patient count", "number waiting", "total", "n"],
}
_RIVALS = (
    {"listed_date", "days_waited", "weeks_waited", "months_waited"},
    {"operation_date", "days_since_operation"},
)
_DAYS_IN = {"days": 1, "weeks": 7, "months": 365.25 / 12}
# Such as "18", "0-4 weeks", ">4 to 8", "52+" or "<1".
_BAND = re.compile(
    r"(?P<sign>[<>]|over|under)?=? ?(?P<low>\d+) ?(?:(?:-|–|to) ?<?=? ?(?P<high>\d+))? ?"
    r"(?P<unit>[dwm])?[a-z]* ?\+?(?: ?plus)?"
)


class PatientList:
    def __init__(
        self, source: Source, fields: Synonyms, hospital: Hospital, today: date, reading: Reading, problems: list[str]
    ) -> None:
        own = replace(reading, columns={f: h for f, h in reading.columns.items() if f in fields})
        self.table = table = read_table(source, all_headers(fields), own)
        table.refuse_overlong()
        keys = {"", *map(header_key, table.header)}  # a mapping may be meant for the other list
        self.mapped = {field: header for field, header in own.columns.items() if header_key(header) in keys}
        self.columns = find_columns(replace(table, reading=replace(own, columns=self.mapped)), fields, _RIVALS)
        self.hospital, self.today, self.problems = hospital, today, problems
        self.notes: list[str] = []
        self._doubts: dict[str, list[int]] = defaultdict(list)
        if (
            not self.columns.keys() & {"category", "team"}
            and len(hospital.categories) > 1
            and "ward" not in self.columns
        ):
            raise missing(table, "the category", "category")
        self.counts = self._counts()
        if sum(self.counts) > MAX_PATIENTS_PER_CYCLE:
            raise InputError(f"{table.source}: it has over {MAX_PATIENTS_PER_CYCLE:,} patients, which is the limit.")
        self._dates = moment_columns(table, {f: c for f, c in self.columns.items() if f.endswith("_date")})
        self._by_procedure: dict[str, list[Category]] = defaultdict(list)
        self._by_team: dict[str, list[Category]] = defaultdict(list)
        for category in hospital.categories:
            self._by_team[fold(category.team or "")].append(category)
            for name in {*map(fold, (category.name, *category.procedures))}:
                self._by_procedure[name].append(category)
        self._by_team.pop("", None)

    def cell(self, index: int, field: str) -> str:
        text = self.table.columns[self.columns[field]][index] if field in self.columns else ""
        return "" if is_blank(text) else text

    def cells(self, field: str) -> list[str]:
        return [self.cell(index, field) for index in range(len(self.table.rows))]

    def header(self, field: str) -> str:
        return self.table.header[self.columns[field]]

    def labelled(self) -> Iterator[tuple[int, str]]:
        """Each row that stands for patients, with its label."""
        seen: dict[tuple[str, str], int] = {}
        for index, row in enumerate(self.table.rows):
            label, name = self.cell(index, "patient") or f"row {row}", self.cell(index, "category")
            if not self.counts[index] or ("count" in self.columns and self._is_total(index)):
                continue
            if (first := seen.setdefault((label, fold(name)), row)) == row:
                yield index, label
            else:
                self.refuse(
                    index,
                    f"this patient is in row {first} too. Keep one; or, if they are two people, ignore the column "
                    'that names them with --column "patient="',
                )

    def categories(self, index: int) -> list[Category]:
        """Those that the row may mean: by its procedure, or else all of its team's. Empty if neither is known."""
        name, team = (fold(self.cell(index, field)) for field in ("category", "team"))
        if found := self._by_procedure.get(name) or (not name and self._by_procedure.get(team)):
            return [c for c in found if fold(c.team or "") == team][:1] or found[:1]
        if name and team in self._by_team:
            self.doubt(index, "the procedure is not in the hospital file, so it counts as one of its team's")
        only = [] if name or team or len(self.hospital.categories) > 1 else list(self.hospital.categories)
        return self._by_team.get(team) or self._by_team.get(name) or only

    def looks_mistyped(self, index: int) -> bool:
        name = fold(self.cell(index, "category") or self.cell(index, "team"))
        return bool(get_close_matches(name, [*self._by_procedure, *self._by_team], 1, 0.85))

    def refuse_category(self, index: int) -> None:
        name, known = (
            self.cell(index, "category") or self.cell(index, "team"),
            [c.name for c in self.hospital.categories],
        )
        self.refuse(index, f'unknown category "{name}". {hint(name, known)}')

    def days_ago(self, field: str, report: bool = True) -> list[float]:
        """Of a column of dates. NaN where it is blank, or bad and reported."""
        if field not in self.columns:
            return [math.nan] * len(self.table.rows)
        days = as_day(self.today) - self._dates[field].days
        if report:
            self._report_unread(field, days, "a date")
        return list(days.tolist())

    def spans(self, field: str) -> list[tuple[float, float]]:
        """The least and most days that each cell means, for a column of days, weeks or months."""
        size = _DAYS_IN[field.partition("_")[0]]
        numbers = number_column(self.table, self.columns[field]) * size
        found = [
            (days, days) if days == days else _band(self.cell(at, field), size)
            for at, days in enumerate(numbers.tolist())
        ]
        self._report_unread(field, np.array([low for low, _ in found]), f"a number of {field.partition('_')[0]}")
        return found

    def refuse(self, index: int, cause: str) -> None:
        self.problems.append(f"{self.table.place(index)}: {cause}" + "." * (cause[-1] not in ".?"))

    def doubt(self, index: int, text: str) -> None:
        self._doubts[text].append(self.table.rows[index])

    def warn(self) -> None:
        """Once for each doubt, and for the columns that were not used."""
        source = self.table.source
        notes = [
            f"{source}, row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:8]))}"
            + f" and {len(rows) - 8:,} more" * (len(rows) > 8)
            + f": {text}."
            for text, rows in self._doubts.items()
        ]
        if unused := [f'"{h}"' for at, h in enumerate(self.table.header) if h and at not in self.columns.values()]:
            notes.append(f"{source}: these columns were not used: {', '.join(unused[:40])}. Map one with --column.")
        for note in (*self.notes, *notes):
            warnings.warn(note, InputWarning, stacklevel=2)

    def _counts(self) -> list[int]:
        if "count" not in self.columns:
            return [1] * len(self.table.rows)
        counts = number_column(self.table, self.columns["count"])
        counts[(counts < 0) | (counts % 1 > 0)] = math.nan
        self._report_unread("count", counts, "a whole number of patients")
        return [int(count) for count in np.nan_to_num(counts).clip(max=1e9)]

    def _is_total(self, index: int) -> bool:
        return any(fold(cells[index]) in ("total", "totals", "grand total", "all") for cells in self.table.columns)

    def _report_unread(self, field: str, values: np.ndarray, wanted: str) -> None:
        for index in np.flatnonzero(np.isnan(values)).tolist():
            if (text := self.cell(index, field)) and not self._is_total(index):
                self.problems.append(f'{self.table.place(index, self.columns[field])}: "{text}" is not {wanted}.')


def _band(text: str, size: float) -> tuple[float, float]:
    if not (match := _BAND.fullmatch(fold(text))):
        return math.nan, math.nan
    size = next((days for unit, days in _DAYS_IN.items() if unit[0] == match["unit"]), size)
    low, high = int(match["low"]) * size, int(match["high"] or match["low"]) * size
    return (0, low) if match["sign"] in ("<", "under") else (low, high)
