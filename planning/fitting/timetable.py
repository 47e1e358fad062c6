"""The timetable as it is meant, from the lists that were held. A week of leave is no hole in it."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from planning.fitting.operating_lists import WEEKLY
from planning.hospital.sessions import Block

_RECENT_WEEKS = 39
_NEW_HOLDER_AFTER = 4  # lists in a row
IDLE_WEEKS = 8  # without a list, at the least, for a session to count as closed or not yet opened
_UNLIKELY = 0.001
_REGULAR = 0.5  # of its weeks, for a session to be in the timetable
_SOLE_HOLDER = 0.75  # of a session's lists
_RECENT_LISTS = 12  # that say who its surgeon is
_NOBODY = ""


class _SessionWeek(NamedTuple):
    """What became of a weekly session in one week."""

    of_the_cycle: int
    team: str  # _NOBODY if it was not held
    surgeon: str


def regular_sessions(lists: pd.DataFrame, open_days: pd.Series, first_monday: int, cycle: int) -> list[Block]:
    """Return the sessions that come back, with those who hold them now. `open_days` has each day's weekday."""
    weeks, blocks = cycle // 7, []
    for (room, weekday, _), own in lists.groupby(WEEKLY):
        days = open_days.index[open_days == weekday][-max(_RECENT_WEEKS, 3 * weeks) :]
        history = _as_things_are_now(_history(own, days, first_monday, weeks))
        start, length = own.start.iloc[-1], own.length.iloc[-1]
        for week, alike in enumerate(_holders(history, weeks)):
            if alike:
                day, surgeon = 7 * week + weekday + 1, _usual_surgeon([seen.surgeon for seen in alike])
                blocks.append(Block(day, room, start, length, alike[0].team, False, False, 0, surgeon))
    return blocks


