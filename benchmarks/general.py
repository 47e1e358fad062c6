"""A whole hospital: the invented one of examples/make_exports.py, with 12 rooms and two years of cases."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from functools import cache, partial
from pathlib import Path

import pandas as pd

from benchmarks.commands import python
from benchmarks.measure import Row, fastest, seconds
from benchmarks.simulation import bare_simpy
from examples.make_exports import TODAY, TUTORIAL, make_exports
from planning.planner.problem import build_problem
from planning.planner.sessions.milp import solve_sessions
from planning.planner.sessions.problem import session_problem
from theatreflow import Hospital, HospitalModel, fit, load_census, make_plan, save_hospital

_SCRATCH = tempfile.TemporaryDirectory()
_TIGHT_BEDS = {"Ward A": 14, "Ward B": 30, "Ward C": 18, "Ward D": 17, "ICU": 5}
command = partial(python, "-m", "theatreflow")


@cache
def folder_of(rooms: int = 12) -> Path:
    make_exports(folder := Path(_SCRATCH.name, str(rooms)), rooms, 104)
    return folder


@cache
def hospital_of(rooms: int = 12) -> Hospital:
    """It is also saved in its folder, as hospital.toml."""
    hospital = fit(folder_of(rooms) / "theatre.csv", folder_of(rooms) / "transfers.csv").hospital
    save_hospital(hospital, folder_of(rooms) / "hospital.toml")
    return hospital


def whole_job() -> Iterator[Row]:
    theatre, transfers, file, plan = (
        str(folder_of() / name) for name in ("theatre.csv", "transfers.csv", "h.toml", "p.csv")
    )
    steps = [
        partial(command, "fit", theatre, "--transfers", transfers, "--out", file),
        partial(command, "plan", file, "--swaps", "5", "--no-cache", "--out", plan),
        partial(command, "run", file, "--plan", plan),
    ]
    *parts, simple = fastest([*steps, bare_simpy], 2)
    ours = " + ".join(f"{part:.1f}" for part in parts) + " s"
    ratio = sum(parts) / simple
    yield Row(
        "`fit`, a cold `plan` and `run`", ours, f"bare SimPy {simple:.2f} s", f"{ratio:.1f}×", "≤ 25×", ratio <= 25
    )


def swaps() -> Iterator[Row]:
    hospital, plans = hospital_of(), []
    taken = seconds(lambda: plans.append(make_plan(hospital, swaps=5, mix="plan", cache=False)))
    problem = session_problem(hospital, build_problem(hospital, "none"), 5)
    for limit in (taken, 60):
        found = solve_sessions(problem, seconds=limit).schedule
        plain = problem.cost(found) if found else float("inf")
        short = problem.days.volumes.sum() - found.lists.sum() if found else None
        result = "no plan" if short is None else f"{plain:,.1f}" + f", with {short} slots left out" * bool(short)
        beside = f"plain MILP in {limit:.0f} s: {result}"
        ours, ratio = f"{plans[0].objective:.1f} in {taken:.0f} s", plans[0].objective / plain
        yield Row("Five swaps", ours, beside, f"{ratio:.2f}×", "< 1×, < 60 s", ratio < 1 and taken < 60)


def growth() -> Iterator[Row]:
    def simulate(hospital: Hospital) -> None:
        HospitalModel(hospital, cycles=26, replicate=0).run_model()

    sizes = hospital_of(12), hospital_of(36)
    usual, large = fastest([partial(simulate, hospital) for hospital in sizes])
    ratio = large / usual
    yield Row(
        "Three times the hospital, simulated",
        f"{large:.1f} s",
        f"once {usual:.1f} s",
        f"{ratio:.1f}×",
        "≤ 3.5×",
        ratio <= 3.5,
    )
    copies = [hospital.model_copy() for hospital in sizes]  # of which no layout is remembered
    usual, large = fastest([partial(make_plan, hospital, swaps=5, cache=False) for hospital in copies], 1)
    yield Row("Three times the hospital, planned", f"{large:.1f} s", f"once {usual:.1f} s", f"{large / usual:.1f}×")


def long_list() -> Iterator[Row]:
    hospital, waiting = hospital_of(), pd.read_csv(folder_of() / "waiting.csv").drop(columns="Patient")

    def book(patients: int) -> None:
        rows = waiting.sample(patients, replace=True, random_state=0)
        rows["Date listed"] = [TODAY - timedelta(n * 700 // patients) for n in range(patients)]
        HospitalModel(hospital, census=load_census(hospital, rows, start=TODAY), cycles=3, replicate=0).run_model()

    short, long = fastest([partial(book, 5_000), partial(book, 50_000)])
    yield Row(
        "A list of 50,000", f"{long:.2f} s", f"5,000 {short:.2f} s", f"{long / short:.1f}×", "≤ 11×", long <= 11 * short
    )


def _forecast_words() -> list[str]:
    hospital_of()
    file, waiting, out = (str(folder_of() / name) for name in ("hospital.toml", "waiting.csv", "forecast"))
    return ["forecast", file, "--waiting-list", waiting, "--start", "2026-01-05", "--out", out]


def both_cores() -> Iterator[Row]:
    for words in (["run", str(folder_of() / "hospital.toml")], _forecast_words()):
        two, one = fastest([partial(command, *words, "--jobs", jobs) for jobs in "21"], 2)
        yield Row(
            f"`{words[0]}` on two cores",
            f"{two:.1f} s",
            f"one core {one:.1f} s",
            f"{one / two:.2f}× faster",
            "> 1×",
            two < one,
        )


def _beside_simpy(what: str, words: list[str], target: int, rounds: int) -> Row:
    before = seconds(bare_simpy)
    ours, after = fastest([partial(command, *words, "--jobs", "2"), bare_simpy], rounds)
    simple = min(before, after)
    ratio = ours / simple
    return Row(what, f"{ours:.1f} s", f"bare SimPy {simple:.2f} s", f"{ratio:.1f}×", f"≤ {target}×", ratio <= target)


def forecasting() -> Iterator[Row]:
    yield _beside_simpy("A default `forecast`, with the list", _forecast_words(), target=5, rounds=3)


def advising() -> Iterator[Row]:
    """This hospital has seven rooms, and the tutorial's frictions."""
    folder = Path(_SCRATCH.name, "frictions")
    make_exports(folder, 7, 104, frictions=replace(TUTORIAL, beds=_TIGHT_BEDS, medical_patients=2))
    found = fit(folder / "theatre.csv", folder / "transfers.csv", waiting_list=folder / "waiting.csv", beds=_TIGHT_BEDS)
    save_hospital(found.hospital, folder / "hospital.toml")
    words = ["advise", str(folder / "hospital.toml"), "--out", str(folder / "advice")]
    yield _beside_simpy("A default `advise`, on seven rooms with frictions", words, target=30, rounds=1)
