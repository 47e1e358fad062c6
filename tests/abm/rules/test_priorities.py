from collections import Counter
from datetime import date

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abm import HospitalModel
from planning import InputWarning, Plan, save_hospital
from tests.support import category, hospital, run_to, scripted, session, with_sessions
from theatreflow import forecast, load_census

PRIORITIES = [{"name": "Soon", "due_days": 14, "share": 0.3}, {"name": "Routine", "due_days": 120, "share": 0.7}]
DAILY = Plan({"A": [2, 2, 2, 2, 2, 0, 0]})
MONDAY = date(2027, 1, 4)


def ran(site, cycles, **settings):
    model = HospitalModel(site, plan=DAILY, cycles=cycles, seed=1, **settings)
    model.run_model()
    return model


def test_priorities_move_waiting_about_and_leave_its_mean():
    kind = category(electives_per_cycle=9.6)
    plain, ranked = (ran(hospital(kind, priorities=own), 2000) for own in ((), PRIORITIES))
    soon, routine = ranked.results().breakdowns()["priorities"].itertuples()
    assert ranked.indicators()["waiting_time"] == pytest.approx(plain.indicators()["waiting_time"], rel=0.01)
    assert soon.mean_wait < 8.5 < plain.indicators()["waiting_time"] < routine.mean_wait and soon.in_time > 99
    assert soon.operated / routine.operated == pytest.approx(3 / 7, rel=0.05)


def test_an_overloaded_list_with_leaving_settles_where_the_formula_says():
    model = ran(hospital(category(electives_per_cycle=16, leaving_per_week=0.04)), 1500, warmup=150, record="days")
    days = model.day_table().query("day > 0")
    booked = 10  # a week's slots have a date, and are not yet operated
    assert days.waiting.mean() + booked == pytest.approx((16 - 10) / 0.04, rel=0.04)
    assert model.indicators()["left_list"] == pytest.approx(6, rel=0.04) and not model.results().unsettled


def test_losses_on_the_day_have_their_share_and_move_no_other_stream():
    kinds = (category(electives_per_cycle=7, emergencies_per_day=1, lost_on_the_day=share) for share in (0.2, 0))
    lossy, plain = (ran(hospital(kind), 600, record="tables") for kind in kinds)
    assert (
        lossy.indicators()["lost_on_the_day"] == pytest.approx(20, abs=1.5)
        and not lossy.indicators()["late_cancellations"]
    )
    assert lossy.patient_table().arrival_day.equals(plain.patient_table().arrival_day)


def test_one_who_is_due_in_days_is_booked_at_short_notice_even_on_a_full_list():
    urgent = [{"name": "P1", "due_days": 3, "share": 0.1}, {"name": "P4", "due_days": 182, "share": 0.9}]
    model = ran(hospital(category(electives_per_cycle=10, backlog=200), priorities=urgent), 100, warmup=1)
    assert model.results().breakdowns()["priorities"].in_time[0] > 95 and model.indicators()["operated_electives"] == 10


def test_the_standards_by_hand():
    rows = pd.DataFrame({
        "patient": list("abcd"), "category": "A", "priority": ["Routine", "Routine", "soon", "Routine"],
        "listed": ["2025-12-01", "2026-12-01", "2026-12-28", "2026-12-20"], "referral date": ["", "2026-08-01", "", ""],
    })  # fmt: skip
    site = hospital(category(), priorities=PRIORITIES)
    census = load_census(site, rows, pd.DataFrame(columns=["category", "operation date"]), MONDAY)
    model = scripted(site, {"A": [1]}, census=census)
    start = model.indicators()
    assert (start["waiting_within_standard"], start["waiting_past_52_weeks"]) == (50, 1)
    table = run_to(model, 28).patient_table().sort_values("operation_day")
    assert table.days_waited.tolist() == [399, 14, 48, 36] and model.indicators()["operated_in_time"] == 75


