"""A random stream for each source of chance, so that one seed sends the same patients to every strategy."""

import secrets
from typing import Any

import numpy as np

from planning.basics.errors import InputError, whole_number

# A stream's position here is part of its seed, so new ones go at the end.
_STREAMS = (
    *("mesa", "electives", "emergencies", "elective stays", "emergency stays", "other stays", "ways in", "census"),
    *("durations", "hours of arrival", "priorities", "leaving", "losses", "backlog", "levels", "slots"),
    *("referrals", "drops", "call-offs", "discharges", "changeovers", "surgeons"),
    *("fewer patients", "more patients", "their stays", "backfill", "warm-up"),
)


class Chance(dict[str | tuple[str, int], np.random.Generator]):
    """The streams of one replicate of one seed, by name. A name with a number is a further stream of that kind."""

    def __init__(self, seed: int, replicate: int) -> None:
        self.seed, self.replicate = seed, replicate

    def __missing__(self, which: str | tuple[str, int]) -> np.random.Generator:
        name, *part = (which,) if isinstance(which, str) else which
        key = self.replicate, _STREAMS.index(str(name)), *map(int, part)
        return self.setdefault(which, np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key)))

    def of_day(self, name: str, day: int) -> np.random.Generator:
        """Return a stream that gives the same numbers whenever this day is asked for."""
        key = self.replicate, _STREAMS.index(name), day % 2**32
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))


def as_seed(seed: Any, rng: Any, replicate: int | None) -> int:
    if seed is not None and rng is not None:
        raise InputError("Give rng or seed, not both.")
    seed = rng if seed is None else seed
    if seed is None:
        return secrets.randbits(31) if replicate is None else 0
    if isinstance(seed, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return int(np.random.default_rng(seed).integers(2**31))
    return whole_number("seed", seed)
