"""Put the dashboard's scripts into the wheel, so that it works offline however it is installed."""

import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class DashboardScripts(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        assets = runpy.run_path(str(Path(self.root, "visualisation", "dashboard", "assets.py")))
        self.folder = tempfile.TemporaryDirectory()
        try:
            files = assets["download"]()
            assets["write"](files, Path(self.folder.name))
        except Exception as error:  # whatever went wrong, the other commands must still install
            self.app.display_warning(f"Building without the dashboard's scripts: {error}. See docs/install.md.")
            return
        for name in files:  # one by one, because in a whole folder Hatch would skip dist/, as .gitignore does
            build_data["shared_data"][str(Path(self.folder.name, name))] = f"{assets['FOLDER']}/{name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.folder.cleanup()
