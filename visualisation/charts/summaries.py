"""Charts that sum up many runs: the trade-off between strategies, and use by weekday."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from markupsafe import Markup

from abm.studies.comparison import Comparison
from abm.studies.study import Candidate
from planning.basics.figures import in_digits
from planning.hospital.fields import WEEKDAYS
from visualisation.charts.axes import ACCENT, LIMIT, MUTED, Axes, ticks
from visualisation.text.markup import tag
from visualisation.text.tables import marked_name

ORANGE = "#c96a00"
_PALE = "#9fcdd6"
_LABEL_HEIGHT = 13.0
_LABEL_ANGLES = (135, 315, 180, 90, 0, 270, 225, 45, 112, 157, 292, 337)  # below and to the left first


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def middle(self) -> tuple[float, float]:
        return self.left + self.width / 2, self.top + self.height / 2

    def overlaps(self, other: "Box") -> bool:
        across = self.left < other.left + other.width and other.left < self.left + self.width
        down = self.top < other.top + other.height and other.top < self.top + self.height
        return across and down


class Front(NamedTuple):
    """Strategies that are joined by a line, each with a short label."""

    title: str
    strategies: Sequence[Candidate]
    labels: Sequence[str]
    colour: str = ACCENT


def trade_off_chart(others: Sequence[Candidate], fronts: Sequence[Front], named: bool = True) -> Markup:
    """Draw the paper's Figure 5. A hollow mark is a strategy with a list that does not settle.

    The other strategies are drawn faintly, and each front over them. With `named`, a key follows the chart.
    """
    on_front = [strategy for front in fronts for strategy in front.strategies]
    everyone = [strategy for strategy in (*others, *on_front) if not math.isnan(sum(strategy.point))]
    x_ticks, y_ticks = _trade_off_ticks(everyone)
    legend = [*((front.title, front.colour) for front in fronts), ("other strategies", MUTED)]
    axes = Axes("Hospital inefficiency", (x_ticks[0], x_ticks[-1]), y_ticks, 900, 470, legend, left=54, bottom=44)

    faint = [_dot(axes, strategy, MUTED, 3.2) for strategy in everyone if strategy not in on_front]
    marks = [tag("g", faint, opacity=0.6)]
    centres = [_centre(axes, strategy) for strategy in on_front]
    taken = [Box(x - 5, y - 5, 10, 10) for x, y in centres]
    for front in fronts:
        marks += _front(axes, front, taken)
    caption = "Patient dissatisfaction (lower is better on both; hollow: a waiting list does not settle)"
    marks.append(tag("text", caption, x=477, y=464, text_anchor="middle", class_="strong"))
    chart = axes.draw([(tick, in_digits(tick)) for tick in x_ticks], marks)
    return tag("figure", chart, _key(fronts) if named else None)


def _trade_off_ticks(strategies: Sequence[Candidate]) -> tuple[list[float], list[float]]:
    points = [strategy.point for strategy in strategies] or [(0, 0)]
    xs, ys = zip(*points, strict=True)
    return ticks(0.95 * min(xs), max(*xs, 1), 7), ticks(0, max(*ys, 1), 6)


def _centre(axes: Axes, strategy: Candidate) -> tuple[float, float]:
    dissatisfaction, inefficiency = strategy.point
    return axes.x(dissatisfaction), axes.y(inefficiency)


def _dot(axes: Axes, strategy: Candidate, colour: str, radius: float) -> Markup:
    x, y = _centre(axes, strategy)
    fill = colour if strategy.settles else "var(--card, #fff)"
    style = f"stroke:{colour};stroke-width:1.6;fill:{fill}"
    return tag("circle", tag("title", marked_name(strategy)), cx=x, cy=y, r=radius, style=style)


def _front(axes: Axes, front: Front, taken: list[Box]) -> list[Markup]:
    """Draw a front's line, dots and labels. Each label's box is added to `taken`."""
    centres = [_centre(axes, strategy) for strategy in front.strategies]
    line = " ".join(f"{x:.1f},{y:.1f}" for x, y in centres)
    marks = [tag("polyline", points=line, style=f"fill:none;stroke:{front.colour};stroke-width:1.4")]
    for strategy, label, (x, y) in zip(front.strategies, front.labels, centres, strict=True):
        box = free_spot(x, y, 8.0 * len(label) + 2, taken, axes)
        taken.append(box)
        if math.dist((x, y), box.middle) > 22:
            marks.append(_leader(x, y, box, front.colour))
        marks.append(_dot(axes, strategy, front.colour, 4.8))
        marks.append(tag("text", label, x=box.left + 1, y=box.top + 11, style=f"fill:{front.colour};font-weight:700"))
    return marks


def _leader(x: float, y: float, label: Box, colour: str) -> Markup:
    """Draw a line from a dot that stops just short of its distant label."""
    to_x, to_y = label.middle
    gap = 9 / math.dist((x, y), label.middle)
    end = f"{to_x - (to_x - x) * gap:.1f},{to_y - (to_y - y) * gap:.1f}"
    return tag("path", d=f"M{x:.1f},{y:.1f}L{end}", style=f"stroke:{colour};opacity:.5")


def _key(fronts: Sequence[Front]) -> Markup:
    names = []
    for front in fronts:
        for strategy, label in zip(front.strategies, front.labels, strict=True):
            names.append(tag("li", tag("b", label, style=f"color:{front.colour}"), " ", marked_name(strategy)))
    return tag("ul", names, class_="names")


def free_spot(x: float, y: float, width: float, taken: Sequence[Box], axes: Axes) -> Box:
    """Return the nearest box for a label that lies within the plot and touches none of `taken`."""
    for reach in range(15, 400, 11):
        for angle in map(math.radians, _LABEL_ANGLES):
            left = x + reach * math.cos(angle) - width / 2
            top = y + reach * math.sin(angle) - _LABEL_HEIGHT / 2
            box = Box(left, top, width, _LABEL_HEIGHT)
            inside = axes.left < left < axes.width - width and axes.top < top < axes.height - axes.bottom - box.height
            if inside and not any(map(box.overlaps, taken)):
                return box
    return Box(x, y, width, _LABEL_HEIGHT)


def weekday_chart(title: str, rows: Any) -> Markup:
    """Draw a box for each of one resource's rows of a weekday table."""
    legend = [("half of days", ACCENT), ("9 in 10", _PALE), ("capacity", LIMIT)]
    top = max(rows.p95.max(), rows.capacity.max())
    axes = Axes(title, (-0.5, 6.5), ticks(0, top, 5, whole=True), 440, 220, legend)

    def bar(day: int, low: float, high: float, width: int, fill: str) -> Markup:
        height = max(axes.y(low) - axes.y(high), 1.5)
        left = axes.x(day) - width / 2
        return tag("rect", x=left, y=axes.y(high), width=width, height=height, rx=2, style=f"fill:{fill}")

    marks, tips = [], []
    for day, row in enumerate(rows.itertuples()):
        median = {"cx": axes.x(day), "cy": axes.y(row.p50), "r": 3}
        limit = f"M{axes.x(day - 0.5):.1f},{axes.y(row.capacity):.1f}H{axes.x(day + 0.5):.1f}"
        marks += [
            bar(day, row.p5, row.p95, 14, _PALE),
            bar(day, row.p25, row.p75, 28, ACCENT),
            tag("circle", tag("title", "median"), **median, style=f"fill:#fff;stroke:{ACCENT}"),
            tag("path", d=limit, style=f"stroke:{LIMIT};stroke-dasharray:4 3;stroke-width:1.3"),
        ]
        text = f"median {in_digits(row.p50, 1)}, 9 in 10 {in_digits(row.p5, 1)} to {in_digits(row.p95, 1)}"
        tips.append(axes.tip(day - 0.5, day + 0.5, f"{row.weekday[:3]}: {text}"))
    return axes.draw([(day, name[:3]) for day, name in enumerate(rows.weekday)], marks, Markup("".join(tips)))


