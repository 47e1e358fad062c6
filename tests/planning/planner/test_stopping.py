import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import highspy
import pytest
from filelock import FileLock

from planning import PlanningInterrupted, load_plan, make_plan, save_hospital
from planning.planner import annealing, milp, pool, refining
from planning.planner.problem import build_problem
from planning.planner.stopping import run_stoppably, still_running
from tests.support import clinic, wait_until

SEARCHING, PROVING, WEIGHING = "Searching for a plan", "Proving how good the plan is", "Weighing risk and spread"


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("THEATREFLOW_CACHE", str(tmp_path / "cache"))
    yield tmp_path / "cache"
    wait_until(lambda: not still_running())


def raising(error, stage, call=1):
    """A progress callback that raises at that call of that stage."""
    calls = []

    def progress(share, text):
        calls.append(text)
        if calls.count(stage) == call:
            raise error

    return progress


@pytest.mark.parametrize("stage", [SEARCHING, PROVING, WEIGHING])
def test_ctrl_c_gives_a_usable_plan_that_is_not_cached(stage, cache):
    with pytest.raises(KeyboardInterrupt) as stopped:
        make_plan(clinic(), risk_weight=5, progress=raising(KeyboardInterrupt, stage))
    plan, problem = stopped.value.plan, build_problem(clinic(), "none")
    assert problem.allows(plan.counts(clinic())) and plan.objective == problem.objective(plan.counts(clinic()))
    assert len(list(cache.rglob("*.json"))) == (stage == WEIGHING)  # the stages before that one were finished


def test_an_exception_from_progress_stops_the_work_in_any_thread(cache):
    with ThreadPoolExecutor(1) as threads, pytest.raises(ZeroDivisionError):
        threads.submit(make_plan, clinic(), progress=raising(ZeroDivisionError, PROVING)).result()
    assert not list(cache.rglob("*.json"))


def raising_at(call):
    return partial(raising(ZeroDivisionError, "", call), text="")


def test_endless_annealing_stops_and_hands_over_its_best(thorax, thorax_plan, monkeypatch):
    anneal, problem, kept = annealing.anneal, build_problem(thorax, "none"), []
    monkeypatch.setattr(annealing, "anneal", lambda *first, stop: anneal(*first[:2], 10**15, 0, stop=stop))
    with pytest.raises(ZeroDivisionError):
        pool.local_search(problem, tick=raising_at(4), keep=kept.append)
    wait_until(lambda: not still_running())
    assert min(map(problem.objective, kept)) < problem.objective(annealing.even_start(problem))


def test_endless_refining_stops(thorax, thorax_plan, monkeypatch):
    cooling, problem, kept = refining._cooling, build_problem(thorax, "large"), []
    monkeypatch.setattr(refining, "_cooling", lambda *given: cooling(*given)._replace(trials=10**15))
    start = thorax_plan.counts(thorax)
    with pytest.raises(ZeroDivisionError):
        refining.refine(thorax, problem, start, refining.Aims(), tick=raising_at(3), keep=kept.append)
    wait_until(lambda: kept)
    assert problem.allows(kept[0])


def test_an_endless_milp_stops_and_has_handed_over_its_plan_and_bound(thorax):
    problem, kept = build_problem(thorax, "none"), []

    def tick(share):
        if any(found.bound for found in kept) and any(found.slots is not None for found in kept):
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        milp.solve_milp(problem, tick=tick, keep=kept.append)
    wait_until(lambda: not still_running())
    assert all(found.bound < 19.254 and (found.slots is None or problem.allows(found.slots)) for found in kept)


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_a_real_ctrl_c_does_not_wait_for_a_job_that_ignores_it():
    release = threading.Event()

    def deaf(stop):
        time.sleep(0.05)
        os.kill(os.getpid(), signal.SIGINT)
        release.wait(60)

    try:
        with pytest.raises(KeyboardInterrupt):
            run_stoppably([deaf])
        assert still_running()
    finally:
        release.set()


def test_waiting_for_another_run_is_reported_and_can_be_stopped(cache):
    make_plan(clinic())
    (entry,) = cache.rglob("*.json")
    entry.unlink()
    progress = raising(KeyboardInterrupt, "Waiting for another run that is making the same plan")
    with FileLock(entry.with_suffix(".lock")), pytest.raises(PlanningInterrupted):
        make_plan(clinic(), progress=progress)


def test_the_command_prints_and_writes_the_best_so_far_and_others_just_stop(cli, monkeypatch):
    def interrupted(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(milp, "solve_milp", interrupted)
    save_hospital(clinic(), "clinic.toml")
    result = cli("plan", "clinic.toml", "--out", "plan.csv", "--json")
    assert "Stopped early" in result.err and result.json["stopped_early"] and result.json["status"] == "feasible"
    assert list(load_plan("plan.csv", clinic()).slots["Long"]) == result.json["slots"]["Long"]
    assert "nothing is proven" in cli("plan", "clinic.toml").out
    assert not cli("run", "clinic.toml", code=130).out


def test_a_users_own_highs_solves_and_ours_do_not_disturb_each_other():
    def own_solve():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 2)
        highs.minimize(highs.addIntegral(1, 5))
        return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

    def script():
        found = own_solve(), make_plan(clinic()).status, own_solve()
        highspy.Highs.resetGlobalScheduler(False)  # on Windows, a thread that leaves HiGHS's workers behind can hang
        return found

    with ThreadPoolExecutor(1) as threads:  # so that this test leaves no setting behind
        assert threads.submit(script).result() == (True, "optimal", True)


def test_a_failure_of_highs_is_warned_of_and_never_cached(cache, monkeypatch):
    with monkeypatch.context() as patch, pytest.warns(RuntimeWarning, match="HiGHS failed"):
        patch.setattr(highspy.Highs, "run", lambda self: highspy.HighsStatus.kError)
        plan = make_plan(clinic(), risk_weight=5)
    assert (plan.bound, plan.status) == (0, "feasible") and not list(cache.rglob("*.json"))
    assert make_plan(clinic()).status == "optimal"
