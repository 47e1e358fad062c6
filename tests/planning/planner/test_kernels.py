import errno
import os
import runpy
from pathlib import Path

import numba
import pytest

from planning import make_plan
from planning.planner import cache, driver
from planning.planner.kernels import compiling
from tests.support import clinic

SOURCE = "from planning.planner.kernels.compiling import Kernel\n\n@Kernel\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Gives the kernel as a new process would find it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "kernel.py").write_text(SOURCE)
    return lambda: runpy.run_path(str(tmp_path / "kernel.py"), run_name=__name__)["double"]


def with_other_machine_code(content):
    middle = len(content) // 4
    return content[:middle] + bytes(byte ^ 0xFF for byte in content[middle : middle + 64]) + content[middle + 64 :]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda old: b"", lambda old: old[: len(old) // 2], with_other_machine_code])
def test_damaged_compiled_code_costs_one_compilation(load, tmp_path, ending, damage):
    load()(1)
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    for from_the_cache in (False, True):
        double = load()
        assert double(21) == 42 and bool(double.dispatcher.stats.cache_hits) == from_the_cache


def test_a_full_disk_costs_only_a_compilation(load, monkeypatch):
    def no_space(*paths):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", no_space)
    assert load()(21) == 42


def test_a_cache_that_can_be_neither_read_nor_deleted_costs_only_a_compilation(load, tmp_path):
    load()(1)
    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert load()(21) == 42


def test_a_change_to_what_kernels_share_is_compiled(load, tmp_path, monkeypatch):
    shared = tmp_path / "shared" / "frame.py"
    shared.parent.mkdir()
    monkeypatch.setattr(compiling, "__file__", str(shared))
    for source, from_the_cache in (("STEP = 1", False), ("STEP = 1", True), ("STEP = 2", False)):
        shared.write_text(source)
        double = load()
        assert double(21) == 42 and bool(double.dispatcher.stats.cache_hits) == from_the_cache


@pytest.fixture
def no_home(tmp_path, monkeypatch):
    def unknown(uid):
        raise KeyError(uid)

    monkeypatch.setattr(pytest.importorskip("pwd"), "getpwuid", unknown)
    for name in ("HOME", "XDG_CACHE_HOME", "THEATREFLOW_CACHE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.chdir(tmp_path)
    assert not cache.has_home()


def test_without_a_home_folder_a_plan_is_solved_once_and_nothing_is_left_here(no_home, monkeypatch):
    first = make_plan(clinic())
    monkeypatch.setattr(driver, "_search_and_prove", lambda *arguments: pytest.fail("solved again"))
    assert make_plan(clinic()) == first and not any(Path().iterdir())


def test_without_a_home_folder_or_a_writable_installation_kernels_still_compile(load, no_home):
    Path("__pycache__").write_text("a file where the folder should be")
    assert load()(21) == 42 and not Path("~").exists()
