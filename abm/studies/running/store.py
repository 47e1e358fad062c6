"""Finished runs on disk, each under the key of all its inputs, so that old and new can never mix."""

import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from abm.measuring.counts import CategoryCounts, Counts, Period, ResourceCounts, SessionCounts, StandardCounts
from abm.measuring.summary import ListState, Summary
from planning.tables.output import write_files

_FORMAT_VERSION = 1


def save_run(folder: Path, key: str, summary: Summary) -> None:
    saved = {"format_version": _FORMAT_VERSION, "key": key, **asdict(summary)}
    write_files({folder / f"{key}.json": json.dumps(saved)})


def load_run(folder: Path, key: str) -> Summary | None:
    """The saved run, or None if it is missing or damaged."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        saved = json.loads((folder / f"{key}.json").read_bytes())
        if (saved["format_version"], saved["key"]) == (_FORMAT_VERSION, key):
            total = saved["total"]
            categories = [CategoryCounts(**_with_int_keys(counts)) for counts in total["categories"]]
            resources = [ResourceCounts(**_with_int_keys(counts)) for counts in total["resources"]]
            lists = [ListState(**{**_with_int_keys({"ages": state.pop("ages")}), **state}) for state in saved["lists"]]
            teams, rooms = (_by_name(SessionCounts, total, key) for key in ("teams", "rooms"))
            period = Period(
                total["days"], categories, resources, teams, rooms, _by_name(StandardCounts, total, "operated")
            )
            return Summary(
                saved["indicators"], saved["batches"], period, lists, _by_name(StandardCounts, saved, "waiting")
            )
    return None


def _by_name(kind: type[Counts], saved: dict[str, Any], key: str) -> dict[str, Counts]:
    return {name: kind(**counts) for name, counts in saved.get(key, {}).items()}


def _with_int_keys(counts: dict[str, Any]) -> dict[str, Any]:
    """JSON turned the keys of the histograms into text."""
    return {name: {int(k): n for k, n in v.items()} if isinstance(v, dict) else v for name, v in counts.items()}
