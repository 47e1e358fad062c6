import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest
from playwright.sync_api import Error, sync_playwright

from tests.support import free_port

OFFLINE = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
        for where in ({"executable_path": path}, {"channel": "chrome"}, {"channel": "msedge"}):
            try:
                yield playwright.chromium.launch(args=OFFLINE, **where)
                return
            except Error:
                continue
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium, Chrome or Edge is needed")


@contextmanager
def _served(home, *arguments):
    port = free_port()
    # A first use outside pytest, which is when Solara would call home.
    environment = {name: value for name, value in os.environ.items() if name != "PYTEST_CURRENT_TEST"}
    environment["SOLARA_HOME"] = str(home)
    if "solara" in arguments:
        environment["SOLARA_TELEMETRY_MIXPANEL_ENABLE"] = "false"
    process = subprocess.Popen(
        [sys.executable, "-m", *map(str, arguments), "--no-open", "--port", str(port)], env=environment
    )
    try:
        for _ in range(600):
            assert process.poll() is None, "the server stopped"
            try:
                socket.create_connection(("127.0.0.1", port)).close()
                break
            except OSError:
                time.sleep(0.2)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.kill()
        process.wait()


@pytest.fixture(scope="module")
def serve(tmp_path_factory):
    """Starts `python -m ...` on a free loopback port and gives its address."""
    with ExitStack() as stack:
        yield lambda *arguments: stack.enter_context(_served(tmp_path_factory.mktemp("solara"), *arguments))


@pytest.fixture(scope="module")
def window(browser):
    return browser.new_context(viewport={"width": 1440, "height": 900})


@pytest.fixture
def visit(window):
    """Opens a tab. The test fails on a script error, a missing file or a request to anywhere else."""
    faults = []

    def open_tab(address):
        page = window.new_page()
        page.on("request", lambda request: request.url.startswith((address, "blob:")) or faults.append(request.url))
        page.on("response", lambda response: response.status < 400 or faults.append(response.url))
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(address)
        return page

    yield open_tab
    seen = list(faults)
    for page in window.pages:
        page.close()
    assert not seen
