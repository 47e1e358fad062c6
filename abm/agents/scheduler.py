"""The OR scheduler agent: it takes the decisions of the paper's Appendix A, and has the office book the days."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import mesa

from abm.agents.patient import Patient, Surroundings
from abm.booking.diary import OperatingList, Space
from abm.booking.office import Booking, BookingOffice
from abm.care.overrun import Refusal
from abm.care.read_only import read_only
from abm.measuring.events import BookingCancelled, ListDecided, StillWaiting
from abm.theatre.kinds import kind_of
from abm.theatre.theatre import Theatre
from planning.basics.arrays import TOLERANCE
from planning.basics.errors import InputError
from planning.basics.notebook import shown_as
from planning.planner.plan import Plan

_BY_METHODS = "Call give_date() or cancel(), or pass a booking rule."


class Admission(Protocol):
    """What the scheduler asks of an admission rule."""

    def order(self, scheduler: Any, patients: list[Patient]) -> list[Patient]: ...

    def refusal(self, scheduler: Any, patient: Patient) -> Refusal | None: ...


@dataclass
class _Deciding:
    """Today's list while it is being decided."""

    whole: OperatingList
    undecided: list[Patient]
    cancelled: list[str] = field(default_factory=list)  # a category for each patient
    missed: list[str] = field(default_factory=list)
    going_back: list[Patient] = field(default_factory=list)


