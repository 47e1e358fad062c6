"""A plan with sessions in words and rows: the grid of rooms by days, and the swaps that led to it."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from planning import Hospital, Plan
from planning.basics.figures import in_digits
from planning.hospital.fields import WEEKDAYS
from planning.hospital.sessions import Block, clock
from planning.planner.layout import PlannedSession, exchange_in_words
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
    return "Emergencies" if isinstance(session, Block) else session.team or "Free"


def times(session: Held) -> str:
    return f"{clock(session.start)}–{clock(session.start + session.hours)}"


def alike(weeks: Sequence[Week]) -> bool:
    """Return whether the same teams hold the same sessions in every week."""
    first = _holders(weeks[0])
    return all(_holders(week) == first for week in weeks[1:])


def _holders(week: Week) -> list[list[tuple[str, str]]]:
    cells = chain.from_iterable(week.rooms.values())
    return [[(holder(session), times(session)) for session in cell] for cell in cells]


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
    name = holder(same_session[0])
    planned = [session for session in same_session if isinstance(session, PlannedSession)]
    counts = [sum(session.slots.values()) for session in planned if session.team]
    if not counts:
        return name
    fewest, most = min(counts), max(counts)
    return f"{name} ({fewest})" if fewest == most else f"{name} ({fewest}–{most})"


def swap_rows(plan: Plan) -> Rows:
    rows = [
        [f"{n}. {exchange_in_words(swap.first, swap.second)}", f"{swap.beds:+z.1f}", f"{-swap.gain:+z.3f}"]
        for n, swap in enumerate(plan.swaps, 1)
    ]
    return Rows(["Swap", "Beds on the fullest weekdays", "Objective"], rows)


def missing_rows(plan: Plan) -> Rows:
    rows = []
    for lack in plan.missing:
        rows.append([lack.team, str(lack.slots), in_digits(lack.hours, 1), plural(lack.sessions, "session")])
    return Rows(["Team", "Slots that do not fit", "Their hours", "Missing in each cycle"], rows)
