"""Whether advice for the Thorax Centre holds on seeds that `advise` never saw, against all 45 strategies.

theatreflow advise --out advice
python -m benchmarks.advice advice
"""

import shlex
import sys
from pathlib import Path

import pandas as pd

from abm.strategy import WhatIf
from abm.studies.advice.outcome import StrategyAdvice
from abm.studies.grid import strategies
from abm.studies.running.runner import Runner
from abm.studies.running.workers import Workers
from abm.studies.sweeping import prepare
from planning import load_hospital

SEEDS, CYCLES, WARMUP, REPLICATIONS = (90417, 90418, 90419, 90420), 500, 20, 2
KEPT = ("plan", "flexibility", "admission", "elective_overrun", "emergency_overrun")


def main(folder: Path) -> None:
    hospital, ours = load_hospital(), []
    for arguments in pd.read_csv(folder / "front.csv").run_args:
        words = shlex.split(arguments)
        ours.append({name: words[words.index(f"--{name.replace('_', '-')}") + 1] for name in KEPT})
    print("| Seed | Efficient | Beaten | Better on both means | Not beaten (changes in %) |\n" + "|---" * 5 + "|")
    with Workers() as workers:
        for seed in SEEDS:
            advised, paper = (
                prepare(hospital, c, CYCLES, WARMUP, seed) for c in (ours, strategies(hospital, None, {}))
            )
            Runner(workers).simulate([*advised, *paper], range(REPLICATIONS))
            matches = StrategyAdvice(
                hospital=hospital, finalists=advised, rivals=paper, goals=(), confirmed=True, tried=0, what_if=WhatIf()
            ).matches
            better = sum(all(change.mean < 0 for change in match.changes) for match in matches)
            rest = [
                f"{m.rival.name} ({m.changes[0].mean:+.0f}, {m.changes[1].mean:+.0f})" for m in matches if not m.beaten
            ]
            print(
                f"| {seed} | {len(matches)} | {len(matches) - len(rest)} | {better} | {'; '.join(rest)} |", flush=True
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
