"""What each simulated day offers: capacities, slots and sessions, after any changes."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np

from abm.world.demand import date_of
from abm.world.timetable import Closures, Offer, OpenSession, Timetable
from abm.world.turnout import Turnout
from planning.basics.arrays import GOLDEN_SHARE, TOLERANCE, Floats
from planning.basics.memory import remembered
from planning.hospital.changes import Change
from planning.hospital.demand import emergency_operations, use_profile
from planning.hospital.description import Hospital, Resource
from planning.hospital.fields import on_day
from planning.records.census import Waiting

HORIZON = 7  # days over which an admission is tested, today included
Cells = tuple[float, ...]  # for each day of the horizon, for each resource
_MOST_DAYS_REMEMBERED = 200


@dataclass(frozen=True, eq=False, slots=True)
class Day:
    weekday: int  # 0 is Monday
    slots: Mapping[str, int]  # only the categories that have any
    night_hours: float
    capacity: Cells
    binding: Cells  # the same, but endless where a capacity turns nobody away
    reserve: Cells  # what electives must leave: a ward's `kept_free`, or else the expected use by day emergencies
    sessions: tuple[OpenSession, ...]
    closed: Closures
    dropped: tuple[OpenSession, ...] = ()  # sessions of the timetable that are not held

    def without_closed_sessions(self) -> "Day":
        return replace(self, closed=Closures())


class _Changed(NamedTuple):
    """One day by itself, after its changes."""

    changes: list[Change]
    capacity: list[float]  # by resource
    offer: Offer
    is_unusual: bool


class _Intervention(NamedTuple):
    """Beds that were opened or closed during the run."""

    resource: str
    amount: int
    first: int
    last: float


class Calendar:
    """Day 1 is a Monday and the first day of the plan. Warm-up days come before it."""

    def __init__(
        self,
        hospital: Hospital,
        first_monday: date | None,
        timetable: Timetable,
        turnout: Turnout | None,
        *,
        guesses_bind: bool,
        whole_beds: bool,
    ) -> None:
        self.hospital = hospital
        self.first_monday = first_monday
        self._timetables = [(-math.inf, timetable)]  # each with its first day
        self._turnout = turnout
        self._cycle = hospital.cycle_days
        self._resources = hospital.resources
        self._reserve = _expected_emergencies(hospital)
        names = [resource.name for resource in self._resources]
        self._kept_free = {names.index(w.name): w.kept_free for w in hospital.wards if w.kept_free is not None}
        guessed = {names[r] for r, resource in enumerate(self._resources) if resource.guessed}
        self._not_binding = set() if guesses_bind else guessed - {names[r] for r in self._kept_free}
        self._in_whole_beds = [whole_beds and resource.kind == "beds" for resource in self._resources]
        self._interventions: list[_Intervention] = []
        self._changed: dict[int, _Changed] = {}
        self._turned_out: dict[int, Day] = {}
        self._has_unusual_days = hospital.has_dates
        self.usual = self._usual_days()

    def __getitem__(self, day: int) -> Day:
        if self._turnout is None:
            return self._as_planned(day)
        if day not in self._turned_out:
            _forget_old_days(self._turned_out)
            self._turned_out[day] = _after(self._turnout, day, self._as_planned(day))
        return self._turned_out[day]

    def date(self, day: int) -> date | None:
        return self.first_monday + timedelta(day - 1) if self.first_monday else None

    def intervene(self, resource: str, amount: int, first: int, last: float) -> None:
        """Add to a resource, or take from it, from one day to another."""
        self._interventions.append(_Intervention(resource, amount, first, last))
        self._changed.clear()
        self._turned_out.clear()
        self._has_unusual_days = True
        if amount < 0 and resource in self._not_binding:  # closing beds would mean nothing otherwise
            self._not_binding.remove(resource)
            self.usual = [replace(day, binding=self._binding(day.capacity)) for day in self.usual]

    def know_bookings(self, bookings: Mapping[int, list[Waiting]]) -> None:
        """Take note of the patients who have been promised each day."""
        if self._turnout:
            self._turnout.bookings = bookings
            self._turned_out.clear()

    def follow_from(self, first: int, timetable: Timetable) -> None:
        """Put another timetable in place from a day onwards."""
        self._timetables = [*(entry for entry in self._timetables if entry[0] < first), (first, timetable)]
        self._has_unusual_days = True
        self.usual = self._usual_days()
        self._turned_out.clear()

    def __getstate__(self) -> dict[str, Any]:
        """Days are worked out again when they are asked for."""
        return vars(self) | {"_changed": {}, "_turned_out": {}}

    def most_added(self) -> list[float]:
        """Return for each resource the most by which any day's capacity can exceed the usual."""
        amounts = [named for change in self.hospital.changes for named in change.capacity.items()]
        amounts += [(made.resource, made.amount) for made in self._interventions]
        added = {resource.name: 0.0 for resource in self._resources}
        for name, amount in amounts:
            added[name] += max(amount, 0)
        return list(added.values())

    def _usual_days(self) -> list[Day]:
        """Return a cycle under the latest timetable, without dated changes and interventions."""
        plain = copy.copy(self)
        plain._timetables, plain._interventions, plain._changed = [(-math.inf, self._timetables[-1][1])], [], {}
        plain._has_unusual_days = False
        self._changed.clear()
        return [plain._describe(day) for day in range(1, self._cycle + 1)]

    def _as_planned(self, day: int) -> Day:
        if self._has_unusual_days and any(self._after_changes(day + ahead).is_unusual for ahead in range(HORIZON)):
            return self._describe(day)
        return self.usual[(day - 1) % self._cycle]

    def _describe(self, day: int) -> Day:
        position, today = (day - 1) % self._cycle, self._after_changes(day)
        reserve = self._reserve[position] * math.prod(change.emergency_factor for change in today.changes)
        reserve[self._in_whole_beds] = np.floor(reserve[self._in_whole_beds] + TOLERANCE)
        for r, beds in self._kept_free.items():  # a fraction of a bed is kept on that share of the days
            reserve[r] = math.floor(beds + (position + 0.5) * GOLDEN_SHARE % 1)
        week = tuple(amount for ahead in range(HORIZON) for amount in self._after_changes(day + ahead).capacity)
        return Day(
            weekday=position % 7,
            slots=today.offer.slots,
            night_hours=on_day(self.hospital.theatre.night_hours, position),
            capacity=week,
            binding=self._binding(week),
            reserve=tuple(reserve.T.ravel().tolist()),
            sessions=today.offer.sessions,
            closed=today.offer.closed,
        )

    def _after_changes(self, day: int) -> _Changed:
        if day not in self._changed:
            _forget_old_days(self._changed)
            changes = self._changes_on(day)
            interventions = [made for made in self._interventions if made.first <= day <= made.last]
            hours, *of_wards = (_capacity(resource, day, changes, interventions) for resource in self._resources)
            timetable = [timetable for first, timetable in self._timetables if first <= day][-1]
            offer = timetable.offer((day - 1) % self._cycle, changes, hours)
            is_outdated = day < self._timetables[-1][0]
            is_unusual = is_outdated or bool(interventions) or any(change.start for change in changes)
            self._changed[day] = _Changed(changes, [offer.hours, *of_wards], offer, is_unusual)
        return self._changed[day]

    def _changes_on(self, day: int) -> list[Change]:
        changes = self.hospital.changes_on(date_of(day, self.first_monday))
        return changes if self._has_unusual_days else [change for change in changes if not change.start]

    def _binding(self, capacity: Cells) -> Cells:
        cells = zip(self._resources * HORIZON, capacity, strict=True)
        return tuple(math.inf if resource.name in self._not_binding else amount for resource, amount in cells)


