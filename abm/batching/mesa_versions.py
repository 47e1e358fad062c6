"""Everything that differs between Mesa 3.3 and Mesa 3.5."""

import itertools
from typing import Any
from weakref import WeakKeyDictionary

import mesa

_OLDER = mesa.__version__.startswith("3.3.")


class _CounterPerModel(WeakKeyDictionary[Any, Any]):
    def __getitem__(self, model: Any) -> Any:
        return getattr(model, "_agent_ids", None) or self.setdefault(model, itertools.count(1))


# Mesa 3.3 keeps its counters of agent ids in a plain dict by model, so no model would ever be freed.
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
    if _OLDER:
        collector._agent_records = _ByRow()
    return collector


class _EnrolsOnDemand(mesa.Model):
    """Mesa 3.3 keeps every agent in two weak sets, which takes a seventh of a plain run that never looks at them.

    So agents are only listed until somebody asks for a set. From then on Mesa does its usual work.
    """

    _not_enrolled: dict[Any, None] | None = None

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        self._not_enrolled = {}
        self._agent_ids = itertools.count(1)

    def register_agent(self, agent: Any) -> None:
        if self._not_enrolled is None:
            super().register_agent(agent)
        else:
            self._not_enrolled[agent] = None

    def deregister_agent(self, agent: Any) -> None:
        if self._not_enrolled is None:
            super().deregister_agent(agent)
        else:
            del self._not_enrolled[agent]

    def _enrolled(self) -> Any:
        listed, self._not_enrolled = self._not_enrolled, None
        for agent in listed or ():
            self.register_agent(agent)
        return super()

    agents = property(lambda self: self._enrolled().agents, getattr(mesa.Model.agents, "fset", None))
    agent_types = property(lambda self: self._enrolled().agent_types)
    agents_by_type = property(lambda self: self._enrolled().agents_by_type)

    def remove_all_agents(self) -> None:
        self._enrolled().remove_all_agents()


Model: Any = _EnrolsOnDemand if _OLDER else mesa.Model
