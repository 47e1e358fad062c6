"""A forecast's figures, from runs that are written out by hand."""

import math
from datetime import date, timedelta
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from abm import HospitalModel
from abm.studies.forecast import goal
from abm.studies.forecast.backtesting import Backtest, _beside
from abm.studies.forecast.goal_search import Trial
from abm.studies.forecast.patient_dates import patient_table
from abm.studies.forecast.proposal import Proposal
from abm.studies.forecast.runs import Run, run_ahead
from abm.studies.forecast.tables import Tables, spread
from planning import Plan
from planning.basics.progress import silent
from planning.planner.sessions.regular import exchanged
from planning.records.census import Census, Waiting
from tests.support import category, hospital, session, with_sessions
from theatreflow import forecast

MONDAY = date(2027, 1, 4)
SOON = [{"name": "Soon", "due_days": 5, "share": 1}]
_MON, _THU = [1, 0, 0, 0, 0, 0, 0], [0, 0, 0, 1, 0, 0, 0]
LEFT, NOT_YET = math.nan, math.inf


def day(offset):
    return MONDAY + timedelta(offset)


def run(days=None, operated_on=(), length=7):
    columns = {name: np.array(values, float) for name, values in (days or {}).items()}
    return Run(columns, None, np.array(operated_on, float), np.zeros(len(operated_on)), length, set())


def one_patient(runs, due=None):
    census = Census(MONDAY, waiting=(Waiting("p", "A", MONDAY, due=due),))
    return patient_table(hospital(priorities=SOON), census, runs, 7, [None]).iloc[0]


def test_beds_and_counts_are_summed_up_over_the_runs():
    def fortnight(n):
        counts = dict.fromkeys(["used: IC", "used: MC", "operated", "cancelled", "diverted"], [n] * 14)
        return run({"day": range(14), "capacity: IC": [2] * 14, "capacity: MC": [9] * 14, **counts})

    tables = Tables(hospital(), MONDAY, [fortnight(n) for n in (1, 2, 2, 7)])
    first = tables.beds().iloc[0]
    assert (first.date, first["mean"], first.p5, first.p50, first.p95) == (MONDAY, 3, 1, 2, 7)
    assert (first.chance_full, first.chance_over_capacity) == (0.75, 0.25)
    assert tables.weeks().operated_mean.tolist() == [21, 21]
    assert tables.totals()["cancelled"] == {"mean": 42, "p5": 14, "p95": 98}


@pytest.mark.parametrize("runs", [20, 60, 200])
def test_a_further_run_falls_inside_a_range_as_often_as_the_range_says(runs):
    *drawn, further = np.random.default_rng(0).normal(size=(runs + 1, 20_000))
    found = spread(np.array(drawn))
    assert ((found["p5"] < further) & (further < found["p95"])).mean() == pytest.approx(0.9, abs=0.01)
    assert ((found["p25"] < further) & (further < found["p75"])).mean() == pytest.approx(0.51, abs=0.02)


def test_a_patients_dates_and_chances_are_those_of_the_runs_in_which_they_stay():
    runs = [run(operated_on=[when], length=30) for when in (0, 1, 2, 3, 4, 5, 6, 7, 8, 9, LEFT, LEFT)]
    patient = one_patient(runs)
    assert (patient.early_date, patient.likely_date, patient.late_date) == (day(0), day(4), day(9))
    assert (patient.chance_operated, patient.chance_late) == (7 / 12, 4 / 10)
    assert one_patient(runs, due=day(1)).chance_late == 8 / 10


def test_only_the_longest_runs_tell_of_days_beyond_the_forecast():
    runs = [run(operated_on=[NOT_YET])] * 5 + [run(operated_on=[when], length=30) for when in (10, 12, NOT_YET)]
    patient = one_patient(runs, due=day(11))
    assert (patient.likely_date, patient.late_date, patient.chance_late) == (day(12), None, 2 / 3)
    assert math.isnan(one_patient(runs, due=day(40)).chance_late)


