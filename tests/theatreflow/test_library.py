import json
import shlex
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

import theatreflow as tf
from abm.studies.running import workers
from tests.support import category, clinic, hospital


def test_every_public_name_loads():
    assert all(getattr(tf, name) for name in tf.__all__) and {"fit", "forecast", "backtest", "advise"} <= set(
        tf.__all__
    )


def test_things_show_themselves_briefly_and_keep_text_as_text(general):
    site = hospital(category("<b>", electives_per_cycle=3), name="<i>")
    model = tf.HospitalModel(site, cycles=2, seed=0)
    model.run_model()
    found = tf.forecast(site, weeks=1, replications=2)
    things = (site, model.plan, model, model.results(), model.patients[0], model.wards["IC"], model.scheduler, found)
    for thing in (*things, general, general.current_plan):
        assert len(repr(thing)) < 120 and len(str(thing)) < 120 and "<table" in thing._repr_html_()
        assert "<i>" not in thing._repr_html_() and "<td><b>" not in thing._repr_html_()


def test_the_event_log_has_dates_in_each_patients_order():
    site, rows = clinic(), pd.DataFrame({"category": ["Long"], "listed_date": ["2026-11-30"]})
    model = tf.HospitalModel(
        site, census=tf.load_census(site, rows, start=date(2027, 1, 6)), cycles=4, record="decisions", seed=0
    )
    model.run_model()
    events = model.event_table()
    own = events[events.case == model.census_patients[0].unique_id]
    assert own.activity.tolist()[:2] == ["arrived", "booked"] and own.activity.iloc[-1] == "discharged"
    assert own.timestamp.iloc[0].date() == date(2026, 11, 30) and not events.duplicated(["case", "timestamp"]).any()


@pytest.mark.parametrize("command", ["run", "forecast"])
def test_other_processes_give_the_same_results(cli, command, general, monkeypatch):
    tf.save_hospital(general.hospital, "h.toml")
    monkeypatch.setattr(workers, "_WORTH_STARTING", 0)
    length = ("--cycles", 1, "--warmup", 0) if command == "run" else ("--weeks", 1)
    one, two = (cli(command, "h.toml", *length, "--replications", 3, "--jobs", jobs, "--json").out for jobs in (1, 2))
    assert one == two


def test_run_and_sweep_start_from_todays_list_and_run_repeats_it(cli, general, exports):
    tf.save_hospital(general.hospital, "h.toml")
    start = ("--waiting-list", exports[0] / "waiting.csv", "--start", "2026-01-05", "--cycles", 2, "--replications", 2)
    ran = cli("run", "h.toml", *start, "--out", "out", "--json").json
    assert [row["priority"] for row in ran["priorities"]] == ["P2", "P3", "P4"] and ran["rooms"] and ran["teams"]
    repeat = shlex.split(json.loads(Path("out/run.json").read_text())["repeat"])[1:]
    repeat = [f"out/{word}" if word in ("hospital.toml", "plan.csv") else word for word in repeat]
    assert cli(*repeat, "--json").json["indicators"] == ran["indicators"]
    usual, shorter = cli("sweep", "h.toml", *start, "--vary", "stays=1,-20%", "--jobs", 1, "--json").json["strategies"]
    assert usual["waiting_time"] == ran["indicators"]["waiting_time"]["mean"] == shorter["waiting_time"]
