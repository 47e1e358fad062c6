"""Simulated annealing of the cases, for sessions whose teams are settled.

Slots that fit in no session lie in one more block, the overflow, whose day is the one after the cycle.
"""

import math
from typing import NamedTuple

import numpy as np

from planning.basics.arrays import Floats, Ints
from planning.planner.kernels.compiling import Kernel, inlined
from planning.planner.kernels.frame import (
    NO_MOVE,
    NO_SLOT,
    SEED_STEP,
    Cooling,
    Dice,
    Draw,
    SlotMove,
    new_dice,
    one_of,
    roll,
    run_trials,
)
from planning.planner.kernels.levels import (
    NO_CATEGORY,
    ScaledUse,
    Trade,
    levels_of,
    make_trade,
    objective_after,
    trade_of,
    typical_slot,
)
from planning.planner.sessions.problem import Schedule, SessionProblem
from planning.planner.sessions.repair import repaired
from planning.planner.stopping import Stop

_HOT, _COLD = 0.1, 0.002  # temperatures, as shares of what one typical slot adds to the objective
_ONE_FOR_ONE, _ONE_FOR_TWO = 2, 5  # the kinds of draw from which one slot comes back, and two
_ENDLESS_SECONDS = 2**50


class _Cases(NamedTuple):
    """Every slot of the cycle, sorted by team."""

    categories: Ints  # [slot]
    teams: Ints  # [slot]
    seconds: Ints  # [slot]
    blocks: Ints  # [slot]: where it is now
    best_blocks: Ints  # [slot]: where it is in the best schedule so far
    team_starts: Ints  # [team]: its first slot; then the end


class _Blocks(NamedTuple):
    """The sessions, and after them the overflow."""

    days: Ints  # [block]
    seconds_left: Ints  # [block]
    by_team: Ints  # the sessions, sorted by team
    team_starts: Ints  # [team]: where its sessions begin in `by_team`; then the end


class _Limits(NamedTuple):
    """The slots by day, their limits, and the prices of falling short on the scale of the levels."""

    slots: Ints  # [category, day], with the overflow's day
    lower: Ints  # [category, day]
    upper: Ints  # [category, day]
    shortage_prices: Floats  # [category, slots already in the overflow]
    fixed_price: float
    paid: Floats  # one cell: how much more these prices come to than at the start


class _CaseWalk(NamedTuple):
    cases: _Cases
    blocks: _Blocks
    limits: _Limits
    levels: ScaledUse


def anneal_cases(problem: SessionProblem, start: Schedule, trials: int, seed: int, stop: Stop) -> Schedule:
    """Return the best schedule that is found in so many trials. `start` may break limits."""
    start = repaired(problem, start)
    if not problem.days.volumes.any():
        return start
    walk = _walk_from(problem, start)
    typical = typical_slot(problem.days, walk.levels, walk.cases.categories)
    hot, cold = typical * _HOT + 1e-9, typical * _COLD + 1e-9
    _anneal(walk, Cooling(trials, hot, fall=cold / hot, least_gain=0.5), new_dice(seed * SEED_STEP + 1), stop)

    lists = np.zeros((len(problem.blocks) + 1, len(problem.size)), dtype=np.int64)
    np.add.at(lists, (walk.cases.best_blocks, walk.cases.categories), 1)
    return min(start, Schedule(start.holders, lists[:-1]), key=problem.cost)


def _walk_from(problem: SessionProblem, start: Schedule) -> _CaseWalk:
    """Set a schedule out as the arrays that the kernel changes."""
    slots, overflow = problem.slots(start.lists), problem.shortage(start.lists)
    levels = levels_of(problem.days, slots)
    team_edges = np.arange(problem.team_count + 1)

    counts = np.vstack([start.lists, overflow]).T  # [category, block]
    categories, blocks = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
    order = np.argsort(problem.team_of[categories], kind="stable")
    categories, blocks = categories[order], blocks[order]
    teams = problem.team_of[categories]

    by_team = np.argsort(start.holders, kind="stable")
    return _CaseWalk(
        _Cases(categories, teams, problem.size[categories], blocks, blocks.copy(), np.searchsorted(teams, team_edges)),
        _Blocks(
            days=np.append(problem.day_of, levels.cycle_days),
            seconds_left=np.append(problem.seconds_left(start), _ENDLESS_SECONDS),
            by_team=by_team,
            team_starts=np.searchsorted(start.holders[by_team], team_edges),
        ),
        _Limits(
            slots=np.ascontiguousarray(np.column_stack([slots, overflow])),
            lower=problem.days.lower,
            upper=problem.days.upper,
            shortage_prices=problem.shortage_prices * levels.scale,
            fixed_price=problem.fixed_price * levels.scale,
            paid=np.zeros(1),
        ),
        levels,
    )


@Kernel
def _anneal(walk: _CaseWalk, cooling: Cooling, dice: Dice, stop: Stop) -> None:
    no_trade = trade_of(SlotMove(0, NO_SLOT, NO_SLOT, 0, 0), walk.cases.categories, 0, 0)
    cost = objective_after(walk.levels, no_trade)
    run_trials(walk, cost, cooling, dice, stop, _propose, _cost_after, _make, _keep_as_best)


