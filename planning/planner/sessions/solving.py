"""Planning with sessions: the local search finds a schedule, and the MILP improves it and proves a bound."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from planning.basics.arrays import Ints
from planning.basics.errors import InputError, InputWarning
from planning.basics.progress import Progress
from planning.hospital.description import Hospital
from planning.planner.cache import Answer
from planning.planner.driver import PROVING, SEARCHING, SolveOptions, Solver, solve
from planning.planner.layout import elective_blocks
from planning.planner.plan import Missing, Plan
from planning.planner.problem import Problem
from planning.planner.sessions.outcome import plan_of_steps, swaps_between
from planning.planner.sessions.problem import Schedule, SessionProblem, session_problem
from planning.planner.sessions.repair import repaired
from planning.planner.sessions.start import start_from, usual_start, with_slots_kept
from planning.planner.stopping import import_stoppably, stage

_WORK = 14_000_000_000  # cells that the local search visits by default; half as many in each round if there are several
_WORK_PER_SECOND = 2_000_000_000
_SEARCH_SHARE = 0.7  # of a time limit

# By default the MILP branches on a tiny problem, solves its first node on a small one, and relaxes a large one.
_TINY_CHOICES, _SMALL_CHOICES, _LARGE_CHOICES = 60, 250, 4000  # of session and category


def plan_sessions(
    hospital: Hospital, days: Problem, swaps: int | None, keeping: Plan | None, options: SolveOptions
) -> Plan:
    """Return the best schedule with at most so many swaps, or with any teams if `swaps` is None."""

    def solver_for(weekly: bool) -> SessionSolver:
        problem = session_problem(hospital, days, swaps, weekly)
        if keeping is None:
            return SessionSolver(hospital, problem, usual_start(hospital, problem))
        start = start_from(hospital, problem, keeping)
        return SessionSolver(hospital, with_slots_kept(hospital, problem, keeping, start), start)

    has_free_sessions = swaps is None or any(block.team is None for block in elective_blocks(hospital))
    return _solved(hospital, solver_for, has_free_sessions, options)


def plan_lists(hospital: Hospital, days: Problem, plan: Plan, keep_slots: bool, options: SolveOptions) -> Plan:
    """Return the best lists for a plan's sessions, whose teams and surgeons stay. Free sessions may get a team."""
    blocks = [
        block._replace(team=session.team, surgeon=session.surgeon)
        for block, session in zip(elective_blocks(hospital), plan.sessions, strict=True)
    ]

    def solver_for(weekly: bool) -> SessionSolver:
        problem = session_problem(hospital, days, 0, weekly, blocks)
        start = start_from(hospital, problem, plan)
        if keep_slots:
            problem = with_slots_kept(hospital, problem, plan, start)
        return SessionSolver(hospital, problem, start)

    return _solved(hospital, solver_for, any(block.team is None for block in blocks), options)


def _solved(
    hospital: Hospital, solver_for: Callable[[bool], "SessionSolver"], has_free_sessions: bool, options: SolveOptions
) -> Plan:
    """Solve with free sessions given out for all weeks, and date by date if slots are then missing."""

    def solved(weekly: bool) -> Plan:
        solver = solver_for(weekly)
        return solver.plan_of(solve(solver, options))

    plan = solved(weekly=True)
    if plan.missing and has_free_sessions and hospital.cycle_days > 7:  # a team may need one only every other week
        plan = min(plan, solved(weekly=False), key=_hours_missing)
    if problems := plan.problems(hospital):
        raise InputError(*(f"The fixed slots do not fit in their team's sessions: {cause}" for _, cause in problems))
    for short in plan.missing:
        warnings.warn(missing_in_words(short), InputWarning, stacklevel=5)
    return plan


def _hours_missing(plan: Plan) -> float:
    return sum(short.hours for short in plan.missing)


def missing_in_words(short: Missing) -> str:
    sessions = "session" if short.sessions == 1 else "sessions"
    return (
        f'"{short.team}" has no room for {short.slots} of its slots ({short.hours:.1f} hours a cycle), so its lists '
        f"will grow. It needs {short.sessions} more {sessions} a cycle, or longer ones."
    )


class SessionSolver(Solver):
    """It finds steps: the schedule without swaps, and then that after each swap."""

    def __init__(self, hospital: Hospital, problem: SessionProblem, start: Schedule) -> None:
        self._hospital, self._problem, self._start = hospital, problem, start
        self._steps = [start]  # the best so far
        self.inputs = f"sessions {problem.fingerprint()} {_as_array([start]).tolist()}"

    def search(self, seconds: float | None, progress: Progress) -> Ints:
        tick = stage(progress, SEARCHING, 0, 0.85)
        import_stoppably("planning.planner.sessions.search", tick)
        from planning.planner.sessions.search import ScheduleSearch, rounds_of

        def keep(schedule: Schedule) -> None:
            self._steps = [schedule]

        rounds = rounds_of(self._problem)
        work = _WORK / min(rounds, 2) if seconds is None else _SEARCH_SHARE * seconds * _WORK_PER_SECOND / rounds
        self._search = ScheduleSearch(self._problem, work, tick, keep)
        self._steps = self._search.run(self._start)
        return _as_array(self._steps)

    def prove(self, found: Ints, seconds: float | None, progress: Progress) -> Answer:
        tick = stage(progress, PROVING, 0.85, 1)
        import_stoppably("planning.planner.sessions.milp", tick)
        from planning.planner.milp import solve_milp
        from planning.planner.sessions.milp import solve_sessions

        problem, steps = self._problem, _as_steps(found)
        choices = len(problem.blocks) * len(problem.size)
        if not (problem.pairs or problem.free):  # each session then takes only one team's categories
            choices //= problem.team_count
        run_milp = partial(solve_sessions, problem, steps[-1], swaps_between(problem, steps), tick=tick)
        if seconds is not None:
            result = run_milp(seconds=seconds)
        elif choices <= _SMALL_CHOICES:
            result = run_milp(nodes=2000 if choices <= _TINY_CHOICES else 1)
        elif choices <= _LARGE_CHOICES:
            result = run_milp(relaxed=True)
        elif problem.penalty(steps[-1].lists):
            return Answer(found, 0.0)
        else:  # what no plan could beat even without sessions
            return Answer(found, solve_milp(problem.days, relaxed=True, tick=tick).bound)
        better = result.schedule
        if better and problem.allows(better) and problem.cost(better) < problem.cost(steps[-1]) - 1e-7:
            steps = self._search.in_order(steps[0], result.swaps, better)
        return Answer(_as_array(steps), max(result.bound - problem.penalty(steps[-1].lists), 0.0))

    def best_so_far(self) -> Answer:
        *earlier, last = self._steps
        if last is self._start:
            last = repaired(self._problem, last)
        return Answer(_as_array([*earlier, last]), 0.0)

    def allows(self, found: Ints) -> bool:
        return self._problem.allows(_as_steps(found)[-1])

    def plan_of(self, answer: Answer) -> Plan:
        return plan_of_steps(self._hospital, self._problem, self._start, _as_steps(answer.found), answer.bound)


def _as_array(steps: list[Schedule]) -> Ints:
    """Return [step, block, column], with the team in the first column and the list in the others."""
    return np.array([np.column_stack(step) for step in steps])


def _as_steps(found: Ints) -> list[Schedule]:
    return [Schedule(step[:, 0], step[:, 1:]) for step in found]
