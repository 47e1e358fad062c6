"""An export is never from today."""

from datetime import date, timedelta

import pandas as pd
import pytest

from tests.support import fitted
from theatreflow import InputError, backtest, forecast

MONDAY = pd.Timestamp("2026-01-05")
EXPORTED = MONDAY + pd.Timedelta(weeks=10, days=2)  # a Wednesday


def clockwork(until):
    """Twenty operations on every weekday, who each stay three nights, as an export made at `until` has them."""
    rows = []
    for day in pd.bdate_range(MONDAY, until):
        for case in range(20):
            begins = day + pd.Timedelta(hours=8 + case * 0.4)
            home = day + pd.Timedelta(days=3, hours=7)
            if begins < until:
                rows.append(("Hip", "Elective", begins, 20, day, home if home < until else None))
    columns = ["Procedure", "Urgency", "Operation start", "Duration (minutes)", "Admitted", "Discharged"]
    return pd.DataFrame(rows, columns=columns)


BY_WEEKDAY = [20, 40, 60, 60, 60, 40, 20]


@pytest.mark.parametrize("gap", [0, 1, 2, 4, 6, 45])
def test_the_days_after_the_export_are_simulated_and_not_fitted(gap):
    start = EXPORTED.date() + timedelta(gap)
    found = forecast(cases=clockwork(EXPORTED), start=start, weeks=1, replications=4)
    assert found.totals["operated"]["mean"] == pytest.approx(100, abs=2)
    assert found.beds["mean"].tolist() == pytest.approx([BY_WEEKDAY[day.weekday()] for day in found.beds.date], abs=1.5)
    assert any("had to be simulated" in warning for warning in found.warnings) == (gap > 0)


def test_the_known_inpatients_carry_over_a_gap():
    log = clockwork(EXPORTED)
    one_more_list = log.tail(20).copy()
    one_more_list["Operation start"] += pd.Timedelta("1min")
    busier, thursday = pd.concat([log, one_more_list]), EXPORTED.date() + timedelta(1)
    found = forecast(fitted(log).hospital, cases=busier, start=thursday, weeks=1, replications=2)
    assert found.beds["mean"][:2].tolist() == [80, 60]


def test_a_partial_last_day_is_left_out_and_forecast_whole():
    log = clockwork(EXPORTED + pd.Timedelta(hours=9.5))
    assert fitted(log).hospital.categories[0].electives_per_cycle == pytest.approx(400)
    found = forecast(cases=log, weeks=1, replications=4)
    assert found.census.date == EXPORTED.date() and found.beds["mean"][0] == pytest.approx(60, abs=1.5)
    assert sum("made during 2026-03-18" in warning for warning in found.warnings) == 1


def test_a_quiet_last_day_that_runs_until_evening_is_whole():
    log = clockwork(EXPORTED + pd.Timedelta(days=1))
    quiet = log.drop(log.index[-20:-1])
    assert fitted(quiet).log.period.last == (EXPORTED.date() - date(1970, 1, 1)).days


def test_absurd_counts_are_refused_before_any_file_is_read():
    with pytest.raises(InputError, match="the limit is"):
        backtest("absent.csv", forecasts=10**10)
    with pytest.raises(InputError, match="the limit is"):
        forecast(cases="absent.csv", replications=10**10)
