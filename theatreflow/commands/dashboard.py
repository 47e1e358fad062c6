"""theatreflow dashboard"""

import os
import tempfile
from typing import Annotated

import typer

from theatreflow.shell import options as o
from theatreflow.shell.flags import AllFlags, ListFlags


def dashboard(
    hospital_file: o.HospitalFile = None,
    plan: o.PlanFile = None,
    *,
    options: AllFlags,
    lists: ListFlags,
    warmup: o.Warmup = None,
    seed: o.Seed = 0,
    port: Annotated[int, o.option("The port to listen on.", "N", min=1, max=65535)] = 8765,
    host: Annotated[
        str, o.option("The address to listen on. If others can reach it, the printed address holds a token.", "ADDRESS")
    ] = "127.0.0.1",
    no_open: Annotated[bool, typer.Option("--no-open", help="Do not open a browser.")] = False,
    encoding: o.Encoding = None,
) -> None:
    """Watch the hospital shift by shift in a browser."""
    from planning import load_hospital, load_plan
    from planning.planner.cache import has_home

    if not has_home():  # Jupyter's libraries, which Solara imports, insist on one
        os.environ["HOME"] = os.environ["USERPROFILE"] = tempfile.mkdtemp(prefix="theatreflow-")
    from theatreflow.shell import starting, terminal
    from visualisation.dashboard.server import check_address, serve
    from visualisation.dashboard.setup import Setup

    hospital, opened = starting.opening(load_hospital(hospital_file, encoding=encoding), lists, warmup, encoding)
    setup = Setup.of(hospital, None, seed, **opened, **options)
    if plan:
        setup = setup.with_plan(load_plan(plan, setup.edited_hospital(), encoding=encoding))
    check_address(host, port)
    with terminal.progress_bar() as progress:
        setup.model_settings(progress)  # so that the first tab finds its plan in the cache
    terminal.tell("Press Ctrl-C to stop.")
    serve(setup, host, port, not no_open)
