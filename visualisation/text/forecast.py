"""A forecast in words and rows."""

import math
from datetime import date

import pandas as pd

from abm.strategy import WhatIf
from abm.studies.forecast.forecasting import Forecast
from abm.studies.forecast.goal import Recovery
from abm.studies.forecast.tables import ALL_LISTS
from planning.basics.figures import in_digits
from visualisation.text.markup import figure, in_words, plural, short_date
from visualisation.text.schedule import about_added_sessions
from visualisation.text.tables import Rows

PROPOSAL = (
    "These lists are a proposal for the booking office, and no booking. They follow the plan, the dates already "
    "given and the order of the list, and know nothing else about the patients."
)
_COUNTS = {
    "operated": "Electives operated",
    "cancelled": "Cancelled on the day",
    "diverted": "Emergencies sent elsewhere",
}


def day_or_later(when: date | None) -> str:
    return short_date(when) if when else "later"


def forecast_finding(found: Forecast) -> list[str]:
    sentences = []
    if found.unchanged:
        sentences.append(f"This is the what-if, with {in_words(WhatIf.of(found.settings).as_typed())}.")
    sentences += about_added_sessions(found.hospital, found.plan)
    sentences.append(_about_the_totals(found))
    if not found.census.usual_list:
        sentences.append(_about_the_list(found))
    if found.hospital.priorities and found.census.waiting:
        sentences.append(_about_the_standards(found))
    for ward in found.hospital.wards:
        sentences.append(_about_a_ward(ward.name, ward.guessed, found.beds[found.beds.ward == ward.name]))
    return sentences


def _about_the_totals(found: Forecast) -> str:
    def about(name: str) -> str:
        total = found.totals[name]
        decimals = 1 if 0 < total["mean"] < 10 else 0
        return f"{figure(total['mean'], decimals)} ({in_digits(total['p5'])} to {in_digits(total['p95'])})"

    events = [f"{about('operated')} electives operated", f"{about('cancelled')} cancelled on the day"]
    if found.totals["diverted"]["mean"]:
        events.append(f"{about('diverted')} emergencies sent elsewhere")
    start = found.census.date
    return (
        f"In the {plural(len(found.weeks), 'week')} from {short_date(start)} {start.year}, expect "
        f"{in_words(events)}. Ranges hold in nine runs of ten."
    )


def _about_the_list(found: Forecast) -> str:
    end = _last_day_of_lists(found)
    return (
        f"Of the {len(found.census.waiting):,} waiting now, about {found.patients.chance_operated.sum():,.0f} are "
        f"operated by {short_date(end.date)}. Then {end['mean']:,.0f} ({in_digits(end.p5)} to "
        f"{in_digits(end.p95)}) patients are without a date."
    )


def _about_the_standards(found: Forecast) -> str:
    late = int((found.patients.chance_late >= 0.5).sum())
    verb = "is" if late < 2 else "are"
    within = ""
    if found.census.shows_standard(found.hospital):
        weeks = plural(found.hospital.standard_weeks, "week")
        within = f", and at the end {figure(_within(found), 0)}% of the list has waited at most {weeks}"
    return (
        f"{figure(_in_time(found), 0)}% of those operated are in time{within}. "
        f"Of today's list, {late or 'none'} {verb} likely to pass their due date."
    )


def _about_a_ward(name: str, guessed: bool, days: pd.DataFrame) -> str:
    tightest = days.loc[(days.chance_full + days.chance_over_capacity).idxmax()]
    if tightest.chance_full and not guessed:
        return (
            f"{name} is tightest on {short_date(tightest.date)}. Its chance of being full is then "
            f"{tightest.chance_full:.0%}, and of passing capacity {tightest.chance_over_capacity:.0%}."
        )
    busiest = days.loc[days["mean"].idxmax()]
    patients = plural(round(busiest["mean"]), "patient")
    spread = f"{in_digits(busiest.p5)} to {in_digits(busiest.p95)}"
    return f"{name} is busiest on {short_date(busiest.date)}, with {patients} ({spread})."


def _last_day_of_lists(found: Forecast) -> pd.Series:
    return found.lists[found.lists.category == ALL_LISTS].iloc[-1]


def _in_time(found: Forecast) -> float:
    return _weighted_mean(found.priorities.in_time, found.priorities.operated)


def _within(found: Forecast) -> float:
    return _weighted_mean(found.priorities.within_standard, found.priorities.still_waiting)


def _weighted_mean(shares: pd.Series, patients: pd.Series) -> float:
    return float((shares * patients).sum() / patients.sum()) if patients.any() else math.nan


def week_rows(found: Forecast) -> Rows:
    hours = found.theatre["mean"].to_numpy().reshape(-1, 7).sum(axis=1)
    shown = dict(_COUNTS)
    if found.settings["emergency_overrun"] == "unlimited":  # so nobody is sent away
        del shown["diverted"]
    rows = []
    for week, in_room in zip(found.weeks.to_dict("records"), hours, strict=True):
        counts = [f"{week[f'{n}_mean']:.1f} ({week[f'{n}_p5']:g} to {week[f'{n}_p95']:g})" for n in shown]
        rows.append([short_date(week["week_from"]), *counts, figure(in_room, 0)])
    return Rows(["Week from", *shown.values(), "Theatre hours"], rows)


