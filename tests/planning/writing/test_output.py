import io
import os
import sys
import zipfile
from itertools import count
from pathlib import Path
from subprocess import PIPE, Popen
from xml.etree import ElementTree

import pytest

from planning import InputError, InputWarning
from planning.writing.output import write_files
from planning.writing.workbook import workbook_bytes
from tests.support import ROOT

BEFORE = {"a.csv": "old a", "b.csv": "old b", "stale.csv": "old"}
WANTED = {"a.csv": "new á", "plans/c.csv": b"new c", "b.csv": "new b", "stale.csv": None, "absent.csv": None}
AFTER = {"a.csv": "new á", "b.csv": "new b", "plans/c.csv": "new c"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    for name, text in BEFORE.items():
        Path(name).write_text(text)


def contents():
    return {path.as_posix(): path.read_text(encoding="utf-8") for path in Path().rglob("*") if path.is_file()}


def write(**options):
    write_files({Path(name): content for name, content in WANTED.items()}, **options)


def refuse_moves(monkeypatch, refused):
    replace = Path.replace

    def guarded(source, target):
        if refused(source, target):
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", guarded)


def test_files_are_written_replaced_and_removed():
    write()
    assert contents() == AFTER


def test_earlier_files_are_kept_only_if_they_differ():
    Path("a-earlier-1.csv").write_text("oldest")
    with pytest.warns(InputWarning, match="kept as a-earlier-2.csv"):
        write_files({Path("a.csv"): "new", Path("b.csv"): "old b"}, keep_earlier=[Path("a.csv"), Path("b.csv")])
    assert contents() == BEFORE | {"a.csv": "new", "a-earlier-1.csv": "oldest", "a-earlier-2.csv": "old a"}


@pytest.mark.parametrize("keep_earlier", [(), [Path(f"{name}.csv") for name in "abc"]])
@pytest.mark.parametrize("name", [*BEFORE, "c.csv"])
def test_one_locked_file_leaves_all_as_they_were(monkeypatch, name, keep_earlier):
    refuse_moves(monkeypatch, lambda source, target: name in (source.name, target.name))
    with pytest.raises(InputError, match=f"{name}: cannot be written .* nothing was replaced"):
        write(keep_earlier=keep_earlier)
    assert contents() == BEFORE


def test_a_lock_that_lasts_a_moment_is_waited_for(monkeypatch):
    tries = count()
    refuse_moves(monkeypatch, lambda source, target: source.name == "b.csv" and next(tries) < 2)
    write()
    assert contents() == AFTER


@pytest.mark.parametrize("presses", [1, 2])
@pytest.mark.parametrize("first", range(6))
def test_ctrl_c_after_any_move_leaves_all_as_they_were(monkeypatch, first, presses):
    replace, moves = Path.replace, count()

    def interrupted(source, target):
        replace(source, target)
        if first <= next(moves) < first + presses:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write()
    assert contents() == BEFORE


def test_a_killed_process_would_never_leave_old_beside_new(monkeypatch):
    def mixed(source, target):
        assert len({text[:3] for name, text in contents().items() if name in WANTED}) < 2

    refuse_moves(monkeypatch, mixed)
    write()


def test_a_folder_or_a_read_only_file_is_not_moved_aside(monkeypatch):
    Path("absent.csv").mkdir()
    with pytest.raises(InputError, match="it is a folder"):
        write()
    monkeypatch.setattr(os, "access", lambda path, mode: path.name != "b.csv")  # chmod does not hold back root
    with pytest.raises(InputError, match=r"b\.csv: .*read-only"):
        write()
    assert contents() == BEFORE


def test_an_earlier_file_that_cannot_be_put_back_is_kept_and_named(monkeypatch):
    refuse_moves(monkeypatch, lambda source, target: target.name == "b.csv")
    with pytest.raises(InputError, match="could not be undone") as failure:
        write()
    (kept,) = (name for name, text in contents().items() if text == "old b")
    assert kept in str(failure.value) and contents()["a.csv"] == "old a"


FORBIDDEN_IN_XML = "".join(map(chr, [*range(9), 11, 12, *range(14, 32), 0xD800, 0xDFFF, 0xFFFE, 0xFFFF]))


def test_characters_that_xml_forbids_spoil_no_workbook():
    content = workbook_bytes({"List\uffff": [["Patient"], [f"Zoë{FORBIDDEN_IN_XML} 😀"]]})
    with zipfile.ZipFile(io.BytesIO(content)) as parts:
        texts = ["".join(ElementTree.fromstring(parts.read(name)).itertext()) for name in parts.namelist()]
    assert any("Zoë 😀" in text for text in texts)


@pytest.mark.parametrize("name", ["page.html", "chart.svg"])
def test_characters_that_xml_forbids_spoil_no_page(tmp_path, name):
    write_files({tmp_path / name: f"<svg>Zoë{FORBIDDEN_IN_XML}</svg>"})
    assert ElementTree.parse(tmp_path / name).getroot().text == "Zoë"


def test_the_next_write_clears_what_a_killed_command_left_but_not_a_running_one():
    code = (
        "import pathlib, sys, planning.writing.output as o\n"
        "o._swap_all = lambda swaps: (print(flush=True), sys.stdin.read())\n"
        "o.write_files({pathlib.Path('a.csv'): 'label', pathlib.Path('c.csv'): 'label'})"
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    with Popen([sys.executable, "-c", code], stdin=PIPE, stdout=PIPE, env=environment) as other:
        other.stdout.readline()
        write_files({Path("b.csv"): "old b"})
        assert len(list(Path().glob(".*.partial"))) == 2
        other.kill()
    Path(f".{'0a' * 16}.earlier").write_text("label")  # as an earlier release named it
    Path(".mine.partial").write_text("mine")
    write_files({Path("b.csv"): "old b"})
    assert contents() == BEFORE | {".mine.partial": "mine"}
