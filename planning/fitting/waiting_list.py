"""What listing dates, cancelled rows and the present list say about the waiting list."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats
from planning.basics.limits import MAX_CAPACITY, MAX_PRIORITIES
from planning.basics.names import fold
from planning.fitting.rare_text import rare_texts
from planning.hospital.description import Hospital
from planning.hospital.priorities import usual_due_days
from planning.records.census import PresentList
from planning.records.choices import Choices
from planning.records.log import Log
from planning.records.period import weekday
from planning.records.priority_numbers import NumberedPriorities, bare_number, read_numbered_priorities
from planning.tables.dates import as_date

_PRIOR = 20  # cases, before a category's own share counts as much as that of all
_RECENT_DAYS = 182
_LONGEST_NOTICE = 90
_HALF_FULL = 0.4  # of a day's slots, some of which are in sessions that are dropped
_LONGEST_CODE = 10  # letters, as in "Category 1"
_CLEAR = 2.5  # standard errors
_ONE_SIDED = 1.645  # likewise at 5%, for a rate that cannot be negative


def numbered_priorities(log: Log, choices: Choices) -> NumberedPriorities:
    """Read the log's priorities that are bare numbers, unless the user has given the days of them all."""
    planned = log.cases[~log.cases.emergency]
    names = planned.priority.astype(object)
    found = read_numbered_priorities(names, planned.day - planned.listed, log.headers.get("priority", ""))
    given = set(map(bare_number, choices.priorities))
    return NumberedPriorities({}, "") if given.issuperset(map(bare_number, found.due_days)) else found


def fit_priorities(
    log: Log, categories: int, choices: Choices, numbered: Mapping[str, int], notes: list[str]
) -> tuple[list[dict[str, Any]], list[dict[str, float]]]:
    """Return the hospital's priorities, and each category's shares. A stray word counts for nothing."""
    planned = log.cases[~log.cases.emergency & log.cases.priority.notna()]
    counts = planned.priority.astype(object).value_counts()
    given = {fold(name): days for name, days in choices.priorities.items()}
    due = {name: given.get(fold(name), numbered.get(name, usual_due_days(name))) for name in counts.index}
    rare = rare_texts(planned, "priority") - {name for name in due if len(name) <= _LONGEST_CODE or fold(name) in given}
    unknown = [name for name, days in due.items() if days is None or name in rare]
    notes += [f'--priority: the log has no "{n}".' for n in choices.priorities if fold(n) not in map(fold, due)]
    if counts[unknown].sum() > 0.02 * len(planned) or len(due) - len(unknown) > MAX_PRIORITIES:
        listed = ", ".join(f'"{name}"' for name in unknown[:MAX_PRIORITIES] if name not in rare) or "the rare ones"
        notes.append(
            f"The priorities are not used, since it is not known within how many days {listed} are due. Give each "
            "its days with --priority."
        )
        return [], [{}] * categories
    names = sorted(due.keys() - set(unknown), key=lambda name: (due[name], name))
    table = pd.crosstab(planned.category, planned.priority.astype(object)) if names else pd.DataFrame()
    own = table.reindex(index=range(categories), columns=names, fill_value=0).to_numpy(float)
    overall = own.sum(axis=0) / (own.sum() or 1)
    shares = (own + _PRIOR * overall) / (own.sum(axis=1, keepdims=True) + _PRIOR)
    priorities = [{"name": n, "due_days": due[n], "share": round(s, 4)} for n, s in zip(names, overall, strict=True)]
    return priorities, [dict(zip(names, row, strict=True)) for row in shares.round(4).tolist()]


def notice_of_the_list(present: PresentList, hospital: Hospital) -> int | None:
    """Return how far ahead the list is booked: up to the day from which most days are less than half full."""
    slots = np.sum([hospital.daily(c.current_slots or (0,)) for c in hospital.categories], axis=0)
    days = np.arange(present.day, present.day + _LONGEST_NOTICE)
    usual = slots.reshape(-1, 7).mean(axis=0)[weekday(days)]
    is_working_day = (usual >= 1) & [hospital.has_electives_on(as_date(day)) for day in days.tolist()]
    is_full = present.patients.booked.value_counts().reindex(days, fill_value=0).to_numpy() >= _HALF_FULL * usual
    lead_of_full_days = np.cumsum(np.where(is_working_day, np.where(is_full, 1, -1), 0))
    if lead_of_full_days.max() < 3:
        return None
    return int(np.flatnonzero(lead_of_full_days == lead_of_full_days.max())[-1]) + 1


def referral_delays(present: PresentList, teams: Sequence[str]) -> dict[str, list[float]]:
    """Return the days from referral to listing of each team's patients, if the list has referrals."""
    patients = present.patients.dropna(subset="listed")
    if patients.referred.isna().all():
        return {}
    days = (patients.listed - patients.referred).fillna(0)
    return {str(team): own.tolist() for team, own in days.groupby(np.array(teams)[patients.category])}


