"""Reading all of a file's dates and times, onto the hospital's own calendar and clock."""

import numpy as np

from planning.basics.arrays import Floats
from planning.reading.exports import offsets
from planning.reading.exports.columns import Columns
from planning.reading.exports.offsets import UNDATED, OffsetScale
from planning.reading.exports.profiles import median, unix_moments
from planning.tables.columns import OPEN, quoted
from planning.tables.dates import Moments, moment_columns
from planning.tables.time_zones import in_zone, is_marked_as_utc
from planning.vocabulary.fields import CLOCK, OPERATION_DAYS

_YEAR_1900, _YEAR_2500 = -25_567, 193_579  # a date outside these is a code for none


def read_moments(columns: Columns, time_zone: str | None, main: Columns | None = None) -> None:
    """Fill in `columns.parsed`. `main` is the main file, if this is its transfers.

    1. Read what is written as dates and times, and join those that stand in two columns.
    2. Read the columns that turn out to be mere numbers.
    3. Turn UTC into the hospital's time.
    """
    timed = {name: column for name, column in columns.found.items() if columns.matching.fields[name].is_timed}
    columns.dates_in_doubt = bool(timed)
    with columns.questions.gathering():
        columns.parsed = moment_columns(columns.table, timed)
        columns.dates_in_doubt = False
    for field, moments in list(columns.parsed.items()):
        moments.days[moments.days < _YEAR_1900] = np.nan
        if field in (*OPERATION_DAYS, "admission", "ward_start"):  # as an end, such a code means "still in"
            moments.days[moments.days > _YEAR_2500] = np.nan
        if field + CLOCK in columns.parsed:
            columns.parsed[field] = Moments(moments.days, columns.parsed[field + CLOCK].times)
    numbers = {field: columns.numbers(field) for field in columns.parsed if _holds_mere_numbers(columns, field)}
    unix = {field: since_1970 for field, own in numbers.items() if (since_1970 := unix_moments(own))}
    columns.parsed |= unix
    _read_offsets(columns, {field: own for field, own in numbers.items() if field not in unix}, main)
    _to_local_time(columns, time_zone, list(unix))


def _holds_mere_numbers(columns: Columns, field: str) -> bool:
    days, times = columns.parsed[field]
    filled = float(columns.profile(field).filled.mean()) * columns.rows
    readable = int((~np.isnan(days) | ~np.isnan(times)).sum())
    return columns.profile(field).has_numbers and readable < filled / 2


def operation_days(columns: Columns) -> Floats:
    """Return each row's day of operation as its cells give it, with NaN where they do not."""
    days = columns.blank()
    for field in filter(columns.parsed.__contains__, OPERATION_DAYS):
        days = np.where(np.isnan(days), columns.parsed[field].days, days)
    return days


def _read_offsets(columns: Columns, numbers: dict[str, Floats], main: Columns | None) -> None:
    """Read numbers that count from midnight, from each row's own origin, or from one origin for all."""
    scale = main.scale if main else None
    if main and (scale is None or scale.origin is None) and _has_dates(main):
        return  # nothing ties the numbers to the log's dates
    stated = next(filter(None, (columns.profile(field).words.unit for field in numbers)), None)
    unit = offsets.unit_of(numbers, scale.unit if scale else stated)
    if unit is None:
        return
    dates = operation_days(columns)
    is_dated = not np.isnan(dates).all()
    counted = f"{quoted(map(columns.header, numbers))} hold no dates or clock times, and count {unit}"
    if is_dated and offsets.are_times_of_day(numbers, unit):
        columns.parsed |= {f: offsets.on_the_clock(dates + offsets.in_days(own, unit)) for f, own in numbers.items()}
        columns.notes.append(f"{counted} from midnight.")
        return
    if scale is None:
        scale = OffsetScale(unit, None) if is_dated or main else offsets.scale_of(numbers, unit)
    columns.scale = scale
    columns.origins = _origins(numbers, unit, dates if is_dated else np.full(columns.rows, UNDATED))
    columns.parsed |= {field: scale.moments(own, columns.origins) for field, own in numbers.items()}
    if scale.origin is None:
        if offsets.ends_with_its_last_day(numbers, unit):
            _keep_whole_days(columns)
        columns.notes.append(f"{counted} from a moment of each admission's own.")
    else:
        columns.notes.append(
            f"{counted} from one moment. The log is given dates from about {offsets.SOME_MONDAY:%B %Y}, with its two "
            "quietest weekdays as the weekend."
        )


def _keep_whole_days(columns: Columns) -> None:
    """Count stays by the midnights that they pass, as they begin at one and end just before another."""
    admission, discharge = columns.parsed["admission"], columns.parsed["discharge"]
    first = np.ceil(admission.days)  # it counts back from the operation, to the midnight before
    columns.parsed["admission"] = admission._replace(days=first)
    columns.parsed["discharge"] = discharge._replace(days=first + np.floor(discharge.days - admission.days))


def _has_dates(columns: Columns) -> bool:
    return any((moments.days > UNDATED / 2).any() for moments in columns.parsed.values())


def _origins(numbers: dict[str, Floats], unit: str, days: Floats) -> Floats:
    """Return the origin that puts each row's operation, or else its admission, on its day."""
    if "ward_start" in numbers:  # the spells of an admission must keep their distance
        return days
    zero = np.full(len(days), np.nan)
    for own in (offsets.operation_starts(numbers), numbers.get("admission"), np.zeros(len(days))):
        if own is not None:
            zero = np.where(np.isnan(zero), own, zero)
    return days - offsets.in_days(zero, unit)


def _to_local_time(columns: Columns, zone: str | None, unix: list[str]) -> None:
    joined = [field for field in columns.parsed if not field.endswith(CLOCK)]
    timed = [field for field in joined if columns.parsed[field].has_times]
    marked = [field for field in timed if _is_in_utc(columns, field)]
    unix = [field for field in unix if field in timed]
    if zone:
        days = operation_days(columns)
        columns.parsed |= {field: in_zone(columns.parsed[field], zone, days) for field in (*marked, *unix)}
        if not (marked or unix):
            columns.notes.append(f"{columns.table.source}: no time is marked as UTC, so --time-zone changes nothing.")
    elif marked or (unix and not _operates_by_day(columns)):
        columns.questions.add(
            f"{columns.location((marked or unix)[0])}: its times are in UTC, and days, nights and sessions go by the "
            "hospital's own clock. Give its zone with --time-zone, such as Europe/London or Australia/Sydney.",
            ("--time-zone", OPEN),
        )
    elif unix:
        columns.notes.append(
            f"{quoted(map(columns.header, unix))} count from 1970, and are taken as the hospital's own time. If they "
            "are in UTC, give --time-zone."
        )


def _is_in_utc(columns: Columns, field: str) -> bool:
    column = columns.found.get(field + CLOCK, columns.found[field])
    return is_marked_as_utc(columns.table.header[column], columns.table.columns[column])


def _operates_by_day(columns: Columns) -> bool:
    starts = [columns.parsed[field].times for field in OPERATION_DAYS if field in columns.parsed]
    return not starts or 9 / 24 <= median(starts[0]) <= 14 / 24