def _history(lists: pd.DataFrame, days: pd.Index, first_monday: int, weeks: int) -> list[_SessionWeek]:
    held = lists.set_index("day")[["team", "surgeon"]].astype(object).reindex(days, fill_value=_NOBODY)
    return list(map(_SessionWeek, (days - first_monday) // 7 % weeks, held.team, held.surgeon))


def weights_today(lists: pd.DataFrame, open_days: pd.Series) -> pd.Series:
    """Return for how many lists each would stand if today's timetable had held throughout the log.

    That is 0 in a regular session that has since been closed or handed over, and over 1 in one that is new.
    """
    weights = pd.Series(1.0, index=lists.index)
    for (_, weekday, _), own in lists.groupby(WEEKLY):
        days = open_days.index[open_days == weekday]
        weeks_now = len(_as_things_are_now(_history(own, days, first_monday=0, weeks=1)))
        is_of_today = own.day.isin(days[len(days) - weeks_now :])
        if weeks_now < len(days) and _is_clearly_regular(own[is_of_today] if weeks_now else own):
            weights[own.index] = is_of_today * len(days) / max(weeks_now, 1)
    return weights


def _is_clearly_regular(lists: pd.DataFrame) -> bool:
    """Return whether one team has held a session in most weeks, for longer than it would stand in for another."""
    weeks = (lists.day.max() - lists.day.min()) / 7 + 1
    return bool(lists.team.value_counts().max() >= max(_SOLE_HOLDER * weeks, IDLE_WEEKS))


def _as_things_are_now(history: list[_SessionWeek]) -> list[_SessionWeek]:
    """Return the weeks since a session was opened or handed over, and none if it has been closed."""
    held = [position for position, week in enumerate(history) if week.team]
    if not held:
        return []
    share_missed = 1 - len(held) / (held[-1] - held[0] + 2)
    idle_since = len(history) - 1 - held[-1]
    if idle_since >= IDLE_WEEKS and share_missed**idle_since < _UNLIKELY:
        return []
    if lists := _lists_of_a_new_holder([history[position].team for position in held]):
        return history[held[-lists] :]
    was_opened = held[0] >= IDLE_WEEKS and share_missed ** held[0] < _UNLIKELY
    return history[held[0] :] if was_opened and len(held) >= _NEW_HOLDER_AFTER else history


def _lists_of_a_new_holder(teams: Sequence[str]) -> int:
    """Return how many lists in a row the last team has had, if its earlier share cannot explain that, or else 0."""
    in_a_row = next((count for count, team in enumerate(reversed(teams)) if team != teams[-1]), 0)
    if in_a_row < _NEW_HOLDER_AFTER:
        return 0
    earlier = teams[:-in_a_row]
    share = earlier.count(teams[-1]) / len(earlier)
    return in_a_row if share**in_a_row < _UNLIKELY else 0


def _holders(history: Sequence[_SessionWeek], weeks: int) -> list[list[_SessionWeek]]:
    """Return for each week of the cycle the past weeks that stand for it, all of one team; none if it is not held."""
    period = _rhythm(history, weeks)
    pattern: list[list[_SessionWeek]] = [[] for _ in range(weeks)]
    for phase in range(period):
        own = [week for week in history if week.of_the_cycle % period == phase]
        held = [week for week in own if week.team]
        if len(held) < max(_REGULAR * len(own), 1):
            continue
        teams = _in_turn(Counter(week.team for week in held))
        for week, team in zip(range(phase, weeks, period), teams, strict=False):
            pattern[week] = [seen for seen in held if seen.team == team]
    return pattern


def _rhythm(history: Sequence[_SessionWeek], weeks: int) -> int:
    """Return after how many weeks the holders repeat. A longer period must earn its keep, by Schwarz's criterion."""
    holders = len({(week.team, week.surgeon) for week in history})
    price_of_a_week = max(holders - 1, 1) * math.log(len(history) or 1) / 2 + 2

    def score(period: int) -> float:
        sizes = Counter(week.of_the_cycle % period for week in history)
        counts = Counter(week._replace(of_the_cycle=week.of_the_cycle % period) for week in history)
        likelihood = sum(count * math.log(count / sizes[week.of_the_cycle]) for week, count in counts.items())
        return likelihood - period * price_of_a_week

    return max((period for period in range(1, weeks + 1) if weeks % period == 0), key=score)


def _in_turn(lists: Counter[str]) -> Iterator[str]:
    """Yield a team for week after week. Teams that share a session without a rhythm each get their share."""
    shares = {team: count / lists.total() for team, count in lists.most_common()}
    if max(shares.values()) >= _SOLE_HOLDER:
        shares = {next(iter(shares)): 1.0}
    owed = dict.fromkeys(shares, 0.0)
    while True:
        owed = {team: owed[team] + share for team, share in shares.items()}
        team = max(owed, key=owed.__getitem__)
        owed[team] -= 1
        yield team


def _usual_surgeon(surgeons: Sequence[str]) -> str | None:
    """Return whoever has had most of the last lists, if anybody has."""
    recent = surgeons[-_RECENT_LISTS:]
    surgeon, count = Counter(recent).most_common(1)[0]
    return surgeon if surgeon and 2 * count > len(recent) else None


def topped_up(blocks: list[Block], lists: pd.DataFrame, hours_needed: Mapping[str, float], cycle: int) -> list[Block]:
    """Give more sessions to each team whose regular ones are too few for its work.

    They go where the team has most often worked, and then wherever else a room is free.
    """
    blocks = list(blocks)
    for team, hours in hours_needed.items():
        lacking = hours - sum(block.hours for block in blocks if block.team == team)
        for block in _possible_sessions(lists, team, cycle):
            if lacking <= 0:
                break
            if not any(other.room == block.room and other.overlaps(block) for other in blocks):
                blocks.append(block)
                lacking -= block.hours
    return blocks


def _possible_sessions(lists: pd.DataFrame, team: str, cycle: int) -> Iterator[Block]:
    times = ["room", "weekday", "start", "length"]
    uses = lists.assign(own=lists.team == team).groupby(times).own.agg(["sum", "size"])
    for room, weekday, start, length in uses.sort_values(["sum", "size"], ascending=False, kind="stable").index:
        for day in range(weekday + 1, cycle + 1, 7):
            yield Block(day, room, start, length, team, False, False, 0)


def drops_come_in_weeks(blocks: Sequence[Block], lists: pd.DataFrame, open_days: pd.Series, cycle: int) -> bool:
    """Return whether those who drop a session mostly drop that week's others too, far more often than by chance."""
    times = Counter((block.surgeon or block.team, block.room, block.weekday) for block in blocks)
    weekly = [session for session, count in times.items() if count >= cycle // 7]
    if not weekly:
        return False
    days = open_days.rename("weekday").rename_axis("day").reset_index()
    sessions = pd.DataFrame(weekly, columns=["holder", "room", "weekday"]).merge(days, on="weekday")
    held = pd.MultiIndex.from_frame(sessions[["room", "day"]]).isin(pd.MultiIndex.from_frame(lists[["room", "day"]]))
    sessions = sessions.assign(dropped=~held, monday=sessions.day - sessions.weekday)
    weeks = sessions.groupby(["holder", "monday"]).dropped.agg(["size", "all", "mean"]).query("size > 1")
    share, wholly_dropped = weeks["mean"].mean(), weeks["all"].sum()
    by_chance, if_always = (share ** weeks["size"]).sum(), share * len(weeks)
    return bool(wholly_dropped >= 3 and wholly_dropped > (by_chance + if_always) / 2)