class Waits:
    """The waits of the log's electives that have a date of listing."""

    def __init__(self, log: Log, teams: Sequence[object]) -> None:
        planned = log.cases[~log.cases.emergency]
        dated = planned[(planned.day - planned.listed).between(0, 3650)]
        self.known = len(dated) > 0.5 * len(planned)
        self._cases = dated.assign(wait=dated.day - dated.listed, priority=dated.priority.astype(object).fillna(""))
        self._told = len(dated) / max(len(planned), 1)
        self._period, self._teams = log.period, pd.factorize(np.array(teams, dtype=object))[0]

    @property
    def notice_days(self) -> int | None:
        """The shortest usual wait, if that is under a week."""
        shortest = max(int(self._cases.wait.quantile(0.03)), 1) if self.known else 7
        return shortest if shortest < 7 else None

    def backlog(self, operated_per_day: Floats, present: PresentList | None) -> list[int]:
        """Return each category's list: the present one, or else by Little's law on the recent waits."""
        if present:
            return list(np.bincount(present.patients.category, minlength=len(self._teams)).tolist())
        if not self.known:
            return [0] * len(self._teams)
        recent = self._cases[self._cases.day > self._period.last - _RECENT_DAYS]
        waiting = np.round(operated_per_day * self._by_category(recent, recent.wait))
        return list(np.minimum(waiting, MAX_CAPACITY).astype(int).tolist())

    def leaving(self, present: PresentList | None) -> float | None:
        """Return the daily rate of leaving the list, or None if it cannot be seen.

        Those who left are in neither file, so a week's listings look fewer the longer they had to wait. This is the
        rate at which, once they are added back, the weeks that still wait are as full as the earlier ones.
        """
        from scipy.optimize import brentq

        if not (present and self.known and abs(present.day - self._period.last) <= 7):
            return None
        seen, days = self._listings(present), present.day - self._period.first
        usual = seen.priority.map(self._cases.groupby("priority").wait.median()).fillna(0).clip(upper=days)
        exposure = np.minimum(present.day - seen.listed, usual) - (usual - usual**2 / (2 * days))

        def imbalance(rate: float) -> float:
            return float(exposure @ np.exp(rate * seen.wait.clip(upper=730)))

        if not imbalance(0) < 0 < imbalance(0.02):
            return None
        rate = float(brentq(imbalance, 0, 0.02))
        return rate if abs(imbalance(0)) > _ONE_SIDED * math.sqrt(exposure @ exposure) else None

    def demand_over_operated(self, leaving: float, present: PresentList | None) -> Floats:
        """Return a factor for each category. Where listings clearly differ, a team's list grows or shrinks."""
        cases, period = self._cases, self._period
        if not self.known:
            return np.ones(len(self._teams))
        steady = self._by_category(cases, np.exp(leaving * cases.wait))
        if present and abs(present.day - period.last) <= 7:
            seen, days, beyond_chance = self._listings(present), present.day - period.first, 0.0  # it is a full count
        else:  # only of those listed long enough ago to have been operated
            longest = cases.wait[cases.day > period.last - _RECENT_DAYS].quantile(0.995)
            days, beyond_chance = int(np.nan_to_num(len(period) - longest - 14)) // 7 * 7, _CLEAR
            seen = cases[cases.listed.between(period.first, period.first + days - 1)]
        if days < 56:
            return steady
        listed, operated = self._by_team(seen, leaving), self._by_team(cases, leaving) * days / len(period)
        differs = (np.abs(listed - operated) > beyond_chance * np.sqrt(operated + 1)) & (operated > 0)
        return np.asarray(steady * np.where(differs, listed / np.maximum(operated, 1e-9), 1)[self._teams])

    def _by_team(self, patients: pd.DataFrame, leaving: float) -> Floats:
        """Count each team's patients, together with those like them who left meanwhile."""
        with_leavers = np.exp(leaving * patients.wait)
        return np.bincount(self._teams[patients.category], with_leavers, self._teams.max() + 1).astype(float)

    def _listings(self, present: PresentList) -> pd.DataFrame:
        """Return all who were listed in the period and have not left, with the days for which they could have."""
        waiting = present.patients.assign(wait=present.day - present.patients.listed)
        # As many of the present list are kept as the log has dates for.
        waiting = waiting[np.arange(len(waiting)) * 0.618034 % 1 < self._told + 1e-9]
        shared = ["category", "listed", "priority", "wait"]
        both = pd.concat([self._cases[shared], waiting[shared]], ignore_index=True)
        return both[both.listed >= self._period.first]

    def _by_category(self, cases: pd.DataFrame, values: pd.Series) -> Floats:
        """Return a mean for each category, drawn towards its team's."""
        count, teams = len(self._teams), self._teams
        sums, sizes = np.bincount(cases.category, values, count), np.bincount(cases.category, minlength=count)
        usual = (np.bincount(teams, sums) + values.mean()) / (np.bincount(teams, sizes) + 1)
        return np.nan_to_num((sums + _PRIOR * usual[teams]) / (sizes + _PRIOR))


def not_seen(
    has_priorities: bool, waits: Waits, has_cancelled: bool, leaving: float | None, has_list: bool
) -> list[str]:
    """Say what the files could not show, in one note."""
    reasons = {
        "priorities, since it has none that could be used": not has_priorities,
        "how long patients wait, since it has no dates of listing": not waits.known,
        "bookings lost on the day, since it has no cancelled rows": not has_cancelled,
        "who leaves the list, which needs the present list as --waiting-list": not has_list,
        "that anyone leaves the list": has_list and leaving is None,
    }
    unseen = [what for what, holds in reasons.items() if holds]
    return [f"The log does not show {'; nor '.join(unseen)}."] if unseen else []
