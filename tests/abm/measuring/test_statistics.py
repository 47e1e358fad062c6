import numpy as np
import pytest

from abm import HospitalModel
from abm.measuring.intervals import estimate
from abm.measuring.results import Results
from abm.studies.running.runner import summary_and_tables
from planning import Plan
from tests.support import category, hospital


def results(described, slots, replications, cycles, seed=0, **settings):
    plan = Plan({name: [*row, *[0] * (7 - len(row))] for name, row in slots.items()})
    settings |= {"plan": plan, "cycles": cycles, "warmup": 3, "seed": seed}
    return Results(
        described,
        [summary_and_tables(HospitalModel(described, replicate=r, **settings))[0] for r in range(replications)],
    )


def test_students_interval_by_hand():
    assert estimate([1, 2, 3]) == pytest.approx((2, 2 - 4.3027 / 3**0.5, 2 + 4.3027 / 3**0.5), abs=1e-3)


def test_intervals_cover_a_known_mean_95_times_in_100():
    samples = np.random.default_rng(0).normal(3, 2, (4000, 5))
    assert np.mean([low <= 3 <= high for _, low, high in map(estimate, samples)]) == pytest.approx(0.95, abs=0.012)


@pytest.mark.parametrize(("replications", "cycles"), [(3, 2), (1, 8)])
def test_the_models_intervals_cover_a_known_mean(replications, cycles):
    described = hospital(category(emergencies_per_day=1.5, stay=(0, 0)))  # nobody is refused: 10.5 a week
    found = [
        results(described, {}, replications, cycles, seed).indicators["operated_emergencies"] for seed in range(200)
    ]
    assert 0.91 <= np.mean([low <= 10.5 <= high for _, low, high in found]) <= 0.985


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("arrivals", "unsettled"), [(6, []), (8.5, []), (9.95, ["A"]), (12, ["A"])])
def test_the_warning_fires_for_an_overloaded_list_and_not_for_a_comfortable_one(arrivals, unsettled, seed):
    described = hospital(category(electives_per_cycle=arrivals), category("B", electives_per_cycle=0.3))
    found = results(described, {"A": [2] * 5, "B": [1]}, 2, 20, seed)
    assert list(found.unsettled) == unsettled and len(found.warnings) == len(unsettled)


def test_a_list_that_borrows_enough_slots_settles():
    described = hospital(category(electives_per_cycle=6), category("B", electives_per_cycle=1))
    slots = {"A": [1] * 5, "B": [1] * 5}
    assert list(results(described, slots, 2, 30).unsettled) == ["A"]
    assert not results(described, slots, 2, 30, flexibility="intermediate").unsettled


def test_a_list_that_grows_by_cancellations_does_not_settle():
    described = hospital(category(electives_per_cycle=7), ic=1)
    assert list(results(described, {"A": [2] * 5}, 1, 30).unsettled) == ["A"]


def test_the_papers_baseline_is_on_the_edge():
    model = HospitalModel(cycles=30, seed=0)
    model.run_model()
    assert "Adult, very short OT, no IC" in model.results().unsettled
