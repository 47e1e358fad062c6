import numpy as np
import pandas as pd
import pytest
from scipy import stats

from abm import HospitalModel
from abm.strategy import WhatIf
from abm.studies.comparison import ALL_WARDS, Comparison, candidate
from abm.studies.running.runner import Runner
from abm.studies.running.workers import Workers
from planning import Plan
from tests.support import category, hospital
from visualisation.text.comparison import comparison_finding

RUNS = 5
# IC is fullest at the start of the week, and MC at its end.
HOSPITAL = hospital(
    category("Heart", 2, (2, 0), electives_per_cycle=5),
    category("Hip", 2, (0, 2), electives_per_cycle=3, emergencies_per_day=0.5, backlog=30),
)
OLD = Plan({"Heart": [6, 0, 0, 0, 0, 0, 0], "Hip": [0, 0, 0, 0, 4, 0, 0]})
LEVEL = Plan({"Heart": [2, 0, 2, 0, 2, 0, 0], "Hip": [2, 0, 2, 0, 0, 0, 0]})
SMALL = Plan({"Heart": [6, 0, 0, 0, 0, 0, 0], "Hip": [0, 0, 0, 0, 1, 0, 0]})


def compared(old, new):
    sides = [candidate("", HOSPITAL, {"plan": plan, "cycles": 20, "seed": 0}) for plan in (old, new)]
    Runner(Workers(1)).simulate(sides[:1], range(RUNS))
    Runner(Workers(1)).simulate(sides[1:], range(RUNS)[::-1])  # workers finish in any order
    return Comparison(*sides)


def days_of(plan):
    tables = []
    for replicate in range(RUNS):
        model = HospitalModel(HOSPITAL, plan=plan, cycles=20, seed=0, replicate=replicate, record="days")
        model.run_model()
        tables.append(model.day_table().query("day > 0").assign(run=replicate))
    days = pd.concat(tables)
    return days.assign(both=days["used: IC"] + days["used: MC"])


def test_all_wards_is_the_peak_of_the_sum_and_the_sum_of_peaks_has_its_own_name():
    found, days = compared(OLD, LEVEL), days_of(OLD)
    weekdays = days.groupby("weekday")[["used: IC", "used: MC", "both"]].mean()

    def before(measure):
        return found.level(measure, ALL_WARDS)[0]

    assert before("mean_beds") == pytest.approx(days.both.mean())
    assert before("weekday_peak") == pytest.approx(weekdays.both.max())
    assert before("peak_above_mean") == pytest.approx(weekdays.both.max() - days.both.mean())
    assert before("sum_of_ward_peaks") == pytest.approx(weekdays["used: IC"].max() + weekdays["used: MC"].max())
    assert before("sum_of_ward_peaks") > before("weekday_peak") + 3
    busy = days.groupby("run").both.apply(lambda both: np.percentile(both, 95, method="inverted_cdf"))
    assert before("busy_day") == pytest.approx(busy.mean())


def test_a_change_pairs_each_run_with_its_own():
    old, new = (days_of(plan).groupby("run")["used: IC"].mean() for plan in (OLD, LEVEL))
    low, high = stats.ttest_rel(new, old).confidence_interval()
    assert compared(OLD, LEVEL).change("mean_beds", "IC") == pytest.approx(((new - old).mean(), low, high), rel=1e-3)


def test_the_verdict_is_to_keep_the_current_plan_unless_the_new_one_is_better():
    assert comparison_finding(compared(OLD, LEVEL)).startswith("The gain is")
    assert comparison_finding(compared(LEVEL, OLD)).startswith("Keep the current plan")
    assert comparison_finding(compared(OLD, SMALL)).startswith("Keep the current plan. The new one costs more")
    assert "no clear difference" in comparison_finding(compared(OLD, OLD))


def test_beds_that_must_be_found_elsewhere_are_no_gain():
    """Ten medical patients lie in MC on average. Sending them all elsewhere empties it, and helps nobody."""
    medical = category("Medical", 0, (0, 5), emergencies_per_day=2)
    site = hospital(medical, category("Eyes", 1, (0, 0), electives_per_cycle=3))
    fenced = WhatIf(ring_fence="MC=all").applied_to(site)
    settings = {"plan": Plan({"Eyes": [5, 0, 0, 0, 0, 0, 0]}), "cycles": 40, "warmup": 1, "seed": 0}
    sides = [candidate("", described, settings) for described in (site, fenced)]
    Runner(Workers(1)).simulate(sides, range(RUNS))
    found = Comparison(*sides)
    assert found.change("mean_beds", "MC").mean == pytest.approx(-10, rel=0.1)
    assert abs(found.net_gain.mean) < 10  # where freeing every bed would be worth 100 days


def test_a_new_plan_begins_on_the_first_measured_day():
    """Had the warm-up followed the plan without slots, 14 weeks of patients would be waiting."""
    earlier = {"hospital": HOSPITAL, "plan": LEVEL}
    idle, busy = (
        HospitalModel(HOSPITAL, plan=plan, warmup=14, warm_up_with=earlier, seed=0) for plan in (Plan({}), OLD)
    )
    assert idle.day == 0 and idle.scheduler.list_lengths()["Heart"] < 30
    assert [patient.arrival_day for patient in idle.patients] == [patient.arrival_day for patient in busy.patients]
