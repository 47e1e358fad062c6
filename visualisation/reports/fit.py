"""The check on a fit."""

from typing import Any

import pandas as pd
from markupsafe import Markup

from abm.studies.fit_check import BUSY, PER_CYCLE, FitCheck
from abm.studies.fitting import Fit
from planning.hospital.fields import WEEKDAYS
from planning.records.choices import CAUSE_LABELS
from planning.records.period import weekday
from planning.tables.columns import shortened
from planning.tables.dates import as_date
from visualisation.charts.axes import ACCENT, MUTED
from visualisation.charts.over_time import Line, dated_chart
from visualisation.charts.summaries import two_by_weekday
from visualisation.reports import common as c
from visualisation.reports.fit_losses import loss_sections
from visualisation.reports.reading import reading_section
from visualisation.text.markup import figure, plural, tag
from visualisation.text.tables import Rows

_MOST_REASONS = 30
_VOLUMES = "The log beside a simulation of the current plan"
_WEEKDAYS, _DECISIONS = "Each ward by weekday", "What decisions rest on"
_ABOUT = {
    _VOLUMES: f"The log is counted as it was read. A busy day is one that {100 - BUSY} in 100 exceed. "
    "A difference that is too large has an exclamation mark.",
    _WEEKDAYS: "These are the mean numbers of beds in use at night.",
    _DECISIONS: "These are rarer events or rougher figures, so a large difference without a mark may be chance.",
}


def check_tables(check: FitCheck) -> dict[str, Rows]:
    """Return the tables of the check that have any rows, by title."""
    tables = {_VOLUMES: _volume_rows(check), _WEEKDAYS: _weekday_rows(check), _DECISIONS: _decision_rows(check)}
    return {title: table for title, table in tables.items() if table.rows}


def _compared(row: Any) -> list[str]:
    difference = f"{row.difference:+z.0%}" if row.log else ""
    return [figure(row.log, 1), figure(row.model, 1), difference if row.agrees else f"{difference} !"]


def _weekday_rows(check: FitCheck) -> Rows:
    rows = []
    for what, days in check.weekdays.groupby("what", sort=False):
        log = {row.measure: figure(row.log, 1) for row in days.itertuples()}
        model = {row.measure: figure(row.model, 1) + ("" if row.agrees else " !") for row in days.itertuples()}
        for side, cells in {"log": log, "model": model}.items():
            rows.append([f"{what}: {side}", *(cells.get(day, "") for day in WEEKDAYS)])
    return Rows(["", *(day[:3] for day in WEEKDAYS)], rows)


def _decision_rows(check: FitCheck) -> Rows:
    rows = [[f"{row.what}: {row.measure}", *_compared(row)] for row in check.decisions.itertuples()]
    return Rows(["", "Log", "Model", "Difference"], rows)


def reason_rows(fit: Fit) -> Rows:
    """Return the commonest reasons for cancelling, each with the cause that it was taken for. Rare ones are pooled."""
    rare = fit.reasons[fit.reasons.rare].groupby("cause").bookings.sum().reset_index()
    shown = pd.concat([fit.reasons[~fit.reasons.rare].head(_MOST_REASONS), rare.assign(reason="(rare wordings)")])
    rows = [
        [row.reason, CAUSE_LABELS.get(row.cause, "Not understood"), f"{row.bookings:,}"] for row in shown.itertuples()
    ]
    return Rows(["Reason", "Taken for", "Bookings"], rows)


def _volume_rows(check: FitCheck) -> Rows:
    header = ["", "Mean: log", "Model", "Difference", "Busy day: log", "Model", "Difference"]
    rows = []
    for what, measures in check.volumes.groupby("what", sort=False):
        cells = [f"{what} {PER_CYCLE}" if measures.measure.iloc[0] == PER_CYCLE else str(what)]
        for row in measures.itertuples():
            cells += _compared(row)
        rows.append(cells + [""] * (len(header) - len(cells)))
    return Rows(header, rows)


def layout_lines(fit: Fit) -> list[str]:
    return [f"Recognised the layout of {name}." for name in fit.layouts]


