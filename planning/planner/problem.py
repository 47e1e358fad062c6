"""The tactical planning problem as arrays, shared by the local search and the MILP."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

from planning.basics.arrays import Floats, Ints
from planning.basics.names import choose
from planning.hospital.demand import around_cycle, derived_targets, emergency_use, planned_volumes, slot_footprints
from planning.hospital.description import Hospital
from planning.hospital.fields import CURRENT, OVERPLANNING
from planning.planner.plan import Plan


@dataclass(frozen=True, eq=False)
class Problem:
    """Days count from 0 here. Capital letters and equations are the paper's."""

    footprints: Floats  # [category, weekday, resource, days after]: use by one slot; one weekday may stand for all
    base: Floats  # [resource, day]: use by emergencies
    target: Floats  # R
    capacity: Floats  # C
    alpha: Floats  # equation 11
    penalty: float  # b
    volumes: Ints  # P
    lower: Ints  # [category, day]: fixed slots
    upper: Ints  # [category, day]: 0 on closed days (equation 7)

    @property
    def cycle_days(self) -> int:
        return int(self.base.shape[1])

    @property
    def slot_weights(self) -> Floats:
        """By category, all that one slot uses on its heaviest weekday, weighted as in the objective."""
        return (self.alpha[:, None] * self.footprints).sum(axis=(2, 3)).max(axis=1)

    def use(self, slots: Ints) -> Floats:
        """Return the expected use as [resource, day]: the left side of equations 3 to 6."""
        return self.base + self.elective_use(slots)

    def elective_use(self, slots: Ints) -> Floats:
        """Return the expected use by these slots alone, as [resource, day]."""
        return around_cycle(self.footprints, slots.astype(float))

    def use_per_slot(self, categories: Ints, operated_on: Ints, resource: int, day: int) -> Floats:
        """Return how much of a resource each of these slots uses on one day."""
        weekdays = operated_on % self.footprints.shape[1]
        return self.footprints[categories, weekdays, resource, (day - operated_on) % self.cycle_days]

    def objective(self, slots: Ints) -> float:
        """Return equation 1 for slots as [category, day]."""
        return self.objective_of(self.use(slots))

    def objective_of(self, use: Floats) -> float:
        """Return equation 1 for a use as [resource, day]."""
        return float(self.objectives_of(use))

    def objectives_of(self, uses: Floats) -> Floats:
        """Return equation 1 for each of several uses, as [any, resource, day]."""
        cost = np.abs(uses - self.target) + self.penalty * np.maximum(uses - self.capacity, 0)
        return np.asarray((self.alpha * cost.sum(axis=-1)).sum(axis=-1))

    def allows(self, slots: Ints) -> bool:
        """Return whether a plan has exactly the volumes, and keeps to each day's limits."""
        return (
            slots.shape == self.lower.shape
            and bool((slots.sum(axis=1) == self.volumes).all())
            and bool(((self.lower <= slots) & (slots <= self.upper)).all())
        )

    def fingerprint(self) -> str:
        """Return a checksum of the problem that ignores noise in the last digits."""
        digest = hashlib.sha256()
        for field in fields(self):
            values = np.asarray(getattr(self, field.name), dtype=float).round(9) + 0.0  # turns -0.0 into 0.0
            if field.name == "footprints":  # without the weekdays' own axis, so that plans cached earlier stay in use
                values = np.concatenate(values)
            digest.update(str(values.shape).encode() + values.tobytes())
        return digest.hexdigest()


def build_problem(
    hospital: Hospital, overplanning: str, volumes: Mapping[str, int] | None = None, keeping: Plan | None = None
) -> Problem:
    """Return the problem for an overplanning level. Volumes other than the level's get derived targets.

    Where `keeping` has more slots of a category, its volume rises to that, and the targets rise by their use.
    """
    if overplanning == CURRENT:
        overplanning = "none"
        volumes = {name: sum(row) for name, row in Plan.current(hospital).slots.items()} | dict(volumes or {})
    level = choose("overplanning", overplanning, OVERPLANNING)
    usual = planned_volumes(hospital, level)
    wanted = {**usual, **(volumes or {})}
    target = derived_targets(hospital, wanted)
    for row, resource in enumerate(hospital.resources):
        if wanted == usual and level in resource.targets:
            target[row] = hospital.daily(resource.targets[level])
    if keeping:
        raised = {name: max(count, sum(keeping.slots.get(name, ()))) for name, count in wanted.items()}
        target += derived_targets(hospital, raised) - derived_targets(hospital, wanted)
        wanted = raised
    capacity = np.array([resource.capacity for resource in hospital.resources], dtype=float)
    counts = np.array(list(wanted.values()), dtype=np.int64)
    days = range(1, hospital.cycle_days + 1)
    fixed = [list(map(category.fixed_slots.count, days)) for category in hospital.categories]
    most = [hospital.most_slots(category) for category in hospital.categories]
    return Problem(
        footprints=slot_footprints(hospital),
        base=emergency_use(hospital),
        target=target,
        capacity=capacity,
        alpha=_relative_weights(hospital, capacity),
        penalty=hospital.over_capacity_penalty,
        volumes=counts,
        lower=np.array(fixed, dtype=np.int64),
        upper=np.minimum(most, counts[:, None]),
    )


def problem_of_plan(hospital: Hospital, plan: Plan) -> Problem:
    """Return the problem of placing exactly a plan's slots. Targets that the hospital file gives still hold."""
    totals = plan.counts(hospital).sum(axis=1).tolist()
    volumes = {category.name: total for category, total in zip(hospital.categories, totals, strict=True)}
    problem = build_problem(hospital, "none", volumes)
    for row, resource in enumerate(hospital.resources):
        if "none" in resource.targets:
            problem.target[row] = hospital.daily(resource.targets["none"])
    return problem


def objective_of_plan(hospital: Hospital, plan: Plan) -> float:
    """Return equation 1, with the targets that belong to the plan's volumes."""
    slots = plan.counts(hospital)
    volumes = dict(zip((category.name for category in hospital.categories), slots.sum(axis=1).tolist(), strict=True))
    level = next((level for level in OVERPLANNING if planned_volumes(hospital, level) == volumes), None)
    if level is None and hospital.has_current_plan:
        return problem_of_plan(hospital, plan).objective(slots)
    return build_problem(hospital, level or "none", volumes).objective(slots)


def peak_beds(hospital: Hospital, use: Floats) -> float:
    """Return the sum of each ward's expected beds on its own fullest weekday."""
    is_ward = [resource.has_nights for resource in hospital.resources]
    by_weekday = use.reshape(len(use), -1, 7).mean(axis=1)
    return float(by_weekday[is_ward].max(axis=1).sum())


def _relative_weights(hospital: Hospital, capacity: Floats) -> Floats:
    """Return equation 11: each resource's importance over its capacity in a cycle. Closed days do not count."""
    totals = capacity.sum(axis=1)
    totals[0] = capacity[0, list(hospital.open_days)].sum()
    # A resource with no capacity at all weighs as one with a single unit a day.
    totals[totals <= 0] = hospital.cycle_days
    weights = np.array([resource.importance for resource in hospital.resources]) / totals
    return weights / weights.sum() if weights.any() else weights
