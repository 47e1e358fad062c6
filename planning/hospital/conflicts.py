"""Checks across the parts of a hospital: names that must exist, lengths and limits that must agree."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from planning.basics.figures import in_digits
from planning.basics.limits import MAX_BACKLOG, MAX_PATIENTS_PER_CYCLE, MAX_SESSIONS
from planning.basics.names import fold, hint
from planning.hospital.fields import WEEKDAYS
from planning.hospital.sessions import Block, Session

if TYPE_CHECKING:
    from planning.hospital.categories import Category
    from planning.hospital.description import Hospital

KeyPath = tuple[str | int, ...]  # to a value in the hospital file, such as ("wards", 0, "beds")
Found = Iterator[tuple[KeyPath, str]]


class Conflicts(ValueError):
    """Parts of a description that are each valid but do not agree, with the key path of each."""

    def __init__(self, found: list[tuple[KeyPath, str]]) -> None:
        super().__init__("; ".join(f"{'.'.join(map(str, keys))}: {cause}" for keys, cause in found))
        self.found = found


def conflicts(hospital: Hospital) -> Found:
    """Yield the key path and the cause of each conflict."""
    yield from _pattern_lengths(hospital)
    yield from _repeats("wards", [ward.name for ward in hospital.wards])
    yield from _repeats("categories", [category.name for category in hospital.categories])
    yield from _wards(hospital)
    yield from _theatre(hospital)
    yield from _teams_and_surgeons(hospital)
    yield from _sessions(hospital)
    for index, category in enumerate(hospital.categories):
        yield from _ward_names(hospital, category, ("categories", index))
        yield from _plan_limits(hospital, category, ("categories", index))
    yield from _priorities(hospital)
    yield from _changes(hospital)
    yield from _before_what_if(hospital)
    yield from _sizes(hospital)


def _wards(hospital: Hospital) -> Found:
    taken = {fold(resource.name) for resource in hospital.resources if resource.kind != "beds"}
    for index, ward in enumerate(hospital.wards):
        if fold(ward.name) in taken:
            yield ("wards", index, "name"), f'"{ward.name}" already names theatre or nursing hours; rename it'
        others = ["admit", "wait", *(other.name for other in hospital.wards if other is not ward)]
        yield from _unknown(("wards", index, "when_full"), "choice or other ward", [ward.when_full], others)


def _theatre(hospital: Hospital) -> Found:
    if not hospital.sessions and hospital.theatre.hours is None:
        yield ("theatre", "hours"), "is missing; add it, or sessions"
    elif not any(hospital.open_days):
        keys = ("sessions",) if hospital.sessions else ("theatre", "hours")
        yield keys, "there is no operating day with theatre hours"


def _before_what_if(hospital: Hospital) -> Found:
    before, categories = hospital.before_what_if, [category.name for category in hospital.categories]
    for key in ("electives_per_cycle", "emergencies_per_day"):
        yield from _unknown(("before_what_if", key), "category", getattr(before, key), categories)
    teams = [team.name for team in hospital.teams]
    yield from _unknown(("before_what_if", "dropped_share"), "team", before.dropped_share, teams)


def _sizes(hospital: Hospital) -> Found:
    patients = sum(hospital.patients_per_cycle)
    if patients > MAX_PATIENTS_PER_CYCLE:
        yield ("categories",), f"{patients:.0f} patients a cycle is over the limit of {MAX_PATIENTS_PER_CYCLE}"
    backlog = sum(category.backlog for category in hospital.categories)
    if backlog > MAX_BACKLOG:
        yield ("categories",), f"a backlog of {backlog:,} patients in all is over the limit of {MAX_BACKLOG:,}"


def _pattern_lengths(hospital: Hospital) -> Found:
    patterns: dict[KeyPath, Sequence[float]] = {}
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
    for name, rates in hospital.before_what_if.emergencies_per_day.items():
        patterns["before_what_if", "emergencies_per_day", name] = rates
    for keys, pattern in patterns.items():
        if len(pattern) not in (1, 7, hospital.cycle_days):
            yield keys, f"has {len(pattern)} values; give 1, 7 (from Monday) or one per day of the cycle"


def _repeats(section: str, names: list[str]) -> Found:
    seen = set()
    for index, name in enumerate(names):
        if fold(name) in seen:
            yield (section, index, "name"), f'"{name}" is used twice; names must differ by more than case'
        seen.add(fold(name))


def _unknown(keys: KeyPath, what: str, names: Iterable[str], known: Sequence[str]) -> Found:
    for name in names:
        if name not in known:
            yield keys, f'there is no {what} "{name}". {hint(name, known) if known else "None is defined."}'


def _ward_names(hospital: Hospital, category: Category, keys: KeyPath) -> Found:
    wards = [ward.name for ward in hospital.wards]
    visited = (*category.pathway, *category.for_emergencies.pathway)
    nursed = [ward.name for ward in hospital.wards if ward.nursing]
    nursed = [name for name in nursed if name in visited]
    yield from _unknown((*keys, "preop_presence"), "ward", category.preop_presence, wards)
    for key in ("pathway", "preop_presence"):
        yield from _unknown((*keys, "emergency", key), "ward", getattr(category.emergency, key) or (), wards)
    yield from _unknown((*keys, "pathway"), "ward", category.pathway, wards)
    yield from _unknown((*keys, "preop_ward"), "ward", filter(None, [category.preop_ward]), wards)
    what = "ward with nursing hours on its pathway called"
    yield from _unknown((*keys, "nursing_hours"), what, category.nursing_hours, nursed)


def _plan_limits(hospital: Hospital, category: Category, keys: KeyPath) -> Found:
    most = hospital.most_slots(category)
    for day, count in Counter(category.fixed_slots).items():
        if not 1 <= day <= hospital.cycle_days:
            yield (*keys, "fixed_slots"), f"day {day} is outside the cycle, 1 to {hospital.cycle_days}"
        elif count > most[day - 1]:
            cause = f"day {day} allows {most[day - 1]} slots under operating_days, weekdays and max_per_day"
            yield (*keys, "fixed_slots"), cause
    if category.electives_per_cycle and any(hospital.open_days) and not any(most):
        yield keys, "it has electives, but its weekdays and max_per_day leave no operating day"
        return
    for level, slots in category.planned.items():
        if any(hospital.open_days) and slots > sum(most):
            yield (*keys, "planned", level), f"{slots} slots do not fit; its limits allow {sum(most)}"
        if slots < len(category.fixed_slots):
            yield (*keys, "planned", level), f"{slots} is fewer than its {len(category.fixed_slots)} fixed_slots"


def _changes(hospital: Hospital) -> Found:
    if hospital.has_dates and not hospital.start_date:
        cause = "is needed with dated changes, holidays or seasons: give the Monday that is day 1 of the cycle"
        yield ("start_date",), cause
    resources = {resource.name: resource.kind for resource in hospital.resources}
    categories = [category.name for category in hospital.categories]
    teams = hospital.day_shift.teams
    for index, change in enumerate(hospital.changes):
        keys = ("changes", index)
        yield from _unknown((*keys, "capacity"), "resource", change.capacity, list(resources))
        yield from _unknown((*keys, "extra_slots"), "category", change.extra_slots, categories)
        yield from _unknown((*keys, "close_rooms"), "room", change.close_rooms, hospital.rooms)
        yield from _unknown((*keys, "close_teams"), "team with sessions called", change.close_teams, teams)
        yield from _unknown((*keys, "extra_sessions"), "team with sessions called", change.extra_sessions, teams)
        if hospital.sessions and change.capacity.get("theatre"):
            yield (*keys, "capacity", "theatre"), "with sessions, use close_rooms, close_teams or extra_sessions"
        for name, amount in change.capacity.items():
            if resources.get(name) == "beds" and amount % 1:
                yield (*keys, "capacity", name), f"{in_digits(amount)} is not a whole number of beds"


def _priorities(hospital: Hospital) -> Found:
    names = [priority.name for priority in hospital.priorities]
    yield from _repeats("priorities", names)
    totals: dict[KeyPath, float] = {}
    for index, category in enumerate(hospital.categories):
        if own := category.priority_shares:
            yield from _unknown(("categories", index, "priority_shares"), "priority", own, names)
            totals["categories", index, "priority_shares"] = sum(own.values())
        elif names and category.electives_per_cycle:
            totals["priorities", len(names) - 1, "share"] = sum(priority.share for priority in hospital.priorities)
    for keys, total in totals.items():
        if abs(total - 1) > 0.011:
            yield keys, f"the shares of the priorities add up to {in_digits(total, 3)}, and must add up to 1"


def _teams_and_surgeons(hospital: Hospital) -> Found:
    yield from _repeats("teams", [team.name for team in hospital.teams])
    of_categories = list(dict.fromkeys(category.team_name for category in hospital.categories))
    for index, team in enumerate(hospital.teams):
        yield from _unknown(("teams", index, "name"), "category of the team", [team.name], of_categories)
        yield from _unknown(("teams", index, "rooms"), "room", team.rooms or (), hospital.rooms)
    yield from _repeats("surgeons", [surgeon.name for surgeon in hospital.surgeons])
    with_sessions = list(dict.fromkeys(session.surgeon for session in hospital.sessions if session.surgeon))
    for index, surgeon in enumerate(hospital.surgeons):
        yield from _unknown(("surgeons", index, "name"), "session of the surgeon", [surgeon.name], with_sessions)


def _sessions(hospital: Hospital) -> Found:
    for index, session in enumerate(hospital.sessions):
        yield from _days_of_session(hospital, session, ("sessions", index))
        yield from _holder_of_session(hospital, session, ("sessions", index))
    if len(hospital.blocks) > MAX_SESSIONS:
        yield ("sessions",), f"{len(hospital.blocks):,} sessions a cycle is over the limit of {MAX_SESSIONS:,}"
        return
    one_for_each = {hospital.blocks[at].source: cause for at, cause in clashes(hospital, hospital.blocks)}
    for source, cause in one_for_each.items():
        yield ("sessions", source), cause


def _days_of_session(hospital: Hospital, session: Session, keys: KeyPath) -> Found:
    if session.days and session.weekdays:
        yield (*keys, "days"), "give weekdays or days, not both"
    if outside := [day for day in session.days if not 1 <= day <= hospital.cycle_days]:
        yield (*keys, "days"), f"day {outside[0]} is outside the cycle, 1 to {hospital.cycle_days}"


def _holder_of_session(hospital: Hospital, session: Session, keys: KeyPath) -> Found:
    if session.team is None:
        if session.pinned and not session.emergency:
            yield (*keys, "pinned"), "only a session with a team can be pinned"
        if session.surgeon or session.usual_cases:
            yield (*keys, "team"), "is missing; a session with a surgeon or usual_cases needs a team"
        return
    yield from _unknown((*keys, "team"), "category of the team", [session.team], hospital.team_names)
    if session.emergency:
        yield (*keys, "team"), "a session that is kept for emergencies serves every team; leave its team out"
    if session.team in hospital.team_names:
        own = [category.name for category in hospital.categories if category.team_name == session.team]
        yield from _unknown((*keys, "usual_cases"), "category of its team called", session.usual_cases, own)


def clashes(hospital: Hospital, blocks: Sequence[Block]) -> Iterator[tuple[int, str]]:
    """Yield the index of each block that overlaps another in its room, or breaks a team's or a surgeon's limits."""
    by_day: dict[int, list[Block]] = defaultdict(list)
    for at, block in enumerate(blocks):
        overlapping = [other for other in by_day[block.day] if other.overlaps(block)]
        by_day[block.day].append(block)
        for cause in _broken_limits(hospital, block, overlapping):
            yield at, f"{cause} on day {block.day}, a {WEEKDAYS[block.weekday]}"


def _broken_limits(hospital: Hospital, block: Block, overlapping: Sequence[Block]) -> Iterator[str]:
    if any(other.room == block.room for other in overlapping):
        yield f'it overlaps another session in room "{block.room}"'
    if block.team:
        team = hospital.team(block.team)
        at_once = most_at_once([block, *(other for other in overlapping if other.team == block.team)])
        if not team.can_use(block):
            yield f'the weekdays and rooms of "{block.team}" do not allow room "{block.room}"'
        elif team.max_at_once is not None and at_once > team.max_at_once:
            yield f'"{block.team}" would hold more than its max_at_once of {team.max_at_once}'
    if block.surgeon:
        surgeon = hospital.surgeon(block.surgeon)
        at_once = most_at_once([block, *(other for other in overlapping if other.surgeon == block.surgeon)])
        if not surgeon.can_use(block):
            yield f'the surgeon "{block.surgeon}" is unavailable'
        elif at_once > surgeon.max_at_once:
            yield f'the surgeon "{block.surgeon}" would be in {at_once} rooms at once'


def most_at_once(blocks: Sequence[Block]) -> int:
    """Return the most of one day's blocks that are under way at the same time."""

    def under_way(hour: float) -> int:
        return sum(block.start <= hour < block.end - 1e-6 for block in blocks)

    return max(under_way(block.start) for block in blocks)
