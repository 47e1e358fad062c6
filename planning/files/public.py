"""The public functions. Each takes a hospital or a plan either as itself or as the path of its file."""

import os
import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planning.basics.errors import InputError, whole_number
from planning.basics.names import choose, fold
from planning.basics.progress import Progress, silent
from planning.exact.scoring import score_slots
from planning.exact.theatre import chance_of_ending_late
from planning.files.hospital_file import hospital_bytes, read_hospital
from planning.files.plan_file import plan_bytes, read_plan
from planning.hospital.description import Hospital
from planning.hospital.fields import CURRENT, OVERPLANNING
from planning.planner.driver import SolveOptions
from planning.planner.layout import PlannedSession
from planning.planner.plan import Plan
from planning.planner.problem import build_problem, objective_of_plan
from planning.planner.solving import solve_plan
from planning.tables.sources import Source, Upload
from planning.writing.output import write_files

if TYPE_CHECKING:
    from planning.planner.open_problem import PlanningProblem


def load_hospital(path: str | Path | None = None, *, encoding: str | None = None) -> Hospital:
    """Read the hospital in a TOML file or workbook. Without a path, return the paper's Thorax Centre."""
    return read_hospital(None if path is None else _path(path), _encoding(encoding))


def save_hospital(hospital: Hospital | str | Path | None, path: str | Path) -> None:
    """Write a hospital as TOML or as a workbook, by the ending of `path`."""
    file = Path(_path(path))
    write_files({file: hospital_bytes(as_hospital(hospital), file)})


def make_plan(
    hospital: Hospital | str | Path | None,
    overplanning: str = "none",
    *,
    swaps: int | str = 0,
    mix: str | None = None,
    keeping: Plan | str | Path | None = None,
    risk_weight: float = 0,
    spread_weight: float = 0,
    time_limit: float | None = None,
    cache: bool = True,
    progress: Progress = silent,
) -> Plan:
    """Make the plan that keeps expected use closest to its targets (the paper's section 3).

    The default effort is a count of work, so every machine gives the same plan. `time_limit` spends about
    that many seconds instead.

    With sessions, teams keep theirs unless `swaps` allows so many exchanges of weekly sessions, or is "all".

    `mix` says what becomes of the lists: "keep" leaves each as it is today, "rules" changes them as far as a limit on
    each list's inpatients can, and "plan" makes them anew. Sessions with `usual_cases` are kept by default.

    `keeping` is a plan whose slots may move but not be lost. Each category gets at least as many as it has there.

    `risk_weight` adds points for each patient expected beyond the beds or theatre hours, and `spread_weight` for
    each patient by which a category's slots run off an even pace. The objective reported stays the paper's.

    `progress` is called in this thread, about four times a second, with the share done and a few words. An exception
    from it stops the work and is raised again. A KeyboardInterrupt, from there or from Ctrl-C, is raised as
    PlanningInterrupted, which holds the best plan so far.
    """
    if fold(str(overplanning)) == CURRENT:
        if str(swaps) != "0":
            raise InputError('The "current" plan is the hospital\'s own, so it takes no swaps. Leave overplanning out.')
        if mix not in (None, "keep"):
            raise InputError('The "current" plan is the hospital\'s own, so its mix is kept. Leave overplanning out.')
        return Plan.current(as_hospital(hospital))
    hospital = as_hospital(hospital)
    return solve_plan(
        hospital,
        overplanning,
        SolveOptions(time_limit, cache, progress),
        swaps=swaps,
        mix=mix,
        risk_weight=risk_weight,
        spread_weight=spread_weight,
        keeping=None if keeping is None else as_plan(keeping, hospital),
    )


