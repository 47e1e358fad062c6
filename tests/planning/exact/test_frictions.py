"""Weekday discharges, lost slots and varying turnovers, against counts that are written without the product's code."""

from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from scipy import stats

from abm import HospitalModel
from abm.rules.careful_booking import _ExpectedUse
from planning import Hospital, Plan, score_plan
from planning.exact.theatre import chance_of_ending_late
from planning.hospital.demand import planned_volumes
from planning.hospital.review import review
from planning.planner.annealing import anneal, even_start
from planning.planner.milp import solve_milp
from planning.planner.problem import build_problem
from planning.planner.refining import Aims, refine
from planning.planner.sessions.milp import solve_sessions
from planning.planner.sessions.problem import session_problem
from planning.planner.sessions.search import ScheduleSearch
from planning.planner.stopping import ignore
from tests.support import category, hospital, session, with_sessions

GOING_HOME = [1, 0.9, 1, 1, 0.8, 0.3, 0.1]
STAYS = {"A": {(1, 2): 0.5, (0, 1): 0.5}, "B": {(0, 4): 1.0}}  # the days in IC and MC, with their chance
EMERGENCIES = [0.2, 0, 0, 0, 0.5, 0, 0.1]  # of B
KINDS = [
    category("A", 2, {"observed": [[1, 2, 1], [0, 1, 1]]}, planned={"none": 2}),
    category("B", 3, (0, 4), planned={"none": 1}, electives_per_cycle=0.5, emergencies_per_day=EMERGENCIES),
]


def with_slow_weekends(described):
    data = described.model_dump()
    data["wards"][1]["discharge_chance"] = GOING_HOME
    return Hospital(**data)


SLOW = with_slow_weekends(hospital(*KINDS, hours=7, ic=1, mc=2))


def nights_in_mc(name, operated_on):
    """Follow one patient night by night, and yield the weekday of each with the chance of lying in MC."""
    for night in range(30):
        chance = 0
        for (in_ic, in_mc), weight in STAYS[name].items():
            not_sent_home = [1 - GOING_HOME[(operated_on + day) % 7] for day in range(in_ic + in_mc, night + 1)]
            chance += weight * (night >= in_ic) * np.prod(not_sent_home)
        yield (operated_on + night) % 7, chance


def beds_in_mc(days_of_a, day_of_b):
    """Return the chance of each number of patients, as [weekday, patients]."""
    emergencies = np.zeros(7)
    for day, rate in enumerate(EMERGENCIES):
        for weekday, chance in nights_in_mc("B", day):
            emergencies[weekday] += rate * chance
    chances = stats.poisson.pmf(np.arange(25), emergencies[:, None])
    for name, day in [*product("A", days_of_a), ("B", day_of_b)]:
        for weekday, chance in nights_in_mc(name, day):
            chances[weekday] = np.convolve(chances[weekday], [1 - chance, chance])[:25]
    return chances


def slots_on(days_of_a, day_of_b):
    return np.array([np.bincount(days_of_a, minlength=7), np.bincount([day_of_b], minlength=7)])


EVERY_PLAN = [slots_on(*days) for days in product(combinations_with_replacement(range(5), 2), range(5))]


@pytest.mark.parametrize("days", [((0, 2), 1), ((3, 4), 2), ((4, 4), 4)])
def test_the_score_and_the_planner_count_the_nights_that_a_weekend_adds(days):
    chances, slots = beds_in_mc(*days), slots_on(*days)
    ward = score_plan(SLOW, Plan.of(SLOW, slots))["wards"]["MC"]
    assert ward["over_capacity"] == pytest.approx(chances[:, 3:].sum(axis=1))
    assert ward["mean"] == pytest.approx(chances @ np.arange(25))
    assert build_problem(SLOW, "none").use(slots)[2] == pytest.approx(ward["mean"])


def test_the_load_includes_those_nights():
    nights = [sum(chance for _, chance in nights_in_mc("B", day)) for day in range(7)]
    load = review(SLOW)["resources"]["MC"]
    assert 7 * load["emergencies_per_day"] == pytest.approx(np.dot(EMERGENCIES, nights))
    assert 7 * load["electives_per_day"] == pytest.approx(0.5 * np.mean(nights[:5]))


def test_careful_booking_expects_them_too():
    expected = _ExpectedUse(SLOW, Plan.of(SLOW, EVERY_PLAN[0]))
    after_tuesday = [chance for _, chance in nights_in_mc("B", 1)]
    assert expected.of_patient("B", day=11, days_ago=2)[2] == pytest.approx(after_tuesday[2:9])


