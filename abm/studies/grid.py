"""Which strategies a sweep runs."""

import hashlib
import math
from collections.abc import Collection, Iterable, Mapping
from itertools import product
from typing import Any

from abm.strategy import OPTIONS, Strategy
from planning import Hospital, InputError, Plan
from planning.basics.names import choose, fold

PAPER_GRID = {
    "overplanning": ("none", "intermediate", "large"),
    "flexibility": ("none", "intermediate", "large"),
    "elective_overrun": ("none", "small"),
    "emergency_overrun": ("none", "small", "large"),
}
SETTINGS = (*OPTIONS, "plan", "patient_class", "ward_class", "scheduler_class")
MOST_STRATEGIES = 10_000

Chosen = dict[str, Any]  # a setting, or a resource whose capacity is set -> its value


def paper_strategies() -> list[Chosen]:
    """Return all combinations, except that electives may not pass capacity when emergencies may not."""
    combinations = (dict(zip(PAPER_GRID, values, strict=True)) for values in product(*PAPER_GRID.values()))
    return [c for c in combinations if (c["elective_overrun"], c["emergency_overrun"]) != ("small", "none")]


def strategies(
    hospital: Hospital, grid: Mapping[str, Any] | None, fixed: Mapping[str, Any], own: Collection[str] = ()
) -> list[Chosen]:
    """Return every combination of the grid, or the paper's strategies without one.

    `fixed` holds in all of them. `own` names the further keywords of a user's model.
    """
    fixed = {_name(hospital, name, own): value for name, value in fixed.items() if value is not None}
    if "plan" in fixed:
        fixed["overplanning"] = "given"
    if grid:
        varied = _combinations(hospital, grid, fixed, own)
    else:
        varied = paper_strategies()
        usual = _own_choices(hospital)
        if not hospital.plans_like_the_paper:
            varied.insert(0, usual)  # its own rules are not among the paper's, so they come first
        if usual["emergency_overrun"] == "unlimited":  # such a hospital would not start diverting
            fixed = {"emergency_overrun": "unlimited", **fixed}
    distinct = {}
    for choices in varied:
        strategy = choices | fixed
        distinct[tuple(map(_identity, strategy.values()))] = strategy
    return list(distinct.values())


def _own_choices(hospital: Hospital) -> Chosen:
    own = Strategy.of(hospital, {})
    return {name: getattr(own, name) for name in PAPER_GRID}


def _combinations(
    hospital: Hospital, grid: Mapping[str, Any], fixed: Mapping[str, Any], own: Collection[str]
) -> list[Chosen]:
    axes = {_name(hospital, name, own): _values(name, values) for name, values in grid.items()}
    if both := sorted(axes.keys() & fixed.keys()):
        raise InputError(f"{both[0]} is both varied and fixed. Leave one out.")
    if math.prod(map(len, axes.values())) > MOST_STRATEGIES:
        raise InputError(f"The grid has over {MOST_STRATEGIES} combinations, which is the limit.")
    base = _own_choices(hospital)
    if "plan" in axes:
        base["overplanning"] = "given"
    return [base | dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def read_grid(texts: Iterable[str]) -> dict[str, list[str]]:
    """Read texts such as "IC=10,11,12". Values that hold commas are separated by semicolons."""
    grid: dict[str, list[str]] = {}
    for text in texts:
        name, _, values = text.partition("=")
        if not values.strip():
            raise InputError(f'--vary takes a name and its values, such as "IC=10,11,12"; got "{text}".')
        parts = values.split(";" if ";" in values else ",")
        grid.setdefault(name.strip(), []).extend(part.strip() for part in parts if part.strip())
    return grid


def spelled(value: Any) -> str:
    """Return a setting's value as it appears in tables."""
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    if isinstance(value, Plan):
        return "plan " + hashlib.sha256(value.content().encode()).hexdigest()[:6]
    if isinstance(value, type):
        return value.__name__
    if type(value).__repr__ is object.__repr__:
        attributes = getattr(value, "__dict__", {})
        arguments = ", ".join(f"{name}={item!r}" for name, item in attributes.items() if not name.startswith("_"))
        return f"{type(value).__name__}({arguments})"
    return str(value)


def _identity(value: Any) -> object:
    return repr(value) if isinstance(value, str | int | float | list | tuple | dict) else id(value)


def _name(hospital: Hospital, name: str, own: Collection[str]) -> str:
    if name in own:
        return name
    setting = fold(name).replace("-", "_")
    if setting in SETTINGS:
        return setting
    resources = [resource.name for resource in hospital.resources]
    labels = {resource.label: resource.name for resource in hospital.resources}
    chosen = choose("setting or resource", name, [*SETTINGS, *own, *resources, *labels])
    return chosen if chosen in resources else labels.get(chosen, chosen)


def _values(name: str, values: Any) -> list[Any]:
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str | Mapping) else [values]
    if not listed:
        raise InputError(f"There are no values for {name}.")
    return listed
