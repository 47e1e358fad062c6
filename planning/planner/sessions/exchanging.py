"""The best swaps under today's booking: each session takes its surgeon and its list along, unchanged.

A swap then changes the expected use by the same amount whichever others are made, so all swaps are priced at once.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from planning.basics.arrays import Floats
from planning.hospital.conflicts import clashes
from planning.hospital.demand import use_from_day
from planning.hospital.description import Hospital
from planning.planner.layout import elective_blocks, lists_of
from planning.planner.plan import Plan, PlanEffect, Swap
from planning.planner.planned_session import Holder, PlannedSession
from planning.planner.problem import Problem, peak_beds, problem_of_plan
from planning.planner.sessions.regular import Dates, exchanged, regular_sessions, swap_in_words, weekly_times

_WIDTH = 25  # sets of swaps that are carried on to the next swap
_LEAST_GAIN = 1e-3  # as a share of the objective; a swap that buys less is not worth anybody's trouble
_LEAST_BEDS, _SLIVER = 0.05, 0.03


class _Exchange(NamedTuple):
    first: Dates
    second: Dates


class _SwapSet(NamedTuple):
    """Some swaps in order, and the objective after them. The best sorts first."""

    objective: float
    chosen: tuple[int, ...]  # among the exchanges


def with_swaps(hospital: Hospital, plan: Plan, most: int | None) -> Plan:
    """Return a plan after at most so many swaps, or as many as help. No session is in two, and every list is kept."""
    plan = plan.laid_out(hospital)
    problem = problem_of_plan(hospital, plan)
    at_first = use = problem.use(plan.counts(hospital))
    best = [] if most == 0 else _SwapSearch(hospital, plan, problem).best(most)
    while best and _adds_nothing(hospital, problem, use, [change for _, change in best]):
        best.pop()
    sessions, swaps, sentences = plan.sessions, [], []
    for (first, second), change in best:
        before, use = use, use + change
        objective = problem.objective_of(use)
        gain = problem.objective_of(before) - objective
        beds = peak_beds(hospital, use) - peak_beds(hospital, before)
        swaps.append(Swap(sessions[first[0]], sessions[second[0]], objective, gain, beds))
        sentences.append(swap_in_words(sessions, first, second))
        sessions = exchanged(sessions, first, second)
    return replace(
        Plan.of_sessions(sessions, plan.slots, hospital.cycle_days),
        objective=problem.objective_of(use),
        bound=0.0,
        swaps=swaps,
        missing=plan.missing,
        effect=PlanEffect(tuple(sentences), peak_beds(hospital, use) - peak_beds(hospital, at_first)),
    )


def _adds_nothing(hospital: Hospital, problem: Problem, use: Floats, changes: Sequence[Floats]) -> bool:
    """Return whether the last of these changes in use frees no bed at the peaks, and is a sliver of their gain."""
    after = use + np.sum(changes, axis=0)
    before = after - changes[-1]
    at_first, without_it, with_it = map(problem.objective_of, (use, before, after))
    frees_a_bed = peak_beds(hospital, before) - peak_beds(hospital, after) >= _LEAST_BEDS
    return not frees_a_bed and without_it - with_it < _SLIVER * (at_first - with_it)


class _SwapSearch:
    """A beam search. Each step adds one swap to each of the best sets so far, so more swaps give no worse a plan."""

    def __init__(self, hospital: Hospital, plan: Plan, problem: Problem) -> None:
        self._problem = problem
        self._use = self._problem.use(plan.counts(hospital))
        self._days = _DayLimits(hospital, plan.sessions)
        self._exchanges = list(_exchanges(hospital, plan.sessions))
        self._changes = self._changes_in_use(hospital, plan.sessions)  # [exchange, resource, day]
        self._moves = np.zeros((len(self._exchanges), len(plan.sessions)), dtype=bool)  # [exchange, session]
        for moves, (first, second) in zip(self._moves, self._exchanges, strict=True):
            moves[[*first, *second]] = True

    def best(self, most: int | None) -> list[tuple[_Exchange, Floats]]:
        """Return the best swaps in order, each with its change in use. Any first few of them keep to every limit."""
        best = _SwapSet(self._problem.objective_of(self._use), ())
        beam = [best]
        for _ in range(len(self._exchanges) if most is None else most):
            beam = list(islice(self._with_one_more(beam, among=range(len(self._exchanges))), _WIDTH))
            if not beam:
                break
            if beam[0].objective < best.objective * (1 - _LEAST_GAIN):
                best = beam[0]
        return [(self._exchanges[number], self._changes[number]) for number in self._in_order(best.chosen)]

    def _in_order(self, chosen: tuple[int, ...]) -> tuple[int, ...]:
        """Put first whichever swap gains most in its turn. If that leads to a dead end, the search's order stands."""
        swaps = _SwapSet(self._problem.objective_of(self._use), ())
        for _ in chosen:
            more = next(self._with_one_more([swaps], among=chosen), None)
            if more is None:
                return chosen
            swaps = more
        return swaps.chosen

    def _with_one_more(self, beam: list[_SwapSet], among: Container[int]) -> Iterator[_SwapSet]:
        """Yield each possible set that has one more swap which helps, the best first."""
        objectives = np.array([self._objectives_after(swaps) for swaps in beam])
        seen = set()
        for cell in np.argsort(objectives, axis=None, kind="stable").tolist():
            earlier, added = divmod(cell, len(self._exchanges))
            if objectives[earlier, added] == np.inf:
                return
            chosen = (*beam[earlier].chosen, added)
            if added not in among or frozenset(chosen) in seen:
                continue
            if self._days.allow([self._exchanges[number] for number in chosen]):
                seen.add(frozenset(chosen))
                yield _SwapSet(float(objectives[earlier, added]), chosen)

    def _objectives_after(self, swaps: _SwapSet) -> Floats:
        """Return the objective after each further swap, or infinity if it does not help or moves a session again."""
        chosen = list(swaps.chosen)
        use = self._use + self._changes[chosen].sum(axis=0)
        objectives = self._problem.objectives_of(use + self._changes).round(8)
        moves_again = self._moves[:, self._moves[chosen].any(axis=0)].any(axis=1)
        helps = objectives < swaps.objective * (1 - _LEAST_GAIN)
        return np.where(helps & ~moves_again, objectives, np.inf)

    def _changes_in_use(self, hospital: Hospital, sessions: Sequence[PlannedSession]) -> Floats:
        lists = lists_of(hospital, sessions)

        @cache
        def use_of(position: int, day: int) -> Floats:
            return use_from_day(self._problem.footprints, lists[position], day - 1)

        changes = np.zeros((len(self._exchanges), *self._use.shape))
        for change, (first, second) in zip(changes, self._exchanges, strict=True):
            for origin, destination in zip(first + second, second + first, strict=True):
                change += use_of(origin, sessions[destination].day) - use_of(origin, sessions[origin].day)
        return changes


