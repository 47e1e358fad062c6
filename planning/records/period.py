"""The days that a log covers."""

from dataclasses import dataclass, field

import numpy as np

from planning.basics.arrays import Ints
from planning.tables.dates import as_date

A_MONDAY = 4  # 1970 began on a Thursday


def weekday(days: object) -> Ints:
    return (np.asarray(days).astype(np.int64) - A_MONDAY) % 7


@dataclass(frozen=True)
class Period:
    """In days since 1970, both ends included."""

    first: int
    last: int
    dated: bool
    notes: list[str] = field(default_factory=list)

    @property
    def days(self) -> Ints:
        return np.arange(self.first, self.last + 1)

    def __len__(self) -> int:
        return self.last - self.first + 1

    def __str__(self) -> str:
        return f"{as_date(self.first)} to {as_date(self.last)}"
