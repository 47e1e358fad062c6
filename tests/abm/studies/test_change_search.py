"""The search for changes, on runs whose figures the tests set."""

from dataclasses import replace
from functools import partial

import pytest

from abm import HospitalModel
from abm.strategy import Strategy, WhatIf
from abm.studies.advice import change_search
from abm.studies.advice.change_search import ChangeSearch
from abm.studies.advice.goals import read_goals
from abm.studies.advice.moves import Move, WeeklySession, handed_over
from abm.studies.advice.outcome import Brief
from planning import Plan, make_plan
from planning.basics.progress import silent
from planning.planner.layout import held_by
from tests.support import category, hospital, session, with_sessions

HOSPITAL, PLAN = hospital(category(electives_per_cycle=2)), Plan({"A": [4, 0, 0, 0, 0, 0, 0]})
SEARCH, FRESH = 0, 1


class ScriptedRunner:
    """The wait is 100 days, less what `saved(move, seed, replicate)` gives for each move that was made."""

    progress = staticmethod(silent)

    def __init__(self, saved):
        self.saved, self.asked = saved, []
        model = HospitalModel(HOSPITAL, plan=PLAN, cycles=4, seed=0)
        model.run_model()
        self.usual = model.summary()

    def during(self, *part):
        return self

    def simulate(self, candidates, replicates):
        for candidate in candidates:
            moves = [] if candidate.name == "The current plan" else candidate.name.split("; ")
            self.asked.append(moves)
            for replicate in replicates:
                wait = 100 + 5 * replicate - sum(self.saved(m, candidate.settings["seed"], replicate) for m in moves)
                figures = self.usual.indicators | {"waiting_time": wait, "patient_dissatisfaction": 100 * wait}
                candidate.add(replicate, replace(self.usual, indicators=figures))


@pytest.fixture
def advised(monkeypatch):
    def search(names, saved, goals=(), voids=None):
        made = {}  # the moves that led to each arrangement

        def apply(name, now):
            if (voids or {}).get(name, "") in made.get(id(now), ()):
                return None
            after = now._replace()
            made[id(after)] = [*made.get(id(now), ()), name]
            return after

        moves = [Move(name[0], name, partial(apply, name), costs=name.endswith("$")) for name in names]
        monkeypatch.setattr(change_search, "moves_from", lambda *_: moves)
        monkeypatch.setattr(ChangeSearch, "with_addition", lambda self, advice, closest: advice)
        brief = Brief(HOSPITAL, WhatIf(), Strategy(), read_goals(goals), 0.001, SEARCH, lambda advice: None)
        search.runner = ScriptedRunner(saved)
        return ChangeSearch(brief, PLAN, search.runner, cache=False).advice(beside_the_paper=False)

    return search


def steady(**days):
    return lambda move, seed, replicate: days[move.rstrip("$")]


def test_the_best_three_come_in_order_with_their_own_gains_and_one_of_each_kind(advised):
    found = advised(["a", "b1", "b2", "c", "d"], steady(a=2, b1=8, b2=9, c=4, d=1))
    assert found.changes.change.tolist() == ["b2", "c", "a"] and found.changes.mean_wait.tolist() == [-9, -4, -2]


def test_what_costs_nothing_comes_first(advised):
    found = advised(["a", "b$", "c", "d"], steady(a=2, b=9, c=4, d=1))
    assert found.changes.change.tolist() == ["c", "a", "b$"]


@pytest.mark.parametrize("goals", [(), ["mean wait at most 10 days"]], ids=["no goal", "a goal that is missed"])
def test_a_gain_that_chance_could_explain_is_no_advice(advised, goals):
    found = advised(["a"], lambda move, seed, replicate: 5 + 30 * (-1) ** replicate, goals)
    assert found.changes.empty


def test_a_sure_gain_must_be_worth_the_trouble(advised):
    assert advised(["a", "b"], steady(a=0.2, b=0.4)).changes.change.tolist() == ["b"]


@pytest.mark.parametrize("lucky", ["a", "b", "c"])
def test_each_change_must_hold_on_the_fresh_seed_and_is_reported_from_it(advised, lucky):
    def saved(move, seed, replicate):
        if seed == SEARCH:
            return {"a": 9, "b": 8, "c": 7}[move]
        return 0 if move == lucky else 3

    found = advised(["a", "b", "c"], saved)
    assert found.changes.change.tolist() == [move for move in "abc" if move != lucky]
    assert found.changes.mean_wait.tolist() == [-3, -3] and found.last.settings["seed"] == FRESH


def test_a_move_that_did_not_help_is_not_tried_again(advised):
    found = advised(["a", "b", "c"], steady(a=5, b=4, c=0))
    assert [moves for moves in advised.runner.asked if "c" in moves] == [["c"]] and found.tried == 4


def test_a_move_that_an_earlier_one_made_void_is_never_printed(advised):
    assert advised(["a", "b"], steady(a=5, b=4), voids={"b": "a"}).changes.change.tolist() == ["a"]


def test_a_handover_is_void_once_its_session_has_been_exchanged():
    kinds = [category(name, 4, (0, 0), team=name, electives_per_cycle=1) for name in ("Bones", "Eyes", "Ears")]
    held = [session("A", "Mon", "Bones"), session("A", ["Tue", "Wed"], "Eyes"), session("A", "Thu", "Ears")]
    site = with_sessions(kinds, held)
    plan, tuesday = make_plan(site, swaps=0), WeeklySession("Eyes", "A", 1)
    assert [s.team for s in handed_over(site, plan, tuesday, "Bones").sessions] == ["Bones", "Bones", "Eyes", "Ears"]
    exchanged = Plan.of_sessions(held_by(plan.sessions, ["Bones", "Ears", "Eyes", "Eyes"]), plan.slots, 7)
    assert handed_over(site, exchanged, tuesday, "Bones") is None
