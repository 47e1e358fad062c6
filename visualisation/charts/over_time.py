"""Charts of things over time, as SVG."""

import math
from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta
from itertools import chain
from typing import Any, NamedTuple

from markupsafe import Markup

from planning.basics.figures import in_digits
from planning.hospital.description import Hospital, shown_lists
from visualisation.charts.axes import ACCENT, LIMIT, Axes, ticks
from visualisation.text.markup import colour, short_date, stylesheet, tag, week_of, weekday_of

Values = Sequence[float]
Size = tuple[float, float]
Columns = Mapping[str, Any]  # a day table, or a dict of its columns
_NARROW = 280  # a chart of this width has no room for a legend
_MOST_TIPS = 190


class Line(NamedTuple):
    name: str
    values: Values
    colour: str = ACCENT
    style: str = "line"  # "line", "area" (filled steps) or "limit" (dashed steps)


class Band(NamedTuple):
    """A shaded range behind the lines."""

    name: str
    low: Values
    high: Values


class SizedChart(NamedTuple):
    svg: Markup
    height: float


def week_label(day: int) -> str:
    return f"wk {week_of(day)}" if day > 0 else "warm-up"


def day_label(day: int) -> str:
    return f"{weekday_of(day)[:3]}, {week_label(day)}"


def time_chart(
    title: str,
    days: Sequence[int],
    lines: Sequence[Line],
    size: Size = (900, 200),
    *,
    bands: Sequence[Band] = (),
    span: tuple[int, int] | None = None,
    named_lines: bool = True,
    label: Callable[[int], str] = week_label,
    tip_label: Callable[[int], str] = day_label,
) -> Markup:
    """Draw lines over days, with `bands` behind them, the widest first.

    `span` gives the first and last day of the axis. `label` names a Monday on it, and `tip_label` a day in a tip.
    """
    width, height = size
    first, last = span or (days[0], days[-1])
    shades = [f"color-mix(in srgb, {ACCENT} {18 + 20 * at}%, transparent)" for at in range(len(bands))]
    legend = _legend(lines, bands, shades) if named_lines and width > _NARROW else []
    upper_edges = [*(line.values for line in lines), *(band.high for band in bands)]
    y_ticks = ticks(0, max(chain(*upper_edges), default=1), 3 if height < 180 else 5, whole=True)
    axes = Axes(title, (first - 0.5, last + 0.5), y_ticks, width, height, legend)

    marks = [_band(axes, days, band, shade) for band, shade in zip(bands, shades, strict=True)]
    if len(days):
        marks += [_line(axes, days, line) for line in lines]
    return axes.draw(_mondays(first, last, width, label), marks, _tips(axes, days, lines, bands, tip_label))


def _legend(lines: Sequence[Line], bands: Sequence[Band], shades: Sequence[str]) -> list[tuple[str, str]]:
    of_lines = [(line.name, line.colour) for line in lines if line.name]
    return of_lines + [(band.name, shade) for band, shade in zip(bands, shades, strict=True)]


def _steps(axes: Axes, days: Values, values: Values) -> str:
    """Return the points of a line that holds each value for the width of its day."""
    half = (days[1] - days[0]) / 2 if len(days) > 1 else 0.5
    xs, ys = [], []
    for day, value in zip(days, values, strict=True):
        xs += [day - half, day + half]
        ys += [value, value]
    return axes.points(xs, ys)


def _band(axes: Axes, days: Values, band: Band, shade: str) -> Markup:
    there, back = _steps(axes, days, band.high), _steps(axes, days[::-1], band.low[::-1])
    return tag("polygon", points=f"{there} {back}", style=f"fill:{shade}")


def _line(axes: Axes, days: Values, line: Line) -> Markup:
    points = axes.points(days, line.values) if line.style == "line" else _steps(axes, days, line.values)
    pen = "stroke-dasharray:4 3;stroke-width:1.2" if line.style == "limit" else "stroke-width:1.7"
    style = f"fill:none;stroke:{line.colour};stroke-linejoin:round;{pen}"
    drawn = tag("polyline", tag("title", line.name), points=points, style=style)
    if line.style != "area":
        return drawn
    corners = axes.points([days[-1] + 0.5, days[0] - 0.5], [0, 0])
    return tag("polygon", points=f"{points} {corners}", style=f"fill:{line.colour};opacity:.18") + drawn


def _tips(
    axes: Axes, days: Sequence[int], lines: Sequence[Line], bands: Sequence[Band], label: Callable[[int], str]
) -> Markup:
    every = max(math.ceil(len(days) / _MOST_TIPS), 1)
    apart = days[1] - days[0] if len(days) > 1 else 1
    half = apart * every / 2
    tips = []
    for at in range(0, len(days), every):
        text = f"{label(days[at])}: {_values_at(at, lines, bands)}"
        tips.append(axes.tip(days[at] - half, days[at] + half, text))
    return Markup("".join(tips))


