"""Every command on every kind of hospital, and the figures on which they must agree."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from planning import Hospital, load_hospital, save_hospital
from tests.support import ROOT, category, fitted
from tests.ward_logs import ward_log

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
    return hospital


def ran(cli, *more):
    found = cli("run", "h.toml", *SHORT, *more, *ONE_CORE).json
    return found | {"resources": {row["resource"]: row for row in found["resources"]}}


def test_the_commands_agree(cli, described):
    checked = cli("check", "h.toml", "--json").json
    cli("plan", "h.toml", "--out", "plan.csv", "--json")
    scored = cli("score", "h.toml", "--plan", "plan.csv", "--json").json
    free = ran(cli, "--plan", "plan.csv", *NOBODY_REFUSED)
    for ward in described.wards:
        by_check = checked["resources"][ward.name]
        demanded = by_check["electives_per_day"] + by_check["emergencies_per_day"]
        assert free["resources"][ward.name]["mean_use"] == pytest.approx(demanded, rel=0.2)
        assert np.mean(scored["wards"][ward.name]["mean"]) == pytest.approx(demanded, rel=0.2)

    usual = ran(cli, "--flexibility", "large")
    cli("sweep", "h.toml", "--vary", "flexibility=large", "--out", "sweep", *SHORT, *ONE_CORE)
    swept = pd.read_csv("sweep/summary.csv").iloc[0]
    for name in ("operated_electives", "late_cancellations", "waiting_time"):
        assert swept[name] == pytest.approx(usual["indicators"][name]["mean"], rel=1e-4)

    ahead = cli("forecast", "h.toml", "--start", "2027-09-06", "--weeks", 12, "--replications", 4, *ONE_CORE).json
    last_weeks = np.mean([week["operated_mean"] for week in ahead["weeks"][4:]])
    assert last_weeks == pytest.approx(
        usual["indicators"]["operated_electives"]["mean"] * 7 / described.cycle_days, rel=0.2
    )
    assert cli("advise", "h.toml", "--plan", "plan.csv", "--no-paper", "--minutes", 0.01, *ONE_CORE).json["finding"]


def test_each_what_if_moves_what_it_should(cli, described):
    usual, more = ran(cli, *NOBODY_REFUSED), ran(cli, "--demand", 0.5, *NOBODY_REFUSED)

    def arrivals(found):
        return sum(row["arrived"] for row in found["categories"])

    assert arrivals(more) == pytest.approx(arrivals(usual) / 2, rel=0.2)
    for ward in [ward.name for ward in described.wards if not ward.day_unit][-1:]:
        changed = ran(cli, "--stays", "+50%", "--capacity", f"{ward}=+3", *NOBODY_REFUSED)["resources"][ward]
        assert changed["capacity"] == pytest.approx(usual["resources"][ward]["capacity"] + 3)
        assert 1.25 < changed["mean_use"] / usual["resources"][ward]["mean_use"] < 1.6
