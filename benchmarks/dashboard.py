"""From a click to the redrawn page, in a real browser."""

import shutil
import socket
import statistics
import subprocess
import sys
from collections.abc import Iterator

from playwright.sync_api import sync_playwright

from benchmarks.measure import Row
from tests.support import free_port, wait_until

_CLICKS = """async ([button, times]) => {
  const taken = [];
  for (let i = 0; i < times; i++) {
    const drawn = new Promise(done => {
      const watcher = new MutationObserver(() => {
        watcher.disconnect();
        requestAnimationFrame(() => setTimeout(done));
      });
      watcher.observe(document.querySelector('.clock'), { childList: true });
    });
    const began = performance.now();
    document.querySelector(`[data-act=step][data-value=${button}]`).click();
    await drawn;
    taken.push(performance.now() - began);
  }
  return taken;
}"""


def listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def redraw() -> Iterator[Row]:
    """Two tabs, one and ten years old, take turns."""
    port = free_port()
    command = [sys.executable, "-m", "theatreflow", "dashboard", "--overplanning", "large", "--no-open"]
    server = subprocess.Popen([*command, "--port", str(port)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        wait_until(lambda: listening(port))
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
            )
            pages = [browser.new_page(viewport={"width": 1440, "height": 900}) for _ in range(2)]
            for page, years in zip(pages, (1, 10), strict=True):
                page.goto(f"http://127.0.0.1:{port}")
                page.wait_for_selector(".floor")
                page.evaluate(_CLICKS, ["week", 52 * years])
            turns = [[page.evaluate(_CLICKS, ["shift", 14]) for page in pages] for _ in range(8)]
    finally:
        server.kill()
    young, old = (statistics.median(ms for turn in turns for ms in turn[tab]) for tab in (0, 1))
    met = old < 100 and young < 100 and old <= 1.1 * young
    yield Row(
        "Click to redraw after ten years",
        f"{old:.0f} ms",
        f"after one {young:.0f} ms",
        f"{old / young:.2f}×",
        "< 100 ms, no growth (≤ 1.1×)",
        met,
    )
