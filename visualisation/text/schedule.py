"""A plan with sessions in words and rows: the grid of rooms by days, and the swaps that led to it."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from planning import Hospital, Plan
from planning.basics.figures import in_digits
from planning.basics.memory import remembered
from planning.hospital.fields import WEEKDAYS
from planning.hospital.sessions import Block, clock
from planning.planner.layout import PlannedSession, usual_times
from planning.planner.sessions.new_mix import with_new_mix
from planning.planner.sessions.regular import weeks_in_words
from visualisation.text.markup import plural
from visualisation.text.tables import Rows

Held = PlannedSession | Block  # a Block is kept for emergencies


class Week(NamedTuple):
    number: int
    weekdays: list[int]
    rooms: dict[str, list[list[Held]]]  # for each of those weekdays, the room's sessions in order


def weeks_of(hospital: Hospital, plan: Plan, emergencies: bool = True) -> list[Week]:
    """Return each week of the cycle as a grid of rooms by the weekdays that have elective sessions."""
    held: list[Held] = list(plan.sessions)
    if emergencies:
        held += [block for block in hospital.blocks if block.emergency]
    by_room_and_day = defaultdict(list)
    for session in sorted(held, key=lambda session: session.start):
        by_room_and_day[session.room, session.day].append(session)

    rooms = [session.room for session in hospital.sessions if emergencies or not session.emergency]
    weekdays = sorted({(session.day - 1) % 7 for session in plan.sessions})
    weeks = []
    for number, monday in enumerate(range(1, hospital.cycle_days, 7), 1):
        grid = {room: [by_room_and_day[room, monday + weekday] for weekday in weekdays] for room in rooms}
        weeks.append(Week(number, weekdays, grid))
    return weeks


def holder(session: Held) -> str:
    """Name who has a session: its team, with its surgeon if it has one."""
    return str(session.holder) if isinstance(session, PlannedSession) and session.team else team_of(session)


def team_of(session: Held) -> str:
    return "Emergencies" if isinstance(session, Block) else session.team or "Free"


def times(session: Held) -> str:
    return f"{clock(session.start)}–{clock(session.start + session.hours)}"


def alike(weeks: Sequence[Week]) -> bool:
    """Return whether the same teams and surgeons hold the same sessions in every week."""
    return len(kinds_of_week(weeks)) == 1


def kinds_of_week(weeks: Sequence[Week], beside: Sequence[Week] = ()) -> dict[str, list[Week]]:
    """Group the weeks that are alike, under titles such as "Every week" or "Weeks 1 and 3".

    With the weeks of another plan `beside` them, they must be alike in that one too.
    """
    groups = defaultdict(list)
    for week, other in zip(weeks, beside or weeks, strict=True):
        groups[_holders(week), _holders(other)].append(week)
    if len(groups) == 1:
        return {"Every week": list(weeks)}
    return {weeks_in_words([week.number for week in own]).capitalize(): own for own in groups.values()}


def _holders(week: Week) -> tuple[tuple[tuple[str, str], ...], ...]:
    cells = chain.from_iterable(week.rooms.values())
    return tuple(tuple((holder(session), times(session)) for session in cell) for cell in cells)


def grid_rows(weeks: Sequence[Week]) -> Rows:
    """Return the grid of one week, or of several that are alike. Brackets hold each session's slots."""
    weekdays = weeks[0].weekdays
    rows = []
    for room in weeks[0].rooms:
        row = [room]
        for at in range(len(weekdays)):
            through_the_weeks = zip(*(week.rooms[room][at] for week in weeks), strict=True)
            row.append(" / ".join(map(_holder_and_slots, through_the_weeks)))
        rows.append(row)
    return Rows(["Room", *(WEEKDAYS[day] for day in weekdays)], rows)