def settings(site, slots, patients):
    census = Census(MONDAY, waiting=tuple(Waiting(f"p{n}", "A", day(n - 50)) for n in range(patients)))
    return {"hospital": site, "plan": Plan({"A": slots}), "census": census, "cycles": None, "record": "days", "seed": 0}


def test_a_run_follows_the_list_past_the_forecast_and_counts_its_standards_per_run():
    site = hospital(category("A", 2, (0, 0)), priorities=SOON)
    found = run_ahead(7, HospitalModel(**settings(site, [0, 1, 0, 0, 0, 0, 0], patients=3)))
    assert found.operated_on.tolist() == [1, 8, 15]
    once, twice = (Tables(site, MONDAY, [found] * count).standards("priority") for count in (1, 2))
    assert once.operated.tolist() == twice.operated.tolist() == [1]


def test_a_run_tells_who_was_cancelled_and_who_left():
    model = HospitalModel(**settings(hospital(category("A", 2, (0, 0))), [0] * 7, patients=2))
    model.census_patients[0].cancellations = 1
    assert run_ahead(7, model).cancelled.tolist() == [1, 0]
    leaving = hospital(category("A", 2, (0, 0), leaving_per_week=1))
    assert np.isnan(run_ahead(14, HospitalModel(**settings(leaving, [0] * 7, patients=2))).operated_on).all()


def test_the_proposal_has_the_whole_week_with_its_times():
    site = with_sessions([category("A", 4.25, (0, 0))], [session(weekdays="Sun")], turnover=0)
    proposal = Proposal(settings(site, [0, 0, 0, 0, 0, 0, 1], patients=1))
    (held,) = proposal.sessions().itertuples()
    assert (held.date, held.start, held.expected_end, held.chance_running_over) == (day(6), "08:00", "12:15", 0)
    patients = pd.DataFrame({"patient": "p0", "category": "A", "booked_date": proposal.booked_dates()})
    assert proposal.operating_list(patients.assign(days_waited=50, chance_cancelled=0)).date.tolist() == [day(6)]


@pytest.mark.parametrize("surgeon", ["S1", None])
def test_the_proposal_names_the_surgeon_of_a_session_that_has_one(surgeon):
    site = with_sessions([category("A", 2, (0, 0))], [session(surgeon=surgeon)])
    proposal = Proposal(settings(site, [1, 0, 0, 0, 0, 0, 0], patients=1))
    patients = pd.DataFrame({"patient": "p0", "category": "A", "booked_date": proposal.booked_dates()})
    for table in (proposal.sessions(), proposal.operating_list(patients.assign(days_waited=5, chance_cancelled=0))):
        assert list(table.get("surgeon", [])) == ([surgeon] if surgeon else [])


def test_a_case_whose_median_fills_its_session_runs_over_half_the_time():
    variance = math.log1p(0.25**2)  # of the logarithm, for a spread of a quarter of the mean
    mean = 8 * math.exp(variance / 2)
    site = with_sessions([category("A", mean, (0, 0), operation_spread=mean / 4)], [session()], turnover=0)
    (held,) = Proposal(settings(site, [1, 0, 0, 0, 0, 0, 0], patients=1)).sessions().itertuples()
    assert held.chance_running_over == pytest.approx(0.5, abs=0.02)


def test_a_standard_is_read_in_days_or_weeks():
    assert goal.read_standard("92% within 18 weeks by 2027-12-31", MONDAY, None) == (92, 126, date(2027, 12, 31))
    assert goal.read_standard("87,5% within 62 days by 2027-12-31", MONDAY, None)[:2] == (87.5, 62)


