"""A tactical plan: how many electives of each category are operated on each day of the cycle."""

import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from planning.basics.arrays import Ints
from planning.basics.errors import InputError, whole_number
from planning.basics.limits import MAX_PATIENTS_PER_CYCLE
from planning.basics.memory import remembered
from planning.basics.names import hint
from planning.basics.notebook import shown_as
from planning.hospital.categories import Category
from planning.hospital.description import Hospital
from planning.hospital.fields import WEEKDAYS, FrozenDict
from planning.planner.layout import (
    PlannedSession,
    day_in_words,
    exchange_in_words,
    on_blocks,
    packed,
    packed_evenly,
    session_problems,
    week_of,
    weekday_of,
)


class Swap(NamedTuple):
    """Two weekly sessions, as they were before their teams changed places, and what that bought."""

    first: PlannedSession
    second: PlannedSession
    objective: float  # after it
    gain: float  # in the objective
    beds: float  # the change in expected beds on the wards' fullest weekdays


class PlanEffect(NamedTuple):
    """What a schedule changes. Beds are the change in expected beds on the wards' fullest weekdays."""

    swaps: tuple[str, ...] = ()  # as sentences
    beds_by_swaps: float | None = None  # under today's booking; None if that is not known
    beds_by_mix: float | None = None  # the further change; None if the mix is kept
    new_rules: tuple[str, ...] = ()  # a sentence for each list whose limits change with the mix


class Missing(NamedTuple):
    """What a team would need in each cycle for all its slots to fit."""

    team: str
    slots: int
    hours: float
    sessions: int


@dataclass(frozen=True, repr=False)
class Plan:
    """`slots[category][t]` is the paper's X for day t + 1. Only the planner's plans have an objective.

    For a hospital with sessions, `sessions` says who holds each and which slots it has. The planner also gives the
    `swaps` that it made, in order, their `effect`, and what is `missing` for the demand to fit.
    """

    slots: Mapping[str, Sequence[int]]
    objective: float | None = None
    bound: float | None = None
    sessions: Sequence[PlannedSession] = ()
    swaps: Sequence[Swap] = ()
    missing: Sequence[Missing] = ()
    effect: PlanEffect | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.slots, Mapping):
            raise InputError("A Plan takes each category's slots by day, as a dict. To read a file, use load_plan.")
        slots = {
            name: tuple(whole_number(f'Day {t} of "{name}"', count) for t, count in enumerate(row, 1))
            for name, row in self.slots.items()
        }
        object.__setattr__(self, "slots", FrozenDict(slots))
        for name in ("sessions", "swaps", "missing"):
            object.__setattr__(self, name, tuple(getattr(self, name)))

    @classmethod
    def of(cls, hospital: Hospital, counts: Ints, objective: float | None = None, bound: float | None = None) -> Self:
        """Make a plan from counts as [category, day]."""
        names = [category.name for category in hospital.categories]
        return cls(dict(zip(names, counts.tolist(), strict=True)), objective, bound)

    @classmethod
    def current(cls, hospital: Hospital) -> Self:
        """Return the plan that the hospital follows now."""
        if not hospital.has_current_plan:
            raise InputError(
                f"{hospital.name} has no current plan. `theatreflow fit` writes one, as each category's current_slots."
            )
        plan = _current_plan(hospital)
        return cls(plan.slots, sessions=plan.sessions)

    @classmethod
    def of_sessions(cls, sessions: Sequence[PlannedSession], categories: Iterable[str], cycle_days: int) -> Self:
        """Make a plan from its sessions, by adding up each day's lists."""
        slots = {name: [0] * cycle_days for name in categories}
        for session in sessions:
            for name, count in session.slots.items():
                slots.setdefault(name, [0] * cycle_days)[session.day - 1] += count
        return cls(slots, sessions=sessions)

    def laid_out(self, hospital: Hospital) -> Self:
        """Return this plan with one entry in `sessions` for each of the hospital's elective sessions."""
        last_layout = _last_layout(self)
        if not hospital.day_shift.teams or last_layout.hospital() is hospital:
            return self
        self._check(hospital)
        sessions = on_blocks(hospital, self.sessions).matched if self.sessions else packed(hospital, self.slots)
        if tuple(sessions) != self.sessions:
            return replace(self, sessions=sessions)
        last_layout.hospital = weakref.ref(hospital)
        return self

    def __repr__(self) -> str:
        days = max(map(len, self.slots.values()), default=0)
        sessions = f" and {len(self.sessions)} sessions" if self.sessions else ""
        return f"<Plan of {sum(map(sum, self.slots.values())):,} slots{sessions} in {days} days, {self.status}>"

    def _repr_html_(self) -> str:
        if not self.sessions:
            return shown_as(self, [{"category": name, **dict(enumerate(row, 1))} for name, row in self.slots.items()])
        rooms: dict[tuple[int, str], dict[str, str]] = {}
        for session in self.sessions:
            cells = rooms.setdefault((week_of(session.day) + 1, session.room), {})
            weekday = WEEKDAYS[weekday_of(session.day)]
            text = f"{session.holder if session.team else 'Free'} ({sum(session.slots.values())})"
            cells[weekday] = f"{cells[weekday]} / {text}" if weekday in cells else text
        return shown_as(self, [{"week": week, "room": room, **cells} for (week, room), cells in rooms.items()])

    @property
    def gap(self) -> float | None:
        """Return the share of the objective that a better plan could save at most."""
        if self.objective is None or self.bound is None:
            return None
        difference = self.objective - self.bound
        return difference / self.objective if difference > 2e-6 else 0.0  # HiGHS's own tolerance is 1e-6

    @property
    def status(self) -> str:
        """Return "optimal" when proven, "feasible" when not, and "given" when it did not come from the planner."""
        if self.gap is None:
            return "given"
        return "feasible" if self.gap else "optimal"

    def swaps_in_words(self) -> list[str]:
        """Return a sentence for each swap."""
        if self.effect:
            return list(self.effect.swaps)
        return [exchange_in_words(swap.first, swap.second) for swap in self.swaps]

    def counts(self, hospital: Hospital) -> Ints:
        """Return the slots as [category, day], after checking that the hospital can carry them out."""
        if _last_layout(self).hospital() is not hospital:
            self._check(hospital)
        nothing = [0] * hospital.cycle_days
        return np.array([self.slots.get(category.name, nothing) for category in hospital.categories], dtype=np.int64)

    def _check(self, hospital: Hospital) -> None:
        if problems := self.problems(hospital):
            raise InputError(*(f"Plan: {cause}" for _, cause in problems))

    def problems(self, hospital: Hospital) -> list[tuple[str, str]]:
        """Return each way in which the plan does not suit the hospital, after the category that it concerns."""
        names = [category.name for category in hospital.categories]
        found = [(name, f'unknown category "{name}". {hint(name, names)}') for name in self.slots if name not in names]
        for category in hospital.categories:
            row = self.slots.get(category.name, [0] * hospital.cycle_days)
            found += [(category.name, cause) for cause in _row_problems(hospital, category, row)]
        if found or not hospital.day_shift.teams:
            return found
        if self.sessions:
            return [("", cause) for _, cause in session_problems(hospital, self.sessions)]
        return list(self._slots_without_session(hospital))

    def _slots_without_session(self, hospital: Hospital) -> Iterator[tuple[str, str]]:
        """Yield a problem for each day on which a category has slots and its team can have no session."""
        laid_out = Plan.of_sessions(packed_evenly(hospital, self.slots), self.slots, hospital.cycle_days).slots
        for name, row in self.slots.items():
            team = hospital.category(name).team_name
            for day, count in enumerate(row, 1):
                if count > laid_out[name][day - 1]:
                    yield name, f'"{name}" has {count} on {day_in_words(day)}, when "{team}" has no session.'

    def moved(self, category: str, origin: int, destination: int) -> "Plan":
        """Return this plan with one slot moved between two days, counted from 1."""
        row = list(self.slots[category])
        if not (1 <= origin <= len(row) and 1 <= destination <= len(row)):
            raise InputError(f"Days run from 1 to {len(row)}.")
        if not row[origin - 1]:
            raise InputError(f'"{category}" has no slot on day {origin}.')
        row[origin - 1] -= 1
        row[destination - 1] += 1
        return Plan({**self.slots, category: row})

    def content(self) -> str:
        """Return all that a simulation depends on, as text."""
        slots = sorted(self.slots.items())
        return repr([slots, *self.sessions] if self.sessions else slots)


