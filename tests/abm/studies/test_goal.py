from datetime import date, timedelta

import pandas as pd
import pytest

from planning import InputError, Plan
from tests.support import category, hospital, session, with_sessions
from theatreflow import forecast
from visualisation.text.forecast import goal_finding

START = date(2027, 1, 4)
# Twenty join each week and twenty are operated, behind a list of forty weeks.
LIST = pd.DataFrame({"category": "A", "listed_date": [START - timedelta(n * 7 // 20) for n in range(800)]})
KIND, PLAN = category("A", 2, (0, 3), electives_per_cycle=20), Plan({"A": [4] * 5 + [0, 0]})
SESSIONS = [session(weekdays="Mon Tue Wed Thu Fri")]


def ahead(site, **more):
    return forecast(site, plan=PLAN, waiting_list=LIST, start=START, weeks=4, replications=10, **more)


@pytest.mark.parametrize(("site", "per_unit"), [(with_sessions([KIND], SESSIONS), 4), (hospital(KIND), 1)])
def test_extra_capacity_agrees_with_the_formula(site, per_unit):
    goal = ahead(site, goal="92% within 18 weeks by 2028-01-02").goal
    needed = (800 - 20 * 18 / 0.92) / 52 / per_unit
    (team,) = goal.teams.itertuples()
    assert goal.outcome == "reached" and needed - 0.5 / per_unit <= team.extra <= needed + 1.3
    assert team.within_with >= 92 > team.within_without and team.extra_afterwards == 0
    assert goal.beds.needed_with[1] > goal.beds.needed_without[1] == 12


def test_it_says_when_beds_make_the_goal_impossible():
    assert (
        ahead(with_sessions([KIND], SESSIONS, mc=12), goal="92% within 10 weeks by 2027-07-01").goal.outcome == "beds"
    )


def test_full_beds_are_no_bar_if_more_sessions_get_there_and_their_price_is_told():
    tight = with_sessions([KIND | {"emergencies_per_day": 0.5, "emergency": {"operation_hours": 0}}], SESSIONS, mc=18)
    only_tonight = "1/1,inf,inf,inf,inf,inf,inf"
    goal = ahead(tight, goal="92% within 32 weeks by 2027-04-30", elective_overrun=only_tonight).goal
    (team,) = goal.teams.itertuples()
    assert goal.outcome == "reached" and team.within_with >= 92 and goal.beds.needed_with[1] > 18
    assert team.cancelled_with > team.cancelled_without + 0.2
    assert f"from {team.cancelled_without:.1f} to {team.cancelled_with:.1f} a week" in " ".join(goal_finding(goal))


def test_a_backlog_without_a_list_is_who_waits_now():
    site = hospital(KIND | {"backlog": 300})
    found = forecast(site, plan=PLAN, start=START, weeks=1, replications=2, goal="50% within 18 weeks by 2027-02-01")
    assert found.goal.teams.waiting_now.tolist() == [300]


def test_the_goal_keeps_the_booking_rule_and_agrees_with_the_forecast():
    """All slots are for B, so A's patients are operated only if the rule hands them unused time."""
    site = with_sessions([KIND | {"electives_per_cycle": 0}, category("B", 2, (0, 0), electives_per_cycle=1)], SESSIONS)
    settings = {"plan": Plan({"A": [0] * 7, "B": [4] * 5 + [0, 0]}), "waiting_list": LIST[:40], "start": START}
    waiting = {}
    for rule in ("none", "due"):
        found = forecast(
            site, **settings, weeks=4, flexibility=rule, replications=2, goal="1% within 9 weeks by 2027-01-31"
        )
        waiting[rule] = found.goal.teams.waiting_without[0] - (40 - found.patients.chance_operated.sum())
        assert found.patients.chance_operated.sum() == (40 if rule == "due" else 0)
    assert all(0 <= others < 4 for others in waiting.values())


def test_new_patients_wait_as_long_for_their_listing_as_those_on_the_list():
    late = LIST[:60].assign(referral_date=LIST.listed_date[:60] - timedelta(weeks=20), priority="Routine")
    site = hospital(KIND, priorities=[{"name": "Routine", "due_days": 126, "share": 1}])
    found = forecast(site, plan=PLAN, waiting_list=late, start=START, weeks=12, replications=2)
    assert found.patients.chance_operated.min() == 1 and found.priorities.still_waiting[0] > 10
    assert found.priorities.within_standard.tolist() == [0]


def test_what_keeps_a_list_level_afterwards():
    busier = with_sessions([KIND | {"electives_per_cycle": 26}], SESSIONS)
    assert ahead(busier, goal="92% within 18 weeks by 2028-01-02").goal.teams.extra_afterwards[0] == pytest.approx(
        1.5, abs=0.1
    )


@pytest.mark.parametrize("goal", ["92% within 18 weeks", "soon", "92% within 18 weeks by 2026-01-01"])
def test_a_goal_is_understood_whole_or_refused(goal):
    with pytest.raises(InputError, match="goal"):
        ahead(hospital(KIND), goal=goal)


def test_a_what_if_comes_beside_the_unchanged_forecast():
    found = ahead(with_sessions([KIND], SESSIONS), stays="-50%", capacity="T=+1")
    last = [one.beds.query("ward == 'MC'")["mean"].tail(7).sum() for one in (found.unchanged, found)]
    assert found.totals["operated"]["mean"] - found.unchanged.totals["operated"]["mean"] == 16
    assert last[0] == 20 * 3 and last[1] == pytest.approx(24 * 1.5, rel=0.1)
    assert found.unchanged.operating_list.expected_start.tolist()[:4] == ["08:00", "10:00", "12:00", "14:00"]
