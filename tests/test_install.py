"""Installing where paths are short, wheels are few and the internet is far. Nothing here uses the network."""

import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import distributions
from pathlib import PurePosixPath, PureWindowsPath

import pytest
from packaging.requirements import Requirement

import start
from tests.support import ROOT
from visualisation.dashboard import assets

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
FONT = "@widgetti/solara-vuetify-app@10.1.1/dist/0123456789abcdef0123.woff2"


@pytest.fixture
def wheels(tmp_path, monkeypatch):
    """The only place where pip looks. It starts empty."""
    folder = tmp_path / "wheels"
    folder.mkdir()
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", folder.as_uri())
    return folder


def publish_assets(wheels):
    """A small solara-assets, with one path that no system could unpack and one that leads outside."""
    version = assets.SOURCE.partition("==")[2]
    stem = f"solara_assets-{version}"
    with zipfile.ZipFile(wheels / f"{stem}-py3-none-any.whl", "w") as wheel:
        wheel.writestr(f"{stem}.dist-info/METADATA", f"Metadata-Version: 2.1\nName: solara-assets\nVersion: {version}")
        wheel.writestr(f"{stem}.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any")
        wheel.writestr(f"{stem}.dist-info/licenses/LICENSE", "MIT")
        for name in (*assets.NEEDED, FONT, "long" * 100, "../outside.woff2"):
            wheel.writestr(f"{stem}.data/data/{assets.FOLDER}/{name}", name)


def build(tmp_path):
    """The paths that our wheel installs, below a Windows environment."""
    pytest.importorskip("hatchling")
    command = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path / "dist"]
    subprocess.run(command, cwd=ROOT, check=True)
    with zipfile.ZipFile(next((tmp_path / "dist").glob("*.whl"))) as wheel:
        return {name.partition(".data/data/")[2] or f"Lib/site-packages/{name}" for name in wheel.namelist()}


def test_our_wheel_holds_the_scripts_under_short_paths(wheels, tmp_path):
    publish_assets(wheels)
    paths = build(tmp_path)
    scripts = {f"{assets.FOLDER}/{name}" for name in (*assets.NEEDED, FONT, "LICENSE")}
    assert {path for path in paths if not path.startswith("Lib/")} == scripts
    assert max(map(len, paths)) <= start.DEEPEST


def test_our_wheel_builds_when_the_scripts_cannot_be_had(wheels, tmp_path):
    assert "Lib/site-packages/theatreflow/cli.py" in build(tmp_path)


def test_the_scripts_can_be_added_later(wheels, tmp_path, monkeypatch):
    monkeypatch.setattr(assets, "folders", lambda: [tmp_path / "environment", tmp_path / "user"])
    with pytest.raises(SystemExit, match="could not download"):
        assets.main([])
    assert assets.installed() is None
    publish_assets(wheels)
    assets.main(["--find-links", str(shutil.move(wheels, tmp_path / "carried over"))])
    assert (assets.installed() / FONT).read_text() == FONT


def test_the_manual_names_the_right_assets():
    assert assets.SOURCE in (ROOT / "docs" / "install.md").read_text(encoding="utf-8")


def test_no_dependency_installs_a_path_too_long_for_windows():
    extras = [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
    waiting, seen, paths = [(line, "") for line in PROJECT["dependencies"] + extras], set(), set()
    while waiting:
        line, extra = item = waiting.pop()
        needed = Requirement(line)
        if item in seen or needed.name == "theatreflow":
            continue
        if needed.marker and not needed.marker.evaluate({"extra": extra}):
            continue
        seen.add(item)
        for package in distributions(name=needed.name):
            waiting += [(line, extra) for line in package.requires or () for extra in ("", *needed.extras)]
            for path in map(str, package.files or ()):
                paths.add(path.replace("../", "") if path.startswith("../") else f"Lib/site-packages/{path}")
    assert any(path.startswith("share/jupyter/") for path in paths)  # from dependencies of dependencies
    assert [path for path in paths if len(path) > start.DEEPEST] == []


@pytest.mark.parametrize("depth", [20, 97, 98, 200])
def test_start_keeps_within_the_windows_limit(depth):
    user = PureWindowsPath(r"C:\Users\annemarie.vandenberg.HOSPITAL")
    project = PureWindowsPath("C:\\" + "p" * (depth - 3))
    home = start.environment(project, user)
    assert len(str(home / ("f" * start.DEEPEST))) < 260
    assert home.is_relative_to(project if depth <= 97 else user)
    assert home != start.environment(project.with_name("q" * (depth - 3)), user)


def test_elsewhere_start_installs_beside_itself():
    project = PurePosixPath("/" + "p" * 200)
    assert start.environment(project, PurePosixPath("/home/anne")).parent == project


def test_start_prefers_wheels(tmp_path, monkeypatch):
    commands = []
    monkeypatch.setattr(start, "HOME", tmp_path)
    monkeypatch.setattr(start.venv, "create", lambda *arguments, **more: None)
    monkeypatch.setattr(start.subprocess, "run", lambda command, **more: commands.append(command))
    start.install(for_tests=False)
    assert "--prefer-binary" in commands[0]


@pytest.mark.parametrize(
    ("system", "machine", "newest"),
    [
        ("darwin", "x86_64", "0.62.1"),
        ("darwin", "arm64", "0.63"),
        ("linux", "x86_64", "0.63"),
        ("win32", "AMD64", "0.63"),
    ],
)
def test_only_intel_macs_keep_to_the_last_numba_with_a_wheel_for_them(system, machine, newest):
    allowed = ["0.62.1", "0.63"]
    for needed in map(Requirement, PROJECT["dependencies"]):
        here = not needed.marker or needed.marker.evaluate({"sys_platform": system, "platform_machine": machine})
        if needed.name == "numba" and here:
            allowed = list(needed.specifier.filter(allowed))
    assert allowed[-1] == newest
