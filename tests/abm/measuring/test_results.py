"""The tables of results against counts made by watching two runs, and against cases whose answers are known."""

import math
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from abm import AdmissionRule, Refusal
from abm.measuring.breakdowns import standard_table
from abm.measuring.counts import DailyUse, SessionCounts, StandardCounts, added, quantile, standard_key
from abm.measuring.events import ListDecided, SessionEnded
from abm.measuring.indicators import INDICATORS
from abm.measuring.intervals import Estimate, estimate
from abm.measuring.results import Results
from tests.abm.measuring.watching import BUSY, CYCLE_DAYS, CYCLES, LAST_DAY, a_monday_in_rooms, watched
from tests.support import category, hospital, run_to, scripted, session, with_sessions

RUNS = 2
ALL_CYCLES = RUNS * CYCLES


@cache
def results():
    return Results(BUSY, [watched(replicate).model.summary() for replicate in range(RUNS)])


@cache
def seen(table):
    """Return one of the onlooker's tables, for both runs together."""
    return pd.concat([getattr(watched(replicate), table) for replicate in range(RUNS)], ignore_index=True)


@cache
def refusals():
    decisions = pd.concat([watched(replicate).model.decision_table() for replicate in range(RUNS)])
    refused = decisions.query("day > 0 and action in ('cancelled', 'diverted')")
    return refused.assign(weekday=(refused.for_day - 1) % 7)


def percentile(values, per_cent):
    return np.percentile(values, per_cent, method="inverted_cdf") if len(values) else math.nan


def close_to(expected):
    return pytest.approx(expected, nan_ok=True)


def test_the_table_of_categories():
    table = results().category_table().set_index("category")
    assert list(table.index) == ["Hip", "Knee", "Valve", "Eye", "Medical"]
    for name, row in table.iterrows():
        lists, operated, waiting, left, emergencies = (
            seen(rows)[seen(rows).category == name] for rows in ("lists", "operated", "waiting", "left", "emergencies")
        )
        assert row.to_dict() == close_to({
            "slots": lists.planned.sum() / ALL_CYCLES,
            "operated": len(operated) / ALL_CYCLES,
            "cancelled": lists.cancelled.sum() / ALL_CYCLES,
            "emergencies_operated": 0 if name == "Medical" else emergencies.operated_on.count() / ALL_CYCLES,
            "diverted": (emergencies.state == "diverted").sum() / ALL_CYCLES,
            "left": len(left) / ALL_CYCLES,
            "mean_wait": operated.wait.mean(),
            "median_wait": percentile(operated.wait, 50),
            "p90_wait": percentile(operated.wait, 90),
            "still_waiting": len(waiting) / RUNS,
            "mean_age": waiting.wait.mean(),
            "oldest": waiting.wait.max(),
            "settles": name not in results().unsettled,
        })  # fmt: skip


def test_the_table_of_resources():
    table = results().resource_table().set_index("resource")
    assert list(table.index) == ["theatre", "IC", "IC nursing", "MC"]
    for name, row in table.iterrows():
        use = seen("use")[seen("use").resource == name]
        refused = refusals()[refusals().resource == name]
        assert row.to_dict() == close_to({
            "mean_use": use.used.mean(),
            "mean_capacity": use.capacity.mean(),
            "occupancy": 100 * use.used.sum() / use.capacity.sum(),
            "days_over_capacity": (use.used > use.capacity).sum() / ALL_CYCLES,
            "excess": use.excess.sum() / ALL_CYCLES,
            "cancellations": (refused.action == "cancelled").sum() / ALL_CYCLES,
            "diversions": (refused.action == "diverted").sum() / ALL_CYCLES,
            "blocked_bed_days": use.blocked.sum() / ALL_CYCLES,
            "displaced_bed_days": use.displaced.sum() / ALL_CYCLES,
        })  # fmt: skip


def test_the_table_of_weekdays():
    table = results().weekday_table().set_index(["resource", "weekday"])
    assert len(table) == 4 * 7
    for (name, weekday), use in seen("use").groupby(["resource", "weekday"]):
        refused = refusals()[(refusals().resource == name) & (refusals().weekday == weekday)]
        tenths = use.used.round(1)
        assert table.loc[name].iloc[weekday].to_dict() == close_to({
            "capacity": use.capacity.mean(),
            "mean": tenths.mean(),
            **{f"p{per_cent}": percentile(tenths, per_cent) for per_cent in (5, 25, 50, 75, 95)},
            "cancellations": (refused.action == "cancelled").sum() / ALL_CYCLES,
            "diversions": (refused.action == "diverted").sum() / ALL_CYCLES,
        })  # fmt: skip


