"""Exports whose headers do not tell what they hold, or whose values cannot be true. All values are invented."""

import shlex
from datetime import timedelta
from pathlib import Path
from random import Random

import numpy as np
import pandas as pd
import pytest

from planning import InputError
from planning.basics.errors import Question
from planning.records.counts import daily_counts
from planning.tables.columns import suggested
from tests.planning.reading.any_layout import WEEKS, invented_cases
from tests.support import fitted
from theatreflow.shell.log_flags import log_options

CASES = Path(__file__).with_name("cases")


def case(name, **options):
    transfers = CASES / name / "transfers.csv"
    return fitted(CASES / name / "log.csv", transfers if transfers.exists() else None, **options)


def nights_of(found):
    spells = found.log.stays.spells
    return (spells.end - spells.start).groupby(spells.ward).sum().to_dict()


@pytest.fixture(scope="module")
def booked():
    return invented_cases(Random(1))


@pytest.fixture(scope="module")
def done(booked):
    rows = booked[booked.status == "done"]
    nights = (rows.discharged.dt.normalize() - rows.admitted.dt.normalize()).dt.days
    return rows.assign(nights=nights, minutes=(rows.out - rows["in"]) / timedelta(minutes=1))


@pytest.mark.parametrize(
    ("name", "layout", "hours", "emergencies"),
    [
        ("epic", "Epic", 27.7, 0),
        ("nhs-episodes", "England", 0, 312),
        ("mimic-iv", "MIMIC", 0, 312),
        ("omop", "OMOP", 0, 0),
        ("dutch", "", 27.7, 312),
    ],
)
def test_one_hospital_as_five_systems_export_it(name, layout, hours, emergencies):
    found, plain = case(name), pd.read_csv(CASES / "mimic-iv/log.csv", parse_dates=["admittime", "dischtime"])
    ends = plain.dischtime.fillna(pd.Timestamp("2024-03-11"))  # the morning after the log, for those still in
    nights = (ends.dt.normalize() - plain.admittime.dt.normalize()).dt.days.sum()
    assert sum(nights_of(found).values()) == pytest.approx(nights, rel=0.01)
    assert found.log.cases.hours.sum() / 70 == pytest.approx(hours, abs=0.1)
    assert found.log.cases.emergency.sum() == emergencies and found.cases == pytest.approx(len(plain), abs=1)
    assert "".join(found.export.layouts).startswith(layout)
    assert "6668" not in found.notes  # as OMOP's numbers of persons begin


@pytest.mark.parametrize(
    ("name", "options", "use"),
    [
        ("blank-ward", {}, {"theatre": 0, "ICU": 2, "Unknown ward": 10}),
        ("blank-ward-half", {}, {"theatre": 0, "ICU": 2, "Unknown ward": 8}),
        ("icu-only", {}, {"theatre": 25 * 5 / 7, "IC": 2 * 5 / 7}),
        ("minute-offsets", {"days": 28}, {"theatre": 20, "MC": 50}),
        (
            "named-columns-dropped",
            {"days": 28, "columns": {"admission": "came", "discharge": "left"}},
            {"theatre": 20, "IC": 1, "MC": 59},
        ),
        ("past-midnight", {"columns": {"room_start": "Room in"}}, {"theatre": 48, "MC": 3, "Day unit": 9}),
        ("spells-as-duplicates", {}, {"theatre": 0, "ICU": 2, "East": 6, "West": 4}),
        ("status-under-another-name", {}, {"theatre": 1.5, "MC": 4}),
        ("duration-not-offered", {}, {"theatre": 5}),
    ],
)
def test_beds_and_hours(name, options, use):
    assert case(name, **options).mean == pytest.approx(use, rel=0.02)


def test_the_count_keeps_days_of_intensive_care_within_the_stay():
    counted = daily_counts(case("icu-days-inclusive").log)[28:]
    assert (counted.ic.mean(), counted.mc.mean()) == pytest.approx((14.7, 9.9), rel=0.03)


def test_a_weekday_with_few_cases_keeps_them():
    days = pd.date_range("2025-03-03", periods=56)
    dates = days.repeat(np.where(days.day_of_week < 5, 40, 2))
    hospital = fitted(pd.DataFrame({"Operation date": dates, "Operation minutes": 45})).hospital
    assert hospital.categories[0].current_slots[:7] == (40, 40, 40, 40, 40, 2, 2)


def test_an_unknown_urgency_is_no_emergency():
    assert case("unknown-is-emergency").log.cases.emergency.mean() == pytest.approx(1 / 9)


