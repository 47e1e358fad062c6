import json
from pathlib import Path

import pytest

from abm.studies.advice.strategy_search import StrategySearch
from planning import save_hospital
from tests.support import ROOT, clinic

SHORT = ("--cycles", 1, "--warmup", 0, "--replications", 1)
COMMANDS = {
    "run": ("clinic.toml", *SHORT, "--out", "out"),
    "sweep": ("clinic.toml", "--vary", "IC=3,4", *SHORT, "--jobs", 1, "--out", "out"),
    "forecast": ("clinic.toml", "--replications", 2, "--out", "out"),
    "advise": ("clinic.toml", "--minutes", 0.02, "--jobs", 1, "--out", "out"),
    "fit": (ROOT / "tests/planning/tables/workbooks/clean.csv", "--out", "out/hospital.toml"),
}
LOCKED = ("report.html", "hospital-left-out.csv")


def snapshot():
    return {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file() and "runs" not in path.parts}


@pytest.mark.parametrize("command", COMMANDS)
def test_with_one_file_open_in_another_program_nothing_is_replaced(cli, monkeypatch, command):
    def replace_unless_locked(source, target, replace=Path.replace):
        if source.name in LOCKED or target.name in LOCKED:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    def interrupted(self, turn):
        raise KeyboardInterrupt

    save_hospital(clinic(), "clinic.toml")
    Path("out/plans").mkdir(parents=True)
    for name in (*LOCKED, "hospital.toml", "plan.csv", "decisions.csv", "results.csv", "plans/A99.csv"):
        Path("out", name).write_text("earlier")
    Path("out/run.json").write_text(json.dumps({"format_version": 1, "command": command}))
    before = snapshot()
    monkeypatch.setattr(Path, "replace", replace_unless_locked)
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    monkeypatch.setattr(StrategySearch, "_offspring", interrupted)  # one stage of `advise` is enough
    error = cli(command, *COMMANDS[command], code=2).err.splitlines()[-1]
    assert any(name in error for name in LOCKED) and "nothing was replaced" in error and snapshot() == before
