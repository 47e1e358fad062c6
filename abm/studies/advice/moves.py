"""Moves that a person can carry out, each with the sentence that says how."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from abm.strategy import WHAT_IFS, Strategy, WhatIf
from abm.studies.advice.capacity import as_what_if, step_sizes
from abm.studies.study import Candidate
from planning import Hospital, InputError, InputWarning, Plan, make_plan
from planning.basics.figures import in_digits
from planning.basics.names import choose
from planning.basics.progress import Progress, part_of
from planning.hospital.fields import WEEKDAYS
from planning.hospital.levers import Lever
from planning.hospital.review import hours_needed
from planning.planner.layout import PlannedSession, held_by, usual_times
from planning.planner.sessions.exchanging import with_swaps
from planning.planner.sessions.list_limits import clerk_rules
from planning.planner.sessions.new_mix import with_new_mix

_SWAPS = (1, 3, 5)
_CAREFUL = {"risk_weight": 5, "spread_weight": 0.5}
_NEW_PLANS: tuple[dict[str, Any], ...] = (
    {"overplanning": "none"},
    {"overplanning": "none", **_CAREFUL},
    {"overplanning": "intermediate", **_CAREFUL},
    {"overplanning": "large", **_CAREFUL},
)
# For each option: the values to try, each with what a person would do.
_RULES = {
    "flexibility": {
        "due": "Fill each team's time with whichever of its patients are due first, whatever the category of the slot",
        "intermediate": "Give a slot that would stay empty to another category that is planned that day",
        "careful:14": "Give a slot that would stay empty to anyone who has waited two weeks, if there is room that day",
    },
    "admission": {"best_combination": "When not all fit, cancel as few as possible, and spare those cancelled before"},
    "elective_overrun": {
        "1.06/1": "Let the day's lists run up to half an hour in eight late, rather than cancel",
        "1/1.1": "Open one spare bed in ten for the time being, rather than cancel",
    },
    "emergency_overrun": {
        "1.06/1.1": "Open one spare bed in ten, or work half an hour late, rather than send an emergency away"
    },
}


class Arrangement(NamedTuple):
    """All that a move can change."""

    plan: Plan
    strategy: Strategy
    what_if: WhatIf


@dataclass(frozen=True, eq=False)
class Move:
    kind: str  # two moves of one kind exclude each other
    text: str
    apply: Callable[[Arrangement], Arrangement | None]  # None if an earlier move has made this one void
    costs: bool = False  # whether it needs more beds or hours, here or elsewhere
    parts: Callable[[Arrangement, Arrangement], Sequence[str]] | None = None  # from how things stand before and after
    lever: Lever | None = None

    def in_words(self, before: Arrangement, after: Arrangement) -> str:
        """Return what to do, and then each of its parts on a line of its own."""
        return "\n".join([self.text, *(self.parts(before, after) if self.parts else ())])


def moves_from(now: Arrangement, current: Candidate, cache: bool, progress: Progress) -> list[Move]:
    """Return the moves that are worth trying, given the results of the `current` plan."""
    hospital = current.hospital
    if hospital.day_shift.teams:
        plans = [*_swaps(hospital), _new_mix(hospital)]
    else:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # of plans that may not be advised at all
            plans = list(_new_calendars(hospital, now, cache, progress))
    rules = _rules(now.strategy, current)
    return [*plans, *_levers(hospital), *_handovers(current), *rules, *_more_capacity(current)]


# Levers


def _levers(hospital: Hospital) -> Iterator[Move]:
    """Yield the hospital's levers. One that an edit of the file has made impossible is left out, with a warning."""
    for lever in hospital.levers:
        try:
            what_if = WhatIf.of({choose("what-if", name, WHAT_IFS): typed for name, typed in lever.what_if.items()})
            what_if.applied_to(hospital)
        except InputError as error:
            warnings.warn(f'The lever "{lever.step}" is left out. {error}', InputWarning, stacklevel=2)
            continue
        costs = bool(what_if.ring_fence or what_if.capacity)
        yield Move(lever.step, lever.step, partial(_with_what_if, hospital, what_if), costs, lever=lever)