def test_times_in_utc_need_the_zone_and_none_is_guessed(cli):
    asked = cli("fit", CASES / "utc-times/log.csv", code=2).err
    assert "--time-zone" in asked and "theatreflow fit" not in asked
    assert "Australia/Sydney" in cli("fit", "log.csv", "--time-zone", "Australia/Sidney", code=2).err
    blocks = case("utc-times", time_zone="Australia/Sydney").hospital.blocks
    assert len(blocks) == 5 * 4 and {block.start for block in blocks} == {8}


def test_a_site_tells_rooms_of_one_name_apart():
    blocks = case("two-sites-one-name").hospital.blocks
    assert len(blocks) == 10 * 4 and {block.room for block in blocks} == {"North Theatre 1", "South Theatre 1"}
    with pytest.raises(Question, match="Two sites may have rooms of the same name"):
        fitted(pd.read_csv(CASES / "two-sites-one-name/log.csv").drop(columns=["Site", "Specialty"]))


def test_exchanged_days_and_months_stop_the_fit():
    with pytest.raises(InputError, match="exchanged the day and the month"):
        case("swapped-day-month")


def test_duplicates_that_differ_stop_the_fit(done):
    rows = pd.DataFrame({"Admission ID": done.id, "Admitted": done.admitted.dt.date, "LOS": done.nights})
    with pytest.raises(InputError, match='many differ from it in "LOS"'):
        fitted(pd.concat([rows, rows.assign(LOS=rows.LOS + 2)]))


def test_a_named_column_is_used_or_it_is_an_error(done):
    rows = pd.DataFrame({"Wheels in": done["in"], "Wheels out": done.out, "Where": done.team})
    with pytest.raises(InputError, match=r'"Where".*named as discharge, but it holds no dates'):
        fitted(rows, columns={"discharge": "Where"})


def test_an_unused_date_is_told_with_what_it_would_change(done):
    found = fitted(pd.DataFrame({"Wheels in": done["in"], "Wheels out": done.out, "Last seen": done.discharged}))
    told = float(found.notes.partition("it would give ")[2].split()[0])
    assert told == pytest.approx((done.discharged.dt.normalize() - done.day).dt.days.sum() / (7 * WEEKS), rel=0.04)


def test_codes_of_urgency_are_suggested_only_by_their_weekends(done):
    rows = pd.DataFrame({"Op date": done.day, "Op minutes": done.minutes})
    with pytest.raises(Question) as telling:
        fitted(rows.assign(Urgency=np.where(done.urgency == "emergency", "K", "W")))
    assert set(suggested(telling.value)) == {("--urgency", "K=emergency"), ("--urgency", "W=elective")}
    with pytest.raises(Question) as silent:
        fitted(rows.assign(Urgency=np.where(done.sex == "M", "K", "W")))
    assert not suggested(silent.value)


def test_no_duration_is_invented(cli, done):
    pd.DataFrame({"Op date": done.day, "Specialty": done.team}).to_csv("log.csv", index=False)
    asked = cli("fit", "log.csv", code=2).err
    assert "the operation's length" in asked and "theatreflow fit" not in asked


def test_a_table_of_moves_gives_spells(done):
    moved = done[done.nights > 2]
    moves = [
        pd.DataFrame({"Encounter": done.id, "Event": "Admit", "Unit": "Elm", "Time": done.admitted}),
        pd.DataFrame({"Encounter": moved.id, "Event": "Move", "Unit": "Oak", "Time": moved.admitted + timedelta(2)}),
        pd.DataFrame({"Encounter": done.id, "Event": "Discharge", "Unit": "Elm", "Time": done.discharged}),
    ]
    in_oak = (moved.nights - 2).sum()
    found = fitted(pd.concat(moves).sample(frac=1, random_state=0))
    assert nights_of(found) == {"Elm": done.nights.sum() - in_oak, "Oak": in_oak} and found.cases == len(done)


def test_a_table_of_events_gives_operations_and_stays(done):
    events = {"Admission": "admitted", "Enter OR": "in", "Leave OR": "out", "Discharge": "discharged"}
    rows = [pd.DataFrame({"Case": done.id, "Activity": name, "When": done[key]}) for name, key in events.items()]
    found = fitted(pd.concat(rows).sort_values("When"), columns={"room_start": "Enter OR"})
    assert nights_of(found) == {"MC": done.nights.sum()}
    assert found.log.cases.hours.sum() == pytest.approx(done.minutes.sum() / 60)


