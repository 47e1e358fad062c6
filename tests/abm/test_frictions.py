"""Full wards, leave and weekends, each against a case whose answer is known."""

import math
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from abm import HospitalModel
from planning import Hospital, Plan
from tests.support import category, hospital, run_to, scripted, session, with_sessions
from theatreflow import forecast

WEEKDAYS = "Mon Tue Wed Thu Fri"


def changed(described, **sections):
    data = described.model_dump()
    for name, keys in sections.items():
        (data["theatre"] if name == "theatre" else next(w for w in data["wards"] if w["name"] == name)).update(keys)
    return Hospital(**data)


def ran(described, slots, cycles=200, **settings):
    plan = Plan({name: [*row, *[0] * (7 - len(row))] for name, row in slots.items()})
    model = HospitalModel(described, plan=plan, cycles=cycles, seed=1, record="days", **settings)
    model.run_model()
    return model


def plenty(name="A", hours=1, stay=(0, 0), **more):
    return category(name, hours, stay, backlog=2500, electives_per_cycle=1, **more)


def test_those_who_are_ready_at_a_weekend_go_home_by_that_days_chance():
    slow = changed(hospital(plenty(stay=(0, 2))), MC={"discharge_chance": [1, 1, 1, 1, 1, 0.25, 0.5]})
    beds = ran(slow, {"A": [4, 0, 0, 8]}).day_table().groupby("weekday")["used: MC"].mean()
    assert beds[["Monday", "Tuesday", "Wednesday", "Friday"]].tolist() == [4, 4, 0, 8]
    assert beds[["Saturday", "Sunday"]].tolist() == pytest.approx([8 * 0.75, 8 * 0.75 * 0.5], abs=0.25)


def test_a_forecast_keeps_todays_inpatients_over_the_weekend_too():
    slow = changed(hospital(category(stay=(0, 2))), MC={"discharge_chance": [1, 1, 1, 1, 1, 0.25, 0.5]})
    inpatients = pd.DataFrame({"category": "A", "operation_date": [date(2027, 1, 7)] * 20})
    found = forecast(slow, plan=Plan({}), inpatients=inpatients, start=date(2027, 1, 8), weeks=1, replications=40)
    assert found.beds.query("ward == 'MC'")["mean"].tolist()[:4] == pytest.approx([20, 15, 7.5, 0], abs=1)


@pytest.mark.parametrize(("kept_free", "operated"), [(None, 5), (2, 3), (-1, 6)])
def test_tonights_test_leaves_the_beds_that_are_kept_free(kept_free, operated):
    """Tomorrow's patients will find no bed, which a bed manager does not hold against today's."""
    full = changed(hospital(category(stay=(0, 3)), mc=5), MC={"kept_free": kept_free})
    model = scripted(full, {"A": [8, 8]}, bed_check="tonight")
    for _ in range(16):
        model.add_elective("A")
    days = run_to(model, 9).day_table()
    assert days.operated.tolist()[-2:] == [operated, 0]
    assert kept_free is None or model.indicators()["cancelled_for_beds"] == pytest.approx((16 - operated) * 7 / 9)


def test_the_hospitals_other_reasons_count_for_the_standard_and_the_patients_own_do_not():
    priorities = [{"name": "Routine", "due_days": 100, "share": 1}]
    found = {}
    for cause in ("called_off", "lost_on_the_day"):
        described = hospital(plenty(**{cause: 0.2}), priorities=priorities, booking_notice_days=30)
        found[cause] = ran(described, {"A": [10]}).indicators()
    assert found["called_off"]["cancelled_for_other_reasons"] == pytest.approx(2, abs=0.3)
    assert found["called_off"]["late_cancellations"] == pytest.approx(2, abs=0.3)
    assert found["called_off"]["not_rebooked_in_28_days"] == pytest.approx(0.2 * 8, abs=0.3)
    assert found["lost_on_the_day"]["late_cancellations"] == found["lost_on_the_day"]["not_rebooked_in_28_days"] == 0


@pytest.mark.parametrize(("in_weeks", "weeks_with_one"), [(True, 0), (False, 2 * 0.25 * 0.75)])
def test_sessions_are_dropped_before_booking_and_utilisation_is_of_those_held(in_weeks, weeks_with_one):
    team = {"name": "T", "dropped_share": 0.25, "dropped_in_weeks": in_weeks}
    described = with_sessions([plenty(hours=2)], [session(weekdays="Mon Wed", surgeon="S")], teams=[team])
    model = ran(described, {"A": [3, 0, 3]}, cycles=400)
    found, weekly = model.indicators(), model.day_table().operated.to_numpy().reshape(-1, 7).sum(axis=1)
    assert found["sessions_dropped"] == pytest.approx(0.5, abs=0.1)
    assert found["sessions_held"] + found["sessions_dropped"] == pytest.approx(2)
    assert found["operated_electives"] == pytest.approx(3 * found["sessions_held"])
    assert found["session_utilisation"] == pytest.approx(75) and found["late_cancellations"] == 0
    assert (weekly == 3).mean() == pytest.approx(weeks_with_one, abs=0.06)


