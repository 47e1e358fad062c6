from datetime import date

import numpy as np
import pandas as pd
import pytest

from abm import HospitalModel
from planning import InputError
from tests.support import fitted
from tests.ward_logs import DAYS, FIRST, SHAPES, drifting, ward_log
from theatreflow import Backtest, backtest, forecast
from visualisation.reports.backtest import backtest_finding, score_rows

SMALL = {"emergencies": 7, "electives": 3}


def test_nothing_from_after_the_start_leaks_in(exports):
    cases, spells = (pd.read_csv(exports[0] / f"{name}.csv", dtype=str) for name in ("theatre", "transfers"))
    start = pd.Timestamp("2025-09-10")

    def after(column):
        return pd.to_datetime(column, dayfirst=True) >= start

    def ahead(cases, spells):
        found = forecast(cases=cases, transfers=spells, start=start.date(), weeks=2, replications=4)
        return found.hospital, pd.concat([found.beds, found.theatre]), len(found.census.inpatients)

    # As exported on that morning: later rows do not exist, and later discharges are empty.
    admitted = spells[~after(spells.In)]
    then = cases[~after(cases["Operation date"])], admitted.assign(Out=admitted.Out.mask(after(admitted.Out)))
    # And with a future that is wholly different.
    other = (
        cases.assign(Urgency=cases.Urgency.mask(after(cases["Operation date"]), "Emergency")),
        spells.assign(
            Out=spells.Out.mask(after(spells.Out), "04/01/2026 12:00"), Ward=spells.Ward.mask(after(spells.In), "New")
        ),
    )
    whole, *rest = ahead(cases, spells), ahead(*then), ahead(*other)
    assert whole[2] == after(admitted.Out).sum() > 10
    assert all(hospital == whole[0] and days.equals(whole[1]) for hospital, days, _ in rest)


def test_a_back_test_scores_what_it_should_and_sees_no_future():
    log = ward_log(np.ones(200), **SMALL)
    found = backtest(log, forecasts=1, weeks=2, replications=6)
    start, days = pd.Timestamp(found.days.start[0]), found.days

    def census(day):
        return ((log.Admitted <= day) & ~(log.Discharged <= day)).sum()

    assert days.actual.tolist() == [census(day) for day in pd.to_datetime(days.date)]
    assert days.naive[8] == np.mean([census(start + pd.Timedelta(days=1 - 7 * back)) for back in (1, 2, 3, 4)])
    assert found.resources.error[0] == pytest.approx((days["mean"] - days.actual).abs().mean())
    changed = log.assign(Discharged=log.Discharged.mask(log.Discharged >= start))
    assert backtest(changed, forecasts=1, weeks=2, replications=6).days["mean"].equals(days["mean"])


@pytest.mark.parametrize("levels", [SHAPES["steady"], SHAPES["trend"], drifting(1)], ids=["steady", "trend", "drift"])
def test_ranges_hold_and_beat_the_four_week_mean(levels):
    found = backtest(ward_log(levels, seed=5, **SMALL), forecasts=12, replications=40)
    (ward,) = found.resources.itertuples()
    assert 0.8 <= ward.coverage <= 0.98 and ward.error < 0.95 * ward.naive_error
    assert backtest_finding(found)[0] == "On this log the forecast can be trusted."
    width = (found.days.p95 - found.days.p5).groupby(found.days.week).mean()
    if levels is SHAPES["steady"]:
        second_of_40 = 1.753  # standard deviations from the mean, on average
        assert width[4] < 1.1 * 2 * second_of_40 * np.sqrt(ward.actual_mean)
    else:
        assert width[4] > 1.1 * width[1]


def test_the_verdict_is_plain_when_we_lose():
    found = backtest(ward_log(np.ones(150), **SMALL), forecasts=2, replications=4)
    found.days["naive"] = found.days.actual + 0.1
    assert backtest_finding(found)[0] == "Do not rely on the forecast for MC beds."


