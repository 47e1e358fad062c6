"""Remarks about a patient that were typed into an export stay out of the files that may be shared."""

from pathlib import Path

import pandas as pd
import pytest

from theatreflow import InputWarning, load_census, load_hospital

SECRETS = ("4417729", "03/04/1951", "Okafor", "9920011", "5550123")


def log(procedures):
    days = pd.bdate_range("2025-03-03", periods=40).repeat(15)
    rows = pd.DataFrame({"Patient": range(len(days)), "Operation date": days, "Op minutes": 30, "Priority": "P3"})
    rows["Procedure"] = [f"Repair {n % procedures}" for n in rows.index]
    rows["Status"] = ["Cancelled" if n % 29 == 0 else "Completed" for n in rows.index]
    rows["Cancellation reason"] = rows.Status.map({"Cancelled": "Did not attend"})
    rows.loc[1, "Procedure"], rows.loc[2, "Procedure"] = "Repair MRN 4417729", "Repair, born 03/04/1951"
    rows.loc[3, "Priority"], rows.loc[4, "Status"] = "P3, ask Mrs Okafor", "Completed for 5550123"
    again = rows.loc[[0] * 6].assign(**{"Cancellation reason": "Rang 9920011", "Operation date": days[15:105:15]})
    return pd.concat([rows, again])


@pytest.mark.parametrize("procedures", [3, 28])
def test_rare_text_is_left_out_and_its_cases_count(cli, least_effort, procedures):
    rows = log(procedures)
    rows.to_csv("log.csv", index=False)
    done = cli("fit", "log.csv", "--out", "h.toml", "--json")
    shared = Path("h.toml").read_text(encoding="utf-8") + Path("h-check.html").read_text(encoding="utf-8")
    assert not [secret for secret in SECRETS if secret in shared]
    assert "2 of the procedures' names and 1 of the reasons" in done.err and "Did not attend" in shared
    assert sum(done.json["cases"].values()) == rows.Status.str.startswith("Completed").sum()
    waiting = pd.DataFrame({"Procedure": ["Repair MRN 4417729"], "Days waited": 3})
    with pytest.warns(InputWarning, match="one of the rare ones"):
        assert len(load_census(load_hospital("h.toml"), waiting).waiting) == 1
