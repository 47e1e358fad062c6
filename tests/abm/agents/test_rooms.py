from datetime import date

import numpy as np
import pytest

from abm import HospitalModel
from planning import Plan
from tests.support import category, run_to, scripted, session, with_sessions

FUSION = category("Fusion", 2.3, (0, 0), operation_spread=0.8, electives_per_cycle=3, backlog=400)


@pytest.mark.parametrize("overrun", [1.0, 1.1, 9])
def test_one_full_session_agrees_with_a_direct_calculation(overrun):
    sigma = np.sqrt(np.log1p((0.8 / 2.3) ** 2))
    durations = 2.3 * np.random.default_rng(1).lognormal(-(sigma**2) / 2, sigma, (200_000, 3))
    begins, end, used, cancelled = (np.zeros(len(durations)) for _ in range(4))
    for hours in durations.T:
        ahead = begins + 2.3 <= 8 * overrun
        used += ahead * (np.minimum(begins + hours, 8) - np.minimum(begins, 8))
        end, cancelled = np.where(ahead, begins + hours, end), cancelled + ~ahead
        begins = np.where(ahead, end + 1 / 3, begins)
    hospital, plan = with_sessions([FUSION], [session()], 20), Plan({"Fusion": [3, 0, 0, 0, 0, 0, 0]})
    model = HospitalModel(hospital, plan=plan, cycles=3000, seed=2, elective_overrun=overrun)
    model.run_model()
    found = model.indicators()
    assert found["sessions_overrun"] == pytest.approx(100 * (end > 8).mean(), abs=2.5)
    assert found["session_utilisation"] == pytest.approx(100 * used.mean() / 8, abs=1)
    assert found["overtime_hours"] == pytest.approx(np.maximum(end - 8, 0).mean(), abs=0.04)
    assert found["cancelled_for_time"] == found["late_cancellations"] == pytest.approx(cancelled.mean(), abs=0.04)


def test_durations_have_a_stream_of_their_own():
    def patients(spread):
        kind = category("A", 2, {"observed": [[0, 1, 1], [1, 4, 1]]}, electives_per_cycle=2.5, operation_spread=spread)
        model = scripted(with_sessions([kind], [session()]), {"A": [3]}, elective_overrun=9)
        return run_to(model, 60).patient_table()

    assert patients(0.9).drop(columns="hours_in_room").equals(patients(0))


@pytest.mark.parametrize("flexibility", ["intermediate", "large", "careful:0", "due"])
def test_an_unused_slot_stays_within_its_team_and_its_time(flexibility):
    kinds = [category("Knee", 2), category("Hip", 3), category("Eye", 1, team="Other")]
    model = scripted(
        with_sessions(kinds, [session(), session("B", "Tue", "Other")]),
        {"Knee": [3], "Hip": [0]},
        flexibility=flexibility,
    )
    for name in ("Eye", "Eye", "Hip", "Hip", "Hip"):
        model.add_elective(name)
    booked = run_to(model, 1).scheduler.booked[8].counts
    assert booked == ({} if flexibility == "intermediate" else {"Hip": 2}) or (
        flexibility == "careful:0" and booked.keys() <= {"Hip"}
    )


def test_emergencies_take_their_own_session_then_free_time_then_a_bed_then_overtime():
    hospital = with_sessions(
        [category("E", 5, (0, 2))], [session(), session("E", team=None, emergency=True)], night_hours=6
    )
    model = run_to(scripted(hospital, {}), 1, "night")
    for _ in range(4):
        model.add_emergency("E")
    model.intake._sent_in[:] = [(key, a._replace(fate=a.fate._replace(hour=0))) for key, a in model.intake._sent_in]
    model.step()
    rooms = {
        running.session.room: [case.patient.unique_id for case in running.cases]
        for running in model.scheduler.theatre.running
    }
    first = rooms["E"][0]
    assert rooms == {"A": [first + 1], "E": [first, first + 3]} and model.wards["MC"].occupied == 4
    model.step(), model.step()
    found = model.indicators()
    assert model.patient_table().operation_day.tolist() == [1, 1, 2, 1] and not found["diversions"]
    assert found["emergency_wait"] == pytest.approx((0 + 0 + 8 + 5) / 4) and found["overtime_hours"] == 2 * 7 / 2


def test_a_hospital_that_diverts_sends_away_who_does_not_fit():
    model = run_to(scripted(with_sessions([category("E", 9)], [session()]), {}, emergency_overrun="none"), 1, "night")
    model.add_emergency("E")
    assert run_to(model, 1).patient_table().state.tolist() == ["diverted"]


def test_dated_changes_and_what_ifs_close_and_add_sessions():
    changes = [
        {"start": date(2027, 1, 11), "close_rooms": ["B"]},
        {"start": date(2027, 1, 18), "no_electives": True},
        {"start": date(2027, 1, 26), "extra_sessions": {"T": 1}},
    ]
    kinds, sessions = [category("A", 4, electives_per_cycle=4, backlog=50)], [session(), session("B")]
    hospital = with_sessions(kinds, sessions, start_date=date(2027, 1, 4), changes=changes)
    operated = run_to(scripted(hospital, {"A": [4]}), 28).day_table().set_index("day").operated
    assert operated[operated > 0].to_dict() == {1: 4, 8: 2, 22: 4, 23: 2}
    assert run_to(scripted(hospital, {"A": [4]}, capacity="T=+1"), 28).day_table().operated.sum() == 12 + 3 * 2


def test_a_morning_that_runs_late_delays_the_afternoon():
    kinds = [category("Long", 4), category("Short", 1, team="U")]
    model = scripted(
        with_sessions(kinds, [session(hours=4), session(team="U", hours=4)], 30), {"Long": [1], "Short": [1]}
    )
    slow, _ = model.add_elective("Long"), model.add_elective("Short")
    slow.fate = slow.fate._replace(pace=1.25)
    (afternoon,) = run_to(model, 8).scheduler.theatre.running[1].cases
    assert afternoon.begins == 13.5


@pytest.mark.parametrize("idle_room", [[], [session("E", team=None, emergency=True)]])
def test_an_idle_room_does_not_make_up_for_a_late_one(idle_room):
    hospital = with_sessions([category("A", 3, (0, 0))], [session(), *idle_room])
    model = scripted(hospital, {"A": [3]}, elective_overrun=2)
    for _ in range(3):
        model.add_elective("A")
    found = run_to(model, 14).indicators()
    assert found["overtime_hours"] == pytest.approx(1 / 2) and found["capacity_excess"] == pytest.approx(10 / 2)
