"""A new plan keeps every slot of the one that it is set against."""

import pytest

from planning import Hospital, InputWarning, Plan, make_plan, save_hospital, save_plan
from tests.support import category, clinic, session, with_sessions

pytestmark = pytest.mark.filterwarnings("ignore::planning.InputWarning")

MONDAYS = {"Hip": [3, 0, 0, 0, 0, 0, 0], "Eye": [0, 0, 0, 0, 0, 0, 0]}
OVERBOOKED = Plan({"Hip": [3, 2, 0, 0, 0, 0, 0]})  # Monday's list takes 3 × 2.5 + 2 × 0.5 = 8.5 of its 8 hours


def totals(slots):
    return {name: sum(row) for name, row in slots.items()}


def two_sessions(team="T"):
    sessions = [session("A", "Mon", team), session("A", "Tue", team)]
    return with_sessions([category("Hip", 2.5, team="T", electives_per_cycle=5.5)], sessions, 30)


@pytest.mark.parametrize(("team", "swaps"), [("T", 0), ("T", 3), ("T", "all"), (None, 0)])
def test_a_list_that_outlasts_its_session_keeps_its_slots_and_no_other_joins_it(team, swaps):
    hospital = two_sessions(team)
    assert totals(make_plan(hospital, swaps=swaps).slots) == {"Hip": 4}
    assert make_plan(hospital, swaps=swaps, keeping=OVERBOOKED).slots == OVERBOOKED.slots


def test_the_command_keeps_the_slots_and_says_when_nothing_is_gained(cli):
    save_hospital(two_sessions(), "h.toml")
    save_plan(OVERBOOKED, "now.csv")
    found = cli("plan", "h.toml", "--swaps", 3, "--against", "now.csv", "--jobs", 1, "--json").json
    operated = next(row for row in found["against"] if row["measure"] == "operated_electives")
    assert totals(found["slots"]) == {"Hip": 5} and operated["change"] == 0
    assert found["keep_current_plan"] and found["finding"].startswith("Keep the current plan.")


def test_new_slots_do_not_crowd_out_those_that_are_kept():
    kinds = [category("Hip", 2.5, electives_per_cycle=2.5), category("Eye", 0.5, electives_per_cycle=15.5)]
    hospital = with_sessions([kind | {"team": "T"} for kind in kinds], [session("A", "Mon", "T")], 0)
    assert totals(make_plan(hospital).slots)["Hip"] < 3
    assert totals(make_plan(hospital, keeping=Plan(MONDAYS)).slots) == {"Hip": 3, "Eye": 1}


def test_a_cap_on_ending_late_comes_first_and_the_loss_is_named():
    data = two_sessions().model_dump(mode="json", exclude_none=True)
    data["theatre"]["late_chance"] = 0.2
    with pytest.warns(InputWarning, match='"T" has no room for 2 of its slots'):
        plan = make_plan(Hospital(**data), keeping=OVERBOOKED)
    assert totals(plan.slots) == {"Hip": 4}


def test_a_pool_of_hours_keeps_the_slots_of_a_roomier_plan():
    roomy = make_plan(clinic(), "large")
    assert sum(totals(make_plan(clinic()).slots).values()) < sum(totals(roomy.slots).values())
    assert totals(make_plan(clinic(), keeping=roomy).slots) == totals(roomy.slots)