def _row_problems(hospital: Hospital, category: Category, row: Sequence[int]) -> Iterator[str]:
    """Yield each way in which one category's slots break its limits."""
    name = category.name
    if len(row) != hospital.cycle_days:
        yield f'"{name}" has {len(row)} days, and the cycle has {hospital.cycle_days}.'
        return
    if sum(row) > MAX_PATIENTS_PER_CYCLE:
        yield f'"{name}" has over {MAX_PATIENTS_PER_CYCLE} slots, which is the limit.'
    for day, (count, most) in enumerate(zip(row, hospital.most_slots(category), strict=True), 1):
        where = f'"{name}" has {count} on {day_in_words(day)}'
        if count > most and not hospital.open_days[day - 1]:
            yield f"{where}, which is not an operating day. Move them."
        elif count > most:
            yield f"{where}, where its weekdays and max_per_day allow {most}."
        elif count < (fixed := category.fixed_slots.count(day)):
            yield f"{where}, where its fixed_slots ask for {fixed}."


@dataclass
class _LastLayout:
    hospital: Callable[[], Hospital | None]  # a weak reference


@remembered
def _last_layout(plan: Plan) -> _LastLayout:
    """Remember for which hospital a plan is laid out. Finding out takes a while, and a study asks at every run."""
    return _LastLayout(hospital=lambda: None)


@remembered
def _current_plan(hospital: Hospital) -> Plan:
    """Dealing a large hospital's slots among its sessions takes seconds, and every model of a batch asks for it."""
    slots = np.array([hospital.daily(category.current_slots or (0,)) for category in hospital.categories])
    return Plan.of(hospital, slots).laid_out(hospital.before)


class PlanningInterrupted(KeyboardInterrupt):
    """Ctrl-C during planning. `plan` is the best one found until then."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self.plan = plan

    def __str__(self) -> str:
        return "Planning was stopped early; the best plan so far is this exception's .plan."
