"""The report on one strategy."""

from collections.abc import Mapping
from typing import Any

from markupsafe import Markup

from abm.measuring.results import Results
from abm.studies.comparison import Comparison
from planning import Hospital, Plan
from visualisation.charts.over_time import run_charts
from visualisation.reports import common as c
from visualisation.reports.schedule import schedule_sections
from visualisation.text import tables
from visualisation.text.comparison import comparison_rows, difference
from visualisation.text.markup import figure, interval


def run_report(
    results: Results, plan: Plan, days: Any, settings: Mapping[str, Any], against: Comparison | None = None
) -> str:
    """Return the report as a page. `days` is the day table of one replication."""
    hospital = results.hospital
    breakdowns = tables.breakdown_rows(results, detailed=True)
    by_team_and_priority = [_breakdown(title, rows) for title, rows in breakdowns.items()]
    return c.page(
        f"{hospital.name}: what the plan brings",
        c.run_length(hospital, settings, len(results.runs)),
        c.finding(_finding(results)),
        c.cautions(results.warnings),
        _difference(against) if against else None,
        by_team_and_priority,
        c.section(
            "Patients",
            c.note("Counts are per cycle and waits are in days."),
            c.table(*tables.category_rows(results)),
            c.note(c.UNSETTLED_NOTE) if results.unsettled else None,
        ),
        c.section(
            "Beds and hours",
            c.note("Days and patients are per cycle."),
            c.table(*tables.resource_rows(results)),
            c.weekday_charts(results),
        ),
        c.section("The first run, day by day", [chart.svg for chart in run_charts(hospital, days)]),
        c.section("All indicators", c.table(*tables.indicator_rows(results, explained=True), "words")),
        _plan(hospital, plan),
        c.inputs(hospital, settings),
    )


def _difference(found: Comparison) -> Markup:
    return c.section(f"Against {found.before.name}", c.finding([difference(found)]), c.table(*comparison_rows(found)))


def _breakdown(title: str, rows: tables.Rows) -> Markup:
    about = "Counts are per cycle."
    if "Still waiting" in rows.header:
        about += " Those still waiting are counted at the end."
    two_keys = rows.header[:2] == ["Team", "Priority"]
    return c.section(title, c.note(about), c.table(*rows, "left-2" if two_keys else ""))


def _plan(hospital: Hospital, plan: Plan) -> list[Markup]:
    if hospital.sessions:
        return schedule_sections(hospital, plan, with_lists=False)
    header = ["Category", *range(1, hospital.cycle_days + 1)]
    rows = []
    for name, slots in plan.slots.items():
        rows.append([name, *(count or "" for count in slots)])
    about = c.note("Slots on each day of the cycle; day 1 is a Monday.")
    return [c.section("The plan", about, c.table(header, rows, "dense"))]


def _finding(results: Results) -> list[str]:
    """Say how the hospital does against its standards, for its patients and in its sessions, as far as it has them."""
    hospital = results.hospital
    values = {name: figure(value.mean) for name, value in results.indicators.items()}
    sentences = []
    if "operated_in_time" in values:
        sentences.append(
            f"{values['operated_in_time']}% of electives are operated by their due date. At the end, "
            f"{values['waiting_within_standard']}% of those still waiting have waited at most "
            f"{tables.standard_in_words(hospital)}, and {values['waiting_past_52_weeks']} over 52."
        )
    wait = results.indicators["waiting_time"]
    doubt = f" (95% interval {interval(wait.low, wait.high)})" if wait.high > wait.low else ""
    sentences += [
        f"In a cycle of {hospital.cycle_days} days, {values['operated_electives']} electives and "
        f"{values['operated_emergencies']} emergencies are operated. Electives wait {values['waiting_time']} days "
        f"on average{doubt}, and nine in ten wait no more than {values['waiting_time_p90']}.",
        f"{values['cancelled_on_the_day']}% of booked operations are cancelled on the day, and "
        f"{values['diverted_emergencies']}% of emergencies are sent to another hospital.",
    ]
    if "sessions_overrun" in values:
        sentences.append(
            f"{values['sessions_overrun']}% of sessions end late, and overtime is {values['overtime_hours']} hours a "
            f"cycle. Capped utilisation is {values['session_utilisation']}%."
        )
    return sentences + _commonest_refusal(results)


def _commonest_refusal(results: Results) -> list[str]:
    """Return a sentence on the resource and weekday that turn most patients away, or none if nobody is."""
    rows = results.weekday_table()
    refusals = rows.cancellations + rows.diversions
    if not refusals.max() > 0:
        return []
    worst = rows.loc[refusals.idxmax()]
    share = refusals.max() / refusals.sum()
    label = results.hospital.resource(worst.resource).label
    return [f"The commonest reason to turn a patient away ({share:.0%}) is: {label} on {worst.weekday}."]
