"""Everything that is left to chance in one stretch of time, drawn apart from what the hospital does.

Each patient brings their own luck, and each source has its own stream. So two decisions that are played against
one Chance meet the same patients, operations and stays, and differ only by the decision.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from datetime import date
from itertools import starmap
from operator import itemgetter
from random import Random

import numpy as np
from numpy.random import RandomState
from numpy.typing import NDArray

from .specialties import MEDICAL_STAY
from .ways import DAY, MEDICINE, YEAR, Procedure, Team, Ways, weekday

MIDWINTER = date(2024, 1, 20).toordinal()
UNPLANNED_STAYS = 0.03  # of day cases
ARRIVALS_BY_HOUR = (3, 3, 2, 2, 1, 1, 1, 2, 2, 3, 4, 5, 6, 6, 6, 7, 7, 7, 7, 6, 6, 5, 5, 4)


@dataclass(slots=True, eq=False)
class Patient:
    """What the hospital knows in advance. It never changes, so futures can share it."""

    team: str
    ward: str
    procedure: Procedure
    arrived: int  # the day of listing, or of an emergency's arrival
    surgeon: str = ""
    priority: int | None = None  # None for an emergency
    day_case: bool = False
    intensive_care: bool = False
    booked_minutes: int = 0
    place: float = 0.0  # the day from which the office counts the wait, give or take its noise


@dataclass(slots=True)
class Luck:
    """What nobody knows in advance, so each future draws it anew for those who are waiting."""

    minutes: int
    turnover: int
    nights: int
    intensive_nights: int  # for those who need them
    rounding: float  # settles the part of a night in a shortened stay
    kept_over_weekend: bool
    home_at: int
    refusals: int  # the dates that the patient will cancel


class Chance:
    def __init__(self, ways: Ways, name: str, days: range, waiting: Iterable[Patient] = ()) -> None:
        self.ways = ways
        self.name = name
        self.days = days
        self.luck: dict[Patient, Luck] = {}
        self.leavers: dict[int, list[Patient]] = defaultdict(list)
        self.emergencies: dict[int, list[tuple[int, Patient]]] = defaultdict(list)
        self._referrals: dict[tuple[str, int], dict[int, list[tuple[float, Patient]]]] = {}
        self._uniforms: dict[tuple[object, ...], float] = {}
        self._leave: dict[tuple[str, int], list[int]] = {}
        self._draw_luck(list(waiting), self._bulk("waiting"))
        self._draw_emergencies()

    def uniform(self, *key: object) -> float:
        """A number in [0, 1) that depends on the key alone."""
        if key not in self._uniforms:
            self._uniforms[key] = self._stream(*key).random()
        return self._uniforms[key]

    def on_leave(self, surgeon: str, day: int) -> bool:
        year, week = divmod((day - self.ways.exported_on) // 7, 52)
        if (surgeon, year) not in self._leave:
            self._leave[surgeon, year] = self._stream(surgeon, year).sample(range(52), self.ways.theatres.leave_weeks)
        return week in self._leave[surgeon, year]

    def referrals(self, team: Team, day: int, demand: float = 1.0) -> Iterator[Patient]:
        """Referrals come in layers of the usual size, so that more demand keeps every patient of less."""
        for layer in range(math.ceil(demand)):
            if (team.name, layer) not in self._referrals:
                self._referrals[team.name, layer] = self._draw_referrals(team, layer)
            for height, patient in self._referrals[team.name, layer].get(day, ()):
                if height < demand:
                    yield patient

    def _stream(self, *key: object) -> Random:
        return Random(f"{self.ways.seed} {self.name} {key}")

    def _bulk(self, *key: object) -> RandomState:
        """NumPy promises that this generator, unlike its newer ones, gives the same numbers in every version."""
        return RandomState(self._stream(*key).getrandbits(32))

    def _draw_referrals(self, team: Team, layer: int) -> dict[int, list[tuple[float, Patient]]]:
        """Demand is steady through the burn-in, and grows from the first day of the exports."""
        ways, random = self.ways, self._bulk("referrals", team.name, layer)
        days = np.array([day for day in self.days if weekday(day) < 5])
        years = (np.maximum(days, ways.first_exported) - (ways.first_exported + ways.exported_on) / 2) / YEAR
        arrivals = np.repeat(days, random.poisson(team.referrals / 5 * (1 + ways.growth) ** years))
        patients = self._refer(team, arrivals, random)
        self._draw_luck(patients, random)
        referrals = defaultdict(list)
        for height, patient in zip(random.rand(len(patients)).tolist(), patients, strict=True):
            referrals[patient.arrived].append((layer + height, patient))
        return referrals

    def _refer(self, team: Team, arrivals: NDArray, random: RandomState) -> list[Patient]:
        booking, surgeons, patients = self.ways.booking, list(team.surgeons), []
        kinds = _choose([procedure.share for procedure in team.procedures], len(arrivals), random)
        targets = np.array([priority.target for priority in booking.priorities])
        for kind, procedure in enumerate(team.procedures):
            days = arrivals[kinds == kind]
            odds = [priority.share * procedure.urgency for priority in booking.priorities]
            odds[-1] = booking.priorities[-1].share
            priorities = _choose(odds, len(days), random)
            whose = _choose(list(team.surgeons.values()), len(days), random)
            day_cases = random.rand(len(days)) < procedure.day_cases
            critical = ~day_cases & (random.rand(len(days)) < procedure.intensive_care)
            places = random.normal(days, booking.noise * targets[priorities])
            booked = self.ways.booked_minutes(procedure)
            for day, surgeon, *traits, place in _rows(days, whose, priorities, day_cases, critical, places):
                patient = Patient(team.name, team.ward, procedure, day, surgeons[surgeon], *traits)
                patient.booked_minutes, patient.place = booked, place
                patients.append(patient)
        return patients

    def _draw_emergencies(self) -> None:
        care, random, days = self.ways.care, self._bulk("emergencies"), np.array(self.days)
        winter = np.cos(2 * np.pi * (days - MIDWINTER) / 365.25)
        patients = []
        for team in self.ways.teams:
            total = sum(procedure.share for procedure in team.emergency_procedures)
            surgeons = list(team.surgeons)
            for procedure in team.emergency_procedures:
                daily = team.emergencies / 7 * procedure.share / total * (1 + care.emergency_season * winter)
                arrivals = np.repeat(days, random.poisson(daily))
                whose = random.randint(len(surgeons), size=len(arrivals))
                critical = random.rand(len(arrivals)) < procedure.intensive_care
                for day, surgeon, needs in _rows(arrivals, whose, critical):
                    patients.append(
                        Patient(team.name, team.ward, procedure, day, surgeons[surgeon], None, False, needs)
                    )
        for ward in self.ways.wards:
            arrivals = np.repeat(days, random.poisson(ward.medical / 7 * (1 + care.medical_season * winter)))
            patients += [Patient(MEDICINE, ward.name, MEDICAL_STAY, day) for day in arrivals.tolist()]
        self._draw_luck(patients, random)
        minutes = 60 * _choose(ARRIVALS_BY_HOUR, len(patients), random) + random.randint(60, size=len(patients))
        for minute, patient in sorted(zip(minutes.tolist(), patients, strict=True), key=itemgetter(0)):
            self.emergencies[patient.arrived].append((patient.arrived * DAY + minute, patient))

    def _draw_luck(self, patients: list[Patient], random: RandomState) -> None:
        theatres, care, count = self.ways.theatres, self.ways.care, len(patients)
        usual_minutes = np.array([patient.procedure.minutes for patient in patients])
        usual_nights = np.array([patient.procedure.nights for patient in patients])
        day_cases = np.array([patient.day_case for patient in patients])
        columns = {
            "minutes": np.rint(usual_minutes * _around_one(theatres.spread, count, random)).astype(int),
            "turnover": np.rint(theatres.turnover * _around_one(0.45, count, random)).astype(int),
            "nights": np.where(
                day_cases, random.rand(count) < UNPLANNED_STAYS, _nights(usual_nights, care.spread, random)
            ),
            "intensive_nights": _nights(np.full(count, 2.4), 1.0, random),
            "rounding": random.rand(count),
            "kept_over_weekend": random.rand(count) < care.weekend_delay,
            "home_at": random.triangular(9 * 60, 15 * 60, 19 * 60, count).astype(int),
            "refusals": random.geometric(1 - theatres.patient_cancels, count) - 1,
        }
        rows = _rows(*(columns[field.name] for field in fields(Luck)))
        self.luck.update(zip(patients, starmap(Luck, rows), strict=True))
        if leaving := self.ways.booking.leaving:
            for patient, patience in zip(patients, random.exponential(7 / leaving, count).tolist(), strict=True):
                if patient.priority is not None:
                    self.leavers[max(patient.arrived + 1, self.days.start) + int(patience)].append(patient)


def _rows(*columns: NDArray) -> Iterator[tuple]:
    return zip(*(column.tolist() for column in columns), strict=True)


def _choose(weights: Sequence[float], count: int, random: RandomState) -> NDArray:
    return random.choice(len(weights), count, p=np.divide(weights, sum(weights)))


def _around_one(spread: float, count: int, random: RandomState) -> NDArray:
    return random.lognormal(-spread * spread / 2, spread, count)


def _nights(means: NDArray, spread: float, random: RandomState) -> NDArray:
    """At least one, with a long tail."""
    return 1 + ((means - 1) * _around_one(spread, len(means), random) + random.rand(len(means))).astype(int)
