"""Where a search starts, and how it keeps the slots of an earlier plan."""

from dataclasses import replace

import numpy as np

from planning.basics.errors import InputError
from planning.hospital.description import Hospital
from planning.planner.layout import held_by, lists_of
from planning.planner.plan import Plan
from planning.planner.sessions.problem import NOBODY, Schedule, SessionProblem, team_numbers

_KEPT_WEIGHT = 100  # how much worse it is to lose a slot of the earlier plan than to leave a new one out


def usual_start(hospital: Hospital, problem: SessionProblem) -> Schedule:
    """Return the hospital file's teams, with the lists of its current plan if it has one that can be used."""
    try:
        return Schedule(problem.holders, lists_of(hospital, Plan.current(hospital).sessions))
    except InputError:
        return problem.empty_schedule()


def start_from(hospital: Hospital, problem: SessionProblem, plan: Plan) -> Schedule:
    """Return a plan's lists in the sessions that the hospital file gives their teams.

    A unit whose team the planner chooses starts with the plan's team, if that is the same in all its weeks.
    """
    teams = [block.team for block in problem.blocks]
    for unit in problem.free:
        blocks = problem.units[unit].tolist()
        if len({plan.sessions[block].team for block in blocks}) == 1:
            for block in blocks:
                teams[block] = plan.sessions[block].team
    return Schedule(team_numbers(hospital, teams), lists_of(hospital, held_by(plan.sessions, teams)))


def with_slots_kept(hospital: Hospital, problem: SessionProblem, plan: Plan, start: Schedule) -> SessionProblem:
    """Return the problem in which all slots of a plan fit, and come before any others. `start` has its lists.

    A list that already outlasts its session may stay as long as it is, unless the chance of ending late is capped.
    """
    room = problem.room.copy()
    if not hospital.theatre.late_chance:
        taken = start.lists @ problem.size
        for block, team in enumerate(start.holders):
            if team != NOBODY and room[block, team] >= 0:
                room[block, team] = max(room[block, team], taken[block])
    new_slots = problem.days.volumes - plan.counts(hospital).sum(axis=1)
    is_kept = np.arange(problem.shortage_prices.shape[1]) >= new_slots[:, None]
    return replace(
        problem,
        room=room,
        shortage_prices=problem.shortage_prices * np.where(is_kept, _KEPT_WEIGHT, 1),
        fixed_price=problem.fixed_price * _KEPT_WEIGHT,
    )
