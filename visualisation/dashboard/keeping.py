"""Keeping a browser tab's state through a reload, in memory only.

A reload looks to the server like a tab that closes and another that opens. So a state outlives its page by a little,
and the new page claims it with a key that the browser kept for that tab.
"""

import gc
import secrets
import threading
import time
from dataclasses import dataclass, field

from visualisation.dashboard.setup import Setup
from visualisation.dashboard.state import DashboardState


@dataclass(eq=False)
class KeptState:
    """A tab's state with its key."""

    state: DashboardState
    key: str = field(default_factory=lambda: secrets.token_hex(16))
    pages: int = 0  # that show it; during a reload the new page may open before the old one has closed
    closed_at: float = 0  # when the last of them closed


class Keeper:
    """Holds the state of every tab, until `seconds` after its last page has closed."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._kept: dict[str, KeptState] = {}
        self._lock = threading.Lock()

    def open(self, key: str, setup: Setup) -> KeptState:
        """Return the state that has this key, or else a new one that starts from `setup`."""
        with self._lock:
            kept = self._kept.get(key)
            if kept is None:
                kept = KeptState(DashboardState(setup))
                self._kept[kept.key] = kept
                if key:
                    kept.state.notice = "This tab's earlier work is no longer in memory, so it starts afresh."
            kept.pages += 1
        kept.state.note_reload()
        return kept

    def close(self, key: str) -> None:
        """Note that a page which showed this state has closed."""
        with self._lock:
            kept = self._kept[key]
            kept.pages -= 1
            kept.closed_at = time.monotonic()

    def sweep(self) -> None:
        """Free the states that no page has claimed in time."""
        while kept := self._take_abandoned():
            kept.state.jobs.finish()
            del kept
            gc.collect()  # a state refers to itself, and an idle server might not collect it for hours

    def keep_sweeping(self) -> None:
        """Sweep every second from now on. Call this outside any page, for Solara ties a new thread to its page."""

        def sweep_for_ever() -> None:
            while True:
                time.sleep(1)
                self.sweep()

        threading.Thread(target=sweep_for_ever, daemon=True).start()

    def _take_abandoned(self) -> KeptState | None:
        with self._lock:
            for key, kept in self._kept.items():
                if kept.pages == 0 and time.monotonic() - kept.closed_at >= self.seconds:
                    return self._kept.pop(key)
        return None
