"""Invents the exports of a general hospital: theatre.csv, transfers.csv and waiting.csv. No patient in them is real.

It shares no code with theatreflow, so the tests can check a fit against what went in here.

    python examples/make_exports.py FOLDER                  the tutorial's hospital, with the frictions of a real one
    python examples/make_exports.py FOLDER ROOMS [WEEKS]    a hospital of any size without them
"""

import argparse
import csv
import heapq
import math
import random
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

TODAY = datetime(2026, 1, 5)  # the Monday after the log
DUE_DAYS = {"P2": 28, "P3": 84, "P4": 182}
SHARES = (0.2, 0.35, 0.45)  # of those priorities
LOST = 0.04  # of the bookings, for the patient's own reasons
OPENS, CLOSES = 8, 16  # the hours of every session
BOOKED_HOURS, TURNOVER = 7.6, 0.25
HOLIDAYS = ((1, 1), (12, 25), (12, 26))
MEDICAL_WARD = "Ward B"
_WARM_UP_WEEKS = 40
_MOST_PASSED_OVER = 6  # patients, before a clerk stops looking for one who fits

Line = dict[str, str]  # of an export, by header


@dataclass(frozen=True)
class Frictions:
    """What gets in the way of surgery. The defaults are a hospital in which nothing does."""

    demand: float = 0.95  # as a share of what the sessions could take
    backlog_days: int = 70  # of referrals, before the first session is held
    surgeons: int = 0  # of each team, at the least; each has a waiting list of their own
    leave: float = 0  # the share of weeks in which a surgeon is away
    notice_days: int = 0
    beds: Mapping[str, int] = field(default_factory=dict)  # of the wards that can fill
    late_start: float = 0.1  # in hours, on average
    spread: float = 0  # of late starts and turnovers, as a lognormal's sigma
    last_finish: float = math.inf  # a case that is expected to end after this hour is cancelled
    equipment_fails: float = 0  # for this share of the bookings
    weekend_discharge: float = 1  # the chance that a patient who is ready goes home on a Saturday or a Sunday
    medical_patients: float = 0  # a day


NO_FRICTIONS = Frictions()
TUTORIAL = Frictions(
    demand=0.88,
    backlog_days=105,
    surgeons=2,
    leave=0.14,
    notice_days=14,
    beds={"Ward A": 16, "Ward B": 21, "ICU": 2},
    late_start=0.35,
    spread=0.6,
    last_finish=16.75,
    equipment_fails=0.01,
    weekend_discharge=0.4,
    medical_patients=1,
)


class Specialty(NamedTuple):
    """A team's ward and its largest procedure."""

    ward: str
    hours: float
    nights: float
    intensive: float  # the share of patients who first need the ICU


SPECIALTIES = {
    "Orthopaedics": Specialty("Ward A", 2.6, 6, 0.03),
    "General": Specialty("Ward B", 3.2, 7, 0.3),
    "Urology": Specialty("Ward B", 2.0, 2.5, 0),
    "Gynaecology": Specialty("Ward D", 2.2, 3, 0),
    "Cardiac": Specialty("Ward C", 4.5, 9, 0.9),
    "ENT": Specialty("Ward D", 1.6, 1, 0),
    "Vascular": Specialty("Ward C", 3.5, 8, 0.4),
    "Ophthalmology": Specialty("Ward D", 0.8, 0.1, 0),
}


class Procedure(NamedTuple):
    name: str
    team: str
    ward: str
    hours: float
    nights: float
    intensive: float


class Firm(NamedTuple):
    """Whoever has sessions and a waiting list: a surgeon, or a whole team if the surgeon is blank."""

    team: str
    surgeon: str


class Referral(NamedTuple):
    """A patient on a waiting list. These sort by the day on which they are due."""

    due: datetime
    number: int
    listed: datetime
    priority: str
    procedure: Procedure


class Needs(NamedTuple):
    """What one patient turns out to need."""

    hours: float
    intensive_nights: int
    ward_nights: int


