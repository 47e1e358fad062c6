"""Annealing with more aims than the paper's: exact overflow risk, and an even spread of each category."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planning.basics.arrays import Floats, Ints
from planning.exact.occupancy import Complexes, ward_spectra
from planning.exact.theatre import hour_step, turned_away
from planning.hospital.demand import elective_rates, slot_footprints
from planning.hospital.description import Hospital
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
from planning.planner.kernels.placement import Placement, move_slots, placement_of, within_limits
from planning.planner.problem import Problem
from planning.planner.stopping import Stop, Tick, ignore, run_stoppably

_WORK = 400_000_000  # cells that a refinement visits by default
_ONE_FOR_ONE, _ONE_FOR_TWO = 2, 6  # the kinds of draw from which one slot comes back, and two


@dataclass(frozen=True)
class Aims:
    """Points for each thing that a plan should have little of, per cycle."""

    level: float = 1  # the paper's objective
    wards: tuple[float, ...] = ()  # expected bed days short, per ward
    theatre: float = 0  # expected patients without theatre time
    spread: float = 0  # patients by which slots run ahead of or behind an even pace (a standard deviation)
    lone_slots: float = 0  # unused slots that are their category's only one that day


class _LevelAim(NamedTuple):
    """The paper's objective, in points."""

    footprints: Floats  # [category, weekday, days after the operation, resource]
    headroom: Floats  # [day, resource]: capacity above the target
    penalty: float


class _WardAim(NamedTuple):
    """The expected beds short, from the wards' characteristic functions. Their frequencies stand side by side."""

    entering: Complexes  # [category, weekday, days after the operation, frequency]: the factor that adds a slot
    leaving: Complexes  # the factor that takes it away
    points: Complexes  # [day, frequency]: the weights that read the points off the functions


class _TheatreAim(NamedTuple):
    """The expected patients without theatre time."""

    lengths: Ints  # [category], in steps of `hour_step`
    points: Floats  # [day, steps booked]


class _PatternAim(NamedTuple):
    """How each category's slots lie over the cycle."""

    pace: Floats  # [category, day]: its slots if they were spread evenly
    spread_points: float
    lone_points: Floats  # [category]


class _Loads(NamedTuple):
    """All of a plan that the aims look at."""

    slots: Ints  # [category, day]
    deviation: Floats  # [day, resource]: use above the target, in points
    waves: Complexes  # [day, frequency]: the wards' characteristic functions


class _AimsWalk(NamedTuple):
    placement: Placement
    now: _Loads
    tried: _Loads  # as they would be after the move that was last priced
    level: _LevelAim
    wards: _WardAim
    theatre: _TheatreAim
    pattern: _PatternAim


def refine(
    hospital: Hospital,
    problem: Problem,
    start: Ints,
    aims: Aims,
    seed: int = 0,
    work: float = _WORK,
    tick: Tick = ignore,
    keep: Callable[[Ints], None] = ignore,
) -> Ints:
    """Return the plan with the fewest points that is found from `start`. `keep` is given it even after a stop."""

    def job(stop: Stop) -> Ints:
        slots = start
        if (start > problem.lower).any():
            walk = _walk_from(hospital, problem, start, aims)
            _anneal(walk, _cooling(walk, work), new_dice(SEED_STEP * (seed + 1)), stop)
            slots = walk.placement.best
        keep(slots)
        return slots

    return run_stoppably([job], tick)[0]