def _capacity(resource: Resource, day: int, changes: list[Change], interventions: list[_Intervention]) -> float:
    added = sum(change.capacity.get(resource.name, 0) for change in changes)
    added += sum(made.amount for made in interventions if made.resource == resource.name)
    return float(max(on_day(resource.capacity, day - 1) + added, 0))


def _after(turnout: Turnout, day: int, planned: Day) -> Day:
    if not (planned.slots or planned.sessions):
        return planned
    hours, *other_cells = planned.capacity
    offer = turnout.of(day, Offer(hours, planned.slots, planned.sessions, planned.closed))
    return replace(
        planned,
        slots=offer.slots,
        sessions=offer.sessions,
        closed=offer.closed,
        dropped=offer.dropped,
        capacity=(offer.hours, *other_cells),
    )


def _forget_old_days(known: dict[int, Day] | dict[int, _Changed]) -> None:
    if len(known) > _MOST_DAYS_REMEMBERED:
        known.clear()


@remembered
def _expected_emergencies(hospital: Hospital) -> list[Floats]:
    """Return for each day of the cycle the use by its day shift's emergencies as [resource, day from then]."""
    profiles = np.array([use_profile(hospital, category.for_emergencies, HORIZON) for category in hospital.categories])
    return [(profiles * rates[:, None, None]).sum(axis=0) for rates in emergency_operations(hospital)[1].T]
