"""What was made from exports lasts only as long as they do."""

import threading

import pytest

from tests.visualisation.support import do, small_log, started, upload, with_a_fit
from visualisation.dashboard.screen import panes

CHANGES = {
    "removed": lambda state: do(state, "remove", "cases"),
    "replaced": lambda state: upload(state, "cases", small_log(weeks=9)),
    "another added": lambda state: upload(state, "waiting", "Procedure,Date listed\nHip,2025-01-06"),
    "a column corrected": lambda state: do(state, "column", "", name="cases:Operation minutes"),
    "read in another way": lambda state: do(state, "option", "month-first", name="dates"),
}


@pytest.fixture(scope="module")
def one_fit():
    return with_a_fit(started()).own.findings.fit


@pytest.fixture
def state(one_fit, monkeypatch):
    monkeypatch.setattr("visualisation.dashboard.own.workspace.fit", lambda *files, **options: one_fit)
    return with_a_fit(started())


@pytest.mark.parametrize("change", CHANGES)
def test_results_go_with_their_files(state, change):
    assert "Clinic" not in panes(state)["title"]
    CHANGES[change](state)
    shown = panes(state)
    assert "cleared the results" in shown["messages"] and "Clinic" in shown["title"]
    assert shown["top"].count("disabled") == 5 and "Download" not in shown["top"]
    for act in ("backtest", "forecast", "schedule", "advise", "weigh", "move", "beds_of_wards"):
        do(state, act, forecasts="2")
        assert state.errors == ("First build the hospital from your exports.",)


def test_the_same_file_again_keeps_the_results(state):
    findings = state.own.findings
    upload(state, "cases", small_log())
    assert state.own.findings is findings


def test_work_on_a_file_that_is_removed_meanwhile_is_dropped(state, monkeypatch):
    may_end = threading.Event()
    monkeypatch.setattr("visualisation.dashboard.own.workspace.backtest", lambda *files, **options: may_end.wait())
    findings = state.own.findings
    before = set(threading.enumerate())
    do(state, "backtest", forecasts="2")
    (worker,) = set(threading.enumerate()) - before
    do(state, "remove", "cases")
    may_end.set()
    worker.join()
    assert findings.backtest is None and not state.jobs.running


def test_a_reason_for_cancelling_can_be_corrected(monkeypatch):
    monkeypatch.setattr("abm.studies.fitting.check_fit", lambda *arguments: None)
    header, *rows = small_log().splitlines()
    done = [f"{row},Done," for row in rows]
    cancelled = [f"Hip,2025-01-{day},,,,Cancelled,Code <7>" for day in (13, 14, 15)]
    state = started()
    do(state, "tab", "own")
    upload(state, "cases", "\n".join([f"{header},Status,Cancellation reason", *done, *cancelled]))
    do(state, "fit")
    state.jobs.wait()
    assert "Code &lt;7&gt; (3)" in "".join(map(str, panes(state).values()))
    do(state, "reasons", reason0="other")
    state.jobs.wait()
    found = state.own.findings.fit
    assert list(found.reasons.cause) == ["other"]
    assert found.hospital.categories[0].called_off == pytest.approx(3 / 43, abs=1e-4)