class ORScheduler(mesa.Agent):
    """`waiting` has each category's list, front first. `booked` has each coming day's operating list.

    To change what it does, subclass this and pass the class to the model as `scheduler_class`.
    """

    model: Surroundings
    waiting: dict[str, list[Patient]] = read_only("waiting", _BY_METHODS)
    booked: dict[int, OperatingList] = read_only("booked", _BY_METHODS)
    plan: Plan = read_only("plan", "Call the model's set_plan(plan).")
    notice: int = read_only("notice", "It is the hospital's booking_notice_days.")

    def __init__(self, model: Surroundings, theatre: Theatre, booking_rule: Booking, admission_rule: Admission) -> None:
        super().__init__(model)
        self.theatre, self.admission_rule = theatre, admission_rule
        self.diary = kind_of(model.hospital).diary(model)
        self.office = BookingOffice(model, self.diary, booking_rule)
        self.decided: OperatingList | None = None  # of the last day shift
        self._booked, self._notice = self.diary.booked, self.office.notice
        nights_before = [len(chances) for c in model.hospital.categories for chances in c.before.values()]
        self._longest_preop = max(nights_before, default=0)
        self._deciding: _Deciding | None = None
        self._due: list[Patient] = []  # this shift's emergencies who are not yet decided
        self._expected: dict[tuple[int, str], list[Patient]] = {}  # later emergencies, by day and shift
        self._opened = self._closed = model.day, model.shift  # the last shift in which it began, and ended, its step

    def step(self) -> None:
        """At night, operate the emergencies. By day, decide and operate, and then book the days ahead."""
        model = self.model
        self._open_shift()
        if model.shift == "night":
            self._decide_emergencies()
        else:
            self._decide_electives()
            self._decide_emergencies()
            self.theatre.close_day()
            model.intake.list_electives()
            self.office.book_at_short_notice()
            self.office.book_ahead()
            self._call_in()
        self._closed = self._opened

    def refusal(self, patient: Patient) -> Refusal | None:
        """Return why an elective is cancelled or a day emergency diverted, or None to operate. It asks the rule."""
        return self.admission_rule.refusal(self, patient)

    def give_date(self, patient: Patient, day: int) -> None:
        """Book an elective for a day, in place of any other date, and even if the day is full."""
        self._require_elective(patient, "be given a date")
        earliest = self.model.day + (self._opened == (self.model.day, "day"))
        if day != int(day) or day < earliest:
            raise InputError(f"Patient {patient.unique_id} cannot be given day {day}: the first open is {earliest}.")
        if not self.diary.has_time_for(self.model.calendar[day], patient):
            raise InputError(f'Day {day} has no theatre time for an elective of "{patient.category_name}".')
        self.withdraw(patient)
        patient.drop_date()
        self.office.promise(patient, int(day))

    def cancel(self, patient: Patient, reason: str) -> None:
        """Call off an elective's operation, on the day or before it. The patient goes to the front of the list."""
        self._require_elective(patient, "be cancelled")
        if patient.booked_day is None:
            raise InputError(f"Patient {patient.unique_id} cannot be cancelled: this patient has no date.")
        refusal = reason if isinstance(reason, Refusal) else Refusal(note=str(reason))
        if self._deciding and patient in self._deciding.undecided:
            self._cancel_today(patient, refusal, self._deciding)
        else:
            self.office.bar(patient, patient.booked_day)
            self.withdraw(patient)
            self._cancel_ahead(patient, refusal)
            self.office.put_in_front([patient])

    # What rules may ask

    @property
    def filling(self) -> Space | None:
        """What the booking rule is being asked to fill, with its `slots`, `team`, `surgeon` and `hours_left`."""
        return self.office.filling

    def next_in_line(self, day: int, taken: Mapping[str, int]) -> list[Patient]:
        """Return each category's first patient after the `taken` ones, if it may have one more, the first due first."""
        return self.office.next_in_line(day, taken)

    def may_add(self, name: str, day: int, taken: Mapping[str, int]) -> bool:
        """Return whether a category's `weekdays` and `max_per_day`, and the session's team and time, allow one more."""
        return self.office.may_add(name, day, taken)

    def hours_for(self, name: str) -> float:
        """Return the theatre time that the office allows for a case of this category, with its turnover."""
        return self.diary.sizes[name]

    def slots_on(self, day: int, as_usual: bool = False) -> Mapping[str, int]:
        """Return the slots that a day has by category, after holidays and dropped sessions unless it is `as_usual`."""
        calendar = self.model.calendar
        return (calendar.usual[(day - 1) % len(calendar.usual)] if as_usual else calendar[day]).slots

    def capacity_from(self, day: int) -> list[tuple[float, ...]]:
        """Return for each of `hospital.resources` its capacity on this day and the next six."""
        cells, width = self.model.calendar[day].capacity, self.model.courses.width
        return [cells[resource::width] for resource in range(width)]

    def shortage(self, patient: Patient) -> Refusal | None:
        """Return which of the theatre and the wards has no room for the patient today, if any."""
        return self.theatre.refusal(patient) or self.model.projection.refusal(patient)

    def needs(self, patient: Patient) -> dict[int, float]:
        """Return what the patient would use, by the numbers that `room` takes. Number 0 is today's theatre hours."""
        return {0: patient.operation_hours, **dict(patient.course.tested)}

    def room(self, need: int) -> float:
        """Return how much of one resource on one day is still free for electives."""
        return self.model.projection.room(need, False) if need else self.theatre.free_hours(False) + TOLERANCE

    # What patients and the model ask

    @property
    def booking_rule(self) -> Booking:
        return self.office.rule

    @booking_rule.setter
    def booking_rule(self, rule: Booking) -> None:
        self.office.rule = rule

    @property
    def has_stepped(self) -> bool:
        return self._closed == (self.model.day, self.model.shift)

    def withdraw(self, patient: Patient) -> None:
        """Take a patient off whichever list has them."""
        if patient.emergency:
            self.model.projection.outdate()
        elif self._deciding and patient in self._deciding.undecided:
            self._deciding.undecided.remove(patient)
            self._deciding.missed.append(patient.category_name)
        elif self._deciding and patient in self._deciding.going_back:
            self._deciding.going_back.remove(patient)
        else:
            self.office.withdraw(patient)

    def take_date_back(self, patient: Patient) -> None:
        day = patient.booked_day or 0
        self.withdraw(patient)
        patient.lose_date("declined", Refusal(day=day))
        self.office.bar(patient, day)
        self.office.rejoin(patient)

    def expect(self, emergency: Patient) -> None:
        """Decide on an emergency as soon as may be."""
        day, shift = self.model.day, self.model.shift
        if self._opened == (day, shift):
            day, shift = (day, "day") if shift == "night" else (day + 1, "night")
        self._expected.setdefault((day, shift), []).append(emergency)

    def keep_waiting(self, emergency: Patient, ward: str | None, day: int, shift: str) -> None:
        """Give an emergency a bed until the shift of the operation."""
        emergency.book(day)
        if ward and not emergency.ward:
            emergency.take_preop_bed(ward)
        self._expected.setdefault((day, shift), []).append(emergency)
        self.model.projection.outdate()

    def emergencies_to_come(self) -> list[Patient]:
        return [patient for due in self._expected.values() for patient in due if not patient.has_gone]

    def list_lengths(self) -> dict[str, int]:
        return self.office.list_lengths()

    def everyone(self) -> list[Patient]:
        """Return the electives who are on a list, booked or set aside."""
        today = [*self._deciding.undecided, *self._deciding.going_back] if self._deciding else []
        return self.office.everyone() + today

    def still_waiting(self) -> list[StillWaiting]:
        set_aside = self.office.set_aside.patients
        return [patient.standing(StillWaiting, set_aside.get(patient)) for patient in self.everyone()]

    def __repr__(self) -> str:
        booked = sum(len(day.patients) for day in self.booked.values())
        return f"<{type(self).__name__}: {sum(self.list_lengths().values())} waiting, {booked} booked>"

    def _repr_html_(self) -> str:
        return shown_as(self, [{"category": name, "waiting": count} for name, count in self.list_lengths().items()])

    @property
    def _waiting(self) -> Any:
        return self.office.on_offer

    @property
    def _plan(self) -> Plan:
        return self.model.plan

    # Deciding on the day. Each part keeps what it has left to do, so that a fork can take up the work halfway.

    def _open_shift(self) -> None:
        model = self.model
        now = model.day, model.shift
        if self._opened == now:
            if self._closed == now:
                raise RuntimeError(
                    "The scheduler has already stepped in this shift. Call model.step(), which begins the next shift "
                    "and steps every agent in turn."
                )
            return
        self._opened = now
        if model.shift == "night":
            self.theatre.open_night()
            return
        self.theatre.open_day()
        self.decided = self._booked.pop(model.day, None)
        if self.decided:
            self._take_up(self.decided)

    def _take_up(self, today: OperatingList) -> None:
        model = self.model
        patients: list[Any] = today.patients.copy()
        model.projection.count_list(today.expected_use, days_ahead=0, sign=-1.0)
        model.projection.reserving = True
        for patient in self.diary.stranded.pop(model.day, ()):
            self._cancel_ahead(patient, Refusal(note="the session was closed"))
            self.office.rejoin(patient)
        deciding = self._deciding = _Deciding(today, undecided=patients.copy())
        in_order = self.admission_rule.order(self, patients)
        if in_order != deciding.undecided:
            if sorted(map(id, in_order)) != sorted(map(id, today.patients)):
                raise ValueError("An admission rule's order() must return each of today's patients exactly once.")
            deciding.undecided = [patient for patient in in_order if patient in deciding.undecided]

    def _decide_electives(self) -> None:
        """Steps 5 to 8: each of today's electives goes ahead, or returns to the front of the list."""
        deciding, model = self._deciding, self.model
        if deciding is None:
            return
        while deciding.undecided:
            self._decide_elective(deciding.undecided[0], deciding)
        self._deciding, model.projection.reserving = None, False
        self.office.put_in_front(deciding.going_back)
        today = deciding.whole
        model.log.report(ListDecided(model.day, today.slots, today.counts, deciding.cancelled, deciding.missed))

    def _decide_elective(self, patient: Patient, deciding: _Deciding) -> None:
        if patient.fate.misses > patient.missed:
            self.withdraw(patient)
            patient.lose_date("missed")
            deciding.going_back.append(patient)
        elif patient.fate.call_offs > patient.called_off:
            patient.called_off += 1
            self._cancel_today(patient, Refusal(note="for a reason other than beds or time"), deciding)
        else:
            refusal = self._checked_refusal(patient)
            if patient not in deciding.undecided:  # the rule has dealt with them itself
                return
            if refusal:
                self._cancel_today(patient, refusal, deciding)
            else:
                deciding.undecided.remove(patient)
                self.theatre.take(patient)
                patient.operate()

    def _cancel_today(self, patient: Patient, refusal: Refusal, deciding: _Deciding) -> None:
        deciding.undecided.remove(patient)
        deciding.cancelled.append(patient.category_name)
        self.theatre.note_cancellation(patient, refusal)
        patient.lose_date("cancelled", refusal)
        if not self.office.set_aside.takes(patient, refusal):
            deciding.going_back.append(patient)

    def _cancel_ahead(self, patient: Any, refusal: Refusal) -> None:
        self.model.log.report(BookingCancelled(self.model.day, patient.category_name))
        patient.lose_date("cancelled", refusal._replace(day=refusal.day or patient.booked_day))

    def _decide_emergencies(self) -> None:
        """Steps 1 to 3 and 9 to 13. Nobody is sent away at night, or after being admitted."""
        self._receive_emergencies()
        by_day = self.model.shift == "day"
        while self._due:
            patient = self._due[0]
            is_tested = by_day and patient.booked_day is None and not patient.has_gone
            refusal = self._checked_refusal(patient) if is_tested else None
            del self._due[0]
            if patient.has_gone:
                continue
            if refusal:
                patient.divert(refusal)
            elif is_tested and (ward := self.theatre.puts_off(patient)):
                self.keep_waiting(patient, ward, self.model.day + 1, "night")
            else:
                self._operate_emergency(patient)

    def _receive_emergencies(self) -> None:
        """One who must first lie some nights is admitted, or sent elsewhere."""
        model = self.model
        due = self._expected.pop((model.day, model.shift), [])
        for patient in model.intake.emergencies():
            ward, nights = patient.fate.way_in
            if ward is None or patient.has_gone:
                due.append(patient)
            elif model.shift == "day" and (refusal := model.projection.refusal_of_a_bed(patient, ward)):
                patient.divert(refusal)
            else:
                self.keep_waiting(patient, ward, model.day + nights, model.shift)
        if due:
            self._due += self.theatre.in_order(due) if model.shift == "day" else due

    def _operate_emergency(self, patient: Patient) -> None:
        if not patient.operation_hours and patient.spells:
            ward = self.model.wards[patient.spells[0].ward]
            if not ward.takes_without_operation():
                patient.place_elsewhere(ward.name)
                return
        self.theatre.take(patient)
        if patient.booked_day is not None:  # the projection held their bed and stay already
            self.model.projection.outdate()
        patient.operate()

    def _checked_refusal(self, patient: Patient) -> Refusal | None:
        refusal = self.refusal(patient)
        if not (refusal is None or isinstance(refusal, Refusal)):
            raise TypeError(f"An admission rule's refusal() must return None or an abm.Refusal; got {refusal!r}.")
        return refusal

    def _call_in(self) -> None:
        """Step 14: coming electives take their pre-operative bed."""
        for days_ahead in range(1, self._longest_preop + 1):
            coming = self._booked.get(self.model.day + days_ahead)
            patients: list[Any] = coming.patients.copy() if coming else []
            for patient in patients:
                ward, nights = patient.fate.way_in
                if ward and nights >= days_ahead and patient.state == "booked":
                    patient.take_preop_bed(ward)

    def _require_elective(self, patient: Patient, action: str) -> None:
        if not (isinstance(patient, Patient) and patient.model is self.model):
            raise InputError(f"{patient!r} is not a patient of this model. In a fork, use its own patient(key).")
        if not patient.is_listed:
            raise InputError(f"Patient {patient.unique_id} cannot {action}: only electives who still wait can.")
        if self.office.filling:
            raise InputError(f"A patient cannot {action} while a booking rule is choosing. Return them from book().")
