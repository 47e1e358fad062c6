"""A plan with sessions as files: a row for each session and category, and in a workbook also a grid of teams."""

import math
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from planning.basics.errors import InputError, InputWarning
from planning.basics.limits import MAX_CYCLE_DAYS, MAX_PATIENTS_PER_CYCLE
from planning.basics.names import fold, header_key, hint
from planning.hospital.description import Hospital
from planning.hospital.fields import WEEKDAYS, FrozenDict
from planning.hospital.sessions import clock, hour_of
from planning.planner.layout import PlannedSession, day_in_words, held_by, on_blocks, session_problems
from planning.planner.plan import Plan
from planning.tables.broken import broken_cells
from planning.tables.cells import is_blank
from planning.tables.numbers import number_column
from planning.tables.output import csv_bytes
from planning.tables.table import Table
from planning.tables.workbook import workbook_bytes

At = tuple[int, str, float]  # a session's day, room and start
GRID, LISTS = "Schedule", "Lists"
LIST_HEADERS = ("day", "weekday", "room", "start", "hours", "team", "category", "slots")
GRID_HEADERS = ("Week", "Room", "Start", *WEEKDAYS)
_HELP = (
    ("Sheet", "What you can do there"),
    (GRID, "Write another team in a cell, or empty it. A team's list of cases moves along with the team."),
    (LISTS, "Change the slots of a category in a session, or add a row for another category of its team."),
    ("Then", "Run: theatreflow run HOSPITAL --plan THIS_FILE. Rooms and hours come from the hospital file."),
)


