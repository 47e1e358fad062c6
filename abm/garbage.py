"""The garbage collector's setting in the processes that are ours: commands and their workers."""

import gc


def collect_garbage_rarely() -> None:
    """A waiting list is thousands of live objects. By default, searching them for garbage takes a quarter of a run."""
    gc.set_threshold(20_000)
