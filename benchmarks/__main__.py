"""Print every speed figure as a Markdown table. Name benchmarks as arguments to run only those."""

import os
import platform
import sys

from benchmarks import commands, dashboard, general, planner, simulation

ALL = (
    *(simulation.speed, simulation.scale, simulation.cores),
    *(planner.first_good_plan, planner.proven_gap, planner.large_plan, planner.swaps_with_the_mix_kept),
    *(commands.start_up, commands.scoring, commands.fitting, dashboard.redraw),
    *(
        general.whole_job,
        general.swaps,
        general.growth,
        general.long_list,
        general.both_cores,
        general.forecasting,
        general.advising,
        dashboard.redraw_general,
    ),
)


def main(wanted: list[str]) -> None:
    by_name = {benchmark.__name__: benchmark for benchmark in ALL}
    if set(wanted) - set(by_name):
        sys.exit(f"Choose from: {', '.join(by_name)}")
    print(f"Python {platform.python_version()}, {platform.system()} {platform.machine()}, {os.cpu_count()} cores\n")
    print("| What | Ours | Beside | Ratio | Target | |\n|---|---|---|---|---|---|")
    for name in wanted or by_name:
        for row in by_name[name]():
            print(row, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
