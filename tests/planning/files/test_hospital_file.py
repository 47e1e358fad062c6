import pickle

import pytest
from hypothesis import given

from planning import InputError, load_hospital, save_hospital
from planning.files.hospital_file import bundled_text, parse_hospital
from planning.files.hospital_toml import toml_text
from planning.what_ifs.capacity import with_capacity
from planning.what_ifs.patients import with_demand
from tests.support import hospitals


def problems(*edits):
    text = bundled_text()
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    with pytest.raises(InputError) as refused:
        parse_hospital(text.encode(), "mine.toml")
    return refused.value.problems


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("beds = 36", "beds = -3", 'ward "MC", beds: must be 0 or more, and is -3'),
        ("beds = 36", "beds = 3.5", "must be a whole number"),
        ("beds = 36", "beds = true", "not true or false"),
        ("beds = 36", "beds = [1, 2]", "has 2 values"),
        ("night_hours = 15", "night_hours = nan", "theatre.night_hours"),
        ('["Mon", "Tue", "Wed", "Thu", "Fri"]', "[]", "there is no operating day"),
        ('"Mon"', '"Maandag"', "not a weekday"),
        ("hours = [36, 36, 36, 36, 36, 8, 8]", "hours = [0, 0, 0, 0, 0, 8, 8]", "no operating day with theatre hours"),
        ("cycle_days = 28", "cycle_days = 30", "whole weeks"),
        ("cycle_days = 28", "cycle_days = 7000", "at most 364"),
        ("preop_days = 0", "preop_day = 0", 'unknown key. Did you mean "preop_days"?'),
        ("preop_days = 0", 'preop_ward = "MCU"', 'there is no ward "MCU". Did you mean "MC"?'),
        ("preop_days = 0", "max_per_day = 0", "leave no operating day"),
        ("preop_days = 0", "fixed_slots = [6]", "day 6 allows 0 slots"),
        ("Child complex", "child simple", "used twice"),
        ("format_version = 1", "format_version = 5", "upgrade theatreflow"),
        ("beds = 36", "beds = ", "not valid TOML"),
    ],
)
def test_impossible_input_is_refused_with_its_cause(old, new, message):
    (problem,) = problems((old, new))
    assert problem.startswith("mine.toml") and message in problem


def test_all_errors_come_at_once_with_their_lines():
    edits = [("beds = 36", "beds = -3"), ("preop_days = 0", "preop_day = 0"), ("preop_days = 1", 'preop_ward = "X"')]
    lines = bundled_text().split("\n")
    found = problems(*edits)
    assert len(found) == 3
    for old, _ in edits:
        assert any(f"line {lines.index(old) + 1}," in problem for problem in found)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_file_as_windows_saves_it(thorax, encoding):
    text = bundled_text().replace("\n", "\r\n").replace("cycle_days", "Cycle_Days").replace('["IC",', '[" ic",')
    assert parse_hospital(text.encode(encoding), "mine.toml") == thorax


@given(hospitals())
def test_any_hospital_survives_toml(hospital):
    assert parse_hospital(toml_text(hospital).encode(), "any.toml") == hospital


def test_a_hospital_is_immutable_and_travels(thorax, tmp_path):
    with pytest.raises(ValueError, match="frozen"):
        thorax.cycle_days = 7
    with pytest.raises(TypeError, match="immutable"):
        thorax.categories[0].planned["none"] = 1
    save_hospital(pickle.loads(pickle.dumps(thorax)), tmp_path / "copy.toml")
    assert {load_hospital(tmp_path / "copy.toml")} == {thorax}


@pytest.mark.parametrize(
    ("capacity", "beds"),
    [("IC=12", [12] * 5 + [7, 7]), ({"ic": "-6"}, [4] * 5 + [0, 0]), ("theatre=+1, IC@Sat=6", [10] * 5 + [6, 5])],
)
def test_a_capacity_what_if(thorax, capacity, beds):
    ward = with_capacity(thorax, capacity).wards[0]
    assert list(ward.beds) == beds and not ward.targets


def test_a_demand_what_if_keeps_the_spare_slots(thorax):
    busier = with_demand(thorax, "+10%").category("Adult, short OT, short IC")
    assert (busier.electives_per_cycle, busier.emergencies_per_day[0]) == (72.6, 0.55)
    assert busier.planned == {"none": 74, "intermediate": 75, "large": 77}
