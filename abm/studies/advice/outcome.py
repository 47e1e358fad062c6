"""What `advise` is asked, and what it finds: changes to the current plan, or strategies set against the paper's."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from abm.measuring.intervals import Estimate
from abm.strategy import Strategy, WhatIf
from abm.studies.advice.capacity import Bottleneck
from abm.studies.advice.goals import Goal, shortfall
from abm.studies.advice.idle_levers import TriedLever
from abm.studies.comparison import ALL_WARDS, MEAN_BEDS, OWN_PEAKS, Comparison, Measure
from abm.studies.study import INDICES, Candidate, efficient, paired, with_ends
from planning import Hospital, Plan
from planning.basics.notebook import shown_as
from planning.basics.versions import Versioned

GAIN = 0.10  # on one index, with the other no worse, for one strategy to beat another
GAINS = {
    "operated": Measure("operated_electives"),
    "cancelled": Measure("late_cancellations"),
    "diverted": Measure("diversions"),
    "mean_wait": Measure("waiting_time"),
    "peak_beds": Measure(OWN_PEAKS, ALL_WARDS),
    "late_sessions": Measure("sessions_overrun"),
    "in_time": Measure("operated_in_time"),
    "mean_beds": Measure(MEAN_BEDS, ALL_WARDS),
    "bed_days_elsewhere": Measure("bed_days_elsewhere"),
}

Keep = Callable[["Advice"], None]


class Brief(NamedTuple):
    """What a search is asked to do. `keep` is given the best advice so far, so that an early stop loses little."""

    hospital: Hospital  # after the what-if
    what_if: WhatIf
    strategy: Strategy
    goals: Sequence[Goal]
    minutes: float
    seed: int
    keep: Keep

    @property
    def fresh_seed(self) -> int:
        """The seed of the final figures, which the search itself never uses."""
        return self.seed + 1


def distance(strategy: Candidate, rival: Candidate) -> float:
    """Return a number that is at most 1 when `strategy` beats `rival`. A lower one is a wider margin."""
    patients, hospital = map(_relative, strategy.point, rival.point)
    if math.isnan(patients + hospital):
        return math.inf
    better_for_patients = max(patients / (1 - GAIN), hospital)
    better_for_hospital = max(patients, hospital / (1 - GAIN))
    return min(better_for_patients, better_for_hospital)


def _relative(ours: float, theirs: float) -> float:
    return ours / theirs if theirs else 1 + ours


class Match(NamedTuple):
    """One of the paper's efficient strategies, and our best answer to it."""

    rival: Candidate
    ours: Candidate
    beaten: bool
    changes: tuple[Estimate, ...]  # of the two indices, paired, in per cent of the rival's

    @classmethod
    def of(cls, rival: Candidate, answers: Sequence[Candidate]) -> "Match":
        """Choose the best answer, judged on the replicates that the rival has run."""
        distances = [distance(answer.on(rival.runs), rival) for answer in answers]
        ours = answers[distances.index(min(distances))]
        changes = []
        for name in INDICES:
            base = rival.mean(name) or math.nan
            changes.append(Estimate(*(100 * end / base for end in paired([(ours, rival)], name))))
        return cls(rival, ours, min(distances) <= 1, tuple(changes))

    @property
    def surely_better(self) -> bool:
        """Whether both paired intervals lie below 0, so that other seeds should agree."""
        return all(change.high < 0 for change in self.changes)


class Step(NamedTuple):
    """One change, and what it gains on top of the earlier ones."""

    text: str
    gain: Comparison
    reached: str = ""  # where the hospital has already done as well


