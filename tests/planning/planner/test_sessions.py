"""The planner with sessions, against a count of every schedule that is written without its code."""

import random
from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest

from planning import Hospital, InputError, InputWarning, Plan, make_plan, save_hospital, score_plan
from planning.planner.problem import build_problem
from planning.planner.sessions.milp import solve_sessions
from planning.planner.sessions.problem import session_problem
from planning.planner.sessions.search import ScheduleSearch
from planning.planner.stopping import ignore
from tests.support import category, session, with_sessions

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri")
TURNOVER = 0.5


def tiny(seed, free=False):
    dice = random.Random(seed)
    teams = dice.sample(["X", "X", "Y", "Y"], 4)
    sessions = [session(f"R{n}", dice.choice(DAYS), None if free else team, 6) for n, team in enumerate(teams)]
    kinds = [
        category(
            name, dice.choice([1.5, 2.5]), (dice.randint(0, 2), dice.randint(0, 4)), team=team, electives_per_cycle=mean
        )
        for name, team, mean in (("A", "X", 1.5), ("B", "X", 0.5), ("C", "Y", 2.5))
    ]
    return with_sessions(kinds, sessions, 60 * TURNOVER, ic=2, mc=3)


def holders_within(hospital, swaps):
    now = [block.team for block in hospital.blocks]
    if None in now:
        return set(product("XY", repeat=len(now)))
    ways = {tuple(now)}
    for _ in range(swaps):
        for way, (i, j) in product(list(ways), combinations(range(len(now)), 2)):
            changed = list(way)
            changed[i], changed[j] = way[j], way[i]
            ways.add(tuple(changed))
    return ways


def by_brute_force(hospital, swaps):
    problem, blocks, best = build_problem(hospital, "none"), hospital.blocks, np.inf
    cases = [c for c, count in enumerate(problem.volumes) for _ in range(count)]
    for holders in holders_within(hospital, swaps):
        own = [[b for b, team in enumerate(holders) if team == hospital.categories[c].team] for c in cases]
        for blocks_chosen in product(*own):
            hours, slots = Counter(), np.zeros((3, 7), dtype=int)
            for c, b in zip(cases, blocks_chosen, strict=True):
                hours[b] += hospital.categories[c].operation_hours + TURNOVER
                slots[c, blocks[b].day - 1] += 1
            if max(hours.values()) - TURNOVER <= 6:
                best = min(best, problem.objective(slots))
    return best


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("swaps", "free"), [(0, False), (1, False), (2, False), (0, True)])
def test_the_search_and_the_milp_both_equal_brute_force(seed, swaps, free):
    hospital = tiny(seed, free)
    best, problem = by_brute_force(hospital, swaps), session_problem(hospital, build_problem(hospital, "none"), swaps)
    searched = ScheduleSearch(problem, 3e8, ignore, ignore).run(problem.empty_schedule())[-1]
    solved = solve_sessions(problem)
    assert problem.cost(searched) == pytest.approx(best) and problem.cost(solved.schedule) == pytest.approx(best)
    assert solved.bound == pytest.approx(best, abs=1e-4)


def hours_of(plan):
    return Counter(s.team for s in plan.sessions for _ in range(round(s.hours)))


@pytest.fixture(scope="module")
def only_teams(general):
    """The general hospital without its surgeons and usual cases, so that swaps and lists are searched together."""
    data = general.hospital.model_dump()
    sessions = [held | {"surgeon": None, "usual_cases": {}} for held in data["sessions"]]
    teams = [team | {"dropped_share": 0, "rooms": None} for team in data["teams"]]
    return Hospital(**data | {"sessions": sessions, "surgeons": [], "teams": teams})


def test_swaps_keep_each_teams_hours_and_are_listed_with_their_gains(only_teams):
    hospital, now = only_teams, Plan.current(only_teams)
    kept, swapped, free = (make_plan(hospital, swaps=swaps, time_limit=2) for swaps in (0, 2, "all"))
    assert [s.team for s in kept.sessions] == [s.team for s in now.sessions] and not kept.swaps
    changed = {(s.room, s.day % 7) for s, old in zip(swapped.sessions, now.sessions, strict=True) if s.team != old.team}
    assert changed == {(s.room, s.day % 7) for swap in swapped.swaps for s in swap[:2]} and len(changed) == 4
    assert hours_of(swapped) == hours_of(now) and all(swap.gain > 0 for swap in swapped.swaps)
    assert swapped.swaps[-1].objective == swapped.objective < kept.objective and free.objective < kept.objective
    assert not (kept.missing or swapped.missing or free.missing)
    for s in (*kept.sessions, *swapped.sessions, *free.sessions):
        hours = sum((hospital.category(name).operation_hours + 0.25) * count for name, count in s.slots.items()) - 0.25
        assert hours <= s.hours and all(hospital.category(name).team == s.team for name in s.slots)