def fault_rows(fit: Fit) -> Rows:
    """Return a row for each kind of fault, with the first rows of the log that have it."""
    faults = fit.faulty_rows.replace({"reason": {r" of row \d+": ""}}, regex=True)
    rows = []
    for (reason, counts), own in faults.groupby(["reason", "counts"]):
        rows.append([str(reason), "no" if counts == "no" else "yes", f"{len(own):,}", shortened(own.row[:9], 8)])
    return Rows(["Fault", "The rest counts", "Count", "Rows"], rows)


def shortfall_rows(fit: Fit) -> Rows:
    rows = []
    for row in fit.shortfalls.itertuples():
        amounts = [figure(amount, 0) if amount else "" for amount in (row.hours, row.bed_days)]
        rows.append([row.what, f"{row.rows:,}", *amounts])
    return Rows(["What", "Rows", "Hours", "Bed days"], rows)


def check_charts(check: FitCheck) -> Markup:
    def week(days: pd.Series) -> list[Any]:
        by_day = days.dropna().groupby(weekday(days.dropna().index))
        return list(zip(by_day.quantile(1 - BUSY / 100), by_day.mean(), by_day.quantile(BUSY / 100), strict=True))

    charts = []
    for what in check.logged:
        log, model = check.logged[what].dropna(), check.simulated[what]
        charts.append(two_by_weekday(what, {"log": week(log), "model": week(model)}))
        weekly = log.to_numpy()[: len(log) // 7 * 7].reshape(-1, 7).mean(axis=1)
        simulated = model.groupby((model.index - 4) // 7).mean()
        lines = [Line("log", list(weekly), MUTED), Line("model", [model.mean()] * len(weekly), ACCENT)]
        band = ("9 in 10", *([simulated.quantile(share)] * len(weekly) for share in (1 - BUSY / 100, BUSY / 100)))
        dates = [as_date(day) for day in log.index[: 7 * len(weekly) : 7]]
        charts.append(dated_chart("Week by week", dates, lines, (440, 200), [band]))  # type: ignore[list-item]
    return tag("div", charts, class_="pair")


def fit_report(fit: Fit) -> str:
    return c.page(f"{fit.hospital.name}: the check on the fit", fit.hospital.note, fit_sections(fit))


def fit_sections(fit: Fit) -> list[Any]:
    sections = [
        c.finding([fit.verdict.text, *fit.unseen]),
        reading_section(fit.read),
        c.cautions(fit.warnings),
        *loss_sections(fit),
    ]
    if fit.comparison:
        sections += _check_sections(fit.comparison)
    if len(fit.reasons):
        sections.append(c.section("The reasons for cancelling", c.table(*reason_rows(fit), "left-2")))
    if len(fit.shortfalls):
        sections.append(c.section("What the log lacked", c.table(*shortfall_rows(fit))))
    read = c.table(["Field", "Column"], list(map(list, fit.columns.items())), "left-2")
    words = c.note(f"It counted {', '.join(fit.words)}.") if fit.words else None
    sections.append(c.section("How it was read", *map(c.note, layout_lines(fit)), read, words))
    if len(fit.groups) > len(fit.cases):
        sections.append(_categories_section(fit))
    return sections


def _check_sections(check: FitCheck) -> list[Markup]:
    about = (
        "The first chart of each pair has each weekday's mean and the range of nine days in ten. The second has the "
        "log's daily mean in each week, over the model's mean and the range of nine of its weeks in ten."
    )
    tables = [c.section(title, c.note(_ABOUT[title]), c.table(*rows)) for title, rows in check_tables(check).items()]
    return [*tables, c.section("Day by day", c.note(about), check_charts(check))]


def _categories_section(fit: Fit) -> Markup:
    rows, named = [], {name for category in fit.hospital.categories for name in (category.name, *category.procedures)}
    for name, own in fit.groups.groupby("category"):
        commonest = ", ".join(own[own.procedure.isin(named)].nlargest(3, "cases").procedure)
        rows.append([name, plural(len(own), "procedure"), f"{fit.cases[str(name)]:,}", commonest])
    return c.section("Categories", c.table(["Category", "Holds", "Cases", "The commonest"], rows, "words dense"))
