"""The verdict on a back-test, and its page."""

from datetime import timedelta
from typing import Any

import pandas as pd
from markupsafe import Markup

from abm.studies.forecast.backtesting import Backtest
from planning.basics.figures import in_digits
from planning.writing.output import Content, csv_files
from visualisation.charts.axes import ACCENT, INK, Axes, ticks
from visualisation.reports import common as c
from visualisation.text.markup import figure, in_words, plural, short_date, tag
from visualisation.text.tables import Rows

_LEAST_COVERAGE, _MOST_COVERAGE = 0.8, 0.97  # that a 90% range should have
_CLEAR_GAIN = 0.05
_ENOUGH_FORECASTS = 8  # that do not overlap
_DAYS_SHOWN = 200
_SCORES = ("Mean", "50% range held", "90% range held", "Our error", "Four-week mean's error", "Difference")


def backtest_finding(found: Backtest) -> list[str]:
    scores = _with_gain(found.resources)
    scores = scores.assign(label=scores.resource.map(found.labels))
    narrow, wide = scores[scores.coverage < _LEAST_COVERAGE], scores[scores.coverage > _MOST_COVERAGE]
    wins, losses = scores[scores.gain >= _CLEAR_GAIN], scores[scores.gain <= -_CLEAR_GAIN]
    level = scores[scores.gain.abs() < _CLEAR_GAIN]

    sentences = _verdict(found, failing=list(dict.fromkeys([*narrow.label, *losses.label])), wins=not wins.empty)
    span = " to ".join(dict.fromkeys(f"{share:.0%}" for share in (scores.coverage.min(), scores.coverage.max())))
    sentences.append(f"The range that should hold on nine days in ten held on {span} of days.")
    if len(narrow):
        sentences.append(f"It was too narrow for {_named(narrow, 'coverage')}.")
    if len(wide):
        sentences.append(f"It was wider than it needs to be for {_named(wide, 'coverage')}.")
    if len(wins):
        sentences.append(
            f"The error was smaller than that of the mean of the last four same weekdays for {_named(wins, 'gain')}."
        )
    if len(losses):
        sentences.append(f"That simple mean beat the forecast for {_named(losses, 'gain')}.")
    if len(level):
        close = [f"{row.label} (our error {-row.gain:+z.0%})" for row in level.itertuples()]
        sentences.append(f"The forecast and that simple mean were about as good for {in_words(close)}.")
    for row in found.elective_scores.itertuples():
        sentences.append(
            f"For the {row.resource} in a week, the range held in {row.coverage:.0%} of weeks, and the error was "
            f"{row.error:,.1f} against the simple mean's {row.naive_error:,.1f}."
        )
    return sentences


def _verdict(found: Backtest, failing: list[str], wins: bool) -> list[str]:
    too_few = found.separate_forecasts < _ENOUGH_FORECASTS
    few = (
        f"This rests on only {plural(found.separate_forecasts, 'separate forecast')}, and it takes "
        f"{_ENOUGH_FORECASTS} to tell skill from chance."
    )
    if failing:
        warning = f"Do not rely on the forecast for {in_words(failing)}."
        return [warning, few] if too_few else [warning]
    if too_few:
        return ["It is too early to say how far the forecast holds.", few]
    if wins:
        return ["On this log the forecast can be trusted."]
    return ["The forecast is sound, but a simple mean does as well."]


def _named(scores: pd.DataFrame, share: str) -> str:
    return in_words([f"{label} ({abs(value):.0%})" for label, value in zip(scores.label, scores[share], strict=True)])


def _with_gain(scores: pd.DataFrame) -> pd.DataFrame:
    """Add the share by which our error is below that of the simple mean."""
    return scores.assign(gain=(1 - scores.error / scores.naive_error.where(scores.naive_error > 0)).fillna(0))