class ScriptedSearch:
    """Each extra unit gives four more slots and takes a bed. One booking in five is cancelled."""

    groups = ("A",)
    is_met = True

    def __init__(self, settings, days, *rest):
        assert days == 29  # the goal's own day counts

    def fewest(self, open_beds):
        return np.array([3]), np.array([self.is_met])

    def trial(self, extra, open_beds):
        one = np.ones(1)
        slots = 10 * one + 4 * extra
        return Trial(
            waiting_at_start=100 * one,
            waiting=100 - 20 * extra,
            share=50 * one,
            arrived=20 * one,
            slots=slots,
            booked=slots,
            operated=0.8 * slots,
            cancelled=0.2 * slots,
            busy_beds=np.array([0, 5.5 + extra[0]]),
        )


def test_a_goals_tables_follow_from_its_trials(monkeypatch):
    monkeypatch.setattr(goal, "GoalSearch", ScriptedSearch)
    given = {"hospital": hospital(category(electives_per_cycle=20, leaving_per_week=0.1))}
    given |= {"census": SimpleNamespace(date=MONDAY), "plan": Plan({})}
    found = goal.recovery(goal.Standard(92, 126, day(28)), given, None, silent)
    # Twenty join and four leave, so twenty must be booked. That is ten slots more.
    assert (found.outcome, found.teams.extra[0], found.teams.extra_afterwards[0]) == ("reached", 3, 2.5)
    assert (found.beds.needed_without[1], found.beds.needed_with[1]) == (6, 9)
    monkeypatch.setattr(ScriptedSearch, "is_met", False)
    found = goal.recovery(goal.Standard(92, 126, day(28)), given, None, silent)
    assert found.outcome == "out of reach" and math.isnan(found.teams.extra[0])


def test_a_past_forecast_stands_beside_what_happened_and_the_four_weeks_before():
    start, runs = 20_000, np.ones((2, 14))
    history = pd.Series(np.arange(-28, 14.0), index=range(start - 28, start + 14))
    daily = _beside("MC", history, runs, start, step=1)
    assert daily.actual.tolist() == list(range(14)) and daily.week.tolist() == [1] * 7 + [2] * 7
    assert daily.naive.tolist() == [weekday - 17.5 for weekday in range(7)] * 2
    weekly = _beside("MC", history, runs, start, step=7)
    assert (weekly.actual.tolist(), weekly["mean"].tolist()) == ([21, 70], [7, 7])


@pytest.mark.parametrize(("second", "separate"), [(6, 1), (7, 2)])
def test_forecasts_are_separate_unless_they_share_a_day(second, separate):
    days = pd.DataFrame([{"start": day(first), "date": day(first + 6)} for first in (0, second)])
    assert Backtest("", days, pd.DataFrame(), {}, []).separate_forecasts == separate


def test_a_new_schedule_begins_on_the_monday_after_the_days_that_are_booked():
    """A's Monday and B's Thursday change places, and A's patients were promised the next two Mondays."""
    kinds = [category(name, 2, (0, 0), team=name, current_slots=slots) for name, slots in (("A", _MON), ("B", _THU))]
    site = with_sessions(kinds, [session("R", "Mon", "A"), session("R", "Thu", "B")], booking_notice_days=10)
    swapped = Plan.of_sessions(exchanged(Plan.current(site).sessions, (0,), (1,)), "AB", 7)
    waiting = pd.DataFrame({"category": "A", "listed_date": day(-30), "booked_date": [day(0), day(7), None]})
    found = forecast(site, plan=swapped, waiting_list=waiting, start=MONDAY, weeks=3, replications=2)
    assert found.patients.likely_date.tolist() == [day(0), day(7), day(17)] and not found.totals["cancelled"]["mean"]
    assert any(f"begin on {day(14)}" in warning for warning in found.warnings)


def test_theatre_hours_are_those_with_a_patient_in_the_room_by_day_and_by_night():
    nightly = category("Night", 3, emergencies_per_day=2, day_share=0)
    found = forecast(hospital(nightly), start=MONDAY, weeks=8, replications=20)
    assert found.theatre["mean"].mean() == pytest.approx(2 * 3, rel=0.07)
