import os
import subprocess
import sys

import pandas as pd
import pytest
from distributed import Client

from abm import BookingRule, HospitalModel, sweep
from abm.measuring.intervals import estimate
from abm.studies import sweeping
from abm.studies.grid import paper_strategies, strategies
from abm.studies.running import runner
from abm.studies.running.workers import Workers
from abm.studies.study import Study, paired
from planning import InputError
from tests.support import Fatal, Faulty, clinic, free_port

pytestmark = pytest.mark.filterwarnings("ignore:.*or more cancellations")

SMALL = {"hospital": clinic(), "cycles": 8, "replications": 3, "jobs": 1}
GRID = {"flexibility": ["none", "large"], "IC": [2, 3]}


def test_the_papers_strategies():
    chosen = paper_strategies()
    assert len(chosen) == 45
    assert not [c for c in chosen if c["elective_overrun"] == "small" and c["emergency_overrun"] == "none"]
    assert len(strategies(clinic(), None, {"overplanning": "large"})) == 15


def test_rows_equal_single_runs_whatever_the_jobs():
    table = sweep(GRID, **SMALL, seed=3)
    pd.testing.assert_frame_equal(table, sweep(GRID, **{**SMALL, "jobs": 2}, seed=3))
    row = table.query("flexibility == 'large' and IC == 2 and replicate == 1").iloc[0]
    model = HospitalModel(clinic(), flexibility="large", capacity="IC=2", cycles=8, warmup=3, seed=3, replicate=1)
    model.run_model()
    assert len(table) == 12 and row[list(model.indicators())].to_dict() == model.indicators()


def test_each_plan_is_solved_once(monkeypatch):
    solved, make_plan = [], sweeping.make_plan
    monkeypatch.setattr(sweeping, "make_plan", lambda *key, **more: solved.append(key) or make_plan(*key, **more))
    assert len(sweep(**{**SMALL, "cycles": 1, "replications": 1})) == 45 and len(solved) == 3


@pytest.fixture
def runs(monkeypatch):
    done, run_task = [], runner.run_task
    monkeypatch.setattr(runner, "run_task", lambda task: done.append(task) or run_task(task))
    return done


def test_saved_runs_are_reused_but_never_for_other_inputs(tmp_path, runs):
    first = sweep(GRID, **SMALL, out=tmp_path)
    next((tmp_path / "runs").iterdir()).write_text('{"format_version": 1')
    pd.testing.assert_frame_equal(sweep(GRID, **SMALL, out=tmp_path), first)
    assert len(runs) == 12 + 1
    for change in ({"seed": 1}, {"cycles": 9}, {"hospital": clinic(night_hours=1)}, {"foresight": "expected"}):
        runs.clear()
        sweep(GRID, **{**SMALL, **change}, out=tmp_path)
        assert len(runs) == 12


@pytest.mark.parametrize(("rule", "jobs", "message"), [(Faulty, 1, "no idea"), (Fatal, 2, "process died")])
def test_one_failing_run_does_not_lose_the_rest(rule, jobs, message):
    with pytest.warns(RuntimeWarning, match=message):
        table = sweep({"flexibility": ["none", rule, "large"]}, **{**SMALL, "jobs": jobs, "replications": 1})
    assert table.waiting_time.notna().tolist() == [True, False, True] and message in table.error[1]


def test_a_precision_adds_replications_up_to_the_cap():
    settings = {**SMALL, "cycles": 30, "overplanning": "large"}
    table = sweep({"flexibility": ["large"]}, **settings, precision=0.2, max_replications=200)
    index = estimate(table.patient_dissatisfaction)
    assert 5 < len(table) < 200 and index.margin <= 0.2 * index.mean
    with pytest.warns(RuntimeWarning, match="cap of 6"):
        assert len(sweep({"flexibility": ["large"]}, **settings, precision=0.001, max_replications=6)) == 6


def test_differences_are_paired():
    chosen = sweeping.prepare(clinic(), strategies(clinic(), {"overplanning": ["none", "large"]}, {}), 20, 3, 0)
    runner.Runner(Workers(1)).simulate(chosen, range(8))
    none, large = ([s.runs[r].indicators["operated_electives"] for r in range(8)] for s in chosen)
    difference = paired([chosen[::-1]], "operated_electives")
    assert difference == pytest.approx(estimate(b - a for a, b in zip(none, large, strict=True)))
    assert difference.margin < estimate(none).margin
    assert Study(clinic(), chosen).effect("overplanning", "large", "operated_electives") == difference


def test_a_mistyped_grid_is_refused_before_any_work():
    with pytest.raises(InputError, match='Did you mean "flexibility"'):
        sweep({"flexibilty": ["none"]}, **SMALL)


def test_dask_gives_the_same_results_with_a_worker_killed_midway(tmp_path):
    def start(module, *arguments):
        home = tmp_path / str(len(processes))
        home.mkdir()
        environment = {**os.environ, "THEATREFLOW_CACHE": str(home / "cache")}
        command = [
            sys.executable,
            "-m",
            f"distributed.cli.{module}",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        processes.append(subprocess.Popen(command, cwd=home, env=environment, stderr=subprocess.DEVNULL))

    def kill_one_midway(share, text):
        if text == "Simulating" and share > 0.3:
            processes[1].kill()

    processes, port = [], free_port()
    address, settings = f"tcp://127.0.0.1:{port}", {**SMALL, "cycles": 60, "replications": 6}
    try:
        start("dask_scheduler", "--port", str(port), "--dashboard-address", "127.0.0.1:0")
        for _ in range(2):
            start("dask_worker", address, "--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0")
        with Client(address, timeout=90) as client:
            client.wait_for_workers(2, timeout=90)
        table = sweep(GRID, **settings, scheduler=address, progress=kill_one_midway)
        assert processes[1].poll() is not None
    finally:
        for process in processes:
            process.kill()
            process.wait()
    pd.testing.assert_frame_equal(table, sweep(GRID, **settings))
    assert not list(tmp_path.glob("*/cache"))


def test_a_rule_with_state_starts_afresh_in_every_run():
    class Tiring(BookingRule):
        days = 0

        def book(self, scheduler, day, slots):
            self.days += 1
            return super().book(scheduler, day, slots) if self.days < 70 else []

    table = sweep({"flexibility": [Tiring(), "none"]}, **SMALL)
    assert table.waiting_time[:3].tolist() == table.waiting_time[3:].tolist()


def test_patients_who_never_fit_are_reported_by_a_sweep_too():
    with pytest.warns(RuntimeWarning, match="can never fit"):
        sweep({"IC": [0]}, **SMALL)


def test_a_subclass_that_names_its_seed_gets_it_and_one_that_drops_it_is_told():
    class Named(HospitalModel):
        def __init__(self, seed=None, **settings):
            super().__init__(seed=seed, **settings)

    class Forgetful(HospitalModel):
        def __init__(self, seed=None, **settings):
            super().__init__(**settings)

    for seed in (1, 2):
        pd.testing.assert_frame_equal(sweep(GRID, **SMALL, model=Named, seed=seed), sweep(GRID, **SMALL, seed=seed))
    with pytest.warns(RuntimeWarning, match="must pass its seed"):
        sweep(GRID, **SMALL, model=Forgetful, seed=1)
