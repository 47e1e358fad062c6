"""A plan with sessions as files: a row for each session and category, and in a workbook also a grid of teams."""

import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from planning.basics.errors import InputError, InputWarning
from planning.basics.limits import MAX_CYCLE_DAYS, MAX_PATIENTS_PER_CYCLE
from planning.basics.names import fold, header_key, hint
from planning.hospital.description import Hospital
from planning.hospital.fields import WEEKDAYS, FrozenDict
from planning.hospital.sessions import clock, hour_of
from planning.planner.layout import (
    PlannedSession,
    day_in_words,
    held_by,
    on_blocks,
    session_problems,
    week_of,
    weekday_of,
)
from planning.planner.plan import Plan
from planning.planner.planned_session import Holder
from planning.tables.broken import broken_cells
from planning.tables.cells import is_blank
from planning.tables.numbers import number_column
from planning.tables.table import Table
from planning.writing.output import csv_bytes
from planning.writing.workbook import workbook_bytes

GRID, LISTS = "Schedule", "Lists"
LIST_HEADERS = ("day", "weekday", "room", "start", "hours", "team", "category", "slots", "surgeon")
GRID_HEADERS = ("Week", "Room", "Start", *WEEKDAYS)
_HELP = (
    ("Sheet", "What you can do there"),
    (GRID, "Write another team in a cell, or empty it. Its list of cases and its surgeon move along with it."),
    (LISTS, "Change the slots of a category in a session, or add a row for another category of its team."),
    ("Then", "Run: theatreflow run HOSPITAL --plan THIS_FILE. Rooms and hours come from the hospital file."),
)


class _SessionKey(NamedTuple):
    """What tells one session from all others."""

    day: int
    room: str
    start: float

    @classmethod
    def of(cls, session: PlannedSession) -> "_SessionKey":
        return cls(session.day, session.room, session.start)


_GridTeams = dict[_SessionKey, Holder]


def schedule_bytes(sessions: Sequence[PlannedSession], workbook: bool) -> bytes:
    """Return the lists as a CSV file, or the grid and the lists as a workbook."""
    headers = LIST_HEADERS if any(session.surgeon for session in sessions) else LIST_HEADERS[:-1]
    rows = [row[: len(headers)] for row in _list_rows(sessions)]
    if not workbook:
        return csv_bytes(headers, rows)
    return workbook_bytes({GRID: _grid_rows(sessions), LISTS: [headers, *rows], "Help": _HELP})


def _list_rows(sessions: Sequence[PlannedSession]) -> Iterator[list[Any]]:
    """Yield a row for each session and category. A session without slots has one row."""
    for session in sessions:
        weekday, hours = WEEKDAYS[weekday_of(session.day)], round(session.hours, 3)
        when_and_where = session.day, weekday, session.room, clock(session.start), hours
        for name, count in session.slots.items() or [(None, None)]:
            yield [*when_and_where, session.team, name, count, session.surgeon]


def _grid_rows(sessions: Sequence[PlannedSession]) -> list[list[Any]]:
    """Return the headers, and a row of teams with their surgeons for each week, room and start."""
    rooms = list(dict.fromkeys(session.room for session in sessions))
    weekdays = sorted({weekday_of(session.day) for session in sessions})
    grid: dict[tuple[int, int, float], dict[int, str | None]] = defaultdict(dict)
    for session in sessions:
        cells = grid[week_of(session.day), rooms.index(session.room), session.start]
        cells[weekday_of(session.day)] = str(session.holder) if session.team else None
    rows: list[list[Any]] = [[*GRID_HEADERS[:3], *(WEEKDAYS[day] for day in weekdays)]]
    for (week, room, start), teams in sorted(grid.items()):
        rows.append([week + 1, rooms[room], clock(start), *map(teams.get, weekdays)])
    return rows


def is_schedule(table: Table) -> bool:
    """Return whether a table lists sessions, rather than slots by day."""
    return {"day", "room"} <= set(map(header_key, table.header))


def read_schedule(lists: Table, grid: Table | None, hospital: Hospital | None) -> Plan:
    """Read a schedule, and check it against the hospital if there is one. The grid says who holds a session."""
    reader = _ScheduleReader(hospital)
    sessions = reader.lists(lists)
    teams = reader.grid(grid, sessions) if grid else {}
    if reader.problems:
        raise InputError(*reader.problems)
    if hospital is None:
        weeks = math.ceil(max(session.day for session in sessions) / 7)
        return Plan.of_sessions(_with_teams(sessions, teams, None), (), 7 * weeks)
    if grid:
        sessions = _as_in_grid(hospital, sessions, teams, grid.source)
    if not hospital.day_shift.teams:
        return Plan(_checked_plan(hospital, sessions, lists.source).slots)
    found = session_problems(hospital, sessions)
    if problems := [f"{reader.origin_of(session, lists.source)}: {cause}" for session, cause in found]:
        raise InputError(*problems)
    plan = _checked_plan(hospital, sessions, lists.source)
    _warn_of_long_lists(hospital, sessions, lists.source)
    return plan.laid_out(hospital)


