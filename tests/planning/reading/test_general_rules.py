"""The rules that hold for every hospital, the questions, and the plain tables. All values in `cases` are invented."""

from datetime import timedelta
from pathlib import Path
from random import Random

import numpy as np
import pandas as pd
import pytest

from planning import InputError
from planning.basics.errors import Question
from planning.reading.everything import read_files
from planning.records.choices import Choices, with_answers
from planning.tables import table
from planning.tables.columns import suggested
from tests.planning.reading.any_layout import invented_cases
from tests.support import ROOT, fitted
from theatreflow import fit, forecast, load_census, load_hospital

CASES = Path(__file__).with_name("cases")
RELEASED = ROOT / "tests/released/version_3"
pytestmark = pytest.mark.filterwarnings("ignore::planning.basics.errors.InputWarning")


def read(cases, transfers=None, waiting=None, removals=None, **options):
    return read_files(cases, transfers, waiting, removals, Choices.of(**options))


def case(name, **options):
    files = [CASES / name / file for file in ("log.csv", "transfers.csv", "waiting.csv")]
    return read(*(file if file.exists() else None for file in files), **options).headlines


@pytest.fixture(scope="module")
def done():
    return invented_cases(Random(1), weeks=12).query("status == 'done'")


def as_log(done, **more):
    return pd.DataFrame({"Spell ID": done.id, "Wheels in": done["in"], "Wheels out": done.out, **more})


@pytest.mark.parametrize(
    ("name", "options", "beds"),
    [
        ("second-operation-in-offsets", {"days": 112}, {"MC": 32}),
        ("icu-end-without-start", {"columns": {"admission": "fechaingrhospital"}}, {"IC": 9, "MC": 26}),
        ("omop-without-care-sites", {}, {"MC": 1}),
        ("transfers-with-holes", {}, 20.8),
        ("a-row-per-ward", {}, 7.2),
        ("episodes-beside-transfers", {}, 18.4),
        ("events-of-two-kinds-of-admission", {}, 5.9),
        ("short-stay-unit-as-theatre", {}, {}),
    ],
)
def test_beds_at_midnight(name, options, beds):
    found = case(name, **options).beds
    assert (found if isinstance(beds, dict) else sum(found.values())) == pytest.approx(beds, abs=0.06)


@pytest.mark.parametrize(
    ("name", "electives", "emergencies"),
    [("regular-attenders", 120, 56), ("omop-through-emergency", 120, 56), ("omop-office-visits", 176, 0)],
)
def test_admissions_a_cycle_are_as_the_dictionaries_say(name, electives, emergencies):
    a_week, per_cent = case(name).figures.values()
    found = 4 * a_week * (1 - per_cent / 100), 4 * a_week * per_cent / 100
    assert found == pytest.approx((electives, emergencies), rel=0.02)


@pytest.mark.parametrize(("name", "waiting"), [("list-of-several-months", 313), ("list-with-a-band-column", 208)])
def test_the_length_of_a_list(name, waiting):
    assert case(name).waiting == waiting


def test_a_session_is_used_from_the_start_of_anaesthesia():
    found = fitted(CASES / "anaesthetic-room/log.csv").hospital
    assert (found.theatre.late_start_minutes, found.theatre.turnover_minutes) == pytest.approx((0, 5), abs=0.1)


def test_stays_that_end_at_the_export_are_in_their_beds():
    found = forecast(cases=CASES / "still-in-ends-at-export/log.csv", weeks=1, replications=2)
    assert len(found.census.inpatients) == 36


def test_operations_after_the_last_admission_do_not_set_the_start():
    found = forecast(cases=CASES / "operation-after-last-admission/log.csv", operation_hours=2, replications=2)
    assert str(found.census.date) <= "2024-05-20" and found.totals["operated"]["mean"] == pytest.approx(240, rel=0.05)


