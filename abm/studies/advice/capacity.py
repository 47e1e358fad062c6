"""What more capacity would buy: at the bottleneck, or to meet the goals."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from abm.measuring.intervals import Estimate
from abm.strategy import WhatIf
from abm.studies.advice.goals import Goal, shortfall
from abm.studies.study import INDICES, Candidate, paired
from planning import Hospital
from planning.basics.figures import in_digits
from planning.hospital.fields import THEATRE

Simulate = Callable[[Sequence[Candidate]], None]
_MOST_STEPS = 10
_WORTH_NAMING = 0.002  # of the patients, turned away
BOUGHT = ("late_cancellations", "diversions", "waiting_time", *INDICES)


@dataclass(frozen=True)
class Bottleneck:
    of: str  # "cancellations" or "diversions"
    resource: str
    weekday: str
    share: float
    unit: float
    buys: dict[str, Estimate]  # paired changes with one more unit on that weekday


def units(hospital: Hospital) -> dict[str, float]:
    """One more patient's worth of each resource: a bed, a typical operation's hours, a typical day's nursing."""
    counts = [count + 1e-9 for count in hospital.patients_per_cycle]
    found = {}
    for resource in hospital.resources:
        needs = [
            c.operation_hours if resource.ward is None else c.nursing_hours.get(resource.ward, (0,))[0]
            for c in hospital.categories
        ]
        found[resource.name] = 1.0 if resource.kind == "beds" else max(math.ceil(fmean(needs, counts) - 1e-6), 1)
    return found


def with_capacity(strategy: Candidate, added: Mapping[str, float]) -> Candidate:
    """The same plan and rules in a larger hospital, not yet run."""
    capacity = {name: f"+{in_digits(amount, grouped=False)}" for name, amount in added.items()}
    settings = {**strategy.settings, "hospital": WhatIf(capacity).applied_to(strategy.settings["hospital"])}
    return Candidate(strategy.name, strategy.choices, settings)


def bottlenecks(strategy: Candidate, simulate: Simulate) -> list[Bottleneck]:
    hospital = strategy.results.hospital
    table, unit = strategy.results.weekday_table(), units(hospital)
    table = table[(table.resource != THEATRE) | (table.capacity > 0) | (not hospital.sessions)]  # none to lengthen
    least = _WORTH_NAMING * sum(hospital.patients_per_cycle)
    worst = {
        kind: table.loc[table[kind].idxmax()] for kind in ("cancellations", "diversions") if table[kind].sum() > least
    }
    larger = [with_capacity(strategy, {f"{row.resource}@{row.weekday}": unit[row.resource]}) for row in worst.values()]
    simulate(larger)
    return [
        Bottleneck(
            kind, row.resource, row.weekday, row[kind] / table[kind].sum(), unit[row.resource],
            {name: paired([(relieved, strategy)], name) for name in BOUGHT},
        )
        for (kind, row), relieved in zip(worst.items(), larger, strict=True)
    ]  # fmt: skip


def smallest_addition(strategy: Candidate, goals: Sequence[Goal], simulate: Simulate) -> dict[str, float] | None:
    """Add what helps most for its size until the goals are met, then take back whatever is not needed.

    None if adding stops helping first.
    """
    hospital = strategy.settings["hospital"]
    unit = units(hospital)
    # A bed is no use without its nursing, and sometimes only everything together helps.
    staffed = [[ward.name, f"{ward.name} nursing"] for ward in hospital.wards if ward.nursing]
    bundles = [*([name] for name in unit), *staffed, list(unit)]

    def missed(options: Sequence[dict[str, int]]) -> list[float]:
        larger = [with_capacity(strategy, {name: n * unit[name] for name, n in counts.items()}) for counts in options]
        simulate(larger)
        # The small margin makes it likely that fresh seeds agree.
        return [max(shortfall(goals, s.results) + 0.03, 0) + (not s.settles) for s in larger]

    counts = dict.fromkeys(unit, 0)
    (left,) = missed([counts])
    for step in range(_MOST_STEPS):
        size = 1 if step < 5 else 2 ** (step - 4)
        options = [{name: n + size * (name in bundle) for name, n in counts.items()} for bundle in bundles]
        after = missed(options)
        best = max(range(len(options)), key=lambda i: (left - after[i]) / len(bundles[i]))
        if not left - after[best] > 0.01:
            best = len(options) - 1
        counts, left = options[best], after[best]
        if left == 0:
            break
    if left > 0:
        return None
    while options := [{**counts, name: n - 1} for name, n in counts.items() if n]:
        enough = [option for option, gap in zip(options, missed(options), strict=True) if gap == 0]
        if not enough:
            break
        counts = enough[0]
    return {name: n * unit[name] for name, n in counts.items() if n}
