"""The local search for who holds which session. Each candidate is judged after its cases have been annealed."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import combinations, islice, product
from typing import NamedTuple

import numpy as np

from planning.basics.arrays import Floats, Ints
from planning.planner.sessions.case_mix import anneal_cases
from planning.planner.sessions.problem import NOBODY, Pair, Schedule, SessionProblem, exchangeable, same_weeks
from planning.planner.stopping import Stop, Tick, run_stoppably

_FEW = 300  # ways to hand the sessions out, which are then all tried
_SHORTLIST = 6
_MOST_ROUNDS = 12  # of swaps that the effort is shared between
_LEAST_GAIN = 1e-4  # as a share of the cost; a swap that buys less is not worth making


class _Way(NamedTuple):
    """One way to hand the sessions out, and the swaps that it takes."""

    swaps: tuple[Pair, ...]
    schedule: Schedule


class _Handover(NamedTuple):
    """A unit that could go to another team. The most promising sorts first."""

    taker_fits: bool  # whether all that team's slots fit already
    spare_gap: float  # the taker's seconds to spare, less those that the giver would still have
    slots_moved: int
    first_block: int
    taker: int
    unit: int


def rounds_of(problem: SessionProblem) -> int:
    """Return about how many times the search anneals a schedule in full."""
    rounds = 1 + min(problem.most_swaps, len(problem.pairs), _MOST_ROUNDS)
    return rounds + _MOST_ROUNDS if problem.free else rounds


class ScheduleSearch:
    """One search of a problem. `work` is in cells visited in each round. `keep` is given each schedule settled on.

    With the same work, a search that may swap more takes the same first steps, so more freedom gives no worse a plan.
    """

    def __init__(self, problem: SessionProblem, work: float, tick: Tick, keep: Callable[[Schedule], None]) -> None:
        self._problem, self._tick, self._keep = problem, tick, keep
        affordable = max(int(work) // (problem.days.base.size + 200), 1000)
        enough = max(60 * int(problem.days.volumes.sum()) ** 2, 20_000)
        self._full_run = min(affordable // 3, enough)  # in trials, as are the next two
        self._spent = 0
        self._expected = 3 * rounds_of(problem) * self._full_run

    def run(self, start: Schedule) -> list[Schedule]:
        """Return the best schedule without swaps, and then that after each swap.

        1. Sessions that have no team in `start` get one, and the cases are annealed.
        2. If there are few ways to hand the sessions out, all are tried.
        3. Otherwise the free sessions are settled first, and then the best swap is made for as long as one helps.
        """
        problem = self._problem
        best = self._settled(Schedule(_first_holders(problem, start.holders), start.lists))
        ways = list(islice(_all_ways(problem, best), _FEW + 1))
        if 1 < len(ways) <= _FEW:
            return self._best_of_all(best, ways)
        if problem.free:
            pairs = exchangeable(problem.blocks, problem.units, problem.free)
            best = self._with_free_sessions(self._swapped(best, pairs, _MOST_ROUNDS)[-1])
        return self._swapped(best, problem.pairs, problem.most_swaps)

    def in_order(self, base: Schedule, swaps: Sequence[Pair], final: Schedule) -> list[Schedule]:
        """Return steps from `base` to `final`, each with the swap that then buys most."""
        problem, steps, left = self._problem, [base], list(swaps)
        while len(left) > 1:
            tried = self._annealed([problem.exchanged(steps[-1], pair) for pair in left], self._full_run // 4)
            ranks = [(not problem.allows(schedule), problem.cost(schedule)) for schedule in tried]
            best = ranks.index(min(ranks))
            steps.append(tried[best])
            del left[best]
        self._keep(final)
        return [*steps, final] if swaps else [min(base, final, key=problem.cost)]

    def _best_of_all(self, base: Schedule, ways: list[_Way]) -> list[Schedule]:
        """Return the steps to the best of these ways. Of two that are as good, that with fewer swaps wins."""
        if self._problem.free:
            base = self._settled(self._best_of([way.schedule for way in ways if not way.swaps]))
        tried = self._annealed([way.schedule for way in ways], self._full_run // 10)
        ranks = [(self._problem.cost(schedule), len(way.swaps)) for way, schedule in zip(ways, tried, strict=True)]
        best = ranks.index(min(ranks))
        return self.in_order(base, ways[best].swaps, self._settled(tried[best]))

    def _swapped(self, start: Schedule, pairs: Sequence[Pair], most: int) -> list[Schedule]:
        """Return the start, and then the schedule after each best swap, for as long as one helps."""
        problem, steps = self._problem, [start]
        while len(steps) <= most and (shortlist := _promising(problem, steps[-1], pairs, _SHORTLIST)):
            exchanged = [problem.exchanged(steps[-1], pair) for pair in shortlist]
            tried = self._annealed(exchanged, self._full_run // _SHORTLIST)
            best = int(np.argmin([problem.cost(schedule) for schedule in tried]))
            found = self._polished(tried[best])
            if problem.cost(found) > problem.cost(steps[-1]) * (1 - _LEAST_GAIN):
                break
            self._keep(found)
            steps.append(found)
            pairs = [pair for pair in pairs if set(pair).isdisjoint(shortlist[best])]
        return steps

    def _with_free_sessions(self, best: Schedule) -> Schedule:
        """Exchange free sessions, and hand them to other teams, for as long as either helps."""
        problem, units = self._problem, self._problem.units
        pairs = [
            (first, second)
            for first, second in combinations(problem.free, 2)
            if same_weeks(problem.blocks, units[first], units[second])
        ]
        rounds = 6 + 2 * len(problem.free) if problem.penalty(best.lists) else 6
        for _ in range(rounds):
            levelled = _levelled(problem, best, pairs)
            exchanges = [problem.exchanged(levelled, pair) for pair in _promising(problem, levelled, pairs, 2)]
            handovers = islice(_handed_over(problem, levelled), _SHORTLIST)
            found = self._best_of([levelled, *exchanges, *handovers])
            if problem.penalty(found.lists) >= problem.penalty(best.lists):  # else it is plainly better as it is
                found = self._polished(found)
            if problem.cost(found) >= problem.cost(best):
                break
            best = found
            self._keep(best)
        return self._settled(best)

    def _best_of(self, starts: Sequence[Schedule]) -> Schedule:
        """Return the best of these schedules, after a short annealing of each."""
        return min(self._annealed(starts, self._full_run // _SHORTLIST), key=self._problem.cost)

    def _polished(self, start: Schedule) -> Schedule:
        """Return the better of two full annealings."""
        return min(self._annealed([start, start], self._full_run), key=self._problem.cost)

    def _settled(self, start: Schedule) -> Schedule:
        """Polish a schedule, and keep it as the best so far."""
        best = self._polished(start)
        self._keep(best)
        return best

    def _annealed(self, starts: Sequence[Schedule], trials: int) -> list[Schedule]:
        """Anneal the cases of each schedule in a thread. The trials spent so far give each a seed of its own."""
        trials = max(trials, 5000)
        spent, spending = self._spent, trials * len(starts)
        self._spent += spending

        def job(start: Schedule, seed: int, stop: Stop) -> Schedule:
            return anneal_cases(self._problem, start, trials, seed, stop)

        def tick(share: float) -> None:
            self._tick(min((spent + share * spending) / self._expected, 1))

        return run_stoppably([partial(job, start, seed) for seed, start in enumerate(starts, spent)], tick)


def _first_holders(problem: SessionProblem, given: Ints) -> Ints:
    """Give each free session without a team to the one that is shortest of time, those with few choices first."""
    holders, needed = given.copy(), problem.seconds_needed

    def fewest_choices_then_longest(unit: Ints) -> tuple[int, int]:
        choices = int((problem.room[unit[0]] >= 0).sum())
        seconds = int(problem.room[unit].max(axis=1).sum())
        return choices, -seconds

    free_units = [problem.units[unit] for unit in problem.free]
    without_team = [unit for unit in free_units if holders[unit[0]] == NOBODY]
    for unit in sorted(without_team, key=fewest_choices_then_longest):
        share_met = problem.seconds_held(holders) / np.maximum(needed, 1e-9)
        for team in np.lexsort((-needed, share_met)):
            holders[unit] = team
            if needed[team] and problem.can_hold(holders):
                break
            holders[unit] = NOBODY
    return holders


def _all_ways(problem: SessionProblem, start: Schedule) -> Iterator[_Way]:
    """Yield every set of swaps with every choice for the free sessions, or nothing if there are far too many."""
    most_swaps = min(problem.most_swaps, len(problem.pairs))
    small_sets = sum(math.comb(len(problem.pairs), count) for count in range(min(most_swaps, 3) + 1))
    if problem.team_count ** len(problem.free) * small_sets > 20 * _FEW:
        return
    teams = list(range(problem.team_count))
    if problem.at_once or (problem.room < 0).any():  # there may be a session that no team can take
        teams.insert(0, NOBODY)
    for chosen in product(teams, repeat=len(problem.free)):
        holders = start.holders.copy()
        for unit, team in zip(problem.free, chosen, strict=True):
            holders[problem.units[unit]] = team
        for swaps in _sets_of_swaps(problem.pairs, min(most_swaps, len(problem.units) // 2)):
            schedule = Schedule(holders, start.lists)
            for pair in swaps:
                schedule = problem.exchanged(schedule, pair)
            if problem.can_hold(schedule.holders):
                yield _Way(swaps, schedule)


def _sets_of_swaps(pairs: Sequence[Pair], most: int) -> Iterator[tuple[Pair, ...]]:
    """Yield each set of at most so many pairs in which no unit occurs twice, the smallest first."""
    for count in range(most + 1):
        for swaps in combinations(pairs, count):
            if len(set().union(*swaps)) == 2 * count:
                yield swaps


def _levelled(problem: SessionProblem, schedule: Schedule, pairs: Sequence[Pair]) -> Schedule:
    """Make the best exchange whose lists fit unchanged, for as long as one helps."""
    for _ in problem.free:
        options = (problem.exchanged(schedule, pair) for pair in _promising(problem, schedule, pairs, 40))
        better = next(filter(problem.allows, options), None)
        if better is None or problem.cost(better) >= problem.cost(schedule):
            break
        schedule = better
    return schedule


def _handed_over(problem: SessionProblem, schedule: Schedule) -> Iterator[Schedule]:
    """Yield schedules in which one free session has another team. Those that most relieve a team come first."""
    holders, lists = schedule
    needed = problem.seconds_needed
    spare = problem.seconds_held(holders) - needed
    short = problem.seconds_by_team(problem.shortage(lists))
    options = []
    for unit, taker in product(problem.free, np.flatnonzero(needed).tolist()):
        blocks = problem.units[unit]
        giver = holders[blocks[0]]
        if giver == taker:
            continue
        giver_spare = 1e9 if giver == NOBODY else spare[giver] - problem.room[blocks, giver].sum()
        slots_moved = int(lists[blocks].sum())
        options.append(_Handover(not short[taker], spare[taker] - giver_spare, slots_moved, blocks[0], taker, unit))
    for option in sorted(options):
        changed = holders.copy()
        changed[problem.units[option.unit]] = option.taker
        if problem.can_hold(changed):
            yield Schedule(changed, lists)


def _promising(problem: SessionProblem, schedule: Schedule, pairs: Sequence[Pair], most: int) -> list[Pair]:
    """Return the exchanges that would be best if each list simply went along with its team."""
    holders, units = schedule.holders, problem.units
    pairs = [(first, second) for first, second in pairs if (holders[units[first]] != holders[units[second]]).any()]
    use = problem.days.use(problem.slots(schedule.lists))

    @cache
    def use_of(unit: int, days_later: int) -> Floats:
        return _use_by_unit(problem, schedule, unit, days_later)

    def objective_after(pair: Pair) -> float:
        first, second = pair
        days_apart = int(problem.day_of[units[second][0]] - problem.day_of[units[first][0]])
        moved = use - use_of(first, 0) - use_of(second, 0) + use_of(first, days_apart) + use_of(second, -days_apart)
        return round(problem.days.objective_of(moved), 8)

    ranked = sorted(pairs, key=objective_after)
    possible = (pair for pair in ranked if problem.can_hold(problem.exchanged(schedule, pair).holders))
    return list(islice(possible, most))


def _use_by_unit(problem: SessionProblem, schedule: Schedule, unit: int, days_later: int) -> Floats:
    """Return what the lists of one unit would use so many days later, as [resource, day]."""
    blocks = problem.units[unit]
    slots = np.zeros_like(problem.days.lower)
    slots[:, problem.day_of[blocks]] = schedule.lists[blocks].T
    return problem.days.elective_use(np.roll(slots, days_later, axis=1))
