"""Making a tactical plan: the options are checked, and the solver for the kind of theatre is chosen."""

import warnings
from numbers import Real

from planning.basics.errors import InputError, InputWarning, whole_number
from planning.basics.figures import as_given
from planning.basics.names import choose, fold
from planning.hospital.description import Hospital
from planning.hospital.fields import OVERPLANNING
from planning.planner.driver import SolveOptions
from planning.planner.plan import Plan
from planning.planner.pool import plan_pool
from planning.planner.problem import build_problem
from planning.planner.sessions.solving import plan_sessions
from planning.planner.sessions.staging import plan_in_stages

MIXES = ("keep", "rules", "plan")


def solve_plan(
    hospital: Hospital,
    overplanning: str,
    options: SolveOptions,
    *,
    swaps: int | str,
    mix: str | None,
    risk_weight: float,
    spread_weight: float,
    keeping: Plan | None,
) -> Plan:
    """Do the work of `make_plan`, which describes the arguments."""
    _check(options, risk_weight, spread_weight)
    problem = build_problem(hospital, overplanning, keeping=keeping)
    most_swaps = _most_swaps(swaps)
    mix = chosen_mix(hospital, overplanning, mix)
    if hospital.day_shift.teams:
        if risk_weight or spread_weight:
            warnings.warn("With sessions, the risk and spread weights are not used.", InputWarning, stacklevel=3)
        if mix != "plan" or any(session.surgeon or session.usual_cases for session in hospital.sessions):
            return plan_in_stages(hospital, problem, most_swaps, mix, keeping, options)
        return plan_sessions(hospital, problem, most_swaps, keeping, options)
    if most_swaps != 0:
        raise InputError(f"{hospital.name} has no sessions, so there is nothing to swap.")
    return plan_pool(hospital, problem, risk_weight, spread_weight, options)


def usable_current_plan(hospital: Hospital) -> Plan | None:
    """Return the plan whose slots a new one should keep, if the hospital has one that it can still carry out."""
    try:
        return Plan.current(hospital)
    except InputError:
        return None


def chosen_mix(hospital: Hospital, overplanning: str, mix: str | None) -> str:
    """Return what becomes of the mix of cases. More slots and a cap on ending late both need new lists."""
    wants_more_slots = choose("overplanning", overplanning, OVERPLANNING) != "none"
    if mix is None:
        has_usual_cases = any(session.usual_cases for session in hospital.sessions)
        return "keep" if has_usual_cases and not (wants_more_slots or hospital.theatre.late_chance) else "plan"
    mix = choose("mix", mix, MIXES)
    if mix != "plan" and not hospital.day_shift.teams:
        raise InputError(f'{hospital.name} has no sessions, so its mix of cases can only be "plan". Leave mix out.')
    if mix != "plan" and wants_more_slots:
        raise InputError(f'The mix "{mix}" adds no slots, so it takes no overplanning. Choose the mix "plan".')
    return mix


def _most_swaps(swaps: int | str) -> int | None:
    """Read a number of swaps, which the command line gives as text. "all" is None."""
    if fold(str(swaps)) == "all":
        return None
    if isinstance(swaps, str) and swaps.isdecimal() and len(swaps) < 9:
        return int(swaps)
    return whole_number('swaps, unless it is "all",', swaps)


def check_time_limit(time_limit: object) -> None:
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 < float(time_limit) < 1e7):
        raise InputError(f"The time limit must be a positive number of seconds; got {as_given(time_limit)}.")


def _check(options: SolveOptions, risk_weight: object, spread_weight: object) -> None:
    check_time_limit(options.time_limit)
    if not all(isinstance(weight, Real) and 0 <= float(weight) < 1e9 for weight in (risk_weight, spread_weight)):
        given = f"{as_given(risk_weight)} and {as_given(spread_weight)}"
        raise InputError(f"The risk and spread weights must be 0 or more; got {given}.")
    if not callable(options.progress):
        given = as_given(options.progress)
        raise InputError(f"progress must be a function of the share done and a text; got {given}.")