def two_by_weekday(title: str, sides: Mapping[str, Sequence[tuple[float, float, float]]]) -> Markup:
    """Draw two things side by side. Each has a low end, a mean and a high end for every weekday."""
    colours = dict(zip(sides, (MUTED, ACCENT), strict=True))
    top = max(high for days in sides.values() for _, _, high in days)
    axes = Axes(title, (-0.5, 6.5), ticks(0, top, 4, whole=True), 440, 200, list(colours.items()))
    marks, means = [], defaultdict(list)
    for offset, (name, days) in zip((-11, 11), sides.items(), strict=True):
        solid, faint = f"fill:{colours[name]}", f"fill:{colours[name]};opacity:.25"
        for day, (low, mean, high) in enumerate(days):
            x = axes.x(day) + offset
            height = max(axes.y(low) - axes.y(high), 1.0)
            marks.append(tag("rect", x=x - 8, y=axes.y(high), width=16, height=height, rx=2, style=faint))
            marks.append(tag("rect", x=x - 10, y=axes.y(mean) - 1.5, width=20, height=3, rx=1, style=solid))
            means[day].append(f"{name} {mean:.1f}")
    for day, weekday in enumerate(WEEKDAYS):
        marks.append(Markup(axes.tip(day - 0.5, day + 0.5, f"{weekday[:3]}: {', '.join(means[day])}")))
    return axes.draw([(day, name[:3]) for day, name in enumerate(WEEKDAYS)], marks)


def before_and_after(found: Comparison) -> Markup:
    """Draw each ward's week under two plans."""
    tables = {"now": found.before.results.weekday_table(), "new": found.after.results.weekday_table()}
    charts = []
    for resource in found.before.results.hospital.resources:
        if resource.kind == "beds":
            sides = {side: _week_of_use(table, resource.name) for side, table in tables.items()}
            charts.append(two_by_weekday(resource.label, sides))
    return tag("div", charts, class_="pair")


def _week_of_use(weekday_table: Any, resource: str) -> Any:
    return weekday_table[weekday_table.resource == resource][["p5", "mean", "p95"]].values
