"""A bed manager sends patients home a day early when a ward of 32 beds is above an alarm level."""

from typing import Any

from scipy.stats import ttest_rel

from theatreflow import HospitalAgent, HospitalModel, sweep


class BedManager(HospitalAgent):
    sent_home = 0

    def step(self) -> None:
        ward = self.model.wards["MC"]
        if self.model.shift != "day" or ward.occupied <= self.model.alarm * ward.capacity:
            return
        for patient in list(ward.patients):
            if patient.state == "recovering" and patient.operation_day + sum(patient.stay) == self.model.day + 1:
                patient.discharge()
                self.sent_home += self.model.day > 0
                self.say(f"MC is filling, so patient {patient.unique_id} goes home a day early.")


class ManagedHospital(HospitalModel):
    def __init__(self, hospital: Any = None, *, alarm: float = 0.9, **settings: Any) -> None:
        super().__init__(hospital, **settings)
        self.alarm = alarm
        self.manager = BedManager(self)

    def own_indicators(self) -> dict[str, float]:
        return {"sent_home_early": self.manager.sent_home * self.hospital.cycle_days / max(self.day, 1)}


def main(cycles: int = 100, replications: int = 10, jobs: int | None = None) -> None:
    levels = [9, 0.95, 0.85, 0.7]  # the first is never reached
    length = {"cycles": cycles, "replications": replications, "jobs": jobs}
    runs = sweep({"alarm": levels}, model=ManagedHospital, overplanning="large", MC=32, **length)
    for name in ("sent_home_early", "late_cancellations", "diversions"):
        table = runs.pivot(index="replicate", columns="alarm", values=name)
        for level in levels[1:]:
            low, high = ttest_rel(table[level], table[levels[0]]).confidence_interval()
            print(f"Alarm at {level:.0%}, {name}: {(low + high) / 2:+.2f} ± {(high - low) / 2:.2f}")


if __name__ == "__main__":  # worker processes import this file
    main()
