"""Each session of a plan has its surgeon and its usual mix, and both move with it."""

import pickle
from collections import Counter

import openpyxl
import pytest

from planning import InputError, Plan, load_plan, make_plan, save_hospital, save_plan
from planning.planner.layout import PlannedSession, held_by
from tests.support import category, session, with_sessions

KINDS = [
    category("Hip", 2, (0, 4), team="Bones", current_slots=[3, 0, 1, 0, 0, 0, 0], electives_per_cycle=3.5),
    category("Hand", 1, (0, 0), team="Bones", current_slots=[6, 0, 2, 0, 0, 0, 0], electives_per_cycle=7.5),
    category("Eye", 1, (0, 1), team="Eyes", current_slots=[0, 4, 0, 0, 0, 0, 0], electives_per_cycle=3.5),
]
SESSIONS = [
    session("A", "Mon", "Bones", surgeon="Ash", usual_cases={"Hip": 3}),
    session("B", "Mon", "Bones", surgeon="Birch", usual_cases={"Hand": 6}),
    session("A", "Tue", "Eyes", surgeon="Cedar", usual_cases={"Eye": 4}),
    session("A", "Wed", "Bones", surgeon="Ash", usual_cases={"Hip": 1, "Hand": 2}),
]
HOSPITAL = with_sessions(KINDS, SESSIONS, 15)
NOW = Plan.current(HOSPITAL)


def surgeons(plan):
    return [held.surgeon for held in plan.sessions]


def test_a_session_is_still_six_values():
    day, room, start, hours, team, slots = first = NOW.sessions[0]
    without = PlannedSession(day, room, start, hours, team, slots)
    assert (first.surgeon, without.surgeon) == ("Ash", None) and first != without
    assert without == (1, "A", 8, 8, "Bones", {"Hip": 3}) and first._replace(day=2).surgeon == "Ash"
    assert pickle.loads(pickle.dumps(NOW)) == NOW and "Ash" in NOW.content()


def test_solved_plans_name_surgeons_also_from_the_cache(cli):
    save_hospital(HOSPITAL, "h.toml")
    assert surgeons(make_plan(HOSPITAL)) == surgeons(NOW) == ["Ash", "Birch", "Cedar", "Ash"]
    assert [held["surgeon"] for held in cli("plan", "h.toml", "--json").json["sessions"]] == surgeons(NOW)


def test_each_session_gets_its_usual_mix_over_the_cycle():
    kinds = [kind | {"current_slots": [count, 0, 0, 0, 0, 0, 0]} for kind, count in zip(KINDS[:2], (3, 5), strict=True)]
    usual = {"A": {"Hip": 2.25, "Hand": 0.5}, "B": {"Hip": 0.75, "Hand": 4.5}}
    sessions = [session(room, "Mon", "Bones", 9, usual_cases=cases) for room, cases in usual.items()]
    hospital = with_sessions(kinds, sessions, 15, cycle_days=28)
    totals = {room: Counter() for room in usual}
    for held in Plan.current(hospital).sessions:
        totals[held.room].update(held.slots)
        assert 2.25 * held.slots.get("Hip", 0) + 1.25 * held.slots.get("Hand", 0) - 0.25 <= 9
    assert totals == {"A": {"Hip": 9, "Hand": 2}, "B": {"Hip": 3, "Hand": 18}}


def test_a_case_leaves_its_usual_session_rather_than_outlast_it():
    plan = Plan({"Hip": [4, 0, 0, 0, 0, 0, 0], "Hand": [3, 0, 0, 0, 0, 0, 0]}).laid_out(HOSPITAL)
    assert [held.slots for held in plan.sessions[:2]] == [{"Hip": 3}, {"Hip": 1, "Hand": 3}]


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_files_keep_surgeons_and_those_without_take_the_hospitals(name, tmp_path):
    swapped = Plan.of_sessions(held_by(NOW.sessions, ["Bones", "Eyes", "Bones", "Bones"]), NOW.slots, 7)
    save_plan(swapped, tmp_path / name)
    assert surgeons(load_plan(tmp_path / name, HOSPITAL)) == ["Ash", "Cedar", "Birch", "Ash"]
    save_plan(Plan.of_sessions([PlannedSession(*held) for held in swapped.sessions], NOW.slots, 7), tmp_path / name)
    assert surgeons(load_plan(tmp_path / name, HOSPITAL)) == ["Ash", None, None, "Ash"]


def test_two_surgeons_of_one_team_change_places_in_the_grid(tmp_path):
    def edited(**cells):
        save_plan(NOW, tmp_path / "plan.xlsx")
        book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
        for cell, holder in cells.items():
            book["Schedule"][cell] = holder
        book.save(tmp_path / "plan.xlsx")
        return load_plan(tmp_path / "plan.xlsx", HOSPITAL)

    plan = edited(D2="Bones (Birch)", D3="bones (ash)")
    assert [(held.surgeon, held.slots) for held in plan.sessions[:2]] == [("Birch", {"Hand": 6}), ("Ash", {"Hip": 3})]
    with pytest.raises(InputError, match='"Ash" would be in 2 rooms at once'):
        edited(D3="Bones (Ash)", F2="Bones (Birch)")


def test_a_session_that_is_handed_over_goes_to_a_surgeon_who_is_free():
    hospital = with_sessions(KINDS, SESSIONS, 15, surgeons=[{"name": "Ash", "unavailable": "Tue"}])
    handed = held_by(NOW.sessions, ["Bones"] * 4, hospital)[2]
    assert (handed.surgeon, handed.slots) == ("Birch", {"Hand": 6})
