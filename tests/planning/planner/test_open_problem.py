"""A user's own constraints, against every plan that there is."""

from itertools import product

import pulp
import pytest

from planning import InputError, Plan, make_plan, planning_problem, score_plan
from tests.support import category, hospital, session, with_sessions

KINDS = [category("Hip", 3, (1, 2), planned={"none": 3}), category("Eye", 1, (0, 1), planned={"none": 2})]
POOL = hospital(*KINDS, hours=8, ic=2, mc=3, operating_days=["Mon", "Wed", "Fri"])
ROOMS = with_sessions(KINDS, [session(weekdays=["Mon", "Wed", "Fri"])], ic=2, mc=3)


def all_plans():
    def rows(total):
        return [(a, 0, b, 0, total - a - b, 0, 0) for a in range(total + 1) for b in range(total + 1 - a)]

    return [Plan({"Hip": hips, "Eye": eyes}) for hips, eyes in product(rows(3), rows(2))]


@pytest.mark.parametrize("site", [POOL, ROOMS], ids=["pool", "sessions"])
def test_the_plan_is_the_best_that_keeps_to_what_was_added(site):
    problem = planning_problem(site)
    assert problem.solve().objective == pytest.approx(make_plan(site).objective)
    problem.lp += problem.slots["Hip", 5] == 0
    problem.lp += pulp.lpSum(problem.slots["Eye", day] for day in (1, 2)) >= 2
    plan = problem.solve(time_limit=20)
    allowed = [p for p in all_plans() if not p.slots["Hip"][4] and p.slots["Eye"][0] == 2]
    fitting = [p for p in allowed if site is POOL or max(p.slots["Hip"]) < 3]
    assert plan.slots in [p.slots for p in fitting]
    best = min(score_plan(site, p)["objective"] for p in fitting)
    assert plan.objective == pytest.approx(best) and best > make_plan(site).objective
    assert score_plan(site, plan)["objective"] == pytest.approx(plan.objective)


@pytest.mark.parametrize("site", [POOL, ROOMS], ids=["pool", "sessions"])
def test_what_cannot_hold_is_refused(site):
    problem = planning_problem(site, volumes={"eye": 4})
    assert sum(problem.solve().slots["Eye"]) == 4
    with pytest.raises(KeyError, match='Did you mean "Hip"'):
        problem.slots["Hipp", 1]
    problem.lp += problem.slots["Hip", 7] >= 1
    with pytest.raises(InputError, match="No plan keeps to all the constraints"):
        problem.solve()


def test_the_score_has_the_objective_of_the_plans_own_level(thorax, thorax_plan):
    assert score_plan(thorax, thorax_plan)["objective"] == pytest.approx(thorax_plan.objective)