def what_if_rows(found: Forecast) -> Rows:
    assert found.unchanged
    before, after = _main_figures(found.unchanged), _main_figures(found)
    rows = [
        [name, figure(before[name], 1), figure(after[name], 1), f"{after[name] - before[name]:+z,.1f}"]
        for name in after
        if name in before
    ]
    return Rows(["", "Unchanged", "What if", "Change"], rows)


def _main_figures(found: Forecast) -> dict[str, float]:
    figures = {label: found.totals[name]["mean"] for name, label in _COUNTS.items()}
    if not found.census.usual_list:
        figures["Without a date at the end"] = _last_day_of_lists(found)["mean"]
    if found.hospital.priorities:
        figures["Operated in time (%)"] = _in_time(found)
    if found.hospital.priorities and found.census.shows_standard(found.hospital):
        figures[f"List within {plural(found.hospital.standard_weeks, 'week')} at the end (%)"] = _within(found)
    for ward, days in found.beds.groupby("ward", sort=False):
        figures[f"{ward}: mean patients"] = days["mean"].mean()
        figures[f"{ward}: days over capacity"] = days.chance_over_capacity.sum()
    figures["Theatre hours"] = found.theatre["mean"].sum()
    return figures


def goal_finding(goal: Recovery) -> list[str]:
    has_extra = goal.teams.extra.sum() > 0
    if goal.outcome == "out of reach":
        names = in_words(goal.teams.team[goal.teams.extra.isna()].tolist())
        sentences = [f"No number of extra {goal.unit}s was found that brings {names} to {goal.standard}."]
        return [*sentences, f"The others need {_extra_work(goal)}."] if has_extra else sentences
    if goal.outcome == "beds":
        sentences = [f"The beds make {goal.standard} impossible, however many {goal.unit}s are added."]
        sentences += _short_wards(goal)
        needed = _extra_work(goal) if has_extra else f"no extra {goal.unit}"
        sentences.append(f"With enough beds it takes {needed}.")
    elif has_extra:
        sentences = [f"To reach {goal.standard} in about three runs of four, hold {_extra_work(goal)}."]
        sentences += _price_of_the_work(goal)
    else:
        sentences = [f"Every list reaches {goal.standard} without an extra {goal.unit}."]
    afterwards = goal.teams.extra_afterwards.sum()
    work = f"{in_digits(afterwards, 1)} extra {goal.unit}s a week" if afterwards else f"the present {goal.unit}s"
    return [*sentences, f"Afterwards, {work} keep the lists level."]


def _extra_work(goal: Recovery) -> str:
    teams = goal.teams[goal.teams.extra > 0]
    lengths = [f" of {in_digits(hours)} hours" if hours else "" for hours in teams.session_hours]
    each = [f"{row.extra:.0f}{length} for {row.team}" for row, length in zip(teams.itertuples(), lengths, strict=True)]
    return f"{plural(teams.extra.sum(), f'extra {goal.unit}')} a week: {in_words(each)}"


def _short_wards(goal: Recovery) -> list[str]:
    short = goal.beds[(goal.beds.needed_with > goal.beds.capacity) & ~goal.beds.guessed]
    return [f"{row.ward} would need {row.needed_with:.0f} beds and has {row.capacity}." for row in short.itertuples()]


def _price_of_the_work(goal: Recovery) -> list[str]:
    sentences = []
    before, after = (figure(goal.teams[f"cancelled_{side}"].sum(), 1) for side in ("without", "with"))
    if before != after:
        sentences.append(f"With today's beds, cancellations on the day then go from {before} to {after} a week.")
    more = (goal.beds.needed_with - goal.beds.needed_without).clip(lower=0)
    wards = [f"{beds:.0f} in {ward}" for ward, beds in zip(goal.beds.ward, more, strict=True) if beds]
    if wards:
        sentences.append(f"On busy days the extra work asks for more beds: {in_words(wards)}.")
    elif len(goal.beds):
        sentences.append("The extra work takes no more beds on busy days.")
    return sentences


def goal_rows(goal: Recovery) -> Rows:
    columns = (  # each with its heading and its decimals
        ("waiting_now", "Waiting now", 0),
        ("waiting_without", "Then, unchanged", 0),
        ("within_without", "Within (%)", 1),
        ("extra", f"Extra {goal.unit}s a week", 0),
        ("waiting_with", "Then, with them", 0),
        ("within_with", "Within (%)", 1),
        ("extra_afterwards", "A week afterwards", 1),
    )
    rows = []
    for team in goal.teams.to_dict("records"):
        rows.append([team["team"], *(figure(team[name], decimals) for name, _, decimals in columns)])
    return Rows(["Team" if goal.unit == "session" else "Category", *(heading for _, heading, _ in columns)], rows)


def goal_bed_rows(goal: Recovery) -> Rows:
    rows = []
    for ward in goal.beds.itertuples():
        beds = f"{ward.capacity} (a guess)" if ward.guessed else str(ward.capacity)
        rows.append([ward.ward, beds, figure(ward.needed_without, 0), figure(ward.needed_with, 0)])
    return Rows(["Ward", "Beds", "Needed on 19 days of 20, unchanged", "With the extra work"], rows)
