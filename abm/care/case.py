"""What the hospital has on record of one patient. Lists, theatres and the projection need no more of them."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar, TypeVar

from abm.care.courses import Spell
from abm.care.overrun import Refusal
from abm.care.read_only import read_only
from abm.care.site import Site
from abm.care.stay_changes import days_by_ward
from abm.measuring.events import Event, Particulars, PatientRow, StillWaiting
from abm.world.fates import Fate
from abm.world.timetable import OpenSession
from planning.hospital.categories import Category

NOT_OPERATED = ("waiting", "booked", "preop")
GONE = ("discharged", "diverted", "left")
Standing = TypeVar("Standing", bound=StillWaiting)
_FOLLOWS = "It follows from what happens to the patient."


class Case:
    """`state` is "waiting", "booked", "preop" (in a bed already), "recovering", "discharged", "diverted" or "left"."""

    model: Site
    unique_id: int
    recorded: ClassVar[Sequence[str]] = ()  # a subclass's own attributes that become columns of patient_table()

    key: str = read_only("key", "It names the same person in every run with this seed.")
    category: Category = read_only("category", "Set the patient's stay and operation_hours.")
    emergency: bool = read_only("emergency", "Call become_emergency().")
    state: str = read_only("state", "Call leave_list(), discharge() or another of the patient's methods.")
    ward: Any = read_only("ward", "Call transfer(ward, days).")
    arrival_day: int = read_only("arrival_day", _FOLLOWS)
    booked_day: int | None = read_only("booked_day", "Call the scheduler's give_date(patient, day).")
    operation_day: int | None = read_only("operation_day", _FOLLOWS)

    # Most patients keep these values, so they are not set one by one.
    _priority: str | None = None
    _due_day: int | None = None
    surgeon: str | None = None  # on whose own list they are
    referral_day: int | None = None  # where the clock began before the listing
    leaving_day: float = math.inf  # when they will give up waiting
    missed = 0  # bookings lost on the day for their own reasons
    called_off = 0  # bookings that the hospital cancelled for neither beds nor time
    cancelled_on: int | None = None  # the first time
    session: int | None = None  # which of the booked day's sessions
    place: OpenSession | None = None  # that session, or the one that operated
    urgent_since: int | None = None  # if they became an emergency while they waited
    readmissions = 0
    belongs_in: str | None = None  # the full ward that they wait for, or were sent away from
    days_blocked = 0  # nights so far of waiting for it

    def _open_record(self, key: str, category: Category, stay: tuple[int, ...], emergency: bool, fate: Fate) -> None:
        self._key, self._category, self._emergency, self.fate = key, category, emergency, fate
        self.category_name = category.name
        self.is_listed = not emergency  # whether they still wait for a planned operation
        self._state = "waiting"
        self._arrival_day = self.model.day
        self._booked_day: int | None = None
        self._operation_day: int | None = None
        self._ward: Any = None
        self.operation_hours = category.operation_hours
        self.cancellations = 0
        self.rank = self.turn = (0.0, 0)  # by the booking rule, and on the list, where a cancellation moves it up
        self.course = self.model.courses.of(category, stay)  # the stay as it stood at the operation
        self.spells = self.course.spells  # all of them, those that are over too
        self.spell: Spell | None = None  # the present one after the operation
        self.entry_day = 0  # the day on which it began
        self._spells_begun = 0

    @property
    def priority(self) -> str | None:
        return self._priority

    @property
    def due_day(self) -> int | None:
        return self._due_day

    @property
    def days_waited(self) -> int:
        return (self.model.day if self._operation_day is None else self._operation_day) - self._arrival_day

    @property
    def days_on_clock(self) -> int:
        """The days until today since the referral, or else since listing."""
        return self.model.day - (self._arrival_day if self.referral_day is None else self.referral_day)

    @property
    def hours_in_room(self) -> float:
        """The true duration. The scheduler knows only `operation_hours`, which is the mean."""
        return self.operation_hours * self.fate.pace

    @property
    def has_gone(self) -> bool:
        return self._state in GONE

    @property
    def spells_to_go(self) -> Sequence[Spell]:
        """The present spell and those after it."""
        return self.spells[self._spells_begun - 1 :]

    # Dates

    def book(self, day: int, note: str | None = None) -> None:
        self._state, self._booked_day = "booked", day
        if self.model.log.decisions:
            self.report("booked", for_day=day, note=note)

    def lose_date(self, action: str, reason: Refusal | None = None) -> None:
        """Go back to waiting: "cancelled", "missed", "declined", or "postponed" for somebody or something else."""
        if action == "missed":
            self.missed += 1
        elif action == "cancelled":
            self.cancellations += 1
            if self.cancelled_on is None:
                self.cancelled_on = self.model.day
        self.report(action, *(reason or ()))
        self.drop_date()

    def drop_date(self) -> None:
        self._leave_bed()
        self._state, self._booked_day, self.session, self.place = "waiting", None, None, None
        if self.leaving_day <= self.model.day:
            self.model.alarms.on[self.model.day + 1].append(self)

    def _leave_bed(self) -> None:
        if self._ward is not None:
            del self._ward.patients[self]
            self._ward = self.spell = None
            if self.belongs_in:
                self.belongs_in, self.days_blocked = None, 0

    # As the plain records that measuring reads

    def report(
        self,
        action: str,
        resource: str | None = None,
        for_day: int | None = None,
        projected: float | None = None,
        limit: float | None = None,
        note: str | None = None,
    ) -> None:
        model = self.model
        event = Event(
            model.day,
            model.shift,
            self.unique_id,
            self.category_name,
            "emergency" if self._emergency else "elective",
            action,
            resource,
            for_day,
            projected,
            limit,
            note,
            self.days_waited,
            self._particulars() if model.log.decisions else None,
        )
        model.log.report(event)

    def standing(self, kind: type[Standing], refused_by: str | None = None) -> Standing:
        """Return how the patient stands against the standards for waiting, as of today."""
        today = self.model.day
        return kind(
            category=self.category_name,
            days=today - self._arrival_day,
            cancellations=self.cancellations,
            refused_by=refused_by,
            priority=self._priority,
            overdue=self._due_day is not None and today > self._due_day,
            days_on_clock=self.days_on_clock,
            days_since_cancelled=0 if self.cancelled_on is None else today - self.cancelled_on,
        )

    def row(self) -> PatientRow:
        return PatientRow(
            patient=self.unique_id,
            category=self.category_name,
            urgency="emergency" if self._emergency else "elective",
            state=self._state,
            arrival_day=self._arrival_day,
            booked_day=self._booked_day,
            operation_day=self._operation_day,
            departure_day=self.model.day if self.has_gone else None,
            days_waited=None if self._emergency else self.days_waited,
            cancellations=self.cancellations,
            operation_hours=self.operation_hours,
            more=self._further_columns(),
        )

    def _particulars(self) -> Particulars:
        room, surgeon = (self.place.room, self.place.surgeon) if self.place else (None, None)
        return Particulars(self._key, self._category.team, surgeon or self.surgeon, room, self._priority)

    def _further_columns(self) -> dict[str, Any]:
        days, hospital = days_by_ward(self.spells), self.model.hospital
        columns: dict[str, Any] = {f"days in: {ward.name}": days[ward.name] for ward in hospital.wards}
        if hospital.priorities:
            columns |= {"priority": self._priority, "due_day": self._due_day}
        if self.fate.pace != 1:
            columns["hours_in_room"] = None if self._operation_day is None else self.hours_in_room
        columns |= self._particulars()._asdict() | {"readmissions": self.readmissions}
        return columns | {name: getattr(self, name, None) for name in self.recorded}
