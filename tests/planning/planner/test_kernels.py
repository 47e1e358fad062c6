import runpy
from pathlib import Path

import numba
import pytest

from planning import make_plan
from planning.planner import cache, solving
from tests.support import clinic

SOURCE = "from planning.planner.kernels.compiling import compiled\n\n@compiled\ndef double(x):\n    return 2 * x\n"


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
        assert double(21) == 42 and bool(double.stats.cache_hits) == from_the_cache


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
    monkeypatch.setattr(solving, "_solve", lambda *arguments: pytest.fail("solved again"))
    assert make_plan(clinic()) == first and not any(Path().iterdir())


def test_without_a_home_folder_or_a_writable_installation_kernels_still_compile(load, no_home):
    Path("__pycache__").write_text("a file where the folder should be")
    assert load()(21) == 42 and not Path("~").exists()
