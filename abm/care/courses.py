"""What a stay asks of each ward, worked out once and shared by all patients with that stay."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from abm.world.calendar import HORIZON
from planning.basics.arrays import Floats
from planning.basics.errors import InputError, whole_number
from planning.basics.limits import MAX_STAY_DAYS
from planning.basics.memory import remembered
from planning.hospital.categories import Category
from planning.hospital.demand import use_profile
from planning.hospital.description import Hospital
from planning.hospital.discharges import discharges
from planning.hospital.stays import StayTable

# A cell is one resource on one day, numbered day × resources + resource. Day 0 is today, or that of the operation.
Needs = list[tuple[int, float]]


@dataclass(frozen=True, slots=True, eq=False)
class Spell:
    """An unbroken time in one ward."""

    ward: str
    days: int
    nursing: tuple[float, ...]  # hours on each of those days


@dataclass(frozen=True, slots=True, eq=False)
class Course:
    category: Category
    stay: tuple[int, ...]
    spells: tuple[Spell, ...]
    tested: Needs  # what the scheduler tests, as far as its foresight goes
    claimed: Needs  # what it then counts on


def spell_in(ward: str, days: int, category: Category) -> Spell:
    hours = category.nursing_hours.get(ward, (0.0,))
    return Spell(ward, days, hours[:days] + hours[-1:] * (days - len(hours)))


def checked_stay(category: Category, stay: Sequence[int]) -> tuple[int, ...]:
    days = tuple(whole_number("Each part of a stay", part) for part in stay)
    if len(days) != len(category.pathway) or sum(days) > 2 * MAX_STAY_DAYS:
        raise InputError(f'A stay of "{category.name}" gives the days in {list(category.pathway)}; got {days}.')
    return days


@dataclass
class _Known:
    """What has been worked out so far."""

    courses: dict[tuple[int, tuple[int, ...]], Course] = field(default_factory=dict)
    outlooks: dict[Hashable, Needs] = field(default_factory=dict)
    averages: dict[Hashable, Needs] = field(default_factory=dict)
    lists: dict[tuple[tuple[str, int], ...], Needs] = field(default_factory=dict)


@remembered
def _known_of(hospital: Hospital) -> dict[tuple[bool, bool], _Known]:
    """All models of one hospital share it, if their schedulers know the same."""
    return defaultdict(_Known)


class Courses:
    def __init__(self, hospital: Hospital, known: bool, own_wards_only: bool) -> None:
        self.known = known
        self._own_wards_only = own_wards_only
        self.width = len(hospital.resources)
        self.beds = {r.ward: at for at, r in enumerate(hospital.resources) if r.kind == "beds"}  # their positions
        self.nursing = {r.ward: at for at, r in enumerate(hospital.resources) if r.kind == "nursing"}
        self._hospital = hospital
        self._discharges = discharges(hospital)
        so_far = _known_of(hospital)[known, own_wards_only]
        self._by_stay, self._lists = so_far.courses, so_far.lists
        self._outlooks, self._averages = so_far.outlooks, so_far.averages
        self._booking = {c.name: self._average(c, ()) + self._preop(c) for c in hospital.categories}

    def __reduce__(self) -> tuple[Any, ...]:
        return Courses, (self._hospital, self.known, self._own_wards_only)

    def of(self, category: Category, stay: tuple[int, ...]) -> Course:
        """Categories are told apart by identity, since a category's emergencies share its name."""
        course = self._by_stay.get((id(category), stay))
        if course is None:
            course = self._by_stay[id(category), stay] = self._work_out(category, checked_stay(category, stay))
        return course

    def after_an_operation_on(self, weekday: int, course: Course, lingering: float) -> Course:
        """Lengthen a stay that would end on a day on which this patient is not sent home."""
        stay = self._discharges.delayed(course.category.pathway, course.stay, weekday, lingering)
        return self.of(course.category, stay)

    def booked(self, counts: Mapping[str, int]) -> Needs:
        """Return the expected use of a day's operating list. Pre-operative days have negative cells."""
        key = tuple(counts.items())
        needs = self._lists.get(key)
        if needs is None:
            if len(self._lists) > 2000:
                self._lists.clear()
            totals: dict[int, float] = defaultdict(float)
            for name, count in key:
                for cell, amount in self._booking[name]:
                    totals[cell] += count * amount
            needs = self._lists[key] = list(totals.items())
        return needs

    def true_use(self, spells: Iterable[Spell], first_day: int = 0) -> Needs:
        """Return the use by spells that follow each other from `first_day`. Days before day 0 are left out."""
        needs: Needs = []
        for spell in spells:
            days = range(max(first_day, 0), first_day + spell.days)
            needs += [(day * self.width + self.beds[spell.ward], 1.0) for day in days]
            if nursing := self.nursing.get(spell.ward):
                hours = ((day, spell.nursing[day - first_day]) for day in days)
                needs += [(day * self.width + nursing, amount) for day, amount in hours if amount]
            first_day += spell.days
        return needs

    def outlook(self, category: Category, ward: str, operation_day: int, today: int) -> Needs:
        """Return the expected use from today by a patient who was operated then, and is in `ward` now."""
        stays = self._discharges.stays(category, weekday=(operation_day - 1) % 7)
        elapsed = max(today - operation_day, 0)
        key = stays, ward, elapsed
        if key not in self._outlooks:
            self._outlooks[key] = self._estimate(category, stays, ward, elapsed)
        return self._outlooks[key]

    def _estimate(self, category: Category, all_stays: StayTable, ward: str, elapsed: int) -> Needs:
        if ward not in category.pathway:
            return self._estimate_as_guest(all_stays, ward, elapsed)
        position = category.pathway.index(ward)
        stays = all_stays.given(position, elapsed)
        if stays is None:  # no stay on record is like this one: assume that it goes on
            days = [elapsed + HORIZON if k == position else 0 for k in range(len(category.pathway))]
            stays = StayTable(np.array([days]), np.ones(1))
        return self._needs(use_profile(self._hospital, category, elapsed + HORIZON, stays)[:, elapsed:])

    def _estimate_as_guest(self, all_stays: StayTable, ward: str, elapsed: int) -> Needs:
        """A patient in a ward that is not on their pathway is expected to stay there until they go home."""
        chances = [1.0] * HORIZON
        if stays := all_stays.given(None, elapsed):
            nights_left = stays.days.sum(axis=1) - elapsed
            chances = [float((nights_left > day) @ stays.weights) for day in range(HORIZON)]
        return [(day * self.width + self.beds[ward], chance) for day, chance in enumerate(chances) if chance]

    def _needs(self, profile: Floats) -> Needs:
        """Return the wards' part of a profile. The theatre keeps its own hours."""
        cells = np.argwhere(profile > 1e-12).tolist()
        return [(day * self.width + r, float(profile[r, day])) for r, day in cells if r > 0]

    def _average(self, category: Category, visited: tuple[bool, ...]) -> Needs:
        """Return the mean use over the stays that visit just these wards of the pathway, or else over all."""
        if (category.stays, visited) not in self._averages:
            stays = category.stays
            if visited and (alike := ((stays.days > 0) == visited).all(axis=1)).any():
                stays = StayTable(stays.days[alike], stays.weights[alike] / stays.weights[alike].sum())
            self._averages[category.stays, visited] = self._needs(use_profile(self._hospital, category, HORIZON, stays))
        return self._averages[category.stays, visited]

    def _preop(self, category: Category) -> Needs:
        return [
            (self.beds[ward] - nights * self.width, chance)
            for ward, chances in category.before.items()
            for nights, chance in enumerate(chances, 1)
        ]

    def _work_out(self, category: Category, stay: tuple[int, ...]) -> Course:
        parts = zip(category.pathway, stay, strict=True)
        spells = tuple(spell_in(ward, days, category) for ward, days in parts if days)
        if self.known:
            claimed = self.true_use(spells)
        else:
            visited = tuple(days > 0 for days in stay) if self._own_wards_only else ()
            claimed = self._average(category, visited)
        tested = [(cell, amount) for cell, amount in claimed if cell < HORIZON * self.width]
        return Course(category, stay, spells, tested, claimed)
