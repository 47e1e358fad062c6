"""A short scenario for each step of the paper's daily algorithm. Patients added on day 0 are booked from day 8."""

import pytest

from tests.support import category, hospital, run_to, scripted


def reasons(model, action):
    table = model.decision_table()
    return table[table.action == action][["resource", "for_day", "projected", "limit"]].to_numpy().tolist()


def emergencies(model, names, day, shift):
    run_to(model, *((day - 1, "day") if shift == "night" else (day, "night")))
    for name in names:
        model.add_emergency(name)
    model.step()


def test_steps_1_to_3_night_emergencies_are_all_operated():
    model = scripted(hospital(ic=1))
    emergencies(model, "AAA", 1, "night")
    values = run_to(model, 7).indicators()
    assert (values["operated_emergencies"], values["diverted_emergencies"]) == (3, 0)
    assert values["capacity_excess"] == 25 * 2
    assert model.results().resource_table().days_over_capacity.tolist() == [0, 1, 0]


def test_step_4_the_night_runs_into_the_day():
    model = scripted(hospital(category(hours=6), hours=8), {"A": [1]})
    patient = model.add_elective("A")
    emergencies(model, "AAA", 8, "night")
    model.step()
    assert reasons(model, "cancelled") == [["theatre", 8, 18 - 15 + 6, 8]]
    assert patient.cancellations == 1


def test_step_5_expected_emergencies_are_reserved_for_and_step_9_frees_them():
    rare = category("E", hours=10, stay=(0, 0), emergencies_per_day=[0.1, 0, 0, 0, 0, 0, 0])
    model = scripted(hospital(category(hours=4), rare, hours=8.5), {"A": [2]})
    model.add_elective("A"), model.add_elective("A")
    emergencies(model, "A", 8, "day")
    assert reasons(model, "cancelled") == [["theatre", 8, pytest.approx(4 + 4 + 0.8), 8.5]]
    assert model.scheduler.theatre.day_hours == 8


def test_step_5_later_bookings_count_by_their_expected_use():
    maybe = category("B", stay={"observed": [[1, 0, 1], [0, 0, 3]]})
    model = scripted(hospital(category(stay=(2, 0)), maybe, ic=1), {"A": [1], "B": [0, 1]})
    model.add_elective("A"), model.add_elective("B", stay=(0, 0))
    assert reasons(run_to(model, 8), "cancelled") == [["IC", 9, 1.25, 1]]


def test_step_5_later_bookings_count_their_preoperative_beds():
    site = hospital(category(stay=(0, 1)), category("B", stay=(1, 0), preop_days=1), mc=1)
    model = scripted(site, {"A": [1], "B": [0, 1]})
    model.add_elective("A"), model.add_elective("B")
    assert reasons(run_to(model, 8), "cancelled") == [["MC", 8, 2, 1]]


def test_step_6_the_least_crowded_category_goes_first():
    model = scripted(hospital(category("A"), category("B"), ic=2), {"A": [2], "B": [1]})
    patients = [model.add_elective(name) for name in "AAB"]
    run_to(model, 8)
    assert [patient.operation_day for patient in patients] == [8, None, 8]


def test_step_7_only_what_the_patient_would_use_is_tested():
    model = scripted(hospital(category("A", stay=(0, 2)), category("E", stay=(3, 0)), ic=1), {"A": [1]})
    patient = model.add_elective("A")
    emergencies(model, "EE", 8, "night")
    model.step()
    assert patient.operation_day == 8 and model.wards["IC"].occupied == 2


def test_step_7_looks_seven_days_ahead_and_no_further():
    def operated(closed_day):
        beds = [0 if day == closed_day else 1 for day in range(1, 29)]
        model = scripted(hospital(category(stay=(9, 0)), ic=beds, cycle_days=28), {"A": [0] * 7 + [1]})
        patient = model.add_elective("A")
        run_to(model, 8)
        return patient.state == "recovering"

    assert not operated(14) and operated(15)


@pytest.mark.parametrize(
    ("overrun", "hours", "refused"),
    [
        ("none", [105, 0], [["IC nursing", 8, 105, 100]]),
        ("small", [105, 103, 0], []),
        ("small", [1, 1, 1, 1, 1, 1, 95], [["IC nursing", 14, 95, 94]]),
        (1.2, [120], []),
        ([1, 0.5, 1, 1, 1, 1, 1], [60], [["IC nursing", 9, 60, 50]]),
        ("0.01/inf", [500], [["theatre", 8, 2, 1]]),
    ],
)
def test_step_7_applies_rho_by_day(overrun, hours, refused):
    site = hospital(category(stay=(7, 0), nursing_hours={"IC": hours}), nursing=100)
    model = scripted(site, {"A": [1]}, elective_overrun=overrun)
    model.add_elective("A")
    assert reasons(run_to(model, 8), "cancelled") == refused


