"""From the schedules that were found to a `Plan`, with what each swap buys and what is missing."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import pairwise

import numpy as np

from planning.basics.arrays import Ints
from planning.hospital.description import Hospital
from planning.planner.layout import PlannedSession
from planning.planner.plan import Missing, Plan, PlanEffect, Swap
from planning.planner.problem import peak_beds
from planning.planner.sessions.problem import NOBODY, Pair, Schedule, SessionProblem
from planning.planner.sessions.regular import swap_in_words


def plan_of_steps(
    hospital: Hospital, problem: SessionProblem, start: Schedule, steps: list[Schedule], bound: float
) -> Plan:
    """Return the last step as a plan. The steps are the schedule without swaps, and then that after each."""
    final = steps[-1]
    names = [category.name for category in hospital.categories]
    objective = problem.days.objective(problem.slots(final.lists))
    shortage = problem.shortage(final.lists)
    short_teams = np.unique(problem.team_of[shortage > 0]).tolist()
    return replace(
        Plan.of_sessions(_sessions(hospital, problem, final), names, hospital.cycle_days),
        objective=objective,
        bound=min(bound, objective),
        swaps=list(_swaps(hospital, problem, steps)),
        missing=[_missing(hospital, problem, team, shortage) for team in short_teams],
        effect=_effect(hospital, problem, steps, start if start.lists.any() else None),
    )


def swaps_between(problem: SessionProblem, steps: list[Schedule]) -> list[Pair]:
    """Return the pair of units that is exchanged from each step to the next."""
    swaps = []
    for before, after in pairwise(steps):
        changed = [(before.holders[blocks] != after.holders[blocks]).any() for blocks in problem.units]
        first, second = np.flatnonzero(changed).tolist()
        swaps.append((first, second))
    return swaps


def _sessions(hospital: Hospital, problem: SessionProblem, schedule: Schedule) -> list[PlannedSession]:
    names, teams = [category.name for category in hospital.categories], hospital.team_names
    sessions = []
    for block, holder, counts in zip(problem.blocks, schedule.holders.tolist(), schedule.lists.tolist(), strict=True):
        team = None if holder == NOBODY else teams[holder]
        sessions.append(PlannedSession.of(block, team, dict(zip(names, counts, strict=True))))
    return sessions


def _swaps(hospital: Hospital, problem: SessionProblem, steps: list[Schedule]) -> Iterator[Swap]:
    """Yield each swap with what it changes."""
    sessions = _sessions(hospital, problem, steps[0])
    uses = [problem.days.use(problem.slots(step.lists)) for step in steps]
    for pair, (before, after) in zip(swaps_between(problem, steps), pairwise(uses), strict=True):
        first, second = (sessions[problem.units[unit][0]] for unit in pair)
        objective = problem.days.objective_of(after)
        gain = problem.days.objective_of(before) - objective
        yield Swap(first, second, objective, gain, peak_beds(hospital, after) - peak_beds(hospital, before))


def _effect(hospital: Hospital, problem: SessionProblem, steps: list[Schedule], today: Schedule | None) -> PlanEffect:
    """Return the swaps in words. With today's lists, also part what the swaps alone change from what the mix adds."""
    pairs = swaps_between(problem, steps)
    sessions = _sessions(hospital, problem, steps[0])
    dates = [tuple(unit.tolist()) for unit in problem.units]
    sentences = tuple(swap_in_words(sessions, dates[first], dates[second]) for first, second in pairs)
    if today is None:
        return PlanEffect(sentences)
    stages = today, reduce(problem.exchanged, pairs, today), steps[-1]
    now, swapped, mixed = (peak_beds(hospital, problem.days.use(problem.slots(stage.lists))) for stage in stages)
    return PlanEffect(sentences, beds_by_swaps=swapped - now, beds_by_mix=mixed - swapped)


def _missing(hospital: Hospital, problem: SessionProblem, team: int, shortage: Ints) -> Missing:
    """Return what a team lacks, in sessions that are as long as its longest."""
    own = np.flatnonzero(problem.team_of == team)
    cases = np.repeat(own, shortage[own])
    held = problem.room[problem.holders == team, team]
    longest_session = (held if len(held) else problem.room[:, team]).max()
    sessions = _sessions_needed(problem.size[cases].tolist(), int(longest_session))
    hours = math.fsum(hospital.categories[category].operation_hours for category in cases)
    return Missing(hospital.team_names[team], len(cases), hours, sessions)


def _sessions_needed(sizes: list[int], room: int) -> int:
    """Count the sessions that these cases fill if each, the longest first, goes to the first in which it fits."""
    room = max(room, *sizes)
    left: list[int] = []
    for size in sorted(sizes, reverse=True):
        for session, seconds in enumerate(left):
            if seconds >= size:
                left[session] -= size
                break
        else:
            left.append(room - size)
    return len(left)