def score_rows(found: Backtest, by_week: bool) -> Rows:
    scores = found.weeks if by_week else found.resources
    rows = []
    for resource, label in found.labels.items():
        for row in _with_gain(scores[scores.resource == resource]).itertuples():
            names = [label, str(row.week)] if by_week else [label]
            rows.append(names + _score_cells(row))
    if by_week:
        return Rows(["", "Weeks ahead", *_SCORES], rows)
    for row in _with_gain(found.elective_scores).itertuples():
        rows.append([f"{row.resource.capitalize()} a week", *_score_cells(row)])
    return Rows(["", *_SCORES], rows)


def _score_cells(row: Any) -> list[str]:
    held = [f"{row.coverage_50:.0%}", f"{row.coverage:.0%}"]
    return [figure(row.actual_mean, 1), *held, figure(row.error, 2), figure(row.naive_error, 2), f"{-row.gain:+z.0%}"]


def _chart(found: Backtest, resource: str) -> Markup:
    """Draw the forecasts of the last half year, so that days can be told apart."""
    days = found.days[found.days.resource == resource]
    last = days.date.max()
    days = days[days.start >= min(last - timedelta(_DAYS_SHOWN), days.start.max())]
    real = found.history[resource].loc[days.start.min() : last]
    x = {when: at for at, when in enumerate(real.index)}
    shade = f"color-mix(in srgb, {ACCENT} 22%, transparent)"
    legend = [("what happened", INK), ("forecast", ACCENT), ("9 in 10", shade)]
    axes = Axes(
        found.labels[resource], (0, len(x) - 1), ticks(0, max(real.max(), days.p95.max()), 4, True), 1000, 210, legend
    )
    marks = []
    for start, own in days.groupby("start"):
        at = [x[when] for when in own.date]
        marks += [
            tag("polygon", points=axes.points(at + at[::-1], [*own.p95, *own.p5[::-1]]), style=f"fill:{shade}"),
            tag("polyline", points=axes.points(at, own["mean"]), style=f"fill:none;stroke:{ACCENT};stroke-width:1.6"),
            tag(
                "path",
                d=f"M{axes.x(x[start]):.1f},{axes.top}V{axes.y(0):.1f}",
                style=f"stroke:{ACCENT};stroke-dasharray:2 3",
            ),
        ]
    marks.append(
        tag("polyline", points=axes.points(x.values(), real), style=f"fill:none;stroke:{INK};stroke-width:1.1")
    )
    tips = []
    for day in days.drop_duplicates("date", keep="last").itertuples():
        text = f"{short_date(day.date)}: {in_digits(day.actual, 1)}, forecast {day.p5:.0f} to {day.p95:.0f}"
        tips.append(axes.tip(x[day.date] - 0.5, x[day.date] + 0.5, text))
    return axes.draw([(at, f"{when:%b %Y}") for when, at in x.items() if when.day == 1], marks, Markup("".join(tips)))


def backtest_sections(found: Backtest) -> list[Any]:
    return [
        c.finding(backtest_finding(found)),
        c.cautions(found.warnings),
        c.section(
            "Over all forecasts",
            c.note("An error is the mean distance from what happened, in beds, hours or patients."),
            c.table(*score_rows(found, False)),
        ),
        c.section(
            "The latest forecasts over the real line",
            c.note("Each dotted line is a start. The forecast after it knew only what lay before it."),
            [_chart(found, resource) for resource in found.labels],
        ),
        c.section("By weeks ahead", c.table(*score_rows(found, True), "dense")),
    ]


def backtest_files(found: Backtest) -> dict[str, Content]:
    days = found.days
    about = f"{plural(days.start.nunique(), 'forecast')} of {plural(days.week.max(), 'week')}"
    about += f", starting from {days.start.min()} to {days.start.max()}."
    page = c.page(f"{found.name}: would the forecast have held?", about, backtest_sections(found))
    return {**csv_files(found.all_tables()), "report.html": page}