def _cooling(walk: _AimsWalk, work: float) -> Cooling:
    """Return a cooling that measures its own temperature, since the aims can be on any scale."""
    cells_per_trial = walk.now.waves.size + walk.now.deviation.size + 100
    affordable = max(int(work) // cells_per_trial, 500)
    trials = min(affordable, 50 * len(walk.placement.days) ** 2 + 500)
    return Cooling(trials, temperature=0.0, fall=0.02, probes=min(200, trials // 2), hopeless=math.inf, least_gain=1e-9)


def _walk_from(hospital: Hospital, problem: Problem, start: Ints, aims: Aims) -> _AimsWalk:
    """Turn the aims into arrays, and work out the loads of the starting plan."""

    def in_points(use: Floats) -> Floats:
        return np.ascontiguousarray((aims.level * problem.alpha[:, None] * use).swapaxes(-1, -2))

    wards, waves = _ward_aim(hospital, start, aims)
    deviation = in_points(problem.use(start) - problem.target)
    lengths = [round(category.operation_hours / hour_step(hospital)) for category in hospital.categories]
    return _AimsWalk(
        placement=placement_of(problem, start),
        now=_Loads(start.copy(), deviation, waves),
        tried=_Loads(start.copy(), deviation.copy(), waves.copy()),
        level=_LevelAim(
            in_points(problem.footprints), in_points(problem.capacity - problem.target), float(problem.penalty)
        ),
        wards=wards,
        theatre=_TheatreAim(np.array(lengths, dtype=np.int64), aims.theatre * turned_away(hospital)),
        pattern=_pattern_aim(hospital, problem, aims),
    )


def _ward_aim(hospital: Hospital, start: Ints, aims: Aims) -> tuple[_WardAim, Complexes]:
    """Return the aim for the wards, and their characteristic functions under the starting plan."""
    days = hospital.cycle_days
    waves, points = [np.zeros((days, 0), complex)], [np.zeros((days, 0), complex)]
    logarithms = [np.zeros((*slot_footprints(hospital).shape[:2], days, 0), complex)]
    spectra = ward_spectra(hospital, start, growth=1.4)
    for ward, weight in zip(hospital.wards, aims.wards, strict=False):
        spectrum = spectra[ward.name]
        wave = spectrum.of(start)
        felt = np.flatnonzero(np.abs(wave).max(axis=0) > 1e-9)  # the other frequencies add nothing
        waves.append(wave[:, felt])
        logarithms.append(spectrum.per_slot[..., felt])
        points.append(weight * spectrum.shortage_weights(np.array(hospital.daily(ward.beds)))[:, felt])

    def side_by_side(parts: list[Complexes]) -> Complexes:
        return np.ascontiguousarray(np.concatenate(parts, axis=-1))

    per_slot = side_by_side(logarithms)
    return _WardAim(np.exp(per_slot), np.exp(-per_slot), side_by_side(points)), side_by_side(waves)


def _pattern_aim(hospital: Hospital, problem: Problem, aims: Aims) -> _PatternAim:
    is_weekday = np.arange(hospital.cycle_days) % 7 < 5
    arrivals = elective_rates(hospital).sum(axis=1)
    share_unused = np.maximum(1 - arrivals / np.maximum(problem.volumes, 1), 0)
    return _PatternAim(
        pace=np.outer(problem.volumes, is_weekday / is_weekday.sum()),
        spread_points=float(aims.spread),
        lone_points=aims.lone_slots * share_unused,
    )


@Kernel
def _anneal(walk: _AimsWalk, cooling: Cooling, dice: Dice, stop: Stop) -> None:
    run_trials(walk, _points(walk, walk.now), cooling, dice, stop, _propose, _cost_after, _make, _keep_as_best)


@inlined
def _propose(walk: _AimsWalk, draw: Draw, dice: Dice) -> SlotMove:
    """Move one slot to any day or to that of another slot, and bring up to two of other categories back."""
    placement = walk.placement
    first = one_of(len(placement.days), draw.slot)
    other = one_of(len(placement.days), draw.destination)
    origin = placement.days[first]
    destination = one_of(placement.slots.shape[1], draw.destination) if draw.kind == 0 else placement.days[other]
    if destination == origin:
        return NO_MOVE
    second = third = NO_SLOT
    if draw.kind >= _ONE_FOR_ONE:
        second = _partner(placement, first, other, NO_SLOT)
    if draw.kind >= _ONE_FOR_TWO:
        third = _partner(placement, first, other, second)
    move = SlotMove(first, second, third, origin, destination)
    return move if within_limits(placement, move) else NO_MOVE


@inlined
def _partner(placement: Placement, first: int, other: int, taken: int) -> int:
    """Return the next slot from `other` on that has its day, is not `taken`, and differs in category from `first`."""
    categories, days = placement.categories, placement.days
    for step in range(len(days)):
        slot = (other + step) % len(days)
        if days[slot] == days[other] and categories[slot] != categories[first] and slot != taken:
            return slot
    return NO_SLOT


@inlined
def _cost_after(walk: _AimsWalk, move: SlotMove) -> float:
    _copy_loads(walk.tried, walk.now)
    placement = walk.placement
    for slot, day in ((move.first, move.destination), (move.second, move.origin), (move.third, move.origin)):
        if slot != NO_SLOT:
            _try_shift(walk, placement.categories[slot], placement.days[slot], day)
    return _points(walk, walk.tried)


@inlined
def _make(walk: _AimsWalk, move: SlotMove) -> None:
    _copy_loads(walk.now, walk.tried)
    move_slots(walk.placement, move)


@inlined
def _keep_as_best(walk: _AimsWalk) -> None:
    copy_into(walk.placement.best, walk.placement.slots)


@inlined
def _copy_loads(target: _Loads, source: _Loads) -> None:
    copy_into(target.slots, source.slots)
    copy_into(target.deviation, source.deviation)
    copy_into(target.waves, source.waves)


@inlined
def _try_shift(walk: _AimsWalk, category: int, origin: int, destination: int) -> None:
    """Move one slot between two days in the loads that are being tried."""
    slots, deviation, waves = walk.tried
    weekdays = walk.level.footprints.shape[1]
    added = walk.level.footprints[category, destination % weekdays]
    removed = walk.level.footprints[category, origin % weekdays]
    entering = walk.wards.entering[category, destination % weekdays]
    leaving = walk.wards.leaving[category, origin % weekdays]
    slots[category, origin] -= 1
    slots[category, destination] += 1
    cycle_days = len(waves)
    for day in range(cycle_days):
        since_origin, since_destination = (day - origin) % cycle_days, (day - destination) % cycle_days
        for resource in range(deviation.shape[1]):
            deviation[day, resource] += added[since_destination, resource] - removed[since_origin, resource]
        for frequency in range(waves.shape[1]):
            waves[day, frequency] *= leaving[since_origin, frequency] * entering[since_destination, frequency]


@inlined
def _points(walk: _AimsWalk, loads: _Loads) -> float:
    """Return the points of all aims together."""
    points = 0.0
    for day in range(len(loads.waves)):
        points += _theatre_points(walk.theatre, loads.slots, day)
        for resource in range(loads.deviation.shape[1]):
            deviation = loads.deviation[day, resource]
            points += abs(deviation) + walk.level.penalty * max(deviation - walk.level.headroom[day, resource], 0.0)
        for frequency in range(loads.waves.shape[1]):
            points += (loads.waves[day, frequency] * walk.wards.points[day, frequency]).real
    for category in range(len(loads.slots)):
        points += _pattern_points(walk.pattern, loads.slots, category)
    return points


@inlined
def _theatre_points(theatre: _TheatreAim, slots: Ints, day: int) -> float:
    """Look up a day's points. Past the end of the table, they grow in proportion to the hours booked."""
    booked = 0
    for category in range(len(slots)):
        booked += slots[category, day] * theatre.lengths[category]
    steps = theatre.points.shape[1]
    return theatre.points[day, min(booked, steps - 1)] * max(booked / steps, 1.0)


@inlined
def _pattern_points(pattern: _PatternAim, slots: Ints, category: int) -> float:
    """Return a category's points for its lone slots, and for the standard deviation of its lead on an even pace."""
    cycle_days = slots.shape[1]
    lead = total = squares = lone_points = 0.0
    for day in range(cycle_days):
        lead += slots[category, day] - pattern.pace[category, day]
        total += lead
        squares += lead * lead
        if slots[category, day] == 1:
            lone_points += pattern.lone_points[category]
    variance = max(squares / cycle_days - (total / cycle_days) ** 2, 0.0)
    return lone_points + pattern.spread_points * math.sqrt(variance)
