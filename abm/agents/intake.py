"""Where arrivals become patients: by chance, by hand, or from a census."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING

import numpy as np

from abm.agents.patient import Patient
from abm.measuring.events import Listed
from abm.world.arrivals import Arrival, Arrivals, DayOfArrivals, Source
from abm.world.opening import InBed, admitted_in_gap, backlog, filled_in, usual_inpatients
from planning.records.census import Census, Inpatient, Waiting

if TYPE_CHECKING:
    from abm.agents.surroundings import Surroundings


class Intake:
    def __init__(self, model: Surroundings, arrivals: Arrivals, patient_class: type[Patient]) -> None:
        self._model = model
        self._arrivals = arrivals
        self._patient_class = patient_class
        self._index = {category.name: c for c, category in enumerate(model.hospital.categories)}
        self._sent_in: list[Arrival] = []  # emergencies added by hand, due in the next shift
        self._today = DayOfArrivals([], [], [])

    def begin_day(self) -> None:
        self._today = self._arrivals.on(self._model.day)

    def emergencies(self) -> list[Patient]:
        """Return the emergencies of this shift, in order of arrival."""
        today = self._today
        arrivals = today.night_emergencies if self._model.shift == "night" else today.day_emergencies
        if self._sent_in:
            arrivals, self._sent_in = self._sent_in + arrivals, []
        return [self._arrive(arrival) for arrival in arrivals]

    def list_electives(self) -> None:
        """Put today's electives on the waiting lists."""
        if arrivals := self._today.electives:
            model = self._model
            for arrival in arrivals:
                model.scheduler.enlist(self._arrive(arrival, model.day))
            model.log.report(Listed([arrival.category.name for arrival in arrivals]))

    # By hand

    def add_emergency(self, category: str, stay: Sequence[int] | None) -> None:
        self._sent_in.append(self._by_hand(self._arrivals.other_emergencies, category, stay))

    def add_elective(self, category: str, stay: Sequence[int] | None) -> Patient:
        patient = self._arrive(self._by_hand(self._arrivals.other_electives, category, stay), self._model.day)
        self._model.scheduler.enlist(patient)
        self._model.log.report(Listed([patient.category.name]))
        return patient

    def _by_hand(self, source: Source, name: str, stay: Sequence[int] | None) -> Arrival:
        arrival = source.one(self._index[self._model.hospital.category(name).name], stay)
        return arrival._replace(stay=self._model.courses.of(arrival.category, arrival.stay).stay)

    # At the opening

    def open_lists(self, ample: bool = False) -> None:
        """Fill each list with its backlog, or else with a week of arrivals."""
        model = self._model
        for day, arrival in backlog(model.hospital.before, self._arrivals, model.day, ample):
            model.scheduler.enlist(self._arrive(arrival, day))
        without_backlog = {category.name for category in model.hospital.categories if not category.backlog}
        still_empty = set() if ample else without_backlog
        for day in range(model.day - 6, model.day + 1):
            model.day = day
            for arrival in self._arrivals.on(day).electives:
                if arrival.category.name in still_empty:
                    model.scheduler.enlist(self._arrive(arrival, day))

    def open_with(self, census: Census) -> list[Patient]:
        """Put the census in place on the eve of its date. Return the agents of those who wait, in its order."""
        model = self._model
        categories = np.array([self._index[entry.category] for entry in census.waiting], dtype=np.int64)
        drawn = self._arrivals.other_electives.draw(categories)
        waiting = [self._enlist(*pair, census) for pair in zip(census.waiting, drawn, strict=True)]
        bookings: dict[int, list[Waiting]] = defaultdict(list)
        for entry in census.waiting:
            if entry.booked:
                bookings[self._day_of(entry.booked, census)].append(entry)
        model.calendar.know_bookings(bookings)
        if census.usual_list:
            # A backlog is taken at its word, unless it is only an estimate from a log.
            self.open_lists(ample=census.the_night_before or not model.hospital.has_backlog)
        for inpatient in census.inpatients:
            self._take_over(inpatient, census)
        if census.usual_beds:
            for since, in_bed in usual_inpatients(model.calendar, self._arrivals, model.day):
                self._put_in_bed(in_bed, since, model.day)
        elif census.gap_days:
            for since, in_bed in admitted_in_gap(model.calendar, self._arrivals, model.day, census.gap_days):
                self._put_in_bed(in_bed, since, model.day)
        return waiting

    def _day_of(self, when: date, census: Census) -> int:
        return self._model.day + 1 + (when - census.date).days

    def _enlist(self, entry: Waiting, drawn: Arrival, census: Census) -> Patient:
        """What the list says of a patient takes the place of what was drawn."""
        model, fate = self._model, drawn.fate
        if model.hospital.priorities:
            fate = fate._replace(priority=model.hospital.priority(entry.priority))
        if entry.surgeon:
            fate = fate._replace(surgeon=entry.surgeon)
        patient = self._arrive(Arrival(drawn.category, drawn.stay, fate), self._day_of(entry.listed, census))
        patient.referral_day = self._day_of(entry.referred, census) if entry.referred else None
        if entry.due:
            patient.due_day = self._day_of(entry.due, census)
        model.scheduler.enlist(patient)
        if entry.booked:
            model.scheduler.promise(patient, self._day_of(entry.booked, census))
        return patient

    def _take_over(self, inpatient: Inpatient, census: Census) -> None:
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
                self._put_in_bed(drawn._replace(nights_to_wait=nights), since, in_bed_on)
                return
            since, drawn = eve + 1 + nights, drawn._replace(nights_to_wait=None, ward=None)
        if drawn.ward in drawn.category.pathway:  # the stay then says where they are by now
            drawn = drawn._replace(ward=None)
        if since + sum(drawn.stay) > in_bed_on:
            self._put_in_bed(drawn, since, in_bed_on)

    def _put_in_bed(self, drawn: InBed, since: int, seen: int) -> None:
        model = self._model
        patient = self._patient_class(model, drawn.category, drawn.stay, drawn.emergency)
        patient.arrival_day = since
        if drawn.nights_to_wait is None:
            patient.resume(since, seen, model.wards.get(drawn.ward or ""))
        else:
            model.scheduler.keep_waiting(patient, drawn.ward, model.day + 1 + drawn.nights_to_wait, "day")

    def _arrive(self, arrival: Arrival, listed_on: int | None = None) -> Patient:
        """Make the agent, who is an emergency unless they were listed."""
        patient = self._patient_class(self._model, arrival.category, arrival.stay, listed_on is None)
        patient.fate = arrival.fate
        if listed_on is not None:
            patient.join_list(listed_on)
        if self._model.log.daily:
            patient.report("arrived")
        return patient
