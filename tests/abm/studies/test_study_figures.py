"""The figures of studies, goals and added capacity, from results that the tests set."""

import math
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import pandas as pd
import pytest

from abm import HospitalModel
from abm.studies.advice import capacity
from abm.studies.advice.goals import Goal, read_goals, shortfall
from abm.studies.advice.idle_levers import TriedLever
from abm.studies.comparison import OWN_PEAKS, Comparison, burden_of
from abm.studies.study import Candidate, Study, contenders, efficient
from planning import Plan
from tests.support import category, hospital
from visualisation.text.advice import lever_rows

HOSPITAL = hospital(category("A", 2.5, (1, 1), electives_per_cycle=2), ic=2, mc=2)


@cache
def usual_run(slots=4):
    model = HospitalModel(HOSPITAL, plan=Plan({"A": [slots // 2] * 2 + [0] * 5}), cycles=8, seed=0)
    model.run_model()
    return model.summary()


def having(name="", choices=None, like=None, **by_run):
    """Return a candidate whose runs have these values of some indicators."""
    found, like = Candidate(name, choices or {}, {"hospital": HOSPITAL, "seed": 0}), like or usual_run()
    for replicate, values in enumerate(zip(*by_run.values(), strict=True)):
        found.add(replicate, replace(like, indicators=like.indicators | dict(zip(by_run, values, strict=True))))
    return found


def test_a_strategy_is_efficient_only_if_none_beats_it_on_both_indices():
    points = {"a": (1, 9), "b": (2, 3), "c": (3, 5), "d": (4, 1)}
    found = [having(name, patient_dissatisfaction=[x], hospital_inefficiency=[y]) for name, (x, y) in points.items()]
    assert [strategy.name for strategy in efficient(found)] == ["a", "b", "d"]


def test_a_contender_is_one_that_is_not_clearly_worse():
    waits = {"best": [10, 20, 30], "unclear": [15, 17, 31], "worse": [11, 21, 31]}
    found = [having(name, waiting_time=values) for name, values in waits.items()]
    assert [strategy.name for strategy in contenders(found, "waiting_time")] == ["best", "unclear"]


def test_a_studys_tables_average_the_options_and_subtract_the_earlier_strategy():
    waits = {("x", 1): [10, 12], ("x", 2): [20, 22], ("y", 1): [7, 9]}
    study = Study(HOSPITAL, [having(f"{a}{b}", {"a": a, "b": b}, waiting_time=w) for (a, b), w in waits.items()])
    assert study.option_table().query("factor == 'a'").waiting_time.tolist() == [16, 8]
    differences = study.difference_table().set_index(["strategy", "versus", "indicator"])
    assert differences.loc["y1", "x1", "waiting_time"].tolist()[:3] == [-3, -3, -3]
    assert study.effect("a", "y", "waiting_time").mean == -3


def test_the_burden_counts_the_list_those_overdue_and_late_sessions():
    figures = {"patient_dissatisfaction": 1000, "capacity_excess": 0, "still_waiting": 4}
    assert burden_of(figures, HOSPITAL) == 10 + 14 / 2
    assert burden_of(figures | {"operated_in_time": 97, "sessions_overrun": 20}, HOSPITAL) == 17 + 3 + 2


@pytest.mark.parametrize(("operated", "counts"), [(10, True), (5, False)])
def test_beds_that_are_freed_by_operating_fewer_are_no_gain(operated, counts):
    same = {"patient_dissatisfaction": [0, 0], "capacity_excess": [0, 0], "still_waiting": [0, 0]}
    before = having(operated_electives=[10, 10], **same)
    after = having(like=usual_run(slots=0), operated_electives=[operated] * 2, **same)
    found = Comparison(before, after)
    assert found.level(OWN_PEAKS, "All wards")[1] == 0
    assert found.net_gain.mean == pytest.approx(100 if counts else 0)


def test_a_levers_row_has_each_change_under_its_own_heading():
    before = having(operated_electives=[10], late_cancellations=[5], waiting_time=[30], sessions_overrun=[20])
    after = having(operated_electives=[13], late_cancellations=[9], waiting_time=[25], sessions_overrun=[27])
    tried = TriedLever(SimpleNamespace(step="Book fuller lists"), Comparison(before, after))
    header, (row,) = lever_rows(SimpleNamespace(levers_tried=[tried]))
    expected = {
        "": "Book fuller lists",
        "Operated a cycle": "+3.0",
        "Cancelled a cycle": "+4.0",
        "Wait (days)": "-5.0",
        "Late sessions (%)": "+7.0",
    }
    assert expected.items() <= dict(zip(header, row, strict=True)).items()


def results(wait=10.0, within=0.8):
    return SimpleNamespace(
        indicators={"waiting_time": SimpleNamespace(mean=wait)}, share_operated_within=lambda days: within
    )


def test_a_shortfall_is_a_share_of_what_the_goal_allows():
    (within,) = read_goals(["90% within two months"])
    assert within == Goal("within", 90, 60) and within.shortfall(results()) == pytest.approx(1)
    short_wait = Goal("waiting_time", 20)
    assert short_wait.shortfall(results(wait=math.nan)) == math.inf
    assert shortfall([within, short_wait], results()) == pytest.approx(1)  # a margin does not make up for a miss
    assert shortfall([within, short_wait], results(within=0.91)) == pytest.approx(-0.1)


def test_the_bottleneck_is_what_turns_most_away_and_its_gain_is_of_one_patients_worth():
    strategy = having(waiting_time=[10, 10])
    refused = {"resource": ["IC", "theatre"], "weekday": ["Mon", "Tue"], "cancellations": [1, 3], "diversions": 0}
    strategy.results.weekday_table = lambda: pd.DataFrame(refused)

    def simulate(candidates):
        candidates[0].runs = having(waiting_time=[8, 8]).runs

    (found,) = capacity.bottlenecks(strategy, simulate)
    assert (found.resource, found.weekday, found.share, found.unit) == ("theatre", "Tue", 0.75, 3)
    assert found.buys["waiting_time"].mean == -2


@pytest.mark.parametrize("goals", [[], [Goal("waiting_time", 20)]], ids=["to settle", "for a goal"])
def test_the_smallest_addition_keeps_only_what_is_needed(goals):
    def simulate(candidates):
        for candidate in candidates:
            is_enough = candidate.hospital.resource("MC").capacity[0] >= 4
            candidate.results = results(wait=10 if is_enough else 30)
            candidate.results.unsettled = [] if is_enough or goals else ["A"]

    strategy = having()
    simulate([strategy])
    assert capacity.AdditionSearch(strategy, goals, simulate).smallest() == {"MC": 2}
