"""Swaps under today's booking, and the rules of a new mix, against counts that are written without their code."""

import random
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from planning import InputError, Plan, make_plan, save_hospital, score_plan
from planning.planner.problem import problem_of_plan
from planning.planner.sessions.list_limits import clerk_rules
from planning.planner.sessions.new_mix import with_new_mix
from tests.support import category, session, with_sessions
from visualisation.dashboard.editors import editor_for
from visualisation.reports.schedule import schedule_page

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri")
KINDS = [
    category("Hip", 2, (0, 3), team="Bones"),
    category("Spine", 2, (1, 1), team="Bones"),
    category("Hand", 1, (0, 0), team="Bones"),
    category("Gut", 2, (0, 2), team="Guts"),
]
MIXES = {"Ash": {"Hip": 3}, "Birch": {"Hand": 4, "Spine": 1}, "Cedar": {"Gut": 3}}


def held(room, when, surgeon, cases=None):
    """`when` is a weekday, or days of the cycle."""
    days = {"weekdays": when} if isinstance(when, str) else {"weekdays": None, "days": when}
    team = "Guts" if surgeon == "Cedar" else "Bones"
    return session(room, team=team, surgeon=surgeon, usual_cases=cases or MIXES[surgeon], **days)


def peak(hospital, plan):
    wards = score_plan(hospital, plan)["wards"].values()
    return sum(np.reshape(ward["mean"], (-1, 7)).mean(axis=0).max() for ward in wards)


def with_limits(seed):
    """Ash cannot operate on Fridays, and Cedar's team cannot use room B."""
    dice = random.Random(seed)
    sessions = [held("A", day, "Ash") for day in dice.sample(DAYS[:4], 2)]
    sessions += [held("B", day, "Birch") for day in dice.sample(DAYS, 3)]
    sessions += [held("C", day, "Cedar") for day in dice.sample(DAYS, 2)]
    teams, surgeons = [{"name": "Guts", "rooms": ["A", "C"]}], [{"name": "Ash", "unavailable": "Fri"}]
    return with_sessions(KINDS, sessions, ic=1, mc=4, teams=teams, surgeons=surgeons)


def is_possible(blocks, surgeons):
    by_day = [(block.day, surgeon) for block, surgeon in zip(blocks, surgeons, strict=True)]
    by_room = [(block.room, surgeon) for block, surgeon in zip(blocks, surgeons, strict=True)]
    return len(set(by_day)) == len(by_day) and (5, "Ash") not in by_day and ("B", "Cedar") not in by_room


def slots_under(blocks, surgeons):
    slots = np.zeros((len(KINDS), 7), dtype=int)
    for block, surgeon in zip(blocks, surgeons, strict=True):
        slots[:, block.day - 1] += [MIXES[surgeon].get(kind["name"], 0) for kind in KINDS]
    return slots


@pytest.mark.parametrize("seed", range(6))
def test_one_swap_is_the_best_possible_and_more_keep_every_limit(seed):
    hospital = with_limits(seed)
    blocks, today = hospital.blocks, make_plan(hospital)
    ways = [[block.surgeon for block in blocks]]
    for first, second in combinations(range(len(blocks)), 2):
        ways.append(list(ways[0]))
        ways[-1][first], ways[-1][second] = ways[0][second], ways[0][first]
    objective = problem_of_plan(hospital, today).objective
    best = min(objective(slots_under(blocks, way)) for way in ways if is_possible(blocks, way))
    plans = [make_plan(hospital, swaps=swaps) for swaps in (1, 2, "all")]
    assert plans[0].objective == pytest.approx(best)
    assert plans[0].objective >= plans[1].objective >= plans[2].objective
    for plan in plans:
        surgeons = [own.surgeon for own in plan.sessions]
        assert is_possible(blocks, surgeons) and Counter(surgeons) == Counter(ways[0])
        assert (plan.counts(hospital) == slots_under(blocks, surgeons)).all()
        assert plan.effect.beds_by_swaps == pytest.approx(peak(hospital, plan) - peak(hospital, today))


CROWDED = [held("A", "Mon", "Ash") | {"pinned": True}, held("A", "Tue", "Ash"), held("B", "Fri", "Birch")]


def test_two_surgeons_of_one_team_change_places_before_their_lists_are_planned():
    kinds = [kind | {"planned": {"none": count}} for kind, count in zip(KINDS, (6, 1, 4, 0), strict=True)]
    hospital = with_sessions(kinds, CROWDED, mc=3)
    kept, planned = (make_plan(hospital, swaps=1, mix=mix) for mix in (None, "plan"))
    assert kept.swaps_in_words() == ["Bones (Ash) in A on Tuesdays changes places with Bones (Birch) in B on Fridays"]
    assert [own.surgeon for own in planned.sessions] == ["Ash", "Birch", "Ash"] and planned.swaps == kept.swaps
    assert planned.effect.beds_by_mix == pytest.approx(peak(hospital, planned) - peak(hospital, kept))
    assert not make_plan(with_sessions(kinds, [own | {"pinned": True} for own in CROWDED], mc=3), swaps=1).swaps


