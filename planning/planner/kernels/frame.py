"""The loop of simulated annealing: chance, cooling, the test of a move, and stopping.

An annealer brings a walk, which is a record of the arrays that it changes, and four functions on that walk. The random
generator is our own, so that every machine finds the same plan.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from planning.planner.kernels.compiling import inlined
from planning.planner.stopping import Stop

Walk = TypeVar("Walk")
Dice = NDArray[np.uint64]  # one cell, with the state of the random generator

SEED_STEP = 0x9E3779B97F4A7C15  # spreads small seeds over all 64 bits
NO_SLOT = -1
_DRAW_BITS = 20
_DRAW_RANGE = 1 << _DRAW_BITS


class Draw(NamedTuple):
    """The chance that one trial needs. All but `kind` are below 2**20, and `one_of` turns them into a choice."""

    slot: int
    destination: int
    kind: int  # from 0 to 7
    luck: int  # decides whether a move for the worse is made


class SlotMove(NamedTuple):
    """The `first` slot goes from `origin` to `destination`, and up to two others go the other way."""

    first: int
    second: int  # or NO_SLOT
    third: int  # or NO_SLOT
    origin: int
    destination: int


NO_MOVE = SlotMove(NO_SLOT, NO_SLOT, NO_SLOT, 0, 0)


class Cooling(NamedTuple):
    """How long an annealing runs, and how readily it accepts a move for the worse."""

    trials: int
    temperature: float  # at the start, unless there are probes
    fall: float  # the last temperature as a share of the first
    probes: int = 0  # so many moves are first only priced, and a quarter of their mean effect sets the temperature
    hopeless: float = 14.0  # a rise of more temperatures than this has under one chance in a million, and gets none
    least_gain: float = 0.0  # a smaller fall in the cost is noise, and makes no new best


def new_dice(state: int) -> Dice:
    return np.array([state % 2**64], dtype=np.uint64)


@inlined
def roll(dice: Dice) -> Draw:
    """Take one step of a xorshift generator, and cut 63 of its bits into a draw."""
    state = dice[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    dice[0] = state
    bits = int(np.int64(state >> np.uint64(1)))
    mask = _DRAW_RANGE - 1
    return Draw(slot=bits & mask, destination=(bits >> 20) & mask, kind=(bits >> 40) & 7, luck=bits >> 43)


@inlined
def one_of(count: int, drawn: int) -> int:
    """Turn a number from a draw into one from 0 to `count` - 1."""
    return (drawn * count) >> _DRAW_BITS


@inlined
def run_trials(
    walk: Walk,
    cost: float,
    cooling: Cooling,
    dice: Dice,
    stop: Stop,
    propose: Callable[[Walk, Draw, Dice], SlotMove],
    cost_after: Callable[[Walk, SlotMove], float],
    make: Callable[[Walk, SlotMove], None],
    keep_as_best: Callable[[Walk], None],
) -> None:
    """Anneal a walk whose present cost is `cost`, until the trials are used up or `stop` is set.

    Each trial has these steps:
    1. `propose` gives a move that breaks no limit, or NO_MOVE.
    2. `cost_after` prices it, and leaves the plan as it is.
    3. If the move is for the better, or is lucky at this temperature, `make` carries it out.
    4. If no plan so far was as good, `keep_as_best` records this one.
    """
    lowest = cost
    temperature = cooling.temperature
    cooling_per_trial = cooling.fall ** (1 / cooling.trials)
    probed, probed_effect = 0, 0.0
    for _ in range(cooling.trials):
        if _is_set(stop):
            break
        temperature *= cooling_per_trial
        draw = roll(dice)
        move = propose(walk, draw, dice)
        if move.first == NO_SLOT:
            continue
        new_cost = cost_after(walk, move)
        rise = new_cost - cost
        if probed < cooling.probes:
            probed += 1
            probed_effect += abs(rise)
            temperature = 0.25 * probed_effect / probed + 1e-12
        elif _accepts(rise, temperature, cooling.hopeless, draw.luck):
            make(walk, move)
            cost = new_cost
            if cost < lowest - cooling.least_gain:
                lowest = cost
                keep_as_best(walk)


@inlined
def _accepts(rise: float, temperature: float, hopeless: float, luck: int) -> bool:
    """Apply the rule of Metropolis, which accepts a rise in the cost with the chance exp(-rise / temperature)."""
    if rise <= 0:
        return True
    if rise > hopeless * temperature:
        return False
    return luck < _DRAW_RANGE * math.exp(-rise / temperature)


@inlined
def copy_into(target: NDArray[Any], source: NDArray[Any]) -> None:
    """Copy a table. Numba compiles and runs this much faster than `target[:] = source`."""
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@intrinsic
def _is_set(typing_context: Any, stop: Any) -> Any:
    """In a kernel, return `stop[0]`. It is read atomically, or the compiler could reuse an old value."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cell = context.make_array(stop)(context, builder, arguments[0]).data
        flag = builder.load_atomic(cell, "monotonic", align=1)
        return builder.icmp_unsigned("!=", flag, flag.type(0))

    return numba.boolean(stop), generate
