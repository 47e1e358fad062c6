"""Two independent methods must agree: the simulation, and the exact analysis under the same assumptions."""

import numpy as np
import pytest

from abm import HospitalModel
from planning import Plan, score_plan
from tests.support import category, clinic, hospital

PLAN = Plan({"Short": [3, 0, 2, 1, 1, 0, 0], "Long": [0, 2, 0, 0, 1, 0, 0]})
NOBODY_REFUSED = {"elective_overrun": 99, "emergency_overrun": 99, "record": "tables", "seed": 5, "warmup": 20}


def test_beds():
    model = HospitalModel(clinic(), plan=PLAN, cycles=3000, **NOBODY_REFUSED)
    for name, spare in (("Short", 1.8), ("Long", 0.8)):
        for _ in range(int(3020 * spare) + 600):  # so that every slot is used
            model.add_elective(name)
    model.run_model()
    days = model.day_table().query("day > 0")
    assert (days.operated == days.planned).all()
    for name, exact in score_plan(clinic(), PLAN)["wards"].items():
        beds = days[f"used: {name}"].to_numpy().reshape(-1, 7)
        assert beds.mean(axis=0) == pytest.approx(exact["mean"], abs=0.07)
        assert (beds > exact["capacity"]).mean(axis=0) == pytest.approx(exact["over_capacity"], abs=0.03)
        assert np.percentile(beds, 95, axis=0) == pytest.approx(exact["p95"], abs=1)


def test_waits():
    model = HospitalModel(clinic(), plan=PLAN, cycles=6000, **NOBODY_REFUSED)
    model.run_model()
    patients = model.patient_table().query("urgency == 'elective' and operation_day > 0")
    for name, exact in score_plan(clinic(), PLAN)["categories"].items():
        waits = patients[patients.category == name].days_waited.to_numpy(int)
        assert waits.mean() == pytest.approx(exact["mean_wait"], rel=0.035)
        simulated = np.bincount(waits, minlength=40)[:20].cumsum() / len(waits)
        assert simulated == pytest.approx(np.cumsum(exact["distribution"][:20]), abs=0.03)


def test_theatre():
    kinds = [
        category(name, hours, (0, 0), emergencies_per_day=0.7, day_share=1) for name, hours in (("A", 1.5), ("B", 4))
    ]
    site = hospital(*kinds, hours=5)
    model = HospitalModel(site, plan=Plan({}), cycles=1500, seed=1)
    model.run_model()
    exact = score_plan(site, Plan({}))["totals"]["theatre_turned_away"]
    assert model.indicators()["diversions"] == pytest.approx(exact, rel=0.05)
