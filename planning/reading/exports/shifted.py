"""Logs in which each patient's dates were moved by years to hide them, as MIMIC's are."""

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats, Ints
from planning.reading.exports.columns import Columns
from planning.reading.exports.identifiers import read_keys
from planning.reading.exports.moments import operation_days
from planning.reading.exports.offsets import on_the_calendar
from planning.records.choices import Choices
from planning.tables.columns import OPEN
from planning.tables.dates import Moments

_LONGEST_REAL_LOG_YEARS = 30


def gather_shifted_dates(main: Columns, transfers: Columns | None, choices: Choices) -> None:
    """Move each admission by whole weeks into the period of --days, or ask for that, if the dates were shifted."""
    days = _first_days(main)
    if np.isnan(days).all() or choices.first or choices.last:
        return
    early, late = np.nanquantile(days, (0.1, 0.9))  # a few mistyped years are no shift
    if (years := (late - early) / 0.8 / 365) < _LONGEST_REAL_LOG_YEARS:
        return
    if not choices.days:
        main.questions.add(
            f"{main.table.source}: its dates span about {years:.0f} years, so each patient's were probably shifted to "
            "hide them, and every rate would be far too low. Give the real length of the period with --days. If the "
            "dates are real, choose a period with --from and --to.",
            ("--days", OPEN),
        )
        return
    keys = read_keys(main, transfers)
    if keys.are_admissions or transfers or "ward_start" in main:  # an admission's rows move together
        days = np.where(keys.main < 0, days, _earliest_by_key(days, keys.main, keys.main))
    first, length = np.nanmin(days), choices.days // 7 * 7
    _move(main, (days - first) // length * length)
    if transfers:
        theirs = _earliest_by_key(days, keys.main, keys.transfers)
        theirs = np.where(np.isnan(theirs), _first_days(transfers), theirs)
        _move(transfers, (theirs - first) // length * length)
    main.notes.append(
        f"The dates span about {years:.0f} years, so each admission was moved by whole weeks into {choices.days:,} "
        "days. Stays and weekdays are kept, but seasons, trends and closed days are not real."
    )


def _first_days(columns: Columns) -> Floats:
    """Return each row's day of operation, or else that of its admission or spell."""
    days = operation_days(columns)
    for field in filter(columns.parsed.__contains__, ("admission", "ward_start")):
        days = np.where(np.isnan(days), columns.parsed[field].days, days)
    return on_the_calendar(days)


def _earliest_by_key(days: Floats, keys: Ints, wanted: Ints) -> Floats:
    earliest = pd.Series(days[keys >= 0]).groupby(keys[keys >= 0]).min()
    return np.asarray(earliest.reindex(wanted), dtype=float)


def _move(columns: Columns, days_back: Floats) -> None:
    columns.days_moved_back = np.nan_to_num(days_back)
    for field, (days, times) in columns.parsed.items():
        columns.parsed[field] = Moments(days - columns.days_moved_back, times)
