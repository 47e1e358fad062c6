"""Finding the days that a log covers."""

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats
from planning.basics.errors import InputError
from planning.reading.exports.export import Export
from planning.records.choices import Choices
from planning.records.period import A_MONDAY, Period, weekday
from planning.tables.dates import as_date, as_day

_STRAY_GAP_DAYS = 60
_WEEKS_COMPARED = 8
_UNLIKELY = 0.001


def period_of(days: pd.Series, choices: Choices, export: Export) -> Period:
    """Return the period of the cases on these days, within any bounds that the user gave."""
    first = as_day(choices.first) if choices.first else None
    last = as_day(choices.last) if choices.last else None
    if first is not None and last is not None and last < first:
        raise InputError(f"--to ({choices.last}) is before --from ({choices.first}).")
    if days.notna().any():
        period = _of_dates(days.dropna(), first, last, choices.days, export)
    elif first is None or last is None:
        period = Period(A_MONDAY, A_MONDAY + (choices.days or 0) - 1, dated=False)
    else:
        period = Period(first, last, dated=False)
    if period.last - period.first < 6:
        raise InputError(f"{export.source}: the period is under a week. Give --from and --to if it was longer.")
    return period


def _of_dates(days: pd.Series, first: int | None, last: int | None, length: int | None, export: Export) -> Period:
    dates, notes = np.sort(days.to_numpy()), []
    first_seen, last_seen = _ends_without_strays(dates)
    first = first_seen if first is None else first
    if last is None and length:
        last = first + length - 1
    if last is not None:
        last = int(np.fmin(last, export.last_known))
    elif not np.isnan(export.last_known):  # a cut is the end, unless the log had stopped before it
        last = int(export.last_known) if export.last_known - last_seen < 7 else last_seen
    elif _is_partial(last_seen, days, export.rows.time.reindex(days.index)):
        last = last_seen - 1
        notes.append(
            f"The export seems to have been made during {as_date(last_seen)}, so that day is left out. "
            f"If it is whole, give --to {as_date(last_seen)}."
        )
    else:
        last = _to_whole_weeks(first, last_seen, dates)
    return Period(first, last, True, notes + _about_empty_weeks(first, last, dates))


def _ends_without_strays(dates: Floats) -> tuple[int, int]:
    """A mistyped year would stretch the period and so dilute every rate."""
    groups = np.split(dates, np.flatnonzero(np.diff(dates) > _STRAY_GAP_DAYS) + 1)
    real = [group for group in groups if len(group) > max(0.02 * len(dates), 1)] or groups
    return int(real[0][0]), int(real[-1][-1])


def _is_partial(last: int, days: pd.Series, times: pd.Series) -> bool:
    """Return whether chance cannot explain how little the last day has, beside the same weekday of the weeks before.

    With times of day, it must also stop early, which tells it from a quiet day.
    """
    from scipy.special import pdtr  # Poisson's distribution; scipy.stats is slow to import

    earlier = days.isin([last - 7 * back for back in range(1, _WEEKS_COMPARED + 1)])
    usual_counts, count = days[earlier].value_counts(), int((days == last).sum())
    if len(usual_counts) < 3 or count >= usual_counts.min():
        return False
    usual_times, latest = times[earlier].dropna(), times[days == last].max()
    if usual_times.nunique() > 1 and not np.isnan(latest):
        usual_later = (usual_times > latest).sum() / len(usual_counts)
        pace = min(count / max(usual_counts.mean() - usual_later, 1), 1)
        return bool(pdtr(0, pace * usual_later) < _UNLIKELY)
    return bool(pdtr(count, usual_counts.mean()) < _UNLIKELY)


def _to_whole_weeks(first: int, last: int, dates: Floats) -> int:
    """A log that ends on a Friday covers the weekend too, if it never has a case then."""
    busy = set(weekday(dates).tolist())
    while (last - first + 1) % 7 and int(weekday(last + 1)) not in busy:
        last += 1
    return last


def _about_empty_weeks(first: int, last: int, dates: Floats) -> list[str]:
    inside = dates[(dates >= first) & (dates <= last)]
    weekly = np.bincount((inside - first).astype(int) // 7, minlength=max(last - first, 0) // 7 + 1)
    empty = weekly == 0
    busy_otherwise = weekly.sum() > 4 * (~empty).sum()
    if empty.mean() <= 0.1 or not busy_otherwise:
        return []
    return [
        f"{empty.sum()} of the {len(weekly)} weeks from {as_date(first)} to {as_date(last)} have no case, "
        "which lowers every rate. Check the dates, or set the period with --from and --to."
    ]
