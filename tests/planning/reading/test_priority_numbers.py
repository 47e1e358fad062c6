"""Priorities that are bare numbers: 1 is routine in England's dictionary, and the most urgent elsewhere."""

from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import pytest

from planning import InputWarning, save_hospital
from tests.support import category, fitted, hospital
from theatreflow import load_census

MONDAY = date(2025, 3, 3)


def log(waits, header="Priority"):
    """`waits` has each number's usual wait. The numbers are equally common."""
    rows = []
    for n in range(180):
        number, day = list(waits)[n % len(waits)], MONDAY + timedelta(n // 4)
        rows.append([day, 60, number, day - timedelta(waits[number] + n % 7)])
    return pd.DataFrame(rows, columns=["Operation date", "Op minutes", header, "Date listed"])


def most_urgent_first(priorities):
    return [name for name, _ in sorted(priorities, key=lambda pair: pair[1])]


@pytest.mark.parametrize(
    ("waits", "header", "due_days"),
    [
        ({1: 120, 2: 40, 3: 12}, "Priority", {"3": 28, "2": 56, "1": 126}),
        ({1: 120, 2: 12, 3: 40}, "Priority code", {"2": 28, "3": 56, "1": 126}),
        ({2: 20, 3: 70, 4: 150}, "Priority", {"2": 28, "3": 84, "4": 182}),
        ({1: 20, 2: 70, 3: 200}, "Priority category", {"1": 30, "2": 90, "3": 365}),
    ],
)
def test_the_logs_waits_give_the_order(waits, header, due_days):
    found = fitted(log(waits, header)).hospital
    assert {priority.name: priority.due_days for priority in found.priorities} == due_days and not found.caution


def test_an_order_that_nothing_shows_is_repeated_by_later_commands(cli):
    log({1: 30, 2: 30, 3: 30}).drop(columns="Date listed").to_csv("log.csv", index=False)
    said = "They were read as due: 1 in 3 days, 2 in 28 days, 3 in 84 days"
    assert said in cli("fit", "log.csv", "--out", "h.toml").err
    assert said in cli("run", "h.toml", "--cycles", 1, "--replications", 2, "--jobs", 1).err
    assert not fitted(Path("log.csv"), priorities={"1": 126, "2": 40, "3": 14}).hospital.caution


def test_a_lists_own_waits_give_the_order():
    patients = pd.DataFrame({"Priority": [1, 2, 3] * 10, "Days waited": [90, 30, 5] * 5 + [70, 20, 9] * 5})
    with pytest.warns(InputWarning) as said:
        census = load_census(hospital(), patients, start=MONDAY)
    assert most_urgent_first(census.priorities) == ["3", "2", "1"] and "order of their waits" in str(said[0].message)


def test_a_list_takes_the_order_that_the_log_gave():
    patients = pd.DataFrame({"Priority": [1.0, 3.0], "Days waited": [5, 5]})
    census = load_census(fitted(log({1: 120, 2: 40, 3: 12})).hospital, patients, start=MONDAY)
    assert [patient.priority for patient in census.waiting] == ["1", "3"]
    assert most_urgent_first(census.priorities) == ["3", "2", "1"]


def test_a_forecast_says_how_it_read_a_list_that_shows_no_order(cli):
    save_hospital(hospital(category(electives_per_cycle=2, current_slots=[2, 0, 0, 0, 0, 0, 0])), "h.toml")
    Path("list.csv").write_text("Priority,Days waited\n1,5\n1,5\n1,5\n3,5\n")
    done = cli("forecast", "h.toml", "--waiting-list", "list.csv", "--weeks", 1, "--replications", 2, "--jobs", 1)
    assert "Check the order of the priorities" in done.err and "3 in 28 days, 1 in 126 days" in done.err