@dataclass(frozen=True, repr=False, kw_only=True)
class Advice(Versioned, ABC):
    """What `advise` found. `changes` is a table of what to do, and `plan` is the plan after all of it."""

    hospital: Hospital  # after the what-if
    what_if: WhatIf
    goals: Sequence[Goal]
    confirmed: bool  # whether the figures come from seeds that the search never used
    tried: int
    steps: Sequence[Step] = ()
    levers_tried: Sequence[TriedLever] = ()  # the best first
    rivals: Sequence[Candidate] = ()  # the paper's strategies, if they were run
    bottlenecks: list[Bottleneck] = field(default_factory=list)
    addition: dict[str, float] | None = None  # of capacity, to meet the goals; empty if it was a near miss
    enlarged: Candidate | None = None  # the strategy with that addition

    @property
    @abstractmethod
    def front(self) -> list[Candidate]:
        """The advised strategies, from the best for patients to the best for the hospital."""

    @property
    @abstractmethod
    def meeting_goals(self) -> Candidate | None:
        """The strategy to follow for the goals, if there are any and one meets them."""

    @property
    @abstractmethod
    def recommended(self) -> Candidate | None:
        """The strategy to follow. There is none if the lists settle under none."""

    @property
    @abstractmethod
    def examined(self) -> Candidate:
        """The strategy whose bottleneck and warnings are reported."""

    @property
    @abstractmethod
    def plan(self) -> Plan | None:
        """The advised plan."""

    @property
    def changes(self) -> pd.DataFrame:
        """A row per change, with its gain in patients per cycle, in days of waiting and in beds."""
        rows = [{"change": step.text, **_gains(step.gain), "reached": step.reached} for step in self.steps]
        return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["change", *GAINS, "reached"])

    @property
    def levers(self) -> pd.DataFrame:
        """A row for each of the hospital's levers, the best first, with what it gains by itself."""
        rows = [{"lever": lever.step, **_gains(gain), "reached": lever.reached} for lever, gain in self.levers_tried]
        return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["lever", *GAINS, "reached"])

    @property
    def matches(self) -> list[Match]:
        return [Match.of(rival, self.front) for rival in efficient(self.rivals) if self.front]

    @property
    def warnings(self) -> list[str]:
        return self.examined.results.other_warnings

    def label(self, strategy: Candidate) -> str:
        return f"A{self.front.index(strategy) + 1}"

    def _meeting(self, strategies: Sequence[Candidate]) -> list[Candidate]:
        if not self.goals:
            return []
        return [strategy for strategy in strategies if shortfall(self.goals, strategy.results) <= 0]


def _gains(found: Comparison) -> dict[str, float]:
    return with_ends({name: found.change(*measure) for name, measure in GAINS.items() if found.has(*measure)})


def _by_indices(strategies: Sequence[Candidate]) -> list[Candidate]:
    return sorted(strategies, key=lambda strategy: (strategy.point, strategy.name))


@dataclass(frozen=True, repr=False, kw_only=True)
class ChangeAdvice(Advice):
    """A few `steps` that begin from the hospital as it is."""

    current: Candidate

    @property
    def last(self) -> Candidate:
        """The current plan with all the changes."""
        return self.steps[-1].gain.after if self.steps else self.current

    @property
    def front(self) -> list[Candidate]:
        """The plan after each change, or the current one if nothing is advised."""
        return _by_indices([step.gain.after for step in self.steps] or [self.current])

    @property
    def meeting_goals(self) -> Candidate | None:
        return self.last if self.last.settles and self._meeting([self.last]) else None

    @property
    def recommended(self) -> Candidate | None:
        return self.last if self.last.settles else None

    @property
    def examined(self) -> Candidate:
        return self.last

    @property
    def plan(self) -> Plan:
        return self.last.plan

    def __repr__(self) -> str:
        return f"<Advice for {self.hospital.name}: {len(self.steps)} changes, the best of {self.tried} tried>"

    def _repr_html_(self) -> str:
        return shown_as(self, self.changes)


@dataclass(frozen=True, repr=False, kw_only=True)
class StrategyAdvice(Advice):
    """Whole strategies that trade the paper's two indices better than its own do."""

    finalists: Sequence[Candidate]

    @property
    def front(self) -> list[Candidate]:
        """The efficient finalists, among those that meet the goals if any do."""
        return _by_indices(efficient(self._meeting(self.finalists) or self.finalists))

    @property
    def meeting_goals(self) -> Candidate | None:
        """Of those that meet them, the best for the hospital."""
        return min(self._meeting(self.finalists), key=lambda strategy: strategy.point[::-1], default=None)

    @property
    def recommended(self) -> Candidate | None:
        """Without goals, it is the one with the lowest sum of the indices."""
        return self.meeting_goals or min(self.front, key=lambda strategy: sum(strategy.point), default=None)

    @property
    def examined(self) -> Candidate:
        return self.recommended or (efficient(self.rivals) or self.rivals)[0]

    @property
    def plan(self) -> Plan | None:
        return self.recommended.plan if self.recommended else None

    def __repr__(self) -> str:
        return f"<Advice for {self.hospital.name}: {len(self.front)} strategies, the best of {self.tried} tried>"

    def _repr_html_(self) -> str:
        rows = [{"strategy": one.name, **dict(zip(INDICES, one.point, strict=True))} for one in self.front]
        return shown_as(self, rows)
