"""The base of a user's own agents, such as a bed manager."""

from typing import Any

import mesa

from abm.measuring.events import Event


class HospitalAgent(mesa.Agent):
    """Once made, as in `MyAgent(model)`, it steps in every shift, after the patients and before the scheduler."""

    def __init__(self, model: Any) -> None:
        super().__init__(model)
        model.own_agents.add(self)

    def say(self, text: str) -> None:
        """Put a line in the shift's story and in `decision_table()`."""
        model, speaker = self.model, type(self).__name__
        model.log.report(Event(model.day, model.shift, None, speaker, "", "said", None, None, None, None, str(text), 0))

    def remove(self) -> None:
        self.model.own_agents.discard(self)
        super().remove()