class InventedHospital:
    """Lives day by day, and writes down what a hospital's systems would."""

    def __init__(self, rooms: int, weeks: int, seed: int, frictions: Frictions = NO_FRICTIONS) -> None:
        self.rooms, self.frictions = rooms, frictions
        self.first = TODAY - timedelta(weeks=weeks)
        self.rng = random.Random(seed)
        self.luck = random.Random(f"frictions {seed}")  # a stream of their own, so that they move no other draw
        teams = list(SPECIALTIES)[: max(2, rooms)]
        self.procedures = {team: _procedures(team, count=2 + min(3 * rooms, 30)) for team in teams}
        self.holders = self.draw_timetable(teams)
        self.timetable = _with_surgeons(self.holders, frictions.surgeons)
        self.sessions_a_week = Counter(firm for firms in self.timetable for firm in firms)
        firms = sorted(self.sessions_a_week, key=lambda firm: (teams.index(firm.team), firm.surgeon))
        self.lists: dict[Firm, list[Referral]] = {firm: [] for firm in firms}
        self.diary: dict[tuple[datetime, str], list[Referral]] = {}  # by day and room
        self.on_leave: dict[tuple[Firm, datetime], bool] = {}  # by the week's Monday
        self.in_bed: Counter[tuple[str, datetime]] = Counter()  # by ward and night
        self.theatre: list[Line] = []
        self.transfers: list[Line] = []
        self.patients = 0
        self.emergency_level = 0.0

    def draw_timetable(self, teams: list[str]) -> list[list[str]]:
        """Return the team in each room on each weekday. Long stays come early in the week, which makes a peak."""
        sessions = [teams[n % len(teams)] for n in range(5 * self.rooms)]
        sessions.sort(key=lambda team: self.rng.gauss(-SPECIALTIES[team].nights, 2.5))
        return [sessions[day * self.rooms : (day + 1) * self.rooms] for day in range(5)]

    def live(self, until: datetime = TODAY) -> None:
        day = self.first - timedelta(weeks=_WARM_UP_WEEKS)
        operating_from = day + timedelta(self.frictions.backlog_days)
        while day < until:
            if day >= operating_from:
                self.book_ahead(day + timedelta(self.frictions.notice_days))
                for room, firm in self.sessions_on(day):
                    self.hold_session(day, room, firm)
            self.admit_emergencies(day)
            self.admit_medical_patients(day)
            if day.weekday() < 5:
                for firm in self.lists:
                    self.list_patients(day, firm)
            day += timedelta(1)

    # The waiting lists and the diary

    def list_patients(self, day: datetime, firm: Firm) -> None:
        """Add a weekday's referrals, which are nearly as many as the firm's sessions could take."""
        procedures = self.procedures[firm.team]
        hours_each = sum(procedure.hours + TURNOVER for procedure in procedures) / len(procedures)
        sessions = self.sessions_a_week[firm] / 5 * (1 - self.frictions.leave)
        hours = self.frictions.demand * (1 - LOST) * sessions * (BOOKED_HOURS + TURNOVER)
        for _ in range(_poisson(self.rng, hours / hours_each)):
            (priority,) = self.rng.choices(list(DUE_DAYS), SHARES)
            due = day + timedelta(DUE_DAYS[priority])
            referral = Referral(due, self.next_number(), day, priority, self.rng.choice(procedures))
            heapq.heappush(self.lists[firm], referral)

    def sessions_on(self, day: datetime) -> list[tuple[str, Firm]]:
        """Return the room and the firm of each session that is held."""
        if day.weekday() >= 5 or (day.month, day.day) in HOLIDAYS:
            return []
        rooms = enumerate(self.timetable[day.weekday()], 1)
        return [(f"Theatre {room}", firm) for room, firm in rooms if not self.is_on_leave(firm, day)]

    def is_on_leave(self, firm: Firm, day: datetime) -> bool:
        monday = day - timedelta(day.weekday())
        return self.on_leave.setdefault((firm, monday), self.luck.random() < self.frictions.leave)

    def book_ahead(self, day: datetime) -> None:
        if not self.frictions.notice_days:
            return
        for room, firm in self.sessions_on(day):
            passed_over: list[Referral] = []
            self.diary[day, room] = list(self.call_patients(firm, passed_over))
            self.put_back(firm, passed_over)

    def call_patients(self, firm: Firm, passed_over: list[Referral]) -> Iterator[Referral]:
        """Take the patients who are due first off the list, for as long as they fit in one session."""
        hours_left = BOOKED_HOURS + TURNOVER
        while self.lists[firm] and len(passed_over) < _MOST_PASSED_OVER:
            patient = heapq.heappop(self.lists[firm])
            if patient.procedure.hours + TURNOVER > hours_left:
                passed_over.append(patient)
            else:
                hours_left -= patient.procedure.hours + TURNOVER
                yield patient

    def put_back(self, firm: Firm, patients: Iterable[Referral]) -> None:
        for patient in patients:
            heapq.heappush(self.lists[firm], patient)

    # The day of the operation

    def hold_session(self, day: datetime, room: str, firm: Firm) -> None:
        """Operate on those who were booked. Without a diary, the patients are called one by one on the day."""
        not_operated: list[Referral] = []
        patients = self.diary.pop((day, room), None) or self.call_patients(firm, not_operated)
        hour = OPENS + self.delay(self.frictions.late_start)
        for patient in patients:
            procedure = patient.procedure
            line = _theatre_line(patient.number, procedure, day, room) | _as_listed(patient, firm)
            needs = None if self.rng.random() < LOST else self.draw_needs(procedure)
            reason = self.obstacle(procedure, needs, day, hour) if needs else self.own_reason()
            if needs and not reason:
                self.operate(line, day, hour, needs)
                ward = procedure.ward if needs.ward_nights or needs.intensive_nights else "Day unit"
                self.nurse(patient.number, ward, day + timedelta(hours=7), day, hour + needs.hours, needs)
                hour = hour + needs.hours + self.delay(TURNOVER)
            else:
                not_operated.append(patient)
                self.write_down(day, line | {"Status": "Cancelled", "Cancellation reason": reason})
        self.put_back(firm, not_operated)

    def own_reason(self) -> str:
        return self.luck.choice(["Patient unfit", "Patient did not attend"])

    def obstacle(self, procedure: Procedure, needs: Needs, day: datetime, hour: float) -> str:
        """Return the hospital's reason for cancelling an operation, which is blank if it has none."""
        if needs.intensive_nights and self.is_full("ICU", day):
            return "No intensive care bed"
        if needs.ward_nights and not needs.intensive_nights and self.is_full(procedure.ward, day):
            return "No ward bed"
        if hour + procedure.hours > self.frictions.last_finish:
            return "List overran"
        if self.luck.random() < self.frictions.equipment_fails:
            return "Equipment failure"
        return ""

    def is_full(self, ward: str, night: datetime) -> bool:
        return self.in_bed[ward, night] >= self.frictions.beds.get(ward, math.inf)

    def admit_emergencies(self, day: datetime) -> None:
        """Operate on a day's emergencies in rooms of their own. Their number drifts, and is higher in winter."""
        self.emergency_level = 0.98 * self.emergency_level + self.rng.gauss(0, 0.02)
        count = _poisson(self.rng, 0.7 * self.rooms * _winter(day, 0.12) * math.exp(self.emergency_level))
        free_from = [0.0] * math.ceil(self.rooms / 6)
        for ready in sorted(self.rng.triangular(0, 22, 12) for _ in range(count)):
            team = self.rng.choice(list(self.procedures)[:5])
            procedure = self.rng.choice(self.procedures[team])
            came = day + timedelta(hours=ready - self.rng.expovariate(1 / 12))
            number, needs = self.next_number(), self.draw_needs(procedure, longer=1.5)
            room = free_from.index(min(free_from))
            hour = min(max(ready, free_from[room]), 23.9)
            line = _theatre_line(number, procedure, day, f"Emergency {room + 1}") | {"Urgency": "Emergency"}
            self.operate(line, day, hour, needs)
            self.nurse(number, procedure.ward, came, day, hour + needs.hours, needs)
            free_from[room] = hour + needs.hours + TURNOVER

    def admit_medical_patients(self, day: datetime) -> None:
        """Give surgical beds to patients who have no operation, most of all in winter."""
        for _ in range(_poisson(self.luck, self.frictions.medical_patients * _winter(day, 0.5))):
            came = day + timedelta(hours=self.luck.uniform(8, 23))
            ready = day + timedelta(math.ceil(_around(self.luck, 4, 0.6)), hours=14)
            self.occupy(self.next_number(), MEDICAL_WARD, came, self.discharge(ready))

    def draw_needs(self, procedure: Procedure, longer: float = 1) -> Needs:
        hours = _around(self.rng, procedure.hours, 0.3)
        ward_nights = int(_around(self.rng, procedure.nights * longer, 0.6) + self.rng.random())
        intensive_nights = math.ceil(_around(self.rng, 1.5, 0.8))
        is_intensive = self.rng.random() < procedure.intensive
        return Needs(hours, intensive_nights if is_intensive else 0, ward_nights)

    def delay(self, mean: float) -> float:
        return _around(self.luck, mean, self.frictions.spread)

    def operate(self, line: Line, day: datetime, hour: float, needs: Needs) -> None:
        enters, leaves = day + timedelta(hours=hour), day + timedelta(hours=hour + needs.hours)
        self.write_down(day, line | {"Status": "Completed", "Wheels in": _time(enters), "Wheels out": _time(leaves)})

    def write_down(self, day: datetime, line: Line) -> None:
        if day >= self.first:
            self.theatre.append(line)

    # The wards

    def nurse(self, number: int, ward: str, came: datetime, day: datetime, hour_out: float, needs: Needs) -> None:
        """Keep a patient from their admission, through an operation that ends at `hour_out`, until they go home."""
        out_of_theatre = day + timedelta(hours=hour_out)
        ready = day + timedelta(needs.intensive_nights + needs.ward_nights, hours=14)
        home = self.discharge(ready) if needs.ward_nights else ready
        home = max(home, out_of_theatre + timedelta(minutes=30))
        if needs.intensive_nights:
            back = day + timedelta(needs.intensive_nights, hours=11)
            self.occupy(number, ward, came, out_of_theatre)
            self.occupy(number, "ICU", out_of_theatre, back)
            self.occupy(number, ward, back, home)
        else:
            self.occupy(number, ward, came, home)

    def discharge(self, ready: datetime) -> datetime:
        """Return when a patient really goes home."""
        while ready.weekday() >= 5 and self.luck.random() >= self.frictions.weekend_discharge:
            ready += timedelta(1)
        return ready

    def occupy(self, number: int, ward: str, start: datetime, end: datetime) -> None:
        first_night = datetime(start.year, start.month, start.day)
        for night in range((end - first_night).days):
            self.in_bed[ward, first_night + timedelta(night)] += 1
        if self.first <= end and start < TODAY:
            out = _time(end) if end < TODAY else ""
            self.transfers.append({"Admission ID": f"A{number:06}", "Ward": ward, "In": _time(start), "Out": out})

    def next_number(self) -> int:
        self.patients += 1
        return self.patients

    def waiting(self) -> Iterator[Line]:
        """Yield everybody who waits: first those without a date, and then those in the diary."""
        for firm, patients in self.lists.items():
            for patient in sorted(patients):
                yield _waiting_line(patient, firm)
        for (day, room), patients in self.diary.items():
            firm = dict(self.sessions_on(day))[room]
            for patient in patients:
                yield _waiting_line(patient, firm) | {"Booked date": _date(day)}


