import re
import shlex
from itertools import combinations
from pathlib import Path

import pandas as pd
import pytest

from abm.studies.advice.goals import Goal, read_goals
from abm.studies.advice.outcome import distance
from abm.studies.advice.strategy_search import StrategySearch
from abm.studies.comparison import Comparison, candidate
from abm.studies.running.runner import Runner
from abm.studies.running.workers import Workers
from abm.studies.study import efficient
from planning import Hospital, InputError, Plan, load_hospital, load_plan, save_hospital
from tests.support import category, clinic, hospital, session, with_sessions
from theatreflow import advise
from visualisation.charts.axes import Axes
from visualisation.charts.summaries import free_spot
from visualisation.text.advice import advice_finding
from visualisation.text.comparison import gains_and_costs

QUICK = ("--minutes", 0.1, "--jobs", 1, "--json")


def test_score(cli):
    save_hospital(clinic(), "clinic.toml")
    Path("plan.csv").write_text("category,1,2,3,4,5,6,7\nShort,2,2,2,2,2,0,0\nLong,1,0,0,1,0,0,0\n")
    found = cli("score", "clinic.toml", "--plan", "plan.csv", "--json").json
    assert len(found["wards"]["IC"]["mean"]) == len(found["wards"]["MC"]["over_capacity"]) == 7
    assert found["categories"]["Long"]["mean_wait"] is None
    assert "does not settle" in cli("score", "clinic.toml", "--plan", "plan.csv").out


def test_goals_in_plain_words():
    assert read_goals(["90% operated within six weeks, at most 2,5% cancelled on the day", "Average wait 2 weeks"]) == [
        Goal("within", 90, 42), Goal("cancelled_on_the_day", 2.5), Goal("waiting_time", 14),
    ]  # fmt: skip
    assert read_goals(["at least 90% of patients within 42 days,cancellations under 2% with ≤5% diverted"]) == [
        Goal("within", 90, 42), Goal("cancelled_on_the_day", 2), Goal("diverted_emergencies", 5),
    ]  # fmt: skip


@pytest.mark.parametrize(
    "text", ["at least 98% not cancelled", "90% within twenty-six weeks", "90% of CABG within 6 weeks"]
)
def test_a_goal_is_never_half_understood(text):
    with pytest.raises(InputError, match="was not understood"):
        read_goals([text])


def test_advice_can_be_repeated_with_run_on_seeds_the_search_never_used(cli):
    save_hospital(clinic(), "my clinic.toml")
    found = cli("advise", "my clinic.toml", "--goal", "80% within 8 weeks", "--seed", 3, "--paper", *QUICK).json
    front = pd.read_csv("advice/front.csv")
    assert found["confirmed"] and found["goals_met"] and len(front) and front.settles.all()
    assert front.patient_dissatisfaction.is_monotonic_increasing
    assert {path.stem for path in Path("advice/plans").iterdir()} == set(front.strategy)
    for row in (front.iloc[0], pd.read_csv("advice/paper.csv").iloc[0]):
        ran = cli("run", *shlex.split(row.run_args), "--json").json
        assert ran["settings"]["seed"] == 4
        for name in ("patient_dissatisfaction", "hospital_inefficiency"):
            assert ran["indicators"][name]["mean"] == pytest.approx(row[name])
    assert "hospital.toml" in front.run_args[0].split(" --")[0]  # a cell that starts with a dash would be shielded
    assert "the paper&#39;s best" in Path("advice/report.html").read_text(encoding="utf-8")


def test_it_names_the_bottleneck_and_the_smallest_addition(cli):
    save_hospital(
        hospital(category(electives_per_cycle=2), category("E", 4, (0, 0), emergencies_per_day=2), hours=9), "b.toml"
    )
    found = cli("advise", "b.toml", "--goal", "at most 1% diverted", "--paper", *QUICK).json
    assert found["goals_met"] is False and set(found["addition"]) == {"theatre"}
    diversions = next(b for b in found["bottlenecks"] if b["of"] == "diversions")
    assert diversions["resource"] == "theatre" and diversions["buys"]["diversions"]["high"] < 0


def test_a_hospital_whose_lists_cannot_settle_gets_no_advice(cli):
    save_hospital(hospital(category(electives_per_cycle=14), ic=1), "full.toml")
    found = cli("advise", "full.toml", "--paper", *QUICK).json
    assert found["front"] == [] and "no advice" in found["finding"][0] and "IC" in found["addition"]