def _holder_and_slots(same_session: Sequence[Held]) -> str:
    """Name who holds a weekly session, with the fewest and the most slots that it has in any week."""
    first = same_session[0]
    name = f"{first.team}, {first.surgeon}" if first.surgeon else team_of(first)
    planned = [session for session in same_session if isinstance(session, PlannedSession)]
    counts = [sum(session.slots.values()) for session in planned if session.team]
    if not counts:
        return name
    fewest, most = min(counts), max(counts)
    return f"{name} ({fewest})" if fewest == most else f"{name} ({fewest}–{most})"


def swap_rows(plan: Plan) -> Rows:
    rows = []
    for number, (swap, words) in enumerate(zip(plan.swaps, plan.swaps_in_words(), strict=True), 1):
        rows.append([f"{number}. {words}", f"{swap.beds:+z.1f}", f"{-swap.gain:+z.3f}"])
    return Rows(["Swap", "Beds on the fullest weekdays", "Objective"], rows)


def keeps_the_mix(plan: Plan) -> bool:
    """Return whether a plan is an earlier one after swaps, with every list as it was."""
    return plan.effect is not None and plan.effect.beds_by_swaps is not None and plan.effect.beds_by_mix is None


@remembered
def _offers(plan: Plan) -> dict[Hospital, Plan]:
    """Remember the new mixes of a plan, since the dashboard draws its page again at every click."""
    return {}


def offered_mix(hospital: Hospital, plan: Plan) -> Plan | None:
    """Return the new mix that is offered beside a plan that keeps today's."""
    if not keeps_the_mix(plan):
        return None
    offers = _offers(plan)
    if hospital not in offers:
        offers[hospital] = with_new_mix(hospital, plan)
    return offers[hospital]


def schedule_finding(plan: Plan) -> list[str]:
    """Say what the swaps gain under today's booking, and then what the plan's new mix adds, if it has one."""
    if plan.effect is None or plan.effect.beds_by_swaps is None:
        return []
    sentences = []
    if plan.swaps:
        gain, swaps = _beds_in_words(plan.effect.beds_by_swaps), plural(len(plan.swaps), "swap")
        sentences.append(f"With every list booked as it is today, expect {gain} from {swaps}.")
    elif keeps_the_mix(plan):
        sentences.append("Every session and every list stays as it is today.")
    if plan.effect.beds_by_mix is not None:
        sentences.append(mix_finding(plan))
    return sentences


def mix_finding(plan: Plan) -> str:
    """Say what a plan's new mix of cases gains by itself."""
    assert plan.effect and plan.effect.beds_by_mix is not None
    if not plan.effect.beds_by_mix:
        return "A new mix of cases frees no further bed on the wards' fullest weekdays."
    besides = ", on top of that," if plan.swaps else ""
    gain = _beds_in_words(plan.effect.beds_by_mix)
    return f"A new mix of cases gives{besides} {gain}, but only if the booking office follows it."


def _beds_in_words(change: float) -> str:
    return f"{abs(change):.1f} {'more' if change >= 0.05 else 'fewer'} beds on the wards' fullest weekdays"


def new_rule_rows(plan: Plan) -> Rows:
    """Return the rules that a plan's new mix changes."""
    rules = plan.effect.new_rules if plan.effect else ()
    return Rows(["List", "Its new rule"], [rule.rsplit(": ", 1) for rule in rules])


def missing_rows(plan: Plan) -> Rows:
    rows = []
    for lack in plan.missing:
        rows.append([lack.team, str(lack.slots), in_digits(lack.hours, 1), plural(lack.sessions, "session")])
    return Rows(["Team", "Slots that do not fit", "Their hours", "Missing in each cycle"], rows)


def about_added_sessions(hospital: Hospital, plan: Plan) -> list[str]:
    """Say how long the sessions are that a what-if or a change adds."""
    lengths = [
        (team, change.session_hours or usual_times(plan.sessions, team)[1])
        for change in hospital.changes
        for team, count in change.extra_sessions.items()
        if count > 0
    ]
    return [f"An added session of {team} lasts {in_digits(hours)} hours." for team, hours in dict.fromkeys(lengths)]