def _checked_plan(hospital: Hospital, sessions: list[PlannedSession], source: str) -> Plan:
    names = [category.name for category in hospital.categories]
    plan = Plan.of_sessions(sessions, names, hospital.cycle_days)
    if problems := [f"{source}: {cause}" for _, cause in plan.problems(hospital)]:
        raise InputError(*problems)
    return plan


def _warn_of_long_lists(hospital: Hospital, sessions: list[PlannedSession], source: str) -> None:
    day_shift = hospital.day_shift
    matched = on_blocks(hospital, sessions).matched
    if too_long := [session for session in matched if not day_shift.fits(session.slots, session.hours + 0.01)]:
        first = too_long[0]
        warnings.warn(
            f"{source}: {len(too_long)} of its lists are expected to outlast their session. The first is in room "
            f'"{first.room}" on {day_in_words(first.day)}: {day_shift.expected_hours(first.slots):.1f} hours.',
            InputWarning,
            stacklevel=5,
        )


def _with_teams(sessions: list[PlannedSession], teams: _GridTeams, hospital: Hospital | None) -> list[PlannedSession]:
    holders = [teams.get(_SessionKey.of(session), session.holder) for session in sessions]
    return held_by(sessions, holders, hospital)


def _as_in_grid(
    hospital: Hospital, sessions: list[PlannedSession], teams: _GridTeams, source: str
) -> list[PlannedSession]:
    """Return the sessions as the grid has them, and warn if that changes any team's number of slots."""
    listed = set(map(_SessionKey.of, sessions))
    unlisted = [key for key, holder in teams.items() if holder.team and key not in listed]
    before = sessions + [PlannedSession(*key, hours=0, team=None, slots={}) for key in unlisted]
    after = _with_teams(before, teams, hospital)
    gained: Counter[str | None] = Counter()
    for session in before:
        gained[session.team] -= sum(session.slots.values())
    for session in after:
        gained[session.team] += sum(session.slots.values())
    if words := [f'"{team}" {count:+}' for team, count in gained.items() if count]:
        note = f"{source}: teams gained or lost sessions, and so slots a cycle: {', '.join(words)}."
        warnings.warn(note, InputWarning, stacklevel=5)
    return after