def test_a_cancelled_patient_who_waits_over_28_days_is_counted():
    model = scripted(hospital(category(), priorities=PRIORITIES, ic=1), {"A": [1]})
    model.add_elective("A")
    run_to(model, 7).close_beds("IC", 1, 34)
    assert not run_to(model, 36).indicators()["not_rebooked_in_28_days"]
    assert run_to(model, 70).indicators()["not_rebooked_in_28_days"] == pytest.approx(1 / 10)


@pytest.mark.parametrize(
    "column", [{"Priority": ["P4", "P4", "P2"]}, {"Due date": ["2027-06-01", "2027-06-02", "2027-01-20"]}]
)
def test_a_list_brings_its_own_priorities_or_due_dates(column):
    rows = pd.DataFrame(
        {"Patient": list("abc"), "Category": "A", "Listed": ["2026-12-01", "2026-12-02", "2026-12-30"], **column}
    )
    with pytest.warns(InputWarning, match="has no priorities"):
        found = forecast(
            hospital(category()),
            plan=Plan({"A": [1] + [0] * 6}),
            waiting_list=rows,
            start=MONDAY,
            weeks=1,
            replications=2,
        )
    patients = found.patients.set_index("patient")
    assert [day.day for day in patients.likely_date] == [11, 18, 4] and not patients.chance_late.any()


def test_an_unknown_priority_is_asked_about(cli):
    save_hospital(hospital(category(electives_per_cycle=1)), "h.toml")
    pd.DataFrame({"Category": "A", "Days waited": [90, 2], "Priority": ["Routine", "Urgent"]}).to_csv(
        "list.csv", index=False
    )
    arguments = ("forecast", "h.toml", "--waiting-list", "list.csv", "--replications", 2)
    assert '--priority "Urgent=28"' in cli(*arguments, code=2).err
    first = cli(*arguments, "--priority", "Urgent=28", "--priority", "Routine=182", "--json").json["operating_list"][0]
    assert first["priority"] == "Urgent"


@given(
    st.sampled_from(["none", "intermediate", "large", "due", "careful:2"]),
    st.sampled_from(["in_turn", "best_combination"]),
    st.sampled_from([None, 1, 3]), st.booleans(), st.integers(0, 99),
)  # fmt: skip
def test_nobody_is_lost_or_booked_twice(flexibility, admission, notice, rooms, seed):
    wayward = {
        "electives_per_cycle": 6,
        "leaving_per_week": 0.2,
        "lost_on_the_day": 0.2,
        "operation_spread": 1,
        "backlog": 9,
    }
    kinds = [
        category("A", 2, team="T", preop_days=1, **wayward),
        category("B", 3, team="T", emergencies_per_day=1, **wayward),
    ]
    more = {"priorities": [{"name": "Now", "due_days": 2, "share": 0.4}, PRIORITIES[1] | {"share": 0.6}], "ic": 3}
    more["booking_notice_days"] = notice
    site = (
        with_sessions(kinds, [session(weekdays="Mon Tue Thu")], 15, **more)
        if rooms
        else hospital(*kinds, hours=9, **more)
    )
    model = scripted(
        site, {"A": [2, 2, 0, 1], "B": [1, 1, 0, 1]}, flexibility=flexibility, admission=admission, seed=seed
    )
    for _ in range(60):
        model.step()
        listed = model.scheduler.everyone()
        assert Counter(listed) == Counter(p for p in model.patients if not p.emergency and p.operation_day is None)
        assert all(p.booked_day == day for day, coming in model.scheduler.booked.items() for p in coming.patients)
        in_bed = {p for ward in model.wards.values() for p in ward.patients}
        assert in_bed == {p for p in model.patients if p.state in ("preop", "recovering")}


def test_shares_must_add_up_unless_one_priority_stands_alone():
    kind = category(electives_per_cycle=1)
    assert [(p.due_days, p.share) for p in hospital(kind, priorities=PRIORITIES[:1]).priorities] == [
        (14, 0.3),
        (126, 0.7),
    ]
    with pytest.raises(ValueError, match=r"add up to 0\.6"):
        hospital(kind, priorities=[PRIORITIES[0], PRIORITIES[1] | {"share": 0.3}])
