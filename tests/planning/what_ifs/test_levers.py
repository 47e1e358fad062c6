"""Each lever edits what it says, and nothing else."""

import pytest

from abm.strategy import LEVERS, WhatIf
from planning import Hospital, InputError, Plan, save_hospital
from planning.hospital.review import review
from planning.planner.layout import held_by
from tests.support import category, hospital, session, with_sessions
from visualisation.dashboard.editors import SessionEditor


def described():
    hip = category("Hip", 2, (1, 4), team="Bones", electives_per_cycle=7, emergencies_per_day=1, preop_days=1)
    hip |= {"procedures": ["Left", "Right"], "procedure_shares": {"Left": 0.25, "Right": 0.75}}
    eye = category("Eye", 1, (0, 2), team="Eyes", electives_per_cycle=7, preop_days=2)
    return Hospital(
        cycle_days=7,
        theatre={"turnover_minutes": 20, "turnover_spread_minutes": 10, "late_start_minutes": 12},
        wards=[{"name": "IC", "beds": 5}, {"name": "MC", "beds": 30}, {"name": "Day", "beds": 9, "day_unit": True}],
        categories=[hip, eye],
        sessions=[session("A", "Mon Tue", "Bones"), session("B", "Wed", "Eyes")],
        teams=[{"name": "Bones", "dropped_share": 0.2}],
    )


def after(**what_ifs):
    return WhatIf(**what_ifs).applied_to(described())


def beds(changed):
    """Return the electives' IC, MC and day places, and the emergencies' MC beds."""
    use = review(changed.model_copy(update={"teams": ()}))["resources"]
    return [*(use[ward]["electives_per_day"] for ward in ("IC", "MC", "Day")), use["MC"]["emergencies_per_day"]]


@pytest.mark.parametrize(
    ("what_ifs", "expected"),
    [
        ({}, [1, 9, 0, 4]),
        ({"stays": "Bones=-25%"}, [0.75, 8, 0, 3]),
        ({"stays": ["eyes=-50%", "MC=+50%"]}, [1, 3 + 6 + 1.5, 0, 6]),
        ({"day_case": "Hip"}, [0, 4, 1, 4]),
        ({"day_case": "left"}, [0.75, 4 + 5 * 0.75, 0.25, 4]),
        ({"day_case": "Right=40%, Eye=50%"}, [0.7, 2 + 5 * 0.7, 0.8, 4]),
        ({"same_day_admission": "all"}, [1, 6, 0, 4]),
        ({"same_day_admission": True}, [1, 6, 0, 4]),
        ({"same_day_admission": "Eyes=25%"}, [1, 8.5, 0, 4]),
        ({"same_day_admission": "none"}, [1, 9, 0, 4]),
    ],
)
def test_levers_on_the_wards_free_the_beds_that_were_worked_out_by_hand(what_ifs, expected):
    assert beds(after(**what_ifs)) == pytest.approx(expected, abs=1e-4)


def test_levers_in_the_theatre_edit_their_keys():
    assert after(backfill="25%").team("Bones").dropped_share == pytest.approx(0.15)
    assert [after(late_start=typed).theatre.late_start_minutes for typed in (0, "-5", "-50%", "3 min")] == [0, 7, 6, 3]
    assert after(turnover=10).theatre.turnover_spread_minutes == 5
    fuller = after(fuller_lists=["10", "Eyes=20"])
    assert [fuller.team(team).extra_minutes for team in ("Bones", "Eyes")] == [10, 30]


def test_weekend_discharge_and_a_ring_fence_edit_their_ward():
    data = described().model_dump()
    data["wards"][1]["discharge_chance"] = [1] * 5 + [0.5, 0.2]
    slow = Hospital(**data)
    assert WhatIf(weekend_discharge="MC=50%").applied_to(slow).wards[1].discharge_chance[5:] == pytest.approx(
        (0.75, 0.6)
    )
    assert WhatIf(weekend_discharge="all").applied_to(slow).wards[1].discharge_chance == (1,) * 7
    assert after(ring_fence="MC=all but 4") == after(ring_fence={"mc": 26})
    assert after(ring_fence="MC=26").wards[1].kept_for_surgery == 26


