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
        self._settled: list[tuple[int, int]] = []  # earlier seeds, each with the last day for which it still holds

    def __reduce__(self) -> tuple[Any, ...]:
        return Chance, (self.seed, self.replicate), vars(self), None, iter(self.items())

    def branch(self, seed: int, settled_until: int) -> None:
        """Draw other numbers from now on, except for the days that are already settled."""
        self._settled = [*self._settled, (settled_until, self.seed)]
        self.seed = int(np.random.SeedSequence([self.seed, seed, settled_until % 2**32]).generate_state(1)[0])
        self.clear()

    def __missing__(self, which: str | tuple[str, int]) -> np.random.Generator:
        name, *part = (which,) if isinstance(which, str) else which
        key = self.replicate, _STREAMS.index(str(name)), *map(int, part)
        return self.setdefault(which, np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key)))

    def of_day(self, name: str, day: int) -> np.random.Generator:
        """Return a stream that gives the same numbers whenever this day is asked for."""
        key = self.replicate, _STREAMS.index(name), day % 2**32
        seed = next((seed for last, seed in self._settled if day <= last), self.seed)
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def as_seed(seed: Any, rng: Any, replicate: int | None) -> int:
    if seed is not None and rng is not None:
        raise InputError("Give rng or seed, not both.")
    seed = rng if seed is None else seed
    if seed is None:
        return secrets.randbits(31) if replicate is None else 0
    if isinstance(seed, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return int(np.random.default_rng(seed).integers(2**31))
    return whole_number("seed", seed)
