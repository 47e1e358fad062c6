"""From a click to the redrawn page, in a real browser."""

import shutil
import socket
import statistics
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Page, sync_playwright

from benchmarks.general import folder_of, hospital_of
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


@contextmanager
def tabs(count: int, *arguments: str) -> Iterator[list[Page]]:
    port = free_port()
    command = [sys.executable, "-m", "theatreflow", "dashboard", *arguments, "--no-open", "--port", str(port)]
    server = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        wait_until(lambda: listening(port))
        with sync_playwright() as playwright:
            path, options = shutil.which("chromium"), ["--disable-background-networking"]
            browser = playwright.chromium.launch(executable_path=path, args=options)
            pages = [browser.new_page(viewport={"width": 1440, "height": 900}) for _ in range(count)]
            for page in pages:
                page.goto(f"http://127.0.0.1:{port}")
                page.wait_for_selector(".floor")
            yield pages
    finally:
        server.kill()


def redraw_general() -> Iterator[Row]:
    hospital_of()
    with tabs(1, str(folder_of() / "hospital.toml")) as (page,):
        taken = statistics.median(page.evaluate(_CLICKS, ["shift", 112]))
    with tabs(1, "--overplanning", "large") as (page,):
        small = statistics.median(page.evaluate(_CLICKS, ["shift", 112]))
    beside, ratio = f"the Thorax Centre {small:.0f} ms", f"{taken / small:.1f}×"
    yield Row("Click to redraw, general hospital", f"{taken:.0f} ms", beside, ratio, "< 100 ms", taken < 100)


def redraw() -> Iterator[Row]:
    """Time two tabs in turn, whose runs are one and ten years old."""
    with tabs(2, "--overplanning", "large") as pages:
        for page, years in zip(pages, (1, 10), strict=True):
            page.evaluate(_CLICKS, ["week", 52 * years])
        taken: list[list[float]] = [[], []]
        for _ in range(8):
            for page, own in zip(pages, taken, strict=True):
                own += page.evaluate(_CLICKS, ["shift", 14])
    young, old = map(statistics.median, taken)
    met = old < 100 and young < 100 and old <= 1.1 * young
    yield Row(
        "Click to redraw after ten years",
        f"{old:.0f} ms",
        f"after one {young:.0f} ms",
        f"{old / young:.2f}×",
        "< 100 ms, no growth (≤ 1.1×)",
        met,
    )
