"""A plan in which no hip is operated on a Friday, and which is made again each cycle to suit the lists."""

from functools import cache

from scipy.stats import ttest_1samp

from theatreflow import Hospital, HospitalModel, Plan, planning_problem

HOSPITAL = Hospital(
    cycle_days=7,
    theatre={"hours": 12},
    wards=[{"name": "Ward", "beds": 16}],
    categories=[
        {
            "name": name,
            "operation_hours": 2,
            "electives_per_cycle": 9.5,
            "pathway": ["Ward"],
            "stay": {"observed": stays},
        }
        for name, stays in (("Hip", [[3, 2], [5, 1]]), ("Knee", [[2, 2], [4, 1]]))
    ],
)
SLOTS, FRIDAY = 20, 5


@cache
def plan_with(hips: int) -> Plan:
    problem = planning_problem(HOSPITAL, volumes={"Hip": hips, "Knee": SLOTS - hips})
    problem.lp += problem.slots["Hip", FRIDAY] == 0
    return problem.solve()


class Replanning(HospitalModel):
    def step(self) -> None:
        super().step()
        if self.shift == "day" and self.day % 7 == 0:
            longer_by = len(self.scheduler.waiting["Hip"]) - len(self.scheduler.waiting["Knee"])
            self.set_plan(plan_with(SLOTS // 2 + max(-1, min(round(longer_by / 4), 1))))


def main(cycles: int = 104, replications: int = 10) -> None:
    changes = []
    for replicate in range(replications):
        settings = {"plan": plan_with(SLOTS // 2), "cycles": cycles, "replicate": replicate}
        fixed, replanned = HospitalModel(HOSPITAL, **settings), Replanning(HOSPITAL, **settings)
        fixed.run_model()
        replanned.run_model()
        changes.append(replanned.indicators()["waiting_time"] - fixed.indicators()["waiting_time"])
    low, high = ttest_1samp(changes, 0).confidence_interval()
    print(f"Hips by day: {plan_with(SLOTS // 2).slots['Hip']}")
    print(f"waiting_time: {(low + high) / 2:+.2f} ± {(high - low) / 2:.2f}")


if __name__ == "__main__":
    main()
