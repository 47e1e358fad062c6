"""Results in plain words, as rows of text for the terminal, the dashboard and the reports."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from abm.measuring.indicators import INDICATORS, described
from abm.measuring.intervals import Estimate
from abm.measuring.results import Results
from abm.strategy import OPTIONS, Given, Strategy
from abm.studies.grid import PAPER_GRID, spelled
from abm.studies.study import INDICES, Candidate
from planning import Hospital
from planning.basics.figures import in_digits
from visualisation.text.markup import figure, interval, plural

UNSETTLED = "†"

# The headline indicators, in groups
_OF_STANDARDS = ("operated_in_time", "waiting_within_standard", "waiting_past_52_weeks", "not_rebooked_in_28_days")
_OF_PATIENTS = ("operated_electives", "operated_emergencies", "cancelled_on_the_day", "diverted_emergencies")
_OF_WAITS = ("waiting_time", "waiting_time_median", "waiting_time_p90", "still_waiting")
_OF_CAUSES = ("cancelled_for_beds", "cancelled_for_time", "cancelled_for_other_reasons", "lost_on_the_day")
_OF_SESSIONS = ("sessions_held", "sessions_dropped", "sessions_overrun", "session_utilisation", "overtime_hours")


class Rows(NamedTuple):
    header: list[str]
    rows: list[list[str]]


class FigureColumn(NamedTuple):
    """One column of figures: its heading, its name in the table of results, and how many decimals it shows."""

    heading: str
    source: str
    digits: int
    unit: str = ""

    def cell(self, row: Mapping[str, Any]) -> str:
        return figure(row[self.source], self.digits) + self.unit


_CATEGORY_COLUMNS = (
    FigureColumn("Operated", "operated", 1),
    FigureColumn("Cancelled", "cancelled", 1),
    FigureColumn("Mean wait", "mean_wait", 1),
    FigureColumn("Median", "median_wait", 0),
    FigureColumn("9 in 10", "p90_wait", 0),
    FigureColumn("Still waiting", "still_waiting", 1),
    FigureColumn("Oldest", "oldest", 0),
)
_RESOURCE_COLUMNS = (
    FigureColumn("Mean use", "mean_use", 1),
    FigureColumn("Occupancy", "occupancy", 0, "%"),
    FigureColumn("Days over capacity", "days_over_capacity", 2),
    FigureColumn("Cancelled for it", "cancellations", 2),
    FigureColumn("Diverted for it", "diversions", 2),
)
_RARE_RESOURCE_COLUMNS = (
    FigureColumn("Nights waited for it", "blocked_bed_days", 2),
    FigureColumn("Nights elsewhere", "displaced_bed_days", 2),
)
_SESSION_COLUMNS = (
    FigureColumn("Cases", "cases", 1),
    FigureColumn("Late (%)", "sessions_overrun", 1),
    FigureColumn("Utilisation (%)", "session_utilisation", 1),
    FigureColumn("Overtime (h)", "overtime_hours", 1),
    FigureColumn("Cancelled for time", "cancelled_for_time", 1),
)


def headlines(hospital: Hospital) -> list[str]:
    """Name the indicators to lead with. With priorities, the standards stand in place of the paper's two indices."""
    if hospital.priorities:
        names = [*_OF_STANDARDS, *_OF_PATIENTS, *_OF_WAITS]
    else:
        names = [*_OF_PATIENTS, *_OF_WAITS, *INDICES]
    if any(category.leaving_per_week for category in hospital.categories):
        names.append("left_list")
    names += [*_OF_CAUSES, *_OF_SESSIONS, "emergency_wait", "bed_days_elsewhere"]
    return [name for name in names if INDICATORS[name].applies(hospital)]


def standard_in_words(hospital: Hospital) -> str:
    return plural(hospital.standard_weeks, "week")


def label_of(indicator: str, hospital: Hospital) -> str:
    return described(indicator).label.replace("the standard", standard_in_words(hospital))


def marked(text: str, unsettled: object) -> str:
    """Add the mark of a waiting list that does not settle, if that is so."""
    return f"{text} {UNSETTLED}" if unsettled else text


def marked_name(strategy: Candidate) -> str:
    return marked(strategy.name, not strategy.settles)


def depends_on_lists(indicator: str) -> bool:
    return "waiting" in indicator or indicator in ("elective_dissatisfaction", "patient_dissatisfaction")


def with_margin(value: Estimate, signed: bool = False) -> str:
    """Write an estimate as "12.3 ± 0.4", or as its mean alone if it has no interval."""
    mean = figure(value.mean)
    if signed and value.mean > 0:
        mean = f"+{mean}"
    if math.isnan(value.high):
        return mean
    digits = len(mean.partition(".")[2])
    return f"{mean}\u00a0±\u00a0{figure(value.margin, digits)}"


def indicator_rows(results: Results, names: Iterable[str] = (), explained: bool = False) -> Rows:
    """Return a row for each of `names`, or for every indicator. `explained` adds symbols and meanings."""
    header = ["Indicator", "Mean", "95% interval", "Unit"]
    rows = []
    for name in names or results.indicators:
        about, value = described(name), results.indicators[name]
        label = label_of(name, results.hospital)
        if explained and about.symbol:
            label += f" ({about.symbol})"
        mean = marked(figure(value.mean), results.unsettled and depends_on_lists(name))
        row = [label, mean, interval(value.low, value.high), about.unit]
        rows.append([*row, about.meaning] if explained else row)
    return Rows([*header, "Meaning"] if explained else header, rows)