def test_a_hospital_that_can_operate_nobody_is_told_so(cli):
    save_hospital(hospital(category(hours=9, electives_per_cycle=3), hours=4), "none.toml")
    assert "no elective is ever operated" in cli("advise", "none.toml", *QUICK, code=2).err


def test_stopped_early_it_gives_the_best_so_far(cli, monkeypatch):
    def interrupted(self, turn):
        raise KeyboardInterrupt

    monkeypatch.setattr(StrategySearch, "_offspring", interrupted)
    save_hospital(clinic(), "clinic.toml")
    found = cli("advise", "clinic.toml", "--paper", *QUICK).json
    assert not found["confirmed"] and "stopped early" in found["finding"][0]
    assert load_plan("advice/plans/A1.csv", load_hospital("clinic.toml")).slots


@pytest.mark.parametrize(
    ("point", "beats"), [((90, 100), True), ((100, 90), True), ((95, 95), False), ((50, 101), False)]
)
def test_what_beating_means(point, beats):
    ours, theirs = (type("Point", (), {"point": p}) for p in (point, (100, 100)))
    assert (distance(ours, theirs) <= 1) == beats


def test_a_hospital_of_ones_own_gets_at_most_three_changes_that_run_repeats(cli):
    save_hospital(hospital(category(electives_per_cycle=8), ic=1), "full.toml")
    found = cli("advise", "full.toml", *QUICK).json
    assert 1 <= len(found["changes"]) <= 3 and found["paper"] == [] and "paper" not in " ".join(found["finding"])
    bed = next(change for change in found["changes"] if change["change"] == "Staff one more bed in IC")
    assert bed["operated_low"] > 0 and bed["mean_wait_high"] < 0 and bed["peak_beds"] > 0
    row = next(row for row in found["front"] if row["strategy"] == found["recommended"])
    ran = cli("run", *shlex.split(row["run_args"]), "--json").json
    assert ran["indicators"]["waiting_time"]["mean"] == pytest.approx(row["waiting_time"])


def test_advice_for_sessions_names_the_exchange_that_lowers_the_peak():
    long, day = category("Hip", 3.5, (0, 2), team="Bones"), category("Eye", 3.5, (0, 0), team="Eyes")
    long["electives_per_cycle"] = day["electives_per_cycle"] = 3.9
    long["backlog"] = day["backlog"] = 30
    held = [("A", "Mon", "Bones"), ("B", "Mon", "Bones"), ("A", "Thu", "Eyes"), ("B", "Thu", "Eyes")]
    sessions = [{"room": room, "weekdays": day, "hours": 8, "team": team} for room, day, team in held]
    found = advise(hospital(long, day, sessions=sessions), minutes=0.1)
    assert "changes places with" in found.changes.change[0] and found.changes.peak_beds[0] == pytest.approx(-2, abs=0.1)


@pytest.mark.parametrize(("eyes", "offered"), [(1.5, True), (2.1, False)])
@pytest.mark.filterwarnings("ignore:.*has no room")
def test_a_session_is_only_taken_from_a_team_that_can_spare_it(eyes, offered):
    """Each team has two sessions a week, of two cases each."""
    hip = category("Hip", 4, (0, 0), team="Bones", electives_per_cycle=5.5, backlog=60)
    eye = category("Eye", 4, (0, 0), team="Eyes", electives_per_cycle=eyes, backlog=8)
    site = with_sessions([hip, eye], [session("A", ["Mon", "Tue"], "Bones"), session("B", ["Wed", "Thu"], "Eyes")])
    texts = advise(site, minutes=0.1).changes.change
    assert any(text.startswith("Hand the session of Eyes") for text in texts) == offered


def test_fewer_patients_in_time_is_a_price_and_counts_against_a_change():
    site = hospital(category(electives_per_cycle=4), priorities=[{"name": "Soon", "due_days": 14, "share": 1}])
    sides = [
        candidate("", site, {"plan": Plan({"A": [slots, 0, 0, 0, 0, 0, 0]}), "cycles": 30, "seed": 0})
        for slots in (3, 9)
    ]
    Runner(Workers(1)).simulate(sides, range(4))
    assert re.search(r"The gain is [^T]* points more operated in time", gains_and_costs(Comparison(*sides)))
    assert re.search(r"The price is [^T]* points fewer operated in time", gains_and_costs(Comparison(*sides[::-1])))
    gain = Comparison(*sides).net_gain.mean
    for run in sides[1].runs.values():
        run.indicators["operated_in_time"] -= 10
    assert gain - Comparison(*sides).net_gain.mean == pytest.approx(10)