def test_all_wards_together_have_the_peak_of_the_sum():
    beds = watched().use.query("resource in ('IC', 'MC')").groupby(["weekday", "day"]).used.sum()
    found = watched().model.summary().total.all_wards
    assert (found.mean(), found.percentile(95)) == close_to((beds.mean(), percentile(beds, 95)))
    assert [found.mean(weekday) for weekday in range(7)] == close_to(list(beds.groupby("weekday").mean()))


@pytest.mark.parametrize("by", [["team"], ["priority"], ["team", "priority"]])
def test_the_tables_of_standards(by):
    table = results().standard_table(*by)
    assert len(table) == len(pd.concat([seen("operated"), seen("waiting")]).groupby(by))
    for row in table.to_dict("records"):
        group = [row.pop(part) for part in by]
        operated, waiting = (rows[(rows[by] == group).all(axis=1)] for rows in (seen("operated"), seen("waiting")))
        not_rebooked = (operated.days_since_cancelled > 28).sum() + (waiting.days_since_cancelled > 28).sum()
        assert row == close_to({
            "operated": len(operated) / ALL_CYCLES,
            "mean_wait": operated.wait.mean(),
            "in_time": 100 * (~operated.late).mean(),
            "still_waiting": len(waiting) / RUNS,
            "overdue": waiting.late.sum() / RUNS,
            "within_standard": 100 * (waiting.wait <= 21).mean(),
            "past_52_weeks": 0,
            "not_rebooked_in_28_days": not_rebooked / ALL_CYCLES,
        })  # fmt: skip


def test_every_priority_has_a_row_but_a_team_has_rows_only_where_it_had_patients():
    key = standard_key("Heart", "Routine")
    operated = {key: StandardCounts(patients=4, not_rebooked=2)}
    waiting = {key: StandardCounts(patients=6, past_a_year=3, not_rebooked=1)}
    by_priority = standard_table(BUSY, operated, waiting, ["priority"], per_cycle=0.25, runs=2)
    by_both = standard_table(BUSY, operated, waiting, ["team", "priority"], per_cycle=0.25, runs=2)
    assert list(by_priority.not_rebooked_in_28_days) == [0, 0.75]
    assert by_priority[["priority", "past_52_weeks"]].to_numpy().tolist() == [["Soon", 0], ["Routine", 1.5]]
    assert by_both[["team", "priority"]].to_numpy().tolist() == [["Heart", "Routine"]]


def test_the_tables_of_teams_and_rooms():
    bones = [1, 1, 50, 100 * 7.5 / 16, 0.5, 0.5]
    eyes = [1, 1, 0, 25, 0, 0]
    emergencies = [1, 1, 50, 100 * 5.5 / 16, 0.25, 0]
    tables = a_monday_in_rooms().results().breakdowns()
    columns = ["sessions", "cases", "sessions_overrun", "session_utilisation", "overtime_hours", "cancelled_for_time"]
    teams, rooms = tables["teams"].set_index("team"), tables["rooms"].set_index("room")
    assert list(teams.index) == ["Bones", "Eyes", "Emergencies"]
    assert teams[columns].to_numpy() == close_to(np.array([bones, eyes, emergencies]))
    assert list(rooms.index) == ["B", "E", "A"]
    assert rooms[columns].to_numpy() == close_to(np.array([bones, emergencies, eyes]))


def test_work_outside_sessions_is_overtime_and_no_session():
    model = run_to(scripted(with_sessions([category("Burst", 3, (0, 0))], [session()])), 2, "night")
    model.add_emergency("Burst")
    _, outside = run_to(model, 7).results().breakdowns()["rooms"].itertuples()
    assert (outside.room, outside.sessions, outside.cases, outside.overtime_hours) == ("Outside sessions", 0, 1, 3)


def test_a_session_that_nobody_holds_counts_only_if_it_had_cases():
    log = scripted(hospital()).log
    log.report(SessionEnded("Idle", None, False, hours=8, used=0, overtime=0, cases=0, cancelled=0))
    log.report(SessionEnded("Used", None, False, hours=8, used=8, overtime=0.001, cases=1, cancelled=0))
    on_time = SessionCounts(sessions=1, late=0, hours=8, used=8, overtime=0.001, cases=1)
    assert (log.tally.total().rooms, log.tally.total().teams) == ({"Used": on_time}, {"Emergencies": on_time})


