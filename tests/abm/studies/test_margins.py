"""A fitted hospital cancels as often as its log does, and its check and back-test say so."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from abm.studies.margins import with_margins
from tests.support import fitted
from theatreflow import HospitalModel, backtest, fit

MONDAY = pd.Timestamp("2025-01-06")
BEDS, WEEKS = 12, 52


@pytest.fixture(scope="module")
def log():
    """Three electives are booked on each weekday. They are cancelled if unfit, or if the ward is full that night."""
    rng, in_bed, rows = np.random.default_rng(0), Counter(), []
    for day in range(7 * WEEKS):
        date = MONDAY + pd.Timedelta(days=day)
        for urgency in ["Emergency"] * rng.poisson(1) + ["Elective"] * (3 if day % 7 < 5 else 0):
            row = {"Procedure": "Hip", "Urgency": urgency, "Operation date": date}
            reason = "Patient unfit" if rng.random() < 0.04 else "No bed" if in_bed[day] >= BEDS else None
            if reason and urgency == "Elective":
                rows.append(row | {"Status": "Cancelled", "Cancellation reason": reason})
                continue
            nights = int(rng.integers(1, 7))
            in_bed.update(range(day, day + nights))
            stay = {"Ward": "Elm", "Admitted": date, "Discharged": date + pd.Timedelta(days=nights)}
            rows.append(row | stay | {"Status": "Completed", "Operation minutes": 60 + len(rows) % 60})
    return pd.DataFrame(rows)


def per_cycle(log, reason):
    return (log["Cancellation reason"] == reason).sum() * 4 / WEEKS


def simulated(hospital):
    """Return the hospital's own cancellations a cycle, on other patients than those of the fit."""
    model = HospitalModel(hospital, cycles=65, seed=99)
    model.run_model()
    return model.indicators()["late_cancellations"]


def test_with_given_beds_a_margin_is_fitted(log):
    hospital = with_margins(fitted(log, beds={"Elm": BEDS + 3}).whole).hospital
    assert simulated(hospital) == pytest.approx(per_cycle(log, "No bed"), rel=0.25)
    assert set(hospital.wards[0].beds) == {BEDS + 3} and hospital.wards[0].kept_free == pytest.approx(3, abs=1)


def test_guessed_beds_are_as_few_as_explain_the_cancellations(log):
    found = with_margins(fitted(log).whole)
    assert simulated(found.hospital) == pytest.approx(per_cycle(log, "No bed"), rel=0.25)
    assert max(found.hospital.wards[0].beds) == pytest.approx(BEDS, abs=1) and "as few as" in found.notes[-1]


def test_without_reasons_what_the_model_cancels_is_taken_out_of_the_total(log):
    found = with_margins(fitted(log.drop(columns="Cancellation reason"), beds={"Elm": BEDS}).whole)
    lost = 60 * found.hospital.categories[0].lost_on_the_day
    in_all = per_cycle(log, "No bed") + per_cycle(log, "Patient unfit")
    assert simulated(found.hospital) + lost == pytest.approx(in_all, rel=0.25) and lost < in_all / 2
    assert "gives no reasons" in found.notes[-1]


def test_the_check_counts_what_decisions_rest_on(tutorial_fit, tutorial_exports):
    log = pd.read_csv(tutorial_exports[0] / "theatre.csv").query("Urgency == 'Elective'")
    day, out = (pd.to_datetime(log[column], dayfirst=True) for column in ("Operation date", "Wheels out"))
    ends, reasons, cycles = (out - day).groupby([day, log.Theatre]).max(), log["Cancellation reason"].value_counts(), 15
    counted = {
        "all, per cycle": reasons.sum() / cycles,
        "no ward bed, per cycle": reasons["No ward bed"] / cycles,
        "no intensive care bed, per cycle": reasons["No intensive care bed"] / cycles,
        "no time, per cycle": reasons["List overran"] / cycles,
        "the hospital's other reasons, per cycle": reasons["Equipment failure"] / cycles,
        "held, per cycle": len(ends) / cycles,
        "ending late (%)": 100 * (ends > pd.Timedelta(hours=16)).mean(),
    }
    rows = tutorial_fit.comparison.decisions.set_index("measure")
    assert rows.log[list(counted)].to_dict() == pytest.approx(counted)
    assert rows.agrees[[*counted, "utilisation (%)"]].all() and abs(rows.difference["all, per cycle"]) < 0.2
    weekdays = tutorial_fit.comparison.weekdays
    assert len(weekdays) == 3 * 7 and weekdays.agrees.all()


def test_the_back_test_has_each_weeks_electives(log):
    log = log[log["Operation date"] < MONDAY + pd.Timedelta(weeks=20)]
    weeks = backtest(log, weeks=2, forecasts=1, replications=4).electives
    electives = log[log.Urgency == "Elective"]
    assert len(weeks) == 4
    for week in weeks.itertuples():
        status = "Completed" if week.resource == "electives operated" else "Cancelled"
        days = (electives["Operation date"] - pd.Timestamp(week.date)).dt.days
        assert week.actual == (days.between(0, 6) & (electives.Status == status)).sum()


def short_log(days):
    starts = [day + pd.Timedelta(hours=hour) for day in pd.bdate_range(MONDAY, periods=days) for hour in (8, 12)]
    log = pd.DataFrame({"Specialty": "Bones", "Theatre": "T1", "Wheels in": starts, "Room minutes": 200})
    return log.assign(**{"Operation date": log["Wheels in"].dt.normalize(), "Status": "Completed"})


@pytest.mark.parametrize("days", [6, 11])
@pytest.mark.parametrize("room", ["T1", "T9", None])
def test_a_short_log_of_one_room_without_surgeons_is_fitted_wherever_its_cancelled_rows_were(days, room):
    log = short_log(days)
    cancelled = log[["Specialty", "Operation date"]].head(4).assign(Status="Cancelled", Theatre=room)
    cancelled["Cancellation reason"] = ["No bed", "No ICU bed", "List overran", None]
    found = fit(pd.concat([log, cancelled]))
    assert sum(found.cases.values()) == 2 * days and found.reasons.bookings.sum() == 3
    assert len(found.theatre_losses) == (days > 10)
