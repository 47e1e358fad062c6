"""Flexibility that steps in only for a long wait, and only where there is room."""

from collections.abc import Mapping

import numpy as np

from abm.agents.scheduler import ORScheduler
from abm.rules.booking import BookingRule
from abm.world.calendar import HORIZON
from planning import Hospital, Plan
from planning.basics.arrays import Floats
from planning.hospital.demand import around_cycle, emergency_use, patient_footprints, stays_by_weekday, use_profile


class _ExpectedUse:
    """What a plan would use if all its slots were operated, and what one patient adds."""

    def __init__(self, hospital: Hospital, plan: Plan) -> None:
        self.hospital, self.plan = hospital, plan
        slots = plan.counts(hospital).astype(float)
        self._over_cycle = emergency_use(hospital) + around_cycle(patient_footprints(hospital), slots)
        self._profiles = {
            category.name: [
                use_profile(hospital, category, 2 * HORIZON, stays) for stays in stays_by_weekday(hospital, category)
            ]
            for category in hospital.categories
        }

    def of_plan(self, day: int) -> Floats:
        """Return the plan's use with emergencies, as [resource, day] over the horizon from this day."""
        return self._over_cycle[:, (day - 1 + np.arange(HORIZON)) % self.hospital.cycle_days]

    def of_patient(self, category: str, day: int, days_ago: int = 0) -> Floats:
        """Return the same for one patient, who is operated so many days before that day, or after it if negative."""
        by_weekday = self._profiles[category]
        profile = by_weekday[(day - days_ago - 1) % len(by_weekday)]
        if days_ago < 0:
            return np.pad(profile, [(0, 0), (-days_ago, 0)])[:, :HORIZON]
        return profile[:, days_ago : days_ago + HORIZON]


class CarefulFlexibility(BookingRule):
    """An unused slot goes to a patient who has waited `threshold` days, if the day has the hours and the beds.

    A category planned that day comes first, since it changes the schedule less.
    """

    def __init__(self, threshold: float = 14) -> None:
        self.threshold = threshold
        self._expected: _ExpectedUse | None = None

    def substitute(
        self, scheduler: ORScheduler, day: int, slots: Mapping[str, int], taken: Mapping[str, int]
    ) -> str | None:
        overdue = [p.category.name for p in scheduler.next_in_line(day, taken) if p.days_waited >= self.threshold]
        if not overdue:
            return None
        model = scheduler.model
        expected = self._expected_use(model.hospital, model.plan)
        projected = _projected(scheduler, expected, day, taken)
        capacity = np.array(scheduler.capacity_from(day))
        # Up to what the plan itself expects, or four fifths of capacity, since use varies around its mean.
        limit = np.minimum(np.maximum(expected.of_plan(day), 0.8 * capacity), capacity)
        for name in sorted(overdue, key=lambda name: name not in slots):
            needs = expected.of_patient(name, day)
            is_likely_needed = needs > 0.1 * needs.max(axis=1, keepdims=True)
            is_over_limit = projected + needs > 1.02 * limit
            if not (is_likely_needed & is_over_limit).any():
                return name
        return None

    def _expected_use(self, hospital: Hospital, plan: Plan) -> _ExpectedUse:
        if self._expected is None or self._expected.hospital is not hospital or self._expected.plan is not plan:
            self._expected = _ExpectedUse(hospital, plan)
        return self._expected


def _projected(scheduler: ORScheduler, expected: _ExpectedUse, day: int, taken: Mapping[str, int]) -> Floats:
    """Return the plan's use over the horizon from this day, corrected for what is really booked."""
    projected = expected.of_plan(day).copy()
    booked = {day - when: found.counts for when, found in scheduler.booked.items() if day - when < HORIZON}
    for days_ago, counts in {**booked, 0: taken}.items():
        usual_slots = scheduler.slots_on(day - days_ago, as_usual=True)
        for name in {**usual_slots, **counts}:
            if difference := counts.get(name, 0) - usual_slots.get(name, 0):
                projected += difference * expected.of_patient(name, day, days_ago)
    return projected