def test_coverage_counts_days_below_the_range_and_above_it():
    actual = [1, 2, 4, 5, 6, 8, 9, 9]
    days = pd.DataFrame({"resource": "MC", "week": [1] * 4 + [2] * 4, "actual": actual, "naive": 3, "mean": 5})
    found = Backtest("", days.assign(p5=2, p25=4, p75=6, p95=8), pd.DataFrame(), {"MC": "MC beds"}, [])
    scores = found.resources.iloc[0]
    assert (scores.coverage, scores.coverage_50, scores.actual_mean) == (5 / 8, 3 / 8, 5.5)
    assert (scores.error, scores.naive_error, scores.bias) == (20 / 8, 26 / 8, -0.5)
    assert found.weeks.coverage.tolist() == [0.75, 0.5]
    assert score_rows(found, by_week=False).rows == [["MC beds", "5.5", "38%", "62%", "2.50", "3.25", "-23%"]]


@pytest.mark.parametrize(("forecasts", "separate"), [(1, 1), (12, 2)])
def test_few_forecasts_or_overlapping_ones_earn_no_trust(forecasts, separate):
    found = backtest(ward_log(np.ones(120), **SMALL), forecasts=forecasts, replications=2)
    found.days[["p5", "p95", "mean"]] = found.days[["actual"] * 3].to_numpy()
    verdict, why, *_ = backtest_finding(found)
    assert "too early" in verdict and f"only {separate} separate forecast" in why


def test_a_short_log_is_refused():
    with pytest.raises(InputError, match="at least 84 days"):
        backtest(ward_log(np.ones(60)))


def test_the_parts_of_demand_are_told_apart():
    steady = fitted(ward_log(SHAPES["steady"])).hospital.variation.emergencies
    rough = fitted(ward_log(SHAPES["steady"], day_to_day=0.3)).hospital.variation.emergencies
    seasons = fitted(ward_log(SHAPES["seasons"])).hospital.variation.emergencies.seasons
    step = fitted(ward_log(SHAPES["step"])).hospital.variation.emergencies
    assert not steady.varies and rough.day_to_day == pytest.approx(0.3, abs=0.05) and not rough.drifts
    assert seasons[0] == pytest.approx(1.24, abs=0.05) and seasons[6] == pytest.approx(0.76, abs=0.05)
    assert (
        step.level == pytest.approx(1.25 / SHAPES["step"].mean(), abs=2 * step.level_doubt) and step.level_doubt < 0.09
    )
    assert not fitted(ward_log(SHAPES["seasons"][:400])).hospital.variation.emergencies.seasons


def test_run_keeps_the_long_run_mean_and_the_busy_days():
    log = ward_log(SHAPES["step"], **SMALL)
    counted = np.array(
        [((log.Admitted <= day) & ~(log.Discharged <= day)).sum() for day in FIRST + pd.to_timedelta(DAYS[30:], "D")]
    )
    site, beds = fitted(log).hospital, []
    for replicate in range(24):
        model = HospitalModel(site, replicate=replicate, warmup=1, record="days")
        model.run_model()
        beds += model.day_table().query("day > 0")["used: MC"].tolist()
    assert np.mean(beds) == pytest.approx(counted.mean(), rel=0.05)
    assert np.percentile(beds, 95) == pytest.approx(np.percentile(counted, 95), rel=0.1)


def test_closed_days_are_noticed_and_come_back():
    # Norway's movable feasts and national day, and then Christmas
    spring = [
        date(2023, 4, 6),
        date(2023, 4, 7),
        date(2023, 4, 10),
        date(2023, 5, 1),
        date(2023, 5, 17),
        date(2023, 5, 18),
        date(2023, 5, 29),
    ]
    christmas = [date(2023, 12, 25), date(2023, 12, 26), date(2024, 1, 1)]
    logs = [
        ward_log(np.ones(420), emergencies=1, electives=20, closed=closed) for closed in (spring + christmas, christmas)
    ]
    assert fitted(logs[0]).hospital.country == "NO" and fitted(logs[1]).hospital.country is None
    assert sorted((c.start.month, c.start.day) for c in fitted(logs[1]).hospital.changes if c.yearly) == [
        (1, 1),
        (12, 25),
        (12, 26),
    ]
    operated = forecast(cases=logs[0], weeks=6, replications=10).weeks.operated_mean
    assert operated[4] < 0.75 * operated[0]  # Maundy Thursday and Good Friday of 2024
