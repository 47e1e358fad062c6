"""A workbook's numbers, dates and durations as text that can be read in one way only."""

import re
from datetime import date, datetime, time, timedelta

from planning.tables.cells import TOO_LARGE

_LAST_DAY = 2_958_465  # 31 December 9999
_LONGEST_DURATION_DAYS = 10_000  # anything longer is a date of which the cell shows only the time
_HALF_SECOND = timedelta(seconds=0.5)
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|am/pm|general|standard')


def shows_time(number_format: str) -> bool:
    return bool(re.search(r"[hs]|\[m", _codes(number_format)))


def shows_only_time(number_format: str) -> bool:
    """Return whether this is a format such as h:mm or "d hh:mm", which has no month or year."""
    return shows_time(number_format) and not re.search(r"y|mmm|d\W?m|m\W?d", _codes(number_format))


def _codes(number_format: str) -> str:
    return _LITERALS.sub("", number_format.lower())


def number_text(number: float) -> str:
    # Excel shows 15 digits, so to its user the result 2.9999999999999996 is 3.
    text = str(int(number)) if number.is_integer() and abs(number) < 1e20 else f"{number:.15g}"
    return text + "0" if text[-4:-3] == "." else text  # so that 1.234 cannot pass for a thousand


def moment_text(moment: datetime) -> str:
    if moment.microsecond and moment.year < 9999:  # 08:30 is often stored as 08:29:59.999
        moment += _HALF_SECOND
    return moment.isoformat(" ", "seconds")


def date_text(days: float, day_zero: date, with_time: bool) -> str:
    """Return the text of a number that is shown as a date. Only its format tells midnight from no time at all."""
    if not 0 <= days <= _LAST_DAY:  # such as 20260110, typed into a column of dates
        return number_text(days)
    if days < 1:
        return time_text(days, day_zero)
    start = datetime.combine(day_zero, time())
    moment = start + min(timedelta(days), datetime.max - start)
    return moment_text(moment) if with_time or days % 1 else moment.date().isoformat()


def time_text(days: float, day_zero: date) -> str:
    """Return the text of a number that is shown as a time. Whole days count, though h:mm hides them."""
    if not abs(days) <= _LAST_DAY:
        return TOO_LARGE
    if days > _LONGEST_DURATION_DAYS:
        return date_text(days, day_zero, with_time=True)
    minutes, seconds = divmod(round(abs(days) * 86_400), 60)
    sign = "-" if days < 0 and minutes + seconds > 0 else ""
    return f"{sign}{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def value_text(value: object, day_zero: date) -> str:
    """Return the text of a cell that a library has given a Python type."""
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, datetime):
        return moment_text(value)
    if isinstance(value, timedelta):
        return time_text(value / timedelta(1), day_zero)
    return str(value)
