"""Every command on every kind of hospital, and the figures on which they must agree."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from abm.studies.advice import moves
from planning import Hospital, load_hospital, save_hospital
from tests.support import ROOT, category, fitted
from tests.ward_logs import ward_log

FILES = ("h.toml", "--plan", "plan.csv")
ONE_CORE = ("--jobs", 1, "--json")
SHORT = ("--cycles", 10, "--warmup", 2, "--replications", 2)
NOBODY_REFUSED = ("--elective-overrun", "100", "--emergency-overrun", "unlimited")


def from_the_manual():
    text = (ROOT / "docs/hospital-file.md").read_text(encoding="utf-8")
    Path("manual.toml").write_text(re.search(r"```toml\n(.*?)```", text, re.DOTALL)[1], encoding="utf-8")
    return load_hospital("manual.toml")


def theatre_only():
    kind = category(electives_per_cycle=12, emergencies_per_day=0.5) | {"pathway": [], "stay": {}}
    return Hospital(cycle_days=7, theatre={"hours": 8}, categories=[kind])


KINDS = {
    "the paper's": load_hospital,
    "the manual's": from_the_manual,
    "fitted": lambda: load_hospital(ROOT / "tests/released/version_2/fitted.toml"),
    "beds only": lambda: fitted(ward_log(np.ones(100), emergencies=2, electives=3)).hospital,
    "theatre only": theatre_only,
}


@pytest.fixture(params=KINDS)
def described(request, cli):
    hospital = KINDS[request.param]()
    save_hospital(hospital, "h.toml")
    level = "current" if hospital.has_current_plan else "large"
    cli("plan", "h.toml", "--overplanning", level, "--out", "plan.csv")
    return hospital


def ran(cli, *more):
    found = cli("run", *FILES, *SHORT, *more, *ONE_CORE).json
    means = {name: estimate["mean"] for name, estimate in found["indicators"].items()}
    return means | {row["resource"]: row for row in found["resources"]}


def test_the_commands_agree_and_each_what_if_moves_what_it_should(cli, described, monkeypatch):
    checked, scored = cli("check", "h.toml", "--json").json, cli("score", *FILES, "--json").json
    usual = ran(cli, *NOBODY_REFUSED)
    for ward in described.wards:
        by_check = checked["resources"][ward.name]
        demanded = by_check["electives_per_day"] + by_check["emergencies_per_day"]
        assert usual[ward.name]["mean_use"] == pytest.approx(demanded, rel=0.2)
        assert np.mean(scored["wards"][ward.name]["mean"]) == pytest.approx(demanded, rel=0.25)

    cli("sweep", *FILES, "--vary", "elective_overrun=100", *NOBODY_REFUSED[2:], *SHORT, *ONE_CORE)
    swept = pd.read_csv("study/strategies.csv").iloc[0]
    for name in ("operated_electives", "late_cancellations", "waiting_time"):
        assert swept[name] == pytest.approx(usual[name], rel=1e-4)

    ahead = cli("forecast", *FILES, "--start", "2027-09-06", "--weeks", 16, "--replications", 2, *ONE_CORE).json
    a_week = np.mean([week["operated_mean"] for week in ahead["weeks"][4:]])
    assert a_week * described.cycle_days / 7 == pytest.approx(usual["operated_electives"], rel=0.2)

    fewer = ran(cli, "--demand", 0.5, *NOBODY_REFUSED)
    assert 0.4 < fewer["operated_electives"] / usual["operated_electives"] < 0.85
    for ward in [ward.name for ward in described.wards if not ward.day_unit][-1:]:
        changed = ran(cli, "--stays", "+50%", "--capacity", f"{ward}=+3", *NOBODY_REFUSED)[ward]
        assert changed["mean_capacity"] == pytest.approx(usual[ward]["mean_capacity"] + 3)
        assert 1.25 < changed["mean_use"] / usual[ward]["mean_use"] < 1.6

    monkeypatch.setattr(moves, "_NEW_PLANS", ())  # they take long, and have tests of their own
    monkeypatch.setattr(moves, "_SWAPS", ())
    assert cli("advise", *FILES, "--no-paper", "--minutes", 0.01, *ONE_CORE).json["finding"]
