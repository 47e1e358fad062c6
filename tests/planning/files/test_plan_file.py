import pytest

from planning import InputError, InputWarning, Plan, load_plan, save_plan
from tests.support import category, clinic, hospital

CLEAN = "category,1,2,3,4,5,6,7\nShort,2,1,0,1,3,0,0\nLong,0,1,2,0,0,0,0\n"
SLOTS = {"Short": (2, 1, 0, 1, 3, 0, 0), "Long": (0, 1, 2, 0, 0, 0, 0)}


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "plan.csv").write_bytes(text.encode(encoding))
    return load_plan(tmp_path / "plan.csv", clinic())


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        ("sep=;\n" + CLEAN.replace(",", ";").replace("Short;2", "Short;2,0"), "utf-8"),
        ("Our plan, spring\n\n" + CLEAN.upper().replace(",", " , ") + ",,,,,,,\nTotal,2,2,2,1,3,0,0\n", "utf-8"),
        (CLEAN.replace(",0", ","), "utf-8"),
    ],
)
def test_a_plan_as_people_save_it(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding).slots == SLOTS


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Long", "Lung", 'row 3: unknown category "Lung". Did you mean "Long"'),
        ("Short,2", "Short,-2", 'row 2, column "1": "-2" must be a whole number'),
        ("Short,2", "Short,two", '"two" must be a whole number'),
        ("3,0,0", "3,1,0", "day 6, a Saturday, which is not an operating day"),
        ("Long", "Short", "already has a row"),
        (",7\n", ",8\n", "day 7 has no column"),
        ("category", "kind", 'no "category" column'),
        ("Long", '"Long', "row 3: a quote is never closed"),
        ("Long", "Long,9,9", "row 3: more cells than headers"),
        (CLEAN, "", "it is empty"),
    ],
)
def test_a_bad_plan_is_refused_with_its_location(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, CLEAN.replace(old, new))


def test_a_missing_row_is_mentioned(tmp_path):
    with pytest.warns(InputWarning, match='"Long" has no row'):
        assert not any(read(tmp_path, CLEAN.split("Long")[0]).slots["Long"])


@pytest.mark.parametrize("file", ["plan.csv", "plan.xlsx"])
def test_names_stay_text_and_come_back(tmp_path, file):
    names = ["=1+1", "'-x", 'Zoë, "heart"', "007"]
    plan = Plan({name: [1, 0, 0, 0, 0, 0, 0] for name in names})
    save_plan(plan, tmp_path / file)
    assert load_plan(tmp_path / file, hospital(*map(category, names))) == plan
    assert b"\n=" not in (tmp_path / file).read_bytes()
    assert [path.name for path in tmp_path.iterdir()] == [file]
