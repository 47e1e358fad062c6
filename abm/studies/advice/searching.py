"""What the two searches for advice share: how they end."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from abm.studies.advice.capacity import AdditionSearch, bottlenecks, enlarged
from abm.studies.advice.outcome import Advice, Brief
from abm.studies.running.runner import Runner
from abm.studies.study import Candidate

Found = TypeVar("Found", bound=Advice)

_ROUGH_REPLICATIONS = 2


class AdviceSearch(ABC):
    def __init__(self, brief: Brief, runner: Runner) -> None:
        self.brief = brief
        self.runner = runner

    @abstractmethod
    def confirm(self, candidates: Sequence[Candidate], runner: Runner) -> None:
        """Run these candidates in full, on the seed that the search never used."""

    def with_bottlenecks(self, advice: Found) -> Found:
        runner = self.runner.during(0.95, 0.97, "Finding the bottleneck")
        return replace(advice, bottlenecks=bottlenecks(advice.examined, lambda some: self.confirm(some, runner)))

    def with_addition(self, advice: Found, closest: Candidate) -> Found:
        """Add the capacity that `closest` lacks, unless the advice already settles and meets the goals."""
        if advice.meeting_goals or (advice.recommended and not advice.goals):
            return advice
        runner = self.runner.during(0.97, 1, "Finding the capacity that is needed")
        search = AdditionSearch(closest, advice.goals, lambda some: runner.simulate(some, range(_ROUGH_REPLICATIONS)))
        addition = search.smallest()
        if not addition:
            return replace(advice, addition=addition)
        larger = enlarged(closest, addition)
        self.confirm([larger], runner)
        return replace(advice, addition=addition, enlarged=larger)
