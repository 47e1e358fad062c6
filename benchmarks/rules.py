"""What each rule beyond the paper's gains, in paired runs on the Thorax Centre.

python -m benchmarks.rules
"""

from abm.studies.running.runner import Runner
from abm.studies.running.workers import Workers
from abm.studies.study import INDICES, paired
from abm.studies.sweeping import prepare
from planning import load_hospital, make_plan
from visualisation.text.tables import UNSETTLED, with_margin

CYCLES, WARMUP, REPLICATIONS = 200, 20, 10
SHOWN = ("waiting_time", "cancelled_on_the_day", "diverted_emergencies", *INDICES)


def main() -> None:
    hospital = load_hospital()
    usual = {"plan": make_plan(hospital, "large"), "flexibility": "none", "admission": "in_turn"}
    changes = {
        "": {},
        "`best_combination`": {"admission": "best_combination"},
        "`careful`": {"flexibility": "careful"},
        "`intermediate`": {"flexibility": "intermediate"},
        "`--risk-weight 5`": {"plan": make_plan(hospital, "large", risk_weight=5)},
        "`--spread-weight 0.5`": {"plan": make_plan(hospital, "large", spread_weight=0.5)},
        "both weights": {"plan": make_plan(hospital, "large", risk_weight=5, spread_weight=0.5)},
    }
    pairs = [(name, "") for name in changes if name not in ("", "`intermediate`")] + [("`careful`", "`intermediate`")]
    tight = {"plan": make_plan(hospital, "intermediate")}
    changes |= {"`in_turn`": tight, "Tighter plan: `best_combination`": tight | {"admission": "best_combination"}}
    pairs.append(("Tighter plan: `best_combination`", "`in_turn`"))
    print(
        "| Change | Stays | Wait (days) | Cancelled (% points) | Diverted (% points) | DRE | HI |\n" + "|---" * 7 + "|"
    )
    with Workers() as workers:
        for foresight in ("known", "expected"):
            choices = [usual | change | {"foresight": foresight} for change in changes.values()]
            runs = dict(zip(changes, prepare(hospital, choices, CYCLES, WARMUP, seed=7), strict=True))
            Runner(workers).simulate(list(runs.values()), range(REPLICATIONS))
            for new, old in pairs:
                name = new + (f" instead of {old}" if old else "")
                name += "" if runs[new].settles and runs[old].settles else f" {UNSETTLED}"
                cells = [with_margin(paired([(runs[new], runs[old])], x), signed=True) for x in SHOWN]
                print(f"| {' | '.join([name, foresight, *cells])} |", flush=True)


if __name__ == "__main__":
    main()