def schedule_bytes(sessions: Sequence[PlannedSession], workbook: bool) -> bytes:
    rows = [
        [s.day, WEEKDAYS[(s.day - 1) % 7], s.room, clock(s.start), round(s.hours, 3), s.team, name, count]
        for s in sessions
        for name, count in s.slots.items() or [(None, None)]
    ]
    if not workbook:
        return csv_bytes(LIST_HEADERS, rows)
    rooms = list(dict.fromkeys(session.room for session in sessions))
    weekdays = sorted({(session.day - 1) % 7 for session in sessions})
    grid: dict[tuple[int, int, float], dict[int, str | None]] = defaultdict(dict)
    for s in sessions:
        grid[(s.day - 1) // 7, rooms.index(s.room), s.start][(s.day - 1) % 7] = s.team
    cells: list[list[Any]] = [[*GRID_HEADERS[:3], *(WEEKDAYS[day] for day in weekdays)]]
    cells += [[w + 1, rooms[r], clock(at), *map(grid[w, r, at].get, weekdays)] for w, r, at in sorted(grid)]
    return workbook_bytes({GRID: cells, LISTS: [LIST_HEADERS, *rows], "Help": _HELP})


def is_schedule(table: Table) -> bool:
    return {"day", "room"} <= set(map(header_key, table.header))


def read_schedule(lists: Table, grid: Table | None, hospital: Hospital | None) -> Plan:
    """Where the two tables differ on a session's team, the grid counts."""
    reader = _Reader(hospital)
    sessions = reader.lists(lists)
    teams = reader.grid(grid, sessions) if grid else {}
    if reader.problems:
        raise InputError(*reader.problems)
    if hospital is None:
        sessions = held_by(sessions, [teams.get(s[:3], s.team) for s in sessions])
        return Plan.of_sessions(sessions, (), 7 * math.ceil(max(session.day for session in sessions) / 7))
    if grid:
        sessions = _as_in_grid(sessions, teams, grid.source)
    names = [category.name for category in hospital.categories]
    found = session_problems(hospital, sessions) if hospital.sessions else ()
    if problems := [f"{reader.place_of(session, lists.source)}: {cause}" for session, cause in found]:
        raise InputError(*problems)
    plan = Plan.of_sessions(sessions, names, hospital.cycle_days)
    if problems := [f"{lists.source}: {cause}" for _, cause in plan.problems(hospital)]:
        raise InputError(*problems)
    if not hospital.sessions:
        return Plan(plan.slots)
    if full := [
        s for s in on_blocks(hospital, sessions)[0] if hospital.day_shift.expected_hours(s.slots) > s.hours + 0.01
    ]:
        warnings.warn(
            f"{lists.source}: {len(full)} of its lists are expected to outlast their session. The first is in room "
            f'"{full[0].room}" on {day_in_words(full[0].day)}: '
            f"{hospital.day_shift.expected_hours(full[0].slots):.1f} hours.",
            InputWarning,
            stacklevel=4,
        )
    return plan.laid_out(hospital)


def _as_in_grid(sessions: list[PlannedSession], teams: Mapping[At, str | None], source: str) -> list[PlannedSession]:
    listed = {session[:3] for session in sessions}
    sessions = sessions + [PlannedSession(*at, 0, None, {}) for at, team in teams.items() if team and at not in listed]
    moved = held_by(sessions, [teams.get(session[:3], session.team) for session in sessions])
    change: dict[str | None, int] = defaultdict(int)
    for sign, side in ((-1, sessions), (1, moved)):
        for session in side:
            change[session.team] += sign * sum(session.slots.values())
    if words := [f'"{team}" {count:+}' for team, count in change.items() if count]:
        note = f"{source}: teams gained or lost sessions, and so slots a cycle: {', '.join(words)}."
        warnings.warn(note, InputWarning, stacklevel=5)
    return moved


class _Reader:
    def __init__(self, hospital: Hospital | None) -> None:
        self.problems: list[str] = []
        self._hospital = hospital
        self._places: dict[tuple[int, str], str] = {}
        self._known: dict[str, list[str]] = {}
        if hospital:
            self._known["category"] = [category.name for category in hospital.categories]
        if hospital and hospital.sessions:
            self._known |= {"team": hospital.team_names, "room": [session.room for session in hospital.sessions]}

    def place_of(self, session: PlannedSession, otherwise: str) -> str:
        return self._places.get((session.day, session.room), otherwise)

    def lists(self, table: Table) -> list[PlannedSession]:
        columns = self._columns(table, "day", "room", "category", "slots")
        days, counts = (self._whole(table, columns[name]) for name in ("day", "slots"))
        hours = number_column(table, columns["hours"]).tolist() if "hours" in columns else [0.0] * len(days)
        last = self._hospital.cycle_days if self._hospital else MAX_CYCLE_DAYS
        found: dict[At, PlannedSession] = {}
        for index, (day, count) in enumerate(zip(days, counts, strict=True)):
            room, team, name = (self._name(table, index, columns.get(k), k) for k in ("room", "team", "category"))
            if not (1 <= day <= last and room):
                self.problems.append(f"{table.place(index)}: it needs a room, and a day from 1 to {last}.")
                continue
            if count and not name:
                self.problems.append(f"{table.place(index)}: its slots need a category.")
            self._check_weekday(table, index, columns.get("weekday"), day)
            if name and not team and self._hospital and name in self._known["category"]:
                team = self._hospital.category(name).team_name
            at = day, room, self._start(table, index, columns.get("start"))
            session = found.get(at) or PlannedSession(*at, hours[index] if hours[index] > 0 else 0.0, team, {})
            if team and session.team not in (None, team):
                self.problems.append(f'{table.place(index)}: this session already has the team "{session.team}".')
            more = {name: session.slots.get(name, 0) + count} if name and count else {}
            found[at] = session._replace(team=session.team or team, slots=FrozenDict({**session.slots, **more}))
            self._places.setdefault((day, room), table.place(index))
        if not table.rows:
            self.problems.append(f"{table.source}: it has no rows under the headers. Give one for each session.")
        return list(found.values())

    def grid(self, table: Table, sessions: Sequence[PlannedSession]) -> dict[At, str | None]:
        columns, held = self._columns(table, "week", "room"), {session[:3]: session.team for session in sessions}
        teams: dict[At, str | None] = {}
        for index, week in enumerate(self._whole(table, columns["week"])):
            room = self._name(table, index, columns["room"], "room")
            start = self._start(table, index, columns.get("start"))
            if not (week and room):
                self.problems.append(f"{table.place(index)}: it needs a week and a room.")
                continue
            for weekday, name in enumerate(WEEKDAYS):
                if (column := columns.get(fold(name), columns.get(fold(name)[:3]))) is not None:
                    at = 7 * (week - 1) + weekday + 1, room, start
                    if at in teams:
                        self.problems.append(f"{table.place(index)}: this week, room and start already have a row.")
                        break
                    teams[at] = self._name(table, index, column, "team")
                    if teams[at] != held.get(at):
                        self._places[at[:2]] = table.place(index, column)
        return teams

    def _columns(self, table: Table, *needed: str) -> dict[str, int]:
        table.refuse_overlong()
        columns = {header_key(header): at for at, header in enumerate(table.header) if header}
        if absent := [name for name in needed if name not in columns]:
            raise InputError(f'{table.source}: there is no column "{absent[0]}". It needs {", ".join(needed)}.')
        self.problems += [message for at in columns.values() for message in broken_cells(table, at)]
        return columns

    def _whole(self, table: Table, column: int) -> list[int]:
        found = []
        for index, value in enumerate(number_column(table, column).tolist()):
            whole, text = 0 <= value <= MAX_PATIENTS_PER_CYCLE and value.is_integer(), table.columns[column][index]
            if not whole and not is_blank(text):
                self.problems.append(f'{table.place(index, column)}: "{text}" must be a whole number, 0 or more.')
            found.append(int(value) if whole else 0)
        return found

    def _name(self, table: Table, index: int, column: int | None, what: str) -> str | None:
        text = "" if column is None else " ".join(table.columns[column][index].split())
        known = self._known.get(what, [text])
        name = next((name for name in known if fold(name) == fold(text)), None)
        if name is None and not is_blank(text):
            self.problems.append(f'{table.place(index, column)}: unknown {what} "{text}". {hint(text, known)}')
            return text
        return name or None

    def _start(self, table: Table, index: int, column: int | None) -> float:
        try:
            return 0.0 if column is None or is_blank(text := table.columns[column][index]) else hour_of(text)
        except ValueError as error:
            self.problems.append(f"{table.place(index, column)}: it {error}.")
            return 0.0

    def _check_weekday(self, table: Table, index: int, column: int | None, day: int) -> None:
        text = "" if column is None else fold(table.columns[column][index])
        if not fold(WEEKDAYS[(day - 1) % 7]).startswith(text):
            self.problems.append(f"{table.place(index, column)}: this is {day_in_words(day)}. Change both, or neither.")
