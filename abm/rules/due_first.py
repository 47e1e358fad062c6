"""Booking as most offices do it: each team's time goes to whichever of its patients are due first."""

import heapq
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

from abm.agents.patient import Patient
from abm.agents.scheduler import ORScheduler
from abm.rules.booking import BookingRule

_WEEK = 7
_LISTS_CARRIED = 4
_PRESSING, _HAS_A_SLOT, _ANY_OTHER = range(3)
Turn = tuple[float, int]


class _Window(NamedTuple):
    """The front of a team's list."""

    pressing_until: float  # the rank up to which a patient is pressing
    last: Turn  # of the last candidate


_NO_CANDIDATES = _Window(0, (0, 0))


@dataclass(eq=False)
class _TeamList:
    """What the rule knows of one team's list, or of a surgeon's own."""

    sizes: dict[str, float] = field(default_factory=dict)  # of a case of each category
    joining_a_week: float = 0
    carried_hours: float = 0  # that its last list left over
    is_a_surgeons: bool = False
    window: _Window = _NO_CANDIDATES
    window_of: tuple[int, int] | None = None  # today, and the day that is being booked


class DueFirst(BookingRule):
    """The team's next week of patients are candidates, and the slots' hours are filled from them.

    First come those who are due over a week before the middle one, then those for whom there is a slot, so that the
    plan's mix is kept where it can be, and then the rest. Hours that are left over go to the team's next list.
    """

    def __init__(self) -> None:
        self._team_of: dict[str, _TeamList] = {}  # by category
        self._own_lists: dict[tuple[_TeamList, str], _TeamList] = {}

    def book(self, scheduler: ORScheduler, day: int, slots: Mapping[str, int]) -> list[Patient]:
        if not self._team_of:
            self._learn_the_teams(scheduler)
        by_team: dict[_TeamList, dict[str, int]] = defaultdict(dict)
        for name, count in slots.items():
            by_team[self._list_for(scheduler, name)][name] = count
        return [patient for team, own in by_team.items() for patient in _filled(scheduler, day, team, own)]

    def _list_for(self, scheduler: ORScheduler, category: str) -> _TeamList:
        team, surgeon = self._team_of[category], scheduler.filling and scheduler.filling.surgeon
        if not surgeon:
            return team
        if (team, surgeon) not in self._own_lists:
            hospital = scheduler.model.hospital
            joining = hospital.surgeon(surgeon).new_patients * _WEEK / hospital.cycle_days
            self._own_lists[team, surgeon] = _TeamList(team.sizes, joining, is_a_surgeons=True)
        return self._own_lists[team, surgeon]

    def _learn_the_teams(self, scheduler: ORScheduler) -> None:
        hospital = scheduler.model.hospital
        teams: dict[str, _TeamList] = defaultdict(_TeamList)
        for category in hospital.categories:
            team = self._team_of[category.name] = teams[category.team_name]
            team.sizes[category.name] = scheduler.hours_for(category.name) or 1.0
            team.joining_a_week += category.electives_per_cycle * _WEEK / hospital.cycle_days


def _filled(scheduler: ORScheduler, day: int, team: _TeamList, slots: dict[str, int]) -> list[Patient]:
    """Choose patients for the hours of these slots. Only the first in each category's line is ever in question."""
    window, sizes = _window(scheduler, day, team), team.sizes
    planned_hours = sum(sizes[name] * count for name, count in slots.items())
    hours = planned_hours + team.carried_hours + 1e-6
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
    if team.is_a_surgeons:  # a short list often runs dry, and the slots are only the mean of such weeks and full ones
        team.carried_hours = min(hours, _LISTS_CARRIED * planned_hours)
    else:
        team.carried_hours = min(hours, max(sizes.values()) if passed_over or in_question else 0)
    return chosen


def _window(scheduler: ORScheduler, day: int, team: _TeamList) -> _Window:
    """Return the team's candidates. They stay the same while one day is being booked."""
    if team.window_of != (scheduler.model.day, day):
        space = scheduler.filling
        slots = space.slots if space and space.surgeon else scheduler.slots_on(day)
        of_the_day = sum(slots.get(name, 0) for name in team.sizes)
        count = max(round(team.joining_a_week), 2 * of_the_day, 2)
        in_turn = heapq.merge(*(map(attrgetter("turn"), scheduler.waiting[name]) for name in team.sizes))
        line = list(islice(in_turn, count))
        team.window = _Window(line[len(line) // 2][0] - _WEEK, line[-1]) if line else _NO_CANDIDATES
        team.window_of = scheduler.model.day, day
    return team.window
