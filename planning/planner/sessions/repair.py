"""Making any schedule one that keeps to the limits, so that a search can start from it."""

import numpy as np

from planning.planner.sessions.problem import Schedule, SessionProblem

_FIXED_FIRST = 10**6  # more seconds than any session has


def repaired(problem: SessionProblem, schedule: Schedule) -> Schedule:
    """Return a schedule with the same teams that breaks no limit.

    1. Slots in another team's session are taken out.
    2. So are slots beyond a session's time, a day's limit or a category's volume, the shortest first.
    3. Slots without a session are put where there is most time left, the longest first.
    """
    own = problem.team_of == schedule.holders[:, None]
    mending = _Mending(problem, Schedule(schedule.holders, np.where(own, schedule.lists, 0)))
    booked = np.argwhere(mending.schedule.lists > 0).tolist()
    for block, category in sorted(booked, key=lambda cell: problem.size[cell[1]]):
        mending.take_excess(block, category)
    for category in np.argsort(-problem.size, kind="stable").tolist():
        mending.add_missing(category)
    return mending.schedule


class _Mending:
    """A schedule that is changed slot by slot, with the totals that its limits are on."""

    def __init__(self, problem: SessionProblem, schedule: Schedule) -> None:
        self.schedule = schedule
        self._problem = problem
        self._slots = problem.slots(schedule.lists)
        self._seconds_left = problem.seconds_left(schedule)
        self._shortage = problem.shortage(schedule.lists)

    def take_excess(self, block: int, category: int) -> None:
        """Take slots of a category out of a session for as long as they break a limit."""
        day = self._problem.day_of[block]
        while self.schedule.lists[block, category]:
            within_the_day = self._slots[category, day] <= self._problem.days.upper[category, day]
            if within_the_day and self._seconds_left[block] >= 0 and self._shortage[category] >= 0:
                return
            self._add(block, category, -1)

    def add_missing(self, category: int) -> None:
        """Put a category's slots in its team's sessions for as long as they fit, those on fixed days first."""
        problem = self._problem
        blocks = np.flatnonzero(self.schedule.holders == problem.team_of[category])
        days = problem.day_of[blocks]
        while self._shortage[category] > 0:
            left, slots = self._seconds_left[blocks], self._slots[category, days]
            fits = (left >= problem.size[category]) & (slots < problem.days.upper[category, days])
            if not fits.any():
                return
            merit = np.where(slots < problem.days.lower[category, days], left + _FIXED_FIRST, left)
            self._add(int(blocks[np.where(fits, merit, -1).argmax()]), category, 1)

    def _add(self, block: int, category: int, count: int) -> None:
        self.schedule.lists[block, category] += count
        self._slots[category, self._problem.day_of[block]] += count
        self._seconds_left[block] -= count * self._problem.size[category]
        self._shortage[category] -= count