def _procedures(team: str, count: int) -> list[Procedure]:
    """Return a team's procedures, from a short day case up to its largest."""
    largest, procedures = SPECIALTIES[team], []
    for n in range(1, count + 1):
        size = n / count
        hours = largest.hours * (0.25 + 0.75 * size)
        nights, intensive = largest.nights * size**2, largest.intensive * size**2
        procedures.append(Procedure(f"{team} procedure {n}", team, largest.ward, hours, nights, intensive))
    return procedures


def _with_surgeons(holders: list[list[str]], surgeons: int) -> list[list[Firm]]:
    """Deal each team's sessions to its surgeons in turn. It has enough for none to be in two rooms at once."""
    dealt: Counter[str] = Counter()

    def next_firm(team: str) -> Firm:
        if not surgeons:
            return Firm(team, "")
        most_at_once = max(teams.count(team) for teams in holders)
        turn = dealt[team] % max(surgeons, most_at_once)
        dealt[team] += 1
        return Firm(team, f"{team[:3].upper()}{turn + 1}")

    return [[next_firm(team) for team in teams] for teams in holders]


def _winter(day: datetime, strength: float) -> float:
    return 1 + strength * math.cos(2 * math.pi * day.timetuple().tm_yday / 365)


def _around(rng: random.Random, mean: float, sigma: float) -> float:
    return mean * rng.lognormvariate(-(sigma**2) / 2, sigma)