class _ScheduleReader:
    """It reads the two tables, and gathers their problems so that all can be reported together."""

    def __init__(self, hospital: Hospital | None) -> None:
        self.problems: list[str] = []
        self._last_day = hospital.cycle_days if hospital else MAX_CYCLE_DAYS
        self._origins: dict[tuple[int, str], str] = {}  # by day and room, the row or cell in words
        self._team_of: dict[str | None, str] = {}  # by category
        self._known: dict[str, list[str]] = {}  # the names that each kind of column may hold
        if hospital is None:
            return
        self._team_of = {category.name: category.team_name for category in hospital.categories}
        self._known["category"] = [category.name for category in hospital.categories]
        if teams := hospital.day_shift.teams:
            self._known["team"] = teams
            self._known["room"] = list(dict.fromkeys(block.room for block in hospital.blocks))
        if surgeons := [session.surgeon for session in hospital.sessions if session.surgeon]:
            self._known["surgeon"] = list(dict.fromkeys(surgeons))

    def origin_of(self, session: PlannedSession, otherwise: str) -> str:
        """Return where a session got its team, in words."""
        return self._origins.get((session.day, session.room), otherwise)

    def lists(self, table: Table) -> list[PlannedSession]:
        """Read the table that has a row for each session and category."""
        columns = self._columns(table, "day", "room", "category", "slots")
        days = self._whole_numbers(table, columns["day"])
        counts = self._whole_numbers(table, columns["slots"])
        hours = number_column(table, columns["hours"]).tolist() if "hours" in columns else [0.0] * len(days)
        sessions: dict[_SessionKey, PlannedSession] = {}
        for index in range(len(days)):
            if row := self._list_row(table, index, columns, days[index], counts[index]):
                if hours[index] > 0:
                    row = row._replace(hours=hours[index])
                key = _SessionKey.of(row)
                sessions[key] = self._joined(sessions[key], row, table.location(index)) if key in sessions else row
                self._origins.setdefault((row.day, row.room), table.location(index))
        if not table.rows:
            self.problems.append(f"{table.source}: it has no rows under the headers. Give one for each session.")
        return list(sessions.values())

    def _list_row(
        self, table: Table, index: int, columns: Mapping[str, int], day: int, count: int
    ) -> PlannedSession | None:
        """Read one row as a session of its own. Without a team, it has that of its category."""
        room, team, name = (self._name(table, index, columns.get(key), key) for key in ("room", "team", "category"))
        if not (1 <= day <= self._last_day and room):
            self.problems.append(f"{table.location(index)}: it needs a room, and a day from 1 to {self._last_day}.")
            return None
        if count and not name:
            self.problems.append(f"{table.location(index)}: its slots need a category.")
        self._check_weekday(table, index, columns.get("weekday"), day)
        start = self._start(table, index, columns.get("start"))
        slots = {name: count} if name and count else {}
        surgeon = self._name(table, index, columns.get("surgeon"), "surgeon")
        return PlannedSession(day, room, start, 0.0, team or self._team_of.get(name), FrozenDict(slots), surgeon)

    def _joined(self, session: PlannedSession, row: PlannedSession, where: str) -> PlannedSession:
        """Add a further row to its session."""
        if row.team and session.team not in (None, row.team):
            self.problems.append(f'{where}: this session already has the team "{session.team}".')
        if row.surgeon and session.surgeon not in (None, row.surgeon):
            self.problems.append(f'{where}: this session already has the surgeon "{session.surgeon}".')
        slots = FrozenDict(Counter(session.slots) + Counter(row.slots))
        return session._replace(team=session.team or row.team, surgeon=session.surgeon or row.surgeon, slots=slots)

    def grid(self, table: Table, sessions: Sequence[PlannedSession]) -> _GridTeams:
        """Read the team in each cell of the grid, with its surgeon if the cell names one."""
        columns = self._columns(table, "week", "room")
        listed = {_SessionKey.of(session): session.holder for session in sessions}
        by_label = {fold(str(holder)): holder for holder in listed.values() if holder.team}
        teams: _GridTeams = {}
        for index, week in enumerate(self._whole_numbers(table, columns["week"])):
            room = self._name(table, index, columns["room"], "room")
            start = self._start(table, index, columns.get("start"))
            if not (week and room):
                self.problems.append(f"{table.location(index)}: it needs a week and a room.")
                continue
            for weekday, column in _weekday_columns(columns):
                key = _SessionKey(7 * (week - 1) + weekday + 1, room, start)
                if key in teams:
                    self.problems.append(f"{table.location(index)}: this week, room and start already have a row.")
                    break
                teams[key] = by_label.get(fold(table.columns[column][index])) or self._holder(table, index, column)
                if teams[key] != listed.get(key, Holder(None)):
                    self._origins[key.day, key.room] = table.location(index, column)
        return teams

    def _holder(self, table: Table, index: int, column: int) -> Holder:
        """Read a cell of the grid: a team, or a team with its surgeon in brackets."""
        text = " ".join(table.columns[column][index].split())
        for team, surgeon in product(self._known.get("team", ()), self._known.get("surgeon", ())):
            if fold(str(Holder(team, surgeon))) == fold(text):
                return Holder(team, surgeon)
        return Holder(self._name(table, index, column, "team"))

    def _columns(self, table: Table, *needed: str) -> dict[str, int]:
        """Return the columns by header, after checking that those needed are there and that no cell is broken."""
        table.refuse_overlong()
        columns = {header_key(header): column for column, header in enumerate(table.header) if header}
        if absent := [name for name in needed if name not in columns]:
            raise InputError(f'{table.source}: there is no column "{absent[0]}". It needs {", ".join(needed)}.')
        for column in columns.values():
            self.problems += broken_cells(table, column)
        return columns

    def _whole_numbers(self, table: Table, column: int) -> list[int]:
        """Read a column of counts, with 0 for a cell that is blank or wrong."""
        counts = []
        for index, value in enumerate(number_column(table, column).tolist()):
            text = table.columns[column][index]
            is_count = 0 <= value <= MAX_PATIENTS_PER_CYCLE and value.is_integer()
            if not is_count and not is_blank(text):
                self.problems.append(f'{table.location(index, column)}: "{text}" must be a whole number, 0 or more.')
            counts.append(int(value) if is_count else 0)
        return counts

    def _name(self, table: Table, index: int, column: int | None, what: str) -> str | None:
        """Read a room, team, surgeon or category, in the hospital's spelling. A blank cell is None."""
        text = "" if column is None else " ".join(table.columns[column][index].split())
        known = self._known.get(what, [text])
        name = next((name for name in known if fold(name) == fold(text)), None)
        if name is None and not is_blank(text):
            self.problems.append(f'{table.location(index, column)}: unknown {what} "{text}". {hint(text, known)}')
            return text
        return name or None

    def _start(self, table: Table, index: int, column: int | None) -> float:
        """Read a time of day in hours, with 0 for one that is not given."""
        if column is None or is_blank(table.columns[column][index]):
            return 0.0
        try:
            return hour_of(table.columns[column][index])
        except ValueError as error:
            self.problems.append(f"{table.location(index, column)}: it {error}.")
            return 0.0

    def _check_weekday(self, table: Table, index: int, column: int | None, day: int) -> None:
        text = "" if column is None else fold(table.columns[column][index])
        if not fold(WEEKDAYS[weekday_of(day)]).startswith(text):
            self.problems.append(
                f"{table.location(index, column)}: this is {day_in_words(day)}. Change both, or neither."
            )


def _weekday_columns(columns: Mapping[str, int]) -> Iterator[tuple[int, int]]:
    """Yield each weekday that has a column, under its full name or its first three letters, with that column."""
    for weekday, name in enumerate(map(fold, WEEKDAYS)):
        column = columns.get(name, columns.get(name[:3]))
        if column is not None:
            yield weekday, column
