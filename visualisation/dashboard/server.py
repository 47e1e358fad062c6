"""Serving the dashboard so that nothing leaves the machine."""

import os
import socket
import warnings

from planning import InputError
from visualisation.dashboard.setup import Setup

launched: list[Setup] = []  # how every tab starts; Solara imports the page by name and cannot pass it

# Solara reads these when it is first imported.
_ENVIRONMENT = {
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_ASSETS_PROXY": "true",  # scripts come from the installed assets
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_TITLE": "theatreflow",
    "SOLARA_KERNEL_CULL_TIMEOUT": "10m",  # a tab that vanished frees its model after this long
}


def check_address(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise InputError(f"Cannot listen on {host}:{port} ({error.strerror}). Choose another --port.") from None


def serve(setup: Setup, host: str, port: int, open_browser: bool) -> None:
    """Run until Ctrl-C."""
    launched[:] = [setup]
    os.environ.update(_ENVIRONMENT)
    warnings.filterwarnings("ignore", "Cookies with samesite=none")  # about embedding in other sites
    from solara.__main__ import run

    options = ["--production", "--no-check-version", "--host", host, "--port", str(port), "--theme-loader", "plain"]
    run.main(
        ["visualisation.dashboard.app", *options, "--open" if open_browser else "--no-open"], standalone_mode=False
    )
