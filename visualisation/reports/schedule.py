"""The schedule as a page for the wall: a sheet for each week, with rooms by days."""

from collections.abc import Callable
from functools import partial
from typing import Any

from markupsafe import Markup

from abm.studies.comparison import Comparison
from planning import Hospital, Plan
from planning.hospital.fields import WEEKDAYS
from planning.planner.layout import PlannedSession
from visualisation.charts.summaries import before_and_after
from visualisation.reports import common as c
from visualisation.text.comparison import comparison_finding, comparison_rows
from visualisation.text.markup import colour, html_table, plural, tag
from visualisation.text.schedule import Held, Week, alike, holder, missing_rows, swap_rows, times, weeks_of


def team_style(hospital: Hospital, team: str | None) -> str | None:
    return f"--c:{colour(hospital.team_names.index(team))}" if team else None


def week_grid(week: Week, cell: Callable[[Held], Any], class_: str = "") -> Markup:
    """Return a week as a table of rooms by days, in which `cell` draws each session."""
    rows = []
    for room, days in week.rooms.items():
        rows.append([room, *(list(map(cell, sessions)) for sessions in days)])
    return html_table(["", *(WEEKDAYS[day] for day in week.weekdays)], rows, f"schedule {class_}")


def with_times(hospital: Hospital, session: Held, *more: Any) -> Markup:
    style = team_style(hospital, session.team)
    return tag("div", tag("b", holder(session)), " ", tag("span", times(session)), more, style=style)


def with_list(hospital: Hospital, session: Held) -> Markup:
    slots = session.slots if isinstance(session, PlannedSession) else {}
    cases = (f"{count}\u00a0×\u00a0{name.removeprefix(f'{session.team} ')}" for name, count in slots.items())
    return with_times(hospital, session, [tag("p", case) for case in cases])


def schedule_sections(hospital: Hospital, plan: Plan, with_lists: bool) -> list[Markup]:
    """Return one grid for all weeks if they are alike. Otherwise, or `with_lists`, each week has its own with slots."""
    plain, listed = partial(with_times, hospital), partial(with_list, hospital)
    weeks = weeks_of(hospital, plan)
    sections = [c.section("Every week", week_grid(weeks[0], plain))] if len(weeks) > 1 and alike(weeks) else []
    if with_lists or not sections:
        sections += [c.section(f"Week {week.number}", week_grid(week, listed, "lists")) for week in weeks]
    return sections


def schedule_page(hospital: Hospital, plan: Plan) -> str:
    held = [session for session in plan.sessions if session.team]
    slots = sum(map(sum, plan.slots.values()))
    sections = schedule_sections(hospital, plan, with_lists=True)
    if any(block.emergency for block in hospital.blocks):
        sections.append(c.note("Only the weekdays with elective sessions are shown."))
    if plan.swaps:
        sections.append(c.section("What changes, in order of gain", c.table(*swap_rows(plan))))
    if plan.missing:
        sections.append(c.section("Demand that does not fit", c.table(*missing_rows(plan))))
    subtitle = f"{plural(len(held), 'session')} and {plural(slots, 'slot')} in a cycle of {hospital.cycle_days} days."
    return c.page(f"{hospital.name}: the theatre schedule", subtitle, sections, class_="wall")


def gain_sections(gain: Comparison) -> list[Markup]:
    """Return the finding on a new plan against the current one, and then the details."""
    details = c.note("A year under each, ten times, on the same patients."), c.table(*comparison_rows(gain))
    return [c.finding([comparison_finding(gain)]), c.section("Before and after", details, before_and_after(gain))]
