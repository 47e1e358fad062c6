"""What a fitted hospital needs of the model."""

import pytest

from planning import Hospital, InputError
from tests.support import category, hospital, run_to, scripted


def test_an_emergency_lies_before_the_operation_and_has_a_stay_of_its_own():
    own = {"operation_hours": 5, "preop_presence": {"MC": [1, 1]}, "stay": {"observed": [[2, 0, 1]]}}
    model = scripted(hospital(category(emergency=own)))
    model.add_emergency("A")
    assert [run_to(model, 1).wards["IC"].beds.projected(day) for day in range(5)] == [0, 0, 1, 1, 0]
    days = run_to(model, 5).day_table()
    assert [days[name].tolist() for name in ("used: MC", "used: IC", "operating_hours")] == [
        [1, 1, 0, 0, 0], [0, 0, 1, 1, 0], [0, 0, 5, 0, 0],
    ]  # fmt: skip


def test_a_share_of_electives_comes_the_night_before():
    site = hospital(category(stay=(0, 0), electives_per_cycle=60, preop_presence={"MC": [0.25]}))
    days = run_to(scripted(site, {"A": [10] * 5}), 700).day_table()
    assert days["used: MC"].sum() / days.operated.sum() == pytest.approx(0.25, abs=0.02)


@pytest.mark.parametrize(("bed_check", "cancelled"), [("fractions", 1), ("whole", 0)])
def test_a_fraction_of_an_emergency_and_the_last_bed(bed_check, cancelled):
    model = scripted(hospital(category(emergencies_per_day=1e-6), ic=1), {"A": [1]}, bed_check=bed_check)
    patient = model.add_elective("A")
    run_to(model, 8)
    assert patient.cancellations == cancelled


@pytest.mark.parametrize(
    ("strategy", "flags", "cancelled"),
    [
        ({}, {}, 1),
        ({"guessed_capacity": "open"}, {}, 0),
        ({"guessed_capacity": "open"}, {"guessed_capacity": "binding"}, 1),
    ],
)
def test_a_guess_refuses_nobody_if_the_hospital_says_so_and_flags_still_win(strategy, flags, cancelled):
    data = hospital(ic=1, strategy=strategy).model_dump()
    data["wards"][0]["guessed"] = True
    model = scripted(Hospital(**data), {"A": [2]}, **flags)
    model.add_elective("A"), model.add_elective("A")
    assert run_to(model, 8).day_table().cancelled.sum() == cancelled


def test_a_mistyped_strategy_is_refused():
    with pytest.raises(InputError, match='Did you mean "foresight"'):
        scripted(hospital(strategy={"forsight": "expected"}))
