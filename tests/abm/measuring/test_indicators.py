"""Each indicator against a count of the run's own tables, which the indicators do not use."""

import pytest

from abm import HospitalModel
from planning import Plan
from tests.support import category, hospital


def test_the_share_diverted_is_of_all_emergencies_with_or_without_an_operation():
    place = hospital(category("Medical", 0, (0, 3), emergencies_per_day=3), category(emergencies_per_day=0.2), mc=11)
    model = HospitalModel(place, plan=Plan({}), cycles=40, seed=1, record="tables")
    model.run_model()
    patients = model.patient_table()
    diverted = (patients.state == "diverted").mean()
    assert 0.02 < diverted < 0.2
    assert model.indicators()["diverted_emergencies"] == pytest.approx(100 * diverted)