def test_step_8_a_cancelled_patient_returns_to_the_front_with_their_date_and_stay():
    model = scripted(hospital(ic=1), {"A": [1]})
    first, second = model.add_elective("A", stay=(1, 4)), model.add_elective("A")
    emergencies(model, "A", 8, "night")
    values = run_to(model, 28).indicators()
    assert (first.operation_day, first.stay, second.operation_day) == (15, (1, 4), 22)
    assert (values["waiting_time"], values["waiting_time_median"], values["waiting_time_p90"]) == (18.5, 15, 22)
    assert values["cancelled_on_the_day"] == pytest.approx(100 / 3)
    assert values["weighted_late_cancellations"] == 100  # a Monday's, among three bookings
    assert values["late_cancelled_categories"] == 1 / 4
    assert values["elective_dissatisfaction"] == pytest.approx(100 * 18.5 + 213.8 * 100)


def test_steps_10_to_13_each_emergency_is_judged_alone():
    model = scripted(hospital(category("L", hours=6), category("S", hours=2), hours=8), weights="printed")
    emergencies(model, "S", 1, "night")
    emergencies(model, "LLS", 1, "day")
    assert model.patient_table().state.tolist() == ["recovering", "recovering", "diverted", "recovering"]
    assert reasons(model, "diverted") == [["theatre", 1, 12, 8]]
    assert (model.indicators()["diverted_emergencies"], model.indicators()["emergency_dissatisfaction"]) == (25, 125)


@pytest.mark.parametrize(("overrun", "operated"), [("none", 17), ("small", 18), ("large", 21)])
def test_step_12_emergency_overrun(overrun, operated):
    model = scripted(hospital(category(hours=1), ic=17, hours=20), emergency_overrun=overrun)
    emergencies(model, "A" * 30, 1, "day")
    assert model.wards["IC"].occupied == operated


def test_step_12_large_overrun_admits_even_to_a_closed_ward():
    model = scripted(hospital(ic=0), emergency_overrun="large")
    emergencies(model, "A", 1, "day")
    assert model.wards["IC"].occupied == 1


@pytest.mark.parametrize(
    ("reading", "days", "nights", "excess"), [("fit", [6, 0], [0, 0], 0), ("start", [12, 3], [0, 4], 40)]
)
def test_step_14_the_day_runs_into_the_night_and_on(reading, days, nights, excess):
    model = scripted(hospital(category(hours=6), hours=8, night_hours=1), theatre_overrun=reading)
    emergencies(model, "AAA", 1, "day")
    table = run_to(model, 7).day_table()[:2]
    assert (table["used: theatre"].tolist(), table.night_theatre_hours.tolist()) == (days, nights)
    assert model.indicators()["capacity_excess"] == excess


def test_step_14_a_preoperative_bed_is_wasted_by_a_cancellation():
    model = scripted(hospital(category(stay=(1, 0), preop_days=2), ic=1), {"A": [1]})
    model.add_elective("A")
    emergencies(model, "A", 8, "night")
    assert model.wards["MC"].occupied == 0
    assert run_to(model, 9).day_table()["used: MC"].tolist() == [0, 0, 0, 0, 0, 1, 1, 0, 0]


def test_a_patient_follows_the_pathway_and_needs_nursing_by_day():
    site = hospital(category(stay=(3, 2), nursing_hours={"IC": [12, 24]}), nursing=99)
    model = scripted(site)
    emergencies(model, "A", 1, "day")
    table = run_to(model, 6).day_table()
    assert table["used: IC nursing"].tolist() == [12, 24, 24, 0, 0, 0]
    assert table["used: MC"].tolist() == [0, 0, 0, 1, 1, 0]
    assert model.patient_table().departure_day.tolist() == [6] and not model.patients


@pytest.mark.parametrize(("foresight", "refused"), [("known", []), ("expected", [["IC", 9, 1.5, 1]])])
def test_foresight(foresight, refused):
    # Half of those still in on their second day stay a third; this one will not.
    unsure = category("E", stay={"observed": [[1, 0, 8], [2, 0, 1], [3, 0, 1]]})
    model = scripted(hospital(category(stay=(2, 0)), unsure, ic=[2, 1, 1, 1, 1, 1, 1]), {"A": [1]}, foresight=foresight)
    model.add_elective("A")
    run_to(model, 6).add_emergency("E", stay=(2, 0))
    assert reasons(run_to(model, 8), "cancelled") == refused


def test_a_patient_who_can_never_fit_is_reported_and_blocks_nobody():
    model = scripted(hospital(ic=[1, 1, 1, 1, 1, 0, 0]), {"A": [1]})
    stuck, next_up = model.add_elective("A", stay=(6, 0)), model.add_elective("A")
    results = run_to(model, 28).results()
    assert (stuck.cancellations, next_up.operation_day) == (1, 15)
    assert any('"A"' in warning and "can never fit" in warning and '"IC"' in warning for warning in results.warnings)
    assert (results.indicators["still_waiting"].mean, results.indicators["still_waiting_age"].mean) == (1, 28)
    model.open_beds("IC")
    run_to(model, 36)
    assert stuck.operation_day == 36


def test_closed_beds_reopen_after_their_days():
    model = scripted(hospital(ic=3))
    run_to(model, 1).close_beds("IC", 2, days=2)
    assert run_to(model, 5).day_table()["capacity: IC"].tolist() == [3, 1, 1, 3, 3]
