import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from abm.measuring.indicators import INDICATORS
from abm.studies.grid import PAPER_GRID
from planning import save_hospital
from tests.support import clinic, wait_until


@pytest.fixture(autouse=True)
def clinic_file(tmp_path):
    save_hospital(clinic(name="<script>alert(1)</script>"), tmp_path / "clinic.toml")


def test_the_default_study_and_its_report(cli):
    cli("sweep", "clinic.toml", "--cycles", 4, "--replications", 2, "--jobs", 1, "--out", "out")
    results, report = pd.read_csv("out/results.csv"), Path("out/report.html").read_text(encoding="utf-8")
    measured = [name for name, indicator in INDICATORS.items() if indicator.applies(clinic())]
    assert len(results) == 90 and {*PAPER_GRID, *measured} <= set(results)
    assert len(pd.read_csv("out/differences.csv")) == 45 * 44 / 2 * len(measured)
    assert "<script" not in report and not re.search(r"\b(src|href)=|url\(", report)
    for name in pd.read_csv("out/strategies.csv").query("efficient").strategy:
        assert name in report


def test_strategies_that_do_not_settle_are_marked_everywhere(cli):
    grid = ("--vary", "demand=+0%,+150%", "--overplanning", "large")
    out = cli("sweep", "clinic.toml", *grid, "--cycles", 20, "--replications", 2, "--jobs", 1, "--out", "out").out
    assert "demand +150% †" in out and "demand +0% †" not in out
    assert pd.read_csv("out/results.csv").unsettled.notna().tolist() == [False, False, True, True]
    report = Path("out/report.html").read_text(encoding="utf-8")
    assert "demand +150% †" in report and "demand +150%<" not in report


@pytest.mark.parametrize("interrupt", [False, True] if os.name == "posix" else [False])
def test_after_a_kill_or_ctrl_c_the_same_command_goes_on(cli, interrupt):
    command = ["sweep", "clinic.toml", "--vary", "flexibility=none,large", "--cycles", "100", "--replications", "12"]
    process = subprocess.Popen([sys.executable, "-m", "theatreflow", *command, "--out", "a"], stderr=subprocess.PIPE)
    wait_until(lambda: len(list(Path("a").glob("runs/*.json"))) >= 2)
    process.send_signal(signal.SIGINT) if interrupt else process.kill()
    said = process.communicate(timeout=60)[1].decode()  # it ends only when the workers have gone too
    if interrupt:
        assert process.returncode == 130 and "goes on" in said and "Traceback" not in said
    assert "already saved" in cli(*command, "--jobs", 1, "--out", "a").err
    cli(*command, "--jobs", 1, "--out", "b")
    assert Path("a/results.csv").read_bytes() == Path("b/results.csv").read_bytes()


def test_reproduce_sets_every_cell_beside_the_papers(cli):
    found = cli("reproduce", "--cycles", 12, "--jobs", 1, "--json").json
    cells = pd.read_csv("reproduction/table5.csv").set_index(["factor", "option", "indicator"])
    assert len(cells) == 11 * 14 and cells.paper["overplanning", "none", "waiting_time"] == 22.56
    assert cells.ours["flexibility", "intermediate", "unplanned_patients"] == 0
    assert pd.read_csv("reproduction/table6.csv").efficient_paper.sum() == 9
    assert {x["claim"]: x["holds"] for x in found["conclusions"]}["Flexibility raises schedule changes"]


def test_reproduce_counts_as_the_papers_tables_imply(cli):
    """Its indices weigh counts per cycle: 200 points a cancellation and 1000 a diversion."""
    cli("reproduce", "--cycles", 3, "--jobs", 1)
    runs = pd.read_csv("reproduction/results.csv")
    expected = 100 * runs.waiting_time + 200 * runs.late_cancellations + 1000 * runs.diversions
    assert runs.patient_dissatisfaction.to_numpy() == pytest.approx(expected.to_numpy(), rel=0.001)
    assert runs.diverted_emergencies.to_numpy() == pytest.approx(100 * runs.diversions.to_numpy() / 17.92)
    assert set(runs.theatre_overrun) == {"start"}


def test_a_sweep_names_a_winner_only_where_the_paired_interval_does(cli):
    small = ("--overplanning", "large", "--cycles", 30, "--replications", 5, "--jobs", 1)
    assert 'Best for patients is "IC 6"' in cli("sweep", "clinic.toml", "--vary", "IC=2,6", *small).out.replace(
        " and hospital alike", ""
    ).replace(" among those whose lists settle", "")
    assert "no clear winner" in cli("sweep", "clinic.toml", "--vary", "IC=30,31", *small).out


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="it finds the workers through /proc")
def test_ctrl_c_just_as_the_workers_start_gives_no_traceback(cli):
    command = ["sweep", "clinic.toml", "--vary", "flexibility=none,large", "--jobs", "2", "--cycles", "500"]
    process = subprocess.Popen([sys.executable, "-m", "theatreflow", *command], stderr=subprocess.PIPE, process_group=0)

    def a_worker_is_loading():
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        return any("numpy" in Path(f"/proc/{child}/maps").read_text() for child in children)

    wait_until(a_worker_is_loading)
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does
    said = process.communicate(timeout=60)[1].decode()
    assert process.returncode == 130 and "Traceback" not in said
