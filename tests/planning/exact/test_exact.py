import math

import numpy as np
import pytest
from hypothesis import given
from scipy import stats

from planning import Plan, make_plan, score_plan
from planning.exact.occupancy import bed_distributions
from planning.exact.waiting import waiting_distribution
from planning.planner.annealing import even_start
from planning.planner.problem import build_problem
from planning.planner.refining import Aims, refine
from tests.support import category, clinic, hospital, hospitals


def test_beds_are_a_binomial_plus_a_poisson():
    centre = hospital(category(stay={"observed": [[1, 0, 1], [0, 0, 1]]}, emergencies_per_day=1.2), ic=3)
    found = bed_distributions(centre, np.array([[4, 0, 0, 0, 0, 0, 0]]))["IC"]
    counts = np.arange(found.shape[1])
    monday = np.convolve(stats.binom.pmf(counts, 4, 0.5), stats.poisson.pmf(counts, 0.6))[: len(counts)]
    assert found[0] == pytest.approx(monday, abs=1e-12)
    ward = score_plan(centre, Plan({"A": [4, 0, 0, 0, 0, 0, 0]}))["wards"]["IC"]
    assert ward["over_capacity"][:2] == pytest.approx([monday[4:].sum(), stats.poisson.sf(3, 0.6)])


@given(hospitals())
def test_exact_means_are_the_planners(centre):
    problem = build_problem(centre, "large")
    slots = even_start(problem)
    wards = score_plan(centre, Plan.of(centre, slots))["wards"]
    for resource, use in zip(centre.resources, problem.use(slots), strict=True):
        if resource.kind == "beds":
            assert wards[resource.name]["mean"] == pytest.approx(use, abs=1e-7)


def test_the_best_thorax_plan_hides_a_risky_friday(thorax):
    ward = score_plan(thorax, make_plan(thorax, "none"))["wards"]["IC"]
    day = int(np.argmax(ward["over_capacity"]))
    assert (day % 7, round(ward["over_capacity"][day], 2), round(ward["mean"][day], 1)) == (4, 0.17, 9.2)


def test_emergencies_without_theatre_time():
    centre = hospital(category(hours=4, emergencies_per_day=1.25), hours=8)  # one a day by day; Monday has room for one
    refused = score_plan(centre, Plan({"A": [1, 0, 0, 0, 0, 0, 0]}))["theatre"]["turned_away"]
    assert refused[:2] == pytest.approx([1 / math.e, 3 / math.e - 1])


@pytest.mark.parametrize("load", [0.1, 0.6, 0.99])
def test_one_slot_a_day_is_the_discrete_md1_queue(load):
    waits = waiting_distribution(np.full(7, load), np.ones(7, int), 7)
    assert waits @ np.arange(len(waits)) == pytest.approx(7 + load / (2 * (1 - load)), rel=1e-6)


def test_with_ample_slots_everyone_waits_for_the_next_session():
    waits = waiting_distribution(np.array([0.3] * 5 + [0, 0]), np.array([0, 0, 60, 0, 0, 0, 0]), 7)
    assert waits[7:] == pytest.approx([0.2, 0.2, 0.2, 0, 0, 0.2, 0.2], abs=1e-9)


@pytest.mark.parametrize("slots", [0, 2, 3])
def test_a_list_without_spare_slots_does_not_settle(slots):
    found = score_plan(hospital(category(electives_per_cycle=3)), Plan({"A": [slots, 0, 0, 0, 0, 0, 0]}))
    assert not found["categories"]["A"]["settles"]


def test_the_refined_plan_is_the_one_with_least_exact_risk():
    centre = hospital(
        category("A", 2, {"observed": [[1, 2, 1], [3, 0, 2]]}, planned={"none": 2}, emergencies_per_day=0.3),
        category("B", 5, {"observed": [[2, 4, 1], [0, 1, 1]]}, planned={"none": 1}, preop_days=1),
        hours=7, ic=[2, 2, 1, 2, 2, 1, 1], mc=2,
    )  # fmt: skip

    def risk(slots):
        totals = score_plan(centre, Plan.of(centre, slots))["totals"]
        return totals["beds_short"] + totals["theatre_turned_away"]

    problem, day = build_problem(centre, "none"), np.eye(7, dtype=int)
    least = min(risk(np.array([day[a] + day[b], day[c]])) for a in range(5) for b in range(a + 1) for c in range(5))
    assert risk(refine(centre, problem, even_start(problem), Aims(0, (1, 1), 1))) == pytest.approx(least)


def test_the_planner_can_weigh_risk_and_spread(thorax, thorax_plan):
    plain = score_plan(thorax, thorax_plan)["totals"]
    safer, evener = (make_plan(thorax, "large", **{name: 5}) for name in ("risk_weight", "spread_weight"))
    assert score_plan(thorax, safer)["totals"]["beds_short"] < plain["beds_short"]
    assert score_plan(thorax, evener)["totals"]["mean_wait"] < plain["mean_wait"]
    assert safer.objective > thorax_plan.objective and safer.status == "feasible"


def test_refining_keeps_volumes_and_limits():
    centre = clinic()
    problem = build_problem(centre, "large")
    problem.upper[0, 1], problem.upper[1], problem.lower[1, 2] = 0, np.minimum(problem.upper[1], 1), 1
    assert problem.allows(refine(centre, problem, even_start(problem), Aims(1, (9, 9), 9, 1, 1)))
