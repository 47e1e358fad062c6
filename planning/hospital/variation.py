"""How far demand strays from steady rates."""

from datetime import date
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from planning.basics.arrays import Floats, Ints
from planning.hospital.fields import Chance, Frozen, Listed, Numeric

Share = Annotated[float, Field(ge=0, le=3), Numeric]
Factor = Annotated[float, Field(gt=0, le=20), Numeric]
YEAR = 365.2425
SLOW_HALF_LIFE = YEAR / 2


class Swings(Frozen):
    """Each day's rate is the long-run one, times the season, a level that drifts, and that day's own factor."""

    drift: Share = Field(0, description="the standard deviation of the level's passing highs and lows, as a share")
    half_life_days: Annotated[float, Field(ge=1, le=10_000), Numeric] = Field(
        30, description="after so many days, half of such a high or low is left"
    )
    slow_drift: Share = Field(0, description="likewise of its changes that last, with a half-life of half a year")
    day_to_day: Share = Field(0, description="the standard deviation of each day's own factor, beyond Poisson's")
    level: Factor = Field(1, description="on variation.as_of, over the long-run mean; a forecast starts from it")
    level_doubt: Share = Field(0, description="the standard deviation of that estimate, as a share of it")
    lasting_level: Factor = Field(1, description="the level without its passing high or low; a forecast returns to it")
    trend_per_year: Annotated[float, Field(ge=-3, le=3), Numeric] = Field(
        0, description="the share by which that is growing; a forecast lets the growth fade"
    )
    seasons: Annotated[tuple[Factor, ...], Listed] = Field((), description="a factor for each month from January")

    @field_validator("seasons")
    @classmethod
    def _twelve(cls, seasons: tuple[float, ...]) -> tuple[float, ...]:
        if len(seasons) not in (0, 12):
            raise ValueError(f"has {len(seasons)} values; give one for each of the 12 months")
        return seasons

    @property
    def varies(self) -> bool:
        return self != Swings(half_life_days=self.half_life_days)

    @property
    def drifts(self) -> bool:
        return bool(self.drift or self.slow_drift)

    @property
    def kept_per_day(self) -> float:
        return float(0.5 ** (1 / self.half_life_days))

    def season(self, days: Ints) -> Floats:
        """For days since 1970. Each factor holds in the middle of its month, and their mean counts as 1."""
        factors = np.array(self.seasons or (1.0,) * 12)
        return np.interp(days % YEAR, (np.arange(12) + 0.5) * YEAR / 12, factors / factors.mean(), period=YEAR)


class Variation(Frozen):
    as_of: date | None = Field(None, description="the day of the levels")
    together: Annotated[float, Field(ge=-1, le=1), Numeric] = Field(
        0, description="the correlation between the swings of emergencies and of electives"
    )
    slot_scatter: Chance = Field(0, description="how far a day's slots stray from the plan, from 0 to 1 for Poisson's")
    emergencies: Swings = Swings()
    electives: Swings = Swings()  # of the work that is done, so of the slots
    without_operation: Swings | None = None  # in place of `emergencies`, for those who need none

    @property
    def has_seasons(self) -> bool:
        return any(swings and swings.seasons for swings in (self.electives, self.emergencies, self.without_operation))

    @property
    def of_slots(self) -> bool:
        return self.electives.varies or bool(self.slot_scatter)