def _values_at(at: int, lines: Sequence[Line], bands: Sequence[Band]) -> str:
    """Say where the three highest lines and the widest band stand on one day."""
    named = [line for line in lines if line.name]
    known = [line for line in named if not math.isnan(line.values[at])]
    if len(known) > 3:
        known = sorted(known, key=lambda line: -line.values[at])[:3]
    figures = [f"{line.name} {in_digits(line.values[at], 1)}" for line in known]
    if bands:
        widest = bands[0]
        figures.append(f"{widest.name} {in_digits(widest.low[at], 1)} to {in_digits(widest.high[at], 1)}")
    return ", ".join(figures)


def _mondays(first: int, last: int, width: float, label: Callable[[int], str]) -> list[tuple[float, str]]:
    """Return as many Mondays as there is room to label. Of those with the same label, the last is kept."""
    pixels_apart = max(62, 11 * len(label(last)))
    weeks = (last - first + 1) / 7
    days_apart = 7 * max(math.ceil(weeks / (width / pixels_apart)), 1)
    first_labelled = first + (1 - first) % days_apart
    days = {label(day): day for day in range(first_labelled, last + 1, days_apart)}
    return [(day, text) for text, day in days.items()]


def use_chart(title: str, resource: str, days: Columns, size: Size, span: tuple[int, int] | None = None) -> Markup:
    lines = [
        Line("in use", list(days[f"used: {resource}"]), style="area"),
        Line("capacity", list(days[f"capacity: {resource}"]), LIMIT, "limit"),
    ]
    return time_chart(title, list(days["day"]), lines, size, span=span)


def queue_chart(
    hospital: Hospital, days: Columns, size: Size, span: tuple[int, int] | None = None, legend: bool = True
) -> Markup:
    lines = []
    for at, (name, categories) in enumerate(shown_lists(hospital).items()):
        columns = [days[f"waiting: {category}"] for category in categories]
        lines.append(Line(name, [sum(day) for day in zip(*columns, strict=True)], colour(at)))
    title = "Patients waiting for a date" if size[0] > _NARROW else "Waiting lists"
    return time_chart(title, list(days["day"]), lines, size, span=span, named_lines=legend)


def run_charts(hospital: Hospital, days: Any) -> list[SizedChart]:
    """Draw each ward over the last half year of a day table, and the waiting lists over all of it."""
    measured = days[days["day"] > 0]
    charts = []
    for resource in hospital.resources:
        if resource.kind == "beds":
            charts.append(SizedChart(use_chart(resource.label, resource.name, measured.tail(182), (900, 170)), 170))
    if len(measured) > 728:  # beyond two years, a day from every week or so is enough
        measured = measured.iloc[:: 7 * (len(measured) // 5000 + 1)]
    height = 230 + 16 * (len(shown_lists(hospital)) // 4)  # the legend has about four names in a row
    return [*charts, SizedChart(queue_chart(hospital, measured, (900, height)), height)]


def picture(charts: Sequence[SizedChart]) -> str:
    """Return an SVG file of charts that are 900 wide, one under another."""
    parts, y = [], 16.0
    for chart in charts:
        parts.append(tag("svg", chart.svg, x=16, y=y, width=900, height=chart.height))
        y += chart.height + 14
    page = tag("rect", width="100%", height="100%", fill="white")
    box = {"xmlns": "http://www.w3.org/2000/svg", "viewBox": f"0 0 932 {y:g}", "width": 932, "height": y}
    return str(tag("svg", tag("style", stylesheet("base")), page, parts, class_="tf", **box))


def dated_chart(
    title: str,
    dates: Sequence[date],
    lines: Sequence[Line],
    size: Size,
    bands: Sequence[tuple[str, Values, Values]] = (),
) -> Markup:
    """Draw a `time_chart` over dates. Each of `bands` has a name, its low values and its high values."""
    monday = dates[0] - timedelta(dates[0].weekday())
    by_month = (dates[-1] - dates[0]).days > 300

    def label(day: int) -> str:
        when = monday + timedelta(day - 1)
        return f"{when:%b %Y}" if by_month else f"{when.day} {when:%b}"

    def tip_label(day: int) -> str:
        return short_date(monday + timedelta(day - 1))

    days = [(when - monday).days + 1 for when in dates]
    return time_chart(title, days, lines, size, bands=[Band(*band) for band in bands], label=label, tip_label=tip_label)
