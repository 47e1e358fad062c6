"""The figures that the tutorial quotes are those that its commands give."""

import re

import pytest

from tests.support import ROOT
from theatreflow import advise

TEXT = " ".join((ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8").replace("−", "-").split())


def test_those_of_the_fit(tutorial_fit):
    hours = tutorial_fit.theatre_losses.set_index("team").loc["Orthopaedics"].round()
    beds = tutorial_fit.bed_days.set_index("ward").loc["Ward B"].round()
    assert f"has {hours.timetabled:.0f} hours in the timetable" in TEXT and f"room for {hours.in_the_room:.0f}." in TEXT
    assert f"loses {hours.dropped:.0f} hours to dropped sessions and only {hours.late_starts:.0f} to" in TEXT
    assert f"take {beds.without_operation:.0f} of {beds.bed_days:.0f} bed days" in TEXT
    assert f"slow weekends another {beds.weekend_delay:.0f}." in TEXT


@pytest.mark.slow
def test_those_of_the_advice(tutorial_fit):
    found = advise(tutorial_fit.hospital, minutes=0.5)
    rows = re.findall(r"\| ([-+]\d+) \| ([-+][\d.]+) \| ([-+]\d+) days? \| ([-+][\d.]+) \|", TEXT)
    gains = found.changes.round({"operated": 0, "cancelled": 1, "mean_wait": 0, "peak_beds": 1})
    quoted = [list(map(float, row)) for row in rows]
    assert quoted == gains[["operated", "cancelled", "mean_wait", "peak_beds"]].to_numpy().tolist()
    wait, in_time = found.current.mean("waiting_time"), found.current.mean("operated_in_time")
    assert f"the mean wait will be {wait:.0f} days, and {in_time:.0f}% of patients" in TEXT