def _with_what_if(hospital: Hospital, more: WhatIf, now: Arrangement) -> Arrangement | None:
    """Return None where it cannot go on top of the earlier moves, as when both set the same amount."""
    what_if = now.what_if.joined(more)
    try:
        what_if.applied_to(hospital)
    except InputError:
        return None
    return now._replace(what_if=what_if)


# New plans


def _instead_of(old: Plan, new: Plan, text: str) -> Move:
    def apply(arrangement: Arrangement) -> Arrangement | None:
        return arrangement._replace(plan=new) if arrangement.plan is old else None

    return Move("plan", text, apply)


def _planning(progress: Progress, turn: int, turns: int) -> Progress:
    return part_of(progress, turn / turns, (turn + 1) / turns, "Planning")


def _swaps(hospital: Hospital) -> Iterator[Move]:
    """Yield more and more exchanges. Each session takes its list along, so nobody need book differently."""

    def apply(most: int, fewer: int, now: Arrangement) -> Arrangement | None:
        plan = with_swaps(hospital, now.plan, most)
        return now._replace(plan=plan) if len(plan.swaps) > fewer else None

    def parts(before: Arrangement, after: Arrangement) -> list[str]:
        return after.plan.swaps_in_words()

    for fewer, most in pairwise((0, *_SWAPS)):
        text = "Exchange the sessions below, each with its usual patients"
        yield Move("swaps", text, partial(apply, most, fewer), parts=parts)


def _new_mix(hospital: Hospital) -> Move:
    def parts(before: Arrangement, after: Arrangement) -> list[str]:
        return clerk_rules(hospital, after.plan, unlike=before.plan)

    def apply(now: Arrangement) -> Arrangement | None:
        mixed = now._replace(plan=with_new_mix(hospital, now.plan))
        return mixed if parts(now, mixed) else None

    return Move("mix", "Ask the booking office to keep to the limits below", apply, parts=parts)


def _new_calendars(hospital: Hospital, now: Arrangement, cache: bool, progress: Progress) -> Iterator[Move]:
    """Yield plans for a pool of hours, from tight to roomy."""
    before = _slots_by_day(now.plan)
    for turn, aims in enumerate(_NEW_PLANS):
        plan = make_plan(hospital, **aims, cache=cache, progress=_planning(progress, turn, len(_NEW_PLANS)))
        after = _slots_by_day(plan)
        parts = []
        if moved := min((before - after).total(), (after - before).total()):
            parts.append(f"moves {moved} of the {before.total()} slots to other days")
        if other_volume := _other_volume(now.plan, plan):
            parts.append(other_volume)
        if parts:
            yield _instead_of(now.plan, plan, f"Use the advised plan, which {' and '.join(parts)}")


def _slots_by_day(plan: Plan) -> Counter[tuple[str, int]]:
    return Counter({(name, day): count for name, row in plan.slots.items() for day, count in enumerate(row)})


def _other_volume(old: Plan, new: Plan) -> str | None:
    added = _slots_by_day(new).total() - _slots_by_day(old).total()
    if not added:
        return None
    slots = "slot" if abs(added) == 1 else "slots"
    return f"has {abs(added)} {'more' if added > 0 else 'fewer'} {slots} a cycle in the same hours"


# Handing over a session


class WeeklySession(NamedTuple):
    team: str | None
    room: str
    weekday: int

    @classmethod
    def of(cls, session: PlannedSession) -> "WeeklySession":
        return cls(session.team, session.room, (session.day - 1) % 7)


def _teams_by_wait(current: Candidate) -> list[str]:
    """Return the teams that hold sessions and have a list, the one whose patients have waited longest first."""
    hospital, table = current.hospital, current.results.category_table().fillna(0)
    table = table.assign(team=[c.team_name for c in hospital.categories], days=table.still_waiting * table.mean_age)
    totals = table[table.team.isin(hospital.day_shift.teams)].groupby("team")[["days", "still_waiting"]].sum()
    return list((totals.days / totals.still_waiting).dropna().sort_values(ascending=False).index)


