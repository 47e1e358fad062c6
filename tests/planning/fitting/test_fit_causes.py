"""Reasons for cancelling, weekday discharges, notice and seasons, against what went into the logs."""

import numpy as np
import pandas as pd
import pytest

from examples.make_exports import LOST, TUTORIAL
from planning import load_hospital, save_hospital
from planning.fitting.losses import bed_days
from tests.support import fitted

MONDAY = pd.Timestamp("2025-01-06")
REASONS = {
    "ward": ["No bed available", "Geen bedden", "Kein Bett frei", "Pas de lit", "Falta de cama", "Falta de leito"],
    "intensive care": ["No HDU bed", "Geen IC-bed", "Kein Intensivbett", "Pas de lit en réanimation"],
    "time": ["List overran", "Uitloop programma", "Zeitmangel", "Manque de temps", "Mancanza di tempo"],
    "other": ["Surgeon sick", "Staking", "Gerät defekt", "Huelga"],
    "patient": ["DNA", "Patiënt niet nuchter", "Patient erkrankt", "Fièvre", "Paziente non a digiuno"],
}


def with_cancellations(reasons):
    """Return 200 operations, and a cancelled booking for each reason."""
    days = pd.bdate_range(MONDAY, periods=40)
    done = pd.DataFrame({"Operation date": days.repeat(5), "Status": "Completed", "Operation minutes": range(60, 260)})
    cancelled = pd.DataFrame({"Operation date": days[: len(reasons)], "Cancellation reason": reasons})
    return pd.concat([done, cancelled.assign(Status="Cancelled")]).assign(Procedure="Hip")


def test_reasons_are_sorted_in_several_languages():
    meant = {reason: cause for cause, reasons in REASONS.items() for reason in reasons}
    sorting = fitted(with_cancellations(list(meant))).whole.cancellations.sorting
    assert dict(zip(sorting.reason, sorting.cause, strict=True)) == meant


def test_a_reason_that_is_not_understood_is_named_and_counts_like_the_others():
    found = fitted(with_cancellations(["Unfit"] * 6 + ["No bed"] * 6 + ["Code 7"] * 8))
    assert '"Code 7"' in found.notes and "like the others" in found.notes
    assert found.hospital.categories[0].lost_on_the_day == pytest.approx(10 / 210, abs=1e-4)


def test_a_corrected_reason_is_saved_with_the_choices(cli):
    with_cancellations(["Unfit"] * 10 + ["Code 7"] * 5).to_csv("log.csv", index=False)
    first = cli("fit", "log.csv", "--reason", "code 7=other", "--out", "own.toml", "--json").json
    again = cli("fit", "log.csv", "--choices", "own-choices.toml", "--json").json
    assert {"reason": "Code 7", "cause": "other", "bookings": 5, "rare": False} in first["reasons"]
    assert again["reasons"] == first["reasons"] and first["theatre_losses"] == first["bed_days"] == []
    assert load_hospital("own.toml").categories[0].called_off == pytest.approx(5 / 205, abs=1e-4)
    assert cli("fit", "log.csv", "--reason", "Code 7=weather", code=2).err.endswith('Did you mean "other"?\n')


def test_only_what_the_model_cannot_produce_is_drawn_at_random(tutorial_fit):
    categories = [category for category in tutorial_fit.hospital.categories if category.electives_per_cycle]
    assert np.mean([category.lost_on_the_day for category in categories]) == pytest.approx(LOST, abs=0.008)
    assert np.mean([c.called_off for c in categories]) == pytest.approx(TUTORIAL.equipment_fails, abs=0.004)


def stays_log(weekend_chance):
    """Return 4,200 stays that are ready after 1 to 6 nights, with the mean of those nights and of the delay."""
    rng = np.random.default_rng(0)
    admitted = np.arange(420).repeat(10)
    ready = admitted + rng.integers(1, 7, len(admitted))
    home = ready.copy()
    for weekday in (5, 6):
        home += (home % 7 == weekday) & (rng.random(len(home)) > weekend_chance)
    dates = {"Admitted": MONDAY + pd.to_timedelta(admitted, "D"), "Discharged": MONDAY + pd.to_timedelta(home, "D")}
    return pd.DataFrame(dates).assign(Ward="Elm"), np.mean(ready - admitted), np.mean(home - ready)


def test_slow_weekends_come_back_and_their_delay_is_not_counted_twice():
    log, until_ready, delay = stays_log(weekend_chance=0.3)
    found = fitted(log)
    assert found.hospital.wards[0].discharge_chance == pytest.approx([1, 1, 1, 1, 1, 0.3, 0.3], abs=0.05)
    assert sum(found.hospital.categories[0].stays.means) == pytest.approx(until_ready, abs=0.05)
    assert bed_days(found.whole).weekend_delay[0] == pytest.approx(280 * delay, rel=0.1)


def test_no_slow_weekday_is_found_where_there_is_none(exports):
    assert not fitted(stays_log(weekend_chance=1)[0]).hospital.wards[0].discharge_chance
    frictionless = fitted(exports[0] / "theatre.csv", exports[0] / "transfers.csv").hospital
    assert not any(ward.discharge_chance for ward in frictionless.wards)


def test_the_tutorials_slow_weekends_and_notice_come_back(tutorial_fit):
    (ward,) = (ward for ward in tutorial_fit.hospital.wards if ward.name == "Ward B")
    assert ward.discharge_chance == pytest.approx([1] * 5 + [TUTORIAL.weekend_discharge] * 2, abs=0.1)
    assert tutorial_fit.hospital.notice_days == TUTORIAL.notice_days


def test_delays_from_referral_come_from_the_list():
    listed = pd.bdate_range(MONDAY, periods=30)
    waiting = pd.DataFrame({"Procedure": "Hip", "Date listed": listed, "Referred": listed - pd.Timedelta(days=21)})
    (hip,) = fitted(with_cancellations(["Unfit"]), waiting_list=waiting).hospital.teams
    assert set(hip.referral_days) == {21}


def test_patients_without_an_operation_have_a_winter_of_their_own():
    rng, days = np.random.default_rng(0), pd.date_range("2024-01-01", periods=728)
    winter = 1 + 0.5 * np.cos(2 * np.pi * days.day_of_year / 365)
    operated, medical = days.repeat(rng.poisson(3, len(days))), days.repeat(rng.poisson(3 * winter))
    came = operated.append(medical)
    spells = pd.DataFrame({"Ward": "Elm", "In": came, "Out": came + pd.Timedelta(days=2)})
    log = pd.DataFrame({"Operation date": operated, "Urgency": "Emergency", "Operation minutes": 90})
    files = (table.rename_axis("Admission ID").reset_index() for table in (log, spells))
    variation = fitted(*files).hospital.variation
    january, july = np.array(variation.without_operation.seasons)[[0, 6]]
    assert (january, july) == pytest.approx((1.5, 0.5), abs=0.15) and not variation.emergencies.seasons


@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
def test_a_fitted_hospital_survives_its_file(tutorial_fit, tmp_path, suffix):
    save_hospital(tutorial_fit.hospital, tmp_path / f"own.{suffix}")
    assert load_hospital(tmp_path / f"own.{suffix}") == tutorial_fit.hospital
