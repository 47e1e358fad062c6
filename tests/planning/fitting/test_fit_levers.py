"""How far each lever is within reach, on logs whose better weeks and teams are known."""

import math

import numpy as np
import pandas as pd

from examples.make_exports import MEDICAL_WARD, TODAY
from tests.support import fitted

MONDAY = pd.Timestamp("2025-01-06")
USUAL = {"late": 0, "gap": 15, "minutes": 120, "before": 0, "after": 3, "surgeon": "", "procedure": ""}


def levers_of(differences):
    """Fit 60 weeks in which teams A and B each have three cases a day. `differences` is None in a dropped list."""
    rows = []
    for week, weekday, team in ((w, d, team) for w, d in np.ndindex(60, 5) for team in "AB"):
        day = MONDAY + pd.Timedelta(weeks=week, days=weekday)
        for position in range(3):
            if (different := differences(team, week, weekday, position)) is None:
                continue
            case = USUAL | different
            enters = 8 * 60 + case["late"] + position * (case["minutes"] + case["gap"])
            rows.append({
                "Specialty": team,
                "Procedure": f"Repair {team}{case['procedure']}",
                "Surgeon": team + case["surgeon"],
                "Theatre": f"Room {team}",
                "Session start": "08:00",
                "Session end": "16:00",
                "Wheels in": day + pd.Timedelta(minutes=enters),
                "Room minutes": case["minutes"],
                "Admitted": day - pd.Timedelta(days=case["before"]),
                "Discharged": day + pd.Timedelta(days=case["after"]),
            })  # fmt: skip
    return {tuple(lever.what_if.items()): lever.reached for lever in fitted(pd.DataFrame(rows)).hospital.levers}


def test_a_hospital_that_never_does_better_has_no_levers():
    assert levers_of(lambda *case: {}) == {}


def test_the_better_team_shows_how_early_how_quick_and_how_full_a_list_can_be():
    by_team = {"A": {"gap": 10, "minutes": 140}, "B": {"late": 20, "gap": 30}}
    assert levers_of(lambda team, *when: by_team[team]) == {
        (("late_start", "-10"), ("fuller_lists", "10")): "For A, the mean is at most 0 min, against 10.",
        (("turnover", "-10"), ("fuller_lists", "20")): "For A, the mean is at most 10 min, against 20.",
        (("fuller_lists", "30"),): "The lists of A are already that much fuller than the mean.",
    }


def test_dropped_sessions_are_covered_as_in_the_better_months_and_not_as_in_a_week_without_leave():
    """B is away every third week. That is a sixth of all sessions, and an eighth in two months of three."""
    found = levers_of(lambda team, week, *_: None if team == "B" and week % 3 == 1 else {})
    assert found == {(("backfill", "25%"),): "One month in four drops 12% or less, against the usual 17%."}


def test_stays_shorten_to_those_of_the_better_months():
    found = levers_of(lambda team, week, *_: {"after": 4 if week < 30 else 6} if team == "A" else {})
    assert list(found) == [(("stays", "A electives=-20%"),)]


def test_a_month_with_lighter_cases_is_no_sign_that_stays_can_shorten():
    light = {"procedure": " light", "after": 2, "minutes": 60}
    found = levers_of(lambda team, week, *_: (light if week < 30 else {"after": 8}) if team == "A" else {})
    assert not [what_ifs for what_ifs in found if "stays" in dict(what_ifs)]


def test_admission_on_the_day_follows_the_best_team_that_ever_admits_earlier():
    """A third of A's patients and all of B's come the night before."""
    found = levers_of(lambda team, week, weekday, position: {"before": int(team == "B" or position == 0)})
    assert list(found) == [(("same_day_admission", "50%"),)]


def test_day_cases_follow_the_best_surgeon():
    """A1 keeps a third overnight on two days, and A2 all on three: 11 in 15, of which 5 would be left."""

    def differences(team, week, weekday, position):
        if team == "B":
            return {}
        return {"surgeon": "1", "after": int(position == 0)} if weekday < 2 else {"surgeon": "2", "after": 1}

    assert levers_of(differences) == {
        (("day_case", "Repair A=55%"),): "For A1, 67% or more are day cases, against 27%."
    }


def test_beds_are_kept_for_surgery_as_in_the_weeks_with_the_fewest_medical_patients(tutorial_fit, tutorial_exports):
    folder, truth = tutorial_exports
    spells = pd.read_csv(folder / "transfers.csv", parse_dates=["In", "Out"], dayfirst=True).fillna({"Out": TODAY})
    medical = spells[~spells["Admission ID"].isin(pd.read_csv(folder / "theatre.csv")["Admission ID"])]
    midnights = pd.date_range(truth.first, TODAY, inclusive="right") - pd.Timedelta(seconds=1)
    lying = np.array([((medical.In <= night) & (medical.Out > night)).sum() for night in midnights])
    most = math.ceil(np.quantile(lying.reshape(-1, 7).max(axis=1), 0.25))
    fences = [lever.what_if["ring_fence"] for lever in tutorial_fit.hospital.levers if "ring_fence" in lever.what_if]
    assert fences == [f"{MEDICAL_WARD}=all but {most}"]