def test_a_lists_dates_show_which_sessions_are_dropped():
    monday, team = date(2027, 1, 4), {"name": "T", "dropped_share": 0.4}
    described = with_sessions([category("A", 2)], [session("A", WEEKDAYS), session("B", WEEKDAYS)], teams=[team])
    booked = [monday] * 8 + [monday + timedelta(1)] * 4
    waiting = pd.DataFrame({"category": "A", "days_waited": 50, "booked_date": booked + [None] * 40})
    plan = Plan({"A": [8] * 5 + [0, 0]})
    found = forecast(described, plan=plan, waiting_list=waiting, start=monday, weeks=1, replications=20)
    assert found.theatre.p5[:2].tolist() == found.theatre.p95[:2].tolist() == [16, 8]
    assert found.sessions.groupby("date").size().tolist() == [2, 1, 2, 2, 2]


@pytest.mark.parametrize("idle", [[], [session("C", "Tue")]])
def test_a_busy_day_uses_only_rooms_that_the_hospital_has_and_the_mean_is_kept(idle):
    swings = {"electives": {"day_to_day": 0.3}}
    described = with_sessions([plenty()], [session("A"), session("B"), *idle], variation=swings)
    results = ran(described, {"A": [4]}, cycles=300).results()
    rooms = results.breakdowns()["rooms"].set_index("room")
    assert set(rooms.index) <= {"A", "B", "C"}
    assert results.indicators["operated_electives"].mean == pytest.approx(4, 0.05)
    assert (rooms.cases.get("C", 0) > 0.1) == bool(idle)


@pytest.mark.parametrize(("key", "cases"), [("late_start", 1), ("turnover", 2)])
def test_late_starts_and_turnovers_are_lognormal(key, cases):
    described = with_sessions([plenty(hours=7.5 / cases)], [session(weekdays=WEEKDAYS)])
    described = changed(described, theatre={f"{key}_minutes": 20, f"{key}_spread_minutes": 15})
    sigma = math.sqrt(math.log(1 + 0.75**2))
    late = stats.lognorm(sigma, scale=20 / math.exp(sigma**2 / 2)).sf(30.3)
    found = ran(described, {"A": [cases] * 5}, elective_overrun=2).indicators()
    assert found["sessions_overrun"] == pytest.approx(100 * late, abs=3)


@pytest.mark.parametrize("rule", ["none", "due"])
@pytest.mark.parametrize(("minutes", "cases"), [(30, 5.5), (120, 7), (600, 8)])
def test_extra_minutes_are_booked_as_far_as_they_fit(rule, minutes, cases):
    described = with_sessions([plenty()], [session()], teams=[{"name": "T", "extra_minutes": minutes}])
    assert ran(described, {"A": [5]}, 20, flexibility=rule).indicators()["operated_electives"] == pytest.approx(cases)


def test_beds_kept_for_surgery_send_the_others_elsewhere():
    """Patients who stay one night are a Poisson count each day, and all beyond two are placed elsewhere."""
    medical = category("Medical", 0, (0, 1), emergencies_per_day=2)
    fenced = changed(hospital(medical, mc=10), MC={"kept_for_surgery": 8})
    model = ran(fenced, {}, emergency_overrun="unlimited")
    counts = np.arange(40)
    beyond = np.maximum(counts - 2, 0) @ stats.poisson(2).pmf(counts)
    assert model.day_table()["used: MC"].max() == 2 and model.indicators()["diversions"] == 0
    assert model.indicators()["bed_days_elsewhere"] == pytest.approx(7 * beyond, rel=0.1)


def test_patients_without_an_operation_have_seasons_of_their_own():
    kinds = category("Medical", 0, (0, 1), emergencies_per_day=8), category("Hip", 1, (1, 0), emergencies_per_day=8)
    winter = {"without_operation": {"seasons": [1.5] * 3 + [0.5] * 6 + [1.5] * 3}}
    days = ran(hospital(*kinds, start_date=date(2027, 1, 4), variation=winter), {}, 104).day_table()
    by_month = days.groupby(pd.to_datetime(days.date).dt.month)[["used: MC", "used: IC"]].mean()
    assert by_month.loc[[1, 7]].to_numpy().ravel() == pytest.approx([12, 8, 4, 8], rel=0.15)


@pytest.mark.parametrize("rule", ["none", "due"])
def test_a_surgeon_with_a_list_of_their_own_does_not_help_out_with_anothers(rule):
    """Each can operate four a week. One gets six new patients, and the other two."""
    sessions = [session(weekdays="Mon", surgeon="Busy"), session(weekdays="Tue", surgeon="Quiet")]
    kind = category("A", 2, (0, 0), electives_per_cycle=8)
    surgeons = [{"name": "Busy", "new_patients": 6}, {"name": "Quiet", "new_patients": 2}]
    model = ran(with_sessions([kind], sessions, surgeons=surgeons), {"A": [4, 4]}, 100, flexibility=rule)
    operated = model.day_table().groupby("weekday").operated.mean()
    assert operated[["Monday", "Tuesday"]].tolist() == pytest.approx([4, 2], abs=0.3)
    assert sum(patient.surgeon == "Busy" for patient in model.scheduler.everyone()) == pytest.approx(200, rel=0.3)
