"""The model's speed, and how it scales."""

import gc
import os
import random
import tracemalloc
from collections.abc import Iterator
from functools import partial
from typing import Any

import mesa
import simpy

from abm import HospitalModel, Patient, sweep
from benchmarks.measure import Row, fastest, seconds
from planning import Plan, load_hospital, make_plan
from planning.what_ifs.capacity import with_capacity
from planning.what_ifs.patients import with_demand


def run(cycles: int = 1000, **settings: Any) -> HospitalModel:
    model = HospitalModel(overplanning="large", cycles=cycles, replicate=0, **settings)
    model.run_model()
    return model


def bare_simpy() -> None:
    """131 patients per 28 days for 28,000 days, each holding three resources in turn. No rules, no statistics."""
    world, chance = simpy.Environment(), random.Random(0)
    stages = [(simpy.Resource(world, capacity), mean) for capacity, mean in ((4, 0.2), (10, 1.3), (36, 5.5))]

    def patient() -> Iterator[simpy.Event]:
        for resource, mean in stages:
            with resource.request() as turn:
                yield turn
                yield world.timeout(chance.expovariate(1 / mean))

    def arrivals() -> Iterator[simpy.Event]:
        while True:
            yield world.timeout(chance.expovariate(131 / 28))
            world.process(patient())

    world.process(arrivals())
    world.run(28_000)


def bare_mesa(agents: int, steps: int) -> None:
    model = mesa.Model(rng=0)
    for _ in range(agents):
        mesa.Agent(model).remove()
    for _ in range(steps):
        model.step()


class Awake(Patient):
    def step(self) -> None:
        pass


def speed() -> Iterator[Row]:
    model = run()
    mesa_alone = partial(bare_mesa, model.add_elective("Child simple").unique_id, model.steps)
    ours, simple, floor, awake = fastest([run, bare_simpy, mesa_alone, partial(run, patient_class=Awake)], 7)
    what = f"1000 cycles, Mesa {mesa.__version__}"
    yield Row(what, f"{ours:.2f} s", f"bare SimPy {simple:.2f} s", f"{ours / simple:.2f}×")
    yield Row(what, f"{ours:.2f} s", f"Mesa's floor {floor:.2f} s", f"{ours / floor:.1f}×")
    yield Row("The same with a step for every patient", f"{awake:.2f} s", f"plain {ours:.2f} s", f"{awake / ours:.2f}×")
    fork, year = fastest([partial(run(13).fork, seed=1), partial(run, 13)], 7)
    yield Row(
        "A fork after a year", f"{1000 * fork:.1f} ms", f"a cycle {1000 * year / 13:.1f} ms", f"{13 * fork / year:.2f}×"
    )


def peak_memory(cycles: int) -> float:
    gc.collect()
    tracemalloc.start()
    run(cycles)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def scale() -> Iterator[Row]:
    thorax = load_hospital()
    larger = with_demand(thorax, 10)
    for resource in thorax.resources:
        days = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
        larger = with_capacity(
            larger, {f"{resource.name}@{day}": 10 * resource.capacity[d] for d, day in enumerate(days)}
        )
    plan = Plan.of(larger, 10 * make_plan(thorax, "large").counts(thorax))
    # Ten usual runs are timed together: the least of three short times would mostly measure a quiet spell.
    works = [lambda: [run(300) for _ in range(10)], partial(run, 3000), partial(run, 300, hospital=larger, plan=plan)]
    ten, longer, busier = fastest(works)
    usual = ten / 10
    for what, taken in (("Ten times the cycles", longer), ("Ten times the patients and beds", busier)):
        yield Row(
            what, f"{taken:.2f} s", f"300 cycles {usual:.2f} s", f"{taken / usual:.1f}×", "≤ 11×", taken <= 11 * usual
        )
    short, long = peak_memory(100), peak_memory(1000)
    yield Row(
        "Peak memory, 1000 cycles",
        f"{long:.2f} MB",
        f"100 cycles {short:.2f} MB",
        f"{long / short:.2f}×",
        "flat (≤ 1.5×)",
        long <= 1.5 * short,
    )


def cores() -> Iterator[Row]:
    """Two cores are timed before and after one, so that a drift in the machine's speed cancels."""
    sweep(cycles=1, replications=1, jobs=1)  # so that the plans are cached
    began = sum(os.times()[:4])
    before, one, after = (seconds(partial(sweep, cycles=1000, replications=1, jobs=jobs)) for jobs in (2, 1, 2))
    two = (before + after) / 2
    busy = (sum(os.times()[:4]) - began - one) / (4 * two)
    ours, ratio = f"{two:.0f} s, both {busy:.0%} busy", f"{one / two:.2f}× faster"
    yield Row("45 × 1000 cycles on two cores", ours, f"one core {one:.0f} s", ratio, "≥ 1.7×", one >= 1.7 * two)
