"""The OR scheduler agent: it holds the plan and the lists, and takes the decisions of Appendix A."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from operator import attrgetter
from typing import TYPE_CHECKING, Protocol

import mesa

from abm.agents.diary import Gap, OperatingList, Space
from abm.agents.overrun import Refusal
from abm.agents.patient import Patient
from abm.agents.patient_records import standing
from abm.agents.theatre import Theatre
from abm.agents.waiting_list import SetAside, WaitingList
from abm.measuring.events import ListDecided, StillWaiting
from planning.basics.notebook import shown_as

if TYPE_CHECKING:
    from abm.agents.surroundings import Surroundings
    from abm.agents.ward import Ward

_BY_RANK = attrgetter("rank")
CLOSED = "the session was closed"


class Booking(Protocol):
    """What the scheduler asks of a booking rule."""

    @property
    def keeps_to_plan(self) -> bool: ...
    def rank(self, patient: Patient) -> float: ...
    def book(self, scheduler: ORScheduler, day: int, slots: Mapping[str, int]) -> list[Patient]: ...


class Admission(Protocol):
    """What it asks of an admission rule."""

    def order(self, scheduler: ORScheduler, patients: list[Patient]) -> list[Patient]: ...
    def refusal(self, scheduler: ORScheduler, patient: Patient) -> Refusal | None: ...


class ORScheduler(mesa.Agent):
    """`waiting` has each category's list, front first. `booked` has each coming day's operating list.

    To change what it does in a shift, subclass this and pass the class to the model as `scheduler_class`.
    """

    model: Surroundings

    def __init__(self, model: Surroundings, theatre: Theatre, booking_rule: Booking, admission_rule: Admission) -> None:
        super().__init__(model)
        categories = model.hospital.categories
        self.plan = model.plan
        self.theatre = theatre
        self.booking_rule = booking_rule
        self.admission_rule = admission_rule
        self.notice = model.hospital.notice_days
        self.waiting = self._whole_lists = {category.name: WaitingList() for category in categories}
        self.diary = theatre.diary_class(model)
        self.booked = self.diary.booked
        self.decided: OperatingList | None = None  # of the last day shift
        self.set_aside = SetAside(model)
        self.filling: Space | None = None  # what the booking rule is filling
        self._pressing: list[Patient] = []  # just listed, and due before the usual notice is over
        self._extra_hours = {team.name: team.extra_minutes / 60 for team in model.hospital.teams if team.extra_minutes}
        self._unused_extra: dict[str, float] = defaultdict(float)
        self._categories_of: dict[str | None, list[str]] = defaultdict(list)  # by team
        for category in categories:
            self._categories_of[category.team_name].append(category.name)
        nights_before = [len(chances) for category in categories for chances in category.before.values()]
        self._longest_preop = max(nights_before, default=0)
        self._emergencies: dict[tuple[int, str], list[Patient]] = {}  # who wait in a bed, by day and shift

    def step(self) -> None:
        """At night, operate the emergencies. By day, decide and operate, and then book the days ahead."""
        model = self.model
        if model.shift == "night":
            self.theatre.open_night()
            self.operate_at_night(self.emergencies_due())
            return
        self.theatre.open_day()
        self.decide_electives()
        self.decide_emergencies(self.theatre.in_order(self.emergencies_due()))
        self.theatre.close_day()
        model.intake.list_electives()
        self.book_at_short_notice()
        self.book(model.day + self.notice)
        self.call_in()

    # Deciding on the day

    def emergencies_due(self) -> list[Patient]:
        """Return those to operate in this shift. One who must first lie some nights is admitted, or sent elsewhere."""
        model = self.model
        due = self._emergencies.pop((model.day, model.shift), [])
        for patient in model.intake.emergencies():
            ward, nights = patient.fate.way_in
            if ward is None:
                due.append(patient)
            elif refusal := self._refusal_of_a_bed(patient, ward):
                patient.divert(refusal)
            else:
                self.keep_waiting(patient, ward, model.day + nights, model.shift)
        return due

    def keep_waiting(self, emergency: Patient, ward: str | None, day: int, shift: str) -> None:
        """Give an emergency a bed until the shift of the operation."""
        emergency.book(day)
        if ward and not emergency.ward:
            emergency.take_preop_bed(ward)
        self._emergencies.setdefault((day, shift), []).append(emergency)
        self.model.projection.outdate()

    def emergencies_to_come(self) -> list[Patient]:
        return [patient for due in self._emergencies.values() for patient in due if not patient.has_gone]

    def operate_at_night(self, emergencies: list[Patient]) -> None:
        """Steps 1 to 3: nobody is turned away."""
        for patient in emergencies:
            if not patient.has_gone:
                self._operate(patient)

    def decide_electives(self) -> None:
        """Steps 5 to 8: each of today's electives goes ahead, or returns to the front of the list."""
        model = self.model
        today = self.decided = self.booked.pop(model.day, None)
        if today is None:
            return
        stranded = self._cancel_the_stranded()
        model.projection.count_list(today, days_ahead=0, sign=-1.0)
        model.projection.reserving = True
        cancelled, missed, back_on_list = [], [], []
        for patient in self._in_order_of_deciding(today.patients):
            if patient.fate.misses > patient.missed and not patient.has_gone:
                patient.lose_date("missed")
                missed.append(patient.category.name)
                back_on_list.append(patient)
            elif refusal := self._called_off(patient) or self._decide(patient):
                self.theatre.note_cancellation(patient, refusal)
                patient.cancel(refusal)
                cancelled.append(patient.category.name)
                if not self.set_aside.takes(patient, refusal):
                    back_on_list.append(patient)
        model.projection.reserving = False
        self.put_in_front([patient for patient in back_on_list if patient.state == "waiting"])
        model.log.report(ListDecided(model.day, today.slots, today.counts, cancelled, missed, stranded))

    def decide_emergencies(self, emergencies: list[Patient]) -> None:
        """Steps 9 to 13: each on their own, in order of arrival. One who was admitted earlier is not sent away."""
        for patient in emergencies:
            if patient.booked_day is not None and not patient.has_gone:
                self._operate(patient)
            elif refusal := self._decide(patient):
                patient.divert(refusal)

    # Booking

    def book(self, day: int) -> None:
        """Fill the plan's slots for `day` from the lists, around those who were promised that day."""
        diary, offered = self.diary, self.model.calendar[day]
        patients = list(diary.promised.get(day, ()))
        if not offered.slots and not patients:
            return
        coming = OperatingList.empty(offered.slots, offered.sessions)
        if stranded := diary.seat(day, offered, patients):
            diary.stranded[day] = stranded
            patients = [patient for patient in patients if patient not in stranded]
        for session in diary.positions(coming):
            space = diary.space(day, coming, session, patients)
            if free := diary.free_slots(space):
                patients += self._chosen_for(space, free)
            if space.team in self._extra_hours:
                patients += self._topping_up(diary.space(day, coming, session, patients))
        diary.write(day, coming, patients)
        diary.promised.pop(day, None)

    def book_opening_days(self) -> None:
        self._pressing.clear()  # nothing is booked yet, so they simply come first
        for day in range(self.model.day + 1, self.model.day + self.notice + 1):
            self.book(day)

    def book_at_short_notice(self) -> None:
        """Give those who are due soon a day that is booked already. Then offer again the slots that were given up."""
        if self._pressing:
            pressing, self._pressing = self._pressing, []
            for patient in sorted(pressing, key=_BY_RANK):
                self._fit_in(patient)
        if self.diary.gaps:
            gaps, self.diary.gaps = self.diary.gaps, []
            for gap in sorted(gaps, key=attrgetter("day")):
                self._offer_again(gap)

    def call_in(self) -> None:
        """Step 14: coming electives take their pre-operative bed."""
        for days_ahead in range(1, self._longest_preop + 1):
            coming = self.booked.get(self.model.day + days_ahead)
            for patient in tuple(coming.patients) if coming else ():
                ward, nights = patient.fate.way_in
                if ward and nights >= days_ahead and patient.state == "booked":
                    patient.take_preop_bed(ward)

    # The lists

    def enlist(self, patient: Patient) -> None:
        patient.rank = self.booking_rule.rank(patient), patient.unique_id
        self.waiting[patient.category.name].join(patient)
        if patient.due_day is not None and patient.due_day < self.model.day + self.notice:
            self._pressing.append(patient)

    def put_in_front(self, patients: Iterable[Patient]) -> None:
        for patient in sorted(patients, key=_BY_RANK, reverse=True):
            self.waiting[patient.category.name].join_at_front(patient)

    def promise(self, patient: Patient, day: int) -> None:
        """Give a waiting patient a date that is not booked yet, whether or not the plan has a slot."""
        if patient.has_gone:
            return
        self.waiting[patient.category.name].take(patient)
        self.diary.promised.setdefault(day, []).append(patient)
        patient.book(day)

    def withdraw(self, patient: Patient) -> None:
        """Take a patient off whichever list has them."""
        day = patient.booked_day
        if patient.emergency:
            self.model.projection.outdate()
        elif day is None:
            self.waiting[patient.category.name].take(patient)
            self._whole_lists[patient.category.name].take(patient)
            self.set_aside.patients.pop(patient, None)
        elif patient in self.diary.stranded.get(day, ()):
            self.diary.stranded[day].remove(patient)
        elif day in self.diary.promised:
            self.diary.promised[day].remove(patient)
        elif day in self.booked:
            self.diary.drop(patient, day)
            self.diary.gaps.append(Gap(day, patient.session, patient.category.name))

    def next_in_line(self, day: int, taken: Mapping[str, int]) -> list[Patient]:
        """Return each category's first patient after the `taken` ones, if it may have one more, the first due first."""
        fronts = []
        for name, queue in self.waiting.items():
            position = taken.get(name, 0)
            if position < len(queue) and self.may_add(name, day, taken):
                fronts.append(queue[position])
        return sorted(fronts, key=_BY_RANK)

    def may_add(self, name: str, day: int, taken: Mapping[str, int]) -> bool:
        """Return whether a category's `weekdays` and `max_per_day`, and the session's team and time, allow one more."""
        space = self.filling
        if space is None or space.day != day:
            space = Space(day, slots={}, of_the_day=self.diary.promised.get(day, ()), inside=())
        return self.diary.allows(space, name, taken)

    def list_lengths(self) -> dict[str, int]:
        """Return the number of patients without a date, by category."""
        lengths = {name: len(queue) for name, queue in self.waiting.items()}
        for patient in self.set_aside.patients:
            lengths[patient.category.name] += 1
        return lengths

    def still_waiting(self) -> list[StillWaiting]:
        return [standing(patient, StillWaiting, self.set_aside.patients.get(patient)) for patient in self.everyone()]

    def everyone(self) -> list[Patient]:
        """Return the electives who are on a list, booked or set aside."""
        queues: list[Iterable[Patient]] = [*self.waiting.values(), *self.diary.promised.values()]
        queues += self.diary.stranded.values()
        queues += [self.set_aside.patients] + [day.patients for day in self.booked.values()]
        return [patient for queue in queues for patient in queue]

    def __repr__(self) -> str:
        booked = sum(len(day.patients) for day in self.booked.values())
        return f"<{type(self).__name__}: {sum(self.list_lengths().values())} waiting, {booked} booked>"

    def _repr_html_(self) -> str:
        return shown_as(self, [{"category": name, "waiting": count} for name, count in self.list_lengths().items()])

    def _cancel_the_stranded(self) -> list[str]:
        """Those who were promised a session that has been closed return to their own place on the list."""
        stranded = self.diary.stranded.pop(self.model.day, [])
        for patient in stranded:
            patient.cancel(Refusal(note=CLOSED))
            self.waiting[patient.category.name].join(patient)
        return [patient.category.name for patient in stranded]

    def _fit_in(self, patient: Patient) -> None:
        opening = self.diary.opening_for(patient) if patient.state == "waiting" else None
        if opening is None:
            return
        if other := opening.displaces:
            self.diary.drop(other, opening.day)
            other.lose_date("postponed")
            self.waiting[other.category.name].join(other)
        self.waiting[patient.category.name].take(patient)
        patient.session = opening.session
        self.diary.add(opening.day, [patient])

    def _offer_again(self, gap: Gap) -> None:
        diary, coming = self.diary, self.booked.get(gap.day)
        if coming is None or not diary.has_room_again(coming):
            return
        space = diary.space(gap.day, coming, gap.session, coming.patients)
        if diary.allows(space, gap.category, {}) and (patients := self._chosen_for(space, {gap.category: 1})):
            diary.add(gap.day, patients)

    def _in_order_of_deciding(self, patients: list[Patient]) -> list[Patient]:
        in_order = self.admission_rule.order(self, patients)
        if in_order is not patients and sorted(map(id, in_order)) != sorted(map(id, patients)):
            raise ValueError("An admission rule's order() must return each of today's patients exactly once.")
        return in_order

    def _ward_closed_to(self, emergency: Patient) -> Ward | None:
        """Return the first ward of a patient without an operation, if its free beds are all kept for surgery."""
        first = emergency.spells[0].ward if emergency.spells else None
        return None if first is None or first.takes_without_operation() else first

    def _called_off(self, patient: Patient) -> Refusal | None:
        if patient.fate.call_offs <= patient.called_off or patient.has_gone:
            return None
        patient.called_off += 1
        return Refusal(note="for a reason other than beds or time")

    def _topping_up(self, space: Space) -> list[Patient]:
        """Book a team's `extra_minutes` too, as far as they fit. What is left of them goes to its next list."""
        team, sizes = str(space.team), self.diary.sizes
        hours = self._unused_extra[team] + self._extra_hours[team]
        taken, chosen = Counter[str](), []
        space.hours_left += self.diary.hours_saved(space)
        with self._filling_in(space):
            while fitting := [p for p in self.next_in_line(space.day, taken) if sizes[p.category.name] <= hours]:
                chosen.append(fitting[0])
                taken[fitting[0].category.name] += 1
                hours -= sizes[fitting[0].category.name]
        self._unused_extra[team] = min(hours, max(sizes.values()))
        return self._taken_off_the_lists(chosen, space)

    def _refusal_of_a_bed(self, emergency: Patient, ward: str) -> Refusal | None:
        if self.model.shift == "night":
            return None
        tonight = [(self.model.wards[ward].beds.index, 1.0)]
        return self.model.projection.refusal(emergency, tonight)

    def _chosen_for(self, space: Space, slots: Mapping[str, int]) -> list[Patient]:
        with self._filling_in(space):
            chosen = self.booking_rule.book(self, space.day, slots)
        return self._taken_off_the_lists(chosen, space)

    @contextmanager
    def _filling_in(self, space: Space) -> Iterator[None]:
        """Meanwhile, `waiting` has only the team's patients whom the session's surgeon may operate."""
        self.filling, whole_lists = space, self._whole_lists
        if space.surgeon:
            self.waiting = whole_lists.copy()
            for name in self._categories_of[space.team]:
                self.waiting[name] = WaitingList([p for p in whole_lists[name] if p.surgeon in (space.surgeon, None)])
        try:
            yield
        finally:
            self.waiting = whole_lists

    def _taken_off_the_lists(self, chosen: list[Patient], space: Space) -> list[Patient]:
        chosen = [patient for patient in chosen if not patient.has_gone]
        for patient in chosen:
            if not self.waiting[patient.category.name].take(patient):
                raise ValueError("A booking rule must return patients who are on a list, each once.")
            if space.session is not None:
                if patient.category.team_name != space.team:
                    raise ValueError(f'A session of "{space.team}" cannot take {patient}. Ask scheduler.may_add first.')
                patient.session = space.session
        return chosen

    def _operate(self, patient: Patient) -> None:
        if patient.emergency and not patient.operation_hours and (ward := self._ward_closed_to(patient)):
            patient.place_elsewhere(ward)
            return
        self.theatre.take(patient)
        if patient.emergency and patient.booked_day is not None:  # the projection held their bed and stay already
            self.model.projection.outdate()
        patient.operate()

    def _decide(self, patient: Patient) -> Refusal | None:
        """Operate, or say why not. A rule may itself make patients leave, and those need no answer."""
        refusal = None if patient.has_gone else self.admission_rule.refusal(self, patient)
        if patient.has_gone:
            return None
        if refusal is not None:
            if not isinstance(refusal, Refusal):
                raise TypeError(f"An admission rule's refusal() must return None or an abm.Refusal; got {refusal!r}.")
            return refusal
        if patient.emergency and (ward := self.theatre.puts_off(patient)):
            self.keep_waiting(patient, ward, self.model.day + 1, "night")
        else:
            self._operate(patient)
        return None