@inlined
def _propose(walk: _CaseWalk, draw: Draw, dice: Dice) -> SlotMove:
    """Move one slot to another session of its team, or swap it for one or two slots of other categories."""
    cases = walk.cases
    first = one_of(len(cases.blocks), draw.slot)
    team, origin = cases.teams[first], cases.blocks[first]
    second = third = NO_SLOT
    if draw.kind < _ONE_FOR_ONE:
        if walk.blocks.team_starts[team] == walk.blocks.team_starts[team + 1]:
            return NO_MOVE
        destination = walk.blocks.by_team[_one_of_team(walk.blocks.team_starts, team, draw.destination)]
    else:
        second = _one_of_team(cases.team_starts, team, draw.destination)
        destination = cases.blocks[second]
        if cases.categories[second] == cases.categories[first]:
            return NO_MOVE
    if destination == origin:
        return NO_MOVE
    if draw.kind >= _ONE_FOR_TWO:
        third = _another_in_its_block(cases, second, roll(dice).slot)
        if third == NO_SLOT or cases.categories[third] == cases.categories[first]:
            return NO_MOVE
    move = SlotMove(first, second, third, origin, destination)
    seconds, left = _seconds_moved(cases, move), walk.blocks.seconds_left
    return move if -left[origin] <= seconds <= left[destination] else NO_MOVE


@inlined
def _one_of_team(team_starts: Ints, team: int, drawn: int) -> int:
    """Choose among a team's part of a list that is sorted by team."""
    return team_starts[team] + one_of(team_starts[team + 1] - team_starts[team], drawn)


@inlined
def _another_in_its_block(cases: _Cases, slot: int, drawn: int) -> int:
    """Go round the team's slots from a random one, and return the first that shares a block with `slot`."""
    team = cases.teams[slot]
    begin, end = cases.team_starts[team], cases.team_starts[team + 1]
    other = _one_of_team(cases.team_starts, team, drawn)
    for _ in range(end - begin):
        other = other + 1 if other + 1 < end else begin
        if cases.blocks[other] == cases.blocks[slot] and other != slot:
            return other
    return NO_SLOT


@inlined
def _seconds_moved(cases: _Cases, move: SlotMove) -> int:
    """Return by how much a move lengthens the list at its destination."""
    seconds = cases.seconds[move.first]
    for slot in (move.second, move.third):
        if slot != NO_SLOT:
            seconds -= cases.seconds[slot]
    return seconds


@inlined
def _trade(walk: _CaseWalk, move: SlotMove) -> Trade:
    days = walk.blocks.days
    return trade_of(move, walk.cases.categories, days[move.origin], days[move.destination])


@inlined
def _cost_after(walk: _CaseWalk, move: SlotMove) -> float:
    trade = _trade(walk, move)
    return objective_after(walk.levels, trade) + (walk.limits.paid[0] + _price_of_trade(walk.limits, trade))


@inlined
def _price_of_trade(limits: _Limits, trade: Trade) -> float:
    """Return what a trade adds to the prices of falling short. It is infinite if the trade breaks a day's limit."""
    if trade.origin == trade.destination:
        return 0.0
    price = _price_of_shift(limits, trade.first, trade.origin, trade.destination, 0)
    if trade.second != NO_CATEGORY:
        price += _price_of_shift(limits, trade.second, trade.destination, trade.origin, 0)
    if trade.third != NO_CATEGORY:
        gone_before = 1 if trade.third == trade.second else 0
        price += _price_of_shift(limits, trade.third, trade.destination, trade.origin, gone_before)
    return price


@inlined
def _price_of_shift(limits: _Limits, category: int, origin: int, destination: int, gone_before: int) -> float:
    """Return the price of moving one slot between two days, after `gone_before` of its category went the same way."""
    overflow = limits.lower.shape[1]
    staying = limits.slots[category, origin] - gone_before - 1
    waiting = limits.slots[category, destination] + gone_before
    price = 0.0
    if origin == overflow:
        price -= limits.shortage_prices[category, staying]
    elif staying < limits.lower[category, origin]:
        price += limits.fixed_price
    if destination == overflow:
        price += limits.shortage_prices[category, waiting]
    elif waiting < limits.lower[category, destination]:
        price -= limits.fixed_price
    elif waiting >= limits.upper[category, destination]:
        price = math.inf
    return price


@inlined
def _make(walk: _CaseWalk, move: SlotMove) -> None:
    cases, blocks, limits = walk.cases, walk.blocks, walk.limits
    trade = _trade(walk, move)
    make_trade(walk.levels, trade)
    limits.paid[0] += _price_of_trade(limits, trade)
    for slot, block in ((move.first, move.destination), (move.second, move.origin), (move.third, move.origin)):
        if slot != NO_SLOT:
            category, old_block = cases.categories[slot], cases.blocks[slot]
            limits.slots[category, blocks.days[old_block]] -= 1
            limits.slots[category, blocks.days[block]] += 1
            blocks.seconds_left[old_block] += cases.seconds[slot]
            blocks.seconds_left[block] -= cases.seconds[slot]
            cases.blocks[slot] = block


@inlined
def _keep_as_best(walk: _CaseWalk) -> None:
    for slot in range(len(walk.cases.blocks)):
        walk.cases.best_blocks[slot] = walk.cases.blocks[slot]
