"""Dates and times as people write them, as days since 1970 with the time as the fraction."""

import math
import re
import tomllib
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import cache, partial
from importlib.resources import files
from itertools import count, repeat
from typing import NamedTuple

import numpy as np
from dateutil import parser

from planning.basics.arrays import Floats, Ints
from planning.basics.errors import InputError, Question
from planning.basics.names import unaccented
from planning.tables.cells import is_blank
from planning.tables.clock import bare_times, parse_time, time_after_date
from planning.tables.columns import OPEN
from planning.tables.grid import USUAL_DAY_ZERO
from planning.tables.numbers import parse_number
from planning.tables.table import Table

_EPOCH = date(1970, 1, 1)
_LONGEST = 60
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? ", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.] ?(\d\d?)[-/.] ?(\d\d?)|(\d\d)(\d\d))(?:\.0?)?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?")
_ALL_DIGITS = re.compile(r"(\d{8})(\d{4}|\d{6})(?:\.0)?")  # 202503030830
_NAME = re.compile(r"[^\W\d_]{3,}")
_SERIAL = re.compile(r"\d{5}(?:\.\d+)?")
_SERIALS = 20_000, 80_000  # 1954 to 2119
_LONGEST_LOG_DAYS = 15_000
_FRACTION = re.compile(r"\.(?<=:\d\d\.)\d+")  # of a second; with it, no two times would be the same
# Where the time starts. Without a colon it must follow a whole date, or the year in "3 Mar 2025" would be one.
_BEFORE_TIME = re.compile(
    r"[ T](?:(?=\d+:)|(?:(?<=\d{4}.)|(?<=[-/.]\d\d.)|(?<=[-/.]\d.))(?=\d{3}|\d\d?(?:[.,]\d\d| ?[hHuUaApP])))"
)


class Moments(NamedTuple):
    """A column's dates and its times of day, in days. Either is NaN where the cell has none."""

    days: Floats
    times: Floats

    @property
    def has_times(self) -> bool:
        """Whether it has times of day. Where nearly every one is midnight, they are a filler."""
        return bool((self.times > 0).sum() > 0.05 * (~np.isnan(self.times)).sum())


