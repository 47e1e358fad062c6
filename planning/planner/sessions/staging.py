"""Planning in two stages: first the swaps under today's booking, and then, if it is wanted, a new mix of cases."""

import warnings
from dataclasses import replace

import numpy as np

from planning.basics.errors import InputWarning
from planning.hospital.description import Hospital
from planning.planner.driver import SEARCHING, SolveOptions
from planning.planner.layout import elective_blocks
from planning.planner.plan import Plan, PlanEffect, PlanningInterrupted
from planning.planner.problem import Problem, peak_beds
from planning.planner.sessions.exchanging import with_swaps
from planning.planner.sessions.list_limits import clerk_rules
from planning.planner.sessions.new_mix import with_new_mix
from planning.planner.sessions.solving import plan_lists, plan_sessions


def plan_in_stages(
    hospital: Hospital, days: Problem, swaps: int | None, mix: str, keeping: Plan | None, options: SolveOptions
) -> Plan:
    """Return the plan that is kept, or else today's, after its swaps and with its mix kept, ruled or planned."""
    plan = keeping or _todays_plan(hospital, days, options)
    try:
        options.progress(0, SEARCHING)
        plan = with_swaps(hospital, plan, swaps)
        if mix == "rules":
            options.progress(0.5, SEARCHING)
            plan = with_new_mix(hospital, plan)
    except KeyboardInterrupt:
        raise PlanningInterrupted(plan) from None
    if mix != "plan":
        if hospital.theatre.late_chance:
            note = 'The cap on ending late is used only when the mix is "plan", so lists may pass it.'
            warnings.warn(note, InputWarning, stacklevel=4)
        return plan
    try:
        planned = plan_lists(hospital, days, plan, keep_slots=keeping is not None, options=options)
    except PlanningInterrupted as stopped:
        raise PlanningInterrupted(_after_swaps(hospital, days, plan, stopped.plan)) from None
    # The bound is for these sessions only, and other swaps might do better.
    return _after_swaps(hospital, days, plan, planned if swaps == 0 else replace(planned, bound=0.0))


def _after_swaps(hospital: Hospital, days: Problem, swapped: Plan, planned: Plan) -> Plan:
    """Return the plan with new lists, together with the swaps that came before them."""
    before, after = (peak_beds(hospital, days.use(plan.counts(hospital))) for plan in (swapped, planned))
    rules = tuple(clerk_rules(hospital, planned, unlike=swapped))
    effect = (swapped.effect or PlanEffect())._replace(beds_by_mix=after - before, new_rules=rules)
    return replace(planned, swaps=swapped.swaps, effect=effect)


def _todays_plan(hospital: Hospital, days: Problem, options: SolveOptions) -> Plan:
    """Return the current plan, or else the sessions' usual cases, or else the planner's lists without any swap."""
    if hospital.has_current_plan:
        return Plan.current(hospital)
    if all(session.usual_cases for session in hospital.sessions if session.team):
        usual = _usual_plan(hospital)
        if any(map(any, usual.slots.values())) and not usual.problems(hospital):
            return usual
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # the plan's `missing` says the same
        return plan_sessions(hospital, days, 0, None, options)


def _usual_plan(hospital: Hospital) -> Plan:
    """Return the usual cases of each day in whole slots. What rounding takes from one day, a later one gives back."""
    means = np.zeros((len(hospital.categories), hospital.cycle_days))
    for block in elective_blocks(hospital):
        usual = hospital.sessions[block.source].usual_cases
        means[:, block.day - 1] += [usual.get(category.name, 0) for category in hospital.categories]
    so_far = np.floor(means.cumsum(axis=1) + 0.5).astype(np.int64)
    return Plan.of(hospital, np.diff(so_far, prepend=0))
