"""What the model gives to Mesa's DataCollector, and so to the rows of mesa.batch_run."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import mesa

from abm.batching.mesa_versions import LastValue, align_agent_rows

MODES = ("end", "shifts", "agents")


def _attribute(name: str, agent: Any) -> Any:
    return getattr(agent, name, None)


def _class_of(agent: Any) -> str:
    return type(agent).__name__


def _name_of(attribute: str, agent: Any) -> str | None:
    named = getattr(agent, attribute, None)
    return named.name if named else None


_AGENT_REPORTERS: dict[str, Callable[[Any], Any]] = {
    "type": _class_of,
    "name": partial(_attribute, "name"),
    "category": partial(_name_of, "category"),
    "state": partial(_attribute, "state"),
    "ward": partial(_name_of, "ward"),
    "occupied": partial(_attribute, "occupied"),
}


class Collecting:
    """Collects after every shift, or else once, when somebody looks.

    Only then can a run that batch_run stopped early still have its row.
    """

    def __init__(self, model: Any, mode: str, recorded: Sequence[str]) -> None:
        self.every_shift = mode in ("shifts", "agents")
        self.mode = mode
        self._model = model
        self._agent_reporters = _AGENT_REPORTERS | {name: partial(_attribute, name) for name in recorded}
        self._row: dict[str, Any] = {}
        self._collector: Any = None
        self._collected_at: int | None = None

    @property
    def collector(self) -> Any:
        """Mesa's DataCollector. If only the end is collected, it is brought up to date now."""
        if self.every_shift:
            if self._collector is None:
                self._row = self._model.collected_row()
                self._collector = self._new_collector()
        elif self._collected_at != self._model.steps:
            self._collect_once()
        return self._collector

    def _collect_once(self) -> None:
        steps = self._model.steps
        if self._model.running and self._model.cycles is not None and steps:
            warnings.warn(
                f"The run was cut short after {steps} of its {self._model.total_steps} steps, so its row has "
                "finished=False. Give mesa.batch_run a larger max_steps.",
                RuntimeWarning,
                stacklevel=4,
            )
        self._row = self._model.collected_row()
        self._collector, self._collected_at = self._new_collector(), steps
        self._collector.model_vars = {name: LastValue(steps) for name in self._row}
        self._collector.collect(self._model)

    def after_shift(self) -> None:
        self._row = self._model.collected_row()
        self._model.datacollector.collect(self._model)

    def _new_collector(self) -> Any:
        reporters = {name: partial(self._report, name) for name in self._row}
        agent_reporters = self._agent_reporters if self.mode == "agents" else None
        return align_agent_rows(mesa.DataCollector(reporters, agent_reporters))

    def _report(self, name: str, model: Any) -> Any:
        return self._row.get(name)
