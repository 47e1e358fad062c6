"""The planner against the plain MILP."""

from collections.abc import Iterator
from functools import partial
from itertools import count

from benchmarks.general import hospital_of
from benchmarks.measure import Row, fastest, seconds
from planning import Plan, load_hospital, make_plan
from planning.planner.annealing import anneal, even_start
from planning.planner.milp import solve_milp
from planning.planner.problem import Problem, build_problem
from planning.planner.sessions.exchanging import with_swaps
from planning.planner.sessions.new_mix import with_new_mix
from tests.support import large_hospital

BEST_KNOWN = {"none": 19.253, "intermediate": 18.260, "large": 18.229}
TIMES_SOONER = 20


def anneal_until(problem: Problem, goal: float) -> None:
    """The planner's own restarts, one after another on one core."""
    for restart in count():
        if (
            problem.objective(anneal(problem, even_start(problem), 700 * int(problem.volumes.sum()) ** 2, restart))
            <= goal
        ):
            return


def first_good_plan() -> Iterator[Row]:
    """The plain MILP gets 20 times as long as we took. If it has no such plan by then, the target is met."""
    for level, best in BEST_KNOWN.items():
        problem = build_problem(load_hospital(), level)
        anneal(problem, even_start(problem), 10, 0)  # compiling happens once per installation
        ours = seconds(lambda: anneal_until(problem, 1.01 * best))  # noqa: B023
        found = solve_milp(problem, seconds=TIMES_SOONER * ours, plain=True).slots
        above = problem.objective(found) / best - 1 if found is not None else float("inf")
        beside = f"plain MILP {above:.1%} above after {TIMES_SOONER * ours:.0f} s"
        ratio = f"{'>' if above > 0.01 else '<'} {TIMES_SOONER}× sooner"
        yield Row(f"A plan within 1%, {level}", f"{ours:.1f} s", beside, ratio, "≥ 20×", above > 0.01)


def proven_gap() -> Iterator[Row]:
    for level in BEST_KNOWN:
        plan = make_plan(load_hospital(), level, time_limit=60, cache=False)
        ours = f"{plan.objective:.3f}, bound {plan.bound:.3f}"
        yield Row(
            f"Proven gap in 60 s, {level}",
            ours,
            "the paper: 3–8% in 10 min",
            f"{plan.gap:.1%}",
            "≤ 5%",
            plan.gap <= 0.05,
        )


def swaps_with_the_mix_kept() -> Iterator[Row]:
    """Advice asks for these many times over, so they must be quick."""
    hospital = hospital_of()
    current = Plan.current(hospital)
    swapped = with_swaps(hospital, current, 5)
    swapping, mixing = fastest([partial(with_swaps, hospital, current, 5), partial(with_new_mix, hospital, swapped)])
    beside = f"{len(current.sessions) * 7 // hospital.cycle_days} weekly sessions"
    yield Row("Five swaps with the mix kept", f"{swapping:.2f} s", beside, "", "< 1 s", swapping < 1)
    yield Row("A new mix as rules", f"{mixing:.2f} s", beside, "")


def large_plan() -> Iterator[Row]:
    hospital = large_hospital(categories=40, wards=6, per_category=15)
    ours = make_plan(hospital, time_limit=60, cache=False).objective
    problem = build_problem(hospital, "none")
    found = solve_milp(problem, seconds=60, plain=True).slots
    plain = problem.objective(found) if found is not None else float("inf")
    yield Row(
        "40 categories, 6 wards, 60 s",
        f"{ours:.2f}",
        f"plain MILP {plain:.2f}",
        f"{ours / plain:.2f}×",
        "< 1×",
        ours < plain,
    )
