from datetime import date, datetime, timedelta

import numpy as np
import pytest

from abm import HospitalModel
from planning import InputError, InputWarning
from planning.files.hospital_toml import toml_text
from planning.hospital.review import review
from planning.writing.output import csv_bytes
from planning.writing.workbook import workbook_bytes
from tests.support import fitted

HEADER = ["category", "urgency", "operation_date", "operation_minutes", "preop_days", "icu_days", "ward_days"]
MONDAY = date(2026, 3, 2)
# Four weeks: a hip on Monday and Tuesday, and an emergency on Sunday.
ROWS = [
    row
    for week in range(4)
    for row in (
        ["Hip", "elective", MONDAY + timedelta(7 * week), 90, 1, 1, 3],
        ["Hip", "elective", MONDAY + timedelta(7 * week + 1), 150, 1, 0, 5],
        ["Knée", "emergency", MONDAY + timedelta(7 * week + 6), 45, 0, 2, 2],
    )
]


@pytest.fixture
def clean():
    return fitted(csv_bytes(HEADER, ROWS)).hospital


def test_a_log_worked_out_by_hand(clean):
    hip, knee = clean.categories
    assert (hip.electives_per_cycle, hip.operation_hours, hip.preop_days) == (8, 2, 1)
    assert hip.stay.observed == ((0, 5, 4), (1, 3, 4)) and hip.current_slots == (1, 1, 0, 0, 0, 0, 0) * 4
    assert knee.emergencies_per_day == (0, 0, 0, 0, 0, 0, 1) and clean.operating_days == ("Mon", "Tue")
    assert clean.theatre.guessed


def test_the_hospital_behind_a_simulated_log_comes_back(thorax, thorax_plan):
    model = HospitalModel(plan=thorax_plan, cycles=150, warmup=3, emergency_overrun=99, seed=2, record="tables")
    model.run_model()
    cases = model.patient_table().query("operation_day > 0").rename(columns={"days in: IC": "ic", "days in: MC": "mc"})
    rows = [
        [c.category, c.urgency, MONDAY + timedelta(int(c.operation_day) - 1), 60 * c.operation_hours, 0, c.ic, c.mc]
        for c in cases.itertuples()
    ]
    hospital = fitted(csv_bytes(HEADER, rows)).hospital
    truth, found = (review(own)["categories"]["Adult, short OT, short IC"] for own in (thorax, hospital))
    for key in ("electives_per_cycle", "emergencies_per_cycle", "operation_hours"):
        assert found[key] == pytest.approx(truth[key], rel=0.05)
    for ward, days in truth["mean_stay_days"].items():
        assert found["mean_stay_days"][ward] == pytest.approx(days, rel=0.05)


def at(day, minutes=0):
    return datetime(day.year, day.month, day.day, 10) + timedelta(minutes=minutes)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        (["Procedure", "Emergency?", "Date of surgery", "Op time (h)", "Pre-op days", "ICU hours", "Total LOS"],
         lambda c, u, d, m, p, i, w: [c, "Y" if u == "emergency" else "N", d, m / 60, f"{p} days", 24 * i, p + i + w]),
        (["Patient group", "Elective", "op date", "Duration", "preop_days", "ICU LOS", "Postop LOS"],
         lambda c, u, d, m, p, i, w: [c, int(u == "elective"), d, f"{m // 60}:{m % 60:02}", p, i or "", i + w]),
        (["category", "priority", "Admitted", "Surgery start", "Surgery end", "ICU in", "ICU out", "Discharged"],
         lambda c, u, d, m, p, i, w: [c, u.upper(), at(d - timedelta(p)), at(d), at(d, m), at(d, m) if i else "",
                                      at(d + timedelta(i)) if i else "", at(d + timedelta(i + w), -90)]),
    ],
)  # fmt: skip
def test_other_columns_and_units_give_the_same(clean, header, cells):
    rows = [cells(*row) for row in ROWS]
    assert fitted(csv_bytes(header, rows)).hospital == clean
    assert fitted(workbook_bytes({"Notes": [["About"]], "Cases": [header, *rows]})).hospital == clean


@pytest.mark.parametrize(
    "spelling", ["%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%Y%m%d", "%d-%b-%y", "%a %B %d, %Y", "excel"]
)
def test_dates_in_any_spelling(clean, spelling):
    def spell(day):
        return (day - date(1899, 12, 30)).days if spelling == "excel" else day.strftime(spelling)

    assert fitted(csv_bytes(HEADER, [[*r[:2], spell(r[2]), *r[3:]] for r in ROWS])).hospital == clean


def test_a_dutch_excel_export(clean):
    text = csv_bytes(HEADER, ROWS).decode("utf-8-sig").replace(",", ";").replace(";90;", ";90,0;")
    with pytest.warns(InputWarning, match="cp1252"):
        assert fitted(f"Export;;\n\n{text};;;\n".encode("cp1252")).hospital == clean


