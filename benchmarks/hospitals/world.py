"""The hospital at work, one day after another."""

import math
from collections import Counter
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from operator import itemgetter

from . import diary
from .chance import Chance, Patient
from .office import Office, TheatreList
from .wards import EVENING, Stay, Wards
from .ways import DAY, ICU, MEDICINE, Decision, Session, Ways, weekday

RECOVERY = 60
ADMISSION = 75  # before the session starts
TROLLEY_WAITS = (4 * 60, DAY)  # an emergency waits for a bed soon, or else a day, or else is sent to another hospital


@dataclass(slots=True)
class Case:
    patient: Patient
    day: int
    session: Session | None = None  # None in the emergency theatre
    booked_on: int = 0
    start: int = 0
    end: int = 0
    cancelled: str = ""  # "beds", "time" or "patient"


@dataclass
class Log:
    cases: list[Case] = field(default_factory=list)
    referrals: list[Patient] = field(default_factory=list)
    removals: list[tuple[int, Patient]] = field(default_factory=list)
    lists: list[TheatreList] = field(default_factory=list)
    midnights: dict[int, dict[str, int]] = field(default_factory=dict)  # the beds in use at the end of each day


class World:
    def __init__(self, ways: Ways, name: str, until: int) -> None:
        """A hospital with empty beds and the list that its teams' first waits imply, which can run until that day."""
        self.ways = ways
        self.today = ways.opened_on
        longest_wait = math.ceil(7 * max(team.first_wait for team in ways.teams))
        self.chance = Chance(ways, name, range(self.today - longest_wait, until))
        self.office = Office(ways)
        self.wards = Wards(ways)
        self.log = Log()
        self._decisions: Sequence[Decision] = ()
        self._demand = {team.name: 1.0 for team in ways.teams}
        self._late_start = {team.name: team.late_start for team in ways.teams}
        self._refused: Counter[Patient] = Counter()
        self._emergency_theatre_free = 0
        self._inherit_list()
        self._open_lists_at_once(rota=True)

    def fork(self, chance: Chance, decisions: Sequence[Decision]) -> "World":
        """The same hospital at the same moment, with a future and a log of its own."""
        other = copy(self)
        other.chance, other.office, other.wards, other.log = chance, self.office.fork(), self.wards.fork(), Log()
        other._decisions, other._demand, other._refused = decisions, dict(self._demand), Counter()
        for decision in decisions:
            if decision.kind == "beds":
                other.wards.add_beds(decision.target, int(decision.amount))
            if decision.kind == "demand":
                other._demand[decision.target] *= 1 + decision.amount
            if decision.kind in ("stays", "elective stays"):
                other.wards.elective_factor[decision.target] *= 1 + decision.amount
            if decision.kind == "stays":
                other.wards.emergency_factor[decision.target] *= 1 + decision.amount
        other._open_lists_at_once(rota=False)
        return other

    def run(self) -> "World":
        while self.today < self.chance.days.stop:
            self._update_waiting_list()
            self._open_lists(self.today + self.office.notices[-1], rota=True)
            self.office.book(self.today)
            self.wards.step_down(self.today)
            self._run_theatres()
            for time, patient in self.chance.emergencies.get(self.today, ()):
                self._take_emergency(time, patient)
            self.log.midnights[self.today] = self.wards.occupied((self.today + 1) * DAY)
            self.today += 1
        return self

    def _inherit_list(self) -> None:
        """Whoever has fewer points than a routine patient at the team's first wait is still waiting."""
        priorities = self.ways.booking.priorities
        for day in range(self.chance.days.start, self.today):
            for team in self.ways.teams:
                front = priorities[-1].head_start + priorities[-1].rate * 7 * team.first_wait
                for patient in self.chance.referrals(team, day):
                    priority = priorities[patient.priority or 0]
                    if priority.head_start + priority.rate * (self.today - day) <= front:
                        self.office.add(patient)
            for patient in self.chance.leavers.get(day, ()):
                if patient in self.office.waiting:
                    self.office.remove(patient)

    def _open_lists(self, day: int, rota: bool) -> list[TheatreList]:
        """Added sessions find their cover apart from the rota's, so that they leave the rota as it was."""
        if weekday(day) >= 5:
            return []
        sessions = list(diary.held(self.ways, self.chance, day, diary.rostered(self.ways, day))) if rota else []
        if self._decisions:
            sessions += diary.held(self.ways, self.chance, day, list(diary.added(self.ways, self._decisions, day)))
        return [self.office.open(day, session) for session in sessions]

    def _open_lists_at_once(self, rota: bool) -> None:
        for day in range(self.today, self.today + self.office.notices[-1]):
            for theatre_list in self._open_lists(day, rota):
                self.office.fill(theatre_list, self.today, anybody=True)

    def _update_waiting_list(self) -> None:
        for patient in self.chance.leavers.get(self.today, ()):
            if patient in self.office.waiting:
                self.office.remove(patient)
                self.log.removals.append((self.today, patient))
        for team in self.ways.teams:
            for patient in self.chance.referrals(team, self.today, self._demand[team.name]):
                self.office.add(patient)
                self.log.referrals.append(patient)

    def _run_theatres(self) -> None:
        """Lists claim beds in the order in which they start, and a morning that overruns delays the afternoon."""
        free_at: dict[str, int] = {}
        starts = [(self._start(theatre_list), theatre_list) for theatre_list in self.office.lists.pop(self.today, ())]
        for start, theatre_list in sorted(starts, key=itemgetter(0)):
            room = theatre_list.session.room
            free_at[room] = self._run_list(theatre_list, max(start, free_at.get(room, 0)))
            self.log.lists.append(theatre_list)

    def _start(self, theatre_list: TheatreList) -> int:
        session = theatre_list.session
        luck = self.chance.uniform("late", self.today, session.room, session.start)
        lateness = math.sqrt(-4 / math.pi * math.log(1 - luck))  # Rayleigh, with a mean of 1
        return self.today * DAY + session.start + round(self._late_start[session.team] * lateness)

    def _run_list(self, theatre_list: TheatreList, start: int) -> int:
        """The longest cases go first. Returns the time at which the room is ready again."""
        session, now = theatre_list.session, start
        deadline = self.today * DAY + session.end + self.ways.theatres.overrun
        for patient in sorted(theatre_list.patients, key=lambda patient: -patient.booked_minutes):
            luck = self.chance.luck[patient]
            ward = self.wards.find(ICU if patient.intensive_care else patient.ward, self.today * DAY + EVENING)
            case = Case(patient, self.today, session, theatre_list.patients[patient])
            self.log.cases.append(case)
            if luck.refusals and self._refused[patient] < luck.refusals:
                self._refused[patient] += 1
                case.cancelled = "patient"
            elif not ward and not patient.day_case:
                case.cancelled = "beds"
            elif now > start and now + patient.procedure.minutes > deadline:
                case.cancelled = "time"
            if case.cancelled:
                self.office.add(patient)
                continue
            case.start, case.end = now, now + luck.minutes
            now = case.end + luck.turnover
            del self.office.waiting[patient]
            self._recover(case, self.today * DAY + session.start - ADMISSION, ward)
        return now

    def _recover(self, case: Case, came_in: int, ward: str | None) -> None:
        patient, care = case.patient, self.ways.care
        luck = self.chance.luck[patient]
        recovered = min(case.end + RECOVERY, (self.today + 1) * DAY - 1)
        if ward and luck.nights:
            early = care.admits_before_theatre and not patient.day_case and ward != ICU
            self.wards.admit(patient, luck, ward, came_in if early else recovered, case.end)
        elif care.day_unit:
            home = min(recovered + 60 + round(120 * luck.rounding), (self.today + 1) * DAY - 1)
            self.wards.stays.append(Stay(patient, care.day_unit, came_in, home))

    def _take_emergency(self, time: int, patient: Patient) -> None:
        choices = [(patient.ward, wait) for wait in TROLLEY_WAITS]
        if patient.team == MEDICINE:
            choices = [(patient.ward, 0)]
        elif patient.intensive_care:
            choices.insert(0, (ICU, TROLLEY_WAITS[0]))
        for wanted, wait in choices:
            if ward := self.wards.find(wanted, time + wait):
                operated_by = self._operate_on_emergency(time, patient) if patient.procedure.minutes else 0
                self.wards.admit(patient, self.chance.luck[patient], ward, time, operated_by)
                return

    def _operate_on_emergency(self, arrived: int, patient: Patient) -> int:
        """They take turns in a theatre of their own, which starts no case between 22:00 and 08:00."""
        luck = self.chance.luck[patient]
        start = max(arrived + 3 * 60, self._emergency_theatre_free)
        if not 8 * 60 <= start % DAY < 22 * 60:
            start += (8 * 60 - start) % DAY + luck.turnover
        self.log.cases.append(Case(patient, start // DAY, start=start, end=start + luck.minutes))
        self._emergency_theatre_free = start + luck.minutes + luck.turnover
        return start + luck.minutes
