"""Lengths of stay. Every way of giving them becomes one weighted table of days per ward."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import NormalDist
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from planning.basics.arrays import Floats, Ints
from planning.basics.figures import in_digits
from planning.basics.limits import MAX_STAY_DAYS
from planning.hospital.fields import Amount, Chances, Frozen, FrozenDict, Name, Sealed


@dataclass(frozen=True, eq=False)
class StayTable:
    """Row i is a stay of `days[i, k]` days in the pathway's k-th ward, with chance `weights[i]`."""

    days: Ints
    weights: Floats

    @classmethod
    def of(cls, weights: Mapping[tuple[int, ...], float], longest: int = MAX_STAY_DAYS) -> Self:
        rows = sorted(stay for stay, weight in weights.items() if weight > 0)
        days = np.array(rows, dtype=np.int64).reshape(len(rows), len(rows[0]))
        if days.sum(axis=1).max() > longest:
            raise ValueError(f"a stay of {days.sum(axis=1).max()} days is over the limit of {MAX_STAY_DAYS}")
        chances = np.array([weights[stay] for stay in rows], dtype=float)
        chances /= chances.sum()
        days.flags.writeable = chances.flags.writeable = False
        return cls(days, chances)

    @property
    def longest(self) -> int:
        return int(self.days.sum(axis=1).max())

    @property
    def means(self) -> Floats:
        return self.weights @ self.days

    def presence(self, leg: int, length: int, load: Sequence[float] = (1.0,)) -> Floats:
        """Return the expected load on the pathway's `leg`-th ward, on each of `length` days from the operation.

        `load` is by day in that ward and its last value repeats. The default gives the paper's p(r, c, t).
        """
        entry = self.days[:, :leg].sum(axis=1)
        expected = np.zeros(length)
        for day in range(min(int(self.days[:, leg].max()), length)):
            there = (self.days[:, leg] > day) & (entry + day < length)
            chance = np.bincount(entry[there] + day, self.weights[there], minlength=length)
            expected += chance * load[min(day, len(load) - 1)]
        return expected

    def draw(self, uniforms: Floats) -> Ints:
        """Return the rows that uniform random numbers select."""
        return self.weights[:-1].cumsum().searchsorted(uniforms, side="right")

    def given(self, leg: int | None, elapsed: int) -> "StayTable | None":
        """Return the stays of those who are in the `leg`-th ward, or any, `elapsed` days on. None if nobody is."""
        first, last = (0, self.days.shape[1] - 1) if leg is None else (leg, leg)
        enters = self.days[:, :first].sum(axis=1)
        leaves = self.days[:, : last + 1].sum(axis=1)
        match = (enters <= elapsed) & (elapsed < leaves)
        if not match.any():
            return None
        return StayTable(self.days[match], self.weights[match] / self.weights[match].sum())


