"""What more capacity would buy: at the bottleneck, or to meet the goals."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from statistics import fmean

from abm.measuring.intervals import Estimate
from abm.studies.advice.goals import Goal, shortfall
from abm.studies.study import INDICES, Candidate, paired
from planning import Hospital, InputError
from planning.basics.figures import in_digits
from planning.hospital.description import Resource
from planning.what_ifs.capacity import with_capacity

Simulate = Callable[[Sequence[Candidate]], None]
Steps = dict[str, int]  # how many are added of each thing that a what-if can name

BOUGHT = ("late_cancellations", "diversions", "waiting_time", *INDICES)
_MOST_ROUNDS, _ROUNDS_OF_ONE_STEP = 10, 5
_WORTH_NAMING = 0.002  # of the patients, turned away
_MARGIN = 0.03  # within the goals, which makes it likely that fresh seeds agree


@dataclass(frozen=True)
class Bottleneck:
    of: str  # "cancellations" or "diversions"
    resource: str
    weekday: str
    share: float
    unit: float
    buys: dict[str, Estimate]  # paired changes with one more unit on that weekday


def one_patients_worth(hospital: Hospital, resource: Resource) -> float:
    """Return a bed, a typical operation's hours, or a typical day's nursing."""
    if resource.kind == "beds":
        return 1.0
    if resource.ward is None:
        needs = [category.operation_hours for category in hospital.categories]
    else:
        needs = [category.nursing_hours.get(resource.ward, (0,))[0] for category in hospital.categories]
    patients = [count + 1e-9 for count in hospital.patients_per_cycle]
    return max(math.ceil(fmean(needs, patients) - 1e-6), 1)


def step_sizes(hospital: Hospital) -> dict[str, float]:
    """Return each thing that can be added, under its name in a what-if, with the size of one step of it."""
    theatre, *of_wards = hospital.resources
    sessions = {f"{team} sessions": 1.0 for team in hospital.day_shift.teams}
    sizes = sessions or {theatre.name: one_patients_worth(hospital, theatre)}
    return sizes | {resource.name: one_patients_worth(hospital, resource) for resource in of_wards}


def as_what_if(added: Mapping[str, float]) -> dict[str, str]:
    return {name: f"+{in_digits(amount, grouped=False)}" for name, amount in added.items()}


def enlarged(strategy: Candidate, added: Mapping[str, float]) -> Candidate:
    """Return the same plan and rules in a larger hospital, not yet run."""
    settings = {**strategy.settings, "hospital": with_capacity(strategy.hospital, as_what_if(added))}
    return Candidate(strategy.name, strategy.choices, settings)


def bottlenecks(strategy: Candidate, simulate: Simulate) -> list[Bottleneck]:
    """Find the resource and weekday behind most cancellations and most diversions, and what more of it buys."""
    hospital, table = strategy.hospital, strategy.results.weekday_table()
    found = []
    for kind in ("cancellations", "diversions"):
        refused = table[kind].sum()
        if refused <= _WORTH_NAMING * sum(hospital.patients_per_cycle):
            continue
        for row in table[table[kind] > 0].sort_values(kind, ascending=False, kind="stable").itertuples():
            unit = one_patients_worth(hospital, hospital.resource(row.resource))
            relieved = None
            with suppress(InputError):  # as on a day without any session to lengthen
                relieved = enlarged(strategy, {f"{row.resource}@{row.weekday}": unit})
            if relieved:
                simulate([relieved])
                buys = {name: paired([(relieved, strategy)], name) for name in BOUGHT}
                found.append(Bottleneck(kind, row.resource, row.weekday, getattr(row, kind) / refused, unit, buys))
                break
    return found


class AdditionSearch:
    """Looks for a small addition of capacity with which a strategy settles and meets the goals."""

    def __init__(self, strategy: Candidate, goals: Sequence[Goal], simulate: Simulate) -> None:
        self._strategy, self._goals, self._simulate = strategy, goals, simulate
        self._sizes = step_sizes(strategy.hospital)
        # The search's few runs cannot be trusted to tell which lists grow, so that comes from the strategy's own.
        self._growing = set(strategy.results.unsettled)

    def smallest(self) -> dict[str, float] | None:
        """Add what helps most for its size until the goals are met, and then take back whatever is not needed.

        The result is None if the goals are still missed after the last round.
        """
        steps = dict.fromkeys(self._sizes, 0)
        (missed,) = self._missed([steps])
        for turn in range(_MOST_ROUNDS):
            if missed == 0:
                break
            size = 2 ** max(turn + 1 - _ROUNDS_OF_ONE_STEP, 0)
            steps, missed = self._grown(steps, missed, size)
        return self._amounts(self._trimmed(steps)) if missed == 0 else None

    def _bundles(self) -> list[list[str]]:
        """Return what may be added at once. A bed is no use without its nursing, and sometimes only all of it helps."""
        singles = [[name] for name in self._sizes]
        staffed = [[ward.name, f"{ward.name} nursing"] for ward in self._strategy.hospital.wards if ward.nursing]
        return [*singles, *staffed, list(self._sizes)]

    def _grown(self, steps: Steps, missed: float, size: int) -> tuple[Steps, float]:
        bundles = self._bundles()
        options = [steps | {name: steps[name] + size for name in bundle} for bundle in bundles]
        after = self._missed(options)
        best = max(range(len(options)), key=lambda at: (missed - after[at]) / len(bundles[at]))
        if not missed - after[best] > 0.01:
            best = -1  # nothing helps alone, so add everything
        return options[best], after[best]

    def _trimmed(self, steps: Steps) -> Steps:
        while True:
            options = [steps | {name: count - 1} for name, count in steps.items() if count]
            missed = self._missed(options)
            if 0 not in missed:
                return steps
            steps = options[missed.index(0)]

    def _amounts(self, steps: Steps) -> dict[str, float]:
        return {name: count * self._sizes[name] for name, count in steps.items() if count}

    def _missed(self, options: Sequence[Steps]) -> list[float]:
        larger = [enlarged(self._strategy, self._amounts(steps)) for steps in options]
        self._simulate(larger)
        return [self._missed_by(strategy) for strategy in larger]

    def _missed_by(self, strategy: Candidate) -> float:
        missed = max(shortfall(self._goals, strategy.results) + _MARGIN, 0) if self._goals else 0
        return missed if self._growing.isdisjoint(strategy.results.unsettled) else missed + 1
