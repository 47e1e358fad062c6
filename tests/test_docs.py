"""The manual's examples run, and its links lead somewhere. The tutorial has a test of its own."""

import re
import shlex

import pytest

from planning import load_hospital
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Appended to a command, so that it does the same on a small scale.
SMALLER = {
    "run": "--cycles 2 --replications 2",
    "sweep": "--cycles 1 --warmup 0 --replications 1 --jobs 1",
    "reproduce": "--cycles 1 --warmup 0 --replications 1 --jobs 1",
    "advise": "--minutes 0.02 --jobs 1",
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def having(language):
    pages = [page for page in PAGES if blocks(page, language) and page.name != "tutorial.md"]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@having("console")
def test_commands(page, cli, monkeypatch, thorax_plan, least_effort):
    served = []
    monkeypatch.setattr("visualisation.dashboard.server.check_address", lambda *address: None)
    monkeypatch.setattr("visualisation.dashboard.server.serve", lambda *arguments: served.append(arguments))
    monkeypatch.setattr("abm.studies.sweeping.make_plan", lambda *arguments, **more: thorax_plan)  # six solves fewer
    for line in "".join(blocks(page, "console")).splitlines():
        words = shlex.split(re.sub(r"^(theatreflow|python start.py) ", "", line), comments=True)
        if words != ["test"]:
            assert cli(*words, *SMALLER.get(words[0], "").split()).out or served


@having("python")
def test_python(page, capsys, monkeypatch, least_effort):
    monkeypatch.chdir(ROOT / "examples" / "tutorial")
    for code in blocks(page, "python"):
        in_this_process = re.sub(r"cycles=\d+, replications=\d+", "cycles=6, replications=3, jobs=1", code)
        in_this_process = in_this_process.replace("number_processes=2", "number_processes=1")
        in_this_process = re.sub(r"replications=\d\d+", "replications=4", in_this_process).replace(
            "minutes=1", "minutes=0.02"
        )
        names = {"__name__": "__main__"}
        exec(in_this_process, names)
        assert capsys.readouterr().out or "Dashboard" in names


@having("toml")
def test_hospital_files(page, tmp_path):
    for text in blocks(page, "toml"):
        whole = text if text.startswith("format_version") else blocks(page, "toml")[0] + text
        (tmp_path / "example.toml").write_text(whole, encoding="utf-8")
        assert load_hospital(tmp_path / "example.toml").categories


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
