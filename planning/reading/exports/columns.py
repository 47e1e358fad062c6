"""An export's columns as arrays, with what was wrong in their cells and what had to be assumed."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats, Mask
from planning.basics.errors import Questions
from planning.basics.names import fold
from planning.reading.exports.matching import ColumnMatching
from planning.reading.exports.offsets import OffsetScale
from planning.reading.exports.profiles import Profile
from planning.tables.broken import is_broken
from planning.tables.cells import is_blank
from planning.tables.clock import parse_time
from planning.tables.dates import Moments
from planning.tables.numbers import number_column, parse_number
from planning.vocabulary.fields import CLOCK, DAYS_PER_UNIT, NO_UNIT, unit_spellings

_WHOLE_NUMBER = re.compile(r"^(\d)\.0$")
_LONGEST_NAME = 200


class Length(NamedTuple):
    days: Floats
    field: str
    unit: str | None  # None if the header gives none; `days` then holds the bare numbers as if they were days


class Columns:
    """One file. A field counts as `used` once its cells have been asked for."""

    def __init__(self, matching: ColumnMatching, prefix: str, questions: Questions, notes: list[str]) -> None:
        self.prefix = prefix  # of its fields in --column
        self.matching = matching
        self.table, self.standard = matching.table, matching.standard
        self.found = matching.checked()
        self.rows = len(self.table.rows)
        self.questions = questions
        self.used: dict[str, str] = {}  # field -> header
        self.notes = notes
        self.unknown_statuses: list[str] = []  # words that count as done for want of a meaning
        self.identical = np.zeros(self.rows, dtype=bool)  # the rows that repeat one, and were kept
        self.faults: dict[str, Mask] = {}  # by reason
        # `read_moments` fills in these.
        self.parsed: dict[str, Moments] = {}
        self.still_in: dict[str, Mask] = {}  # by field: the ends that only stand for the moment of the export
        self.dates_in_doubt = False
        self.scale: OffsetScale | None = None  # of times that are numbers
        self.origins = self.blank()  # the day from which each row counts, if each has its own
        self.days_moved_back = np.zeros(self.rows)  # from each row's cells, in a log whose dates were shifted

    def __contains__(self, field: str) -> bool:
        return field in self.found

    @property
    def has_own_origins(self) -> bool:
        """Whether its times are numbers that each row counts from a moment of its own."""
        return self.scale is not None and self.scale.origin is None

    def answer(self, field: str, header: str) -> tuple[str, str]:
        """Return the option that gives a field this column."""
        return "--column", f"{self.prefix}{field}={header}"

    def header(self, field: str) -> str:
        return self.table.header[self.found[field]]

    def profile(self, field: str) -> Profile:
        return self.matching.profile(field)

    def location(self, field: str) -> str:
        return f'{self.table.source}, column "{self.header(field)}"'

    def use(self, field: str) -> None:
        for own in filter(self.found.__contains__, (field, field + CLOCK)):
            self.used[own] = self.header(own)

    def unused(self) -> list[Profile]:
        used_or_nameless = {"", *self.used.values()}
        return [profile for profile in self.matching.profiles if profile.header not in used_or_nameless]

    def blank(self) -> Floats:
        return np.full(self.rows, math.nan)

    def fault(self, rows: Mask, reason: str) -> None:
        if rows.any():
            self.faults[reason] = self.faults.get(reason, False) | rows

    def texts(self, field: str) -> list[str]:
        self.use(field)
        return self.table.columns[self.found[field]]

    def each(self, field: str, read: Callable[[str], float]) -> Floats:
        """Return a function of each cell, worked out once for each different text."""
        codes, texts = pd.factorize(np.array(self.texts(field), dtype=object))
        return np.array([read(text) for text in texts], dtype=float)[codes]

    def names(self, field: str) -> pd.Categorical:
        """Return each cell in its commonest spelling. It is missing if it is blank, or if there is no such column."""
        if field not in self.found:
            return pd.Categorical.from_codes(np.full(self.rows, -1), pd.Index([], dtype=object))
        return as_names(self.texts(field))

    def moments(self, field: str, dated: bool = True) -> Moments | None:
        """Return a column of dates, or with `dated` off of dates or times. It is None if it holds something else."""
        if field not in self.parsed:
            return None
        found = self.parsed[field]
        unread = np.isnan(found.days) & (dated or np.isnan(found.times))
        written = self._written(field, unread & ~self.still_in.get(field, np.False_))
        if written.sum() >= (~unread).sum():
            return None
        self.use(field)
        wanted = "a date such as 2027-01-31" if dated else "a date or a time such as 08:30"
        self.fault(written, f'"{self.header(field)}" is not {wanted}')
        return found

    def numbers(self, field: str) -> Floats:
        with self.questions.gathering():
            return number_column(self.table, self.found[field])
        return self.blank()

    def length(self, span: str) -> Length | None:
        """Return a length from a column in any unit, or of cells such as 4:30 or "90 min"."""
        for unit in (*DAYS_PER_UNIT, None):
            if (field := f"{span}_{unit or NO_UNIT}") in self.found:
                return self.length_in(field, unit)
        return None

    def length_in(self, field: str, unit: str | None) -> Length:
        """Return the lengths in a column, with NaN for a blank or a bad cell."""
        self.use(field)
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
        """Return the rows with a fault in one of these columns."""
        headers = [f'"{self.header(field)}"' for field in fields if field in self.found]
        bad = np.zeros(self.rows, dtype=bool)
        for reason, rows in self.faults.items():
            if any(header in reason for header in headers):
                bad |= rows
        return bad

    def _written(self, field: str, rows: Mask) -> Mask:
        """Return those of the rows whose cell is not blank."""
        texts, written = self.table.columns[self.found[field]], np.zeros_like(rows)
        written[rows] = [not _has_no_value(texts[index]) for index in np.flatnonzero(rows).tolist()]
        return written


def _has_no_value(text: str) -> bool:
    return is_blank(text) or text.startswith(("1800-", "1801-"))  # as England's episodes write no date


def as_names(cells: list[str]) -> pd.Categorical:
    """Return each cell in its commonest spelling, and missing where it is blank."""
    codes, distinct = pd.factorize(np.array(cells, dtype=object))
    # pandas writes 2 as 2.0 in a column with blanks.
    texts = [_WHOLE_NUMBER.sub(r"\1", text[:_LONGEST_NAME]) for text in distinct]
    spellings: dict[str, str] = {}
    for code in np.argsort(-np.bincount(codes), kind="stable").tolist():
        if not (is_blank(texts[code]) or is_broken(texts[code])):
            spellings.setdefault(fold(texts[code]), texts[code].strip())
    position = {key: index for index, key in enumerate(sorted(spellings))}
    recoded = np.array([position.get(fold(text), -1) for text in texts], dtype=np.int64)[codes]
    return pd.Categorical.from_codes(recoded, pd.Index([spellings[key] for key in position], dtype=object))


def _spelled_out(text: str) -> float:
    """Return the days in a duration that carries its own unit, such as "4:30", "90 min" or "2 days 04:00:00"."""
    number, word = re.match(r"(.*?) ?([a-z]*)\.?$", text.lower()).groups()  # type: ignore[union-attr]
    for unit, days in DAYS_PER_UNIT.items():
        if word in (*unit_spellings(unit), unit.removesuffix("s")):
            return parse_number(number) * days
    return parse_time(text)


def unit_between(numbers: Floats, days: Floats) -> str | None:
    """Return the unit in which `numbers` add up to about as much as `days`, if there is one."""
    both = (numbers > 0) & (days > 0)
    factor = days[both].sum() / numbers[both].sum() if both.any() else math.nan
    return next((unit for unit, size in DAYS_PER_UNIT.items() if 0.4 < factor / size < 2.5), None)