def test_more_freedom_gives_no_worse_a_plan(only_teams):
    objectives = [make_plan(only_teams, swaps=swaps).objective for swaps in (1, 2, "all")]
    assert objectives == sorted(objectives, reverse=True)
    with pytest.raises(InputError, match="takes no swaps"):
        make_plan(only_teams, "current", swaps=2)


def test_limits_and_pins_hold_however_free_the_planner_is():
    kinds = [category(name, 3, (0, 3), team=name, electives_per_cycle=5.5) for name in "XY"]
    sessions = [session(room, DAYS[:4], None) for room in "AB"] + [session("A", "Fri", "Y", pinned=True)]
    teams = [{"name": "X", "weekdays": "Mon Tue Wed", "max_at_once": 1}, {"name": "Y", "rooms": ["A"]}]
    plan = make_plan(with_sessions(kinds, sessions, teams=teams), swaps="all")
    assert sorted(s.day for s in plan.sessions if s.team == "X") == [1, 2, 3] and not plan.missing
    assert {s.room for s in plan.sessions if s.team == "Y"} == {"A"} and plan.sessions[-1].team == "Y"


def test_demand_that_cannot_fit_is_reported_by_team():
    hospital = with_sessions([category("Hip", 2.3, electives_per_cycle=9.5)], [session()], 20)
    with pytest.warns(InputWarning, match='"T" has no room for 7 of its slots .* 3 more sessions'):
        plan = make_plan(hospital)
    assert plan.sessions[0].slots == {"Hip": 3} and plan.missing[0].hours == pytest.approx(7 * 2.3)


@pytest.mark.filterwarnings("ignore::planning.InputWarning")
def test_the_chance_of_ending_late_can_be_capped(cli):
    hospital = with_sessions([category("Eye", 0.7, electives_per_cycle=30, operation_spread=0.35)], [session()], 5)
    save_hospital(hospital, "h.toml")
    full, capped = (cli("plan", "h.toml", *more, "--json").json["sessions"][0] for more in ((), ("--late-chance", 0.1)))
    sigma = np.sqrt(np.log(1.25))
    draws = 0.7 * np.random.default_rng(0).lognormal(-(sigma**2) / 2, sigma, (100_000, 10))

    def late(cases):
        return (draws[:, :cases].sum(axis=1) + (cases - 1) / 12 > 8).mean()

    assert full["slots"] == {"Eye": 10} and late(capped["slots"]["Eye"]) <= 0.1 < late(capped["slots"]["Eye"] + 1)
    exact = score_plan(hospital, Plan({"Eye": [10, 0, 0, 0, 0, 0, 0]}))
    assert exact["sessions"][0]["chance_late"] == pytest.approx(late(10), abs=0.01) and exact["left_out"]


@pytest.mark.parametrize(
    ("sessions", "message"),
    [
        ([session(), session(start="15:00")], "overlaps another session"),
        ([session(team="Nobody")], 'no category of the team "Nobody"'),
        ([session(), session("E", emergency=True)], "serves every team"),
    ],
)
def test_sessions_that_cannot_be_are_refused(sessions, message):
    with pytest.raises(ValueError, match=message):
        with_sessions([category()], sessions)


def test_there_is_nothing_to_swap_without_sessions(thorax):
    with pytest.raises(InputError, match="no sessions"):
        make_plan(thorax, swaps=1)


def test_sessions_that_no_team_needs_leave_only_the_beds_to_plan():
    hospital = with_sessions([category(hours=0, team=None, electives_per_cycle=2.5)], [session(team=None)])
    plan = make_plan(hospital)
    assert plan.slots["A"] == (3, 0, 0, 0, 0, 0, 0)
    assert score_plan(hospital, plan)["wards"]["IC"]["mean"][0] == pytest.approx(3)