@pytest.mark.parametrize(
    ("what_ifs", "cause"),
    [
        ({"backfill": "150%"}, "from 0% to 100%"),
        ({"backfill": "Eyes=50%"}, "no sessions are dropped"),
        ({"late_start": "-20"}, "is 12 minutes"),
        ({"turnover": "50%"}, "such as"),
        ({"turnover": "Eyes=5"}, "the same for all teams"),
        ({"fuller_lists": "-5"}, "minutes to add"),
        ({"weekend_discharge": "all"}, "nobody is kept"),
        ({"day_case": "Lefft"}, 'Did you mean "Left"'),
        ({"ring_fence": "MC=31"}, "has 30 beds"),
        ({"ring_fence": "4"}, "must look like"),
    ],
)
def test_a_lever_that_cannot_act_says_why(what_ifs, cause):
    with pytest.raises(InputError, match=cause):
        after(**what_ifs)


def test_every_lever_is_a_flag(cli):
    for command in ("run", "forecast", "sweep"):
        shown = cli(command, "--help").out
        assert all(f"--{name.replace('_', '-')}" in shown for name in LEVERS)


@pytest.mark.parametrize(
    ("typed", "electives", "emergencies"),
    [("-50%", 2, 4), ("A electives=-50%", 2, 8), ("emergencies=-50%", 4, 4), (["MC=-50%", "+100%"], 4, 8)],
)
def test_stays_are_scaled_for_those_who_are_named(typed, electives, emergencies):
    site = hospital(category(stay=(0, 4), emergency={"stay": {"observed": [[0, 8, 1]]}}))
    (edited,) = WhatIf(stays=typed).applied_to(site).categories
    assert (edited.stays.means.sum(), edited.for_emergencies.stays.means.sum()) == (electives, emergencies)


def test_demand_can_be_that_of_one_team_and_a_name_may_hold_an_equals_sign():
    site = hospital(category("A=B", team="X", electives_per_cycle=10), category("C", team="Y", electives_per_cycle=5))
    for typed, expected in (("X=+20%", [12, 5]), ("A=B=0.5, C=2", [5, 10]), ({"Y": 2}, [10, 10])):
        assert [c.electives_per_cycle for c in WhatIf(demand=typed).applied_to(site).categories] == expected


def test_an_added_session_has_the_length_that_was_asked_for_and_says_it(cli):
    save_hospital(with_sessions([category(electives_per_cycle=9, backlog=99)], [session(hours=8)]), "site.toml")
    quick = "--cycles", 2, "--warmup", 0, "--replications", 1
    assert "An added session of T lasts 8 hours." in cli("run", "site.toml", "--capacity", "T=+1", *quick).out
    found = cli("run", "site.toml", "--capacity", "T=+4h", *quick, "--json").json
    assert found["indicators"]["operated_electives"]["mean"] == 4 + 2


def test_a_list_is_refitted_to_a_session_of_another_length():
    kinds = [category(name, 2, team=name, electives_per_cycle=1) for name in "AB"]
    site = with_sessions(kinds, [session("R", "Mon", "A", hours=8), session("R", "Tue", "B", hours=4)])
    plan = Plan({"A": [4, 0, 0, 0, 0, 0, 0], "B": [0, 2, 0, 0, 0, 0, 0]}).laid_out(site)
    editor = SessionEditor(site, plan, plan)
    editor.click("0")
    editor.click("1")
    for sessions in (editor.plan.sessions, held_by(plan.sessions, ["B", "A"], site)):
        assert [dict(held.slots) for held in sessions] == [{"B": 4}, {"A": 2}]
    assert "A -2, B +2" in editor.hint()
