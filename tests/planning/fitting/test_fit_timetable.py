"""The timetable, its surgeons and its dropped sessions, against what went into the logs."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from examples.make_exports import TODAY, TURNOVER, TUTORIAL
from planning.fitting.losses import theatre_losses
from tests.support import fitted
from theatreflow import HospitalModel

CASES = Path(__file__).parents[1] / "reading" / "cases"
MONDAY = pd.Timestamp("2025-01-06")


def log_of(surgeon_of, weeks=40, wait_of=lambda surgeon: 60):
    """Return two cases in each list of one room. `surgeon_of` takes the week and the weekday; A1 is in team A."""
    rows = []
    for week, weekday in np.ndindex(weeks, 5):
        day, surgeon = MONDAY + pd.Timedelta(weeks=week, days=weekday), surgeon_of(week, weekday)
        for hour in (8, 12) if surgeon else ():
            listed = day - pd.Timedelta(days=wait_of(surgeon))
            rows.append((surgeon[0], surgeon, "Room 1", day + pd.Timedelta(hours=hour), 220, listed))
    return pd.DataFrame(rows, columns=["Specialty", "Surgeon", "Theatre", "Wheels in", "Room minutes", "Date listed"])


def surgeons_by_day(hospital):
    return {block.day: block.surgeon for block in hospital.blocks if not block.emergency}


def test_the_true_timetable_comes_back_despite_leave(tutorial_fit, tutorial_exports):
    hospital, truth = tutorial_fit.hospital, tutorial_exports[1]
    found = Counter((b.weekday, b.room, b.start, b.hours, b.team, b.surgeon) for b in hospital.blocks if b.team)
    meant = [
        (weekday, f"Theatre {room}", 8, 8, *firm)
        for weekday, firms in enumerate(truth.timetable)
        for room, firm in enumerate(firms, 1)
    ]
    assert found == dict.fromkeys(meant, 4)
    assert all(surgeon.max_at_once == 1 for surgeon in hospital.surgeons)


def test_each_team_drops_the_whole_weeks_that_its_surgeons_were_away(tutorial_fit, tutorial_exports):
    truth = tutorial_exports[1]
    away, in_all = Counter(), Counter()
    for (firm, monday), is_away in truth.on_leave.items():
        if truth.first <= monday < TODAY:
            in_all[firm.team] += truth.sessions_a_week[firm]
            away[firm.team] += truth.sessions_a_week[firm] * is_away
    teams = tutorial_fit.hospital.teams
    assert {team.name: team.dropped_share for team in teams} == pytest.approx(
        {team: away[team] / in_all[team] for team in in_all}, abs=0.015
    )
    assert all(team.dropped_in_weeks for team in teams)


def test_sessions_that_are_dropped_one_at_a_time_are_not_whole_weeks():
    log = log_of(lambda week, weekday: "A1" if (week + 2 * weekday) % 10 else None)
    (team,) = fitted(log, session_hours=8).hospital.teams
    assert team.dropped_share == pytest.approx(0.1, abs=0.015) and not team.dropped_in_weeks


def test_a_team_keeps_to_the_rooms_in_which_it_has_worked():
    both = [log_of(lambda *_: "A1", weeks=8), log_of(lambda *_: "B1", weeks=8).assign(Theatre="Room 2")]
    teams = fitted(pd.concat(both)).hospital.teams
    assert {team.name: team.rooms for team in teams} == {"A": ("Room 1",), "B": ("Room 2",)}


def test_surgeons_who_take_alternate_weeks_keep_their_turns():
    def surgeon_of(week, weekday):
        return ["A1", f"A{1 + week % 2}", "B1" if week % 2 else None, "B1", "B1"][weekday]

    found = surgeons_by_day(fitted(log_of(surgeon_of), session_hours=8).hospital)
    meant = {7 * week + weekday + 1: surgeon_of(week, weekday) for week, weekday in np.ndindex(4, 5)}
    assert found == {day: surgeon for day, surgeon in meant.items() if surgeon}


def test_a_closed_session_is_gone_and_a_new_one_is_there():
    def surgeon_of(week, weekday):
        return ["A1", "A1", "A2" if week < 28 else None, "B1", "B2" if week >= 28 else None][weekday]

    found = fitted(log_of(surgeon_of), session_hours=8)
    first_week = {day: surgeon for day, surgeon in surgeons_by_day(found.hospital).items() if day <= 7}
    assert first_week == {1: "A1", 2: "A1", 4: "B1", 5: "B2"} and len(surgeons_by_day(found.hospital)) == 16
    assert not any(team.dropped_share for team in found.hospital.teams)
    assert {c.team: sum(c.current_slots) for c in found.hospital.categories} == {"A": 16, "B": 16}
    assert not theatre_losses(found.whole).dropped.any()


def test_turnovers_and_late_starts_have_their_means_and_spreads(tutorial_fit):
    theatre, spread = tutorial_fit.hospital.theatre, np.sqrt(np.expm1(TUTORIAL.spread**2))  # of a lognormal
    turnover, late_start = 60 * TURNOVER, 60 * TUTORIAL.late_start
    assert (theatre.turnover_minutes, theatre.late_start_minutes) == pytest.approx((turnover, late_start), abs=1)
    assert theatre.turnover_spread_minutes == pytest.approx(spread * turnover, abs=2)
    assert theatre.late_start_spread_minutes == pytest.approx(spread * late_start, abs=2)


def test_varying_turnovers_make_sessions_end_late():
    model = HospitalModel(fitted(CASES / "varying-turnover/log.csv", session_hours=8).hospital, cycles=52, seed=0)
    model.run_model()
    assert model.indicators()["sessions_overrun"] == pytest.approx(29, abs=6)
    assert model.indicators()["overtime_hours"] == pytest.approx(7.5, rel=0.3)


def test_two_closed_days_add_no_room():
    hospital = fitted(CASES / "two-closed-days/log.csv").hospital
    model = HospitalModel(hospital, cycles=6, seed=0, record="days")
    model.run_model()
    assert len({block.room for block in hospital.blocks}) == 6
    assert 30 < np.percentile(model.day_table().operating_hours, 95) <= 39.0


def test_own_lists_are_found_from_the_waiting_list(tutorial_fit, tutorial_exports):
    folder, truth = tutorial_exports
    waiting = pd.read_csv(folder / "waiting.csv").Surgeon.value_counts()
    surgeons = {surgeon.name: surgeon for surgeon in tutorial_fit.hospital.surgeons}
    assert {name: surgeon.backlog for name, surgeon in surgeons.items()} == waiting.to_dict()
    sessions = {firm.surgeon: count for firm, count in truth.sessions_a_week.items()}
    more_patients = surgeons["ORT1"].new_patients / surgeons["ORT2"].new_patients
    assert more_patients == pytest.approx(sessions["ORT1"] / sessions["ORT2"], rel=0.2)


@pytest.mark.parametrize(("second_wait", "backlogs"), [(140, [60, 80]), (70, [None, None])])
def test_without_a_list_only_unequal_waits_show_own_lists(second_wait, backlogs):
    """Six and four patients a week, who wait ten and twenty weeks, make lists of 60 and 80."""
    log = log_of(lambda _, weekday: f"A{1 + weekday // 3}", wait_of={"A1": 70, "A2": second_wait}.get)
    assert [surgeon.backlog or None for surgeon in fitted(log).hospital.surgeons] == backlogs
