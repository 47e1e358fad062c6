"""Each small log in `cases` imitates a fault of real exports. All values are invented."""

import re
import shlex
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from abm.studies.fit_check import check_fit
from planning import InputError, load_hospital, load_plan
from planning.writing.output import csv_bytes
from tests.support import fitted

CASES = Path(__file__).with_name("cases")
MONDAY = date(2025, 3, 3)


@pytest.mark.parametrize(
    ("name", "options", "cases", "beds", "hours"),
    [
        ("reoperation/log.csv", {}, 84, {"MC": 7}, 3),
        ("emergency-preop/log.csv", {}, 56, {"MC": 8}, None),
        ("ward-transfers/log.csv", {"operation_hours": 4}, 56, {"ICU": 2, "Ward 4": 3}, 4),
        ("day-cases/log.csv", {}, 180, {"Day unit": 45 / 7}, 30 / 7),
        ("day-cases/hours.csv", {}, 180, {"Day unit": 45 / 7}, 30 / 7),
        ("los-hours/log.csv", {}, 56, {"MC": 2}, 1),
        ("wheels-in/log.csv", {}, 20, {"Day unit": 5 / 7}, 4 / 3 * 5 / 7),
        ("cancelled-rows/log.csv", {}, 60, {"MC": 45 / 7}, 1.5 * 15 / 7),
        ("identical-rows/log.csv", {}, 120, {"Day unit": 30 / 7}, 15 / 7),
        ("icu-before-operation/log.csv", {}, 56, {"IC": 80 / 56, "MC": 332 / 56}, 10 / 3),
        ("missing-stay/log.csv", {}, 80, {"IC": 20 / 7, "MC": 60 / 7}, 30 / 7),
        ("theatre-only/log.csv", {}, 20, {}, 5 / 7),
        ("header-row/log.csv", {}, 20, {"MC": 15 / 7}, 0),
        ("seconds/log.csv", {"days": 28}, 24, {"MC": 12 / 7}, 12 / 7),
        ("shifted-dates/log.csv", {}, 42, {"MC": 2}, 1),
    ],
)
def test_beds_and_hours(name, options, cases, beds, hours):
    found = fitted(CASES / name, **options)
    theatre = found.mean.pop("theatre")
    assert found.cases == cases and found.mean == pytest.approx(beds, rel=0.002)
    assert hours is None or theatre == pytest.approx(hours, rel=0.002)


def test_emergencies_have_their_own_hours_and_stays():
    found = fitted(CASES / "pooled-stays/log.csv")
    (kind,) = found.hospital.categories
    assert found.use["MC"] == pytest.approx((5 / 7, 45 / 7), rel=0.001)
    assert (kind.operation_hours, kind.for_emergencies.operation_hours) == (1, 2)


def test_rare_procedures_are_pooled():
    names = [category.name for category in fitted(CASES / "many-procedures/log.csv").hospital.categories]
    assert names == ["Common 0", "Common 1", "Common 2", "Other procedures"]


def test_a_fitted_hospital_turns_nobody_away_until_it_is_given_limits(cli):
    cli("fit", CASES / "guessed-hours/log.csv", "--out", "h.toml")
    quick = ("run", "h.toml", "--replications", 2, "--json")
    ran = cli(*quick).json
    assert ran["settings"]["foresight"] == "expected"
    assert ran["indicators"]["diversions"]["mean"] == ran["indicators"]["late_cancellations"]["mean"] == 0
    tight = cli(*quick, "--capacity", "MC=12", "--emergency-overrun", "none", "--foresight", "known").json
    assert tight["settings"]["foresight"] == "known" and tight["indicators"]["late_cancellations"]["mean"] > 1


def two_files(days=56):
    """Each day one patient: a night in A, an operation, a night in ICU while A keeps the bed, and two more in A."""
    cases, spells = [], []
    for n in range(days):
        on = [MONDAY + timedelta(n + k) for k in range(-1, 4)]
        cases.append([f"{n:04}", "North" if n % 2 else "South", "Bowel", on[1], 120])
        spells += [[n, "A", on[0], on[4]], [n, "icu" if n == 3 else "ICU", on[1], on[2]], [f"M{n}", "B", on[1], on[3]]]
    header = ["Encounter no", "Site", "Procedure", "Surgery date", "Op minutes"]
    return csv_bytes(header, cases), csv_bytes(["Encounter ID", "Unit", "From", "To"], spells)


def test_two_files_with_nested_spells_and_admissions_without_an_operation():
    found = fitted(*two_files())
    assert found.use == {"theatre": (2, 0), "ICU": (1, 0), "A": (3, 0), "B": (0, 2)}
    assert found.hospital.category("Bowel").pathway == ("ICU", "A")


def test_one_site():
    assert fitted(*two_files(), only={"site": "north"}).mean == pytest.approx(
        {"theatre": 1, "ICU": 0.5, "A": 1.5}, rel=0.03
    )
    with pytest.raises(InputError, match='Did you mean "North"'):
        fitted(*two_files(), only={"Site": "Nroth"})


