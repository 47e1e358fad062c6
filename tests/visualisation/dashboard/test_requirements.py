import tomllib

import pytest
from packaging.requirements import Requirement

from tests.support import ROOT


@pytest.mark.parametrize(("name", "fails", "works"), [("ipywidgets", "8.0.2", "8.0.3"), ("ipyvue", "1.10.1", "1.10.2")])
def test_versions_with_which_the_dashboard_fails_are_not_allowed(name, fails, works):
    """Solara's own requirements allow both. Each pair was tried in a browser."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    (allowed,) = (needed.specifier for needed in map(Requirement, project["dependencies"]) if needed.name == name)
    assert fails not in allowed and works in allowed
