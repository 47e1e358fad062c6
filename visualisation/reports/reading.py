"""What was read from a hospital's files, in words and over time."""

from markupsafe import Markup

from planning.records.headlines import EMERGENCY_SHARE, THEATRES, Headlines
from planning.tables.dates import as_date
from visualisation.charts.axes import ACCENT, MUTED
from visualisation.charts.over_time import Line, dated_chart
from visualisation.reports import common as c
from visualisation.text.markup import figure, in_words, plural, tag

_SIZE = (440, 180)
_MOST_WARDS = 12


def what_was_read(read: Headlines) -> str:
    (volume, count), *_ = read.figures.items()
    days = plural(len(read.period), "day")
    parts = [f"{figure(count, 1)} {volume}, of which {read.figures[EMERGENCY_SHARE]:.0f}% are emergencies"]
    if THEATRES in read.figures:
        parts.append(plural(read.figures[THEATRES], "theatre"))
    if read.beds:
        wards = [f"{figure(beds, 1)} in {ward}" for ward, beds in _largest_wards(read).items()]
        parts.append(f"{figure(sum(read.beds.values()), 1)} in a bed at midnight ({in_words(wards)})")
    if read.waiting is not None:
        parts.append(f"{read.waiting:,} on the waiting list")
    period = f"{read.period} ({days})" if read.period.dated else days
    return f"Read {period}: {'; '.join(parts)}. Check these first, since all else rests on them."


def _largest_wards(read: Headlines) -> dict[str, float]:
    return dict(sorted(read.beds.items(), key=lambda pair: -pair[1])[:_MOST_WARDS])


def reading_section(read: Headlines) -> Markup:
    return c.section("What was read", c.note(what_was_read(read)), _charts(read) if read.period.dated else None)


def _charts(read: Headlines) -> Markup:
    weeks, charts = [as_date(day) for day in read.weekly.index], []
    for position, name in enumerate(read.weekly):
        lines = [Line("counted", list(read.weekly[name]), ACCENT)]
        if position == 0 and read.outside.any():
            lines.append(Line("left out, as not of the period", list(read.outside), MUTED))
        charts.append(dated_chart(name.capitalize(), weeks, lines, _SIZE))
    days = [as_date(day) for day in read.nightly.index]
    for ward in _largest_wards(read):
        charts.append(
            dated_chart(f"{ward} at midnight", days, [Line("patients", list(read.nightly[ward]), ACCENT)], _SIZE)
        )
    return tag("div", charts, class_="pair")
