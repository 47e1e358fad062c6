"""A plan as a table: a `category` column, then one column for each day of the cycle. Sessions have their own form."""

import re
import warnings
from typing import NamedTuple

from planning.basics.arrays import Floats
from planning.basics.errors import InputError, InputWarning
from planning.basics.names import fold, header_key
from planning.files.schedule_file import (
    GRID,
    GRID_HEADERS,
    LIST_HEADERS,
    LISTS,
    is_schedule,
    read_schedule,
    schedule_bytes,
)
from planning.hospital.description import Hospital
from planning.planner.plan import Plan
from planning.tables.broken import is_broken, why_broken
from planning.tables.cells import is_blank
from planning.tables.numbers import number_column
from planning.tables.sheets import is_workbook, workbook_sheets
from planning.tables.sources import Source, as_upload
from planning.tables.table import Reading, Table, read_table, sheet_table
from planning.writing.output import csv_bytes
from planning.writing.workbook import workbook_bytes


class _PlanRows(NamedTuple):
    """What the rows of a plan's table hold."""

    slots: dict[str, list[int]]
    origins: dict[str, str]  # for each category, its row in words
    problems: list[str]


def plan_bytes(plan: Plan, workbook: bool = False) -> bytes:
    """Return a plan as a CSV file or as a workbook."""
    if plan.sessions:
        return schedule_bytes(plan.sessions, workbook)
    days = max(map(len, plan.slots.values()), default=0)
    header = ["category", *range(1, days + 1)]
    rows = [[name, *row] for name, row in plan.slots.items()]
    return workbook_bytes({"Plan": [header, *rows]}) if workbook else csv_bytes(header, rows)


def read_plan(path: Source, hospital: Hospital | None, encoding: str | None = None, sheet: str | None = None) -> Plan:
    """Read a plan, and check it against the hospital if there is one. An empty cell is no slot."""
    file = as_upload(path)
    sheets = {}
    if is_workbook(file.content):
        sheets = {fold(found.name): found for found in workbook_sheets(file.content, file.name)}
    if fold(GRID) in sheets and fold(LISTS) in sheets and not sheet:
        lists = sheet_table(sheets[fold(LISTS)], LIST_HEADERS, file.name)
        if lists and is_schedule(lists):
            return read_schedule(lists, sheet_table(sheets[fold(GRID)], GRID_HEADERS, file.name), hospital)
    table = read_table(file, LIST_HEADERS, Reading(encoding=encoding, sheet=sheet))
    return read_schedule(table, None, hospital) if is_schedule(table) else _read_days(table, hospital)


def _read_days(table: Table, hospital: Hospital | None) -> Plan:
    """Read a plan that has a column for each day. All its problems are reported together."""
    slots, origins, problems = _read_rows(table, hospital)
    if not slots:
        raise InputError(f"{table.source}: it has no rows under the headers. Give one for each category.")
    plan = Plan(slots)
    if hospital:
        problems += [f"{origins.get(name, table.source)}: {cause}" for name, cause in plan.problems(hospital)]
    if problems:
        raise InputError(*problems)
    if hospital is None:
        return plan
    for category in hospital.categories:
        if category.name not in slots and category.electives_per_cycle:
            note = f'{table.source}: "{category.name}" has no row, so it gets no slots.'
            warnings.warn(note, InputWarning, stacklevel=4)
    return Plan.of(hospital, plan.counts(hospital)).laid_out(hospital)


def _read_rows(table: Table, hospital: Hospital | None) -> _PlanRows:
    """Read each category's row, under the hospital's spelling of its name. A row of totals is skipped."""
    table.refuse_overlong()
    name_column, day_columns = _columns(table, hospital.cycle_days if hospital else None)
    numbers = {column: number_column(table, column) for column in day_columns}
    known = {fold(category.name): category.name for category in hospital.categories} if hospital else {}
    rows = _PlanRows(slots={}, origins={}, problems=[])
    for index, text in enumerate(table.columns[name_column]):
        if fold(text) not in known and header_key(text) in ("total", "totals", "sum"):
            continue
        name = known.get(fold(text), text)
        if name in rows.slots:
            rows.problems.append(f'{table.location(index)}: "{name}" already has a row. Keep one.')
        rows.origins[name] = table.location(index)
        rows.slots[name] = _read_counts(table, index, numbers, rows.problems)
    return rows


def _read_counts(table: Table, index: int, numbers: dict[int, Floats], problems: list[str]) -> list[int]:
    """Return one row's slots by day. A cell that is not a count is 0, and adds to `problems` unless it is blank."""
    counts = []
    for column, values in numbers.items():
        cell, value = table.columns[column][index], values[index]
        is_count = value >= 0 and value.is_integer()
        if is_broken(cell):
            problems.append(f"{table.location(index, column)}: {why_broken(cell)}")
        elif not is_count and not is_blank(cell):
            problems.append(f'{table.location(index, column)}: "{cell}" must be a whole number, 0 or more.')
        counts.append(int(value) if is_count else 0)
    return counts


def _columns(table: Table, cycle_days: int | None) -> tuple[int, list[int]]:
    """Return the column of the categories, and those of the days in order."""
    keys = [header_key(header) for header in table.header]
    layout = f'A plan has a "category" column, then columns 1 to {cycle_days or "the end of the cycle"}.'
    if "category" not in keys:
        raise InputError(f'{table.source}: there is no "category" column. {layout}')
    columns: dict[int, int] = {}
    repeated = []
    for column, header in enumerate(table.header):
        if match := re.fullmatch(r"(?:day ?)?(\d{1,6})(?:[.,]0+)?", fold(header)):
            day = int(match[1])
            if day in columns:
                repeated.append(day)
            columns[day] = column
    days = range(1, (cycle_days or max(len(columns) + len(repeated), 1)) + 1)
    if missing := set(days) - set(columns):
        raise InputError(f"{table.source}: day {min(missing)} has no column. {layout}")
    if extra := (set(columns) - set(days)) | set(repeated):
        raise InputError(f"{table.source}: it has a column too many, for day {min(extra)}. {layout}")
    return keys.index("category"), [columns[day] for day in days]
