"""Times of day and durations as people write them, in days."""

import math
import re
from collections.abc import Iterable, Mapping
from enum import Enum, auto
from statistics import median
from typing import NamedTuple

_ZONE = r" ?(?:z|utc|[+-]\d\d:?(?:\d\d)?)?"
_HALF = r" ?(?P<half>[ap])\.?m\.?"
_WITH_COLON = re.compile(
    r"(?:(?P<days>\d{1,6}) days?,? )?(?P<hours>\d{1,6}):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d)(?:[.,]\d+)?)?"
    rf"(?:{_HALF}| ?(?:h|hrs?|uhr|uur))?{_ZONE}"
)
_WITH_LETTERS = (
    re.compile(r"(?P<hours>\d\d?) ?[hu] ?(?P<minutes>[0-5]\d)?(?: ?m| ?min)?"),  # 8h30
    re.compile(rf"(?P<hours>\d\d?)(?:\.?(?P<minutes>[0-5]\d))?{_HALF}"),  # 8.30 pm
    re.compile(r"(?P<hours>[01]\d|2[0-4])(?P<minutes>[0-5]\d) ?(?:h|hrs?)"),  # 0830 hrs
    re.compile(r"(?P<hours>[01]?\d|2[0-4])\.(?P<minutes>[0-5]\d) ?(?:uhr|uur)"),  # 8.30 Uhr
    re.compile(r"pt(?=\d)(?:(?P<hours>\d{1,6})h)?(?:(?P<minutes>\d{1,6})m)?(?:(?P<seconds>\d{1,6})s)?"),  # PT1H30M
)
_AFTER_DATE = re.compile(
    rf"(?P<hours>[01]\d|2[0-4]|\d(?=\d\d$|[.,]))[.,]?(?P<minutes>[0-5]\d)(?:\.?(?P<seconds>[0-5]\d))?{_ZONE}"
)
_NUMBER = re.compile(r"'?(-?\d{1,15})(?:[.,](\d+))?")

_FEW_SLIPS = 0.1  # of plain numbers, four in ten cannot be a time
_BEYOND_CHANCE = 12  # different numbers that can all be times
_EARLY_HOUR = 5


def parse_time(text: str) -> float:
    """Return a time or a duration that can be nothing else, such as 4:30, 4h30 or "1 days 04:30:00"; or NaN."""
    text = text.lower()
    forms = (_WITH_COLON,) if ":" in text else _WITH_LETTERS
    return next((_days(match) for form in forms if (match := form.fullmatch(text))), math.nan)


def time_after_date(text: str) -> float:
    """Return the time that follows a date, which leaves no doubt about 0830 or 8.30."""
    match = _AFTER_DATE.fullmatch(text.lower())
    return _days(match) if match else parse_time(text)


def _days(match: re.Match[str]) -> float:
    parts = match.groupdict()
    days, hours, minutes, seconds = (int(parts.get(name) or 0) for name in ("days", "hours", "minutes", "seconds"))
    if parts.get("half"):
        hours = hours % 12 + 12 * (parts["half"] == "p" or hours > 12)
    return days + (hours + minutes / 60 + seconds / 3600) / 24


class _Verdict(Enum):
    TIMES = auto()
    LIKELY = auto()  # unless another column holds plain numbers
    POSSIBLE = auto()  # only beside a column of times
    NUMBERS = auto()
    NEITHER = auto()


class _Clock(NamedTuple):
    hours: int
    minutes: int


def bare_times(columns: Mapping[str, Mapping[str, int]]) -> dict[str, dict[str, float]]:
    """Return the times that each column writes as mere numbers: 0830, 830 or 8.30.

    A column is given as the number of cells with each text, without blanks. One cell cannot tell three o'clock from
    1500 seconds, but a column can, and so can the end times beside a column of start times.
    """
    judged = {name: _judge(counts) for name, counts in columns.items()}
    verdicts = {verdict for verdict, _ in judged.values()}
    accepted = {_Verdict.TIMES}
    if _Verdict.NUMBERS not in verdicts and verdicts & {_Verdict.TIMES, _Verdict.LIKELY}:
        accepted |= {_Verdict.LIKELY, _Verdict.POSSIBLE}
    times: dict[str, dict[str, float]] = {name: {} for name in columns}
    for name, (verdict, clocks) in judged.items():
        if verdict in accepted:
            times[name] = {text: (hours + minutes / 60) / 24 for text, (hours, minutes) in clocks.items()}
    return times


def _judge(counts: Mapping[str, int]) -> tuple[_Verdict, dict[str, _Clock]]:
    """Return whether a column's mere numbers are times, and the time of each that can be one."""

    def cells_of(texts: Iterable[str]) -> int:
        return sum(map(counts.__getitem__, texts))

    numbers = {text: match for text in counts if (match := _NUMBER.fullmatch(text))}
    if not numbers:
        return _Verdict.NEITHER, {}
    bare = cells_of(numbers)
    marked = cells_of(text for text in counts if not math.isnan(parse_time(text)))
    if 2 * (bare + marked) <= cells_of(counts):
        return _Verdict.NEITHER, {}
    dotted = 2 * cells_of(text for text, match in numbers.items() if _is_hour(match[1])) > bare
    clocks = {text: clock for text, match in numbers.items() if (clock := _clock(match, dotted))}
    if bare - cells_of(clocks) > _FEW_SLIPS * bare:
        return _Verdict.NUMBERS, {}
    return _Verdict.TIMES if marked >= bare else _by_their_look(clocks, dotted), clocks


def _by_their_look(clocks: Mapping[str, _Clock], dotted: bool) -> _Verdict:
    """Return how likely it is that numbers are times, given that they can be."""
    if any(re.match(r"'?0\d", text) for text in clocks):
        return _Verdict.TIMES
    if median(clock.hours for clock in clocks.values()) < _EARLY_HOUR or not _is_telling(clocks, dotted):
        return _Verdict.POSSIBLE
    return _Verdict.TIMES if len(clocks) >= _BEYOND_CHANCE else _Verdict.LIKELY


def _is_hour(digits: str) -> bool:
    return len(digits) <= 2 and int(digits) <= 24


def _clock(number: re.Match[str], dotted: bool) -> _Clock | None:
    whole, fraction = number.groups("")
    if dotted and _is_hour(whole) and len(fraction) <= 2:
        clock = _Clock(int(whole), int(fraction.ljust(2, "0")))  # a spreadsheet keeps 8.30 as 8.3
    elif not dotted and not fraction.strip("0"):
        clock = _Clock(*divmod(int(whole), 100))
    else:
        return None
    return clock if clock.minutes < 60 and (0, 0) <= clock <= (24, 0) else None


def _is_telling(clocks: Mapping[str, _Clock], dotted: bool) -> bool:
    """Return whether some would be odd as anything else: 8.5 may be half past, 1500 seconds, and 2025 a year."""
    if dotted:
        minutes = {clock.minutes for clock in clocks.values()}
        if minutes == {0}:
            return all(text.endswith((".00", ",00")) for text in clocks)
        return bool(minutes - {0, 25, 50})
    numbers = [100 * hours + minutes for hours, minutes in clocks.values()]
    may_be_seconds = not any(number % 60 for number in numbers)
    may_be_years = all(1950 < number < 2060 for number in numbers)
    return not (may_be_seconds or may_be_years)
