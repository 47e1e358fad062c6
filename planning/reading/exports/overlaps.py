"""How spans of time overlap, as the cases in one room must not."""

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats, Ints


def overlapping_share(rooms: Ints, begins: Floats, ends: Floats) -> float:
    """Return the share of cases that spend over half of their time, or of the last case's, in a room with that one.

    A room of -1 is none. Cases that begin together are one with a row for each procedure, or bear their list's start.
    """
    known = (rooms >= 0) & (ends > begins)
    cases = pd.DataFrame({"room": rooms[known], "begins": begins[known], "ends": ends[known]})
    room, begin, end = cases.drop_duplicates(["room", "begins"]).sort_values(["room", "begins"]).to_numpy().T
    together = np.minimum(end[1:], end[:-1]) - begin[1:]
    shorter = np.minimum(end[1:] - begin[1:], end[:-1] - begin[:-1])
    return float(((room[1:] == room[:-1]) & (together > shorter / 2)).sum() / max(len(room), 1))


def most_at_once(begins: Floats, ends: Floats) -> int:
    """Return the most of these spans that hold at one moment."""
    known = ends > begins
    starts, stops = np.sort(begins[known]), np.sort(ends[known])
    ended = np.searchsorted(stops, starts + 1e-6, side="right")
    return int((np.arange(1, len(starts) + 1) - ended).max(initial=0))
