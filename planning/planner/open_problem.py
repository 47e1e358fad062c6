"""The planning problem as a PuLP model, to which a user may add anything before it is solved."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

from planning.basics.errors import InputError, InputWarning
from planning.basics.names import hint
from planning.basics.progress import silent
from planning.hospital.day_shift import PoolOfHours, SessionsInRooms
from planning.hospital.description import Hospital
from planning.hospital.fields import CURRENT
from planning.planner.cache import Answer
from planning.planner.driver import NoSolution, SolveOptions, solve
from planning.planner.highs import MilpLimits, Programme, Variable, solve_programme
from planning.planner.milp import PaperProgramme, SlotVariables
from planning.planner.plan import Plan
from planning.planner.pool import PoolSolver
from planning.planner.problem import Problem
from planning.planner.sessions.milp import SessionProgramme
from planning.planner.sessions.outcome import plan_of_steps
from planning.planner.sessions.problem import Schedule, session_problem
from planning.planner.sessions.solving import SessionSolver, missing_in_words
from planning.planner.sessions.start import usual_start, with_slots_kept
from planning.planner.solving import check_time_limit
from planning.planner.stopping import ignore

_NODES = 1  # without a time limit, so that every machine gives the same plan


class _Slots(dict[tuple[str, int], Variable]):
    def __missing__(self, cell: Any) -> Variable:
        names, days = (list(dict.fromkeys(part)) for part in zip(*self, strict=True))
        is_a_pair = isinstance(cell, tuple) and len(cell) == 2
        if is_a_pair and cell[0] not in names:
            raise KeyError(f"There is no category {cell[0]!r}. {hint(cell[0], names)}")
        raise KeyError(f"slots takes a category and a day from 1 to {days[-1]}; got {cell!r}.")


class PlanningProblem(ABC):
    """`lp` is the PuLP model, and `slots[category, day]` is a variable of it for each day from 1."""

    def __init__(self, hospital: Hospital, programme: Programme[Any], variables: SlotVariables) -> None:
        self.hospital = hospital
        self._programme = programme
        self.slots = _Slots()
        for c, category in enumerate(hospital.categories):
            for t in range(hospital.cycle_days):
                if (c, t) not in variables:  # so that a constraint may name any day
                    variables[c, t] = programme.variable(f"X_{c}_{t}", 0, most=0, whole=True)
                    programme.model += variables[c, t] <= 0
                self.slots[category.name, t + 1] = variables[c, t]
        programme.decisions = list(self.slots.values())

    @property
    def lp(self) -> Any:
        return self._programme.model

    @lp.setter
    def lp(self, model: Any) -> None:
        if model is not self._programme.model:
            raise AttributeError("lp cannot be replaced. Add to it with problem.lp += constraint.")

    def solve(self, time_limit: float | None = None) -> Plan:
        """Return a plan that keeps to all of `lp`. HiGHS sets out from the nearest such plan to the usual one.

        The default effort is a count of work. `time_limit` spends about that many seconds instead.
        """
        check_time_limit(time_limit)
        limits = MilpLimits(None if time_limit else _NODES, time_limit, relaxed=False)
        try:
            result = solve_programme(lambda: self._programme, limits, ignore, ignore)
        except NoSolution:
            raise InputError(
                "No plan keeps to all the constraints. Each category must still get its slots for the cycle, on the "
                "days that it may use; `volumes` sets other numbers."
            ) from None
        if result[0] is None:
            raise InputError("No plan that keeps to the constraints was found in time. Give a longer time_limit.")
        return self._plan_of(result)

    def __repr__(self) -> str:
        return f"<PlanningProblem of {self.hospital.name}: {len(self.slots):,} slot variables>"

    @abstractmethod
    def _plan_of(self, result: Any) -> Plan: ...


class _PoolProblem(PlanningProblem):
    def __init__(self, hospital: Hospital, problem: Problem, overplanning: str, options: SolveOptions) -> None:
        self._solver = PoolSolver(hospital, problem)
        programme = PaperProgramme(problem, solve(self._solver, options).found, plain=True)
        super().__init__(hospital, programme, dict(programme.slots))

    def _plan_of(self, result: Any) -> Plan:
        return self._solver.plan_of(Answer(result.slots, result.bound))


class _SessionsProblem(PlanningProblem):
    """Teams keep their sessions, and the lists are planned anew."""

    def __init__(self, hospital: Hospital, days: Problem, overplanning: str, options: SolveOptions) -> None:
        problem = session_problem(hospital, days, swaps=0)
        self._today = usual_start(hospital, problem)
        if overplanning == CURRENT:
            problem = with_slots_kept(hospital, problem, Plan.current(hospital), self._today)
        self._problem = problem
        steps = solve(SessionSolver(hospital, problem, self._today), options).found
        programme = SessionProgramme(problem, Schedule(steps[-1][:, 0], steps[-1][:, 1:]), ())
        super().__init__(hospital, programme, dict(programme.slots))

    def _plan_of(self, result: Any) -> Plan:
        bound = max(result.bound - self._problem.penalty(result.schedule.lists), 0.0)
        plan = plan_of_steps(self.hospital, self._problem, self._today, [result.schedule], bound)
        for short in plan.missing:
            warnings.warn(missing_in_words(short), InputWarning, stacklevel=3)
        return plan


_KINDS: Mapping[type, Callable[..., PlanningProblem]] = {PoolOfHours: _PoolProblem, SessionsInRooms: _SessionsProblem}


def open_problem(hospital: Hospital, problem: Problem, overplanning: str, cache: bool) -> PlanningProblem:
    options = SolveOptions(None, cache, silent)
    return _KINDS[type(hospital.day_shift)](hospital, problem, overplanning, options)
