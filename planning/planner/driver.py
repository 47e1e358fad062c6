"""The frame of every solve: the cache, a search and then a proof, Ctrl-C, and a failure of HiGHS."""

import time
import warnings
from abc import ABC, abstractmethod
from functools import partial
from typing import NamedTuple

from planning.basics.arrays import Ints
from planning.basics.progress import Progress
from planning.planner.cache import Answer, cached
from planning.planner.plan import Plan, PlanningInterrupted

SEARCHING, PROVING = "Searching for a plan", "Proving how good the plan is"

_METHOD = 4  # raise it when a change to a search or a MILP makes cached plans stale
_LEAST_SECONDS_TO_PROVE = 0.2


class SolverError(RuntimeError):
    """HiGHS gave no answer that can be trusted."""


class NoSolution(SolverError):
    """The constraints contradict each other."""


class SolveOptions(NamedTuple):
    time_limit: float | None  # in seconds; without one, the effort is a count of work
    cache: bool
    progress: Progress


class Solver(ABC):
    """One way to solve one problem. What it finds is an array of whole numbers, which only it needs to understand.

    Numba and PuLP are slow to import, so a solver imports them only once it has to search.
    """

    inputs: str  # all that its answer depends on, apart from the time limit

    @abstractmethod
    def search(self, seconds: float | None, progress: Progress) -> Ints:
        """Find a good plan, in the search's share of these seconds."""

    @abstractmethod
    def prove(self, found: Ints, seconds: float | None, progress: Progress) -> Answer:
        """Prove a bound, and improve on the search if possible. It may raise SolverError."""

    @abstractmethod
    def best_so_far(self) -> Answer:
        """Return a usable answer, whenever the work was stopped."""

    @abstractmethod
    def allows(self, found: Ints) -> bool:
        """Return whether something from the cache is a plan for this problem."""

    @abstractmethod
    def plan_of(self, answer: Answer) -> Plan:
        """Turn an answer into a plan."""


def solve(solver: Solver, options: SolveOptions) -> Answer:
    """Return a solver's answer, from the cache if it is there. Ctrl-C is raised as PlanningInterrupted."""
    work = partial(_search_and_prove, solver, options)
    waiting = partial(options.progress, 0, "Waiting for another run that is making the same plan")
    inputs = f"{_METHOD} {options.time_limit} {solver.inputs}"
    try:
        answer = cached(inputs, solver.allows, work, waiting) if options.cache else work()
    except KeyboardInterrupt:
        raise PlanningInterrupted(solver.plan_of(solver.best_so_far())) from None
    if answer.failure:
        warnings.warn(
            f"{answer.failure}. The plan can be used, but nothing is proven about how good it is, "
            "and it is not cached.",
            RuntimeWarning,
            stacklevel=5,
        )
    return answer


def _search_and_prove(solver: Solver, options: SolveOptions) -> Answer:
    """Search, and give the proof what is left of the time. If HiGHS fails, the search's plan stands."""
    began, seconds = time.monotonic(), options.time_limit
    found = solver.search(seconds, options.progress)
    if seconds is not None:
        seconds = max(seconds - (time.monotonic() - began), _LEAST_SECONDS_TO_PROVE)
    try:
        return solver.prove(found, seconds, options.progress)
    except SolverError as error:
        return Answer(solver.best_so_far().found, bound=0.0, failure=str(error))