def test_every_solver_finds_the_best_plan_under_weekday_discharges():
    problem = build_problem(SLOW, "none")
    best = pytest.approx(min(map(problem.objective, EVERY_PLAN)), abs=1e-5)
    assert problem.objective(anneal(problem, even_start(problem), 20_000, 0)) == best
    assert solve_milp(problem).bound == best

    def beds_short(slots):
        return sum(score_plan(SLOW, Plan.of(SLOW, slots))["wards"]["MC"]["beds_short"])

    refined = refine(SLOW, problem, even_start(problem), Aims(0, (0, 1)))
    assert beds_short(refined) == pytest.approx(min(map(beds_short, EVERY_PLAN)))

    in_rooms = with_slow_weekends(with_sessions(KINDS, [session(weekdays=None, hours=7)], ic=1, mc=2))
    problem = session_problem(in_rooms, build_problem(in_rooms, "none"), 0)
    best = pytest.approx(min(map(problem.days.objective, EVERY_PLAN)), abs=1e-5)
    assert problem.cost(ScheduleSearch(problem, 3e8, ignore, ignore).run(problem.empty_schedule())[-1]) == best
    assert solve_sessions(problem).bound == best


def test_beds_and_volumes_allow_for_dropped_sessions_and_lost_bookings():
    kind = category(stay=(0, 1), preop_days=1, electives_per_cycle=2.5, lost_on_the_day=0.1)
    plan = Plan({"A": [3, 0, 0, 0, 0, 0, 0]})
    lossy = with_sessions([kind | {"called_off": 0.2}], [session()], teams=[{"name": "T", "dropped_share": 0.25}])
    score = score_plan(lossy, plan)
    assert score["wards"]["MC"]["mean"] == pytest.approx([3 * 0.75 * 0.9 * 0.8, 0, 0, 0, 0, 0, 3 * 0.75])
    assert build_problem(lossy, "none").use(plan.counts(lossy))[2] == pytest.approx(score["wards"]["MC"]["mean"])
    assert planned_volumes(lossy, "none") == {"A": 5} and not score["categories"]["A"]["settles"]
    assert 7 * review(lossy)["resources"]["MC"]["electives_per_day"] == pytest.approx(2 * 2.5)

    score = score_plan(with_sessions([kind], [session()]), plan)
    assert score["wards"]["MC"]["mean"][0] == pytest.approx(3) and "bookings lost on the day" in score["left_out"]


def test_the_score_agrees_with_a_run_in_which_every_slot_is_booked():
    kind = category(stay=(0, 2), electives_per_cycle=12, backlog=50, lost_on_the_day=0.1, called_off=0.1)
    teams = [{"name": "T", "dropped_share": 0.2}]
    described = with_slow_weekends(with_sessions([kind], [session(weekdays="Mon Thu Fri")], teams=teams))
    plan = Plan({"A": [4, 0, 0, 4, 4, 0, 0]})
    model = HospitalModel(described, plan=plan, cycles=400, warmup=3, seed=0, flexibility="none")
    model.run_model()
    simulated = model.results().weekday_table().query("resource == 'MC'")["mean"].tolist()
    assert score_plan(described, plan)["wards"]["MC"]["mean"] == pytest.approx(simulated, rel=0.08, abs=0.05)


def test_varying_turnovers_and_starts_make_lists_end_late():
    data = with_sessions([category(hours=1.5)], [session()], 30).model_dump()
    data["theatre"] |= {"turnover_spread_minutes": 15, "late_start_minutes": 20, "late_start_spread_minutes": 12}
    rng = np.random.default_rng(0)

    def minutes(mean, spread, count):
        variance = np.log(1 + (spread / mean) ** 2)
        return rng.lognormal(np.log(mean) - variance / 2, np.sqrt(variance), (100_000, count)).sum(axis=1)

    late = (4 * 90 + minutes(30, 15, 3) + minutes(20, 12, 1) > 480).mean()
    assert late > 0.2 and chance_of_ending_late(Hospital(**data), {"A": 4}, 8) == pytest.approx(late, abs=0.01)


def test_a_teams_hours_allow_for_dropped_sessions_and_for_bookings_that_fall_through():
    kind = category("A", 1.5, (0, 0), electives_per_cycle=3, lost_on_the_day=0.25)
    steady = review(with_sessions([kind], [session()], 30))
    assert steady["teams"]["T"] == {"sessions": 1, "hours": 8, "hours_needed": 3 * 2 - 0.5}
    lossy = review(with_sessions([kind], [session()], 30, teams=[{"name": "T", "dropped_share": 0.25}]))
    assert lossy["teams"]["T"] == pytest.approx({"sessions": 0.75, "hours": 6, "hours_needed": 4 * 2 - 0.75 * 0.5})
    assert '"T" needs 7.6 hours a week, turnovers included, and holds 6.' in lossy["warnings"]


@pytest.mark.parametrize(
    "key", ["extra_minutes", "dropped_share", "turnover_spread_minutes", "late_start_spread_minutes"]
)
def test_what_counts_only_with_sessions_is_warned_of_without_them(key):
    data = hospital(category(team="T")).model_dump()
    if key in data["theatre"]:
        data["theatre"][key] = 0.5
    else:
        data["teams"] = [{"name": "T", key: 0.5}]
    assert review(Hospital(**data))["warnings"][-1].endswith("count only where there are sessions.")
