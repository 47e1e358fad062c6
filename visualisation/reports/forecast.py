"""The report on a forecast, and next week's lists as a workbook."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
from markupsafe import Markup

from abm.studies.forecast.forecasting import Forecast
from abm.studies.forecast.tables import ALL_LISTS
from planning.basics.figures import in_digits
from planning.files.plan_file import plan_bytes
from planning.hospital.description import shown_lists
from planning.writing.output import Content, csv_files
from planning.writing.workbook import workbook_bytes
from visualisation.charts.axes import LIMIT, MUTED
from visualisation.charts.over_time import Line, dated_chart
from visualisation.reports import common as c
from visualisation.text import forecast as words
from visualisation.text.markup import figure, plural, tag
from visualisation.text.tables import standard_rows

_MOST_PATIENTS = 500
_MOST_WEEKS_OF_RISK = 13
_LABELS = ("date", "room", "team", "surgeon", "patient", "category")  # these lead a table, and are set flush left
_HEADERS = {
    "date": "Date",
    "room": "Room",
    "team": "Team",
    "surgeon": "Surgeon",
    "expected_start": "Expected start",
    "start": "Start",
    "end": "End",
    "cases": "Cases",
    "expected_end": "Expected end",
    "patient": "Patient",
    "category": "Category",
    "priority": "Priority",
    "due_date": "Due",
    "operation_hours": "Hours",
    "days_waited": "Days waited",
    "likely_date": "Likely",
    "early_date": "Early",
    "late_date": "Late",
    "chance_late": "Chance of being late",
    "chance_operated": "Operated in this forecast",
    "chance_cancelled": "Chance of cancellation",
    "chance_running_over": "Chance that the session runs over",
}


def forecast_files(found: Forecast) -> dict[str, Content]:
    tables = found.all_tables()
    if found.unchanged:
        tables |= {f"unchanged/{name}": table for name, table in found.unchanged.all_tables().items()}
    return {
        **csv_files(tables),
        "plan.csv": plan_bytes(found.plan),
        "report.html": forecast_report(found),
        "operating_lists.xlsx": lists_workbook(found),
    }


def lists_workbook(found: Forecast) -> bytes:
    about = [f"Proposed operating lists for the week from {found.census.date}", *re.split(r"(?<=\.) ", words.PROPOSAL)]
    sheets = {"A proposal": [[line] for line in about]}
    if found.hospital.day_shift.has_clock:
        sheets["Proposed sessions"] = _as_sheet(found.sessions)
    sheets["Proposed lists"] = _as_sheet(found.operating_list)
    return workbook_bytes(sheets)


def _as_sheet(table: pd.DataFrame) -> list[list[Any]]:
    shown = pd.DataFrame(index=table.index)
    for name in filter(table.__contains__, _HEADERS):
        if name.startswith("chance"):
            shown[f"{_HEADERS[name]} (%)"] = (100 * table[name]).round()
        else:
            shown[_HEADERS[name]] = table[name]
    cells = shown.round(2).astype(object).where(shown.notna(), None)
    return [list(shown), *cells.to_numpy().tolist()]


def forecast_report(found: Forecast) -> str:
    census, known = found.census, []
    if not census.usual_list:
        known.append(f"{len(census.waiting):,} waiting")
    if not census.usual_beds:
        known.append(f"{len(census.inpatients):,} in a bed")
    runs = plural(found.settings["replications"], "simulated run")
    about = f"From {' and '.join(known) or 'the usual patients'} on {census.date}; {runs}."
    if census.waiting:
        about += " This report names patients."
    title = f"{found.hospital.name}: the next {plural(len(found.weeks), 'week')}"
    return c.page(title, about, forecast_sections(found), c.inputs(found.hospital, found.settings))


def forecast_sections(found: Forecast) -> list[Any]:
    sections: list[Any] = [c.finding(words.forecast_finding(found)), c.cautions(found.warnings)]
    if goal := found.goal:
        tables = c.table(*words.goal_rows(goal)), c.table(*words.goal_bed_rows(goal))
        sections.append(c.section(f"The goal: {goal.standard}", c.finding(words.goal_finding(goal)), tables))
    if found.unchanged:
        sections.append(c.section("The what-if beside the unchanged forecast", c.table(*words.what_if_rows(found))))
    sections.append(c.section("Day by day", _charts(found), _risks(found)))
    sections.append(c.section("Week by week", c.table(*words.week_rows(found))))
    if found.census.usual_list:
        return sections
    proposed = found.sessions if found.hospital.day_shift.has_clock else found.operating_list
    dates = c.note(f"Eight runs in ten lie between Early and Late. At most {_MOST_PATIENTS} patients are shown.")
    return [
        *sections,
        c.section("Waiting", _standards(found) if found.hospital.priorities else _list_lengths(found)),
        c.section("Proposed lists for the first week", c.note(words.PROPOSAL), _as_table(proposed)),
        c.section("Each patient's likely date", dates, _as_table(found.patients.drop(columns="chance_cancelled"))),
    ]


def _charts(found: Forecast) -> Markup:
    charts = []
    for ward in found.hospital.wards:
        title = found.hospital.resource(ward.name).label
        charts.append(_chart(title, found, partial(_beds_in, ward.name), with_capacity=not ward.guessed))
    if found.theatre["mean"].any():
        charts.append(_chart("Theatre hours", found, lambda one: one.theatre))
    if not found.census.usual_list:
        charts.append(_chart("Patients without a date", found, lambda one: one.lists[one.lists.category == ALL_LISTS]))
    return tag("div", charts, class_="pair")


def _beds_in(ward: str, found: Forecast) -> pd.DataFrame:
    return found.beds[found.beds.ward == ward]


def _chart(
    title: str, found: Forecast, days_of: Callable[[Forecast], pd.DataFrame], with_capacity: bool = False
) -> Markup:
    days = days_of(found)
    lines = [Line("mean", list(days["mean"]))]
    if with_capacity:
        lines.append(Line("capacity", list(days.capacity), LIMIT, "limit"))
    if found.unchanged:
        lines.append(Line("unchanged", list(days_of(found.unchanged)["mean"]), MUTED))
    bands = [("9 in 10", list(days.p5), list(days.p95)), ("half", list(days.p25), list(days.p75))]
    return dated_chart(title, list(days.date), lines, (480, 210), bands)


def _risks(found: Forecast) -> Markup | None:
    """Return each week's highest daily chances, for the wards whose beds are known."""
    weeks = found.weeks.week_from[:_MOST_WEEKS_OF_RISK]
    rows = []
    for ward in found.hospital.wards:
        if ward.guessed:
            continue
        for column, text in (("chance_full", "full"), ("chance_over_capacity", "over capacity")):
            highest = _beds_in(ward.name, found)[column].to_numpy().reshape(-1, 7).max(axis=1)
            rows.append([f"{ward.name}, {text}", *(f"{chance:.0%}" for chance in highest[: len(weeks)])])
    header = ["Highest daily chance in the week from", *(f"{when.day} {when:%b}" for when in weeks)]
    return c.table(header, rows, "dense") if rows else None


