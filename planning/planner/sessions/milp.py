"""The paper's programme, grown by the choice of a team for each session and of the cases within it.

It numbers blocks b, units u, teams g, categories c and days t.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pulp

from planning.basics.arrays import Floats
from planning.planner.highs import Expression, MilpLimits, Programme, Variable, solve_programme, whole_value
from planning.planner.milp import SlotVariables, level_resources, slots_on
from planning.planner.sessions.problem import NOBODY, Pair, Schedule, SessionProblem
from planning.planner.stopping import Tick, ignore


class SessionMilpResult(NamedTuple):
    schedule: Schedule | None  # None if it stopped before finding any
    swaps: list[Pair]
    bound: float  # on the objective and the penalty together


def solve_sessions(
    problem: SessionProblem,
    start: Schedule | None = None,
    start_swaps: Sequence[Pair] = (),
    *,
    nodes: int | None = None,
    seconds: float | None = None,
    relaxed: bool = False,
    tick: Tick = ignore,
) -> SessionMilpResult:
    """Search from a schedule and its swaps, within a limit on nodes or seconds. `relaxed` gives only a bound."""
    build: Callable[[], Programme[SessionMilpResult]] = partial(SessionProgramme, problem, start, start_swaps)
    return solve_programme(build, MilpLimits(nodes, seconds, relaxed), tick, ignore)


class SessionProgramme(Programme[SessionMilpResult]):
    def __init__(self, problem: SessionProblem, start: Schedule | None, start_swaps: Sequence[Pair]) -> None:
        super().__init__("sessions", has_start=start is not None)
        self._problem = problem
        self._start = start or problem.empty_schedule()
        self._start_slots = problem.slots(self._start.lists)
        self._chosen = self._choose_free_units()
        self._swapped = self._choose_swaps(start_swaps)
        self._holds = self._derive_holders()
        self._limit_teams_at_once()
        self._cases = self._fill_sessions()
        self.slots = self._add_up_days()
        objective = level_resources(self, problem.days, self.slots, self._start_slots)
        self.model += objective + self._price_shortage() + self._price_fixed_slots()

    def result(self, values: Floats | None, bound: float) -> SessionMilpResult:
        if values is None:
            return SessionMilpResult(None, [], bound)
        problem = self._problem
        holders, lists = problem.holders.copy(), np.zeros_like(self._start.lists)
        for cell, variable in self._cases.items():
            lists[cell] = whole_value(values, variable)
        for u in problem.free:
            holders[problem.units[u]] = NOBODY
        for (u, g), variable in self._chosen.items():
            if whole_value(values, variable):
                holders[problem.units[u]] = g
        swaps = [pair for pair, variable in self._swapped.items() if whole_value(values, variable)]
        for pair in swaps:
            holders = problem.exchanged(Schedule(holders, lists), pair).holders
        return SessionMilpResult(Schedule(holders, lists), swaps, bound)

    def _choose_free_units(self) -> dict[tuple[int, int], Variable]:
        """Give each free unit at most one of the teams that can use it. Y[u, g] is 1 for that team.

        Σ_g Y[u, g] ≤ 1
        """
        chosen = {}
        for u in self._problem.free:
            blocks = self._problem.units[u]
            teams = np.flatnonzero((self._problem.room[blocks] >= 0).all(axis=0)).tolist()
            for g in teams:
                chosen[u, g] = self.variable(f"Y_{u}_{g}", self._start.holders[blocks[0]] == g, most=1, whole=True)
            if teams:
                self.model += pulp.lpSum(chosen[u, g] for g in teams) <= 1
        return chosen

    def _choose_swaps(self, start_swaps: Sequence[Pair]) -> dict[Pair, Variable]:
        """Allow only so many swaps, and each unit in at most one. Z[u, v] is 1 if two units are exchanged.

        Σ_v Z[u, v] ≤ 1, and Σ Z ≤ most_swaps
        """
        swapped, by_unit = {}, defaultdict(list)
        for u, v in self._problem.pairs:
            swapped[u, v] = self.variable(f"Z_{u}_{v}", (u, v) in start_swaps, most=1, whole=True)
            by_unit[u].append(swapped[u, v])
            by_unit[v].append(swapped[u, v])
        for swaps in by_unit.values():
            self.model += pulp.lpSum(swaps) <= 1
        if swapped:
            self.model += pulp.lpSum(swapped.values()) <= self._problem.most_swaps
        return swapped

    def _derive_holders(self) -> dict[tuple[int, int], Variable]:
        """Make H[b, g] 1 if a team holds a block. It must be 0 where the team cannot use the block.

        H[b, g] = Y[u, g] in a free unit, and otherwise (1 if it is g's now) - Σ Z that take it + Σ Z that bring it
        """
        holds = {}
        for (b, g), terms in self._terms_of_holding().items():
            can_use = self._problem.room[b, g] >= 0
            holds[b, g] = self.variable(f"H_{b}_{g}", self._start.holders[b] == g, most=int(can_use), whole=False)
            self.model += holds[b, g] - pulp.lpSum(terms) == 0
        return holds

    def _terms_of_holding(self) -> dict[tuple[int, int], list[Expression]]:
        """Return the terms of each H[b, g], for the teams that could come to hold each block."""
        problem, holders = self._problem, self._problem.holders.tolist()
        units = [blocks.tolist() for blocks in problem.units]
        terms = defaultdict(list)
        for (u, g), chosen in self._chosen.items():
            for b in units[u]:
                terms[b, g].append(chosen)
        free_blocks = {b for u in problem.free for b in units[u]}
        for b, g in enumerate(holders):
            if b not in free_blocks:
                terms[b, g].append(1)
        for (u, v), swapped in self._swapped.items():
            for b, other in zip(units[u] + units[v], units[v] + units[u], strict=True):
                terms[b, holders[b]].append(-swapped)
                terms[b, holders[other]].append(swapped)
        return terms

    def _limit_teams_at_once(self) -> None:
        """Keep a team to its limit on sessions that run at the same time.

        Σ_{b running together} H[b, g] ≤ most
        """
        for g, blocks, most in self._problem.at_once:
            holds = [self._holds[b, g] for b in blocks.tolist() if (b, g) in self._holds]
            if len(holds) > most:
                self.model += pulp.lpSum(holds) <= most

    def _fill_sessions(self) -> dict[tuple[int, int], Variable]:
        """Let a block take cases only of the team that holds it, and only as many as fit. x[b, c] counts them.

        Σ_{c of team g} size[c] × x[b, c] ≤ room[b, g] × H[b, g]
        """
        problem, cases = self._problem, {}
        for (b, g), holds in self._holds.items():
            room, hours = int(problem.room[b, g]), []
            for c in np.flatnonzero(problem.team_of == g).tolist():
                most = min(room // int(problem.size[c]), int(problem.days.upper[c, problem.day_of[b]]))
                if most > 0:
                    cases[b, c] = self.variable(f"x_{b}_{c}", self._start.lists[b, c], most=most, whole=True)
                    hours.append(problem.size[c] / 3600 * cases[b, c])
            if hours:  # half a second more, so that rounding cannot refuse an exact fit
                self.model += pulp.lpSum(hours) - (room + 0.5) / 3600 * holds <= 0
        return cases

    def _add_up_days(self) -> SlotVariables:
        """Make the paper's X the sum of each day's lists, within the day's limit.

        X[c, t] = Σ_{b on day t} x[b, c] ≤ upper[c, t]
        """
        by_day = defaultdict(list)
        for (b, c), variable in self._cases.items():
            by_day[c, int(self._problem.day_of[b])].append(variable)
        slots = {}
        for (c, t), cases in by_day.items():
            most = int(self._problem.days.upper[c, t])
            slots[c, t] = self.variable(f"X_{c}_{t}", self._start_slots[c, t], most=most, whole=False)
            self.model += slots[c, t] - pulp.lpSum(cases) == 0
        return slots

    def _price_shortage(self) -> Expression:
        """Meet the volumes (equation 2), or pay for each slot that does not fit. S[c, k] is 1 if over k do not.

        Σ_t X[c, t] + Σ_k S[c, k] = P[c], at the cost Σ shortage_prices[c, k] × S[c, k]
        """
        problem, costs = self._problem, []
        short_at_start = problem.shortage(self._start.lists)
        for c in np.flatnonzero(problem.days.volumes).tolist():
            volume = int(problem.days.volumes[c])
            short = [self.variable(f"S_{c}_{k}", k < short_at_start[c], most=1, whole=False) for k in range(volume)]
            self.model += slots_on(self.slots, c, range(problem.days.cycle_days)) + pulp.lpSum(short) == volume
            costs += [float(problem.shortage_prices[c, k]) * short[k] for k in range(volume)]
        return pulp.lpSum(costs)

    def _price_fixed_slots(self) -> Expression:
        """Give each day its fixed slots, or pay for the F[c, t] that are missing.

        X[c, t] + F[c, t] ≥ lower[c, t], at the cost Σ fixed_price × F[c, t]
        """
        lower, costs = self._problem.days.lower, []
        for c, t in np.argwhere(lower > 0).tolist():
            fixed = int(lower[c, t])
            missing = self.variable(f"F_{c}_{t}", max(fixed - self._start_slots[c, t], 0), most=fixed, whole=False)
            self.model += missing + self.slots.get((c, t), 0) >= fixed
            costs.append(self._problem.fixed_price * missing)
        return pulp.lpSum(costs)