def _poisson(rng: random.Random, mean: float) -> int:
    count, total = 0, rng.expovariate(1)
    while total < mean:
        count += 1
        total += rng.expovariate(1)
    return count


# The files

_HEADERS = {
    "theatre": "Admission ID,Specialty,Surgeon,Procedure,Urgency,Priority,Date listed,Operation date,Theatre,Status,"
    "Cancellation reason,Wheels in,Wheels out",
    "transfers": "Admission ID,Ward,In,Out",
    "waiting": "Patient,Specialty,Surgeon,Procedure,Priority,Date listed,Booked date",
}
_ONLY_WITH_FRICTIONS = ("Surgeon", "Cancellation reason", "Booked date")


def _date(day: datetime) -> str:
    return f"{day:%d/%m/%Y}"


def _time(moment: datetime) -> str:
    return f"{moment:%d/%m/%Y %H:%M}"


def _theatre_line(number: int, procedure: Procedure, day: datetime, room: str) -> Line:
    return {
        "Admission ID": f"A{number:06}",
        "Specialty": procedure.team,
        "Procedure": procedure.name,
        "Urgency": "Elective",
        "Operation date": _date(day),
        "Theatre": room,
    }


def _as_listed(patient: Referral, firm: Firm) -> Line:
    return {"Surgeon": firm.surgeon, "Priority": patient.priority, "Date listed": _date(patient.listed)}


