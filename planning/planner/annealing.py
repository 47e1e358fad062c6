"""Simulated annealing of the paper's objective, by moving slots between days."""

import math
from typing import NamedTuple

import numpy as np

from planning.basics.arrays import Ints
from planning.planner.kernels.compiling import Kernel, inlined
from planning.planner.kernels.frame import (
    NO_MOVE,
    NO_SLOT,
    SEED_STEP,
    Cooling,
    Dice,
    Draw,
    SlotMove,
    copy_into,
    new_dice,
    one_of,
    run_trials,
)
from planning.planner.kernels.levels import ScaledUse, levels_of, make_trade, objective_after, trade_of, typical_slot
from planning.planner.kernels.placement import Placement, move_slots, placement_of, within_limits
from planning.planner.problem import Problem
from planning.planner.stopping import Stop, new_stop

_HOT, _COLD = 0.15, 0.005  # temperatures, as shares of what one typical slot adds to the objective
_ONE_FOR_ONE, _ONE_FOR_TWO = 2, 5  # the kinds of draw from which one slot comes back, and two


class _DayWalk(NamedTuple):
    placement: Placement
    levels: ScaledUse


def even_start(problem: Problem) -> Ints:
    """Return a feasible plan: the fixed slots, and the rest dealt round the allowed days."""
    slots = problem.lower.copy()
    for category, volume in enumerate(problem.volumes):
        own = slots[category]
        for _ in range(volume - own.sum()):
            free_days = np.flatnonzero(own < problem.upper[category])
            emptiest_first = np.lexsort((slots.sum(axis=0)[free_days], own[free_days]))
            own[free_days[emptiest_first[0]]] += 1
    return slots


def anneal(problem: Problem, start: Ints, trials: int, seed: int, stop: Stop | None = None) -> Ints:
    """Return the best plan that is found in so many trials, or until `stop` is set."""
    placement = placement_of(problem, start)
    if not placement.days.size or not problem.slot_weights.any():
        return start
    levels = levels_of(problem, start)
    typical = typical_slot(problem, levels, placement.categories)
    cooling = Cooling(trials, temperature=typical * _HOT, fall=_COLD / _HOT)
    dice = new_dice(seed * SEED_STEP + 1)
    _anneal(_DayWalk(placement, levels), cooling, dice, new_stop() if stop is None else stop)
    return placement.best


@Kernel
def _anneal(walk: _DayWalk, cooling: Cooling, dice: Dice, stop: Stop) -> None:
    """Run the trials. The start is not priced, so the first move is always made."""
    run_trials(walk, math.inf, cooling, dice, stop, _propose, _cost_after, _make, _keep_as_best)


@inlined
def _propose(walk: _DayWalk, draw: Draw, dice: Dice) -> SlotMove:
    """Move one slot to another day, or swap it for one or two slots of other categories."""
    categories, days = walk.placement.categories, walk.placement.days
    first = one_of(len(days), draw.slot)
    second = third = NO_SLOT
    if draw.kind < _ONE_FOR_ONE:
        destination = one_of(walk.levels.cycle_days, draw.destination)
    else:
        second = one_of(len(days), draw.destination)
        destination = days[second]
        if categories[second] == categories[first]:
            return NO_MOVE
    if destination == days[first]:
        return NO_MOVE
    if draw.kind >= _ONE_FOR_TWO:
        third = _next_on_its_day(days, second)
        if third == second or categories[third] == categories[first]:
            return NO_MOVE
    move = SlotMove(first, second, third, days[first], destination)
    return move if within_limits(walk.placement, move) else NO_MOVE


@inlined
def _next_on_its_day(days: Ints, slot: int) -> int:
    """Return the next slot with the same day, going round the list. A slot that is alone on its day is its own next."""
    other = slot
    while True:
        other = other + 1 if other + 1 < len(days) else 0
        if days[other] == days[slot]:
            return other


@inlined
def _cost_after(walk: _DayWalk, move: SlotMove) -> float:
    return objective_after(walk.levels, trade_of(move, walk.placement.categories, move.origin, move.destination))


@inlined
def _make(walk: _DayWalk, move: SlotMove) -> None:
    make_trade(walk.levels, trade_of(move, walk.placement.categories, move.origin, move.destination))
    move_slots(walk.placement, move)


@inlined
def _keep_as_best(walk: _DayWalk) -> None:
    copy_into(walk.placement.best, walk.placement.slots)
