"""Serving the dashboard so that nothing leaves the machine."""

import logging
import os
import socket
import sys
import threading
import warnings
import webbrowser
from pathlib import Path

import uvicorn
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from planning import InputError
from visualisation.dashboard import assets
from visualisation.dashboard.guard import Guard
from visualisation.dashboard.keeping import Keeper
from visualisation.dashboard.setup import Setup

launched: list[Setup] = []  # how every tab starts; Solara imports the page by name and cannot pass it
keeper = Keeper(seconds=30)  # time enough for a reload


def check_address(host: str, port: int) -> None:
    _listen(host, port).close()


def serve(setup: Setup, host: str, port: int, open_browser: bool) -> None:
    """Run until Ctrl-C."""
    launched[:] = [setup]
    app = _solara_app(_scripts())
    keeper.keep_sweeping()
    with _listen(host, port) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # asyncio does so only for its own sockets
        guard = Guard(app, host, *listener.getsockname()[:2])
        here, *elsewhere = guard.addresses()
        print(f"The dashboard is at {here}", flush=True)
        for address in elsewhere:
            print(f"From other machines: {address}", flush=True)
        if open_browser:  # in a thread, because some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=[here], daemon=True).start()
        uvicorn.Server(uvicorn.Config(guard, log_level="error", proxy_headers=False)).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        problem = f"Cannot listen on {host}:{port} ({error.strerror}). Choose another --port or --host."
        raise InputError(problem) from None


def _scripts() -> Path:
    if folder := assets.installed():
        return folder
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    raise InputError(
        "The dashboard's scripts are not installed; the other commands do not need them. To add them, run:\n"
        f"  {python} -m {assets.__name__}\n"
        "It takes pip's options, such as --index-url and --proxy. Without internet, see docs/install.md."
    )


def _solara_app(scripts: Path) -> ASGIApp:
    """Return Solara's server, set up for our page. Its modules read the settings as they are imported."""
    import solara.settings
    from solara.server import settings

    from visualisation.dashboard.offline import stop_calling_home

    stop_calling_home()
    solara.settings.assets.proxy = True  # the page asks us for its scripts
    settings.assets.proxy_cache_dir = scripts
    settings.main.mode = "production"
    settings.kernel.cull_timeout = "2m"  # a page that vanishes without a word counts as closed after this long
    settings.theme.title, settings.theme.loader, settings.theme.show_banner = "theatreflow", "plain", False
    os.environ["SOLARA_APP"] = "visualisation.dashboard.app"
    warnings.filterwarnings("ignore", "Cookies with samesite=none")  # about embedding in other sites
    for name in ("solara", "reacton"):
        logging.getLogger(name).setLevel(logging.ERROR)

    from solara.server.starlette import StaticCdn, app

    # Solara's own handler downloads and stores whatever it lacks.
    (mount,) = (route for route in app.routes if isinstance(getattr(route, "app", None), StaticCdn))
    mount.app = StaticFiles(directory=scripts)
    return app
