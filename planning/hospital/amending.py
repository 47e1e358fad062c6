"""A hospital with more sessions, other priorities, delays from referral, or a cap on ending late."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from planning.basics.errors import InputError
from planning.basics.limits import MAX_REFERRAL_DAYS
from planning.hospital.description import Hospital
from planning.hospital.priorities import Priority
from planning.hospital.validation import validated

_MOST_DELAYS = 25  # that are kept for a team


def with_extra_work(hospital: Hospital, extra: Mapping[str, int]) -> Hospital:
    """Return the hospital in which these groups of its day shift have so many more sessions or slots a week."""
    return hospital.model_copy(update={"changes": (*hospital.changes, *hospital.day_shift.more_work(extra))})


def with_priorities(hospital: Hospital, due_days: Iterable[tuple[str, int]]) -> Hospital:
    """Return the hospital with these priorities too. Where it had none, new patients all get the least urgent."""
    merged = {priority.name: priority for priority in hospital.priorities}
    for name, days in due_days:
        merged[name] = Priority(name=name, due_days=days, share=merged[name].share if name in merged else 0)
    if hospital.priorities == tuple(merged.values()):
        return hospital
    priorities = sorted(merged.values(), key=lambda priority: priority.due_days)
    if not hospital.priorities:
        priorities[-1] = priorities[-1].model_copy(update={"share": 1.0})
    return hospital.model_copy(update={"priorities": tuple(priorities)})


def with_referral_delays(hospital: Hospital, delays: Mapping[str, Sequence[float]]) -> Hospital:
    """Return the hospital whose teams list their new patients as long after referral as in these samples."""
    teams = {team.name: team for team in hospital.teams}
    for name, sample in delays.items():
        count = min(len(sample), _MOST_DELAYS)
        typical = np.quantile(sample, (np.arange(count) + 0.5) / count, method="inverted_cdf")
        days = tuple(typical.clip(0, MAX_REFERRAL_DAYS).astype(int).tolist())
        teams[name] = hospital.team(name).model_copy(update={"referral_days": days})
    if hospital.teams == tuple(teams.values()):
        return hospital
    return hospital.model_copy(update={"teams": tuple(teams.values())})


def with_late_chance(hospital: Hospital, chance: float) -> Hospital:
    """Return the hospital in which the planner gives no session a higher chance of ending late."""
    if not hospital.sessions:
        raise InputError(f"{hospital.name} has no sessions, so none can end late.")
    data = hospital.model_dump(mode="json", exclude_none=True)
    data["theatre"]["late_chance"] = chance
    return validated(data, lambda keys: "--late-chance")
