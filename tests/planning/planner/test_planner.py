import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import assume, given, settings

from planning import InputError, make_plan
from planning.planner import driver
from planning.planner.milp import solve_milp
from planning.planner.problem import build_problem
from tests.support import category, clinic, hospital, hospitals


def objective_by_hand(centre, problem, slots):
    """Equations 1 to 6, patient by patient."""
    names, days = [resource.name for resource in centre.resources], centre.cycle_days
    use = np.zeros((len(names), days))
    for c, kind in enumerate(centre.categories):
        for t in range(days):
            emergencies = kind.emergencies_per_day[0]
            use[0, t] += kind.operation_hours * (slots[c, t] + 0.8 * emergencies)
            for before in range(1, kind.preop_days + 1):
                use[names.index(kind.pathway[-1]), (t - before) % days] += slots[c, t]
            for stay, chance in zip(kind.stays.days, kind.stays.weights, strict=True):
                spells = [(ward, day) for ward, n in zip(kind.pathway, stay, strict=True) for day in range(n)]
                for later, (ward, day) in enumerate(spells):
                    patients = chance * (slots[c, t] + emergencies)
                    use[names.index(ward), (t + later) % days] += patients
                    if ward in kind.nursing_hours:
                        use[names.index(f"{ward} nursing"), (t + later) % days] += patients * (6 if day else 12)
    return problem.alpha @ (abs(use - problem.target) + np.maximum(use - problem.capacity, 0)).sum(axis=1)


@settings(max_examples=25)
@given(hospitals(most_categories=2, most_electives=2))
def test_the_milp_equals_brute_force(centre):
    problem = build_problem(centre, "none")
    assume(problem.volumes.any())
    rows = [
        [np.bincount(np.array(days, int), minlength=centre.cycle_days) for days in choices]
        for choices in (
            itertools.combinations_with_replacement(np.flatnonzero(centre.open_days), n) for n in problem.volumes
        )
    ]
    best = min((np.array(plan) for plan in itertools.product(*rows)), key=problem.objective)
    lowest = objective_by_hand(centre, problem, best)
    assert problem.objective(best) == pytest.approx(lowest)
    for plain in (True, False):
        alone = solve_milp(problem, plain=plain)
        assert problem.objective(alone.slots) == pytest.approx(lowest, abs=1e-5)
        assert alone.bound == pytest.approx(lowest, abs=1e-5)
    plan = make_plan(centre, cache=False)
    assert (plan.objective, plan.status) == (pytest.approx(lowest, abs=1e-5), "optimal")


@pytest.mark.parametrize(("level", "best_known"), [("none", 19.253), ("intermediate", 18.260), ("large", 18.229)])
def test_thorax_plans_are_within_one_percent_and_claim_no_more_than_is_proven(thorax, level, best_known):
    plan = make_plan(thorax, level)
    assert plan.bound < best_known - 0.001 < plan.objective < 1.01 * best_known
    assert plan.status == "feasible"
    assert plan.gap == pytest.approx(1 - plan.bound / plan.objective)
    counts = plan.counts(thorax)
    assert counts.sum(axis=1).tolist() == [category.planned[level] for category in thorax.categories]
    assert not counts[:, 5::7].any() and not counts[:, 6::7].any()


def test_a_time_limit_is_not_called_optimal(thorax):
    assert make_plan(thorax, time_limit=0.3, cache=False).status == "feasible"


def test_highs_keeps_the_warm_start(thorax, thorax_plan):
    problem = build_problem(thorax, "large")
    result = solve_milp(problem, thorax_plan.counts(thorax), seconds=1)
    assert problem.objective(result.slots) <= thorax_plan.objective + 1e-9


def test_limits_on_the_plan_are_kept():
    limited = category("A", electives_per_cycle=3.5, weekdays=["Tue", "Thu", "Fri"], max_per_day=2, fixed_slots=[5, 5])
    slots = make_plan(hospital(limited, category("B", electives_per_cycle=4)), cache=False).slots["A"]
    assert slots[4] == 2 and slots[1] + slots[3] == 2 and sum(slots) == 4


def test_a_hospital_with_only_emergencies_has_an_empty_plan():
    plan = make_plan(hospital(category(emergencies_per_day=1)), cache=False)
    assert (plan.slots["A"], plan.status) == ((0,) * 7, "optimal")


def test_an_unknown_level_gets_a_suggestion(thorax):
    with pytest.raises(InputError, match='Did you mean "large"'):
        make_plan(thorax, "larg")


@pytest.fixture
def solves(tmp_path, monkeypatch):
    monkeypatch.setenv("THEATREFLOW_CACHE", str(tmp_path / "cache"))
    calls, solve = [], driver._search_and_prove
    monkeypatch.setattr(driver, "_search_and_prove", lambda *arguments: calls.append(1) or solve(*arguments))
    return calls


def test_plans_are_cached_by_content_and_solved_once_in_parallel(solves):
    with ThreadPoolExecutor(3) as pool:
        plans = list(pool.map(make_plan, [clinic(), clinic(name="Renamed"), clinic()]))
    assert len(solves) == 1 and plans[0] == plans[1] == plans[2]
    make_plan(clinic(ic=4))
    assert len(solves) == 2


@pytest.mark.parametrize("damage", [lambda text: "", lambda text: "[]", lambda text: text.replace('d": ', 'd": 9')])
def test_a_damaged_cache_costs_only_a_solve(solves, tmp_path, damage):
    first = make_plan(clinic())
    (entry,) = tmp_path.rglob("*.json")
    entry.write_text(damage(entry.read_text()))
    assert make_plan(clinic()) == first and len(solves) == 2


def test_an_unwritable_cache_costs_only_a_solve(solves, tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    assert make_plan(clinic()) == make_plan(clinic()) and len(solves) == 2
