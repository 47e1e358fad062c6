"""The coming days' operating lists, and the room that is left in them."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from abm.care.case import Case
from abm.care.courses import Needs
from abm.care.projection import Projecting
from abm.world.calendar import Day
from abm.world.timetable import OpenSession
from planning.basics.limits import MAX_CAPACITY


class Seat(NamedTuple):
    """A booked patient's session, as a position among the day's, and the hour at which they should begin."""

    patient: Case
    session: int
    start: float


@dataclass(slots=True, eq=False)
class OperatingList:
    """One day's electives."""

    slots: Mapping[str, int]  # planned
    sessions: Sequence[OpenSession]  # empty for a pool of hours, as is `starts`
    patients: list[Case]  # in the order of deciding
    counts: dict[str, int]  # booked
    expected_use: Needs
    starts: Sequence[Seat]

    @classmethod
    def empty(cls, slots: Mapping[str, int], sessions: Sequence[OpenSession]) -> OperatingList:
        return cls(slots, sessions, [], {}, [], ())


@dataclass(slots=True)
class Space:
    """What a booking rule is asked to fill: a day of the pool, or one session."""

    day: int
    slots: Mapping[str, int]  # that the plan has for it
    of_the_day: Sequence[Case]  # booked for that day already
    inside: Sequence[Case]  # those of them who are in this space
    session: int | None = None  # its position among the day's
    team: str | None = None
    hours_left: float = math.inf
    surgeon: str | None = None  # if they operate only their own patients


class Gap(NamedTuple):
    """A slot that its patient gave up."""

    day: int
    session: int | None
    category: str


class Opening(NamedTuple):
    """Where a patient can come at short notice, and who must give way there."""

    day: int
    session: int | None
    displaces: Case | None