@pytest.mark.parametrize(
    ("content", "message", "reading"),
    [
        (
            csv_bytes(HEADER, [["A", "elective", f"0{d}/02/2026", 60, 0, 0, 1] for d in (1, 9)]),
            "--dates",
            {"dates": "day-first"},
        ),
        (csv_bytes(HEADER, [[*row[:3], "1,200", *row[4:]] for row in ROWS]), "--decimal", {"decimal": "point"}),
        (
            csv_bytes(HEADER, ROWS).decode("utf-8-sig").replace("Knée", "Колено").encode("cp1251"),
            "--encoding",
            {"encoding": "cp1251"},
        ),
        (workbook_bytes({"A": [HEADER, *ROWS], "B": [HEADER, *ROWS]}), "--sheet", {"sheet": "b"}),
        (
            csv_bytes([*HEADER[:2], "one", *HEADER[3:], "two"], [[*row, row[2]] for row in ROWS]),
            "--column operation_date",
            {"columns": {"operation_date": "One"}},
        ),
    ],
    ids=["dates", "decimal", "encoding", "sheet", "column"],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(content, message, reading):
    with pytest.raises(InputError, match=message):
        fitted(content)
    assert fitted(content, **reading).log.left_out.empty


def test_unknown_urgencies_can_be_mapped(clean):
    content = csv_bytes(HEADER, [[r[0], {"elective": "P4", "emergency": "P1"}[r[1]], *r[2:]] for r in ROWS])
    with pytest.raises(InputError, match=r'"P1" \(4 rows\).*--urgency'):
        fitted(content)
    found = fitted(content, urgency={"p1": "emergency", "P4": "elective"}).hospital
    assert [c.emergencies_per_day for c in found.categories] == [c.emergencies_per_day for c in clean.categories]
    assert [(priority.name, priority.due_days) for priority in found.priorities] == [("P4", 182)]


def test_a_row_with_one_bad_field_counts_for_the_rest_and_no_identifier_is_kept():
    header = ["MRN", *HEADER[:6], "discharge"]
    good = [[f"SECRET{n}", *row[:6], row[2] + timedelta(row[5] + row[6])] for n, row in enumerate(ROWS)]
    day, later = MONDAY, MONDAY + timedelta(4)
    bad = {
        "discharge before the operation": ["X1", "Hip", "elective", later, 120, 0, 0, day],
        "IC stay longer than the whole stay": ["X2", "Hip", "elective", day, 120, 0, 9, later],
        'negative duration in "operation_minutes"': ["X3", "Hip", "elective", day, -60, 0, 0, later],
        '"operation_date" is not a date such as 2027-01-31': ["X5", "Hip", "elective", "31/31/2026", 120, 0, 0, ""],
    }
    gone = {
        "operation date outside 2026-03-02 to 2026-03-29": [
            "X7",
            "Hip",
            "elective",
            "2062-03-02",
            60,
            0,
            0,
            "2062-03-04",
        ],
        "duplicate of row 2": good[0],
    }
    found = fitted(csv_bytes(header, [*good, *bad.values(), *gone.values()]))
    assert sorted(found.log.faults[["row", "reason"]].to_numpy().tolist()) == [
        list(pair) for pair in enumerate(bad, 14)
    ]
    assert found.log.left_out.to_numpy().tolist() == [[18, *list(gone)[:1], 1, 2], [19, *list(gone)[1:], 1.5, 5]]
    hip = found.hospital.categories[0]
    assert (hip.electives_per_cycle, hip.operation_hours) == (12, 2) and "SECRET" not in toml_text(found.hospital)
    assert hip.stays.means.sum() == pytest.approx((4 * 4 + 4 * 5 + 4) / 9)


def test_identical_rows_without_an_identifier_are_kept_and_mentioned():
    content = csv_bytes(HEADER, [*ROWS, ROWS[0]])
    assert fitted(content).cases == 13 and "rows 14" in fitted(content).notes
    assert fitted(content, drop_identical=True).log.left_out.reason.tolist() == ["duplicate of row 2"]


def test_no_dates_no_ic_and_stays_longer_than_the_cycle():
    content = csv_bytes(["procedure", "length of stay"], [["Hip", days] for days in (0.0001, 1.25, 60, 4)])
    with pytest.raises(InputError, match="--days"):
        fitted(content, operation_hours=2)
    (hip,) = fitted(content, days=14, operation_hours=2).hospital.categories
    assert hip.pathway == ("MC", "Day unit") and hip.electives_per_cycle == 8
    assert hip.stay.observed == ((0, 1, 1), (1, 0, 0.75), (2, 0, 0.25), (4, 0, 1), (60, 0, 1))


def test_times_give_the_shifts_and_an_evening_belongs_to_the_next_day():
    rows = [["A", "emergency", f"{MONDAY} {time}", 60, 0, 0, 1] for time in ("03:00", "10:00", "2:30 PM", "22:00")]
    (found,) = fitted(csv_bytes(HEADER, rows), days=7).hospital.categories
    assert found.day_share == (0.5,) and np.array_equal(found.emergencies_per_day, [3, 1, 0, 0, 0, 0, 0])


def test_a_column_of_identifiers_cannot_be_the_category():
    with pytest.raises(InputError, match="too many for categories"):
        fitted(csv_bytes(HEADER, [[f"P{n}", *row[1:]] for n, row in enumerate(ROWS)]))


def test_a_mapped_column_beats_one_that_is_found():
    content = csv_bytes([*HEADER, "Actual"], [[*row, 3] for row in ROWS])
    assert fitted(content, columns={"operation_hours": "Actual"}).hospital.categories[0].operation_hours == 3


def test_clock_times_are_not_durations():
    rows = [[*row[:3], f"{9 + n % 6}:30", *row[3:]] for n, row in enumerate(ROWS)]
    found = fitted(csv_bytes([*HEADER[:3], "Operation time", "Duration", *HEADER[4:]], rows))
    assert (
        found.hospital.categories[0].operation_hours == 2
        and found.export.columns["operation_start"] == "Operation time"
    )


def test_weeks_without_cases_are_mentioned():
    assert "4 of the 8 weeks" in fitted(csv_bytes(HEADER, ROWS * 2), first=MONDAY, last=MONDAY + timedelta(55)).notes


def test_a_placeholder_identifies_nobody():
    assert fitted(csv_bytes(["MRN", *HEADER], [["TBC", *row] for row in ROWS * 2])).cases == 24
