import pandas as pd
import pytest

from planning import InputError
from planning.tables.numbers import number_column
from planning.tables.sources import Upload
from planning.tables.table import read_table
from planning.writing.workbook import workbook_bytes

KNOWN = ["category", "days"]


def read(text):
    return read_table(Upload("log.csv", text.encode()), KNOWN)


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("category,days" + "".join(f",c{n}" for n in range(200_000)) + "\nHip,3\n", 1),
        ("category;days" + ";" * 200_000 + "\nHip;3\n", 1),
        ("category,days\n" + "Hip,3\n" * 98 + "Hip,3," * 1001, 100),
    ],
    ids=["header", "empty", "row"],
)
def test_too_many_columns(text, row):
    with pytest.raises(InputError, match=f"log.csv, row {row}: it has .* columns, and the limit is 2,000"):
        read(text)


def test_too_many_columns_in_a_workbook_or_a_frame():
    header = [*KNOWN, *(f"c{n}" for n in range(1999))]
    for source in (Upload("log.xlsx", workbook_bytes({"A": [header]})), pd.DataFrame(columns=header)):
        with pytest.raises(InputError, match="2,000"):
            read_table(source, KNOWN)


@pytest.mark.parametrize("empty", [300, 16_382])
def test_empty_columns_at_the_right_do_not_count(empty):
    table = read("".join(line + ";" * empty + "\n" for line in ["category;days", *["Hip;3"] * 5]))
    assert table.header == KNOWN and table.columns[1] == ["3"] * 5 and not table.overlong


@pytest.mark.parametrize("row", [2, 400])
@pytest.mark.parametrize("length", [32_768, 500_000])
def test_too_long_a_cell(row, length):
    with pytest.raises(InputError, match=f"row {row}[,:].* 32,767") as refused:
        read("category,days\n" + "Hip,3\n" * (row - 2) + "x" * length + ",3\n")
    assert "xxx" not in str(refused.value)


def test_the_longest_cell_is_read():
    assert number_column(read("category,days\nHip,3\nHip," + "1" * 32_766 + "x\n"), 1)[0] == 3


def test_rows_of_unequal_length_stay_in_line():
    table = read("category,days,\n" + "Hip,3\n" * 300 + "Knee\n" * 300 + "Hip,4,note\nHip,5,,stray\n")
    assert [column[299::301] for column in table.columns] == [["Hip", "Hip"], ["3", "4"], ["", "note"]]
    assert table.columns[1][300:600] == [""] * 300 and table.overlong == {603}
