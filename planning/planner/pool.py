"""Planning a pool of hours: annealing finds a plan, and the paper's MILP improves it and proves a bound."""

from collections.abc import Callable
from functools import partial

import numpy as np

from planning.basics.arrays import Ints
from planning.basics.progress import Progress
from planning.hospital.description import Hospital
from planning.planner.cache import Answer
from planning.planner.driver import PROVING, SEARCHING, SolveOptions, Solver, solve
from planning.planner.plan import Plan
from planning.planner.problem import Problem
from planning.planner.stopping import Stop, Tick, ignore, import_stoppably, run_stoppably, stage

_WORK = 17_000_000_000  # cells that the local search visits by default
_WORK_PER_SECOND = 2_500_000_000  # only to share a time limit between the search and the MILP
_SEARCH_SHARE = 0.6  # of a time limit
_RESTARTS = 8

# By default the MILP branches on a tiny problem, solves only its first node on a small one, and else its relaxation.
_TINY_CHOICES, _SMALL_CHOICES = 40, 200  # of category and day
_SMALL_ENTRIES, _MOST_ENTRIES = 12_000, 2_000_000  # coefficients


def plan_pool(
    hospital: Hospital, problem: Problem, risk_weight: float, spread_weight: float, options: SolveOptions
) -> Plan:
    """Return the paper's plan, refined for risk and spread if either has a weight."""
    solver = PoolSolver(hospital, problem)
    answer = solve(solver, options)
    if risk_weight or spread_weight:
        if answer.failure:
            options = options._replace(cache=False)
        answer = solve(_Refinement(hospital, problem, answer, risk_weight, spread_weight), options)
    return solver.plan_of(answer)


class PoolSolver(Solver):
    """It finds slots as [category, day], by the paper's objective."""

    def __init__(self, hospital: Hospital, problem: Problem) -> None:
        self._hospital, self._problem = hospital, problem
        self._plans: list[Ints] = []  # found so far
        self._bound = 0.0
        self.inputs = problem.fingerprint()

    def search(self, seconds: float | None, progress: Progress) -> Ints:
        if not self._problem.volumes.any():
            return self._problem.lower
        work = _WORK if seconds is None else _SEARCH_SHARE * seconds * _WORK_PER_SECOND
        slots = local_search(self._problem, work, stage(progress, SEARCHING, 0, 0.7), self._plans.append)
        self._plans = [slots]  # the runs end in any order, and ties must not depend on it
        return slots

    def prove(self, found: Ints, seconds: float | None, progress: Progress) -> Answer:
        problem = self._problem
        if not problem.volumes.any():
            return Answer(found, problem.objective(found))
        days_allowed = np.count_nonzero(problem.upper, axis=1)
        choices = days_allowed.sum()
        entries = days_allowed @ np.count_nonzero(problem.footprints, axis=(2, 3)).max(axis=1)
        if entries > _MOST_ENTRIES:
            return Answer(found, 0.0)
        tick = stage(progress, PROVING, 0.7, 0.9)
        import_stoppably("planning.planner.milp", tick)
        from planning.planner.milp import solve_milp

        run_milp = partial(solve_milp, problem, tick=tick, keep=lambda better: self._keep(better.slots, better.bound))
        if seconds is not None:
            result = run_milp(found, seconds=seconds)
        elif choices <= _SMALL_CHOICES and entries <= _SMALL_ENTRIES:
            result = run_milp(found, nodes=2000 if choices <= _TINY_CHOICES else 1)
        else:  # HiGHS can limit its first node by the clock only, and here that node takes minutes
            result = run_milp(relaxed=True)
        if result.slots is not None and problem.allows(result.slots):
            found = _best(problem, [found, result.slots])
        return Answer(found, result.bound)

    def best_so_far(self) -> Answer:
        from planning.planner.annealing import even_start

        return Answer(_best(self._problem, self._plans or [even_start(self._problem)]), self._bound)

    def allows(self, found: Ints) -> bool:
        return self._problem.allows(found)

    def plan_of(self, answer: Answer) -> Plan:
        objective = self._problem.objective(answer.found)
        return Plan.of(self._hospital, answer.found, objective, min(answer.bound, objective))

    def _keep(self, slots: Ints | None, bound: float) -> None:
        if slots is not None and self.allows(slots):
            self._plans.append(slots)
        self._bound = bound


class _Refinement(PoolSolver):
    """It anneals an answer further, with points for risk and spread. The bound on the paper's objective still holds."""

    def __init__(
        self, hospital: Hospital, problem: Problem, start: Answer, risk_weight: float, spread_weight: float
    ) -> None:
        super().__init__(hospital, problem)
        self._latest, self._bound = start.found, start.bound
        self._risk_weight, self._spread_weight = risk_weight, spread_weight
        self.inputs += f" {risk_weight} {spread_weight} {hospital.model_dump_json()}"

    def search(self, seconds: float | None, progress: Progress) -> Ints:
        tick = stage(progress, "Weighing risk and spread", 0.9, 1)
        import_stoppably("planning.planner.refining", tick)
        from planning.planner.refining import Aims, refine

        def keep(slots: Ints) -> None:
            self._latest = slots

        wards = (self._risk_weight,) * len(self._hospital.wards)
        aims = Aims(wards=wards, theatre=self._risk_weight, spread=self._spread_weight)
        return refine(self._hospital, self._problem, self._latest, aims, work=_WORK / 10, tick=tick, keep=keep)

    def prove(self, found: Ints, seconds: float | None, progress: Progress) -> Answer:
        return Answer(found, self._bound)

    def best_so_far(self) -> Answer:
        return Answer(self._latest, self._bound)


def local_search(
    problem: Problem, work: float = _WORK, tick: Tick = ignore, keep: Callable[[Ints], None] = ignore
) -> Ints:
    """Return the best of several annealings that together visit `work` cells at most. `keep` is given each plan."""
    import_stoppably("planning.planner.annealing", tick)
    from planning.planner.annealing import anneal, even_start

    start = even_start(problem)
    affordable = max(int(work) // (problem.base.size + 100), 1000)  # a trial's overhead is about 100 cells
    enough = max(700 * int(problem.volumes.sum()) ** 2, 1000)
    trials = min(enough, affordable)

    def restart(seed: int, stop: Stop) -> Ints:
        slots = anneal(problem, start, trials, seed, stop=stop)
        keep(slots)
        return slots

    seeds = range(min(affordable // trials, _RESTARTS))
    return _best(problem, run_stoppably([partial(restart, seed) for seed in seeds], tick))


def _best(problem: Problem, plans: list[Ints]) -> Ints:
    """Return the first plan with the lowest objective. It is rounded, so that noise cannot choose between equals."""
    return min(plans, key=lambda slots: round(problem.objective(slots), 8))
