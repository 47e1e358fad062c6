"""Other readings of the paper's steps 12 to 14, against its figures for diversions (CE) and excess (E).

python -m benchmarks.readings
"""

from itertools import product
from statistics import fmean

from abm import AdmissionRule, ORScheduler, Patient, Refusal
from abm.studies.reproduction import distances, papers_study, recount, table_5
from abm.studies.running.runner import Runner
from abm.studies.running.workers import Workers
from abm.studies.study import Study
from abm.studies.sweeping import prepare

CYCLES = 200


class Literal(AdmissionRule):
    """Step 12 as printed tests every resource on every day; step 13 as printed diverts all who follow."""

    def __init__(self, test_all: bool, divert_rest: bool) -> None:
        self.test_all, self.divert_rest = test_all, divert_rest
        self.closed_on: int | None = None

    def refusal(self, scheduler: ORScheduler, patient: Patient) -> Refusal | None:
        if patient.emergency and self.closed_on == scheduler.model.day:
            return Refusal(note="an earlier emergency was refused")
        refusal = super().refusal(scheduler, patient)
        projection = scheduler.model.projection
        cells = (cell for cell in range(len(scheduler.model.today.capacity)) if cell % scheduler.model.courses.width)
        if self.test_all and not refusal and any(projection.room(cell, patient.emergency) < 0 for cell in cells):
            refusal = Refusal(note="a ward is over its limit already")
        if refusal and patient.emergency and self.divert_rest:
            self.closed_on = scheduler.model.day
        return refusal


def main() -> None:
    print("| Theatre | Step 12 tests | Step 13 diverts | CE | CE distance | E | E distance |")
    print("|---|---|---|---|---|---|---|")
    with Workers() as workers:
        for reading, test_all, divert_rest in product(("fit", "start"), (False, True), (False, True)):
            hospital, choices = papers_study("paper", reading)
            chosen = prepare(hospital, choices, CYCLES, 3, 0)
            for strategy in chosen:
                strategy.settings = {**strategy.settings, "admission": Literal(test_all, divert_rest)}
            Runner(workers).simulate(chosen, range(1))
            recount(chosen, hospital)
            study = Study(hospital, chosen)
            groups = [study.having("emergency_overrun", option) for option in ("none", "small", "large")]
            far = distances(table_5(study))
            cells = [reading, "everything" if test_all else "what is used", "the rest too" if divert_rest else "one"]
            for name in ("diverted_emergencies", "capacity_excess"):
                cells += [" / ".join(f"{fmean(s.mean(name) for s in g):.1f}" for g in groups), f"{far[name]:.0%}"]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