class Stay(Frozen):
    """A category's stay as the user gave it, in exactly one of three forms."""

    presence: Annotated[dict[Name, Chances], Sealed] = Field(
        FrozenDict(), description="per ward, the chance of being there on day 0, 1, 2... after the operation"
    )
    observed: tuple[tuple[Annotated[float, Field(ge=0)], ...], ...] = Field(
        (), description="rows of days in each ward of the pathway, then the number of such patients"
    )
    mean: Annotated[dict[Name, Amount], Sealed] = Field(FrozenDict(), description="per ward, the mean days")
    spread: Annotated[dict[Name, Amount], Sealed] = Field(
        FrozenDict(), description="per ward, the standard deviation in days; 0 if left out"
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = [form for form in (self.presence, self.observed, self.mean) if form]
        if len(given) > 1:
            raise ValueError("give only one of presence, observed and mean")
        if set(self.spread) - set(self.mean):
            raise ValueError("a ward with a spread needs a mean too")
        return self

    def table(self, pathway: Sequence[str]) -> StayTable:
        if self.observed:
            return _from_observed(self.observed, pathway)
        given = self.presence or self.mean
        if set(given) != set(pathway):
            raise ValueError(
                f"the pathway is {list(pathway)} but the stay is given for {list(given)}; "
                "give presence, observed or mean for exactly the pathway's wards"
            )
        if self.presence:
            return _from_presence([self.presence[ward] for ward in pathway], pathway)
        longer = [_chance_of_longer(self.mean[ward], self.spread.get(ward, 0.0)) for ward in pathway]
        return StayTable.of(_by_one_draw(longer))


def _by_one_draw(curves: Sequence[Floats]) -> dict[tuple[int, ...], float]:
    """Return each outcome of one uniform draw with its chance: the days for which each falling curve is above it."""
    levels = np.unique(np.concatenate([[0.0, 1.0], *curves]))
    return {tuple(int((curve > low).sum()) for curve in curves): float(high - low) for low, high in pairwise(levels)}


def _from_presence(tables: Sequence[Sequence[float]], pathway: Sequence[str]) -> StayTable:
    """Return stays with these chances of presence. A patient is in one of the first wards until they leave the last."""
    length = max(map(len, tables))
    if length > MAX_STAY_DAYS:
        raise ValueError(f"presence over {length} days is over the limit of {MAX_STAY_DAYS}")
    padded = np.array([[*table, *[0.0] * (length - len(table))] for table in tables])
    reached = padded.cumsum(axis=0).round(9)
    for leg, curve in enumerate(reached):
        wards = " or ".join(pathway[: leg + 1])
        if curve.max() > 1:
            raise ValueError(f"the chance of being in {wards} on day {curve.argmax()} is above 1")
        if (rises := np.flatnonzero(np.diff(curve) > 0)).size:
            raise ValueError(
                f"the chance of being in {wards} rises from day {rises[0]} to day {rises[0] + 1}; "
                "presence is the chance of still being there, not of leaving on that day"
            )
    totals = _by_one_draw(list(reached))
    return StayTable.of({tuple(np.diff(total, prepend=0).tolist()): w for total, w in totals.items()})


def _from_observed(rows: Sequence[Sequence[float]], pathway: Sequence[str]) -> StayTable:
    counts: dict[tuple[int, ...], float] = defaultdict(float)
    for number, row in enumerate(rows, 1):
        if len(row) != len(pathway) + 1 or not all(float(days).is_integer() for days in row[:-1]):
            raise ValueError(f"observed row {number} must hold whole days for {list(pathway)}, then a count")
        if sum(row[:-1]) > MAX_STAY_DAYS:
            raise ValueError(f"observed row {number} is over the limit of {MAX_STAY_DAYS} days")
        counts[tuple(int(days) for days in row[:-1])] += row[-1]
    if not any(counts.values()):
        raise ValueError("every observed count is 0")
    return StayTable.of(counts)


def _chance_of_longer(mean: float, spread: float) -> Floats:
    """Return P(stay > k) for a lognormal stay, rounded up or down at random so that its mean is kept."""
    if mean > MAX_STAY_DAYS:
        raise ValueError(f"a mean stay of {in_digits(mean)} days is over the limit of {MAX_STAY_DAYS}")
    variance = spread**2 - 1 / 6  # the rounding adds a sixth
    if mean == 0 or variance <= 0:
        return np.clip(mean - np.arange(math.ceil(mean) + 1), 0, 1).round(9)
    sigma = math.sqrt(math.log1p(variance / mean**2))
    cdf = NormalDist().cdf

    def mean_beyond(day: int) -> float:
        z = math.log(mean / day) / sigma
        return mean * cdf(z + sigma / 2) - day * cdf(z - sigma / 2)

    beyond = [mean]
    while beyond[-1] > 1e-4 * mean and len(beyond) <= MAX_STAY_DAYS // 2:
        beyond.append(mean_beyond(len(beyond)))
    if beyond[-1] > 0.01 * mean:
        given = f"a mean of {in_digits(mean)} with a spread of {in_digits(spread)}"
        raise ValueError(f"{given} gives stays of years; check both")
    return np.clip(-np.diff(beyond), 0, 1).round(9)
