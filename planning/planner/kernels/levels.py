"""The paper's objective in whole numbers, kept up to date as slots move.

A cell is one resource on one day, and cells run day by day. Whole numbers add up to the same sum in any order, so the
compiler may add many at once and every machine still finds the same plan.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planning.basics.arrays import Floats, Ints
from planning.planner.kernels.compiling import inlined
from planning.planner.kernels.frame import NO_SLOT, SlotMove
from planning.planner.problem import Problem

Cells = NDArray[np.int32]

NO_CATEGORY = -1


class ScaledUse(NamedTuple):
    """Each resource's use on each day, weighted by its alpha and multiplied by `scale`."""

    footprints: Cells  # each twice over, so that it can be read from any day on; then one of zeros
    starts: Ints  # [category, day]: where the footprint of such a slot begins
    deviation: Cells  # [cell]: use above the target
    headroom: Cells  # [cell]: capacity above the target
    penalty: float
    cycle_days: int
    scale: float


class Trade(NamedTuple):
    """A move as the objective sees it: the categories of its three slots, and the two days."""

    first: int
    second: int  # or NO_CATEGORY
    third: int  # or NO_CATEGORY
    origin: int
    destination: int


class _Offsets(NamedTuple):
    """Where the footprints of a trade begin. They are unsigned, which spares Numba its test for a negative index."""

    added: tuple[np.uint64, np.uint64, np.uint64]
    removed: tuple[np.uint64, np.uint64, np.uint64]


def levels_of(problem: Problem, slots: Ints) -> ScaledUse:
    """Return the levels under a plan, on a scale at which no sum over the cells can pass 2**31 for any plan."""
    alpha = problem.alpha[:, None]
    reach = (problem.slot_weights * problem.volumes).sum() + (alpha * (problem.base + problem.target)).sum()
    scale = float(2**29 / (reach or 1))

    def cells(values: Floats) -> Cells:
        whole = np.clip(alpha * values * scale, -(2**30), 2**30).round()
        return np.ascontiguousarray(whole.swapaxes(-1, -2), np.int32)

    footprints = cells(problem.footprints).reshape(-1, problem.base.size)
    categories, weekdays, resources, cycle_days = problem.footprints.shape
    days = np.arange(cycle_days)
    rows = np.arange(categories)[:, None] * weekdays + days % weekdays
    return ScaledUse(
        footprints=np.append(np.tile(footprints, 2), np.zeros_like(footprints[0])),
        starts=(2 * rows + 1) * problem.base.size - days * resources,
        deviation=cells(problem.use(slots) - problem.target).ravel(),
        headroom=cells(problem.capacity - problem.target).ravel(),
        penalty=float(problem.penalty),
        cycle_days=cycle_days,
        scale=scale,
    )


def typical_slot(problem: Problem, levels: ScaledUse, categories: Ints) -> float:
    """Return what a slot of these categories adds to the levels on average. Temperatures are shares of it."""
    return float(problem.slot_weights[categories].mean()) * levels.scale


@inlined
def trade_of(move: SlotMove, categories: Ints, origin_day: int, destination_day: int) -> Trade:
    """Return the trade that a move amounts to, given each slot's category."""
    second = NO_CATEGORY if move.second == NO_SLOT else categories[move.second]
    third = NO_CATEGORY if move.third == NO_SLOT else categories[move.third]
    return Trade(categories[move.first], second, third, origin_day, destination_day)


@inlined
def _footprint_at(levels: ScaledUse, category: int, day: int) -> np.uint64:
    """Return where the footprint of a slot on this day begins. NO_CATEGORY and a day past the cycle get the zeros."""
    cells = len(levels.deviation)
    if category == NO_CATEGORY or day >= levels.cycle_days:
        return np.uint64(len(levels.footprints) - cells)
    return np.uint64(levels.starts[category, day])


@inlined
def _shift_of(levels: ScaledUse, trade: Trade) -> _Offsets:
    """Look up the footprints that a trade adds and removes."""
    first, second, third, origin, destination = trade
    return _Offsets(
        added=(
            _footprint_at(levels, first, destination),
            _footprint_at(levels, second, origin),
            _footprint_at(levels, third, origin),
        ),
        removed=(
            _footprint_at(levels, first, origin),
            _footprint_at(levels, second, destination),
            _footprint_at(levels, third, destination),
        ),
    )


@inlined
def _deviation_after(levels: ScaledUse, shift: _Offsets, cell: int) -> np.int32:
    """Return one cell's use above its target, after a shift."""
    deviation = levels.deviation[cell]
    for slot in range(3):
        deviation += levels.footprints[shift.added[slot] + np.uint64(cell)]
        deviation -= levels.footprints[shift.removed[slot] + np.uint64(cell)]
    return np.int32(deviation)


@inlined
def objective_after(levels: ScaledUse, trade: Trade) -> float:
    """Return equation 1 as it would be after a trade."""
    shift = _shift_of(levels, trade)
    # Numba widens each sum to 64 bits. Narrowing it again lets the processor take twice as many cells at once.
    off_target = over_capacity = np.int32(0)
    for cell in range(len(levels.deviation)):
        deviation = _deviation_after(levels, shift, cell)
        excess = np.int32(deviation - levels.headroom[cell])
        off_target = np.int32(off_target + max(deviation, np.int32(-deviation)))
        over_capacity = np.int32(over_capacity + max(excess, np.int32(0)))
    return off_target + levels.penalty * over_capacity


@inlined
def make_trade(levels: ScaledUse, trade: Trade) -> None:
    """Bring the levels up to date with a trade."""
    shift = _shift_of(levels, trade)
    for cell in range(len(levels.deviation)):
        levels.deviation[cell] = _deviation_after(levels, shift, cell)
