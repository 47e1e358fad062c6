"""The scheduler's view of beds and nursing hours over the coming days: the paper's Q."""

from __future__ import annotations

import math
from typing import Any, Protocol

from abm.care.case import Case
from abm.care.courses import Needs
from abm.care.overrun import Overrun, Refusal
from abm.care.site import Site
from abm.world.calendar import HORIZON, Day
from planning.basics.arrays import TOLERANCE

Limits = list[float] | None  # what use may reach in each cell; None if no ward can refuse anybody
_MOST_DAYS_REMEMBERED = 400


class Projecting(Site, Protocol):
    """The model, with what the projection reads of its agents."""

    projection: Projection
    wards: dict[str, Any]
    scheduler: Any


class Account:
    """One resource of a ward."""

    def __init__(self, model: Projecting, index: int) -> None:
        self._model = model
        self.index = index  # among the hospital's resources

    @property
    def capacity(self) -> tuple[float, ...]:
        """Today and on the next six days."""
        return self._model.today.capacity[self.index :: self._model.courses.width]

    def projected(self, days_ahead: int) -> float:
        """Return the expected use on the day that lies 0 to 6 days from today."""
        return self._model.projection.at(days_ahead * self._model.courses.width + self.index)


class Projection:
    """The stays of those who were operated, plus the expected use of later bookings.

    Use is one flat list of cells. A cell is one resource on one day, at days from today × resources + resource.
    Routine operations and bookings are added as they happen. Anything else calls `outdate`, and the whole is then
    worked out afresh when it is next read.
    """

    def __init__(self, model: Projecting, overruns: tuple[Overrun, Overrun]) -> None:
        self.overruns = overruns  # of electives, and of emergencies
        self.reserving = False  # whether today's expected emergencies count, as they do while electives are decided
        self._model = model
        self._names = [resource.name for resource in model.hospital.resources]
        self._width = len(self._names)
        self._blank_day = [0.0] * self._width
        self._days = model.hospital.notice_days + HORIZON  # it grows with the longest stay
        self._use: list[float] | None = None  # by cell
        self._just_operated: list[Case] = []  # when stays are not known, they count as average for this shift
        self._limits: dict[Day, list[Limits]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_limits": {}}

    def begin_shift(self, new_day: bool) -> None:
        if not self._model.courses.known:
            self._use = None
            self._just_operated.clear()
        elif new_day and self._use:
            del self._use[: self._width]
            self._use += self._blank_day

    def outdate(self, changed: Case | None = None) -> None:
        self._use = None
        if changed in self._just_operated:
            self._just_operated.remove(changed)

    def count_operation(self, patient: Case) -> None:
        claimed, use = patient.course.claimed, self._use
        if not self._model.courses.known:
            self._just_operated.append(patient)
        if use and claimed:
            try:
                for cell, amount in claimed:
                    use[cell] += amount
            except IndexError:  # a longer stay than any before
                self._use = None

    def count_list(self, expected_use: Needs, days_ahead: int, sign: float = 1.0) -> None:
        if use := self._use:
            first = days_ahead * self._width
            for cell, amount in expected_use:
                if (cell := cell + first) >= 0:
                    use[cell] += sign * amount

    def at(self, cell: int) -> float:
        reserved = self._model.today.reserve[cell] if self.reserving else 0
        return self._current()[cell] + reserved

    def room(self, cell: int, emergency: bool) -> float:
        """Return how much more a patient may still add."""
        limits = self._limits_today(emergency)
        return limits[cell] - self._current()[cell] if limits else math.inf

    def refusal(self, patient: Case, needs: Needs | None = None) -> Refusal | None:
        """Steps 7 and 12: each bed and nursing hour that the patient would use within a week must fit."""
        limits = self._limits_today(patient.emergency)
        if limits is None:  # which saves working out the projection
            return None
        use = self._current()
        for cell, amount in needs or patient.course.tested:
            if use[cell] + amount > limits[cell]:
                days_ahead, resource = divmod(cell, self._width)
                limit = self.overruns[patient.emergency].wards[days_ahead] * self._model.today.capacity[cell]
                return Refusal(self._names[resource], self._model.day + days_ahead, self.at(cell) + amount, limit)
        return None

    def refusal_of_a_bed(self, emergency: Case, ward: str) -> Refusal | None:
        """Return why there is no bed tonight for one whose operation comes later."""
        return self.refusal(emergency, [(self._model.courses.beds[ward], 1.0)])

    def _limits_today(self, emergency: bool) -> Limits:
        today = self._model.today
        if today not in self._limits:
            if len(self._limits) > _MOST_DAYS_REMEMBERED:
                self._limits.clear()
            self._limits[today] = [self._limits_on(today, emergency=False), self._limits_on(today, emergency=True)]
        return self._limits[today][emergency]

    def _limits_on(self, day: Day, emergency: bool) -> Limits:
        """Electives must leave the reserve. An endless ρ on a closed ward gives NaN, which refuses nobody."""
        overruns = self.overruns[emergency].wards
        limits = [overruns[cell // self._width] * amount + TOLERANCE for cell, amount in enumerate(day.binding)]
        if not emergency:
            limits = [limit - reserved for limit, reserved in zip(limits, day.reserve, strict=True)]
        of_wards = [limit for cell, limit in enumerate(limits) if cell % self._width]
        return limits if any(limit < math.inf for limit in of_wards) else None

    def _current(self) -> list[float]:
        return self._use or self._afresh()

    def _afresh(self) -> list[float]:
        model, claims = self._model, self._claims()
        last_cell = max((max(needs)[0] for needs in claims if needs), default=0)
        self._days = max(self._days, last_cell // self._width + 1)
        self._use = use = self._blank_day * self._days
        for needs in claims:
            for cell, amount in needs:
                use[cell] += amount
        for day, coming in model.scheduler.booked.items():
            self.count_list(coming.expected_use, day - model.day)
        return use

    def _claims(self) -> list[Needs]:
        """Return the expected use of each patient who has been operated, and of each emergency who waits in a bed."""
        claims = [patient.course.claimed for patient in self._just_operated]
        counted = set(self._just_operated)
        for ward in self._model.wards.values():
            operated = [patient for patient in ward.patients if patient.operation_day is not None]
            claims += [self._claim(patient) for patient in operated if patient not in counted]
        return claims + [self._claim_before(patient) for patient in self._model.scheduler.emergencies_to_come()]

    def _claim_before(self, emergency: Case) -> Needs:
        """An emergency whose day has come claims nothing, since they are about to be tested or operated."""
        nights = (emergency.booked_day or 0) - self._model.day
        if not (emergency.ward and nights > 0):
            return []
        waiting = [
            (night * self._width + self._model.courses.beds[emergency.ward.name], 1.0) for night in range(nights)
        ]
        return waiting + [(cell + nights * self._width, amount) for cell, amount in emergency.course.claimed]

    def _claim(self, patient: Case) -> Needs:
        model = self._model
        assert patient.ward and patient.operation_day is not None
        if model.courses.known or patient.readmissions:
            claim = model.courses.true_use(patient.spells_to_go, patient.entry_day - model.day)
            came_after_todays_count = patient.entry_day > model.day
            return [(patient.ward.beds.index, 1.0), *claim] if came_after_todays_count else claim
        return model.courses.outlook(patient.category, patient.ward.name, patient.operation_day, model.day)


class TonightsTest(Projection):
    """A bed manager's test: is there a bed for tonight? Later days are left to look after themselves."""

    def room(self, cell: int, emergency: bool) -> float:
        limits = self._limits_today(emergency)
        return limits[cell] - self._in_use(cell) if limits and cell < self._width else math.inf

    def refusal(self, patient: Case, needs: Needs | None = None) -> Refusal | None:
        limits = self._limits_today(patient.emergency)
        if limits is None:
            return None
        for cell, amount in needs or patient.course.tested:
            if cell < self._width and self._in_use(cell) + amount > limits[cell]:
                today = self._model.today
                kept = 0 if patient.emergency else today.reserve[cell]
                limit = self.overruns[patient.emergency].wards[0] * today.capacity[cell]
                return Refusal(self._names[cell], self._model.day, self._in_use(cell) + amount + kept, limit)
        return None

    def _in_use(self, resource: int) -> float:
        described = self._model.hospital.resources[resource]
        ward = self._model.wards[str(described.ward)]
        return ward.occupied if described.kind == "beds" else ward.nursing_hours
