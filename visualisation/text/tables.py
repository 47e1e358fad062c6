"""Results in plain words, as rows of text for the terminal, the dashboard and the reports."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pandas as pd

from abm.measuring.indicators import INDICATORS
from abm.measuring.intervals import Estimate
from abm.measuring.results import Results
from abm.strategy import OPTIONS, Given, Strategy
from abm.studies.grid import PAPER_GRID, spelled
from abm.studies.study import Candidate
from planning import Hospital
from planning.basics.figures import in_digits
from visualisation.text.markup import figure, interval, plural

HEADLINES = (
    *("operated_electives", "operated_emergencies", "cancelled_on_the_day", "diverted_emergencies"),
    *("waiting_time", "waiting_time_median", "waiting_time_p90", "still_waiting"),
    *("patient_dissatisfaction", "hospital_inefficiency"),
)
_STANDARDS = ("operated_in_time", "waiting_within_standard", "waiting_past_52_weeks", "not_rebooked_in_28_days")
_OF_SESSIONS = ("sessions_overrun", "session_utilisation", "overtime_hours", "cancelled_for_time", "emergency_wait")
UNSETTLED = "†"


class Rows(NamedTuple):
    header: list[str]
    rows: list[list[str]]


def headlines(hospital: Hospital) -> list[str]:
    """With priorities, the measures that hospitals are held to stand in place of the paper's two indices."""
    names = [*_STANDARDS, *HEADLINES[:-2]] if hospital.priorities else list(HEADLINES)
    names += ["left_list"] * any(category.leaving_per_week for category in hospital.categories)
    return [name for name in (*names, "lost_on_the_day", *_OF_SESSIONS) if INDICATORS[name].applies(hospital)]


def label_of(indicator: str, hospital: Hospital) -> str:
    return INDICATORS[indicator].label.replace("the standard", plural(hospital.standard_weeks, "week"))


def indicator_rows(results: Results, names: Iterable[str] = (), explained: bool = False) -> Rows:
    rows = []
    for name in names or results.indicators:
        about, value = INDICATORS[name], results.indicators[name]
        symbol = f" ({about.symbol})" if explained and about.symbol else ""
        mark = f" {UNSETTLED}" if results.unsettled and depends_on_lists(name) else ""
        row = [
            label_of(name, results.hospital) + symbol,
            figure(value.mean) + mark,
            interval(value.low, value.high),
            about.unit,
        ]
        rows.append([*row, about.meaning] if explained else row)
    return Rows(["Indicator", "Mean", "95% interval", "Unit", *(["Meaning"] if explained else [])], rows)


def depends_on_lists(indicator: str) -> bool:
    return "waiting" in indicator or indicator in ("elective_dissatisfaction", "patient_dissatisfaction")


def category_rows(results: Results) -> Rows:
    header = [
        "Category",
        "Slots",
        "Operated",
        "Cancelled",
        "Mean wait",
        "Median",
        "9 in 10",
        "Still waiting",
        "Oldest",
    ]
    rows = [
        [
            row.category + ("" if row.settles else f" {UNSETTLED}"),
            in_digits(round(row.slots, 1)),
            *(figure(value, 1) for value in (row.operated, row.cancelled, row.mean_wait)),
            *(figure(value, 0) for value in (row.median_wait, row.p90_wait)),
            *(figure(row.still_waiting, 1), figure(row.oldest, 0)),
        ]
        for row in results.category_table().itertuples()
    ]
    return Rows(header, rows)


def resource_rows(results: Results) -> Rows:
    table = results.resource_table()
    columns = {
        "days_over_capacity": "Days over capacity",
        "cancellations": "Cancelled for it",
        "diversions": "Diverted for it",
    }
    rare = {"blocked_bed_days": "Nights waited for it", "displaced_bed_days": "Nights elsewhere"}
    columns |= {name: label for name, label in rare.items() if table[name].any()}
    rows = [
        [
            resource.label,
            figure(row["mean_use"], 1),
            figure(row["occupancy"], 0) + "%",
            *(figure(row[n], 2) for n in columns),
        ]
        for resource, row in zip(results.hospital.resources, table.to_dict("records"), strict=True)
    ]
    return Rows(["Resource", "Mean use", "Occupancy", *columns.values()], rows)


