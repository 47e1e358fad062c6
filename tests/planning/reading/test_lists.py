from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from planning import InputWarning, Plan, load_hospital
from planning.reading.lists.reading import open_waiting_list, present_list, read_census
from planning.records.choices import Choices
from planning.tables.sources import Upload
from planning.tables.table import Reading
from tests.support import ROOT, category, fitted, hospital
from theatreflow import forecast

CASES = Path(__file__).with_name("cases")
TODAY = date(2027, 1, 4)


@pytest.fixture(scope="module")
def tutorial_hospital():
    return fitted(ROOT / "examples/tutorial/theatre.csv").hospital


def waits(source):
    census = read_census(load_hospital(CASES / "banded-list/h.toml"), TODAY, source, None, Reading())
    return [(TODAY - patient.listed).days for patient in census.waiting]


def test_a_column_counts_patients():
    assert waits(CASES / "banded-list/list.csv") == [120] * 60 + [30] * 90


def test_waits_in_weeks_and_in_bands():
    assert waits(CASES / "weeks-waited/list.csv") == [280, 84]
    bands = b"Procedure;Weeks waiting;Patients\nHip;0-4;2\nKnee;52+;1\nTotal;;3\n"
    assert waits(Upload("bands", bands)) == [364, 21, 7]


def test_a_published_list_has_a_column_for_each_week(tutorial_hospital):
    table = pd.read_csv(CASES / "wide-bands/waiting.csv")
    by_week = table.filter(like="Wk").sum().to_numpy()
    with pytest.warns(InputWarning, match="as England publishes"):
        census = read_census(tutorial_hospital, TODAY, CASES / "wide-bands/waiting.csv", None, Reading())
    weeks = [(TODAY - patient.listed).days // 7 for patient in census.waiting]
    assert list(np.bincount(weeks)) == list(by_week) and len(weeks) == 941


def test_bands_may_stand_in_any_order_and_a_sum_of_them_does_not_count():
    text = b"8-12 weeks,Over 4 weeks,0-4 weeks,Procedure,12+ weeks,4-8 weeks,Total\n1,3,1,Hip,1,1,4\n"
    with pytest.warns(InputWarning):
        assert waits(Upload("bands", text)) == [84, 70, 42, 14]


def test_a_list_may_have_only_due_dates(tutorial_hospital):
    source = CASES / "due-date-only/waiting.csv"
    with pytest.warns(InputWarning, match="does not say when anyone was listed"):
        census = read_census(tutorial_hospital, date(2026, 1, 5), source, None, Reading())
    assert sorted(str(patient.due) for patient in census.waiting) == sorted(pd.read_csv(source)["Due date"])


def test_the_fit_gets_the_booked_and_referred_dates():
    text = b"Procedure,Date listed,TCI date,Referred\nHip,2026-12-01,2027-01-05,2026-10-01\nKnee,2026-12-02,,\n"
    today = (TODAY - date(1970, 1, 1)).days
    hospital = load_hospital(CASES / "banded-list/h.toml")
    days = (
        present_list(open_waiting_list(Upload("list", text), Reading()), today, Choices(), hospital).patients[
            ["booked", "referred"]
        ]
        - today
    )
    assert list(days.iloc[0]) == [1, -95] and days.iloc[1].isna().all()


def test_unused_columns_are_named():
    with pytest.warns(InputWarning, match='not used: "Postcode"'):
        waits(Upload("list", b"Procedure,Days waited,Postcode\nHip,3,X\n"))


def test_an_inpatient_whose_category_has_no_operation_goes_on_with_the_stay_that_began_at_admission():
    site = hospital(category("Medical", hours=0, stay=(0, 5)))
    in_beds = pd.DataFrame({"Category": ["Medical"], "Admission date": "2027-01-01", "Operation date": ""})
    found = forecast(site, plan=Plan({"Medical": [0] * 7}), inpatients=in_beds, start=TODAY, weeks=1, replications=2)
    assert found.beds.query("ward == 'MC'")["mean"].tolist() == [1, 1, 0, 0, 0, 0, 0]  # three of five nights are past
    assert not any("operation" in warning for warning in found.warnings)


def test_inpatients_who_are_not_surgical_or_not_yet_operated_keep_their_beds(cli):
    folder = CASES / "other-inpatients"
    found = cli(
        "forecast",
        folder / "h.toml",
        "--inpatients",
        folder / "beds.csv",
        "--start",
        TODAY,
        "--replications",
        5,
        "--json",
    )
    assert found.json["beds"][0]["mean"] == 3 and "not surgical" in found.err and "no date of operation" in found.err
