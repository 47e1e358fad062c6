"""One model that can be stepped forwards and backwards."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from abm.measuring.results import Results
from abm.model import HospitalModel
from abm.watching.frame import Frame, take_frame
from planning.planner.plan import Plan

Intervention = Callable[[HospitalModel], object]
_FRAMES_KEPT = 112


class PastIntervention(NamedTuple):
    position: int  # the shifts that had run since the warm-up
    act: Intervention


class Playback:
    """A model cannot run backwards. So recent frames are kept, and anything else is replayed from the seed."""

    def __init__(self, settings: Mapping[str, Any], interventions: Iterable[PastIntervention] = ()) -> None:
        self.settings = dict(settings)
        self.interventions = list(interventions)
        self.position = 0  # of the moment shown, in shifts since the warm-up
        self._head = 0  # likewise of the model, which is further on after a step back
        self._frames: deque[Frame] = deque(maxlen=_FRAMES_KEPT)
        self._replay(0)

    @property
    def frame(self) -> Frame:
        return self._frames[self.position - self._head - 1]

    @property
    def plan(self) -> Plan:
        return self.model.plan

    @property
    def stepped_back(self) -> bool:
        return self.position != self._head

    def go_to(self, position: int) -> None:
        """Show the moment `position` shifts after the warm-up."""
        position = max(position, 0)
        if position <= self._head - len(self._frames):
            self._replay(position)
        else:
            self._run_to(position)
            self.position = position

    def results(self) -> Results:
        return self.settled().results()

    def tables(self) -> dict[str, Any]:
        """Return every table, up to the moment shown."""
        return self.results().all_tables() | self.settled().recorded_tables()

    def settled(self) -> HospitalModel:
        """Return the model as it is at the moment shown."""
        if self.stepped_back:
            self._replay(self.position)
        return self.model

    def intervene(self, intervention: Intervention) -> None:
        """Act on the moment shown. What had been done later is forgotten."""
        intervention(self.settled())
        self.interventions = [done for done in self.interventions if done.position <= self.position]
        self.interventions.append(PastIntervention(self.position, intervention))
        self._frames[-1] = take_frame(self.model, self._frames[-1])

    def _replay(self, position: int) -> None:
        settings = dict(self.settings)
        self.model: HospitalModel = settings.pop("model", HospitalModel)(
            **settings, replicate=0, cycles=None, record="decisions"
        )
        for _ in range(2 * self.model.warmup * self.model.hospital.cycle_days):
            self.model.step()
        self._head = 0
        self._frames.clear()
        self._arrive(position)
        self._run_to(position)
        self.position = position

    def _run_to(self, position: int) -> None:
        if position - self._head > _FRAMES_KEPT:
            self._frames.clear()
        while self._head < position:
            self.model.step()
            self._head += 1
            self._arrive(position)

    def _arrive(self, destination: int) -> None:
        """Repeat what was done at the model's present moment, and keep a frame if the destination is near."""
        for position, intervention in self.interventions:
            if position == self._head:
                intervention(self.model)
        if destination - self._head < _FRAMES_KEPT:
            self._frames.append(take_frame(self.model, self._frames[-1] if self._frames else None))
