import json
import shlex
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

from planning import save_hospital
from tests.support import category, clinic, hospital, session, with_sessions

QUICK = ("--cycles", 6, "--replications", 3)


@pytest.fixture(autouse=True)
def clinic_file(tmp_path):
    save_hospital(clinic(), tmp_path / "clinic.toml")


def test_the_main_job(cli):
    result = cli("run", "--overplanning", "large", "--replications", 3)
    assert "Thorax Centre Rotterdam" in result.out and "95% interval" in result.out and "Warning" not in result.err


def test_a_plan_can_be_edited_and_run(cli):
    solved = cli("plan", "clinic.toml", "--out", "plan.csv", "--json").json
    assert solved["status"] == "optimal" and solved["gap"] == 0 and sum(solved["slots"]["Long"]) == 3
    assert "Week 1" in cli("plan", "clinic.toml").out
    same = [
        cli("run", "clinic.toml", *plan, *QUICK, "--json").json["indicators"] for plan in ([], ["--plan", "plan.csv"])
    ]
    assert same[0] == same[1]
    Path("plan.csv").write_text("category,1,2,3,4,5,6,7\nShort,2,2,2,2,2,0,0\nLong,0,0,0,0,0,0,0\n")
    (warning,) = cli("run", "clinic.toml", "--plan", "plan.csv", *QUICK, "--json").json["warnings"]
    assert '"Long" does not settle' in warning


def test_one_replication_has_intervals_from_batch_means(cli):
    wait = cli("run", "clinic.toml", "--cycles", 40, "--replications", 1, "--json").json["indicators"]["waiting_time"]
    assert wait["low"] < wait["mean"] < wait["high"]


def test_out_holds_all_that_is_needed_to_repeat_the_run(cli, monkeypatch):
    what_if = ("--capacity", "IC=4", "--flexibility", "large", "--elective-overrun", "1.1,1,1,1,1,1,1", "--seed", 7)
    first = cli("run", "clinic.toml", *QUICK, *what_if, "--out", "out", "--decisions", "--json").json
    monkeypatch.chdir("out")
    record = json.loads(Path("run.json").read_text())
    assert cli(*shlex.split(record["repeat"])[1:], "--json").json["indicators"] == first["indicators"]
    assert len(pd.read_csv("days.csv")) == 3 * (6 + 3) * 7 and "mesa" in record["versions"]
    assert set(pd.read_csv("decisions.csv").action) >= {"booked", "operated"}
    assert ElementTree.parse("occupancy.svg").getroot().tag.endswith("svg")


def test_inputs_and_the_users_own_files_are_never_overwritten(cli):
    before = Path("clinic.toml").read_bytes()
    assert "would be overwritten" in cli("plan", "clinic.toml", "--out", "./clinic.toml", code=2).err
    Path("plan.csv").write_text("mine")
    assert "not an earlier result" in cli("run", "clinic.toml", "--out", ".", code=2).err
    assert "is a file" in cli("run", "clinic.toml", "--out", "plan.csv", code=2).err
    assert Path("clinic.toml").read_bytes() == before and Path("plan.csv").read_text() == "mine"


def test_an_edited_plan_and_another_commands_results_are_not_lost(cli):
    Path("plan.csv").write_text("mine")
    cli("plan", "clinic.toml", "--out", "plan.csv"), cli("plan", "clinic.toml", "--out", "plan.csv")
    assert [path.read_text() for path in Path().glob("plan-earlier-*")] == ["mine"]
    cli("run", "clinic.toml", *QUICK, "--out", "out"), cli("run", "clinic.toml", *QUICK, "--out", "out")
    assert "not an earlier result of `forecast`" in cli("forecast", "clinic.toml", "--out", "out", code=2).err


def test_what_ifs_add_up_and_are_never_guessed(cli):
    found = cli(
        "run", "clinic.toml", *QUICK, "--capacity", "IC=5", "--capacity", "MC=+1", "--demand", "0%", "--json"
    ).json
    assert [row["mean_capacity"] for row in found["resources"][1:]] == [5, 7]
    assert found["indicators"]["operated_electives"]["mean"] > 5
    for unclear in ("10%", "+10"):
        assert "signed change" in cli("run", "clinic.toml", "--demand", unclear, code=2).err


def test_bad_input_exits_2_with_one_plain_message(cli):
    assert (
        cli("run", "nowhere.toml", code=2).err
        == "Error: nowhere.toml: there is no such file. Check its name and folder.\n"
    )
    assert 'Did you mean "large"' in cli("run", "--flexibility", "lrage", code=2).err


def test_names_stay_text_in_the_terminal_and_in_tables(cli):
    name = "=[bold]<b>:smile:"
    save_hospital(hospital(category(name, electives_per_cycle=2)), "odd.toml")
    assert name in cli("run", "odd.toml", *QUICK, "--out", "out").out
    assert pd.read_csv("out/categories.csv").category[0] == "'" + name
    assert "<b>" not in Path("out/occupancy.svg").read_text(encoding="utf-8")


def test_help_imports_nothing_heavy():
    heavy = "import sys, theatreflow.cli; print({'mesa', 'numpy', 'pandas', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", heavy], capture_output=True, text=True).stdout == "set()\n"


def test_run_against_another_hospital_gives_the_paired_difference(cli):
    save_hospital(clinic(), "now.toml")
    save_hospital(clinic(ic=5), "more.toml")
    cli("plan", "now.toml", "--out", "plan.csv")
    short = ("--plan", "plan.csv", "--replications", 4, "--jobs", 1, "--json")
    now, more = (cli("run", name, *short).json["indicators"] for name in ("now.toml", "more.toml"))
    by_file = cli("run", "more.toml", "--against", "now.toml", "--out", "out", *short).json["against"]
    changes = {row["measure"]: row for row in by_file["differences"] if not row["resource"]}
    for name in ("late_cancellations", "diversions", "hospital_inefficiency"):
        assert changes[name]["change"] == pytest.approx(more[name]["mean"] - now[name]["mean"])
    assert changes["late_cancellations"]["change"] < 0 and "Against now.toml" in Path("out/report.html").read_text(
        "utf-8"
    )
    assert cli("run", "now.toml", "--capacity", "IC=5", "--against", "now.toml", *short).json["against"] == by_file
    itself = cli("run", "now.toml", "--against", "now.toml", *short).json["against"]
    assert all(row["low"] == row["high"] == 0 for row in itself["differences"]) and "no clear" in itself["finding"]


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize("command", ["plan", "score"])
def test_a_plan_says_that_it_leaves_out_an_extra_session(cli, command):
    save_hospital(with_sessions([category(electives_per_cycle=2)], [session()]), "h.toml")
    assert "leaves out the sessions" in cli(command, "h.toml", "--capacity", "T=+1").err
