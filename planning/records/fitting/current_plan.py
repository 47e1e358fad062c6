"""The plan that repeats what a log shows, in whole slots."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from planning.basics.arrays import Floats, Ints
from planning.hospital.description import Hospital
from planning.planner.layout import packed
from planning.records.fitting.sessions import Sessions

_PRIOR_HOURS = 40  # of sessions, before a weekday's own mix counts as much as the team's


def whole_slots(expected: Floats, teams: Sequence[object], hours: Floats) -> Ints:
    """From means as [category, day]. What rounding takes from a day's hours, the team's next category gives back."""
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
                slots[c, (wanted - slots[c] + 1e-3 * np.cumsum(expected[c] - slots[c])).argmax()] += 1
            owed += (expected[c] - slots[c]) * size
    return slots


def _totals(means: Floats) -> list[int]:
    """Each gets at least one slot, and together they have no fewer than they need."""
    totals = np.maximum(np.floor(means + 1e-6), 1).astype(int)
    for _ in range(math.ceil(means.sum() - 1e-6) - totals.sum()):
        totals[(means - totals).argmax()] += 1
    return list(totals.tolist())


def in_sessions(electives: Floats, teams: Sequence[str], sessions: Sessions, weeks: float, cycle: int) -> Floats:
    """From means as [category, weekday] to [category, day], on the days of the sessions that each team holds now.

    A weekday keeps the mix and the load that its lists had, and one that is new to a team gets the team's usual.
    """
    expected = np.zeros((len(electives), cycle))
    held: dict[str | None, Floats] = defaultdict(lambda: np.zeros(cycle))
    for block in sessions.blocks:
        held[block.team][block.day - 1] += block.hours
    seen = sessions.lists.groupby(["team", "weekday"]).length.sum() / weeks
    for c, team in enumerate(teams):
        hours = np.array([seen.get((team, day), 0.0) for day in range(7)])
        usual, prior = electives[c].sum() / (hours.sum() or 1), _PRIOR_HOURS / weeks
        weights = held[team] * np.tile((electives[c] * (hours > 0) + usual * prior) / (hours + prior), cycle // 7)
        expected[c] = weights * electives[c].sum() * cycle / 7 / (weights.sum() or 1)
    return expected


def relieved(hospital: Hospital, slots: Ints) -> Ints:
    """Where rounding has overfilled a session, slots change places with those of the team's emptiest days."""
    slots, names = slots.copy(), [category.name for category in hospital.categories]
    sizes = np.array([c.operation_hours + hospital.theatre.turnover_minutes / 60 for c in hospital.categories] + [0])
    for _ in range(10):
        sessions, moved = packed(hospital, dict(zip(names, slots.tolist(), strict=True))), False
        left = [session.hours - hospital.day_shift.expected_hours(session.slots) for session in sessions]
        touched: set[int] = set()
        for at in (at for at in np.argsort(left).tolist() if left[at] < 0):
            full = sessions[at]
            others = [
                o for o, s in enumerate(sessions) if s.team == full.team and s.day != full.day and o not in touched
            ]
            options = [
                (min(left[at] + sizes[out] - sizes[back], left[other] - sizes[out] + sizes[back]), other, out, back)
                for other in sorted(others, key=lambda other: -left[other])[:5]
                for out in map(names.index, full.slots)
                for back in (*map(names.index, sessions[other].slots), -1)
            ]
            if options and (best := max(options))[0] > left[at] + 1e-6 and at not in touched:
                _, other, out, back = best
                for c, sign in ((out, 1), (back, -1))[: 1 + (back >= 0)]:
                    slots[c, [full.day - 1, sessions[other].day - 1]] += -sign, sign
                touched, moved = touched | {at, other}, True
        if not moved:
            break
    return slots
