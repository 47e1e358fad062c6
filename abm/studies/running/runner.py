"""Running replications. Every command that needs more than one run comes through here."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from abm.measuring.summary import Summary
from abm.model import HospitalModel
from abm.studies.running.store import key_of, load_run, save_run
from abm.studies.running.tasks import RunSeries, Settings, Task, run_task
from abm.studies.running.workers import Workers
from abm.studies.study import Candidate
from planning.basics.errors import whole_number
from planning.basics.limits import MAX_REPLICATIONS
from planning.basics.progress import Progress, part_of, silent

Value = TypeVar("Value")


def replicates(replications: int) -> range:
    """Return the numbers of so many replications, after checking the count."""
    return range(whole_number("replications", replications, 1, MAX_REPLICATIONS))


class Runner:
    """Hands runs to the workers and reports progress.

    With a `folder`, each summary is saved there, and is not run again. A `tolerant` runner notes a failed run and goes
    on, which suits a user's own rules. Otherwise a failure is a fault, and is raised.
    """

    def __init__(
        self,
        workers: Workers,
        progress: Progress = silent,
        *,
        model: type[HospitalModel] = HospitalModel,
        folder: Path | None = None,
        tolerant: bool = False,
    ) -> None:
        self.workers = workers
        self.progress = progress
        self.reused = 0  # runs that were found in the folder
        self._model = model
        self._folder = folder / "runs" if folder else None
        self._tolerant = tolerant

    def during(self, start: float, end: float, text: str | None = None) -> "Runner":
        """Return a runner on the same workers whose progress fills this part of the whole."""
        return Runner(self.workers, part_of(self.progress, start, end, text), model=self._model)

    def read_each(self, read: Callable[[HospitalModel], Value], settings: Settings, replications: int) -> list[Value]:
        """Return what `read` gives for a new model of each replicate."""
        series = RunSeries(self._model, settings, read, tolerant=False)
        tasks = [Task(series, replicate) for replicate in replicates(replications)]
        outcomes = dict(self._outcomes(tasks, "Simulating"))
        return [outcomes[index] for index in range(len(tasks))]

    def simulate(self, candidates: Sequence[Candidate], wanted: range, text: str = "Simulating") -> None:
        """Give each candidate the summary of a whole run for each of these replicates."""
        tasks: list[Task] = []
        owners: list[Candidate] = []
        keys = {candidate: key_of(self._model, candidate.settings) for candidate in candidates if self._folder}
        for candidate in candidates:
            series = RunSeries(self._model, candidate.settings, _summary_at_the_end, self._tolerant)
            for replicate in wanted:
                if self._folder and (saved := load_run(self._folder, keys[candidate], replicate)):
                    candidate.add(replicate, saved)
                    self.reused += 1
                else:
                    tasks.append(Task(series, replicate))
                    owners.append(candidate)
        done_before = len(candidates) * len(wanted) - len(tasks)
        for index, outcome in self._outcomes(tasks, text, done_before):
            candidate, replicate = owners[index], tasks[index].replicate
            candidate.add(replicate, outcome)
            if self._folder and isinstance(outcome, Summary):
                save_run(self._folder, keys[candidate], replicate, outcome)

    def _outcomes(self, tasks: Sequence[Task], text: str, done: int = 0) -> Iterator[tuple[int, Any]]:
        """Yield each task's index and outcome as it finishes. `done` counts runs that needed no task."""
        total = max(done + len(tasks), 1)

        def report() -> None:
            self.progress(done / total, text)

        report()
        # A user's rule might end the process that runs it, so it is not tried out in this one.
        for index, outcome in self.workers.run(run_task, tasks, try_here=not self._tolerant, waiting=report):
            if isinstance(outcome, str) and not self._tolerant:
                raise RuntimeError(f"A run failed: {outcome}")
            yield index, outcome
            done += 1
            report()


def _summary_at_the_end(model: HospitalModel) -> Summary:
    model.run_model()
    return model.summary()


def summary_and_tables(model: HospitalModel) -> tuple[Summary, dict[str, Any]]:
    """Run the model to its end, and return its summary with whichever tables it recorded."""
    return _summary_at_the_end(model), model.recorded_tables()
