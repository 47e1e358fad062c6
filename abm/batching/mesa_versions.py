"""Everything that differs between Mesa 3.3 and Mesa 3.5."""

import itertools
from typing import Any

import mesa

from abm.batching.registry import LazyModel

_OLDER = mesa.__version__.startswith("3.3.")


class _CounterPerModel(dict[Any, Any]):
    def __missing__(self, model: Any) -> Any:
        return _ANY_NUMBER if isinstance(model, LazyModel) else self.setdefault(model, itertools.count(1))


# Mesa 3.3 keeps its counters of agent ids in a plain dict by model, so no model would ever be freed. Ours need none.
_ANY_NUMBER = itertools.repeat(0)
if hasattr(mesa.Agent, "_ids"):
    mesa.Agent._ids = _CounterPerModel(mesa.Agent._ids)


class LastValue(list[Any]):
    """A reporter's values when only the last step is collected.

    Mesa 3.3's batch_run looks a value up by step number, as if every step had been collected.
    """

    def __init__(self, steps: int) -> None:
        super().__init__()
        self._last = steps - 1

    def __getitem__(self, index: Any) -> Any:
        if index == self._last:
            index = -1
        elif isinstance(index, int) and index > 0:
            raise IndexError('Only the last step was collected. For every step, pass collect="shifts".')
        return super().__getitem__(index)

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


class _ByRow(dict[int, Any]):
    """Agent records are kept by step, from 1, and Mesa 3.3's batch_run asks for them by the model's row, from 0."""

    def get(self, row: int, default: Any = None) -> Any:  # type: ignore[override]
        return super().get(row + 1, default)


def align_agent_rows(collector: Any) -> Any:
    """Return the collector, in which batch_run now finds each step's agents under either version."""
    if _OLDER:
        collector._agent_records = _ByRow()
    return collector


def schedule_next_step(model: Any) -> None:
    """Mesa 3.5 schedules a step only when the last has ended, so a copy that is made during one would stand still."""
    if steps := getattr(model, "_default_schedule", None):
        steps.pause()
        steps.resume()
