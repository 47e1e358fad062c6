"""The headline figures and live charts."""

from collections.abc import Sequence
from typing import Any

from markupsafe import Markup

from abm.watching.frame import Frame
from planning.hospital.description import Resource
from visualisation.charts.over_time import queue_chart, use_chart
from visualisation.text.markup import figure, plural, tag

WARDS_CHARTED = 6  # on the first screen; the others are on the plan's page
_DAYS_SHOWN = 56


def headlines(frame: Frame) -> Markup:
    counts, values = frame.counts, frame.indicators
    emergencies = plural(counts["emergencies_operated"], "emergency", "emergencies")
    wait = f"9 in 10 within {figure(values['waiting_time_p90'], 0)}" if counts["operated"] else "nobody yet"
    tiles = [
        ("Electives operated", f"{counts['operated']:,}", f"and {emergencies}"),
        ("Mean wait", f"{values['waiting_time']:.1f} days" if counts["operated"] else "–", wait),
        ("Cancelled on the day", f"{counts['cancelled']:,}", f"{values['cancelled_on_the_day']:.1f}% of bookings"),
        ("Emergencies sent elsewhere", f"{counts['diverted']:,}", f"{values['diverted_emergencies']:.1f}% of them"),
    ]
    if frame.hospital.sessions and not counts["diverted"]:
        used = f"{values['session_utilisation']:.0f}% of their time used"
        tiles[3] = (
            "Sessions that ended late",
            f"{values['sessions_overrun']:.0f}%" if counts["operated"] else "–",
            used * bool(counts["operated"]),
        )
    if frame.hospital.priorities:
        (waiting, within), weeks = frame.waiting, frame.hospital.standard_weeks
        in_time = f"{values['operated_in_time']:.0f}%" if counts["operated"] else "–"
        tiles[0] = "Operated in time", in_time, f"of {counts['operated']:,} electives"
        tiles[1] = (
            "Still waiting",
            f"{waiting:,}",
            f"{within / waiting:.0%} within {plural(weeks, 'week')}" if waiting else "",
        )
    cards = [
        tag("div", tag("h2", name), tag("b", value), tag("small", note), class_="card") for name, value, note in tiles
    ]
    return tag("div", cards, class_="headlines")


def _recent(frame: Frame) -> tuple[dict[str, list[Any]], tuple[int, int]]:
    rows = frame.records.days[max(frame.days_recorded - _DAYS_SHOWN, 0) : frame.days_recorded]
    names = [
        "day",
        *(f"{kind}: {resource.name}" for resource in frame.hospital.resources for kind in ("used", "capacity")),
    ]
    names += [f"waiting: {category.name}" for category in frame.hospital.categories]
    first = rows[0]["day"] if rows else frame.day + (frame.shift == "day")
    return {name: [row[name] for row in rows] for name in names}, (first, first + _DAYS_SHOWN - 1)


def chart_row(frame: Frame, resources: Sequence[Resource], queues: bool, width: float = 1400) -> Markup:
    """Use against capacity over the last eight weeks, side by side in about `width` units."""
    if not frame.records.tables:
        return tag("p", 'Create the model with record="decisions" to see charts.')
    days, span = _recent(frame)
    size = (round(width / (len(resources) + queues) - 32), 140)
    charts = [use_chart(resource.label, resource.name, days, size, span) for resource in resources]
    if queues:
        charts.append(queue_chart(frame.hospital, days, size, span, legend=False))
    return tag("div", [tag("div", chart, class_="card") for chart in charts], class_="charts")


def live_charts(frame: Frame, width: float = 1400, most: int = WARDS_CHARTED) -> Markup:
    """The first wards and the lists."""
    beds = [resource for resource in frame.hospital.resources if resource.kind == "beds"]
    return chart_row(frame, beds[:most] or frame.hospital.resources, True, width)