def _exchanges(hospital: Hospital, sessions: Sequence[PlannedSession]) -> Iterator[_Exchange]:
    """Yield the exchanges that leave everybody their hours, in rooms and on weekdays that they can use.

    Two who hold a room by turns move alone or together.
    """
    blocks = elective_blocks(hospital)

    def can_move(dates: Dates) -> bool:
        is_pinned = any(blocks[position].pinned for position in dates)
        return not is_pinned and any(sessions[position].team for position in dates)

    @cache
    def can_use(holder: Holder, position: int) -> bool:
        team_can = holder.team is None or hospital.team(holder.team).can_use(blocks[position])
        return team_can and (holder.surgeon is None or hospital.surgeon(holder.surgeon).can_use(blocks[position]))

    groups = dict.fromkeys(regular_sessions(sessions) + weekly_times(sessions))
    for first, second in combinations(filter(can_move, groups), 2):
        one, other = sessions[first[0]], sessions[second[0]]
        same_time = len(first) == len(second) and abs(one.hours - other.hours) < 1e-6
        holders, others = ([sessions[position].holder for position in dates] for dates in (first, second))
        if not same_time or holders == others or not set(first).isdisjoint(second):
            continue
        if all(map(can_use, holders + others, second + first)):
            yield _Exchange(first, second)


class _DayLimits:
    """The limits of teams, surgeons and categories. Each concerns one day, so a day's verdict can be remembered."""

    def __init__(self, hospital: Hospital, sessions: Sequence[PlannedSession]) -> None:
        self._hospital, self._sessions = hospital, sessions
        self._most_slots = [hospital.most_slots(category) for category in hospital.categories]
        self._on_day: dict[int, list[int]] = defaultdict(list)
        for position, session in enumerate(sessions):
            self._on_day[session.day].append(position)
        self._verdicts: dict[tuple[int, tuple[int, ...]], bool] = {}

    def allow(self, exchanges: Sequence[_Exchange]) -> bool:
        """Return whether the last of these exchanges can follow the others."""
        comes_from: dict[int, int] = {}
        for first, second in exchanges:
            comes_from.update(zip(first + second, second + first, strict=True))
        last = exchanges[-1]
        for day in (self._sessions[position].day for position in last.first + last.second):
            origins = tuple(comes_from.get(position, position) for position in self._on_day[day])
            if (day, origins) not in self._verdicts:
                self._verdicts[day, origins] = self._can_hold(day, origins)
            if not self._verdicts[day, origins]:
                return False
        return True

    def _can_hold(self, day: int, origins: Sequence[int]) -> bool:
        """Return whether a day's sessions can be taken over by these."""
        blocks, slots = [], Counter[str]()
        for position, origin in zip(self._on_day[day], origins, strict=True):
            session = self._sessions[position].taken_over_by(self._sessions[origin])
            blocks.append(session.as_block())
            slots.update(session.slots)
        for category, most in zip(self._hospital.categories, self._most_slots, strict=True):
            if not category.fixed_slots.count(day) <= slots[category.name] <= most[day - 1]:
                return False
        return not any(clashes(self._hospital, blocks))
