"""How a budget in minutes becomes a count of work, so that the same seed gives the same advice anywhere."""

import math
from dataclasses import dataclass
from typing import Self

from planning import Hospital

# Processor seconds on an ordinary laptop.
_PER_PATIENT, _PER_DAY, _PER_PLAN = 22e-6, 25e-6, 1.8
_CORES = 2
_USUAL_MINUTES = 10


def _between(least: float, value: float, most: float) -> int:
    return int(min(max(value, least), most))


@dataclass(frozen=True)
class StrategyEffort:
    """The work of a search for whole strategies."""

    cycles: int  # of each run
    warmup: int
    rounds: int
    new_plans: int  # per round
    plan_work: float
    second_look: int = 4  # replications of a strategy that did well in its first
    final: int = 10  # replications on fresh seeds

    @classmethod
    def of(cls, hospital: Hospital, minutes: float) -> Self:
        """More minutes go to more rounds and to longer runs alike."""
        scale = math.sqrt(minutes / _USUAL_MINUTES)
        plan_share = min(scale, 1)
        rounds = max(round(8 * scale), 1)
        new_plans = max(round(8 * plan_share), 2)
        planning_seconds = (rounds + 1) * new_plans * plan_share * _PER_PLAN
        seconds = 0.9 * 60 * minutes * _CORES - planning_seconds
        runs = 750 + 68 * rounds  # the paper's strategies and the final check, and then each round
        per_cycle = 1.2 * (sum(hospital.patients_per_cycle) * _PER_PATIENT + hospital.cycle_days * _PER_DAY)
        length = _between(5, round(seconds / runs / per_cycle), 1100)
        warmup = max(length // 12, min(3, length // 3))
        return cls(length - warmup, warmup, rounds, new_plans, 400_000_000 * plan_share)


@dataclass(frozen=True)
class ChangeEffort:
    """The work of a search for changes to the current plan."""

    cycles: int  # of each run
    warmup: int
    trial: int  # replications of each change that is tried
    final: int  # replications on fresh seeds

    @classmethod
    def of(cls, hospital: Hospital, minutes: float) -> Self:
        """Runs grow to a year first, and only then are there more of them."""
        candidates = 35  # those that are tried, and those of the final check
        warmup_days = 56 if hospital.has_backlog else 84  # lists that begin empty take longer to settle
        patients = sum(hospital.patients_per_cycle)
        per_day = 2 * patients / hospital.cycle_days * _PER_PATIENT + _PER_DAY
        days_each = 0.5 * 60 * minutes * _CORES / candidates / per_day
        length = _between(91, days_each / 3 - warmup_days, 364)
        most = 4 if patients > 400 else 30  # a large hospital varies less from run to run
        trial = _between(3, days_each / (length + warmup_days), most)
        cycles = max(round(length / hospital.cycle_days), 1)
        return cls(cycles, math.ceil(warmup_days / hospital.cycle_days), trial, 2 * trial)
