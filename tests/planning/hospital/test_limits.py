from pathlib import Path

import pytest
import tomli_w

from abm import Patient
from tests.support import category, hospital


def written(**changed):
    data = hospital(category(electives_per_cycle=1)).model_dump(mode="json", exclude_defaults=True) | changed
    Path("h.toml").write_text(tomli_w.dumps(data))
    return "h.toml"


def with_backlogs(count):
    categories = [category(f"C{n}", backlog=100_000) for n in range(count)]
    return written(categories=categories, strategy={"foresight": "expected"})


def test_too_large_a_backlog_is_refused(cli):
    assert "a backlog of 1,800,000 patients in all is over the limit" in cli("check", with_backlogs(18), code=2).err


def test_checking_a_large_backlog_makes_no_patients(cli, monkeypatch):
    monkeypatch.setattr(Patient, "__init__", None)
    assert "9 categories" in cli("check", with_backlogs(9)).out


SHARED_OUT = category(electives_per_cycle=1, priority_shares={"P0": 0.5, "P1": 0.5})


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        (
            {"priorities": [{"name": f"P{n}", "due_days": 9} for n in range(21)], "categories": [SHARED_OUT]},
            "has 21 entries",
        ),
        (
            {"priorities": [{"name": "P0", "due_days": -1}, {"name": "P1", "due_days": 9}], "categories": [SHARED_OUT]},
            "0 or more",
        ),
        ({"operating_days": ["Sat", "Someday"], "categories": [category(fixed_slots=[6])]}, "is not a weekday"),
    ],
)
def test_a_broken_section_gives_no_false_errors_elsewhere(cli, changed, cause):
    (error,) = cli("check", written(**changed), code=2).err.splitlines()
    assert cause in error
