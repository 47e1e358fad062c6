"""Who is awake, and when each of the others must be roused."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any


class Alarms:
    """Most patients have nothing to do on most days. They sleep, and set an alarm for the day on which they have."""

    def __init__(self) -> None:
        self.awake: dict[Any, None] = {}  # a set that keeps its order
        self.on: dict[int, list[Any]] = defaultdict(list)  # by day

    def ring(self, day: int, act: Callable[[Any], None]) -> None:
        for patient in self.on.pop(day, ()):
            act(patient)

    def step_the_awake(self) -> None:
        awake = self.awake
        for patient in list(awake):
            if patient in awake:  # another may have sent them home meanwhile
                patient.step()

    def forget(self, day: int, patient: Any) -> None:
        if patient in self.on.get(day, ()):
            self.on[day].remove(patient)
