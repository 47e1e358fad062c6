"""One case log, saved in ways that once changed its figures."""

from pathlib import Path

import pytest

from planning import Plan, load_hospital, save_plan
from theatreflow import fit

FILES = Path(__file__).parent / "workbooks"


@pytest.fixture(scope="module")
def clean():
    return fit(FILES / "clean.xlsx")


@pytest.mark.parametrize("file", ["hidden_sheet.xlsx", "hours_minutes.xlsx", "durations.ods", "dates_1904.xlsx"])
def test_it_gives_the_same_hospital(cli, file, clean):
    other = cli("fit", FILES / file, "--out", "other.toml", "--json")
    assert clean.cases == other.json["cases"] and f"{file}, sheet Cases" in other.err
    hospital = load_hospital("other.toml")
    assert hospital == clean.hospital and "765 cases" in hospital.note
    assert hospital.operating_days == ("Mon", "Tue", "Thu", "Fri") and hospital.wards[0].name == "IC"


def test_a_rival_sheet_is_asked_about(cli):
    assert (
        '"Cases", "Q1 copy" all look right. Choose one with --sheet'
        in cli("fit", FILES / "two_sheets.xlsx", code=2).err
    )
    assert "765 cases" in cli("fit", FILES / "two_sheets.xlsx", "--sheet", "cases").out


@pytest.mark.parametrize(
    ("file", "code", "said"),
    [
        ("error_cells.xls", 2, ["rows 2, 10, 14", '"ICU days"', "#REF!"]),
        ("uncalculated.xlsx", 2, ['"ICU days"', "formula that was never calculated", "Open the file in Excel"]),
        ("huge_duration.xlsx", 0, ['row 6, column "Op duration (min)"', "thousands of years"]),
    ],
)
def test_cells_without_a_value_are_named(cli, file, code, said):
    told = cli("fit", FILES / file, code=code).err
    assert all(words in told for words in [file, *said])


def test_a_merged_setting_holds_for_each_category():
    assert [c.preop_days for c in load_hospital(FILES / "merged_hospital.xlsx").categories[:4]] == [2, 2, 2, 2]


def test_a_merged_date_holds_for_each_patient_and_every_sheet_is_named(cli):
    cli("fit", FILES / "clean.csv", "--out", "h.toml")
    hospital = load_hospital("h.toml")
    save_plan(Plan({c.name: [1, 0, 0, 0, 0, 0, 0] * 4 for c in hospital.categories}), "plan.xlsx")
    done = cli(
        "forecast", "h.toml", "--waiting-list", FILES / "merged_waiting.xlsx", "--plan", "plan.xlsx",
        "--start", "2027-01-04", "--replications", 2, "--json",
    )  # fmt: skip
    assert "merged_waiting.xlsx, sheet Sheet1" in done.err and "plan.xlsx, sheet Plan" in done.err
    promised = [row for row in Path("forecast/patients.csv").read_text().splitlines() if "2027-02-04" in row]
    assert [row.split(",")[0] for row in promised] == ["W1", "W2", "W3"]
