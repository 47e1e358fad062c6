"""Finding the days in which a log has its whole volume."""

import math

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats
from planning.basics.errors import InputError
from planning.reading.exports.export import Export
from planning.records.choices import Choices
from planning.records.period import A_MONDAY, Period, weekday
from planning.tables.dates import as_date, as_day

STRAYS, A_PART = 0.03, 0.35  # of the usual volume: what a few rows come to, and what one of several sites does
_WEEKS_COMPARED = 8
_UNLIKELY = 0.001
_AT_CHRISTMAS = 0.2  # of the usual volume, which is still a whole log's


def period_of(days: pd.Series, spells: pd.DataFrame | None, choices: Choices, export: Export) -> Period:
    """Return the period of the cases on these days, within any bounds that the user gave."""
    first = as_day(choices.first) if choices.first else None
    last = as_day(choices.last) if choices.last else None
    if first is not None and last is not None and last < first:
        raise InputError(f"--to ({choices.last}) is before --from ({choices.first}).")
    if days.notna().any():
        dates, notes = np.sort(days.dropna().to_numpy()), list[str]()
        first_seen, last_seen = ends_of_volume(dates, STRAYS, most_left_out=0.25)
        first = first_seen if first is None else first
        if last is None and choices.days:
            last = first + choices.days - 1
        if last is None:
            last, notes = _last_day(first, last_seen, days[days <= last_seen], spells, export)
        last = int(np.fmin(last, export.last_known))
        period = Period(first, last, True, notes + _about_empty_weeks(first, last, dates))
    elif first is None or last is None:
        period = Period(A_MONDAY, A_MONDAY + (choices.days or 0) - 1, dated=False)
    else:
        period = Period(first, last, dated=False)
    if period.last - period.first < 6:
        raise InputError(f"{export.source}: the period is under a week. Give --from and --to if it was longer.")
    return period


def ends_of_volume(dates: Floats, thin: float, most_left_out: float) -> tuple[int, int]:
    """Return the first and the last of these sorted days, without edges that have only a `thin` share of the volume.

    Each day gives evidence, as a log-likelihood ratio, for the usual volume of its weekday against the thin one.
    """
    days = np.arange(int(dates[0]), int(dates[-1]) + 1)
    counts = np.bincount(dates.astype(np.int64) - days[0])
    usual = _usual_by_weekday(dates)[weekday(days)] * np.where(_is_christmas(days), _AT_CHRISTMAS, 1)
    evidence = -math.log(thin) * counts - (1 - thin) * usual
    before = _thin_days(evidence, counts, most_left_out)
    after = _thin_days(evidence[::-1], counts[::-1], most_left_out)
    kept = dates[(dates >= days[before]) & (dates <= days[-1 - after])]
    return int(kept[0]), int(kept[-1])


def _usual_by_weekday(dates: Floats) -> Floats:
    """Return the mean cases on each weekday, in the middle of the log. A busy log's empty weeks do not count."""
    early, late = np.quantile(dates, (0.25, 0.75), method="nearest")
    middle = dates[(dates >= early) & (dates < early + 7 * max((late - early) // 7, 1))]
    weeks = (middle - early) // 7
    with_cases = len(np.unique(weeks))
    return np.bincount(weekday(middle), minlength=7) / (with_cases if len(middle) > 4 * with_cases else weeks[-1] + 1)


def _is_christmas(days: np.ndarray) -> np.ndarray:
    dates = (days + 8).astype("datetime64[D]")  # so that 24 December is the first of a year
    return (dates - dates.astype("datetime64[Y]")).astype(int) < 10


def _thin_days(evidence: Floats, counts: np.ndarray, most_left_out: float) -> int:
    """Return how many of the first days are too thin for chance. Less than a week may be a holiday."""
    so_far = np.cumsum(evidence)[np.cumsum(counts) <= most_left_out * counts.sum()]
    if not len(so_far) or so_far.min() > math.log(_UNLIKELY):
        return 0
    days = int(so_far.argmin()) + 1
    return days if days >= 7 or (counts[:days] == 0).sum() > 2 else 0


def _last_day(
    first: int, last_seen: int, days: pd.Series, spells: pd.DataFrame | None, export: Export
) -> tuple[int, list[str]]:
    """Return the period's last day, with a note if that is before the last case."""
    if not np.isnan(export.last_known):  # a cut is the end, unless the log had stopped before it
        return int(export.last_known) if export.last_known - last_seen < 7 else last_seen, []
    otherwise = f"If it is whole, give --to {as_date(last_seen)}."
    if lacking := _days_lacking_inpatients(spells, first, last_seen):
        return last_seen - lacking, [
            f"Nobody is left in a bed on {as_date(last_seen)}, so the export seems to have only those who had gone "
            f"home. Its last {lacking} days lack the others, and are left out. {otherwise}"
        ]
    if _is_partial(last_seen, days, export.rows.time.reindex(days.index)):
        return last_seen - 1, [
            f"The export seems to have been made during {as_date(last_seen)}, so that day is left out. {otherwise}"
        ]
    return _to_whole_weeks(first, last_seen, days.dropna().to_numpy()), []


def _days_lacking_inpatients(spells: pd.DataFrame | None, first: int, last: int) -> int:
    """A hospital does not empty. If it seems to, return the days within which nearly all of its stays end."""
    if spells is None or (spells.end > last + 1).sum() > 1:
        return 0
    stays = spells[~spells.bad].fillna({"end": math.inf}).groupby("admission").agg({"start": "min", "end": "max"})
    nights = last - 7 * np.arange(1, min((last - first) // 7, _WEEKS_COMPARED))
    usual = [((stays.start <= night) & (stays.end > night) & (stays.end < math.inf)).sum() for night in nights]
    lengths = (stays.end - stays.start)[stays.end.between(stays.start + 1, last + 1)]
    if not usual or lengths.empty:
        return 0
    reach = int(lengths.quantile(0.9))
    left = ((stays.end > last + 1) & (stays.start > last - 2 * reach)).sum()
    has_emptied = np.median(usual) >= 5 and left < 0.1 * np.median(usual) and reach > 1
    return reach if has_emptied and last - reach - first >= 21 else 0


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
