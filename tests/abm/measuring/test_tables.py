"""The tables of days, patients, decisions and events against what an onlooker saw."""

from datetime import date, datetime

import pandas as pd
import pytest

from tests.abm.measuring.watching import BUSY, LAST_DAY, watched
from tests.support import category, hospital, run_to, scripted

WHO = "key", "team", "surgeon", "room", "priority"


def test_the_table_of_days():
    seen = watched()
    days = range(1, LAST_DAY + 1)
    expected = seen.lists.groupby("day")[["planned", "booked", "operated", "cancelled"]].sum()
    diverted = seen.emergencies.state == "diverted"
    admitted = (seen.emergencies.category == "Medical") & ~diverted
    expected["emergencies"] = seen.emergencies[~admitted].arrived_on.value_counts()
    expected["diverted"] = seen.emergencies[diverted].arrived_on.value_counts()
    expected["admitted"] = seen.emergencies[admitted].arrived_on.value_counts()
    expected["left"] = seen.left.gone_on.value_counts()
    expected[["blocked", "displaced"]] = seen.use.groupby("day")[["blocked", "displaced"]].sum()
    for name, use in seen.use.set_index("day").groupby("resource"):
        expected[f"used: {name}"], expected[f"capacity: {name}"] = use.used, use.capacity
    hours = seen.patients.category.map({described.name: described.operation_hours for described in BUSY.categories})
    expected["operating_hours"] = hours.groupby(seen.patients.operated_on).sum()
    ran_over = (expected["used: theatre"] - expected["capacity: theatre"]).clip(lower=0).shift(fill_value=0)
    expected["night_theatre_hours"] = expected.operating_hours.fillna(0) - expected["used: theatre"] + ran_over
    expected["waiting"] = [seen.undated[day].total() for day in days]
    for described in BUSY.categories:
        expected[f"waiting: {described.name}"] = [seen.undated[day][described.name] for day in days]

    found = seen.model.day_table().set_index("day").loc[1:]
    assert list(found.pop("weekday")) == list(pd.date_range("2024-01-01", periods=LAST_DAY).day_name())
    pd.testing.assert_frame_equal(found, expected.fillna(0), check_like=True, check_dtype=False)


def test_each_days_list_by_category():
    seen = watched()
    for row in seen.lists.itertuples():
        found = seen.model.records.lists.get(row.day, {}).get(row.category, (0, 0, 0))
        assert found == (row.planned, row.booked, row.operated)


def test_the_table_of_patients_has_everyone_once_in_order():
    seen = watched()
    found = seen.model.patient_table()
    names = {"arrived_on": "arrival_day", "operated_on": "operation_day", "gone_on": "departure_day"}
    expected = seen.patients[["patient", "category", "state", "priority", *names]].rename(columns=names)
    expected = expected.astype(dict.fromkeys(names.values(), "Int64"))
    pd.testing.assert_frame_equal(found[expected.columns], expected)


def test_the_table_of_decisions_has_each_of_them():
    seen = watched()
    found = seen.model.decision_table().query("day > 0 and urgency == 'elective'").action.value_counts()
    lists = seen.lists
    assert found["operated"] == lists.operated.sum()
    assert found["cancelled"] == lists.cancelled.sum()
    assert found["missed"] == (lists.booked - lists.operated - lists.cancelled).sum()
    assert "moved" not in found


def one_patient(**description):
    """Return a run in which a patient is listed on day 0, operated on day 8 and goes home after one night."""
    model = scripted(hospital(**description), {"A": [1]})
    model.add_elective("A")
    return run_to(model, 9)


def test_one_patients_rows():
    model = one_patient()
    (row,) = model.patient_table().to_dict("records")
    assert (row["days_waited"], row["days in: IC"], row["days in: MC"]) == (8, 1, 0)
    assert list(row)[10:] == ["operation_hours", "days in: IC", "days in: MC", *WHO, "readmissions"]
    decisions = model.decision_table()
    assert list(decisions.columns[6:]) == ["resource", "for_day", "projected", "limit", "note", *WHO]
    assert list(zip(decisions.day, decisions.action, strict=True)) == [(1, "booked"), (8, "operated")]
    assert [event.action for event in model.records.histories[row["patient"]]] == list(model.event_table().activity)


def test_events_have_their_dates_and_keep_their_order_within_a_shift():
    events = one_patient().event_table()
    assert list(zip(events.activity, events.timestamp, strict=True)) == [
        ("arrived", datetime(2023, 12, 31, 8)),
        ("booked", datetime(2024, 1, 1, 8)),
        ("operated", datetime(2024, 1, 8, 8)),
        ("moved", datetime(2024, 1, 8, 8, 1)),
        ("discharged", datetime(2024, 1, 9, 0)),
    ]


def test_a_patient_of_the_backlog_arrives_on_the_day_of_their_listing():
    model = watched().model
    events = model.event_table()
    arrived = events.query("activity == 'arrived'").set_index("case").timestamp.sort_index()
    days = (arrived - pd.Timestamp("2024-01-01")).dt.days + 1
    assert list(days) == list(watched().patients.arrived_on)
    assert events.timestamp.is_monotonic_increasing and events.index.is_monotonic_increasing


def test_tables_take_their_dates_from_the_hospital_unless_told_otherwise():
    model = one_patient(start_date=date(2027, 1, 4))
    assert list(model.day_table().date[:2]) == [date(2027, 1, 4), date(2027, 1, 5)]
    assert model.event_table().timestamp[1] == datetime(2027, 1, 4, 8)
    assert model.event_table(date(2030, 1, 7)).timestamp[1] == datetime(2030, 1, 7, 8)


def test_a_table_without_patients_has_its_columns():
    assert list(scripted(hospital()).patient_table().columns[11:]) == ["days in: IC", "days in: MC", *WHO]


@pytest.mark.parametrize(("record", "kept"), [("indicators", 0), ("days", 1), ("tables", 2), ("decisions", 4)])
def test_each_level_keeps_its_tables_and_says_how_to_get_the_others(record, kept):
    model = run_to(scripted(hospital(category(emergencies_per_day=2)), record=record), 3)
    tables = [model.day_table, model.patient_table, model.decision_table, model.event_table]
    assert all(len(table()) for table in tables[:kept])
    assert (bool(model.records.days), bool(model.records.events)) == (kept > 0, kept == 4)
    for table in tables[kept:]:
        with pytest.raises(ValueError, match="Create the model with record="):
            table()


def test_reports_do_not_pile_up_in_a_run_that_nobody_looks_at():
    model = run_to(scripted(hospital(), record="indicators"), 800)
    assert len(model.log._unread) < 400
