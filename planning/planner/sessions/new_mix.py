"""A new mix of cases that rules for the lists can bring about.

A clerk knows whether a patient needs a bed, but not for how long. So the search chooses only which list takes one such
patient fewer, and which other list of the team takes them. The cases that change places are those that best keep the
lengths of both lists, whatever their stays, and all other slots stay where they are.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, compress, permutations, product
from typing import NamedTuple

import numpy as np

from planning.basics.arrays import TOLERANCE, Floats, Ints, Mask
from planning.hospital.demand import use_from_day
from planning.hospital.description import Hospital
from planning.hospital.fields import FrozenDict
from planning.planner.layout import lists_of
from planning.planner.plan import Plan, PlanEffect
from planning.planner.planned_session import Holder
from planning.planner.problem import peak_beds, problem_of_plan
from planning.planner.sessions.list_limits import BedNeeds, clerk_rules
from planning.planner.sessions.regular import Dates, regular_sessions
from planning.planner.usual_mix import handfuls

_LEAST_BEDS = 0.05  # on the fullest weekdays; a rule that frees fewer is not worth a clerk's trouble
_MOST_TAKEN_BACK = 3  # cases in return for one


class _Tightening(NamedTuple):
    """What follows when one regular session's limit is lowered by one."""

    lists: dict[int, Ints]  # the new ones, by their position among the sessions
    change: Floats  # in use, as [resource, day]


def with_new_mix(hospital: Hospital, plan: Plan) -> Plan:
    """Return a plan with the same sessions and the same slots in all, under better rules for its lists."""
    plan = plan.laid_out(hospital)
    mixing = _Mixing(hospital, plan)
    beds_before = peak_beds(hospital, mixing.use)
    mixing.improve()
    names = [category.name for category in hospital.categories]
    sessions = []
    for session, counts in zip(plan.sessions, mixing.lists.tolist(), strict=True):
        slots = {name: count for name, count in zip(names, counts, strict=True) if count}
        sessions.append(session._replace(slots=FrozenDict(slots)))
    mixed = Plan.of_sessions(sessions, names, hospital.cycle_days)
    effect = (plan.effect or PlanEffect())._replace(
        beds_by_mix=peak_beds(hospital, mixing.use) - beds_before,
        new_rules=tuple(clerk_rules(hospital, mixed, unlike=plan)),
    )
    return replace(plan, slots=mixed.slots, sessions=sessions, objective=mixing.objective, bound=0.0, effect=effect)


class _Mixing:
    """A plan's lists as [session, category], and their use, while limits are lowered one at a time."""

    def __init__(self, hospital: Hospital, plan: Plan) -> None:
        self._hospital, self._sessions = hospital, plan.sessions
        self._problem = problem_of_plan(hospital, plan)
        self.lists = lists_of(hospital, plan.sessions)
        self.use = self._problem.use(plan.counts(hospital))
        self._days = np.array([session.day - 1 for session in plan.sessions])
        day_shift = hospital.day_shift
        self._sizes = np.array([day_shift.taken_by(category.operation_hours) for category in hospital.categories])
        # A list that already outlasts its session may stay as long, and under a cap on ending late none may grow.
        room = [0.0 if hospital.theatre.late_chance else day_shift.room_in(held.hours) for held in plan.sessions]
        self._room = np.maximum(room, self.lists @ self._sizes)
        self._repertoires: dict[Holder, Mask] = defaultdict(lambda: np.zeros(len(self._sizes), dtype=bool))
        for session, cases in zip(plan.sessions, self.lists, strict=True):
            self._repertoires[session.holder] |= cases > 0
        self._kinds = [needs == 1 for needs in BedNeeds.of(hospital)]
        self._regular: dict[str | None, list[Dates]] = defaultdict(list)  # by team
        for dates in regular_sessions(plan.sessions):
            self._regular[plan.sessions[dates[0]].team].append(dates)

    @property
    def objective(self) -> float:
        return self._problem.objective_of(self.use)

    def improve(self) -> None:
        """Lower the limit that does most for the objective, for as long as one frees beds on the fullest weekdays."""
        options = {team: list(self._tightenings(team)) for team in self._regular}
        while True:
            objective, most_beds = self.objective, peak_beds(self._hospital, self.use) - _LEAST_BEDS
            best = None
            for option in chain.from_iterable(options.values()):
                use = self.use + option.change
                after = round(self._problem.objective_of(use), 8)
                if after < objective and peak_beds(self._hospital, use) <= most_beds:
                    objective, best = after, option
            if best is None:
                return
            self.use = self.use + best.change
            for position, cases in best.lists.items():
                self.lists[position] = cases
            team = self._sessions[min(best.lists)].team
            options[team] = list(self._tightenings(team))

    def _tightenings(self, team: str | None) -> Iterator[_Tightening]:
        """Yield what would follow from each lower limit of a team, with each other session taking the patients."""
        for kind, (giver, taker) in product(self._kinds, permutations(self._regular[team], 2)):
            lists = self._after_lowering(kind, giver, taker)
            if lists is not None and self._within_day_limits(lists):
                added = lists - self.lists
                changed = np.flatnonzero(added.any(axis=1)).tolist()
                changes = [use_from_day(self._problem.footprints, added[at], self._days[at]) for at in changed]
                yield _Tightening({at: lists[at].copy() for at in changed}, np.sum(changes, axis=0))

    def _after_lowering(self, kind: Mask, giver: Dates, taker: Dates) -> Ints | None:
        """Return the lists after each of the giver's fullest has passed on a case of this kind, if all of them can."""
        counts = self.lists[list(giver)] @ kind
        if not counts.any():
            return None
        lists = self.lists.copy()
        for origin in compress(giver, counts == counts.max()):
            for destination in sorted(taker, key=lambda position: lists[position] @ kind):
                moved = self._trade(lists, kind, origin, destination)
                if moved is not None:
                    lists[origin] -= moved
                    lists[destination] += moved
                    break
            else:
                return None
        return lists

    def _trade(self, lists: Ints, kind: Mask, origin: int, destination: int) -> Ints | None:
        """Return the slots that go from one list to the other, with those that come back as negative, if any fit.

        A surgeon gets only categories that they have already.
        """
        givers, takers = (self._repertoires[self._sessions[at].holder] for at in (origin, destination))
        given = handfuls(lists[origin] * (kind & takers), 1)[1:]
        taken_back = handfuls(lists[destination] * (~kind & givers), _MOST_TAKEN_BACK)
        moved = (given[:, None] - taken_back).reshape(-1, len(kind))
        hours = (moved * self._sizes).sum(axis=1)
        origin_left, destination_left = (self._room[at] - lists[at] @ self._sizes for at in (origin, destination))
        fits = (-origin_left - TOLERANCE <= hours) & (hours <= destination_left + TOLERANCE)
        if not fits.any():
            return None
        closest: Ints = moved[np.where(fits, np.abs(hours).round(8), np.inf).argmin()]
        return closest

    def _within_day_limits(self, lists: Ints) -> bool:
        slots = np.zeros_like(self._problem.lower.T)
        np.add.at(slots, self._days, lists)
        return self._problem.allows(slots.T)
