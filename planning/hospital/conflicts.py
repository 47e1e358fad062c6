"""Checks across the parts of a hospital: names that must exist, lengths and limits that must agree."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from planning.basics.figures import in_digits
from planning.basics.limits import MAX_BACKLOG, MAX_PATIENTS_PER_CYCLE, MAX_SESSIONS
from planning.basics.names import fold, hint
from planning.hospital.fields import WEEKDAYS
from planning.hospital.sessions import Block

if TYPE_CHECKING:
    from planning.hospital.categories import Category
    from planning.hospital.description import Hospital

Place = tuple[str | int, ...]
Found = Iterator[tuple[Place, str]]


class Conflicts(ValueError):
    """Parts of a description that are each valid but do not agree, with the place of each."""

    def __init__(self, found: list[tuple[Place, str]]) -> None:
        super().__init__("; ".join(f"{'.'.join(map(str, place))}: {cause}" for place, cause in found))
        self.found = found


def conflicts(hospital: Hospital) -> Found:
    yield from _pattern_lengths(hospital)
    yield from _repeats("wards", [ward.name for ward in hospital.wards])
    yield from _repeats("categories", [category.name for category in hospital.categories])
    taken = {fold(resource.name) for resource in hospital.resources if resource.kind != "beds"}
    for index, ward in enumerate(hospital.wards):
        if fold(ward.name) in taken:
            yield ("wards", index, "name"), f'"{ward.name}" already names theatre or nursing hours; rename it'
        others = ["admit", "wait", *(other.name for other in hospital.wards if other is not ward)]
        yield from _unknown(("wards", index, "when_full"), "choice or other ward", [ward.when_full], others)
    if not hospital.sessions and hospital.theatre.hours is None:
        yield ("theatre", "hours"), "is missing; add it, or sessions"
    elif not any(hospital.open_days):
        yield (
            ("sessions",) if hospital.sessions else ("theatre", "hours"),
            "there is no operating day with theatre hours",
        )
    yield from _sessions(hospital)
    for index, category in enumerate(hospital.categories):
        yield from _ward_names(hospital, category, ("categories", index))
        yield from _plan_limits(hospital, category, ("categories", index))
    yield from _priorities(hospital)
    yield from _changes(hospital)
    yield from _sizes(hospital)


def _sizes(hospital: Hospital) -> Found:
    patients = sum(hospital.patients_per_cycle)
    if patients > MAX_PATIENTS_PER_CYCLE:
        yield ("categories",), f"{patients:.0f} patients a cycle is over the limit of {MAX_PATIENTS_PER_CYCLE}"
    backlog = sum(category.backlog for category in hospital.categories)
    if backlog > MAX_BACKLOG:
        yield ("categories",), f"a backlog of {backlog:,} patients in all is over the limit of {MAX_BACKLOG:,}"


def _pattern_lengths(hospital: Hospital) -> Found:
    patterns: dict[Place, Sequence[float]] = {}
    theatre = hospital.theatre
    patterns["theatre", "hours"] = theatre.hours or (0,)
    patterns["theatre", "night_hours"] = theatre.night_hours
    patterns |= {("theatre", "targets", level): values for level, values in theatre.targets.items()}
    for i, ward in enumerate(hospital.wards):
        patterns["wards", i, "beds"] = ward.beds
        patterns |= {("wards", i, "targets", level): values for level, values in ward.targets.items()}
        if ward.nursing:
            patterns["wards", i, "nursing", "hours"] = ward.nursing.hours
            for level, values in ward.nursing.targets.items():
                patterns["wards", i, "nursing", "targets", level] = values
    for i, category in enumerate(hospital.categories):
        patterns["categories", i, "emergencies_per_day"] = category.emergencies_per_day
        patterns["categories", i, "day_share"] = category.day_share
        patterns["categories", i, "current_slots"] = category.current_slots or (0,)
    for place, pattern in patterns.items():
        if len(pattern) not in (1, 7, hospital.cycle_days):
            yield place, f"has {len(pattern)} values; give 1, 7 (from Monday) or one per day of the cycle"


def _repeats(section: str, names: list[str]) -> Found:
    seen = set()
    for index, name in enumerate(names):
        if fold(name) in seen:
            yield (section, index, "name"), f'"{name}" is used twice; names must differ by more than case'
        seen.add(fold(name))


def _unknown(place: Place, what: str, names: Iterable[str], known: Sequence[str]) -> Found:
    for name in names:
        if name not in known:
            yield place, f'there is no {what} "{name}". {hint(name, known) if known else "None is defined."}'


def _ward_names(hospital: Hospital, category: Category, place: Place) -> Found:
    wards = [ward.name for ward in hospital.wards]
    visited = (*category.pathway, *category.for_emergencies.pathway)
    nursed = [ward.name for ward in hospital.wards if ward.nursing and ward.name in visited]
    yield from _unknown((*place, "preop_presence"), "ward", category.preop_presence, wards)
    for key in ("pathway", "preop_presence"):
        yield from _unknown((*place, "emergency", key), "ward", getattr(category.emergency, key) or (), wards)
    yield from _unknown((*place, "pathway"), "ward", category.pathway, wards)
    yield from _unknown((*place, "preop_ward"), "ward", filter(None, [category.preop_ward]), wards)
    what = "ward with nursing hours on its pathway called"
    yield from _unknown((*place, "nursing_hours"), what, category.nursing_hours, nursed)


def _plan_limits(hospital: Hospital, category: Category, place: Place) -> Found:
    most = hospital.most_slots(category)
    for day, count in Counter(category.fixed_slots).items():
        if not 1 <= day <= hospital.cycle_days:
            yield (*place, "fixed_slots"), f"day {day} is outside the cycle, 1 to {hospital.cycle_days}"
        elif count > most[day - 1]:
            cause = f"day {day} allows {most[day - 1]} slots under operating_days, weekdays and max_per_day"
            yield (*place, "fixed_slots"), cause
    if category.electives_per_cycle and any(hospital.open_days) and not any(most):
        yield place, "it has electives, but its weekdays and max_per_day leave no operating day"
        return
    for level, slots in category.planned.items():
        if any(hospital.open_days) and slots > sum(most):
            yield (*place, "planned", level), f"{slots} slots do not fit; its limits allow {sum(most)}"
        if slots < len(category.fixed_slots):
            yield (
                (*place, "planned", level),
                f"{slots} is fewer than its {len(category.fixed_slots)} fixed_slots",
            )


def _changes(hospital: Hospital) -> Found:
    if hospital.has_dates and not hospital.start_date:
        yield (
            ("start_date",),
            "is needed with dated changes, holidays or seasons: give the Monday that is day 1 of the cycle",
        )
    resources = {resource.name: resource.kind for resource in hospital.resources}
    categories = [category.name for category in hospital.categories]
    for index, change in enumerate(hospital.changes):
        yield from _unknown(("changes", index, "capacity"), "resource", change.capacity, list(resources))
        yield from _unknown(("changes", index, "extra_slots"), "category", change.extra_slots, categories)
        yield from _unknown(("changes", index, "close_rooms"), "room", change.close_rooms, _rooms(hospital))
        for key in ("close_teams", "extra_sessions"):
            teams = hospital.team_names if hospital.sessions else []
            yield from _unknown(("changes", index, key), "team with sessions called", getattr(change, key), teams)
        if hospital.sessions and change.capacity.get("theatre"):
            yield (
                ("changes", index, "capacity", "theatre"),
                "with sessions, use close_rooms, close_teams or extra_sessions",
            )
        for name, amount in change.capacity.items():
            if resources.get(name) == "beds" and amount % 1:
                yield ("changes", index, "capacity", name), f"{in_digits(amount)} is not a whole number of beds"


def _priorities(hospital: Hospital) -> Found:
    names = [priority.name for priority in hospital.priorities]
    yield from _repeats("priorities", names)
    totals: dict[Place, float] = {}
    for index, category in enumerate(hospital.categories):
        if own := category.priority_shares:
            yield from _unknown(("categories", index, "priority_shares"), "priority", own, names)
            totals["categories", index, "priority_shares"] = sum(own.values())
        elif names and category.electives_per_cycle:
            totals["priorities", len(names) - 1, "share"] = sum(priority.share for priority in hospital.priorities)
    for place, total in totals.items():
        if abs(total - 1) > 0.011:
            yield place, f"the shares of the priorities add up to {in_digits(total, 3)}, and must add up to 1"


def _rooms(hospital: Hospital) -> list[str]:
    return list(dict.fromkeys(session.room for session in hospital.sessions))


def _sessions(hospital: Hospital) -> Found:
    yield from _repeats("teams", [team.name for team in hospital.teams])
    of_categories = list(dict.fromkeys(category.team_name for category in hospital.categories))
    for index, team in enumerate(hospital.teams):
        yield from _unknown(("teams", index, "name"), "category of the team", [team.name], of_categories)
        yield from _unknown(("teams", index, "rooms"), "room", team.rooms or (), _rooms(hospital))
    for index, session in enumerate(hospital.sessions):
        place = "sessions", index
        yield from _unknown((*place, "team"), "category of the team", filter(None, [session.team]), hospital.team_names)
        if session.days and session.weekdays:
            yield (*place, "days"), "give weekdays or days, not both"
        if outside := [day for day in session.days if not 1 <= day <= hospital.cycle_days]:
            yield (*place, "days"), f"day {outside[0]} is outside the cycle, 1 to {hospital.cycle_days}"
        if session.emergency and session.team:
            yield (*place, "team"), "a session that is kept for emergencies serves every team; leave its team out"
        if session.pinned and not (session.team or session.emergency):
            yield (*place, "pinned"), "only a session with a team can be pinned"
    if len(hospital.blocks) > MAX_SESSIONS:
        yield ("sessions",), f"{len(hospital.blocks):,} sessions a cycle is over the limit of {MAX_SESSIONS:,}"
    else:
        yield from {
            hospital.blocks[at].source: (("sessions", hospital.blocks[at].source), cause)
            for at, cause in clashes(hospital, hospital.blocks)
        }.values()


def clashes(hospital: Hospital, blocks: Sequence[Block]) -> Iterator[tuple[int, str]]:
    """The blocks, by index, that overlap in a room or break a team's limits."""
    by_day: dict[int, list[Block]] = defaultdict(list)
    for at, block in enumerate(blocks):
        where = f"on day {block.day}, a {WEEKDAYS[(block.day - 1) % 7]}"
        others = [other for other in by_day[block.day] if other.overlaps(block)]
        by_day[block.day].append(block)
        if any(other.room == block.room for other in others):
            yield at, f'it overlaps another session in room "{block.room}" {where}'
        if block.team and not (team := hospital.team(block.team)).can_use(block):
            yield at, f'the weekdays and rooms of "{block.team}" do not allow room "{block.room}" {where}'
        elif block.team and team.max_at_once is not None:
            own = [block, *(other for other in others if other.team == block.team)]
            if max(sum(o.start <= first.start < o.end - 1e-6 for o in own) for first in own) > team.max_at_once:
                yield at, f'"{block.team}" would hold more than its max_at_once of {team.max_at_once} {where}'
