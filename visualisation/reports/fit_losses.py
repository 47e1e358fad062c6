"""Where a log's theatre hours and bed days went, as tables and as charts."""

from collections.abc import Mapping

import pandas as pd
from markupsafe import Markup

from abm.studies.fitting import Fit
from planning.fitting.losses import LOSSES, NIGHTS
from visualisation.charts.axes import ACCENT, LIMIT, MUTED
from visualisation.charts.summaries import ORANGE
from visualisation.charts.waterfall import WaterfallBar, waterfall_chart
from visualisation.reports import common as c
from visualisation.text.markup import figure, tag
from visualisation.text.tables import Rows

_THEATRE, _BEDS = "Where the theatre hours went", "Where the bed days went"
_HOURS = {
    "timetabled": "Timetabled",
    "dropped": "Sessions dropped",
    "late_starts": "Late starts",
    "gaps": "Gaps between cases",
    "cancellations": "Cancellations",
    "early_finishes": "Early finishes",
    "in_the_room": "Patient in the room",
    "overtime": "Overtime, on top",
}
_SHORT_HOURS = ["Team", "Timetabled", "Dropped", "Late", "Gaps", "Cancelled", "Early", "In room", "Overtime"]
_NIGHTS = {
    "bed_days": "All bed days",
    "before_operation": "Before the operation",
    "after_operation": "After the operation",
    "weekend_delay": "Weekend delay",
    "without_operation": "Without an operation",
}
_NIGHTS_OF_STAYS = {
    "bed_days": "All bed days",
    "after_operation": "Until ready to go",
    "weekend_delay": "Weekend delay",
}


def loss_tables(fit: Fit) -> dict[str, Rows]:
    """Return the tables that the log can fill, by title."""
    per_cycle = f"per {fit.hospital.cycle_days} days"
    nights = _night_labels(fit)
    tables = {
        f"{_THEATRE}, {per_cycle}": Rows(_SHORT_HOURS, _cells(fit.theatre_losses)),
        f"{_BEDS}, {per_cycle}": Rows(["Ward", *nights.values()], _cells(fit.bed_days[["ward", *nights]])),
    }
    return {title: table for title, table in tables.items() if table.rows}


def _cells(table: pd.DataFrame) -> list[list[str]]:
    return [[name, *(figure(amount, 1) for amount in amounts)] for name, *amounts in table.itertuples(index=False)]


def _night_labels(fit: Fit) -> dict[str, str]:
    """A log of stays alone cannot say which nights came before an operation."""
    operates = any(category.for_emergencies.operation_hours for category in fit.hospital.categories)
    return _NIGHTS if operates else _NIGHTS_OF_STAYS


def loss_sections(fit: Fit) -> list[Markup]:
    sections = []
    cycle = fit.hospital.cycle_days
    if len(fit.theatre_losses):
        about = (
            f"These are hours per {cycle} days, counted from the log. The orange losses take the timetable down to the "
            "hours with a patient in the room. The gaps include the turnovers, which no list can do without. A "
            "cancellation is charged only with the idle time that it left."
        )
        charts = [_team_chart(name, hours) for name, hours in _with_total(fit.theatre_losses, "All teams")]
        sections.append(c.section(_THEATRE, c.note(about), tag("div", charts, class_="pair parts")))
    if len(fit.bed_days):
        about = (
            f"These are nights per {cycle} days, counted from the log. The weekend delay is an estimate of the nights "
            "that patients stayed because they were ready on a day when their ward sends fewer home."
        )
        labels = _night_labels(fit)
        charts = [_ward_chart(name, nights, labels) for name, nights in _with_total(fit.bed_days, "All wards")]
        sections.append(c.section(_BEDS, c.note(about), tag("div", charts, class_="pair parts")))
    return sections


def _with_total(table: pd.DataFrame, name_of_all: str) -> list[tuple[str, pd.Series]]:
    """Return each row under the name in its first column, after their sum if there are several."""
    amounts = table.set_index(table.columns[0])
    rows = [(str(name), row) for name, row in amounts.iterrows()]
    return [(name_of_all, amounts.sum()), *rows] if len(rows) > 1 else rows


def _team_chart(team: str, hours: pd.Series) -> Markup:
    left = hours.timetabled
    bars = [WaterfallBar(_HOURS["timetabled"], 0, left, MUTED)]
    for loss in LOSSES:
        left -= hours[loss]
        bars.append(WaterfallBar(_HOURS[loss], left, hours[loss], ORANGE))
    bars.append(WaterfallBar(_HOURS["in_the_room"], 0, hours.in_the_room, ACCENT))
    bars.append(WaterfallBar(_HOURS["overtime"], hours.in_the_room, hours.overtime, LIMIT))
    return waterfall_chart(team, bars)


def _ward_chart(ward: str, nights: pd.Series, labels: Mapping[str, str]) -> Markup:
    bars = [WaterfallBar(labels["bed_days"], 0, nights.bed_days, MUTED)]
    so_far = 0.0
    for part in NIGHTS:
        if part in labels:
            colour = ACCENT if part == "after_operation" else ORANGE
            bars.append(WaterfallBar(labels[part], so_far, nights[part], colour))
            so_far += nights[part]
    return waterfall_chart(ward, bars)
