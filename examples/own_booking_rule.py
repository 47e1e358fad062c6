"""A booking rule of your own: give an unused slot to whoever needs the least theatre time."""

import mesa
import pandas as pd

from abm import BookingRule, HospitalModel, ORScheduler


class ShortestFirst(BookingRule):
    def substitute(self, scheduler: ORScheduler, day: int, slots: dict[str, int], taken: dict[str, int]) -> str | None:
        candidates = scheduler.next_in_line(day, taken)
        return min(candidates, key=lambda patient: patient.operation_hours).category.name if candidates else None


if __name__ == "__main__":  # worker processes import this file
    parameters = {"overplanning": "large", "flexibility": ["none", "large", ShortestFirst], "replicate": range(4)}
    rows = pd.DataFrame(mesa.batch_run(HospitalModel, parameters, number_processes=2, max_steps=10**6))
    rules = rows["flexibility"].map(lambda rule: getattr(rule, "__name__", rule))
    print(rows.groupby(rules)[["waiting_time", "cancelled_on_the_day"]].mean().round(2))
