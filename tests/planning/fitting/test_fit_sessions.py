"""What `fit` finds in invented exports, against what went into them."""

import numpy as np
import pandas as pd
import pytest

from examples import make_exports as made
from tests.support import fitted
from theatreflow import HospitalModel, forecast

MONDAY = pd.Timestamp("2025-01-06")


def test_sessions_priorities_and_losses_are_those_that_went_in(general, exports):
    hospital, truth = general.hospital, exports[1]
    held = {((b.day - 1) % 7, b.room, b.start, b.hours, b.team) for b in hospital.blocks if not b.emergency}
    assert held == {
        (d, f"Theatre {r}", 8, 8, team) for d, row in enumerate(truth.holders) for r, team in enumerate(row, 1)
    }
    assert {b.room for b in hospital.blocks if b.emergency} == {"Emergency 1"}
    assert hospital.theatre.turnover_minutes == 15
    assert {p.name: p.due_days for p in hospital.priorities} == made.DUE_DAYS and hospital.notice_days == 1
    assert [p.share for p in hospital.priorities] == pytest.approx(made.SHARES, abs=0.03)
    assert np.mean([c.lost_on_the_day for c in hospital.categories]) == pytest.approx(made.LOST, abs=0.01)
    assert sum(c.backlog for c in hospital.categories) == sum(map(len, truth.lists.values()))
    assert general.check.agrees[general.check.measure != "busy day"].all()


def test_the_current_plan_ends_late_and_waits_as_the_log_does(general, exports):
    log = pd.read_csv(exports[0] / "theatre.csv").query("Status == 'Completed' and Urgency == 'Elective'")
    day, listed, out = (pd.to_datetime(log[c], dayfirst=True) for c in ("Operation date", "Date listed", "Wheels out"))
    late = ((out - day).groupby([day, log.Theatre]).max() > pd.Timedelta(hours=16)).mean()
    model = HospitalModel(general.hospital, warmup=1, seed=0)
    model.run_model()
    assert model.indicators()["sessions_overrun"] == pytest.approx(100 * late, abs=8)
    assert model.indicators()["waiting_time"] == pytest.approx((day - listed).dt.days.mean(), rel=0.2)
    assert not model.indicators()["diversions"] and not model.results().unsettled


def test_likely_dates_are_within_a_week_of_the_true_future(general, exports):
    folder, truth = exports
    found = forecast(general.hospital, waiting_list=folder / "waiting.csv", start=made.TODAY.date(), replications=10)
    future = made.InventedHospital(4, 60, 3)
    future.live(until=made.TODAY + pd.Timedelta(weeks=30))
    operated = {
        f"W{line['Admission ID'][1:]}": pd.to_datetime(line["Operation date"], dayfirst=True)
        for line in future.theatre
        if line["Status"] == "Completed"
    }
    off = (pd.to_datetime(found.patients.likely_date) - found.patients.patient.map(operated)).dt.days.abs()
    assert off.notna().mean() > 0.95 and off.median() <= 7 and len(off) == sum(map(len, truth.lists.values()))


def rooms_log(team_of):
    """Half a year of cases at 8, 10, 13 and 15 in one room. `team_of` takes the week, the weekday and the hour."""
    starts = [(w, d, h) for w in range(26) for d in range(5) for h in (8, 10, 13, 15)]
    return pd.DataFrame(
        (team, "Room 1", MONDAY + pd.Timedelta(days=7 * w + d, hours=h), 105)
        for w, d, h in starts
        if (team := team_of(w, d, h))
    ).set_axis(["Specialty", "Theatre", "Wheels in", "Room minutes"], axis=1)


def test_half_days_alternate_weeks_and_a_new_holder_are_found():
    def team_of(week, day, hour):
        return ["A" if hour < 12 else "B", "AB"[week % 2], "A" if week < 20 else "B", "A" * (hour < 12), "A"][day]

    hospital = fitted(rooms_log(team_of)).hospital
    found = [
        (b.day, b.start, b.hours, b.team) for b in hospital.blocks if b.day <= 9 and not b.room.startswith("Other")
    ]
    assert found[:5] == [(1, 8, 4, "A"), (1, 13, 4, "B"), (2, 8, 9, "A"), (3, 8, 9, "B"), (4, 8, 4, "A")]
    assert found[-1] == (9, 8, 9, "B") and (hospital.start_date - MONDAY.date()).days % 28 == 0


def test_leaving_shows_in_the_gap_between_old_and_recent_listings():
    rng, end = np.random.default_rng(0), 700
    listed = np.repeat(np.arange(-150, end), rng.poisson(30, end + 150))
    stays = rng.random(len(listed)) < np.exp(-0.02 / 7 * np.minimum(end - listed, 140))
    table = pd.DataFrame({"Procedure": "Hip", "Date listed": MONDAY + pd.to_timedelta(listed, "D")})[stays]
    table["Operation date"] = table["Date listed"] + pd.Timedelta(days=140)
    done = table["Operation date"].between(MONDAY, MONDAY + pd.Timedelta(days=end - 1))
    log, waiting = table[done].assign(Minutes=1), table[~done & (table["Operation date"] > MONDAY)].iloc[:, :2]
    seen, blind = (fitted(log, operation_hours=0.2, waiting_list=own) for own in (waiting, None))
    (hip,) = seen.hospital.categories
    assert hip.leaving_per_week == pytest.approx(0.02, rel=0.3) and hip.electives_per_cycle == pytest.approx(
        840, rel=0.09
    )
    assert "who leaves the list" in blind.unseen[0] and "cancelled rows" in blind.unseen[0]
