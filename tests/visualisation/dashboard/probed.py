"""The real command, with a second port on which a test can look into its memory and slow its uploads."""

import base64
import gc
import os
import sys
import threading
from xmlrpc.server import SimpleXMLRPCServer

from planning.tables.sources import Upload
from theatreflow.cli import main
from visualisation.dashboard import server
from visualisation.dashboard.state import DashboardState

_LOOKING = threading.Lock()  # looking at all objects keeps them alive, so it must not coincide with a sweep


def _large_texts():
    to_visit = gc.get_objects()
    while to_visit:
        for held in gc.get_referents(to_visit.pop()):
            if type(held) in (str, bytes, bytearray) and len(held) > 500:
                yield held.encode(errors="ignore") if type(held) is str else held
            elif type(held) in (dict, tuple) and not gc.is_tracked(held):
                to_visit.append(held)


class Probe:
    def __init__(self):
        self._usual_seconds = server.keeper.seconds
        self._go_on = threading.Event()
        self.reset()

    def reset(self):
        self.keep_for(self._usual_seconds)
        self._held_at, self._actions = None, []
        self.let_uploads_go_on()

    def keep_for(self, seconds):
        server.keeper.seconds = seconds

    def hold_uploads_at(self, position):
        """Make the piece that starts at this byte of a file wait."""
        self._held_at, self._actions = position, None
        self._go_on.clear()

    def let_uploads_go_on(self):
        self._go_on.set()

    def actions(self):
        """Return the user's actions, from the piece that was held."""
        return [name for name in self._actions or [] if name != "poll"]

    def uploads(self):
        return [found.content for found in gc.get_objects() if type(found) is Upload]

    def remembers(self, mark):
        """Return whether a long run of `mark` is in any object, even one that only waits to be collected."""
        plain = mark.encode() * 30
        encoded = base64.b64encode(plain)
        with _LOOKING:
            return any(plain in text or encoded in text for text in _large_texts())

    def _before(self, action):
        if action["act"] == "file" and action["at"] == self._held_at:
            self._held_at, self._actions = None, []
            self._go_on.wait(60)
        if self._actions is not None:
            self._actions.append(action["act"])


if __name__ == "__main__":
    probe, handle, sweep = Probe(), DashboardState.handle, server.keeper.sweep

    def probed(state, action):
        probe._before(action)
        handle(state, action)

    def sweep_unseen():
        with _LOOKING:
            sweep()

    DashboardState.handle, server.keeper.sweep = probed, sweep_unseen
    listener = SimpleXMLRPCServer(("127.0.0.1", int(os.environ["PROBE_PORT"])), allow_none=True, logRequests=False)
    listener.register_instance(probe)
    threading.Thread(target=listener.serve_forever, daemon=True).start()
    main(sys.argv[1:])
