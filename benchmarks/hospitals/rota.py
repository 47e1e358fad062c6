"""Draws the rota: which surgeon has which room on which day."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import count, product
from random import Random

from .specialties import Specialty
from .ways import Session

HOURS = (  # of the morning and of the afternoon; a whole day runs through both
    ((480, 720), (750, 990)),
    ((480, 720), (780, 1020)),
    ((510, 750), (780, 1020)),
    ((510, 750), (810, 1050)),
    ((540, 750), (810, 1020)),
)
Halves = tuple[int, ...]
MORNING, AFTERNOON, WHOLE_DAY = (0,), (1,), (0, 1)


@dataclass(frozen=True)
class Block:
    """A team's place in a room on one weekday: one list, or two that follow each other."""

    lists: tuple[Halves, ...]
    weekday: int
    weeks: tuple[int, ...]

    def slots(self, room: int) -> set[tuple[int, ...]]:
        return set(product([room], [self.weekday], self.weeks, sum(self.lists, ())))


def draw_rota(half_days: dict[Specialty, int], weeks: int, random: Random) -> tuple[Session, ...]:
    hours = random.choice(HOURS)
    whole_days = random.choice([0.0, 0.3, 0.5, 0.7, 1.0])
    taken: set[tuple[int, ...]] = set()
    sessions = []
    for specialty, halves in half_days.items():
        minutes = {f"{specialty.code}{number + 1}": 0 for number in range(max(2, math.ceil(halves / 3)))}
        busy: set[tuple[str, int, int]] = set()
        for block in _blocks(halves, whole_days, weeks, random):
            room = next(room for room in count(1) if taken.isdisjoint(block.slots(room)))
            taken |= block.slots(room)
            for part in block.lists:
                free = [name for name in minutes if busy.isdisjoint(product([name], [block.weekday], part))]
                surgeon = min(free, key=minutes.__getitem__)
                busy.update(product([surgeon], [block.weekday], part))
                start, end = hours[part[0]][0], hours[part[-1]][1]
                minutes[surgeon] += (end - start) * len(block.weeks)
                for week in block.weeks:
                    sessions.append(
                        Session(week, block.weekday, f"Theatre {room}", start, end, specialty.name, surgeon)
                    )
    return tuple(sorted(sessions, key=lambda one: (one.week, one.weekday, one.room, one.start)))


def _blocks(halves: int, whole_days: float, weeks: int, random: Random) -> list[Block]:
    """A team's blocks, spread over the week. In a longer rota its last, and some others, run only in some weeks."""
    blocks: list[Block] = []
    while halves > 0 or len(blocks) < 2:
        lists: tuple[Halves, ...]
        if random.random() < whole_days:
            lists = (WHOLE_DAY,)
        else:
            lists = random.choice([(MORNING,), (AFTERNOON,), (MORNING, AFTERNOON)])
        halves -= sum(map(len, lists))
        used = Counter(block.weekday for block in blocks)
        weekday = min(random.sample(range(5), 5), key=used.__getitem__)
        running = list(range(weeks))
        if weeks > 1 and blocks and (halves <= 0 or random.random() < 0.3):
            running = sorted(random.sample(running, random.randrange(1, weeks)))
        blocks.append(Block(lists, weekday, tuple(running)))
    return blocks
