"""The day of each slot, for the annealers that move slots between days."""

from typing import NamedTuple

import numpy as np

from planning.basics.arrays import Ints
from planning.planner.kernels.compiling import inlined
from planning.planner.kernels.frame import NO_SLOT, SlotMove
from planning.planner.problem import Problem


class Placement(NamedTuple):
    """A plan, as counts and as a list of the slots that are not fixed."""

    slots: Ints  # [category, day]
    upper: Ints  # [category, day]
    categories: Ints  # [slot]
    days: Ints  # [slot]
    best: Ints  # [category, day]: the best plan so far


def placement_of(problem: Problem, start: Ints) -> Placement:
    """Return a placement that starts from a copy of this plan."""
    cells = np.repeat(np.arange(start.size), (start - problem.lower).ravel())
    categories, days = np.divmod(cells, start.shape[1])
    return Placement(start.copy(), problem.upper, categories, days, best=start.copy())


@inlined
def within_limits(placement: Placement, move: SlotMove) -> bool:
    """Return whether each slot of a move finds its category below the limit on its new day."""
    slots, upper, categories = placement.slots, placement.upper, placement.categories
    first = categories[move.first]
    if slots[first, move.destination] >= upper[first, move.destination]:
        return False
    if move.second == NO_SLOT:
        return True
    second = categories[move.second]
    if slots[second, move.origin] >= upper[second, move.origin]:
        return False
    if move.third == NO_SLOT:
        return True
    third = categories[move.third]
    arriving = 2 if third == second else 1
    return slots[third, move.origin] + arriving <= upper[third, move.origin]


@inlined
def move_slots(placement: Placement, move: SlotMove) -> None:
    """Put the slots of a move on their new days."""
    for slot, day in ((move.first, move.destination), (move.second, move.origin), (move.third, move.origin)):
        if slot != NO_SLOT:
            category = placement.categories[slot]
            placement.slots[category, placement.days[slot]] -= 1
            placement.slots[category, day] += 1
            placement.days[slot] = day
