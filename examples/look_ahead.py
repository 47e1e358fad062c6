"""A scheduler that tries a few futures before it cancels anybody, and operates if they show little harm."""

from scipy.stats import ttest_1samp

from theatreflow import HospitalModel, ORScheduler, Patient, Refusal

FUTURES, DAYS = 3, 5


class LooksAhead(ORScheduler):
    is_imagined = False
    goes_ahead: str | None = None  # in an imagined future, the key of the patient who is operated anyway

    def refusal(self, patient: Patient) -> Refusal | None:
        if patient.key == self.goes_ahead:
            return None
        refusal = super().refusal(patient)
        if refusal is None or patient.emergency or self.is_imagined or refusal.resource == "theatre":
            return refusal
        harm = [self.harm(seed, patient.key) - self.harm(seed, None) for seed in range(FUTURES)]
        return refusal if sum(harm) >= 0 else None

    def harm(self, seed: int, goes_ahead: str | None) -> int:
        """Return the patients who are turned away in the coming days, and the nights that a ward is over its beds."""
        future = self.model.fork(seed=seed)
        future.scheduler.is_imagined, future.scheduler.goes_ahead = True, goes_ahead
        for _ in range(2 * DAYS):
            future.step()
        days = future.day_table().tail(DAYS + 1)
        over = sum((days[f"used: {ward}"] - days[f"capacity: {ward}"]).clip(lower=0).sum() for ward in future.wards)
        return int(days.cancelled.sum() + days.diverted.sum() + over)


def main(cycles: int = 13, replications: int = 10) -> None:
    changes: dict[str, list[float]] = {"late_cancellations": [], "diversions": [], "capacity_excess": []}
    for replicate in range(replications):
        settings = {"overplanning": "large", "cycles": cycles, "replicate": replicate, "record": "days"}
        plain, careful = (HospitalModel(scheduler_class=kind, **settings) for kind in (ORScheduler, LooksAhead))
        plain.run_model()
        careful.run_model()
        for name, found in changes.items():
            found.append(careful.indicators()[name] - plain.indicators()[name])
    for name, found in changes.items():
        low, high = ttest_1samp(found, 0).confidence_interval()
        print(f"{name}: {(low + high) / 2:+.2f} ± {(high - low) / 2:.2f}")


if __name__ == "__main__":
    main()
