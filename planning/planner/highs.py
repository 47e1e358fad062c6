"""Running HiGHS through PuLP 3 or PuLP 4. Everything that differs between the two is here."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import highspy
import numpy as np
import pulp

from planning.basics.arrays import Floats
from planning.planner.driver import NoSolution, SolverError
from planning.planner.stopping import Stop, Tick, run_stoppably

Result = TypeVar("Result")
Variable: TypeAlias = Any  # PuLP's types differ between its versions
Expression: TypeAlias = Any

_STATUS = highspy.HighsModelStatus
_SOUND = (_STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kSolutionLimit, _STATUS.kInterrupt)  # the third: node limit
_NEAR_ENOUGH = 0.05


class MilpLimits(NamedTuple):
    nodes: int | None
    seconds: float | None
    relaxed: bool  # whether to drop integrality, which gives only a bound


class Programme(ABC, Generic[Result]):
    """A mixed integer programme in PuLP, with the value of each variable in a solution to start from."""

    def __init__(self, name: str, has_start: bool) -> None:
        self.model = pulp.LpProblem(name, pulp.LpMinimize)
        self.has_start = has_start
        self.start_values: list[tuple[Variable, float]] = []
        self.decisions: list[Variable] = []  # if a user may have ruled the start out: those to keep near it

    def variable(self, name: str, at_start: float, least: int = 0, most: int | None = None, *, whole: bool) -> Variable:
        """Add a variable, and note its value in the starting solution."""
        variable = self.model.add_variable(name, least, most, pulp.LpInteger if whole else pulp.LpContinuous)
        self.start_values.append((variable, float(at_start)))
        return variable

    @abstractmethod
    def result(self, values: Floats | None, bound: float) -> Result:
        """Read the values of all columns with `whole_value`. They are None while there is no integer solution."""


def whole_value(values: Floats, variable: Variable) -> int:
    """Return an integer variable's value in a solution."""
    return round(float(values[_column(variable)]))


def solve_programme(
    build: Callable[[], Programme[Result]], limits: MilpLimits, tick: Tick, keep: Callable[[Result], None]
) -> Result:
    """Build and solve a programme in a thread of its own. Raise SolverError if HiGHS fails.

    `keep` is given each better result, since HiGHS may not notice a stop for many seconds. HiGHS fixes `threads` for
    each thread that calls it and refuses other values afterwards, so the new thread also keeps a user's solves apart.
    """
    return run_stoppably([lambda stop: _solve(build(), limits, stop, keep)], tick)[0]


def _column(variable: Variable) -> int:
    return int(variable.index if pulp.__version__.startswith("3.") else variable.id)


class _Highs(pulp.HiGHS):
    """It hands the model that PuLP has built to `run`."""

    run: Callable[[Any], None]

    def callSolver(self, lp: Any, **kwargs: Any) -> None:
        self.run(lp.solverModel)


def _solve(programme: Programme[Result], limits: MilpLimits, stop: Stop, keep: Callable[[Result], None]) -> Result:
    def run(highs: Any) -> None:
        if programme.has_start and not limits.relaxed:  # PuLP 3 ignores `warmStart`
            columns, values = _start(programme, highs)
            if len(values):
                highs.setSolution(len(values), columns, values)
        _follow(highs, programme, stop, keep)
        outcome, status = highs.run(), highs.getModelStatus()
        if status == _STATUS.kInfeasible:
            raise NoSolution("HiGHS found that no plan exists")
        if outcome == highspy.HighsStatus.kError or status not in _SOUND:
            raise SolverError(f'HiGHS failed with the status "{highs.modelStatusToString(status)}"')

    node_limit = {} if limits.nodes is None else {"mip_max_nodes": limits.nodes}
    solver = _Highs(mip=not limits.relaxed, msg=False, threads=1, gapRel=0, timeLimit=limits.seconds, **node_limit)
    solver.run = run
    with suppress(KeyError):  # PuLP 3 has no name for the status of a node limit
        programme.model.solve(solver)
    return _final_result(programme, limits.relaxed)


def _start(programme: Programme[Any], highs: Any) -> tuple[Any, Floats]:
    """Return the columns and values of the solution to start from."""
    start = {_column(variable): value for variable, value in programme.start_values}
    if programme.decisions:
        start = _nearest_solution(highs, {column: start[column] for column in map(_column, programme.decisions)})
    return np.array(list(start), np.int32), np.array(list(start.values()))


def _nearest_solution(highs: Any, wanted: dict[int, float]) -> dict[int, float]:
    """Return a solution in which few of these columns differ from what is wanted, or nothing if none is found.

    The programme's own objective stays in, with less weight, so that it chooses among the nearest.
    """
    near = highspy.Highs()  # type: ignore[no-untyped-call]
    near.passOptions(highs.getOptions())
    near.passModel(highs.getLp())
    near.setOptionValue("mip_rel_gap", _NEAR_ENOUGH)
    columns = near.getNumCol()
    price = 10 * float(np.abs(highs.getLp().col_cost_).max(initial=0)) or 1.0
    for column, value in wanted.items():
        near.addCol(price, 0, highspy.kHighsInf, 0, np.array([], np.int32), np.array([]))
        distance = near.getNumCol() - 1
        for sign in (1, -1):  # distance ≥ ±(column − value)
            near.addRow(
                -sign * value, highspy.kHighsInf, 2, np.array([distance, column], np.int32), np.array([1.0, -sign])
            )
    near.run()
    if near.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return {}
    return dict(enumerate(near.getSolution().col_value[:columns]))


def _final_result(programme: Programme[Result], relaxed: bool) -> Result:
    """Read the result from HiGHS itself, since PuLP 3 calls a search that ran out of time "Optimal"."""
    highs = programme.model.solverModel
    info = highs.getInfo()
    if relaxed:
        is_solved = highs.getModelStatus() == _STATUS.kOptimal
        return programme.result(None, max(info.objective_function_value, 0.0) if is_solved else 0.0)
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return programme.result(None, _bound(info))
    return programme.result(np.array(highs.getSolution().col_value), _bound(info))


def _follow(highs: Any, programme: Programme[Result], stop: Stop, keep: Callable[[Result], None]) -> None:
    """Make HiGHS obey `stop`, and hand each better bound and solution to `keep`."""

    def obey_stop(event: Any) -> None:
        event.data_in.user_interrupt = bool(stop[0])

    def keep_bound(event: Any) -> None:
        keep(programme.result(None, _bound(event.data_out)))

    def keep_solution(event: Any) -> None:
        keep(programme.result(np.asarray(event.data_out.mip_solution), _bound(event.data_out)))

    for callback in (highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
        callback.subscribe(obey_stop)
    highs.cbMipInterrupt.subscribe(keep_bound)
    highs.cbMipImprovingSolution.subscribe(keep_solution)


def _bound(report: Any) -> float:
    """Return the proven lower bound. No objective of ours is below 0."""
    return max(report.mip_dual_bound, 0.0) if math.isfinite(report.mip_dual_bound) else 0.0