def _standards(found: Forecast) -> list[Markup]:
    parts = [
        c.note("Those operated are of the whole forecast, and those still waiting of its last day."),
        c.table(*standard_rows(found.priorities, found.hospital)),
    ]
    if len(found.hospital.team_names) > 1:
        parts.append(c.table(*standard_rows(found.standards, found.hospital), "dense left-2"))
    return parts


def _list_lengths(found: Forecast) -> Markup:
    means = found.lists.groupby("category")["mean"]
    first, last = means.first(), means.last()
    rows = [
        [name, figure(first[categories].sum(), 0), figure(last[categories].sum(), 0)]
        for name, categories in shown_lists(found.hospital).items()
    ]
    return c.table(["Without a date", "After the first day", "At the end"], rows)


def _as_table(table: pd.DataFrame) -> Markup:
    names = [name for name in _HEADERS if name in table]
    rows = [list(map(_cell, names, row)) for row in table[names].head(_MOST_PATIENTS).to_numpy().tolist()]
    labels = [name for name in names if name in _LABELS]
    return c.table([_HEADERS[name] for name in names], rows, f"dense left-{len(labels)}")


def _cell(column: str, value: Any) -> str:
    if column.endswith("date"):
        return words.day_or_later(value)
    if pd.isna(value):
        return "–"
    if column.startswith("chance"):
        return f"{value:.0%}"
    return in_digits(value, 2) if column == "operation_hours" else str(value)