def _handovers(current: Candidate) -> Iterator[Move]:
    """Yield the handing of a weekly session to the team with the longest wait, by the shortest that can spare one."""
    teams = _teams_by_wait(current)
    if len(teams) < 2:
        return
    taker, *givers = teams
    weekly = list(map(WeeklySession.of, current.plan.sessions))
    takers_days = Counter(session.weekday for session in weekly if session.team == taker)
    for giver in reversed(givers):
        own = {session for session in weekly if session.team == giver}
        for session in sorted(own, key=lambda session: (takers_days[session.weekday], session)):
            if handed_over(current.hospital, current.plan, session, taker):
                text = f"Hand the session of {giver} in {session.room} on {WEEKDAYS[session.weekday]}s to {taker}"
                yield Move("handover", text, partial(_with_handover, current.hospital, session, taker))
                return


def _with_handover(hospital: Hospital, session: WeeklySession, taker: str, now: Arrangement) -> Arrangement | None:
    plan = handed_over(hospital, now.plan, session, taker)
    return now._replace(plan=plan) if plan else None


def handed_over(hospital: Hospital, plan: Plan, session: WeeklySession, taker: str) -> Plan | None:
    """Return the plan in which `taker` has this session. None if its team does not hold it, or cannot spare it."""
    holders = [taker if WeeklySession.of(held) == session else held.team for held in plan.sessions]
    if holders == [held.team for held in plan.sessions]:
        return None
    kept = [held.hours for held, holder in zip(plan.sessions, holders, strict=True) if holder == session.team]
    if sum(kept) < hours_needed(hospital, str(session.team), len(kept)):
        return None
    changed = Plan.of_sessions(held_by(plan.sessions, holders, hospital), plan.slots, hospital.cycle_days)
    return None if changed.problems(hospital) else changed


# Rules and capacity


def _rules(strategy: Strategy, current: Candidate) -> Iterator[Move]:
    refusals = current.results.resource_table()
    cancels, diverts = refusals.cancellations.any(), refusals.diversions.any()
    worth_trying = {
        "flexibility": strategy.flexibility != "due",
        "admission": cancels and not current.hospital.day_shift.teams,  # it weighs a day's hours as one pool
        "elective_overrun": cancels and strategy.elective_overrun == "none",
        "emergency_overrun": diverts and strategy.emergency_overrun == "none",
    }
    for option in filter(worth_trying.__getitem__, _RULES):
        for value, text in _RULES[option].items():
            if value != getattr(strategy, option):
                yield Move(option, text, partial(_with_rule, {option: value}))


def _with_rule(rule: Mapping[str, Any], now: Arrangement) -> Arrangement:
    return now._replace(strategy=replace(now.strategy, **rule))


def _more_capacity(current: Candidate) -> Iterator[Move]:
    """Yield one more step of the two resources that turn most patients away, and of the two longest lists' sessions."""
    hospital, table = current.hospital, current.results.resource_table().set_index("resource")
    sizes = step_sizes(hospital)
    refused = (table.cancellations + table.diversions).reindex(list(sizes))
    texts = {}
    for name in refused[refused > 0].nlargest(2).index:
        resource = hospital.resource(name)
        if resource.kind == "beds":
            texts[name] = f"Staff one more {resource.unit} in {name}"
        else:
            texts[name] = f"Staff {in_digits(sizes[name])} more {name} hours a day"
    for team in _teams_by_wait(current)[:2]:
        _, hours = usual_times(current.plan.sessions, team)
        texts[f"{team} sessions"] = f"Give {team} one more session of {in_digits(hours)} hours a week"
    for name, text in texts.items():
        what_if = WhatIf(capacity=as_what_if({name: sizes[name]}))
        yield Move("capacity", text, partial(_with_what_if, hospital, what_if), costs=True)
