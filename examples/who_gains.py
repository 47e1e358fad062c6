"""Patients get worse as they wait. Who gains and who loses if the office gives unused slots to anybody?"""

import pandas as pd
from scipy.stats import ttest_1samp

from theatreflow import HospitalModel, Patient


class Worsening(Patient):
    """Each can wait a time of their own, two months on average, and then becomes an emergency."""

    def step(self) -> None:
        if self.emergency or self.operation_day is not None:
            self.sleep()
        elif not hasattr(self, "can_wait"):
            self.can_wait = 1 + int(self.chance("frailty").gammavariate(4, 15))
            self.sleep(self.can_wait)
        else:
            self.become_emergency()


def fates(rule: str, replicate: int, cycles: int) -> pd.DataFrame:
    settings = {"flexibility": rule, "replicate": replicate, "cycles": cycles}
    model = HospitalModel(patient_class=Worsening, record="tables", **settings)
    model.run_model()
    table = model.patient_table().set_index("key")
    listed = table[table.index.str.startswith("E")]
    return listed.assign(worse=listed.urgency == "emergency", waited=listed.operation_day - listed.arrival_day)


def main(cycles: int = 52, replications: int = 10) -> None:
    rows = []
    for replicate in range(replications):
        strict, flexible = (fates(rule, replicate, cycles) for rule in ("none", "large"))
        sooner = (strict.waited - flexible.waited).dropna()
        rows.append({
            "operated over a week sooner": 100 * (sooner > 7).mean(),
            "operated over a week later": 100 * (sooner < -7).mean(),
            "spared an emergency": 100 * (strict.worse & ~flexible.worse).mean(),
            "an emergency only with the flexible rule": 100 * (flexible.worse & ~strict.worse).mean(),
        })  # fmt: skip
    for name, shares in pd.DataFrame(rows).items():
        low, high = ttest_1samp(shares, 0).confidence_interval()
        print(f"{name}: {shares.mean():.1f}% ± {(high - low) / 2:.1f}")


if __name__ == "__main__":
    main()