def session_rows(table: pd.DataFrame) -> Rows:
    header = [
        table.columns[0].capitalize(),
        "Sessions",
        "Cases",
        "Late (%)",
        "Utilisation (%)",
        "Overtime (h)",
        "Cancelled for time",
    ]
    rows = [
        [name, in_digits(sessions, 1), *(figure(value, 1) for value in rest)] for name, sessions, *rest in table.values
    ]
    return Rows(header, rows)


def standard_rows(table: pd.DataFrame, hospital: Hospital) -> Rows:
    keys = [name for name in ("team", "priority") if name in table]
    header = [
        "Operated",
        "Mean wait",
        "In time (%)",
        "Still waiting",
        "Overdue",
        f"Within {plural(hospital.standard_weeks, 'week')} (%)",
    ]
    header += ["Past 52 weeks", "Not rebooked in 28 days"]
    digits = (1, 1, 1, 0, 0, 1, 0, 1)
    rows = [[*row[: len(keys)], *map(figure, row[len(keys) :], digits)] for row in table.values]
    return Rows([*map(str.capitalize, keys), *header], rows)


def breakdown_rows(results: Results, detailed: bool) -> dict[str, Rows]:
    """By title. Counts are per cycle, except of those who still wait."""
    hospital, found, tables = results.hospital, {}, results.breakdowns()
    if hospital.priorities:
        found["Waiting by priority"] = standard_rows(tables["priorities"], hospital)
        if len(hospital.team_names) > 1:
            found["Waiting by team"] = standard_rows(results.standard_table("team"), hospital)
            if detailed:
                found["Waiting by team and priority"] = standard_rows(tables["standards"], hospital)
    if hospital.sessions:
        found |= {f"Sessions by {name}": session_rows(tables[f"{name}s"]) for name in ("team", "room")}
    return found


def marked_name(strategy: Candidate) -> str:
    return strategy.name + ("" if strategy.settles else f" {UNSETTLED}")


def with_margin(value: Estimate, signed: bool = False) -> str:
    """Such as "12.3 ± 0.4"."""
    text = ("+" if signed and value.mean > 0 else "") + figure(value.mean)
    digits = len(text.partition(".")[2])
    return text if math.isnan(value.high) else f"{text}\u00a0±\u00a0{figure(value.margin, digits)}"


STRATEGY_COLUMNS = {
    "patient_dissatisfaction": "Patient dissatisfaction",
    "hospital_inefficiency": "Hospital inefficiency",
    "waiting_time": "Mean wait (days)",
    "cancelled_on_the_day": "Cancelled (%)",
    "diverted_emergencies": "Diverted (%)",
}


def strategy_columns(hospital: Hospital) -> dict[str, str]:
    columns = dict(STRATEGY_COLUMNS)
    if hospital.priorities:
        within = f"Waiting within {plural(hospital.standard_weeks, 'week')} (%)"
        columns = {"operated_in_time": "In time (%)", "waiting_within_standard": within} | dict(
            list(columns.items())[2:]
        )
    return columns | {"sessions_overrun": "Late sessions (%)"} if hospital.sessions else columns


def strategy_rows(strategies: Sequence[Candidate]) -> Rows:
    columns = strategy_columns(strategies[0].results.hospital) if strategies else STRATEGY_COLUMNS
    rows = [[marked_name(s), *(with_margin(s.results.indicators[name]) for name in columns)] for s in strategies]
    return Rows(["Strategy", *columns.values()], rows)


def settings_in_words(strategy: Strategy, given: Given, plan: object = None) -> str:
    """The plan, the paper's other three options, and whatever else differs from the paper's baseline."""
    chosen = strategy.keywords() | dict(given)
    shown = {n: value for n, value in chosen.items() if n in PAPER_GRID or value != OPTIONS[n].default}
    words = [f"{name.replace('_', ' ')} {spelled(value)}" for name, value in shown.items()]
    return ", ".join([f"Plan {plan}" if plan else words[0].capitalize(), *words[1:]])