def test_the_recommended_strategy_lies_on_its_front_and_no_labels_overlap():
    axes, taken = Axes("", (0, 1), [0, 1], 900, 470), []
    for _ in range(25):
        taken.append(free_spot(450, 200, 26, taken, axes))
    for (x, y, w, h), (a, b, *_) in combinations(taken, 2):
        assert abs(x - a) >= w or abs(y - b) >= h
    advice = advise(clinic(), goals="80% within 8 weeks", paper=True, minutes=0.05)
    assert advice.recommended in efficient(advice.front) == advice.front


def test_advice_is_for_the_hospital_of_the_what_if():
    full = hospital(category(electives_per_cycle=8), ic=1)
    found = advise(full, capacity="IC=9", demand=0.5, minutes=0.05)
    assert found.current.mean("late_cancellations") == 0
    assert found.current.mean("operated_electives") == pytest.approx(4, rel=0.1)
    assert advice_finding(found)[0] == "This advice is for the what-if, with capacity IC=9 and demand 0.5."


def test_a_file_of_version_1_gets_the_papers_tables_beside_its_changes(cli):
    save_hospital(clinic(), "clinic.toml")
    text = Path("clinic.toml").read_text(encoding="utf-8")
    Path("old.toml").write_text(re.sub(r"format_version = \d+", "format_version = 1", text), encoding="utf-8")
    found = cli("advise", "old.toml", *QUICK).json
    assert len(found["paper"]) == len(pd.read_csv("advice/paper.csv")) > 0
    assert len(found["against_paper"]) == len(pd.read_csv("advice/against_paper.csv")) > 0
    assert found["finding"][0].startswith(("1. ", "None of the"))


def test_advice_for_sessions_keeps_the_overplanning():
    kind = category("Hip", 1, (0, 2), electives_per_cycle=9, planned={"none": 10, "large": 12})
    found = advise(with_sessions([kind], [session("A", ["Mon", "Tue", "Thu"])]), overplanning="large", minutes=0.05)
    assert sum(found.current.plan.slots["Hip"]) == sum(found.plan.slots["Hip"]) == 12


def test_levers_come_before_capacity_and_an_idle_one_is_named_with_its_reason():
    """Wednesday's four find two beds, as Monday's stay three nights. Thursday's two are kept over the weekend."""
    kinds = [
        category(name, 2, (0, nights), team=name, electives_per_cycle=cases, backlog=150, current_slots=slots)
        for name, nights, cases, slots in [
            ("Hips", 3, 4, [4, 0, 0, 0, 0, 0, 0]),
            ("Hands", 1, 4, [0, 0, 4, 0, 0, 0, 0]),
            ("Knees", 2, 2, [0, 0, 0, 2, 0, 0, 0]),
        ]
    ]
    held = [session("A", day, team, pinned=True) for day, team in (("Mon", "Hips"), ("Wed", "Hands"), ("Thu", "Knees"))]
    levers = [
        {"step": "Discharge at weekends", "what_if": {"weekend_discharge": "all"}},
        {"step": "Shorten the stays of Hips", "what_if": {"stays": "Hips=-34%"}, "reached": "They did so in May."},
    ]
    strategy = {"overplanning": "current", "bed_check": "tonight", "flexibility": "due"}
    data = with_sessions(kinds, held, mc=6, levers=levers, strategy=strategy).model_dump()
    data["wards"][1]["discharge_chance"] = [1] * 5 + [0, 0]
    found = advise(Hospital(**data), minutes=0.02)
    assert found.changes.change[0] == "Shorten the stays of Hips" and found.changes.cancelled[0] == pytest.approx(-2)
    assert found.levers.lever.tolist() == ["Shorten the stays of Hips", "Discharge at weekends"]
    said = advice_finding(found)
    assert said[0].endswith("This is within reach. They did so in May.")
    assert (
        '"Discharge at weekends" looks large and buys little. It frees 0.6 beds on average and saves no cancellation: '
        "the beds come free in MC on Saturdays and Sundays, and they are short in MC on Wednesdays."
    ) in said
