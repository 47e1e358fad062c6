"""The plan that repeats what a log shows, in whole slots."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from planning.basics.arrays import Floats, Ints
from planning.hospital.description import Hospital
from planning.planner.layout import PlannedSession, packed

_ROUNDS_OF_RELIEF = 10
_SESSIONS_TRIED = 5  # the emptiest, for each one that is overfilled


def whole_slots(expected: Floats, teams: Sequence[object], hours: Floats) -> Ints:
    """Round means as [category, day]. What that takes from a day's hours, the team's next category gives back."""
    slots = np.zeros(expected.shape, dtype=np.int64)
    by_team = defaultdict(list)
    for c in np.argsort(-hours, kind="stable").tolist():
        if expected[c].any():
            by_team[teams[c]].append(c)
    for members in by_team.values():
        owed = np.zeros(expected.shape[1])
        for c, total in zip(members, _totals(expected[members].sum(axis=1)), strict=True):
            size = max(hours[c], 0.1)
            wanted = np.where(expected[c] > 0, expected[c] + owed / size, -np.inf)
            slots[c] = np.floor(expected[c] * min(1, total / expected[c].sum()) * 0.7)
            for _ in range(total - slots[c].sum()):
                # Of days that are alike, the one that lies furthest behind an even pace.
                behind = np.cumsum(expected[c] - slots[c])
                slots[c, (wanted - slots[c] + 1e-3 * behind).argmax()] += 1
            owed += (expected[c] - slots[c]) * size
    return slots


def _totals(means: Floats) -> list[int]:
    """Round so that each gets at least one slot, and together they have no fewer than they need."""
    totals = np.maximum(np.floor(means + 1e-6), 1).astype(int)
    for _ in range(math.ceil(means.sum() - 1e-6) - totals.sum()):
        totals[(means - totals).argmax()] += 1
    return list(totals.tolist())


class _SlotTransfer(NamedTuple):
    """A slot of an overfilled session goes to another day of its team, and perhaps one of that day's comes back."""

    hours_left: float  # afterwards, in the tighter of the two
    other: int  # the session that takes it
    out: str
    back: str  # empty for none


def relieved(hospital: Hospital, slots: Ints) -> Ints:
    """Exchange slots of the sessions that rounding has overfilled with those of their team's emptiest days."""
    by_name = {category.name: row for category, row in zip(hospital.categories, slots.tolist(), strict=True)}
    for _ in range(_ROUNDS_OF_RELIEF):
        sessions = packed(hospital, by_name)
        left = [session.hours - hospital.day_shift.expected_hours(session.slots) for session in sessions]
        touched: set[int] = set()
        for full in sorted(range(len(sessions)), key=left.__getitem__):
            if left[full] >= 0 or full in touched:
                continue
            best = max(_exchanges(hospital, sessions, left, full, touched), default=None)
            if best and best.hours_left > left[full] + 1e-6:
                _move(by_name[best.out], sessions[full], sessions[best.other])
                if best.back:
                    _move(by_name[best.back], sessions[best.other], sessions[full])
                touched |= {full, best.other}
        if not touched:
            break
    return np.array(list(by_name.values()))


def _exchanges(
    hospital: Hospital, sessions: Sequence[PlannedSession], left: list[float], full: int, touched: set[int]
) -> Iterator[_SlotTransfer]:
    sizes = {c.name: hospital.day_shift.taken_by(c.operation_hours) for c in hospital.categories} | {"": 0}
    team, day = sessions[full].team, sessions[full].day
    others = [at for at, session in enumerate(sessions) if session.team == team and session.day != day]
    emptiest = sorted(set(others) - touched, key=lambda other: (-left[other], other))[:_SESSIONS_TRIED]
    for other in emptiest:
        for out in sessions[full].slots:
            for back in (*sessions[other].slots, ""):
                moved = sizes[out] - sizes[back]
                yield _SlotTransfer(min(left[full] + moved, left[other] - moved), other, out, back)


def _move(row: list[int], origin: PlannedSession, destination: PlannedSession) -> None:
    row[origin.day - 1] -= 1
    row[destination.day - 1] += 1
