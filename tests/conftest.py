import json
import os
import signal
from dataclasses import replace
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from abm.garbage import collect_garbage_rarely
from abm.studies.advice.effort import ChangeEffort, StrategyEffort
from examples.make_exports import TUTORIAL, make_exports, make_tutorial
from planning import load_hospital, make_plan
from theatreflow import fit
from theatreflow.cli import main

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
collect_garbage_rarely()  # as any command would from its test onwards


@pytest.fixture(scope="session", autouse=True)
def own_plan_cache(tmp_path_factory):
    os.environ["THEATREFLOW_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A shell's background job ignores the signal, and so would every process that a test starts."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def thorax():
    return load_hospital()


@pytest.fixture(scope="session")
def thorax_plan(thorax, own_plan_cache):
    return make_plan(thorax, "large")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder and checks its exit code."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, code=0):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert (stopped.value.code or 0) == code, err
        return SimpleNamespace(out=out, err=err, json=json.loads(out) if "--json" in arguments and not code else None)

    return run


@pytest.fixture(scope="session")
def exports(tmp_path_factory):
    """The folder of an invented hospital's exports, and the hospital that made them."""
    folder = tmp_path_factory.mktemp("exports")
    return folder, make_exports(folder, rooms=4, weeks=60, seed=3)


@pytest.fixture(scope="session")
def general(exports):
    folder, _ = exports
    return fit(folder / "theatre.csv", folder / "transfers.csv", waiting_list=folder / "waiting.csv")


@pytest.fixture(scope="session")
def tutorial_exports(tmp_path_factory):
    """The same for the tutorial's hospital, which has surgeons, leave, full wards and slow weekends."""
    folder = tmp_path_factory.mktemp("tutorial")
    return folder, make_tutorial(folder)


@pytest.fixture(scope="session")
def tutorial_fit(tutorial_exports):
    folder, _ = tutorial_exports
    files = folder / "theatre.csv", folder / "transfers.csv"
    return fit(*files, waiting_list=folder / "waiting.csv", beds=dict(TUTORIAL.beds))


@pytest.fixture
def least_effort(monkeypatch):
    """For tests that an example runs at all: searches and margins do less than any option can ask for."""
    usual = StrategyEffort.of
    monkeypatch.setattr(StrategyEffort, "of", lambda *budget: replace(usual(*budget), second_look=2, final=2))
    monkeypatch.setattr(ChangeEffort, "of", lambda *budget: ChangeEffort(cycles=2, warmup=1, trial=2, final=4))
    monkeypatch.setattr("abm.studies.advice.capacity._MOST_ROUNDS", 1)
    monkeypatch.setattr("abm.studies.margins._LOGS_WORTH", 1)
