"""A scheduler and workers in this process, where a worker's name stands for the software that it has."""

import warnings

import pytest
from distributed import LocalCluster, Worker, get_worker

from abm.studies.running import cluster
from abm.studies.running.workers import Workers
from planning import InputError

ITEMS, RESULTS = [-1, -2, -3, -4], {0: 1, 1: 2, 2: 3, 3: 4}


def digest(dask_worker=None):
    try:
        name = (dask_worker or get_worker()).name
    except ValueError:  # not on a worker
        return "same"
    if name == "bare":
        raise ModuleNotFoundError("No module named 'abm'")
    return "other" if name == "outdated" else "same"


@pytest.fixture
def dask(monkeypatch):
    monkeypatch.setattr(cluster, "code_digest", digest)
    monkeypatch.setattr(cluster, "_QUIET_SECONDS", 0.05)
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, processes=False, scheduler_kwargs={"dashboard": False}, **local) as started:
        yield started


def add(dask, name):
    dask.worker_spec[name] = {"cls": Worker, "options": {**dask.new_spec["options"], "nthreads": 1}}
    dask.sync(dask._correct_state)


def results(dask, on_warning):
    with warnings.catch_warnings(), Workers(scheduler=dask.scheduler_address) as workers:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", RuntimeWarning)
        warnings.showwarning = lambda message, *more: on_warning(str(message))
        return dict(workers.run(abs, ITEMS))


def test_without_workers_it_says_so_and_goes_on_when_one_comes(dask):
    said = []
    assert results(dask, lambda note: said.append(note) or add(dask, "good")) == RESULTS
    assert len(said) == 1 and f'"dask worker {dask.scheduler_address}"' in said[0]


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize(("name", "cause"), [("bare", "cannot load theatreflow"), ("outdated", "another version")])
def test_only_unfit_workers_are_an_error(dask, name, cause, late):
    if not late:
        add(dask, name)
    with pytest.raises(InputError, match=cause):
        results(dask, lambda note: add(dask, name))


def test_unfit_workers_beside_a_fit_one_are_named_and_left_out(dask):
    for name in ("bare", "outdated", "good"):
        add(dask, name)
    said = []
    assert results(dask, said.append) == RESULTS and len(said) == 2 and all("not used" in note for note in said)


def test_when_the_last_worker_goes_midway_it_says_so(dask, monkeypatch):
    monkeypatch.setattr(cluster, "_FETCH_SECONDS", 0.5)
    add(dask, "good")
    with Workers(scheduler=dask.scheduler_address) as workers, warnings.catch_warnings():
        outcomes = workers.run(abs, ITEMS)
        next(outcomes)
        dask.sync(dask.workers["good"].close)
        warnings.simplefilter("error", RuntimeWarning)
        with pytest.raises(RuntimeWarning, match="Waiting for a worker"):
            list(outcomes)
