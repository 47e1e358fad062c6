"""The mean arrivals of each day, as [kind, category, day]. The kinds are electives, night and day emergencies."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from abm.world.demand_path import DemandPath
from planning.basics.arrays import Floats
from planning.hospital.changes import Change
from planning.hospital.demand import elective_rates, emergency_rates
from planning.hospital.description import Hospital


class Demand:
    """Until `first_day` it is that of the hospital's `past`, which no what-if has touched."""

    def __init__(
        self, hospital: Hospital, past: Hospital, first_day: int, first_monday: date | None, path: DemandPath | None
    ) -> None:
        self.hospital, self.past = hospital, past
        self._first_day, self._first_monday, self._path = first_day, first_monday, path
        self._rates, self._past_rates = (np.array([elective_rates(h), *emergency_rates(h)]) for h in (hospital, past))
        self._changes = [c for c in hospital.changes if c.elective_factor != 1 or c.emergency_factor != 1]
        self._lasting_changes = [change for change in self._changes if not change.start]
        self.is_ever_unusual = self._changes != self._lasting_changes or (self._rates != self._past_rates).any()

    def expected(self, first: int, days: int) -> Floats:
        """Return the rates that the hospital expects."""
        which = np.arange(first, first + days)
        positions = (which - 1) % self.hospital.cycle_days
        rates = np.where(which < self._first_day, self._past_rates[:, :, positions], self._rates[:, :, positions])
        return self._after(self._changes, rates, first)

    def true(self, first: int, days: int) -> Floats:
        """Return the rates of this run."""
        return self._along_the_path(self.expected(first, days), first)

    def usual(self, first: int, days: int) -> Floats:
        """Return the rates that this run would have without a what-if or a dated change."""
        positions = (np.arange(first, first + days) - 1) % self.hospital.cycle_days
        return self._along_the_path(self._after(self._lasting_changes, self._past_rates[:, :, positions], first), first)

    def expected_electives(self, first: int, days: int) -> list[float]:
        """Return each category's mean arrivals on the list over a stretch of simulated days."""
        cycles, rest = (0, days) if self._changes else divmod(days, self.hospital.cycle_days)
        return list((cycles * self._rates[0].sum(axis=1) + self.expected(first, rest)[0].sum(axis=1)).tolist())

    def _after(self, changes: Sequence[Change], rates: Floats, first: int) -> Floats:
        for change in changes:
            for offset in range(rates.shape[2]):
                if change.applies(date_of(first + offset, self._first_monday)):
                    rates[0, :, offset] *= change.elective_factor
                    rates[1:, :, offset] *= change.emergency_factor
        return rates

    def _along_the_path(self, rates: Floats, first: int) -> Floats:
        """Listings follow the work done, unless a backlog lies between."""
        if self._path:
            categories, factors = self.hospital.categories, self._path.factors(first, rates.shape[2])
            rates[0, [not category.backlog for category in categories]] *= factors.listings
            operated = np.array([[bool(category.for_emergencies.operation_hours)] for category in categories])
            rates[1:] *= np.where(operated, factors.emergencies, factors.without_operation)
        return rates


def date_of(day: int, first_monday: date | None) -> date:
    """Return a day's date. A hospital without dates gets one that has the right weekday."""
    return (first_monday or date.min + timedelta(weeks=10_000)) + timedelta(day - 1)
