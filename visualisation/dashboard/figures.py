"""The headline figures and live charts."""

from collections.abc import Sequence
from typing import Any

from markupsafe import Markup

from abm.measuring.indicators import described
from abm.watching.frame import Frame
from planning.basics.figures import in_digits
from planning.hospital.description import Resource
from visualisation.charts.over_time import queue_chart, use_chart
from visualisation.dashboard.controls import tile
from visualisation.text.markup import figure, plural, tag
from visualisation.text.tables import standard_in_words

WARDS_CHARTED = 6  # on the first screen; the others are on the plan's page
_DAYS_SHOWN = 56


def headlines(frame: Frame) -> Markup:
    """Return four tiles. Standards and late sessions take the place of others in a hospital that has them."""
    if frame.hospital.priorities:
        tiles = [_in_time(frame), _still_waiting(frame)]
    else:
        tiles = [_operated(frame), _mean_wait(frame)]
    tiles.append(_cancelled(frame))
    if "sessions_overrun" in frame.indicators and not frame.totals.diverted:
        tiles.append(_late_sessions(frame))
    else:
        tiles.append(_diverted(frame))
    tiles += [tile(described(name).label, in_digits(value, 2), "") for name, value in frame.own_indicators.items()]
    return tag("div", tiles, class_="headlines")


def _operated(frame: Frame) -> Markup:
    emergencies = plural(frame.totals.emergencies_operated, "emergency", "emergencies")
    return tile("Electives operated", f"{frame.totals.operated:,}", f"and {emergencies}")


def _mean_wait(frame: Frame) -> Markup:
    if not frame.totals.operated:
        return tile("Mean wait", "–", "nobody yet")
    mean, most = frame.indicators["waiting_time"], frame.indicators["waiting_time_p90"]
    return tile("Mean wait", f"{mean:.1f} days", f"9 in 10 within {figure(most, 0)}")


def _in_time(frame: Frame) -> Markup:
    share = f"{frame.indicators['operated_in_time']:.0f}%" if frame.totals.operated else "–"
    return tile("Operated in time", share, f"of {frame.totals.operated:,} electives")


def _still_waiting(frame: Frame) -> Markup:
    waiting, within = frame.waiting
    note = f"{within / waiting:.0%} within {standard_in_words(frame.hospital)}" if waiting else ""
    return tile("Still waiting", f"{waiting:,}", note)


def _cancelled(frame: Frame) -> Markup:
    share = frame.indicators["cancelled_on_the_day"]
    return tile("Cancelled on the day", f"{frame.totals.cancelled:,}", f"{share:.1f}% of bookings")


def _diverted(frame: Frame) -> Markup:
    share = frame.indicators["diverted_emergencies"]
    return tile("Emergencies sent elsewhere", f"{frame.totals.diverted:,}", f"{share:.1f}% of them")


def _late_sessions(frame: Frame) -> Markup:
    if not frame.totals.operated:
        return tile("Sessions that ended late", "–", "")
    late, used = frame.indicators["sessions_overrun"], frame.indicators["session_utilisation"]
    return tile("Sessions that ended late", f"{late:.0f}%", f"{used:.0f}% of their time used")


def live_charts(frame: Frame, width: float = 1400, most: int = WARDS_CHARTED) -> Markup:
    """Draw the first wards, or the theatre if there are none, and the waiting lists."""
    beds = [resource for resource in frame.hospital.resources if resource.kind == "beds"]
    return chart_row(frame, beds[:most] or frame.hospital.resources, with_lists=True, width=width)


def chart_row(frame: Frame, resources: Sequence[Resource], with_lists: bool, width: float = 1400) -> Markup:
    """Draw use against capacity over the last eight weeks, side by side in about `width` units."""
    if not frame.records.tables:
        return tag("p", 'Create the model with record="decisions" to see charts.')
    days = _recent_days(frame)
    first = days["day"][0] if days["day"] else frame.coming_day
    span = first, first + _DAYS_SHOWN - 1
    count = len(resources) + 1 if with_lists else len(resources)
    size = round(width / count - 32), 140
    charts = [use_chart(resource.label, resource.name, days, size, span) for resource in resources]
    if with_lists:
        charts.append(queue_chart(frame.hospital, days, size, span, legend=False))
    return tag("div", [tag("div", chart, class_="card") for chart in charts], class_="charts")


def _recent_days(frame: Frame) -> dict[str, list[Any]]:
    """Return the columns of the day table that the charts need, for the last eight weeks."""
    rows = frame.records.days[max(frame.days_recorded - _DAYS_SHOWN, 0) : frame.days_recorded]
    names = ["day", *(f"waiting: {category.name}" for category in frame.hospital.categories)]
    for resource in frame.hospital.resources:
        names += [f"used: {resource.name}", f"capacity: {resource.name}"]
    return {name: [row[name] for row in rows] for name in names}