def test_a_category_without_bookings_is_not_counted_as_cancelled():
    log = scripted(hospital(category(), category("B"))).log
    log.report(ListDecided(1, planned={"A": 1, "B": 1}, booked={"A": 0, "B": 1}, cancelled=["B"], missed=[]))
    assert [counts.late_cancelled_categories for counts in log.tally.total().categories] == [0, 1]


def test_each_hospital_has_the_tables_of_what_it_describes():
    always = ["indicators", "categories", "resources", "weekdays"]
    assert list(a_monday_in_rooms().results().all_tables()) == [*always, "teams", "rooms"]
    tables = results().all_tables()
    assert list(tables) == [*always, "priorities", "standards"]
    assert list(tables["priorities"].columns[:2]) == ["priority", "operated"]
    assert list(tables["standards"].columns[:2]) == ["team", "priority"]
    assert repr(results()) == f"<Results of Busy: 2 × {LAST_DAY} days>"


def test_the_share_operated_within_some_days_counts_those_who_have_already_waited_longer():
    waits, ages = seen("operated").wait, seen("waiting").wait
    for days in range(10, 30):
        expected = (waits <= days).sum() / (len(waits) + (ages > days).sum())
        assert results().share_operated_within(days) == close_to(expected)


def test_a_refusal_that_names_no_resource_or_no_day_is_counted_and_blames_none():
    class Whim(AdmissionRule):
        def refusal(self, scheduler, patient):
            return Refusal("IC") if scheduler.model.day % 2 else Refusal("strike", 2)

    model = scripted(hospital(), {"A": [1, 1]}, admission=Whim())
    model.add_elective("A")
    model.add_elective("A")
    found = run_to(model, 14).results()
    assert (found.indicators["late_cancellations"].mean, found.resource_table().cancellations.sum()) == (1, 0)


# Intervals


def test_intervals_are_over_the_replications_and_stay_within_what_is_possible():
    table = results().indicator_table().set_index("indicator")
    for name, row in table.iterrows():
        values = [run.indicators[name] for run in results().runs]
        mean, margin = np.mean(values), 12.7062047 * abs(values[0] - values[1]) / 2
        is_a_share = row.unit.startswith("%") and name != "weighted_late_cancellations"
        expected = mean, max(mean - margin, 0), min(mean + margin, 100 if is_a_share else math.inf)
        assert (row["mean"], row.low, row.high) == close_to(expected), name
        assert row.unit == INDICATORS[name].unit


def test_every_share_is_known_to_end_at_100():
    shares = {name for name, indicator in INDICATORS.items() if indicator.unit.startswith("%")}
    bounded = {name for name, indicator in INDICATORS.items() if indicator.most == 100}
    assert shares - bounded == {"weighted_late_cancellations"}  # a Monday's counts three times


def test_a_single_run_takes_its_intervals_from_four_batches():
    operated = watched().operated
    by_cycle = ((operated.operated_on - 1) // CYCLE_DAYS).value_counts().sort_index().tolist()
    batches = [*by_cycle[:3], np.mean(by_cycle[3:])]
    mean, margin = len(operated) / CYCLES, stats.t.ppf(0.975, 3) * stats.sem(batches)
    found = watched().model.results().indicators
    assert found["operated_electives"] == close_to((mean, mean - margin, mean + margin))
    without = {name for name, value in found.items() if math.isnan(value.low)}
    assert without == {"still_waiting", "still_waiting_age", "waiting_within_standard", "waiting_past_52_weeks"}


def test_an_interval_leaves_out_unknown_values_and_needs_two():
    assert estimate([1, math.nan, 3]) == close_to((2, 2 - 12.7062047, 2 + 12.7062047))
    assert estimate([4, math.nan]) == close_to((4, math.nan, math.nan))
    assert estimate([]) == close_to((math.nan, math.nan, math.nan))
    assert estimate([], centre=0) == close_to((0, math.nan, math.nan))


def test_the_margin_is_that_of_the_end_which_was_not_cut():
    assert (Estimate(2, 0, 7).margin, Estimate(98, 93, 100).margin) == (5, 5)


def test_a_quantile_is_the_least_value_that_enough_do_not_exceed():
    histogram = {9: 92, 1: 7, 4: 1}
    assert [quantile(histogram, share) for share in (0.07, 0.075, 0.08, 0.081, 1)] == [1, 4, 4, 9, 9]


def test_daily_use_has_its_percentiles_and_adds_up_with_other_runs():
    use = DailyUse()
    for day in range(1, 201):
        use.count(day % 7, day)
    assert [use.percentile(per_cent) for per_cent in (5, 95, 100)] == [10, 190, 200]
    assert sum(added([use, use]).days.values()) == 400
