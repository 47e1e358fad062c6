"""The paper's mixed integer programme, equations 1 to 8. It numbers categories c, resources r and days t."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pulp

from planning.basics.arrays import Floats, Ints
from planning.planner.highs import Expression, MilpLimits, Programme, Variable, solve_programme, whole_value
from planning.planner.problem import Problem
from planning.planner.stopping import Tick, ignore

SlotVariables = dict[tuple[int, int], Variable]  # X, by category and day


class MilpResult(NamedTuple):
    slots: Ints | None  # None if it stopped before finding any plan
    bound: float


def solve_milp(
    problem: Problem,
    start: Ints | None = None,
    *,
    nodes: int | None = None,
    seconds: float | None = None,
    relaxed: bool = False,
    plain: bool = False,
    tick: Tick = ignore,
    keep: Callable[[MilpResult], None] = ignore,
) -> MilpResult:
    """Search from `start` within a limit on nodes or seconds. `keep` is given each better plan and bound.

    `relaxed` drops integrality and gives only a bound. `plain` leaves out everything that the paper lacks.
    """
    build = partial(PaperProgramme, problem, start, plain)
    return solve_programme(build, MilpLimits(nodes, seconds, relaxed), tick, keep)


class PaperProgramme(Programme[MilpResult]):
    def __init__(self, problem: Problem, start: Ints | None, plain: bool) -> None:
        super().__init__("tactical_plan", has_start=start is not None)
        self._problem = problem
        start = problem.lower if start is None else start
        anchor = None if plain else _anchor_category(problem)
        if anchor is not None:
            start = _turned_to_fullest_week(start, anchor)
        self.slots = self._slot_variables(start)
        self._meet_volumes()
        if anchor is not None:
            self._fill_first_week(anchor)
        self.model += level_resources(self, problem, self.slots, start)

    def result(self, values: Floats | None, bound: float) -> MilpResult:
        if values is None:
            return MilpResult(None, bound)
        slots = np.zeros_like(self._problem.lower)
        for cell, variable in self.slots.items():
            slots[cell] = whole_value(values, variable)
        return MilpResult(slots, bound)

    def _slot_variables(self, start: Ints) -> SlotVariables:
        """Make slots whole numbers within their limits, with none on a closed day (equations 7 and 8).

        lower[c, t] ≤ X[c, t] ≤ upper[c, t]
        """
        lower, upper = self._problem.lower, self._problem.upper
        return {
            (c, t): self.variable(f"X_{c}_{t}", start[c, t], int(lower[c, t]), int(upper[c, t]), whole=True)
            for c, t in np.argwhere(upper > 0).tolist()
        }

    def _meet_volumes(self) -> None:
        """Give each category its slots for the cycle (equation 2).

        Σ_t X[c, t] = P[c]
        """
        volumes = self._problem.volumes
        for c in np.flatnonzero(volumes).tolist():
            self.model += slots_on(self.slots, c, range(self._problem.cycle_days)) == int(volumes[c])

    def _fill_first_week(self, c: int) -> None:
        """Rule out copies of a plan that are merely turned, by giving the first week most of one category.

        Σ_{t in week 1} X[c, t] ≥ Σ_{t in week w} X[c, t] for each later week w, and ≥ ⌈P[c] / weeks⌉
        """
        mondays = range(0, self._problem.cycle_days, 7)
        first_week, *later_weeks = (slots_on(self.slots, c, range(monday, monday + 7)) for monday in mondays)
        for later_week in later_weeks:
            self.model += first_week - later_week >= 0
        self.model += first_week >= math.ceil(self._problem.volumes[c] / len(mondays))


def slots_on(slots: SlotVariables, c: int, days: range) -> Expression:
    """Return the sum of a category's slots on these days."""
    return pulp.lpSum(slots[c, t] for t in days if (c, t) in slots)


def level_resources(programme: Programme[Any], problem: Problem, slots: SlotVariables, start: Ints) -> Expression:
    """Measure each use against its target and capacity (equations 3 to 6), and return the objective (equation 1).

    use[r, t] - O[r, t] + U[r, t] = target[r, t]
    O[r, t] - U[r, t] - E[r, t] ≤ capacity[r, t] - target[r, t]
    objective = Σ alpha[r] × (O[r, t] + U[r, t] + penalty × E[r, t])

    O, U and E are the use over the target, under it, and in excess of capacity.
    """
    use_at_start = problem.use(start).tolist()
    categories, days = np.array(list(slots), dtype=int).reshape(-1, 2).T
    variables = list(slots.values())
    costs = []
    for r, t in np.ndindex(problem.base.shape):
        target, capacity = float(problem.target[r, t]), float(problem.capacity[r, t])
        shares = problem.use_per_slot(categories, days, r, t)
        electives = pulp.lpSum(float(shares[slot]) * variables[slot] for slot in np.flatnonzero(shares > 1e-9))
        over = programme.variable(f"O_{r}_{t}", max(use_at_start[r][t] - target, 0), whole=False)
        under = programme.variable(f"U_{r}_{t}", max(target - use_at_start[r][t], 0), whole=False)
        excess = programme.variable(f"E_{r}_{t}", max(use_at_start[r][t] - capacity, 0), whole=False)
        programme.model += electives - over + under == target - float(problem.base[r, t])
        programme.model += over - under - excess <= capacity - target
        costs.append(float(problem.alpha[r]) * (over + under + problem.penalty * excess))
    return pulp.lpSum(costs)


def _anchor_category(problem: Problem) -> int | None:
    """Return the rarest category if the cycle has several weeks and all are alike, so that any plan can be turned."""
    by_day = (problem.base, problem.target, problem.capacity, problem.lower, problem.upper)
    weeks_alike = all(np.allclose(array, np.roll(array, 7, axis=1), rtol=0, atol=1e-9) for array in by_day)
    if problem.cycle_days == 7 or not weeks_alike:
        return None
    weights = problem.slot_weights
    return int(min(np.flatnonzero(problem.volumes), key=lambda c: (problem.volumes[c], -weights[c])))


def _turned_to_fullest_week(slots: Ints, c: int) -> Ints:
    """Turn a plan by whole weeks, so that it starts with the one that has most of a category."""
    fullest_week = int(slots[c].reshape(-1, 7).sum(axis=1).argmax())
    return np.roll(slots, -7 * fullest_week, axis=1)
