"""The schedule as a page for the wall: a sheet for each week, with rooms by days."""

from collections.abc import Callable
from functools import partial
from typing import Any

from markupsafe import Markup

from abm.studies.comparison import Comparison
from planning import Hospital, Plan
from planning.hospital.fields import WEEKDAYS
from planning.planner.layout import PlannedSession
from planning.planner.sessions.list_limits import list_limits
from visualisation.charts.summaries import before_and_after
from visualisation.reports import common as c
from visualisation.text.comparison import comparison_finding, comparison_rows
from visualisation.text.markup import colour, html_table, plural, tag
from visualisation.text.schedule import (
    Held,
    Week,
    alike,
    kinds_of_week,
    missing_rows,
    mix_finding,
    new_rule_rows,
    offered_mix,
    schedule_finding,
    swap_rows,
    team_of,
    times,
    weeks_of,
)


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
    surgeon = [" ", tag("i", session.surgeon)] if session.surgeon else None
    return tag("div", tag("b", team_of(session)), surgeon, " ", tag("span", times(session)), more, style=style)


def with_list(hospital: Hospital, session: Held) -> Markup:
    slots = session.slots if isinstance(session, PlannedSession) else {}
    cases = (f"{count}\u00a0×\u00a0{name.removeprefix(f'{session.team} ')}" for name, count in slots.items())
    return with_times(hospital, session, [tag("p", case) for case in cases])


def schedule_sections(hospital: Hospital, plan: Plan, with_lists: bool) -> list[Markup]:
    """Return a grid for each kind of week. `with_lists` adds each list's rule, or each week's slots."""
    weeks = weeks_of(hospital, plan)
    if _has_fitted_categories(hospital):
        cell = _with_rules(hospital, plan) if with_lists else partial(with_times, hospital)
        return [c.section(title, week_grid(own[0], cell)) for title, own in kinds_of_week(weeks).items()]
    plain, listed = partial(with_times, hospital), partial(with_list, hospital)
    sections = [c.section("Every week", week_grid(weeks[0], plain))] if len(weeks) > 1 and alike(weeks) else []
    if with_lists or not sections:
        sections += [c.section(f"Week {week.number}", week_grid(week, listed, "lists")) for week in weeks]
    return sections


def _has_fitted_categories(hospital: Hospital) -> bool:
    """Return whether the categories are groups that a fit made up, which mean nothing to a booking office."""
    has_usual_cases = any(session.usual_cases for session in hospital.sessions)
    return has_usual_cases or any(category.procedures for category in hospital.categories)


def _with_rules(hospital: Hospital, plan: Plan) -> Callable[[Held], Markup]:
    """Return a function that draws a session of this plan with its list's rule."""
    rules = {}
    for dates, limit in list_limits(hospital, plan.sessions).items():
        for session in map(plan.sessions.__getitem__, dates):
            rules[session.day, session.room, session.start] = str(limit).capitalize()

    def cell(session: Held) -> Markup:
        rule = rules.get((session.day, session.room, session.start))
        return with_times(hospital, session, tag("p", rule, class_="rule") if rule else None)

    return cell


def schedule_page(hospital: Hospital, plan: Plan) -> str:
    held = [session for session in plan.sessions if session.team]
    slots = sum(map(sum, plan.slots.values()))
    sections = schedule_sections(hospital, plan, with_lists=True)
    if any(block.emergency for block in hospital.blocks):
        sections.append(c.note("Only the weekdays with elective sessions are shown."))
    if finding := schedule_finding(plan):
        sections.insert(0, c.finding(finding))
    if changes := change_sections(hospital, plan):
        sections.append(tag("section", changes, class_="changes"))
    if plan.missing:
        sections.append(c.section("Demand that does not fit", c.table(*missing_rows(plan))))
    subtitle = f"{plural(len(held), 'session')} and {plural(slots, 'slot')} in a cycle of {hospital.cycle_days} days."
    return c.page(f"{hospital.name}: the theatre schedule", subtitle, sections, class_="wall")


def change_sections(hospital: Hospital, plan: Plan) -> list[Markup]:
    """Return a plan's swaps, and then the rules of its new mix, or of the one that it could have."""
    sections = []
    if plan.swaps:
        sections.append(c.section("What changes, in order of gain", c.table(*swap_rows(plan))))
    mixed = offered_mix(hospital, plan)
    if mixed and new_rule_rows(mixed).rows:
        rules = c.table(*new_rule_rows(mixed), class_="rules")
        sections.append(c.section("A further step: new rules for some lists", c.note(mix_finding(mixed)), rules))
    elif new_rule_rows(plan).rows:
        sections.append(c.section("The lists whose rule is new", c.table(*new_rule_rows(plan), class_="rules")))
    return sections


def gain_sections(gain: Comparison) -> list[Markup]:
    """Return the finding on a new plan against the current one, and then the details."""
    details = c.note("A year under each, ten times, on the same patients."), c.table(*comparison_rows(gain))
    return [c.finding([comparison_finding(gain)]), c.section("Before and after", details, before_and_after(gain))]