def test_an_export_of_those_who_went_home_does_not_empty_the_hospital(done):
    gone = done[done.discharged < done.day.max() + timedelta(1)]
    found = forecast(cases=as_log(gone, Admitted=gone.admitted, Discharged=gone.discharged), weeks=1, replications=2)
    night = pd.Timestamp(found.census.date) - timedelta(1)
    in_bed = (done.admitted.dt.normalize() <= night) & (done.discharged.dt.normalize() > night)
    assert len(found.census.inpatients) == pytest.approx(in_bed.sum(), abs=2) and in_bed.sum() > 8


def test_a_slow_christmas_is_of_the_period():
    days = pd.date_range("2025-09-01", "2026-01-01")
    dates = days.repeat(np.where(days < "2025-12-24", 20, 2))
    assert str(read(pd.DataFrame({"Op date": dates, "Op minutes": 60})).headlines.period).endswith("2026-01-01")


def test_two_plausible_discharges_are_a_question_with_both_figures(done):
    rows = as_log(done, zz_a=done.admitted, zz_b=done.discharged, zz_c=done.discharged + timedelta(3))
    with pytest.raises(Question) as asked:
        read(rows)
    beds = {
        name: sum(read(rows, columns={"admission": "zz_a", "discharge": name}).headlines.beds.values())
        for name in ("zz_b", "zz_c")
    }
    for name, count in beds.items():
        assert f"{count:.1f}" in str(asked.value) and f"discharge={name}" in str(asked.value)
    assert beds["zz_c"] - beds["zz_b"] == pytest.approx(3 * len(done) / 84, rel=0.05)
    assert read(rows, **with_answers({}, suggested(asked.value))).headlines.beds == {"MC": beds["zz_b"]}


def test_an_unused_column_that_comes_at_weekends_is_asked_about(done):
    rows = as_log(done, zz_a=np.where(done.urgency == "emergency", "K", "W"))
    with pytest.raises(Question, match='"zz_a" may') as asked:
        read(rows)
    share = read(rows, **with_answers({}, suggested(asked.value))).headlines.figures["per cent emergencies"]
    assert share == pytest.approx(100 * (done.urgency == "emergency").mean())


def test_an_answer_that_fails_is_not_offered(done):
    rows = pd.DataFrame({"Op minutes": 60, "Anaesthetic day": done.day})
    with pytest.raises(Question) as asked:
        read(rows)
    assert suggested(asked.value) == [("--column", "operation_date=Anaesthetic day")]
    with pytest.raises(Question) as asked:
        read(rows.assign(**{"Op minutes": 800}))  # that gives a hospital which cannot be
    assert not suggested(asked.value)


@pytest.mark.parametrize(
    ("rows", "kind"),
    [
        (CASES / "deadline-offered-as-date/log.csv", "a waiting list"),
        (
            pd.DataFrame({"Date": pd.date_range("2025-01-06", periods=60), "Operations": 20 + np.arange(60) % 9}),
            "counts by day",
        ),
    ],
)
def test_another_kind_of_file_is_called_so(rows, kind):
    with pytest.raises(InputError, match=f"looks like {kind}"):
        read(rows)


def test_beds_taken_for_wards_are_never_agreed():
    days = pd.date_range("2025-03-03", periods=28, freq="2D").repeat(10)
    rows = pd.DataFrame({"Admitted": days, "Discharged": days + timedelta(2), "Ward": np.arange(280) % 10 + 100})
    verdict = fit(rows).verdict
    assert verdict.outcome == "not to be trusted" and "hold one each" in verdict.text


@pytest.mark.parametrize(("units", "field"), [(("Urology", "Orthopaedics"), "team"), (("Elm", "Oak"), "ward")])
def test_a_unit_is_judged_by_its_contents(done, units, field):
    rows = as_log(done, Discharged=done.discharged, Unit=np.where(done.sex == "M", *units))
    assert read(rows).past.export.columns[field] == "Unit"


def test_the_order_of_episodes_is_no_identifier():
    rows = pd.read_csv(CASES / "episodes-beside-transfers/log.csv").rename(columns={"Admission ID": "Patient"})
    rows.insert(0, "EPISODE NUMBER", rows.groupby("Patient").cumcount() + 1)
    assert read(rows).headlines.figures["admissions a week"] == 21


