"""The days on which a log shows no electives, and which of them will come back."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats, Mask
from planning.hospital.holidays import countries, holidays_in
from planning.records.period import Period, weekday
from planning.tables.dates import as_date

_FEWEST = 4  # electives on a usual day; with fewer, chance alone often gives none
_OFTEN_KEPT = {(1, 1), (1, 2), (5, 1), (12, 24), (12, 25), (12, 26), (12, 31)}  # one year's log is enough for these


class ClosedDays(NamedTuple):
    days: Mask  # of the period: those that the hospital file will close too
    country: str | None
    changes: list[dict[str, Any]]
    notes: list[str]


def closed_days(electives: Floats, period: Period, country: str | None) -> ClosedDays:
    """Find the days that were closed, from the count of `electives` on each day of the period."""
    usual = pd.Series(electives).groupby(weekday(period.days)).transform("median").to_numpy()
    dates = [as_date(day) for day in period.days.tolist()] if period.dated else []
    if not dates:
        return ClosedDays(np.zeros(len(period), dtype=bool), None, [], [])
    telling = usual >= _FEWEST
    idle = telling & (electives <= usual / 4) & (usual - electives >= 2 * np.sqrt(usual))
    shut = {dates[at] for at in np.flatnonzero(idle)}
    could_tell = [dates[at] for at in np.flatnonzero(telling)]
    yearly = _yearly(could_tell, shut)
    notes = []
    if country is None and len(shut - yearly) >= 3 and (country := _likeliest(could_tell, shut, yearly)):
        notes.append(f'The closed days match the public holidays of "{country}". If that is wrong, give --country.')
    public = _holidays_among(set(dates), country) if country else set()
    busy = {dates[at] for at in np.flatnonzero((electives > usual / 2) & (usual > 2))}
    if worked := sorted(public & busy):
        notes.append(f"Electives went on as usual on {len(worked)} public holidays, such as {worked[-1]}.")
    kept = sorted({(day.month, day.day): day for day in sorted(yearly - public)}.items())
    changes = [{"name": f"Closed on {d.day} {d:%B}", "start": d, "yearly": True, "no_electives": True} for _, d in kept]
    closed = np.array([day in public or (day.month, day.day) in dict(kept) for day in dates])
    if others := sorted(shut - yearly - public):
        listed = ", ".join(map(str, others[-6:]))
        count = f"{len(others)} other working days" if len(others) > 1 else "1 other working day"
        notes.append(
            f"{count} had hardly any electives, last {listed}. If such days are known ahead, give --country or add "
            "them as changes."
        )
    return ClosedDays(closed, country, changes, notes)


def _yearly(could_tell: Sequence[date], shut: set[date]) -> set[date]:
    by_date = defaultdict(list)
    for day in could_tell:
        by_date[day.month, day.day].append(day)
    yearly = set()
    for key, days in by_date.items():
        if shut.issuperset(days) and (len(days) > 1 or key in _OFTEN_KEPT):
            yearly.update(days)
    return yearly


def _holidays_among(days: set[date], country: str) -> set[date]:
    years = {day.year for day in days}
    return days & {day for year in years for day in holidays_in(country, year)}


def _likeliest(could_tell: Sequence[date], shut: set[date], yearly: set[date]) -> str | None:
    """Return a country whose holidays were nearly all closed, and explain three more days than the calendar."""
    recent = {day for day in could_tell if (could_tell[-1] - day).days < 3 * 365}
    scores = {}
    for code in countries():
        public = _holidays_among(recent, code)
        if len(public & shut) >= 0.8 * len(public) and len(public & shut - yearly) >= 3:
            scores[code] = len(public & shut) - 2 * len(public - shut)
    return max(scores, key=scores.__getitem__, default=None)
