"""Times that a file gives in UTC, and a hospital's own clock."""

import re
from collections.abc import Sequence
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats
from planning.basics.names import hint
from planning.tables.dates import Moments

_MARK = re.compile(r"\d ?(z|utc|gmt|[+-]\d\d:?(?:\d\d)?)$", re.IGNORECASE)
_UTC = re.compile(r"z|utc|gmt|[+-][0:]+", re.IGNORECASE)
_SECONDS_A_DAY = 86_400
_FARTHEST_DAYS = 90_000  # from 1970; pandas holds no later time


def zone_name(text: str) -> str:
    """Return the name of a time zone as its database spells it. A city alone will do."""
    wanted = text.strip().replace(" ", "_").lower()
    zones = sorted(available_timezones())
    found = [zone for zone in zones if wanted in (zone.lower(), zone.rpartition("/")[2].lower())]
    if not found:
        raise ValueError(f'"{text}" is not a time zone such as "Europe/London". {hint(text, zones)}')
    return min(found, key=lambda zone: zone.lower() != wanted)


def is_marked_as_utc(header: str, cells: Sequence[str]) -> bool:
    """Return whether a column's header or cells say UTC. Times with other offsets, as in summer, are local."""
    step = len(cells) // 500 + 1
    timed = [cell for cell in cells[::step] if re.search("[:T]", cell)]
    marks = [match[1] for match in map(_MARK.search, timed) if match]
    if marks:
        return 2 * len(marks) > len(timed) and all(map(_UTC.fullmatch, marks))
    return bool(re.search(r"(?<![a-z])utc(?![a-z])|(?<=[a-z])U(?:TC|tc)$", header) or re.search(r"UTC\b", header))


def in_zone(moments: Moments, zone: str, days: Floats) -> Moments:
    """Return times in UTC as the zone's clocks showed them. `days` dates the cells that have only a time."""
    instants = np.where(np.isnan(moments.days), days, moments.days) + moments.times
    known = np.abs(instants) < _FARTHEST_DAYS
    seconds = np.round(instants[known] * _SECONDS_A_DAY).astype(np.int64)
    clock = pd.to_datetime(seconds, unit="s", utc=True).tz_convert(ZoneInfo(zone)).tz_localize(None)
    local_days, local_seconds = np.divmod(clock.as_unit("s").asi8, _SECONDS_A_DAY)
    found = Moments(moments.days.copy(), moments.times.copy())
    found.days[known] = np.where(np.isnan(moments.days[known]), np.nan, local_days)
    found.times[known] = local_seconds / _SECONDS_A_DAY
    return found
