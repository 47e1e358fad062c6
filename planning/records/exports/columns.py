"""An export's columns as arrays, with what was wrong in their cells and what had to be assumed."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats, Mask
from planning.basics.errors import Questions
from planning.basics.names import fold, header_key
from planning.records.exports.headers import DAYS_PER_UNIT, PLAIN, UNITS
from planning.tables.broken import is_broken
from planning.tables.cells import is_blank
from planning.tables.clock import bare_times, parse_time
from planning.tables.columns import Synonyms, find_columns
from planning.tables.dates import Moments, moment_columns
from planning.tables.numbers import number_column, parse_number
from planning.tables.table import Table

_WHOLE_NUMBER = re.compile(r"^(\d)\.0$")


class Length(NamedTuple):
    days: Floats
    field: str
    unit: str | None  # None if the header gives none; `days` then holds the bare numbers as if they were days


class Columns:
    def __init__(
        self, table: Table, fields: Synonyms, rivals: Iterable[set[str]], moments: Collection[str], questions: Questions
    ) -> None:
        self.table = table
        self.found = find_columns(table, fields, rivals)
        self.questions = questions
        self.used: dict[str, str] = {}  # field -> header
        self.notes: list[str] = []
        self.faults: dict[str, Mask] = {}  # by reason
        self.rows = len(table.rows)
        self._spot_clock_times()
        self.parsed: dict[str, Moments] = {}
        with questions.gathering():
            self.parsed = moment_columns(table, {name: self.found[name] for name in moments if name in self.found})
        self.dates_in_doubt = not self.parsed and any(name in self.found for name in moments)

    def __contains__(self, field: str) -> bool:
        return field in self.found

    def header(self, field: str) -> str:
        return self.table.header[self.found[field]]

    def place(self, field: str) -> str:
        return f'{self.table.source}, column "{self.header(field)}"'

    def unused(self) -> list[int]:
        return [at for at, header in enumerate(self.table.header) if header and header not in self.used.values()]

    def blank(self) -> Floats:
        return np.full(self.rows, math.nan)

    def fault(self, rows: Mask, reason: str) -> None:
        if rows.any():
            self.faults[reason] = self.faults.get(reason, False) | rows

    def texts(self, field: str) -> list[str]:
        self.used[field] = self.header(field)
        return self.table.columns[self.found[field]]

    def each(self, field: str, read: Callable[[str], float]) -> Floats:
        """A function of each cell, worked out once per distinct text."""
        codes, texts = pd.factorize(np.array(self.texts(field), dtype=object))
        return np.array([read(text) for text in texts], dtype=float)[codes]

    def names(self, field: str) -> pd.Categorical:
        """Each in its commonest spelling, and missing where the cell is blank or there is no such column."""
        if field not in self.found:
            return pd.Categorical.from_codes(np.full(self.rows, -1), pd.Index([], dtype=object))
        codes, texts = pd.factorize(np.array(self.texts(field), dtype=object))
        texts = [_WHOLE_NUMBER.sub(r"\1", text) for text in texts]  # pandas writes 2 as 2.0 in a column with blanks
        spellings: dict[str, str] = {}
        for at in np.argsort(-np.bincount(codes), kind="stable").tolist():
            if not (is_blank(texts[at]) or is_broken(texts[at])):
                spellings.setdefault(fold(texts[at][:200]), texts[at][:200].strip())
        position = {key: at for at, key in enumerate(sorted(spellings))}
        recoded = np.array([position.get(fold(text[:200]), -1) for text in texts], dtype=np.int64)[codes]
        return pd.Categorical.from_codes(recoded, pd.Index([spellings[key] for key in position], dtype=object))

    def moments(self, field: str, dated: bool = True) -> Moments | None:
        """A column of dates, or with `dated` off of dates or times. None if it is absent or holds something else."""
        if field not in self.parsed:
            return None
        found = self.parsed[field]
        unread = np.isnan(found.days) & (dated or np.isnan(found.times))
        written = self._written(field, unread)
        if written.sum() >= (~unread).sum():
            return None
        self.used[field] = self.header(field)
        wanted = "a date such as 2027-01-31" if dated else "a date or a time such as 08:30"
        self.fault(written, f'"{self.header(field)}" is not {wanted}')
        return found

    def numbers(self, field: str) -> Floats:
        with self.questions.gathering():
            return number_column(self.table, self.found[field])
        return self.blank()

    def length(self, span: str) -> Length | None:
        """From a column in any unit, or of cells such as 4:30 or "90 min". A blank or a bad cell is NaN."""
        unit = next((unit for unit in (*UNITS, "duration") if f"{span}_{unit}" in self.found), None)
        return None if unit is None else self.length_in(f"{span}_{unit}", None if unit == "duration" else unit)

    def length_in(self, field: str, unit: str | None) -> Length:
        self.used[field] = self.header(field)
        days = self.numbers(field) * DAYS_PER_UNIT[unit or "days"]
        if np.isnan(days).any():
            spelled = self.each(field, _spelled_out)
            if unit is None and (~np.isnan(spelled)).sum() > (~np.isnan(days)).sum():
                unit, days = "days", np.where(days == 0, 0, self.blank())  # the cells carry their own units
            days = np.where(np.isnan(days), spelled, days)
        self.fault(self._written(field, np.isnan(days)), f'"{self.header(field)}" is not a number')
        self.fault(days < 0, f'negative duration in "{self.header(field)}"')
        return Length(np.where(days < 0, math.nan, days), field, unit)

    def is_bad(self, *fields: str) -> Mask:
        """Rows with a fault in one of these columns."""
        headers = [f'"{self.header(field)}"' for field in fields if field in self.found]
        bad = [rows for reason, rows in self.faults.items() if any(header in reason for header in headers)]
        return np.logical_or.reduce(bad) if bad else np.zeros(self.rows, dtype=bool)

    def _written(self, field: str, rows: Mask) -> Mask:
        texts, written = self.table.columns[self.found[field]], np.zeros_like(rows)
        written[rows] = [not is_blank(texts[index]) for index in np.flatnonzero(rows).tolist()]
        return written

    def _spot_clock_times(self) -> None:
        """A header such as "Operation time" may stand over durations, or over the times at which they began."""
        keys = {key for key in map(header_key, PLAIN["operation"]) if key.endswith("time")}
        for column, header in enumerate(self.table.header):
            if header_key(header) in keys and header not in self.table.reading.columns.values():
                texts = [text for text in self.table.columns[column][:500] if not is_blank(text)]
                bare = bare_times({header: Counter(texts)})[header]
                clock = [
                    text.rpartition(" ")[2] if len(text) > 11 else text for text in texts if ":" in text or text in bare
                ]
                if clock and np.nanmedian([24 * bare.get(text, parse_time(text)) for text in clock] or [0]) >= 7.5:
                    self.found = {field: at for field, at in self.found.items() if at != column}
                    self.found.setdefault("operation_start", column)
                    others = [at for at, other in enumerate(self.table.header) if header_key(other) == "duration"]
                    if others and others[0] not in self.found.values():
                        self.found["operation_duration"] = others[0]


def _spelled_out(text: str) -> float:
    """The days in a duration that carries its own unit, such as "4:30", "90 min" or "2 days 04:00:00"."""
    number, word = re.match(r"(.*?) ?([a-z]*)\.?$", text.lower()).groups()  # type: ignore[union-attr]
    unit = next((unit for unit, words in UNITS.items() if word in (*words, unit[:-1])), None)
    return parse_number(number) * DAYS_PER_UNIT[unit] if unit else parse_time(text)


def median(values: Floats) -> float:
    """Of those that are known; NaN if none is."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else math.nan


def unit_between(numbers: Floats, days: Floats) -> str | None:
    """The unit in which `numbers` agree with `days`, if there is one."""
    both = (numbers > 0) & (days > 0)
    factor = days[both].sum() / numbers[both].sum() if both.any() else math.nan
    return next((unit for unit, size in DAYS_PER_UNIT.items() if 0.4 < factor / size < 2.5), None)
