"""A hospital's past, once it has been read: its operations and its ward spells. Fitting sees nothing of the files."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planning.records.period import Period

NO_OPERATION = "No operation"  # the procedure of an admission without one
IC, MC = "IC", "MC"  # the wards of a log that names none
DAY_UNIT = "Day unit"  # unless the log names one
UNKNOWN_WARD = "Unknown ward"
UNKNOWN, COMPLETE, STILL_IN = 0, 1, 2  # how much of a stay is known


@dataclass(frozen=True)
class Stays:
    """`spells` do not overlap, and each has at least part of a night. One that is `open` ends at `as_of`."""

    spells: pd.DataFrame  # admission, ward, start, end, open
    known: pd.Series  # by admission: UNKNOWN, COMPLETE or STILL_IN
    day_place: pd.Series  # by admission, for day cases: the unit that they used
    as_of: float  # the morning after the last night that the log knows of
    notes: list[str]

    def in_whole_nights(self) -> pd.DataFrame:
        """Return the spells with their fractions rounded up or down in turn, so that the stays keep their mean."""
        spells = self.spells
        evenly_spread = spells.admission * (math.sqrt(5) - 1) / 2 % 1
        return spells.assign(start=np.floor(spells.start + evenly_spread), end=np.floor(spells.end + evenly_spread))


@dataclass(frozen=True)
class Log:
    """`cases` has a row for each operation, and for each admission without one.

    Only an admission's `first` case carries its stay. `day` is NaN where the log does not give it, and `anchor` is
    the day from which the nights before and after are counted. `cancelled` has the bookings that were.
    """

    cases: pd.DataFrame
    stays: Stays | None
    cancelled: pd.DataFrame
    period: Period
    has_operations: bool
    left_out: pd.DataFrame  # row, reason, hours, bed_days
    outside: pd.Series  # the days of the cases before and after the period
    faults: pd.DataFrame  # file, row, reason: of rows that still count
    headers: dict[str, str]  # by field

    @property
    def counted(self) -> pd.DataFrame:
        """The operations, or in a log without any the admissions."""
        return self.cases[self.cases.operation] if self.has_operations else self.cases
