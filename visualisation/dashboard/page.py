"""The dashboard as Solara components: whole for the server and for Jupyter, and in parts for Mesa's SolaraViz."""

import base64
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import solara
from markupsafe import Markup

from abm import HospitalModel
from abm.watching.frame import take_frame
from planning import Hospital, Plan
from planning.basics.limits import MAX_TABLE_BYTES
from planning.files.public import as_hospital, as_plan
from planning.hospital.fields import CURRENT
from visualisation.dashboard import figures, story
from visualisation.dashboard.floor import floor_of
from visualisation.dashboard.offline import stop_calling_home
from visualisation.dashboard.screen import panes
from visualisation.dashboard.setup import IN_FORMS, WARMUP, Setup
from visualisation.dashboard.state import DashboardState
from visualisation.text.markup import stylesheet

Component = Callable[[Any], Any] | tuple[Callable[[Any], Any], int]  # takes the model, and returns a Solara element

stop_calling_home()


@solara.component_vue("screen.vue")
def _Panes(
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
def Screen(state: DashboardState, full: bool, components: Sequence[Component] = ()) -> None:
    """Show a state and pass the user's actions to it. With `full`, it fills the window."""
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
        "last_piece": state.last_piece,
        "wants_more": state.arriving is not None,
    }
    Styles()
    _Panes(state=shown, full=full, event_action=act, download=download)
    if components and state.main:
        with state.lock:
            _OwnComponents(components, state.main.settled(), version)


@solara.component
def _OwnComponents(components: Sequence[Component], model: HospitalModel, version: int) -> None:
    """The model stays the same object, so only a new key makes Solara draw a component again."""
    for number, component in enumerate(components):
        draw = component[0] if isinstance(component, tuple) else component  # Mesa's own come with a page number
        solara.Div(children=[draw(model)]).key(f"{number} {version}")


@solara.component
def _InNotebook(setup: Setup, components: Sequence[Component]) -> None:
    state = solara.use_memo(lambda: DashboardState(setup), [id(setup)])
    solara.use_effect(lambda: state.jobs.stop, [id(state)])  # a closed widget leaves no work running
    Screen(state, full=False, components=components)


def Dashboard(
    hospital: Hospital | str | Path | None = None,
    *,
    plan: Plan | str | Path | None = None,
    seed: int = 0,
    warmup: int = WARMUP,
    model: type[HospitalModel] = HospitalModel,
    components: Sequence[Component] = (),
    **strategy: Any,
) -> Any:
    """Return the dashboard for a Jupyter cell. `strategy` takes the `model`'s options, agent classes and census.

    Each of `components` is given the model at the moment shown, and what it returns stands below the dashboard.
    """
    setup = Setup.of(as_hospital(hospital), None, seed, warmup, model=model, **strategy)
    return _InNotebook(setup if plan is None else setup.with_plan(as_plan(plan, setup.edited_hospital())), components)


# For Mesa's SolaraViz


def model_params(model: HospitalModel | None = None) -> dict[str, Any]:
    """Return SolaraViz's `model_params`, with which Reset makes this model again: its menus, and its other settings."""
    given = dict(model.given) if model else {"record": "decisions"}
    params = {name: value for name, value in given.items() if name not in ("rng", "scenario")}
    for name, option in IN_FORMS.items():
        value = getattr(model.strategy, name) if model else option.default
        if value in list(option.choices) and not (name == "overplanning" and "plan" in given):
            has_current = bool(model and model.hospital.has_current_plan)
            values = [choice for choice in option.choices if choice != CURRENT or has_current]
            params[name] = {"type": "Select", "label": option.label, "value": value, "values": values}
    replicate = model.replicate if model else 0
    slider = {"type": "SliderInt", "label": "Replicate", "min": 0, "max": max(20, replicate), "step": 1}
    params["replicate"] = slider | {"value": replicate}
    return params | ({"seed": model.seed} if model else {})


MODEL_PARAMS = model_params()


def floor_component(model: HospitalModel) -> Any:
    """Show the lists, the theatre and the beds."""
    floor = floor_of(take_frame(model))
    return _part(floor.compact() + floor.legend())


def charts_component(model: HospitalModel) -> Any:
    """Show the beds and lists over the last eight weeks."""
    return _part(figures.live_charts(take_frame(model)))


def story_component(model: HospitalModel) -> Any:
    """Show the headline figures, and this shift in sentences."""
    frame = take_frame(model)
    return _part(figures.headlines(frame) + story.shift_story(frame))


def _part(html: Markup) -> Any:
    return solara.Div(children=[Styles(), solara.HTML(unsafe_innerHTML=str(html), classes=["tf", "tf-screen", "part"])])
