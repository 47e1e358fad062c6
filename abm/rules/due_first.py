"""Booking as most offices do it: each team's time goes to whichever of its patients are due first."""

import heapq
from collections import defaultdict
from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from abm.agents.patient import Patient
from abm.agents.scheduler import ORScheduler
from abm.agents.waiting_list import BY_TURN
from abm.rules.booking import BookingRule

_WEEK = 7
_PRESSING, _HAS_A_SLOT, _ANY_OTHER = range(3)
Turn = tuple[float, int]


class _Window(NamedTuple):
    """The front of a team's list."""

    pressing_until: float  # the rank up to which a patient is pressing
    last: Turn  # of the last candidate


class _TeamList:
    """What the rule knows of one team."""

    def __init__(self) -> None:
        self.sizes: dict[str, float] = {}  # of a case of each category
        self.joining_a_week = 0.0
        self.carried_hours = 0.0  # that its last list left over
        self.window = _Window(0, (0, 0))
        self.window_of: tuple[int, int] | None = None  # today, and the day that is being booked


class DueFirst(BookingRule):
    """The team's next week of patients are candidates, and the slots' hours are filled from them.

    First come those who are due over a week before the middle one, then those for whom there is a slot, so that the
    plan's mix is kept where it can be, and then the rest. Hours that are left over go to the team's next list.
    """

    def __init__(self) -> None:
        self._team_of: dict[str, _TeamList] = {}  # by category

    def book(self, scheduler: ORScheduler, day: int, slots: Mapping[str, int]) -> list[Patient]:
        if not self._team_of:
            self._learn_the_teams(scheduler)
        by_team: dict[_TeamList, dict[str, int]] = defaultdict(dict)
        for name, count in slots.items():
            by_team[self._team_of[name]][name] = count
        return [patient for team, own in by_team.items() for patient in _filled(scheduler, day, team, own)]

    def _learn_the_teams(self, scheduler: ORScheduler) -> None:
        hospital = scheduler.model.hospital
        teams: dict[str, _TeamList] = defaultdict(_TeamList)
        for category in hospital.categories:
            team = self._team_of[category.name] = teams[category.team_name]
            team.sizes[category.name] = scheduler.diary.sizes[category.name] or 1.0
            team.joining_a_week += category.electives_per_cycle * _WEEK / hospital.cycle_days


def _filled(scheduler: ORScheduler, day: int, team: _TeamList, slots: dict[str, int]) -> list[Patient]:
    """Choose patients for the hours of these slots. Only the first in each category's line is ever in question."""
    window, sizes = _window(scheduler, day, team), team.sizes
    hours = sum(sizes[name] * count for name, count in slots.items()) + team.carried_hours + 1e-6
    taken: dict[str, int] = {}
    in_question: list[tuple[int, Turn, str]] = []  # a heap

    def call_up(name: str) -> None:
        queue, position = scheduler.waiting[name], taken.get(name, 0)
        if position == len(queue) or queue[position].turn > window.last:
            return
        turn = queue[position].turn
        if turn[0] <= window.pressing_until:
            claim = _PRESSING
        else:
            claim = _HAS_A_SLOT if position < slots.get(name, 0) else _ANY_OTHER
        heapq.heappush(in_question, (claim, turn, name))

    for name in sizes:
        call_up(name)
    chosen, smallest, passed_over = [], min(sizes.values()), False
    while in_question and hours >= smallest:
        claim, _, name = heapq.heappop(in_question)
        # A pressing patient may borrow from the next list, or a long case might never have its turn.
        has_the_hours = sizes[name] <= hours or claim == _PRESSING
        if has_the_hours and scheduler.may_add(name, day, taken):
            chosen.append(scheduler.waiting[name][taken.get(name, 0)])
            taken[name] = taken.get(name, 0) + 1
            hours -= sizes[name]
            call_up(name)
        else:
            passed_over = True
    most_carried = max(sizes.values()) if passed_over or in_question else 0
    team.carried_hours = min(hours, most_carried)
    return chosen


def _window(scheduler: ORScheduler, day: int, team: _TeamList) -> _Window:
    """Return the team's candidates. They stay the same while one day is being booked."""
    if team.window_of != (scheduler.model.day, day):
        slots = scheduler.model.calendar[day].slots
        of_the_day = sum(slots.get(name, 0) for name in team.sizes)
        count = max(round(team.joining_a_week), 2 * of_the_day, 2)
        line = sorted(turn for name in team.sizes for turn in map(BY_TURN, islice(scheduler.waiting[name], count)))
        line = line[:count]
        team.window = _Window(line[len(line) // 2][0] - _WEEK, line[-1]) if line else _Window(0, (0, 0))
        team.window_of = scheduler.model.day, day
    return team.window
