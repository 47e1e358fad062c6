"""Seeded results move only on purpose. After such a change, run this file as a script and say why in the commit."""

import json
from pathlib import Path

import pytest

from abm import HospitalModel

BASELINE = Path(__file__).with_name("baseline.json")
FITTED = Path(__file__).parents[1] / "released/version_3/fitted.toml"
CASES = {
    "paper": {
        "overplanning": "large",
        "flexibility": "large",
        "elective_overrun": "small",
        "emergency_overrun": "small",
    },
    "beyond": {
        "flexibility": "careful",
        "admission": "best_combination",
        "foresight": "expected",
        "theatre_overrun": "start",
    },
    "frictions": {"hospital": FITTED, "cycles": 4, "warmup": 1},
}


def measured(case):
    model = HospitalModel(**{"cycles": 26, "seed": 1, **CASES[case]})
    model.run_model()
    return model.indicators()


@pytest.mark.parametrize("case", CASES)
def test_seeded_results_have_not_moved(case):
    then, now = json.loads(BASELINE.read_text())[case], measured(case)
    assert {name: now[name] for name in then} == pytest.approx(then)


if __name__ == "__main__":
    BASELINE.write_text(json.dumps({case: measured(case) for case in CASES}, indent=2) + "\n")
