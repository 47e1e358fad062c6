import openpyxl
import pytest

from planning import InputError, InputWarning, Plan, load_hospital, load_plan, save_hospital, save_plan
from tests.support import category, session, with_sessions

HOSPITAL = with_sessions(
    [category("Hip", 3, team="=Bones"), category("Eye", 1, team="Eyes")],
    [
        session("1", "Mon", "=Bones", 4),
        session("1", "Mon", "Eyes", 4),
        session("2", "Tue", "Eyes"),
        session("2", "Wed", None),
    ],
)
PLAN = Plan({"Hip": [1, 0, 0, 0, 0, 0, 0], "Eye": [3, 4, 0, 0, 0, 0, 0]}).laid_out(HOSPITAL)


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_schedule_survives_saving(name, tmp_path):
    save_plan(PLAN, tmp_path / name)
    assert load_plan(tmp_path / name, HOSPITAL) == PLAN and [s.start for s in PLAN.sessions] == [8, 12, 8, 8]


@pytest.mark.parametrize("name", ["h.toml", "h.xlsx"])
def test_a_fitted_hospital_survives_saving(name, tmp_path, general):
    save_hospital(general.hospital, tmp_path / name)
    assert load_hospital(tmp_path / name) == general.hospital


def edited(tmp_path, **cells):
    save_plan(PLAN, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book["Schedule"]["D2"].data_type == "s"
    for cell, team in cells.items():
        book["Schedule"][cell].value, book["Schedule"][cell].data_type = team, "s"
    book.save(tmp_path / "plan.xlsx")
    return load_plan(tmp_path / "plan.xlsx", HOSPITAL)


def test_a_list_follows_its_team_through_the_grid(tmp_path):
    with pytest.warns(InputWarning, match='"=Bones" [+]1'):  # their session is now twice as long
        plan = edited(tmp_path, D2="eyes", E4="=Bones")
    assert plan.slots["Hip"] == (0, 2, 0, 0, 0, 0, 0) and plan.slots["Eye"][1] == 0
    assert all(HOSPITAL.day_shift.fits(session.slots, session.hours) for session in plan.sessions)
    with pytest.warns(InputWarning, match='"Eyes" [+]4'):
        assert edited(tmp_path, F4="Eyes").slots["Eye"] == (3, 4, 4, 0, 0, 0, 0)


@pytest.mark.parametrize(
    ("cells", "message"),
    [({"D2": "Eyez"}, 'column "Monday".*Did you mean "Eyes"'), ({"D4": "Eyes"}, 'no session .* room "2"')],
)
@pytest.mark.filterwarnings("ignore::planning.InputWarning")
def test_a_mistake_in_the_grid_is_named_by_its_cell(tmp_path, cells, message):
    with pytest.raises(InputError, match=message):
        edited(tmp_path, **cells)


def test_a_plan_by_days_is_laid_out_or_refused(tmp_path):
    (tmp_path / "old.csv").write_text("category,1,2,3,4,5,6,7\nHip,1,,,,,,\nEye,3,4,,,,,\n")
    assert load_plan(tmp_path / "old.csv", HOSPITAL) == PLAN
    (tmp_path / "old.csv").write_text("category,1,2,3,4,5,6,7\nHip,,1,,,,,\n")
    with pytest.raises(InputError, match='when "=Bones" has no session'):
        load_plan(tmp_path / "old.csv", HOSPITAL)


def test_a_list_that_cannot_fit_gets_a_warning(tmp_path):
    (tmp_path / "plan.csv").write_text("Day;Room;Category;Slots\n2;2;Eye;9\n")
    with pytest.warns(InputWarning, match="9.0 hours"):
        load_plan(tmp_path / "plan.csv", HOSPITAL)