def test_dates_in_three_columns_or_with_foreign_months(done):
    parts = {"Jaar": done.day.dt.year, "Maand": done.day.dt.month, "Dag": done.day.dt.day}
    in_words = done.day.dt.strftime("%d de %b de %Y").replace({"Mar": "março", "Apr": "abril"}, regex=True)
    for dates in (parts, {"Data": in_words}):
        days = fitted(pd.DataFrame(dates | {"Op minutes": done.minutes})).log.cases.day
        assert sorted(pd.to_datetime(days, unit="D")) == sorted(done.day)


def test_dates_that_were_shifted_by_years_need_the_real_period(done):
    shift = pd.to_timedelta(7 * np.random.default_rng(0).integers(5000, size=len(done)), "D")
    rows = pd.DataFrame({"hadm_id": done.id, "admittime": done.admitted + shift, "dischtime": done.discharged + shift})
    with pytest.raises(Question, match="probably shifted"):
        fitted(rows)
    beds = fitted(rows, days=7 * WEEKS).mean["MC"]
    assert beds == pytest.approx(done.nights.sum() / (7 * WEEKS), rel=0.01)


def test_episodes_with_numbers_of_their_own_join_by_the_patient(done):
    long = done[done.nights > 2]
    middle = long.admitted + timedelta(2)
    spells = [(long.admitted, middle), (middle, long.discharged)]
    rows = pd.concat([pd.DataFrame({"PSEUDO_HESID": long.id, "EPISTART": a, "EPIEND": b}) for a, b in spells])
    assert fitted(rows.assign(EPIKEY=range(len(rows))).reset_index(drop=True)).cases == len(long)


def test_a_row_for_each_procedure_is_one_operation_unless_sites_differ(done):
    rows = pd.DataFrame({"Theatre": done.room, "Wheels in": done["in"], "Wheels out": done.out})
    twice = pd.concat([rows.assign(Procedure="Hip", Site="North"), rows.assign(Procedure="Knee", Site="South")])
    assert fitted(twice).cases == 2 * len(done) and fitted(twice.drop(columns="Site")).cases == len(done)


def test_the_theatre_among_the_transfers_is_no_day_unit(done):
    log = pd.DataFrame({"Case": done.id, "Wheels in": done["in"], "Wheels out": done.out})
    in_ward = pd.DataFrame({"Case": done.id, "Location": "Elm", "From": done.admitted, "To": done.discharged})
    in_theatre = in_ward.assign(Location="Theatre", From=done["in"], To=done.out)
    wards = fitted(log, pd.concat([in_ward, in_theatre])).hospital.wards
    assert [ward.name for ward in wards] == ["Elm", "Day unit"]


def test_a_plain_number_of_days_is_the_stay_and_a_row_of_dashes_is_nobody(done):
    rows = pd.DataFrame({"Opname": done.admitted.dt.date, "Dagen": done.nights})
    found = fitted(rows.to_csv(index=False) + "-,NULL\n")
    assert nights_of(found) == {"MC": done.nights.sum()} and found.cases == len(done)


def test_offsets_that_count_to_the_midnight_before_or_after_a_discharge(done):
    def minutes(moments):
        return (moments - done.admitted.dt.normalize()) / timedelta(minutes=1)

    rows = pd.DataFrame({"orin_time": minutes(done["in"]), "orout_time": minutes(done.out), "admission_time": 0})
    for past_midnight in (0, 1435):
        found = fitted(rows.assign(discharge_time=1440 * done.nights + past_midnight), days=7 * WEEKS)
        assert nights_of(found) == pytest.approx({"MC": done.nights.sum()})


def test_surgeons_and_reasons_for_cancelling_are_carried_along(booked):
    is_off = booked.status == "cancelled"
    rows = {
        "Operation date": booked.day,
        "Op minutes": 60,
        "Consultant": "Dr " + booked.room,
        "Status": booked.status,
        "Cancellation reason": np.where(is_off, "No bed", ""),
    }
    log = fitted(pd.DataFrame(rows)).log
    assert log.cases.surgeon.value_counts().to_dict() == rows["Consultant"][~is_off].value_counts().to_dict()
    assert list(log.cancelled.surgeon) == list(rows["Consultant"][is_off])
    assert list(log.cancelled.cancellation_reason) == ["No bed"] * is_off.sum()


def test_beds_of_several_wards_at_once():
    given = log_options(beds=shlex.split('"East=7, West=5,5,5,5,5,3,3" ICU=2'))["beds"]
    assert given == {"East": [7], "West": [5, 5, 5, 5, 5, 3, 3], "ICU": [2]}
    with pytest.raises(InputError, match="--beds must look like"):
        log_options(beds=["East 7"])