def category_rows(results: Results) -> Rows:
    rows = []
    for row in results.category_table().to_dict("records"):
        name = marked(row["category"], not row["settles"])
        rows.append([name, in_digits(round(row["slots"], 1)), *_cells(row, _CATEGORY_COLUMNS)])
    return Rows(["Category", "Slots", *_headings(_CATEGORY_COLUMNS)], rows)


def resource_rows(results: Results) -> Rows:
    table = results.resource_table()
    occurring = [column for column in _RARE_RESOURCE_COLUMNS if table[column.source].any()]
    columns = [*_RESOURCE_COLUMNS, *occurring]
    rows = [
        [resource.label, *_cells(row, columns)]
        for resource, row in zip(results.hospital.resources, table.to_dict("records"), strict=True)
    ]
    return Rows(["Resource", *_headings(columns)], rows)


def session_rows(table: pd.DataFrame) -> Rows:
    """Return the rows of a table of sessions, whose first column is the team or the room."""
    by = table.columns[0]
    rows = [
        [row[by], in_digits(row["sessions"], 1), *_cells(row, _SESSION_COLUMNS)] for row in table.to_dict("records")
    ]
    return Rows([by.capitalize(), "Sessions", *_headings(_SESSION_COLUMNS)], rows)


def standard_rows(table: pd.DataFrame, hospital: Hospital) -> Rows:
    """Return the rows of a table of waiting against the standards, which is by team, by priority or by both."""
    keys = [name for name in ("team", "priority") if name in table]
    columns = (
        FigureColumn("Operated", "operated", 1),
        FigureColumn("Mean wait", "mean_wait", 1),
        FigureColumn("In time (%)", "in_time", 1),
        FigureColumn("Still waiting", "still_waiting", 0),
        FigureColumn("Overdue", "overdue", 0),
        FigureColumn(f"Within {standard_in_words(hospital)} (%)", "within_standard", 1),
        FigureColumn("Past 52 weeks", "past_52_weeks", 0),
        FigureColumn("Not rebooked in 28 days", "not_rebooked_in_28_days", 1),
    )
    rows = []
    for row in table.to_dict("records"):
        rows.append([*(row[key] for key in keys), *_cells(row, columns)])
    return Rows([*map(str.capitalize, keys), *_headings(columns)], rows)


def _headings(columns: Sequence[FigureColumn]) -> list[str]:
    return [column.heading for column in columns]


def _cells(row: Mapping[str, Any], columns: Sequence[FigureColumn]) -> list[str]:
    return [column.cell(row) for column in columns]


def breakdown_rows(results: Results, detailed: bool) -> dict[str, Rows]:
    """Return the breakdowns that this hospital has, by title. Counts are per cycle, except of those who still wait."""
    hospital, tables = results.hospital, results.breakdowns()
    found = {}
    if "priorities" in tables:
        found["Waiting by priority"] = standard_rows(tables["priorities"], hospital)
        if len(hospital.team_names) > 1:
            found["Waiting by team"] = standard_rows(results.standard_table("team"), hospital)
            if detailed:
                found["Waiting by team and priority"] = standard_rows(tables["standards"], hospital)
    if "rooms" in tables:
        found["Sessions by team"] = session_rows(tables["teams"])
        found["Sessions by room"] = session_rows(tables["rooms"])
    return found


def strategy_rows(strategies: Sequence[Candidate]) -> Rows:
    """Return a row for each strategy, with the means and margins of its main indicators."""
    columns = _strategy_columns(strategies[0].results.hospital if strategies else None)
    rows = []
    for strategy in strategies:
        cells = [with_margin(strategy.results.indicators[name]) for name in columns]
        rows.append([marked_name(strategy), *cells])
    return Rows(["Strategy", *columns.values()], rows)


def _strategy_columns(hospital: Hospital | None) -> dict[str, str]:
    """Return the heading of each indicator by which strategies are compared."""
    if hospital and hospital.priorities:
        within = f"Waiting within {standard_in_words(hospital)} (%)"
        columns = {"operated_in_time": "In time (%)", "waiting_within_standard": within}
    else:
        columns = {name: INDICATORS[name].label for name in INDICES}
    columns["waiting_time"] = "Mean wait (days)"
    columns["cancelled_on_the_day"] = "Cancelled (%)"
    columns["diverted_emergencies"] = "Diverted (%)"
    if hospital and INDICATORS["sessions_overrun"].applies(hospital):
        columns["sessions_overrun"] = "Late sessions (%)"
    return columns


def settings_in_words(strategy: Strategy, given: Given, plan: object = None) -> str:
    """Name the plan, the paper's other three options, and whatever else differs from the paper's baseline."""
    words = []
    for name, value in (strategy.keywords() | dict(given)).items():
        if name in PAPER_GRID or value != OPTIONS[name].default:
            words.append(f"{name.replace('_', ' ')} {spelled(value)}")
    overplanning, *others = words
    return ", ".join([f"Plan {plan}" if plan else overplanning.capitalize(), *others])