def test_patients_still_in_count_as_stays_of_at_least_that_long():
    """Half stay 2 days and half 30, so dropping those still in would make the mean 13."""
    rows = []
    for n in range(200):
        day = MONDAY + timedelta(n // 2)
        home = day + timedelta(30 if n % 2 else 2)
        rows.append([n, "A", day, 60, home if home < MONDAY + timedelta(100) else ""])
    (kind,) = fitted(csv_bytes(["Case no", "Procedure", "Date", "Op minutes", "Discharged"], rows)).hospital.categories
    assert kind.stays.means.sum() == pytest.approx(16, abs=0.1)


def test_columns_that_contradict_each_other_are_named():
    rows = [[n, MONDAY + timedelta(n), 60, MONDAY + timedelta(n + 4), 6] for n in range(28)]
    found = fitted(csv_bytes(["Case no", "Surgery date", "Op minutes", "Discharged", "Postop days"], rows))
    assert (
        found.mean["MC"] == 4
        and '"Postop days" gives 168 bed days and "Discharged", which is used, gives 112' in found.notes
    )


def many_procedures():
    dice, rows = np.random.default_rng(0), []
    for n in range(6000):
        team, number = ("Eye", "Bone")[n % 2], int(dice.integers(60))
        size = number % 3 + 1
        rows.append(
            [team, f"{team} {number}", MONDAY + timedelta(n % 140), 40 * size, 0 if team == "Eye" else 3 * size]
        )
    return pd.DataFrame(rows, columns=["Specialty", "Procedure", "Date", "Op minutes", "LOS"])


def test_the_grouping_is_saved_can_be_edited_and_serves_lists(cli):
    many_procedures().assign(Id=range(6000)).to_csv("log.csv", index=False)
    cli("fit", "log.csv", "--beds", "MC=150", "--out", "h.xlsx")
    groups = pd.read_csv("h-groups.csv")
    assert groups.category.nunique() == 6 and (groups.groupby("category")[["team", "hours"]].nunique() == 1).all(
        axis=None
    )
    groups.loc[groups.procedure == "Bone 7", "category"] = "Special"
    groups[groups.procedure != "Eye 5"].to_csv("h-groups.csv", index=False)
    assert len(cli("fit", "log.csv", "--choices", "h-choices.toml", "--out", "next.xlsx", "--json").json["cases"]) == 7
    hospital = load_hospital("next.xlsx")
    assert hospital.category("Special").procedures == ("Bone 7",) and hospital.wards[0].beds == (150,)
    assert any({"Eye 5", "Eye 2"} <= set(category.procedures) for category in hospital.categories)
    Path("list.csv").write_text("Procedure,Days waited\nbone 7,3\n")
    ahead = cli("forecast", "next.xlsx", "--waiting-list", "list.csv", "--weeks", 1, "--replications", 2, "--json").json
    assert ahead["patients"][0]["category"] == "Special"


def test_all_questions_come_in_one_message_whose_command_works(cli):
    rows = [[f"0{1 + n % 9}/02/2026", "Add-on" if n % 2 else "Elective", 1.5, 2, f"Secret{n}"] for n in range(30)]
    Path("my log.csv").write_bytes(csv_bytes(["Op date", "Urgency", "Duration", "LOS", "Name"], rows))
    asked = cli("fit", "my log.csv", "--json", code=2).err
    assert asked.count("Error") == 3 and "Secret" not in asked
    assert cli(*shlex.split(re.search(r"  theatreflow (.*)", asked)[1])).json["cases"] == {"All patients": 30}


def test_the_check_agrees_with_a_sound_fit_and_catches_a_wrong_one(cli):
    found = cli("fit", CASES / "reoperation/log.csv", "--out", "h.toml", "--json").json
    means = {row["what"]: row for row in found["check"] if row["measure"] == "mean"}
    assert means["MC beds"]["log"] == 7 and means["MC beds"]["agrees"] and len(found["occupancy"]["MC"]["model"]) == 7
    assert load_plan(found["current_plan"], "h.toml").slots and "<svg" in Path("h-check.html").read_text(
        encoding="utf-8"
    )
    sound = fitted(CASES / "reoperation/log.csv").whole
    shorter = replace(sound.log.stays, spells=sound.log.stays.spells.eval("end = end - 1"))
    assert "more" in check_fit(replace(sound, log=replace(sound.log, stays=shorter))).warnings[0]


def test_a_new_plan_is_set_against_the_current_one(cli):
    rows = [[n, "Hip", MONDAY + timedelta(n // 10 * 7 + (0 if n % 10 < 6 else n % 10 - 5)), 60, 1] for n in range(200)]
    Path("log.csv").write_bytes(csv_bytes(["Case no", "Procedure", "Date", "Op minutes", "LOS"], rows))
    cli("fit", "log.csv", "--cycle-days", 7, "--theatre-hours", 8, "--out", "h.toml")
    assert load_plan("h-plan.csv", "h.toml").slots["Hip"] == (6, 1, 1, 1, 1, 0, 0)
    rows = cli("plan", "h.toml", "--against", "h-plan.csv", "--jobs", 1, "--json").json["against"]
    peak = next(row for row in rows if (row["measure"], row["resource"]) == ("weekday_peak", "MC"))
    assert peak["before"] == pytest.approx(6, abs=0.3) and peak["after"] <= 3 and peak["high"] < 0
