import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from planning import InputError, Plan, load_plan
from planning.tables.clock import parse_time
from planning.tables.dates import as_date, moment_columns
from planning.tables.numbers import number_column
from planning.tables.sources import Upload
from planning.tables.table import Reading, read_table
from planning.writing.workbook import workbook_bytes
from tests.support import ROOT, clinic

KNOWN = ["patient", "category", "days"]
FRAME = pd.DataFrame(
    {
        "category": pd.Categorical(['Knée, "left"', None, "Hip;\rright"]),
        "start": pd.to_datetime(["2025-03-03 08:30", None, "2025-03-04 00:00"]).tz_localize("Europe/Oslo"),
        "stay": pd.to_timedelta(["26h", None, "90min"]),
        "days": [1.234, np.nan, 3.0],
        "urgent": [True, False, True],
        "beds": pd.array([1, None, 2], dtype="Int64"),
    },
    index=pd.Index(["P1", "P2", "P3"], name="patient"),
)


def test_a_frame_reads_as_its_csv_file_does(tmp_path):
    FRAME.to_csv(tmp_path / "log.csv", lineterminator="\r\n")
    table, saved = read_table(FRAME, KNOWN, Reading(encoding="cp1251")), read_table(tmp_path / "log.csv", KNOWN)
    assert (table.header, table.columns, table.rows) == (saved.header, saved.columns, saved.rows)
    assert table.source == "DataFrame" and table.sheet is None and table.header == ["patient", *FRAME.columns]
    assert [column[1] for column in table.columns] == ["P2", "", "", "", "", "False", ""]
    assert table.columns[1] == ['Knée, "left"', "", "Hip; right"]
    start = moment_columns(table, {"start": 2})["start"]
    assert (str(as_date(start.days[0])), start.times[0] * 24) == ("2025-03-03", 8.5)
    assert [parse_time(table.columns[3][at]) * 24 for at in (0, 2)] == pytest.approx([26, 1.5])
    assert number_column(table, 4)[0] == 1.234


def test_an_index_that_only_counts_rows_is_no_column():
    assert read_table(FRAME.reset_index().iloc[[0, 2]], KNOWN).header == ["patient", *FRAME.columns]


def test_a_plan_from_a_frame():
    slots = {"Short": [2, 1, 0, 1, 3, 0, 0], "Long": [0, 1, 2, 0, 0, 0, 0]}
    frame = pd.DataFrame(slots, index=range(1, 8)).T.rename_axis("category")
    assert load_plan(frame, clinic()) == Plan(slots)


def test_an_upload_goes_by_its_name_and_keeps_its_patients_out_of_logs():
    upload = Upload("mine.xlsx", workbook_bytes({"List": [KNOWN, ["Smit", "Hip", 3]]}))
    assert read_table(upload, KNOWN).location(0, 2) == 'mine.xlsx, sheet List, row 2, column "days"'
    assert "Smit" not in repr(Upload("mine.csv", b"Smit"))


@pytest.mark.parametrize(("source", "message"), [(pd.DataFrame(), "it is empty"), ([["Smit"]], "got list")])
def test_what_is_no_table(source, message):
    with pytest.raises(InputError, match=message):
        read_table(source, KNOWN)


def test_the_reader_does_not_import_pandas():
    code = "import sys, planning.tables.table; sys.exit('pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
