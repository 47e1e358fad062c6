"""The dashboard as a Solara component, for the server and for Jupyter."""

import base64
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import solara

from planning import Hospital, Plan
from planning.basics.limits import MAX_TABLE_BYTES
from planning.files.public import as_hospital, as_plan
from visualisation.dashboard.offline import stop_calling_home
from visualisation.dashboard.screen import panes
from visualisation.dashboard.setup import WARMUP, Setup
from visualisation.dashboard.state import DashboardState
from visualisation.text.markup import stylesheet

stop_calling_home()


@solara.component_vue("screen.vue")
def _Screen(
    state: dict[str, Any],
    full: bool,
    event_action: Callable[[dict[str, Any]], None],
    download: dict[str, Any] | None = None,
) -> None:
    pass


@solara.component
def Styles() -> None:
    solara.Style("\n".join(stylesheet(name) for name in ("base", "screen", "floor", "tabs", "own")))


@solara.component
def DashboardPage(setup: Setup, full: bool) -> None:
    state = solara.use_memo(lambda: DashboardState(setup), [id(setup)])
    solara.use_effect(lambda: state.jobs.stop, [id(state)])  # a closed tab leaves no work running
    version, set_version = solara.use_state(0)
    download, set_download = solara.use_state({"number": 0, "content": ""})

    def act(action: Mapping[str, Any]) -> None:
        if action.get("act") == "download":
            # Not solara.FileDownload: a second click soon after the first makes it save an empty file.
            if saved := state.download(action.get("value") or ""):
                name, content = saved
                file = {"name": name, "content": base64.b64encode(content).decode()}
                set_download(lambda last: {"number": last["number"] + 1, **file})
                return
        else:
            state.handle(action)
        set_version(lambda version: version + 1)

    # Read before the panes: a set-up that ends in between must still be polled for.
    busy = state.jobs.running is not None
    shown = {
        "panes": panes(state),
        "playing": state.playing,
        "busy": busy,
        "dark": state.dark,
        "version": version,
        "most_bytes": MAX_TABLE_BYTES,
    }
    Styles()
    _Screen(state=shown, full=full, event_action=act, download=download)


def Dashboard(
    hospital: Hospital | str | Path | None = None,
    *,
    plan: Plan | str | Path | None = None,
    seed: int = 0,
    warmup: int = WARMUP,
    **strategy: Any,
) -> Any:
    """The dashboard, to show in a Jupyter cell. `strategy` takes HospitalModel's options, agent classes and census."""
    place = as_hospital(hospital)
    given = None if plan is None else as_plan(plan, place)
    return DashboardPage(Setup.of(place, given, seed, warmup, **strategy), full=False)
