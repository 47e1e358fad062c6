"""How a run begins: after a warm-up, or from today's lists."""

from collections.abc import Mapping
from typing import Any

from abm.strategy import USUAL_WARMUP
from planning import Hospital
from planning.reading.lists.reading import load_census


def opening(
    hospital: Hospital, lists: Mapping[str, Any], warmup: int | None, encoding: str | None
) -> tuple[Hospital, dict[str, Any]]:
    """Return the hospital with what the list adds to it, and the model's `warmup` and `census`."""
    if not lists:
        return hospital, {"warmup": USUAL_WARMUP if warmup is None else warmup}
    census = load_census(hospital, **lists, encoding=encoding)
    return census.applied_to(hospital), {"warmup": warmup or 0, "census": census}


def as_flags(lists: Mapping[str, Any], opened: Mapping[str, Any]) -> dict[str, Any]:
    """Return the flags that repeat this opening from any folder."""
    if not lists:
        return {}
    flags = {name: lists[name].resolve().as_posix() for name in ("waiting_list", "inpatients") if lists[name]}
    flags |= {"start": str(opened["census"].date), "dates": lists["dates"]}
    for flag, keyword in (("priority", "priorities"), ("column", "columns")):
        if lists[keyword]:
            flags[flag] = [f"{name}={value}" for name, value in lists[keyword].items()]
    for flag in ("only", "exclude"):
        if lists[flag]:
            flags[flag] = [f"{header}={value}" for header, values in lists[flag].items() for value in values]
    return flags
