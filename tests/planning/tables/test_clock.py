from datetime import date

import numpy as np
import pytest

from planning.tables.clock import parse_time
from planning.tables.dates import as_day, moment_columns
from planning.tables.sources import Upload
from planning.tables.table import read_table
from planning.writing.output import csv_bytes
from planning.writing.workbook import workbook_bytes


def moments(*columns, workbook=False):
    header = ["start", "end"][: len(columns)]
    rows = [[*row, "Hip"] for row in zip(*columns, strict=True)]
    content = workbook_bytes({"A": [[*header, "kind"], *rows]}) if workbook else csv_bytes([*header, "kind"], rows)
    table = read_table(Upload("log", content), [*header, "kind"])
    return list(moment_columns(table, {name: at for at, name in enumerate(header)}).values())


def clock(found):
    return ["" if np.isnan(time) else "{}:{:02}".format(*divmod(round(time * 1440), 60)) for time in found.times]


@pytest.mark.parametrize("workbook", [False, True])
@pytest.mark.parametrize(
    "cells",
    [
        ["0830", "1400", "0015"],
        [830, 1400, 15],
        ["830.0", "1400.0", "15.0"],
        ["8.30", "14.00", "0.15"],
        ["08,30", "14,00", "00,15"],
        [8.3, 14, 0.15],
        ["8h30", "14h", "0 h 15"],
        ["8.30 am", "2pm", "12.15 a.m."],
        ["0830 hrs", "1400h", "0015hrs"],
        ["08:30", "1400", "00:15"],
    ],
)
def test_columns_of_clock_times(cells, workbook):
    (found,) = moments([*cells, ""], workbook=workbook)
    assert clock(found) == ["8:30", "14:00", "0:15", ""] and np.isnan(found.days).all()


@pytest.mark.parametrize(
    "text",
    [
        *("2025-03-13 0830", "2025-03-13T0830", "20250313T083000Z", "202503130830", "20250313083000", "20250313 830"),
        *("13/03/2025 8.30", "13.03.25 08.30.00", "13-Mar-25 8h30", "13 Mar 2025 0830", "3/13/2025 8.30 AM"),
        "2025-03-13 08:30:00.123+01:00",
    ],
)
def test_a_time_after_a_date(text):
    (found,) = moments([text])
    assert clock(found) == ["8:30"] and found.days[0] == as_day(date(2025, 3, 13))


@pytest.mark.parametrize("text", ["13 Mar 2025", "Mar 13 2025", "13 3 2025", "13.03.25", "20250313.0", "45729"])
def test_no_part_of_a_date_is_a_time(text):
    (found,) = moments([text])
    assert clock(found) == [""] and found.days[0] == as_day(date(2025, 3, 13))


@pytest.mark.parametrize(
    "columns",
    [
        [[1500] * 3, [8700] * 3],
        [[1500] * 3],
        [[1510, 1245, 930], [8700, 7310, 9100]],
        [[480, 510, 555, 570, 840]],
        [["0480", "0510", "0555", "0570"]],
        [[540, 600, 720], [600, 720, 840]],
        [[0, 1, 3, 2]],
        [[2024, 2025]],
        [[8.5, 9.25, 10.75, 11]],
        [[8.5, 9.25, 10]],
        [[30600, 36000, 41400]],
        [[28811, 36007, 57643, 50120]],
        [[1500, 8700, 9313, 25013]],
    ],
)
def test_offsets_and_decimal_hours_are_neither_times_nor_dates(columns):
    assert np.isnan(moments(*columns)).all()


def test_a_whole_number_among_timestamps_is_midnight():
    assert clock(moments([45729.25, 45729.5, 45730])[0]) == ["6:00", "12:00", "0:00"]


def test_end_times_vouch_for_round_start_times():
    assert list(map(clock, moments([900, 1500], [1030, 1645]))) == [["9:00", "15:00"], ["10:30", "16:45"]]


def test_a_slip_does_not_spoil_its_column():
    assert clock(moments(["0875", *["0830"] * 11])[0]) == ["", *["8:30"] * 11]


@pytest.mark.parametrize(("text", "hours"), [("1446:30", 1446.5), ("2 days 01:30:00", 49.5), ("1 day, 0:00:00", 24)])
def test_long_durations(text, hours):
    assert parse_time(text) * 24 == pytest.approx(hours)


@pytest.mark.parametrize(
    ("header", "cells"), [("op start,op end", "0830,1030"), ("Operation time,Duration", "0830,120")]
)
def test_fit_takes_them(cli, tmp_path, header, cells):
    rows = "".join(f"Hip,2025-03-{day:02},{cells},2\n" for day in range(3, 17))
    (tmp_path / "log.csv").write_text(f"procedure,date,{header},ward days\n{rows}")
    found = cli("fit", "log.csv", "--json").json
    assert found["cases"] == {"Hip": 14} and found["categories"]["Hip"]["operation_hours"] == 2
