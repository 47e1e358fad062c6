import io
from datetime import date

import pytest
from hypothesis import given
from openpyxl import load_workbook

from planning import InputError
from planning.files.hospital_file import parse_hospital
from planning.files.hospital_toml import toml_text
from planning.files.hospital_workbook import hospital_workbook
from tests.support import category, hospital, hospitals


def through_both(centre):
    from_workbook = parse_hospital(hospital_workbook(centre), "a.xlsx")
    return parse_hospital(toml_text(from_workbook).encode(), "a.toml")


@given(hospitals())
def test_any_hospital_converts_without_loss(centre):
    assert through_both(centre) == centre


def test_every_setting_converts_without_loss(thorax):
    ward = 'St. Anne; "east"'
    odd = category(
        "=SUM(A1)", 1 / 3, {"mean": {ward: 1.234}, "spread": {ward: 0.1 + 0.2}}, pathway=[ward], preop_days=2,
        preop_ward=ward, weekdays=["Tue"], max_per_day=0, day_share=[0.125] * 7,
    )  # fmt: skip
    fixed = category("12", stay=(2,), pathway=[ward], fixed_slots=[2], planned={"large": 3})
    change = {"start": date(2027, 2, 1), "yearly": True, "capacity": {ward: -2}, "extra_slots": {"12": 1}}
    centre = hospital(
        odd, fixed, wards=[{"name": ward, "beds": 4, "guessed": True}], start_date=date(2027, 1, 4), changes=[change],
        weights="printed", note="Two\nlines", over_capacity_penalty=0,
    )  # fmt: skip
    assert through_both(centre) == centre and through_both(thorax) == thorax
    book = load_workbook(io.BytesIO(hospital_workbook(centre)))
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


def edited(centre, edit):
    book, saved = load_workbook(io.BytesIO(hospital_workbook(centre))), io.BytesIO()
    edit(book)
    book.save(saved)
    return parse_hospital(saved.getvalue(), "mine.xlsx")


def test_a_workbook_as_people_edit_it(thorax):
    def edit(book):
        book["Wards"]["B2"] = "10,10,10,10,10,5,5"
        book["Wards"]["B1"] = " BEDS "
        book["Categories"]["C2"] = "7,36"
        book["Categories"].insert_rows(1, 2)
        book["Categories"]["A1"] = "Our categories"

    assert edited(thorax, edit) == thorax


def test_all_errors_name_their_sheet_row_and_column(thorax):
    def edit(book):
        book["Wards"]["B3"] = -1
        book["Categories"]["B4"] = "long"
        book["Hospital"]["A5"] = "cycle_dys"

    with pytest.raises(InputError) as refused:
        edited(thorax, edit)
    assert sorted(refused.value.problems) == [
        'mine.xlsx, sheet Categories, row 4, column "operation_hours": must be a number, and is "long".',
        'mine.xlsx, sheet Hospital, row 5: unknown key. Did you mean "cycle_days"?',
        'mine.xlsx, sheet Wards, row 3, column "beds": must be 0 or more, and is -1.',
    ]


def test_a_damaged_workbook_is_a_plain_error(thorax):
    with pytest.raises(InputError, match="cannot be opened as a workbook"):
        parse_hospital(hospital_workbook(thorax)[:900], "mine.xlsx")


@pytest.mark.parametrize("cell", ["#REF!", "=1+1"])
def test_a_broken_cell_is_not_an_empty_one(thorax, cell):
    with pytest.raises(InputError, match=r'row 2, column "electives_per_cycle": must be a number'):
        edited(thorax, lambda book: book["Categories"].cell(2, 3, cell))


def test_values_typed_across_cells_are_not_cut_to_the_first(thorax):
    with pytest.raises(InputError, match="in one cell"):
        edited(thorax, lambda book: book["Hospital"].cell(5, 4, 8))