def test_more_slots_need_a_planned_mix():
    hospital = with_sessions([KINDS[0] | {"electives_per_cycle": 6.5}, *KINDS[1:]], CROWDED)
    assert sum(make_plan(hospital).slots["Hip"]) == 6 and sum(make_plan(hospital, "large").slots["Hip"]) == 8
    with pytest.raises(InputError, match="adds no slots"):
        make_plan(hospital, "large", mix="keep")


BY_TURNS = with_sessions(
    KINDS,
    [held("A", "Mon", "Ash"), held("A", [2, 16], "Ash"), held("A", [9, 23], "Birch"), held("B", [5, 19], "Birch")],
    cycle_days=28,
    mc=3,
)


def test_sessions_of_alternate_weeks_are_swapped_and_named_with_their_weeks():
    plan = make_plan(BY_TURNS, swaps=1)
    assert [own.day for own in plan.sessions if own.surgeon == "Birch"] == [2, 9, 16, 23]
    assert plan.swaps_in_words() == [
        "Bones (Ash) in A on Tuesdays of weeks 1 and 3 changes places with "
        "Bones (Birch) in B on Fridays of weeks 1 and 3"
    ]


def test_the_editor_moves_a_surgeon_in_all_their_weeks_and_refuses_a_clash():
    editor = editor_for(BY_TURNS, make_plan(BY_TURNS))
    editor.click("1"), editor.click("2")
    assert editor.plan.sessions == make_plan(BY_TURNS, swaps=1).sessions and "Bones (Birch)" in editor.grid("slot")
    hospital = with_sessions(KINDS, [*CROWDED, held("B", "Mon", "Birch")])
    editor = editor_for(hospital, make_plan(hospital))
    editor.click("1")
    with pytest.raises(InputError, match='"Ash" would be in 2 rooms at once'):
        editor.click("2")


MIXED = with_sessions(
    KINDS,
    [
        held("A", "Mon", "Ash", {"Hip": 3, "Hand": 2}),
        held("A", "Thu", "Ash", {"Hip": 1, "Hand": 6}),
        held("B", "Mon", "Birch", {"Spine": 1, "Hand": 6}),
    ],
    cycle_days=14,
    mc=2,
)


def test_a_new_mix_keeps_sessions_and_totals_and_is_told_as_rules():
    today = make_plan(MIXED)
    mixed = with_new_mix(MIXED, today)
    assert clerk_rules(MIXED, today) == [
        "Bones (Ash) in A on Mondays: at most three inpatients and none for intensive care",
        "Bones (Birch) in B on Mondays: at most one inpatient and one for intensive care",
        "Bones (Ash) in A on Thursdays: at most one inpatient and none for intensive care",
    ]
    even = {"Hip": 2, "Hand": 4}
    assert [own.slots for own in mixed.sessions] == [even, {"Spine": 1, "Hand": 6}, even] * 2
    assert [rule.split(": ")[1][:22] for rule in mixed.effect.new_rules] == ["at most two inpatients"] * 2
    assert mixed.effect.beds_by_mix == pytest.approx(peak(MIXED, mixed) - peak(MIXED, today)) == pytest.approx(-1)


def test_the_command_and_the_wall_offer_the_mix_separately(cli):
    save_hospital(MIXED, "h.toml")
    kept, ruled = (cli("plan", "h.toml", *more, "--json").json for more in ((), ("--mix", "rules")))
    assert kept["slots"]["Hip"][0] == 3 and kept["effect"]["beds_by_mix"] is None and ruled["slots"]["Hip"][0] == 2
    assert kept["offered_mix"] == {"beds": ruled["effect"]["beds_by_mix"], "new_rules": ruled["effect"]["new_rules"]}
    page = schedule_page(MIXED, make_plan(MIXED))
    assert "Birch" in page and "At most three inpatients" in page and "at most two inpatients" in page
    assert "Hip" not in page


@pytest.mark.filterwarnings("ignore::planning.InputWarning")
def test_a_plain_plan_keeps_the_slots_of_the_current_one(cli):
    hospital = with_sessions([category(electives_per_cycle=1.5, current_slots=[4, 0, 0, 0, 0, 0, 0])], [session()])
    save_hospital(hospital, "h.toml")
    assert sum(make_plan(hospital).slots["A"]) == 2
    assert cli("plan", "h.toml", "--json").json["slots"]["A"] == list(Plan.current(hospital).slots["A"])
