"""A fit says "agrees" only of what was compared, and one that is far off does not pass for a success."""

import pandas as pd
import pytest

from theatreflow import fit

DAYS = pd.date_range("2025-03-03", periods=84)


@pytest.fixture(autouse=True)
def short_check(monkeypatch):
    monkeypatch.setattr("abm.studies.fit_check._PATIENTS", 1)


def steady_log():
    """Return two operations of an hour a day, each with three nights, and so six beds."""
    days = DAYS.repeat(2)
    return pd.DataFrame({"Operation date": days, "Operation minutes": 60, "Discharged": days + pd.Timedelta(days=3)})


def test_a_far_fit_says_so_first_and_last_and_in_later_commands(cli):
    steady_log().to_csv("log.csv", index=False)
    printed = cli("fit", "log.csv", "--beds", "MC=2", "--out", "hospital.toml")
    read, _, first, *_, last = printed.out.splitlines()
    assert "14.0 operations a week" in read and "6.0 in a bed at midnight" in read
    assert first == last and first.startswith("This fit is not to be trusted") and "against 6.0" in first
    assert "not to be trusted" in printed.err.splitlines()[-1]
    assert "not to be trusted" in cli("check", "hospital.toml").err
    assert "not to be trusted" in cli("run", "hospital.toml", "--cycles", 1, "--replications", 2, "--jobs", 1).err


def test_the_json_says_what_was_compared_and_what_was_not(cli):
    steady_log().drop(columns="Discharged").to_csv("log.csv", index=False)
    verdict = cli("fit", "log.csv", "--json").json["verdict"]
    assert verdict["compared"] == ["Theatre hours", "Electives"]
    assert verdict["not_checked"] == ["beds, as the log shows no stays"] and "agrees" not in verdict["text"]


def test_no_beds_from_two_dates_a_row_never_agrees():
    found = fit(steady_log(), columns={"discharge": ""})
    assert found.check.agrees.all() and not found.verdict.agrees
    assert '"Discharged"' in found.hospital.caution
