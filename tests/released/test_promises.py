"""Programs and files of earlier releases keep working. The folders beside this file must never be edited."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from planning import load_hospital, load_plan, save_hospital

VERSION_1, VERSION_2, VERSION_3 = RELEASES = [Path(__file__).with_name(f"version_{number}") for number in (1, 2, 3)]
HOSPITALS = [
    *(VERSION_1 / name for name in ("thorax.toml", "thorax.xlsx", "hospital.xlsx")),
    *(release / name for release in (VERSION_2, VERSION_3) for name in ("fitted.toml", "fitted.xlsx")),
    *(release / "orthopaedics.toml" for release in (VERSION_1, VERSION_2)),
    *(release / "run/hospital.toml" for release in RELEASES),
]
# Version 3 booked more patients when lists began sooner or had quicker turnovers, which was wrong.
CORRECTED = {VERSION_3: {"theatre": [197.666667, 124.057336, 9.833333, 4.37788, 39.713322, 15.680473, 2600]}}


def short(path):
    return path.relative_to(VERSION_1.parent).as_posix()


@pytest.mark.parametrize("release", RELEASES, ids=short)
def test_a_released_program_prints_what_it_printed(release):
    done = subprocess.run([sys.executable, release / "program.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == json.loads((release / "expected.json").read_text()) | CORRECTED.get(release, {})


@pytest.mark.parametrize("path", HOSPITALS, ids=short)
@pytest.mark.parametrize("suffix", [".toml", ".xlsx"])
def test_stored_hospitals_open_and_survive_saving(path, suffix, tmp_path):
    stored = load_hospital(path)
    save_hospital(stored, tmp_path / f"again{suffix}")
    assert load_hospital(tmp_path / f"again{suffix}") == stored


def test_stored_files_mean_what_they_meant(thorax):
    assert load_hospital(VERSION_1 / "thorax.xlsx") == thorax
    assert sum(map(sum, load_plan(VERSION_1 / "thorax_plan.csv", thorax).slots.values())) == 123


@pytest.mark.parametrize("release", RELEASES, ids=short)
def test_a_stored_result_is_known_as_one(cli, release):
    shutil.copytree(release / "run", "stored")
    stored = [release / "run/hospital.toml", "--plan", release / "run/plan.csv"]
    assert "Wrote" in cli("run", *stored, "--cycles", 1, "--replications", 1, "--out", "stored").out


def test_a_stored_lever_on_stays_acts_on_electives():
    levers = [
        lever.what_if["stays"] for lever in load_hospital(VERSION_3 / "fitted.toml").levers if "stays" in lever.what_if
    ]
    assert levers and all(" electives=" in typed for typed in levers)
