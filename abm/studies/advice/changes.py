"""Changes that a person can carry out, each with the sentence that says how."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from abm.studies.advice.capacity import units
from abm.studies.study import Candidate
from planning import Hospital, InputWarning, Plan, make_plan
from planning.basics.figures import in_digits
from planning.basics.progress import Progress
from planning.hospital.fields import THEATRE, WEEKDAYS
from planning.hospital.review import hours_needed
from planning.planner.layout import elective_blocks, exchange_in_words, held_by

Settings = Mapping[str, Any]  # the model's, with `capacity` as a list of what-ifs that are not yet applied
_SWAPS = (1, 3, 5)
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


class Change(NamedTuple):
    kind: str  # two changes of one kind exclude each other
    text: str  # any lines after the first are its parts
    apply: Callable[[Settings], Settings]
    costs: bool = False  # whether it needs more beds or hours


def _setting(kind: str, text: str, value: Any) -> Change:
    return Change(kind, text, lambda settings: {**settings, kind: value})


def changes_to(current: Candidate, cache: bool, progress: Progress) -> list[Change]:
    """In the order in which they must be applied."""
    hospital: Hospital = current.settings["hospital"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # of plans that may not be advised at all
        plans = list((_swaps if hospital.sessions else _new_plans)(hospital, current.settings["plan"], cache, progress))
    return [*plans, *_handovers(current), *_rules(current), *_more_capacity(current)]


def _part(progress: Progress, turn: int, turns: int) -> Progress:
    return lambda share, _: progress((turn + share) / turns, "Planning")


def _swaps(hospital: Hospital, now: Plan, cache: bool, progress: Progress) -> Iterator[Change]:
    as_described = all(b.team == s.team for b, s in zip(elective_blocks(hospital), now.sessions, strict=True))
    made = -1
    for turn, most in enumerate(_SWAPS):
        plan = make_plan(hospital, swaps=most, cache=cache, progress=_part(progress, turn, len(_SWAPS)))
        if len(plan.swaps) == made:
            break
        made = len(plan.swaps)
        exchanges = "\n".join(exchange_in_words(swap.first, swap.second) for swap in plan.swaps)
        text = f"Exchange the sessions below, and book the mix of cases in the advised plan\n{exchanges}"
        text = text if plan.swaps else "Keep the sessions, and book the mix of cases in the advised plan"
        yield _setting("plan", text if as_described else "Use the advised plan", plan)


def _new_plans(hospital: Hospital, now: Plan, cache: bool, progress: Progress) -> Iterator[Change]:
    options = (("none", 0, 0), ("none", 5, 0.5), ("intermediate", 5, 0.5), ("large", 5, 0.5))
    for turn, (level, risk, spread) in enumerate(options):
        plan = make_plan(
            hospital, level, risk_weight=risk, spread_weight=spread,
            cache=cache, progress=_part(progress, turn, len(options)),
        )  # fmt: skip
        before, after = (
            Counter({(name, day): n for name, row in side.slots.items() for day, n in enumerate(row)})
            for side in (now, plan)
        )
        added, moved = after.total() - before.total(), min((before - after).total(), (after - before).total())
        parts = [f"moves {moved} of the {before.total()} slots to other days"] * bool(moved)
        parts += [f"has {abs(added)} {'more' if added > 0 else 'fewer'} slots a cycle in the same hours"] * bool(added)
        if parts:
            yield _setting("plan", f"Use the advised plan, which {' and '.join(parts)}", plan)


def _teams_by_wait(current: Candidate) -> list[str]:
    """The longest first."""
    hospital, table = current.results.hospital, current.results.category_table().fillna(0)
    table = table.assign(team=[c.team_name for c in hospital.categories], days=table.still_waiting * table.mean_age)
    totals = table[table.team.isin(hospital.team_names)].groupby("team")[["days", "still_waiting"]].sum()
    return list((totals.days / totals.still_waiting).dropna().sort_values(ascending=False).index)


def _handovers(current: Candidate) -> Iterator[Change]:
    """A weekly session goes to the team with the longest wait, from that with the shortest which can spare one."""
    hospital, teams = current.results.hospital, _teams_by_wait(current)
    if not hospital.sessions or len(teams) < 2:
        return
    taker, *givers = teams

    def handed(plan: Plan, giver: str, room: str, weekday: int) -> Plan:
        holders = [
            taker if (s.room, (s.day - 1) % 7, s.team) == (room, weekday, giver) else s.team for s in plan.sessions
        ]
        kept = [s.hours for s, holder in zip(plan.sessions, holders, strict=True) if holder == giver]
        if sum(kept) < hours_needed(hospital, giver, len(kept)):
            return plan
        changed = Plan.of_sessions(held_by(plan.sessions, holders), plan.slots, hospital.cycle_days)
        return plan if changed.problems(hospital) else changed

    now: Plan = current.settings["plan"]
    busy = Counter((s.day - 1) % 7 for s in now.sessions if s.team == taker)
    places = sorted(
        {(giver, s.room, (s.day - 1) % 7) for giver in givers for s in now.sessions if s.team == giver},
        key=lambda at: (-givers.index(at[0]), busy[at[2]], at),
    )
    if place := next((at for at in places if handed(now, *at) is not now), None):
        text = f"Hand the session of {place[0]} in {place[1]} on {WEEKDAYS[place[2]]}s to {taker}"
        yield Change("handover", text, lambda settings: {**settings, "plan": handed(settings["plan"], *place)})


def _rules(current: Candidate) -> Iterator[Change]:
    settings, refusals = current.settings, current.results.resource_table()
    worth_trying = {
        "flexibility": settings["flexibility"] != "due",
        "admission": refusals.cancellations.any() and not settings["hospital"].sessions,
        "elective_overrun": refusals.cancellations.any() and settings["elective_overrun"] == "none",
        "emergency_overrun": refusals.diversions.any() and settings["emergency_overrun"] == "none",
    }
    for name, values in _RULES.items():
        yield from (_setting(name, text, v) for v, text in values.items() if worth_trying[name] and v != settings[name])


def _more_capacity(current: Candidate) -> Iterator[Change]:
    def more(text: str, what_if: str) -> Change:
        return Change("capacity", text, lambda settings: {**settings, "capacity": [what_if]}, costs=True)

    hospital, table = current.results.hospital, current.results.resource_table().set_index("resource")
    refused = table.cancellations + table.diversions
    for name in refused[refused > 0].nlargest(2).index:
        resource, amount = hospital.resource(name), in_digits(units(hospital)[name], grouped=False)
        if name != THEATRE or not hospital.sessions:
            what = (
                f"one more {resource.unit} in {name}"
                if resource.kind == "beds"
                else f"{amount} more {name} hours a day"
            )
            yield more(f"Staff {what}", f"{name}=+{amount}")
    for team in _teams_by_wait(current)[:2] if hospital.sessions else ():
        yield more(f"Give {team} one more session a week", f"{team} sessions=+1")