def _waiting_line(patient: Referral, firm: Firm) -> Line:
    who = {"Patient": f"W{patient.number:06}", "Specialty": firm.team, "Procedure": patient.procedure.name}
    return who | _as_listed(patient, firm)


def make_exports(
    folder: Path, rooms: int = 3, weeks: int = 52, seed: int = 1, frictions: Frictions = NO_FRICTIONS
) -> InventedHospital:
    """Write the three files, and return the hospital that they came from."""
    hospital = InventedHospital(rooms, weeks, seed, frictions)
    hospital.live()
    files = {"theatre": hospital.theatre, "transfers": hospital.transfers, "waiting": list(hospital.waiting())}
    left_out = _ONLY_WITH_FRICTIONS if frictions == NO_FRICTIONS else ()
    folder.mkdir(parents=True, exist_ok=True)
    for name, lines in files.items():
        headers = [header for header in _HEADERS[name].split(",") if header not in left_out]
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, headers, extrasaction="ignore", lineterminator="\n")
            writer.writeheader()
            writer.writerows(lines)
    return hospital


def make_tutorial(folder: Path) -> InventedHospital:
    return make_exports(folder, rooms=3, weeks=60, frictions=TUTORIAL)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("rooms", type=int, nargs="?")
    parser.add_argument("weeks", type=int, nargs="?", default=52)
    parser.add_argument("seed", type=int, nargs="?", default=1)
    given = parser.parse_args()
    if given.rooms:
        make_exports(given.folder, given.rooms, given.weeks, given.seed)
    else:
        make_tutorial(given.folder)
