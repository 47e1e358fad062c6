from datetime import date

import pytest

from planning import InputError
from planning.hospital.changes import Change
from planning.hospital.validation import validated
from tests.support import category, hospital, run_to, scripted

START = date(2027, 1, 4)


def days_under(change, days=14, **more):
    site = hospital(category(electives_per_cycle=30, **more), ic=9, start_date=START, changes=[change])
    return run_to(scripted(site, {"A": [1] * 5}), days).day_table()


def test_a_holiday_has_no_electives():
    table = days_under({"start": date(2027, 1, 5), "end": date(2027, 1, 11), "no_electives": True})
    assert table.operated.tolist() == [1, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 0, 0] and not table.cancelled.any()
    assert table.date[0] == START


def test_closed_beds_are_seen_coming():
    table = days_under({"start": date(2027, 1, 7), "capacity": {"IC": -20}}, 7, stay=(2, 0))
    assert table["capacity: IC"].tolist() == [9, 9, 9, 0, 9, 9, 9]
    assert table.cancelled.tolist() == [0, 0, 1, 1, 0, 0, 0]


def test_extra_sessions_on_saturdays():
    table = days_under({"start": START, "end": date(2027, 2, 1), "weekdays": ["Sat"], "extra_slots": {"A": 3}})
    assert table.operated.tolist() == [1, 1, 1, 1, 1, 3, 0] * 2


def test_a_yearly_winter_rise_in_emergencies():
    winter = {"start": date(2020, 12, 1), "end": date(2021, 2, 28), "yearly": True, "emergency_factor": 3}
    table = days_under(winter, 728, emergencies_per_day=1)
    by_season = table.groupby(table.date.map(Change(**winter).applies)).emergencies.agg(["mean", "size"])
    assert by_season["mean"].tolist() == pytest.approx([1, 3], rel=0.12) and 175 < by_season["size"][True] < 182


def test_changes_need_a_start_date_and_known_names():
    data = hospital().model_dump(mode="json") | {"changes": [{"start": "2027-01-01", "capacity": {"ICU": 1}}]}
    with pytest.raises(InputError, match=r'(?s)start_date.*Did you mean "IC"'):
        validated(data, str)


@pytest.mark.parametrize("flexibility", ["intermediate", "large"])
def test_flexibility_keeps_to_the_limits_on_the_plan(flexibility):
    limited = category("B", electives_per_cycle=30, weekdays=["Tue"], max_per_day=2)
    model = scripted(hospital(category("A"), limited), {"A": [4] * 5, "B": [0, 1]}, flexibility=flexibility)
    assert run_to(model, 14).day_table().operated.tolist() == [0, 2, 0, 0, 0, 0, 0] * 2


@pytest.mark.parametrize(
    ("dates", "words"),
    [
        ({}, "always"),
        ({"start": "2027-01-04"}, "2027-01-04"),
        ({"start": "2027-01-04", "end": "2027-01-08"}, "2027-01-04 to 2027-01-08"),
        ({"start": "2026-12-24", "end": "2027-01-01", "yearly": True}, "24 Dec to 1 Jan every year"),
    ],
)
def test_a_change_says_when_it_holds(dates, words):
    assert Change(name="Closed", no_electives=True, **dates).in_words() == f"Closed ({words}): no electives."