class Diary(ABC):
    """The bookings. A subclass says which spaces a day has, what fits in one, and in which order its list runs."""

    def __init__(self, model: Projecting) -> None:
        categories = model.hospital.categories
        self.booked: dict[int, OperatingList] = {}
        self.promised: dict[int, list[Case]] = {}  # for days that are not booked yet
        self.stranded: dict[int, list[Case]] = {}  # whose promised day has been closed
        self.gaps: list[Gap] = []
        self.sizes = {c.name: model.hospital.before.day_shift.taken_by(c.operation_hours) for c in categories}
        operating = {session.surgeon for session in model.plan.sessions}
        self.with_own_list = {s.name for s in model.hospital.surgeons if s.new_patients and s.name in operating}
        self._model = model
        self._limits = {c.name: c.weekly_limits for c in categories if min(c.weekly_limits) < MAX_CAPACITY}

    @abstractmethod
    def positions(self, coming: OperatingList, patient: Case | None = None) -> Sequence[int | None]:
        """Return the `session` of each space that the day has, or has for this patient."""

    @abstractmethod
    def space(self, day: int, coming: OperatingList, session: int | None, booked: Sequence[Case]) -> Space:
        """Return a space as it stands when these patients are booked for its day."""

    @abstractmethod
    def seat(self, day: int, offered: Day, promised: Sequence[Case], booked: Sequence[Case] = ()) -> list[Case]:
        """Give a space to each patient who was promised this day, beside any who are `booked`.

        Return those whose space has been closed.
        """

    @abstractmethod
    def has_time_for(self, offered: Day, patient: Case) -> bool:
        """Return whether the day has any elective time that this patient could use."""

    @abstractmethod
    def hours_saved(self, space: Space) -> float:
        """Return by how much a what-if ends this list sooner than the booking office expects."""

    @abstractmethod
    def fits(self, space: Space, name: str, taken: Mapping[str, int]) -> bool:
        """Return whether the space has the time for one more of a category, after those `taken`."""

    @abstractmethod
    def has_room_again(self, coming: OperatingList) -> bool:
        """Return whether a slot that was given up on this day may be offered to somebody else."""

    @abstractmethod
    def _put_in_order(self, coming: OperatingList) -> None:
        """Sort the patients as they will be decided, and note any expected times."""

    @abstractmethod
    def _can_replace(self, patient: Case, other: Case, coming: OperatingList) -> bool:
        """Return whether `patient` could have the slot of `other`, who is of another category."""

    def allows(self, space: Space, name: str, taken: Mapping[str, int]) -> bool:
        """Return whether one more of a category fits, and keeps to its `weekdays` and `max_per_day`."""
        if not self.fits(space, name, taken):
            return False
        if name not in self._limits:
            return True
        already = sum(patient.category_name == name for patient in space.of_the_day)
        return already + taken.get(name, 0) < self._limits[name][(space.day - 1) % 7]

    def free_slots(self, space: Space) -> Mapping[str, int]:
        """Return the slots that the patients inside have left."""
        if not space.inside:
            return space.slots
        return Counter(space.slots) - Counter(patient.category_name for patient in space.inside)

    def write(self, day: int, coming: OperatingList, patients: list[Case]) -> None:
        """Make these the day's patients."""
        model, rewritten = self._model, day in self.booked
        patients = [patient for patient in patients if patient.is_listed]  # a rule may have taken some off
        counts: dict[str, int] = {}
        for patient in patients:
            if patient.session is not None:
                patient.place = coming.sessions[patient.session]
            name = patient.category_name
            counts[name] = count = counts.get(name, 0) + 1
            if patient.booked_day != day or not rewritten:
                patient.book(day, "own slot" if count <= coming.slots.get(name, 0) else "spare slot")
        written = OperatingList(coming.slots, coming.sessions, patients, counts, model.courses.booked(counts), ())
        self._put_in_order(written)
        self.booked[day] = written
        if rewritten:
            model.projection.outdate()
        else:
            model.projection.count_list(written.expected_use, day - model.day)

    def add(self, day: int, patients: Sequence[Case]) -> None:
        coming = self.booked[day]
        self.write(day, coming, [*coming.patients, *patients])

    def drop(self, patient: Case, day: int) -> None:
        coming = self.booked[day]
        self.write(day, coming, [other for other in coming.patients if other is not patient])

    def opening_for(self, patient: Case, barred: Collection[int] = ()) -> Opening | None:
        """Return the best that a day which is booked already can offer a patient who is due soon.

        Being in time counts most, then disturbing nobody, and then that whoever gives way is due as late as possible.
        """

        def drawbacks(opening: Opening) -> tuple[int, float, int]:
            days_late = max(opening.day - (patient.due_day or 0), 0)
            other_is_due = opening.displaces.rank[0] if opening.displaces else math.inf
            return days_late, -other_is_due, opening.day

        later_days = [day for day in self.booked if day > self._model.day and day not in barred]
        openings = [opening for day in later_days for opening in self._openings_on(day, patient)]
        return min(openings, key=drawbacks, default=None)

    def _openings_on(self, day: int, patient: Case) -> Iterator[Opening]:
        coming = self.booked[day]
        for session in self.positions(coming, patient):
            space = self.space(day, coming, session, coming.patients)
            if len(space.inside) < sum(space.slots.values()) and patient.category_name in self.free_slots(space):
                yield Opening(day, session, displaces=None)
            for other in space.inside:
                if self._gives_way(other, patient, coming):
                    yield Opening(day, session, displaces=other)

    def _gives_way(self, other: Case, patient: Case, coming: OperatingList) -> bool:
        """Nobody does who is in a bed already, is due sooner or has been cancelled before."""
        if other.state != "booked" or other.rank <= patient.rank or other.cancellations:
            return False
        return other.category is patient.category or self._can_replace(patient, other, coming)


class PoolDiary(Diary):
    """As in the paper, a day is one space, and a slot takes any one patient, however long the operation."""

    def __init__(self, model: Projecting) -> None:
        super().__init__(model)
        self._order = {name: position for position, name in enumerate(self.sizes)}

    def positions(self, coming: OperatingList, patient: Case | None = None) -> Sequence[int | None]:
        return (None,)

    def space(self, day: int, coming: OperatingList, session: int | None, booked: Sequence[Case]) -> Space:
        return Space(day, coming.slots, booked, booked)

    def seat(self, day: int, offered: Day, promised: Sequence[Case], booked: Sequence[Case] = ()) -> list[Case]:
        return [patient for patient in promised if patient.category.team_name in offered.closed.teams]

    def has_time_for(self, offered: Day, patient: Case) -> bool:
        is_operating_day = bool(offered.slots) or any(self._model.hospital.open_days[offered.weekday :: 7])
        return is_operating_day and not offered.closed.teams

    def hours_saved(self, space: Space) -> float:
        return 0

    def fits(self, space: Space, name: str, taken: Mapping[str, int]) -> bool:
        return True

    def has_room_again(self, coming: OperatingList) -> bool:
        return len(coming.patients) < sum(coming.slots.values())

    def _put_in_order(self, coming: OperatingList) -> None:
        """Step 5: the category with the fewest bookings is decided first."""
        counts, order = coming.counts, self._order
        if len(counts) > 1:
            coming.patients.sort(key=lambda patient: (counts[patient.category_name], order[patient.category_name]))

    def _can_replace(self, patient: Case, other: Case, coming: OperatingList) -> bool:
        return False