class _Halves(NamedTuple):
    """A column's cells, split in two. Timestamps rarely repeat, but their halves do. A cell of one part is both."""

    dates: list[str]
    times: list[str]
    date_of: Ints  # for each cell, its index in `dates`
    time_of: Ints

    @classmethod
    def of(cls, column: Sequence[str]) -> "_Halves":
        has_fractions = any(map(_FRACTION.search, column[:: len(column) // 100 + 1]))
        cells = map(_FRACTION.sub, repeat(""), column) if has_fractions else column
        dates: dict[str, int] = defaultdict(count().__next__)  # numbers each new text
        times: dict[str, int] = defaultdict(count().__next__)
        pairs = (dates[parts[0]] << 32 | times[parts[-1]] for parts in map(_BEFORE_TIME.split, cells, repeat(1)))
        codes = np.fromiter(pairs, np.int64, len(column))
        return cls(list(dates), list(times), codes >> 32, codes & 0xFFFFFFFF)


def as_day(when: date) -> int:
    return (when - _EPOCH).days


def as_date(day: float) -> date:
    return _EPOCH + timedelta(int(day))


def _bare(text: str) -> str:
    return _WEEKDAY.sub("", text.strip("', "))


def _parse_day(text: str, day_first: bool) -> float:
    """Return a date's day, or NaN. It has a fraction only when the time is run together with the date."""
    if len(text) > _LONGEST or ":" in text or _SERIAL.fullmatch(text):
        return math.nan
    text = _bare(text)
    with suppress(ValueError, OverflowError):
        if match := _YEAR_FIRST.fullmatch(text):
            return as_day(date(*map(int, filter(None, match.groups()))))
        if match := _YEAR_LAST.fullmatch(text):
            day, month = (match[1], match[3]) if day_first else (match[3], match[1])
            year = f"20{match[4]}" if len(match[4]) == 2 else match[4]
            return as_day(date(int(year), int(month), int(day)))
        if match := _ALL_DIGITS.fullmatch(text):
            return _parse_day(match[1], day_first) + time_after_date(match[2])
        if _NAME.search(text):
            return _parse_named_month(_in_english(text))
    return math.nan


def _in_english(text: str) -> str:
    """Return a date such as "3 de março de 2025" with the English name of its month."""
    plain = unaccented(text).lower().replace(" de ", " ")
    names = _NAME.findall(plain)
    for month, beginnings in _months().items():
        if len(names) == 1 and names[0].startswith(beginnings):
            return plain.replace(names[0], month).replace(".", " ")
    return text


@cache
def _months() -> dict[str, tuple[str, ...]]:
    months = tomllib.loads(files(__package__).joinpath("months.toml").read_text(encoding="utf-8"))
    return {month: tuple(beginnings) for month, beginnings in months.items()}


def _parse_named_month(text: str) -> float:
    """Read a date such as "3 Mar 2025" with two defaults, so that one which lacks its day or year is noticed."""
    parse = partial(parser.parse, text, dayfirst=not text[:4].isdigit(), ignoretz=True)
    first, second = parse(default=datetime(2001, 1, 1)), parse(default=datetime(2002, 1, 2))
    return as_day(first.date()) if first == second else math.nan


def _serial_days(texts: Sequence[str], day_zero: date) -> Floats:
    """Return the days of texts that are a spreadsheet's date numbers, unless together they look like offsets."""
    numbers = np.array([float(text) if _SERIAL.fullmatch(text) else parse_number(text) for text in texts], dtype=float)
    fitting = (_SERIALS[0] < numbers) & (numbers < _SERIALS[1])
    days = numbers[fitting]
    offsets = 2 * len(days) < (numbers > 0).sum()
    if len(days) > 2:
        early, late = np.quantile(days, (0.1, 0.9), method="nearest")
        offsets |= late - early > _LONGEST_LOG_DAYS or not (days % 60).any()
    return np.where(fitting & ~offsets, numbers + as_day(day_zero), math.nan)


class _Order(NamedTuple):
    day_first: bool | None  # None if nothing shows which is likelier
    doubtful: str = ""  # a date that the others do not settle


def _order_of(texts: Iterable[str], given: str | None) -> _Order:
    """Return whether the day or the month comes first, as the user says or else as the dates show."""
    if given:
        return _Order(given == "day-first")
    matches = filter(None, map(_YEAR_LAST.fullmatch, map(_bare, texts)))
    parts = {match[0]: (int(match[1]), int(match[3])) for match in matches}
    telling = {text: pair for text, pair in parts.items() if pair[0] != pair[1]}
    shown = {first > 12 for first, second in telling.values() if min(first, second) <= 12 < max(first, second) < 32}
    if len(shown) == 1:
        return _Order(shown.pop())
    either = sorted(text for text, pair in telling.items() if max(pair) <= 12)
    if shown:  # some of each
        return _Order(None, min(either or telling))
    undotted = [text for text in either if "." not in text]  # nobody writes the month first with dots
    return _Order(_closer_together(list(parts)), undotted[0]) if undotted else _Order(True)


def _closer_together(texts: list[str]) -> bool | None:
    """Return whether the dates lie closer together with the day first, or None if it makes no clear difference."""
    days = np.array([[_parse_day(text, day_first) for text in texts] for day_first in (True, False)])
    day_first, month_first = np.nanmax(days, axis=1) - np.nanmin(days, axis=1)
    return bool(day_first < month_first) if max(day_first, month_first) > 2 * min(day_first, month_first) else None


def _which_order(table: Table, columns: Iterable[int], order: _Order) -> Question:
    cells = ((index, column) for column in columns for index in range(len(table.rows)))
    index, column = next(cell for cell in cells if order.doubtful in table.columns[cell[1]][cell[0]])
    likelier = {True: "day-first", False: "month-first", None: OPEN}[order.day_first]
    return Question(
        f'{table.location(index, column)}: "{order.doubtful}" may have the day or the month first, and the other dates '
        "do not settle it. Say which with --dates day-first or --dates month-first.",
        answers=[("--dates", likelier)],
    )


def moment_columns(table: Table, columns: Mapping[str, int], ask: bool = True) -> dict[str, Moments]:
    """Read columns of dates, times or both. They are read together, since one may show how all are written.

    Where the order of day and month is in doubt, this is a question; or, with `ask` off, the likelier is taken.
    """
    halves = {name: _Halves.of(table.columns[column]) for name, column in columns.items()}
    order = _order_of(set().union(*(half.dates for half in halves.values())), table.reading.dates)
    if order.doubtful and ask:
        raise _which_order(table, columns.values(), order)
    parse_day = cache(partial(_parse_day, day_first=order.day_first is not False))  # the columns share most dates
    days = {name: _days(half, parse_day, table.day_zero) for name, half in halves.items()}
    bare = bare_times({name: _undated(half, days[name]) for name, half in halves.items()})
    parse_clock = cache(time_after_date)
    return {name: _moments(half, days[name], bare[name], parse_clock) for name, half in halves.items()}


def with_day_and_month_exchanged(days: Floats) -> Floats:
    """Return the dates as they were before a spreadsheet took the day for the month, wherever it could."""
    distinct, position = np.unique(days, return_inverse=True)
    exchanged = distinct.copy()
    for index in np.flatnonzero(np.isfinite(distinct)).tolist():
        when = as_date(distinct[index])
        if when.day <= 12:
            exchanged[index] = as_day(date(when.year, when.day, when.month))
    return exchanged[position]


def _days(halves: _Halves, parse_day: Callable[[str], float], day_zero: date) -> Floats:
    days = np.array([parse_day(text) for text in halves.dates], dtype=float)
    unread = np.flatnonzero(np.isnan(days))
    days[unread] = _serial_days([halves.dates[at] for at in unread.tolist()], day_zero)
    return days[halves.date_of]


def _undated(halves: _Halves, days: Floats) -> dict[str, int]:
    """Return the number of cells with each text, if most of the column has no date."""
    counts = np.bincount(halves.time_of[np.isnan(days)], minlength=len(halves.times)).tolist()
    undated = {halves.times[code]: counts[code] for code in np.flatnonzero(counts).tolist()}
    undated = {text: count for text, count in undated.items() if not is_blank(text)}
    return undated if sum(undated.values()) > (~np.isnan(days)).sum() else {}


def _moments(halves: _Halves, days: Floats, bare: Mapping[str, float], parse_clock: Callable[[str], float]) -> Moments:
    def alone(text: str) -> float:
        return bare[text] if text in bare else parse_time(text)

    def after_date(text: str) -> float:
        return math.nan if text in dates else parse_clock(text)  # 01.02.25 alone is no time

    times = days % 1
    whole = times == 0
    if (times > 0).sum() > whole.sum():  # among date numbers with a fraction, a whole one is midnight
        whole &= ~np.array([text.isdigit() for text in halves.dates])[halves.date_of]
    dates = {halves.dates[code] for code in np.flatnonzero(np.bincount(halves.date_of[whole])).tolist()}
    for cells, read in ((whole, after_date), (np.isnan(days), alone)):
        codes = halves.time_of[cells]
        values = np.full(len(halves.times), math.nan)
        present = np.flatnonzero(np.bincount(codes))
        values[present] = [read(halves.times[code]) for code in present.tolist()]
        times[cells] = values[codes]
    return Moments(np.floor(days), times)


def read_date(what: str, text: str, order: str | None = None, day_zero: date = USUAL_DAY_ZERO) -> date:
    """Read one date that stands alone, such as an option's."""
    day = _BEFORE_TIME.split(text.strip())[0]
    day_first, doubtful = _order_of([day], order)
    if doubtful:
        raise InputError(f'{what}: "{text}" may have the day or the month first. Write it as 2027-01-31.')
    if math.isnan(value := _parse_day(day, bool(day_first))):
        value = _serial_days([day], day_zero)[0]
    if math.isnan(value) or not 1900 < as_date(value).year < 2200:
        raise InputError(f'{what}: "{text}" is not a date. Write it as 2027-01-31.')
    return as_date(value)
