import numpy as np
import pytest

from planning.hospital.demand import derived_targets, planned_volumes, slot_footprints
from planning.hospital.fields import OVERPLANNING
from planning.planner.problem import build_problem
from tests.support import category, hospital


@pytest.mark.parametrize("level", OVERPLANNING)
def test_table_b7_follows_from_the_other_inputs(thorax, level):
    printed = [thorax.daily(resource.targets[level]) for resource in thorax.resources]
    assert derived_targets(thorax, planned_volumes(thorax, level)) == pytest.approx(np.array(printed), abs=0.1)


def test_derived_volumes(thorax):
    bare = thorax.model_copy(update={"categories": [c.model_copy(update={"planned": {}}) for c in thorax.categories]})
    volumes = [list(planned_volumes(bare, level).values()) for level in OVERPLANNING]
    assert volumes[0] == [8, 10, 67, 13, 3, 2, 1, 7]  # Table B6
    assert [sum(level) for level in volumes] == [111, 117, 123]
    assert (np.diff(volumes, axis=0) >= 0).all()


def test_a_stay_wraps_round_the_cycle_more_than_once():
    footprint = slot_footprints(hospital(category(stay=(0, 16), preop_days=1)))[0, 0]
    assert footprint[2].tolist() == [3, 3, 2, 2, 2, 2, 3]


def test_weights_follow_equation_11_without_theatre_weekends(thorax):
    raw = np.array([8 / (20 * 36), 10 / (4 * 60), 5 / (4 * 795), 3 / (28 * 36)])
    assert build_problem(thorax, "none").alpha == pytest.approx(raw / raw.sum())


def test_slots_allow_for_bookings_that_are_lost_on_the_day():
    site = hospital(category(electives_per_cycle=28, lost_on_the_day=0.25))
    assert planned_volumes(site, "none") == {"A": 38}  # the first whole number above 28 / 0.75
