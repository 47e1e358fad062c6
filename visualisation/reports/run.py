"""The report on one strategy."""

from collections.abc import Mapping
from typing import Any

from abm.measuring.results import Results
from planning import Plan
from visualisation.charts.over_time import run_charts
from visualisation.reports import common as c
from visualisation.reports.schedule import schedule_sections
from visualisation.text import tables
from visualisation.text.markup import figure, interval, plural


def run_report(results: Results, plan: Plan, days: Any, settings: Mapping[str, Any]) -> str:
    """`days` is the day table of one replication."""
    hospital = results.hospital
    header = ["Category", *range(1, hospital.cycle_days + 1)]
    slots = [[name, *(count or "" for count in row)] for name, row in plan.slots.items()]
    return c.page(
        f"{hospital.name}: what the plan brings",
        c.run_length(hospital, settings, len(results.runs)),
        c.finding(_finding(results)),
        c.cautions(results.warnings),
        [
            c.section(
                title,
                c.note("Counts are per cycle." + " Those still waiting are counted at the end." * ("Waiting" in title)),
                c.table(*rows, "left-2" * ("and" in title)),
            )
            for title, rows in tables.breakdown_rows(results, detailed=True).items()
        ],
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
        c.section("The first run, day by day", [chart for chart, _ in run_charts(hospital, days)]),
        c.section("All indicators", c.table(*tables.indicator_rows(results, explained=True), "words")),
        schedule_sections(hospital, plan, with_lists=False)
        if hospital.sessions
        else c.section(
            "The plan", c.note("Slots on each day of the cycle; day 1 is a Monday."), c.table(header, slots, "dense")
        ),
        c.inputs(hospital, settings),
    )


def _finding(results: Results) -> list[str]:
    values = {name: figure(value.mean) for name, value in results.indicators.items()}
    wait = results.indicators["waiting_time"]
    doubt = f" (95% interval {interval(wait.low, wait.high)})" if wait.high > wait.low else ""
    sentences = [
        f"In a cycle of {results.hospital.cycle_days} days, {values['operated_electives']} electives and "
        f"{values['operated_emergencies']} emergencies are operated. Electives wait {values['waiting_time']} days "
        f"on average{doubt}, and nine in ten wait no more than {values['waiting_time_p90']}.",
        f"{values['cancelled_on_the_day']}% of booked operations are cancelled on the day, and "
        f"{values['diverted_emergencies']}% of emergencies are sent to another hospital.",
    ]
    if results.hospital.priorities:
        sentences.insert(
            0,
            f"{values['operated_in_time']}% of electives are operated by their due date. At the end, "
            f"{values['waiting_within_standard']}% of those still waiting have waited at most "
            f"{plural(results.hospital.standard_weeks, 'week')}, and {values['waiting_past_52_weeks']} over 52.",
        )
    if results.hospital.sessions:
        sentences.append(
            f"{values['sessions_overrun']}% of sessions end late, and overtime is {values['overtime_hours']} hours a "
            f"cycle. Capped utilisation is {values['session_utilisation']}%."
        )
    rows = results.weekday_table()
    worst = rows.loc[(rows.cancellations + rows.diversions).idxmax()]
    if worst.cancellations + worst.diversions > 0:
        label = results.hospital.resource(worst.resource).label
        share = (worst.cancellations + worst.diversions) / (rows.cancellations + rows.diversions).sum()
        sentences.append(f"The commonest reason to turn a patient away ({share:.0%}) is: {label} on {worst.weekday}.")
    return sentences
