"""The pages behind the tabs: the plan as a calendar, all indicators, and two strategies side by side."""

from functools import partial
from typing import NamedTuple

from markupsafe import Markup

from abm.measuring.indicators import INDICATORS
from abm.measuring.results import Results
from abm.watching.frame import Frame
from abm.watching.playback import Playback
from planning import Plan
from planning.hospital.description import shown_lists
from visualisation.dashboard.controls import badge, card, tile
from visualisation.dashboard.figures import WARDS_CHARTED, chart_row, live_charts
from visualisation.dashboard.floor import floor_of
from visualisation.reports.schedule import week_grid, with_list
from visualisation.text import tables
from visualisation.text.markup import classes, figure, html_table, plural, tag, week_of, weekday_of
from visualisation.text.schedule import weeks_of

_COMPARED = ("waiting_time", "cancelled_on_the_day", "diverted_emergencies", "capacity_excess", "schedule_changes")
_CHARTS_IN_A_ROW = 4


class DayCounts(NamedTuple):
    """A category's electives on one day. None is not yet known."""

    planned: int
    booked: int | None
    operated: int | None


def plan_page(playback: Playback) -> Markup:
    """Return the plan as it stands now, and the charts for which the first screen has no room."""
    frame = playback.frame
    plan = _sessions_this_week(frame, playback.plan) if frame.hospital.sessions else _calendar(frame)
    hours = [resource for resource in frame.hospital.resources if resource.kind != "beds"]
    beds = [resource for resource in frame.hospital.resources if resource.kind == "beds"]
    charts = []
    for resources in (hours, beds[WARDS_CHARTED:]):
        for first in range(0, len(resources), _CHARTS_IN_A_ROW):
            charts.append(chart_row(frame, resources[first : first + _CHARTS_IN_A_ROW], with_lists=False))
    return tag("div", plan, charts, class_="plan scroll")


def _sessions_this_week(frame: Frame, plan: Plan) -> Markup:
    hospital = frame.hospital
    week = weeks_of(hospital, plan)[(frame.day_shown - 1) % hospital.cycle_days // 7]
    grid = week_grid(week, partial(with_list, hospital), "lists")
    return card(f"Week {week.number} of the cycle", "sessions and their slots", grid)


def _calendar(frame: Frame) -> Markup:
    """Return this cycle's weeks, with what was planned, booked and operated on each day."""
    cycle_days = frame.hospital.cycle_days
    first = max(frame.day - 1, 0) // cycle_days * cycle_days + 1
    weeks = [_calendar_week(frame, monday) for monday in range(first, first + cycle_days, 7)]
    key = [
        "Three numbers a day: ",
        tag("i", "planned", class_="planned"),
        ", booked, operated. ",
        tag("i", "Booked differs from the plan.", class_="changed"),
        " ",
        tag("i", "Cancelled on the day.", class_="short"),
    ]
    return tag("p", key, class_="key") + tag("div", weeks, class_="calendar")


def _calendar_week(frame: Frame, monday: int) -> Markup:
    days = range(monday, monday + 7)
    header = [tag("span", weekday_of(day)[:3], class_="today" if day == frame.day else None) for day in days]
    rows = []
    for group, categories in enumerate(shown_lists(frame.hospital).values()):
        for category in categories:
            cells = [_three_numbers(_counts_on(frame, day, category)) for day in days]
            rows.append([tag("span", badge(group), category, class_="name"), *cells])
    return tag("section", html_table([tag("h2", f"Week {week_of(monday)}"), *header], rows), class_="card")


def _counts_on(frame: Frame, day: int, category: str) -> DayCounts:
    if day < frame.coming_day:
        return DayCounts(*frame.records.lists.get(day, {}).get(category, (0, 0, 0)))
    ahead = day - frame.coming_day
    booked = frame.booked[ahead].counts.get(category, 0) if ahead < len(frame.booked) else None
    return DayCounts(frame.calendar[day].slots.get(category, 0), booked, None)


def _three_numbers(counts: DayCounts) -> Markup:
    def number(count: int | None, kind: str) -> Markup:
        return tag("i", "·" if count is None else count, class_=kind)

    if not any(counts):
        return tag("span")
    return tag(
        "span",
        number(counts.planned, "planned"),
        number(counts.booked, classes(changed=counts.booked not in (None, counts.planned))),
        number(counts.operated, classes(short=counts.operated not in (None, counts.booked))),
        class_="three",
    )


def indicators_page(playback: Playback) -> Markup:
    if playback.frame.opening:
        return card("Indicators", "", tag("p", "Nothing is measured yet. Press Next week or Play."))
    if playback.stepped_back:  # the tables by category and resource would need a replay on every click
        return tag("div", _earlier_indicators(playback.frame), class_="indicators scroll")
    results = playback.results()
    explained = tables.indicator_rows(results, explained=True)
    rows = [[label, mean, unit, meaning] for label, mean, _, unit, meaning in explained.rows]
    so_far = f"one run of {plural(playback.position // 2, 'day')}, so expect them to move"
    everything = card("All indicators", so_far, _indicator_table(rows))
    return tag("div", everything, tag("div", _breakdowns(results)), class_="indicators scroll")


def _indicator_table(rows: list[list[str]]) -> Markup:
    return html_table(["Indicator", "Value", "Unit", "Meaning"], rows, "words")


def _earlier_indicators(frame: Frame) -> Markup:
    rows = []
    for name, value in frame.indicators.items():
        about = INDICATORS[name]
        rows.append([about.label, figure(value), about.unit, about.meaning])
    return card("Indicators", "at this earlier moment", _indicator_table(rows))


def _breakdowns(results: Results) -> list[Markup]:
    found = tables.breakdown_rows(results, detailed=False)
    cards = [card(title, "per cycle", html_table(*rows)) for title, rows in found.items()]
    cards.append(card("By category", "patients per cycle; waits in days", html_table(*tables.category_rows(results))))
    cards.append(card("By resource", "days and patients per cycle", html_table(*tables.resource_rows(results))))
    for warning in results.warnings:
        text = f"{tables.UNSETTLED} {warning}" if "not settle" in warning else warning
        cards.append(tag("p", text, class_="caution"))
    return cards


def compare_page(playbacks: list[Playback], titles: list[str]) -> Markup:
    ours, theirs = (playback.frame for playback in playbacks)
    return tag("div", _side(titles[0], ours, theirs), _side(titles[1], theirs, ours), class_="sides")


def _side(title: str, frame: Frame, other: Frame) -> Markup:
    """Return one strategy's half of the page, with a tick at each figure in which it beats the other."""
    tiles = []
    for name in _COMPARED:
        value, about = frame.indicators[name], INDICATORS[name]
        if value < other.indicators[name]:
            tiles.append(tile(about.label, [figure(value, 1), tag("small", " ✓")], about.unit, "good"))
        else:
            tiles.append(tile(about.label, figure(value, 1), about.unit))
    content = tag("div", tiles, class_="headlines"), floor_of(frame).compact(), live_charts(frame, width=700, most=1)
    return tag("div", tag("h3", title, title=title), content, class_="side")
