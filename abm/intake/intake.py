"""Where arrivals become patients: by chance, by hand, or from a census.

A patient's key says where they came from, and so does not depend on who else came. It is a letter, a day and a number.
E is an elective, N and D are emergencies by night and by day, and H was added by hand. B is the backlog, L and I are
rows of a census's waiting list and inpatients, and U is a usual inpatient.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Sequence
from datetime import date

import numpy as np

from abm.agents.patient import Patient, Surroundings
from abm.measuring.events import Listed
from abm.world.arrivals import BY_DAY, BY_NIGHT, ELECTIVES, Arrival, Arrivals, Source
from abm.world.fates import Fate
from abm.world.opening import InBed, admitted_in_gap, backlog, filled_in, usual_inpatients
from planning.basics.errors import InputError
from planning.records.census import Census, Inpatient, Waiting


class Intake:
    def __init__(self, model: Surroundings, arrivals: Arrivals, patient_class: type[Patient]) -> None:
        self._model = model
        self._arrivals = arrivals
        self._patient_class = patient_class
        self._index = {category.name: c for c, category in enumerate(model.hospital.categories)}
        self._sent_in: list[tuple[str, Arrival]] = []  # emergencies added by hand, due in the next shift
        self._added_on: Counter[int] = Counter()  # by hand, on each day
        self._newcomer: tuple[str, Fate] | None = None
        self._received: tuple[int, str] | None = None  # the last shift whose emergencies came
        self._future = ""  # in the keys of those who come after a fork with another seed

    def newcomer(self) -> tuple[str, Fate]:
        """Return the key and the fate of the patient who is being made."""
        newcomer, self._newcomer = self._newcomer, None
        if newcomer is None:
            raise InputError("A patient must come through the model. Call its add_elective() or add_emergency().")
        return newcomer

    def emergencies(self) -> list[Patient]:
        """Return the emergencies of this shift who have not come yet, in order of arrival."""
        model = self._model
        now = model.day, model.shift
        if now == self._received:
            return []
        self._received, patients = now, []
        if self._sent_in:
            patients, self._sent_in = [self._arrive(*sent) for sent in self._sent_in], []
        letter, kind = ("N", BY_NIGHT) if model.shift == "night" else ("D", BY_DAY)
        for number, arrival in enumerate(self._arrivals.on(model.day, kind), 1):
            if arrival:
                patients.append(self._arrive(f"{letter}{model.day}{self._future}.{number}", arrival))
        return patients

    def list_electives(self) -> None:
        """Put today's electives on the waiting lists."""
        if names := self._list_those_of(self._model.day, self._index):
            self._model.log.report(Listed(names))

    def draw_another_future(self, seed: int) -> None:
        self._future += f"f{seed}"

    def _list_those_of(self, day: int, categories: Container[str]) -> list[str]:
        names, office = [], self._model.scheduler.office
        for number, arrival in enumerate(self._arrivals.on(day, ELECTIVES), 1):
            if arrival and arrival.category.name in categories:
                office.enlist(self._arrive(f"E{day}{self._future}.{number}", arrival, day))
                names.append(arrival.category.name)
        return names

    # By hand

    def add_emergency(self, category: str, stay: Sequence[int] | None) -> str:
        key, arrival = self._by_hand(self._arrivals.other_emergencies, category, stay)
        self._sent_in.append((key, arrival))
        return key

    def add_elective(self, category: str, stay: Sequence[int] | None) -> Patient:
        patient = self._arrive(*self._by_hand(self._arrivals.other_electives, category, stay), self._model.day)
        self._model.scheduler.office.enlist(patient)
        self._model.log.report(Listed([patient.category.name]))
        return patient

    def _by_hand(self, source: Source, name: str, stay: Sequence[int] | None) -> tuple[str, Arrival]:
        model = self._model
        arrival = source.one(self._index[model.hospital.category(name).name], stay)
        arrival = arrival._replace(stay=model.courses.of(arrival.category, arrival.stay).stay)
        self._added_on[model.day] += 1
        return f"H{model.day}.{self._added_on[model.day]}", arrival

    # At the opening

    def open(self, census: Census | None) -> list[Patient]:
        """Put the first patients in place. Return the agents of those who wait in a census, in its order."""
        if census:
            return self._open_with(census)
        self._open_lists()
        return []

    def _open_lists(self, ample: bool = False) -> None:
        """Fill each list with its backlog, or else with a week of arrivals."""
        model, eve = self._model, self._model.day
        for number, (day, arrival) in enumerate(backlog(model.hospital.before, self._arrivals, eve, ample), 1):
            model.scheduler.office.enlist(self._arrive(f"B{number}", arrival, day))
        without_backlog = {category.name for category in model.hospital.categories if not category.backlog}
        for day in range(eve - 6, eve + 1):
            model.day = day
            self._list_those_of(day, () if ample else without_backlog)

    def _open_with(self, census: Census) -> list[Patient]:
        """Put the census in place on the eve of its date."""
        model = self._model
        categories = np.array([self._index[entry.category] for entry in census.waiting], dtype=np.int64)
        drawn = self._arrivals.other_electives.draw(categories)
        waiting = [self._enlist(row, arrival, census) for row, arrival in enumerate(drawn)]
        bookings: dict[int, list[Waiting]] = defaultdict(list)
        for entry in census.waiting:
            if entry.booked:
                bookings[self._day_of(entry.booked, census)].append(entry)
        model.calendar.know_bookings(bookings)
        if census.usual_list:
            # A backlog is taken at its word, unless it is only an estimate from a log.
            self._open_lists(ample=census.the_night_before or not model.hospital.has_backlog)
        for row, inpatient in enumerate(census.inpatients, 1):
            self._take_over(f"I{row}", inpatient, census)
        if census.usual_beds:
            self._fill_beds(usual_inpatients(model.calendar, self._arrivals, model.day))
        elif census.gap_days:
            self._fill_beds(admitted_in_gap(model.calendar, self._arrivals, model.day, census.gap_days))
        return waiting

    def _fill_beds(self, unseen: Iterable[tuple[int, InBed]]) -> None:
        for number, (since, in_bed) in enumerate(unseen, 1):
            self._put_in_bed(f"U{number}", in_bed, since, self._model.day)

    def _day_of(self, when: date, census: Census) -> int:
        return self._model.day + 1 + (when - census.date).days

    def _enlist(self, row: int, drawn: Arrival, census: Census) -> Patient:
        """What the list says of a patient takes the place of what was drawn."""
        model, entry, fate = self._model, census.waiting[row], drawn.fate
        if model.hospital.priorities:
            fate = fate._replace(priority=model.hospital.priority(entry.priority))
        if entry.surgeon:
            fate = fate._replace(surgeon=entry.surgeon)
        due_day = self._day_of(entry.due, census) if entry.due else None
        patient = self._arrive(f"L{row + 1}", drawn._replace(fate=fate), self._day_of(entry.listed, census), due_day)
        patient.referral_day = self._day_of(entry.referred, census) if entry.referred else None
        office = model.scheduler.office
        office.enlist(patient)
        if entry.booked and not patient.has_gone:
            office.withdraw(patient)
            office.promise(patient, self._day_of(entry.booked, census))
        return patient

    def _take_over(self, key: str, inpatient: Inpatient, census: Census) -> None:
        """Draw the rest of an inpatient's stay, and follow it through any days that no file covers."""
        eve = self._model.day
        in_bed_on = eve if census.the_night_before else eve + 1
        seen = in_bed_on - census.gap_days
        since = min(self._day_of(inpatient.since, census), seen)
        drawn = filled_in(self._model.hospital, self._arrivals, inpatient, seen - since)
        if drawn is None:
            return
        if drawn.nights_to_wait is not None:
            nights = drawn.nights_to_wait - census.gap_days
            if nights >= 0:
                self._put_in_bed(key, drawn._replace(nights_to_wait=nights), since, in_bed_on)
                return
            since, drawn = eve + 1 + nights, drawn._replace(nights_to_wait=None, ward=None)
        if drawn.ward in drawn.category.pathway:  # the stay then says where they are by now
            drawn = drawn._replace(ward=None)
        if since + sum(drawn.stay) > in_bed_on:
            self._put_in_bed(key, drawn, since, in_bed_on)

    def _put_in_bed(self, key: str, drawn: InBed, since: int, seen: int) -> None:
        model = self._model
        self._newcomer = key, Fate()
        patient = self._patient_class(model, drawn.category, drawn.stay, drawn.emergency)
        patient.came_earlier(since)
        if drawn.nights_to_wait is None:
            patient.resume(since, seen, drawn.ward if drawn.ward in model.wards else None)
        else:
            model.scheduler.keep_waiting(patient, drawn.ward, model.day + 1 + drawn.nights_to_wait, "day")

    def _arrive(self, key: str, arrival: Arrival, listed_on: int | None = None, due_day: int | None = None) -> Patient:
        """Make the agent, who is an emergency unless they were listed."""
        self._newcomer = key, arrival.fate
        patient = self._patient_class(self._model, arrival.category, arrival.stay, listed_on is None)
        if listed_on is not None:
            patient.join_list(listed_on, due_day)
        if self._model.log.daily:
            patient.report("arrived")
        return patient