def planning_problem(
    hospital: Hospital | str | Path | None,
    overplanning: str = "none",
    *,
    volumes: Mapping[str, int] | None = None,
    cache: bool = True,
) -> "PlanningProblem":
    """Return the PuLP model behind `make_plan`, to which constraints can be added before it is solved.

    `problem.lp += problem.slots["Hip", 5] == 0` keeps a category off day 5, and `problem.solve()` returns the plan.
    `volumes` gives categories other numbers of slots in a cycle.
    """
    from planning.planner.open_problem import open_problem  # PuLP is slow to import

    hospital = as_hospital(hospital)
    level = choose("overplanning", overplanning, (*OVERPLANNING, CURRENT))
    wanted = {}
    for name, count in (volumes or {}).items():
        category = hospital.category(name)
        wanted[category.name] = whole_number(f'The volume of "{name}"', count, 0, sum(hospital.most_slots(category)))
    return open_problem(hospital, build_problem(hospital, level, wanted), level, cache)


def load_plan(
    path: Source, hospital: Hospital | str | Path | None, *, encoding: str | None = None, sheet: str | None = None
) -> Plan:
    """Read a plan and check it against the hospital. An empty cell is no slot."""
    is_table = isinstance(path, Upload) or hasattr(path, "to_csv")
    return read_plan(path if is_table else _path(path), as_hospital(hospital), _encoding(encoding), sheet)


def save_plan(plan: Plan | str | Path, path: str | Path) -> None:
    """Write a plan as CSV, or as a workbook if `path` ends in .xlsx."""
    file = Path(_path(path))
    write_files({file: plan_bytes(_given_plan(plan, None), file.suffix.lower() == ".xlsx")})


def score_plan(hospital: Hospital | str | Path | None, plan: Plan | str | Path) -> dict[str, Any]:
    """Return exact figures as plain data, for when every slot is booked, nobody is turned away and none is flexible.

    `wards` and `theatre` hold lists by day of the cycle; `categories` holds waits in days; `totals` is per cycle.
    `sessions` has each one's chance of ending late, and `left_out` names what the hospital has and these figures lack.
    `objective` is the planner's, at the level of overplanning that the plan's numbers of slots have.
    """
    hospital = as_hospital(hospital)
    plan = _given_plan(plan, hospital).laid_out(hospital)
    figures = score_slots(hospital, plan.counts(hospital))
    figures["objective"] = objective_of_plan(hospital, plan)
    if plan.sessions:
        figures["sessions"] = [_session_figures(hospital, session) for session in plan.sessions if session.team]
    return figures


def _session_figures(hospital: Hospital, session: PlannedSession) -> dict[str, Any]:
    return {
        "day": session.day,
        "room": session.room,
        "team": session.team,
        "surgeon": session.surgeon,
        "expected_hours": hospital.day_shift.expected_hours(session.slots),
        "chance_late": chance_of_ending_late(hospital, session.slots, session.hours),
    }


def as_hospital(hospital: Hospital | str | Path | None) -> Hospital:
    """Return a hospital as it is, or read it from its file."""
    if isinstance(hospital, Hospital):
        return hospital
    wanted = "hospital must be a Hospital, the path of its file, or None for the Thorax Centre"
    return read_hospital(None if hospital is None else _path(hospital, wanted))


def as_plan(plan: Plan | str | Path | None, hospital: Hospital, overplanning: str = "none") -> Plan:
    """Return a plan or its file as a plan for this hospital. Without one, return the planner's own."""
    overplanning = choose("overplanning", overplanning, (*OVERPLANNING, CURRENT))
    return make_plan(hospital, overplanning) if plan is None else _given_plan(plan, hospital).laid_out(hospital)


def _given_plan(plan: object, hospital: Hospital | None) -> Plan:
    if isinstance(plan, Plan):
        return plan
    return read_plan(_path(plan, "plan must be a Plan or the path of its file"), hospital)


def _path(value: object, wanted: str = "path must name a file, as text or as a Path") -> str:
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    raise InputError(f"{wanted}; got {_described(value)}.")


def _encoding(value: object) -> str | None:
    if value is None or isinstance(value, str):
        return value
    raise InputError(f'encoding must be a name such as "cp1252"; got {_described(value)}.')


def _described(value: object) -> str:
    return f"a {type(value).__name__}" if isinstance(value, Hospital | Plan) else reprlib.repr(value)
