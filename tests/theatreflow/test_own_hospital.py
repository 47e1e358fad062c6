import re
import shlex
import shutil
from pathlib import Path

import pandas as pd

from planning import load_hospital
from tests.support import ROOT


def test_the_tutorial(cli, monkeypatch):
    monkeypatch.setattr("abm.studies.advice.capacity._MOST_ROUNDS", 1)
    shutil.copytree(ROOT / "examples" / "tutorial", ".", dirs_exist_ok=True)
    commands = re.findall(
        r"^theatreflow (.*)", (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"), re.MULTILINE
    )
    smaller = {"forecast": "--replications 10", "backtest": "--forecasts 2 --replications 10", "run": "--cycles 2"}
    smaller["advise"] = "--minutes 0.02 --jobs 1"
    results = [cli(*(words := shlex.split(command)), *smaller.get(words[0], "").split()) for command in commands]
    assert "agrees with the log" in results[0].out
    assert "Emergencies. These match within wider limits: Cancellations, Sessions, Waits." in results[0].out
    assert "fewer beds on the wards' own fullest weekdays" in results[1].out
    assert "dropped sessions to another surgeon" in results[4].out
    waiting = pd.read_csv("waiting.csv")
    assert set(pd.read_csv("forecast/patients.csv").patient) == set(waiting.Patient)
    assert pd.read_csv("forecast/operating_list.csv").date.between("2026-01-05", "2026-01-11").all()
    assert "proposal" in pd.ExcelFile("forecast/operating_lists.xlsx", engine="openpyxl").sheet_names[0]
    edited = Path("hospital.xlsx").read_bytes()
    assert "kept as hospital-earlier-1.xlsx" in cli("fit", "theatre.csv", "--out", "hospital.xlsx").err
    assert Path("hospital-earlier-1.xlsx").read_bytes() == edited


def test_init_converts_both_ways_and_overwrites_nothing(cli, thorax):
    cli("init", "a.toml"), cli("init", "b.xlsx", "--from", "a.toml"), cli("init", "c.toml", "--from", "b.xlsx")
    assert load_hospital("c.toml") == thorax
    assert "exists" in cli("init", "a.toml", code=2).err and ".toml or .xlsx" in cli("init", "a.txt", code=2).err


def test_check_shows_the_load_and_doubts_stale_figures(cli):
    found = cli("check", "--json").json
    assert found["categories"]["Adult, long OT, long IC"]["mean_stay_days"] == {"IC": 7, "MC": 10}
    assert not found["warnings"] and 0.7 < found["resources"]["MC"]["load"] < 0.8
    cli("init", "a.toml")
    Path("a.toml").write_text(
        Path("a.toml").read_text().replace("electives_per_cycle = 66", "electives_per_cycle = 90")
    )
    warnings = cli("check", "a.toml").err
    assert "Its list will grow" in warnings and "MC beds: demand is" in warnings


def test_a_file_over_the_limit_is_refused_at_once(cli):
    with Path("huge.csv").open("wb") as file:
        file.truncate(600 * 2**20)
    assert "over the limit of 500 MB" in cli("fit", "huge.csv", code=2).err