def test_englands_minimum_data_set_is_its_plain_list():
    hospital, folder = load_hospital(RELEASED / "fitted.toml"), CASES / "national-list"
    plain, national, published = (
        load_census(hospital, folder / f"{name}.csv", start="2026-01-05") for name in ("plain", "waiting", "published")
    )
    assert national.waiting == plain.waiting and len(published.waiting) == 844
    assert plain.shows_standard(plain.applied_to(hospital)) and not published.shows_standard(hospital)


def test_a_published_band_begins_a_day_after_its_weeks_and_a_group_holds_several_teams():
    rows = pd.DataFrame({"Op date": pd.date_range("2025-03-03", periods=28).repeat(3), "Op minutes": 60})
    hospital = fitted(rows.assign(Specialty=["General surgery", "Colorectal surgery", "Breast surgery"] * 28)).hospital
    bands = {"Gt 00 To 01 Weeks": [14, 7], "Gt 01 To 02 Weeks": 0, "Gt 02 To 03 Weeks": 0}
    listed = pd.DataFrame(
        {"Treatment Function Name": ["General Surgery Service", "Other - Surgical Services"], **bands}
    )
    census = load_census(hospital, listed, start="2025-04-01")
    waiting = pd.DataFrame(census.waiting)
    assert set(waiting.category.value_counts()) == {7} and waiting.category.nunique() == 3
    assert {(census.date - day).days for day in waiting.listed} == set(range(1, 8))


def test_filters_reach_the_list(cli, done):
    as_log(done, Specialty=done.team).to_csv("log.csv", index=False)
    listed = {"Specialty": ["Bones"] * 6 + ["General"] * 4, "Site": ["North", "South"] * 5, "Days waited": 9}
    pd.DataFrame(listed).to_csv("list.csv", index=False)
    filters = "--only", "Specialty=Bones", "--exclude", "Site=South"
    assert (
        cli("fit", "log.csv", "--waiting-list", "list.csv", *filters, "--out", "h.toml", "--json").json["read"][
            "waiting"
        ]
        == 3
    )
    assert (
        "Of the 3 waiting" in cli("forecast", "h.toml", "--waiting-list", "list.csv", *filters, "--replications", 2).out
    )
    assert 'no column "Side"' in cli("run", "h.toml", "--waiting-list", "list.csv", "--only", "Side=x", code=2).err


def test_the_plain_tables_give_the_hospital_that_the_exports_did(cli):
    exports = (
        RELEASED / "theatre.csv",
        "--transfers",
        RELEASED / "transfers.csv",
        "--waiting-list",
        RELEASED / "waiting.csv",
    )
    first = cli("fit", *exports, "--tables", "plain", "--json").json
    tables = "plain/operations.csv", "--transfers", "plain/spells.csv", "--waiting-list", "plain/waiting.csv"
    again = cli("fit", *tables, "--json").json
    assert again["layouts"] == ["the plain table of operations", "the plain table of spells"]
    assert again["read"].pop("beds_at_midnight") == pytest.approx(first["read"].pop("beds_at_midnight"), rel=0.01)
    assert again["read"] == first["read"] and again["cases"] == first["cases"]
    cli("init", "empty", "--tables")
    for name in ("operations", "spells", "waiting"):
        assert list(pd.read_csv(f"empty/{name}.csv")) == list(pd.read_csv(f"plain/{name}.csv"))


def test_the_idle_columns_of_a_large_file_change_nothing(done, monkeypatch):
    rows = as_log(done, Discharged=done.discharged, Urgency=done.urgency, Colour=done.sex, Weight=done.id % 97)
    whole = read(rows)
    monkeypatch.setattr(table, "_START_CHARACTERS", 3000)
    large = read(rows)
    assert large.headlines.as_dict() == whole.headlines.as_dict() and '"Colour", "Weight"' in large.past.notes[-1]
