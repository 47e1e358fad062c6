"""How 500 spoiled exports are read, against the true tables that they were made from.

python -m benchmarks.exports [FIRST_SEED [COUNT]]
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tests.planning.reading.spoiled import RIGHT, outcome


def main(first: int = 1000, count: int = 500) -> None:
    seeds = range(first, first + count)
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(outcome, seeds, chunksize=5))
    for seed, (result, why) in zip(seeds, outcomes, strict=True):
        if result != RIGHT:
            print(seed, result, why)
    for result, times in Counter(result for result, _ in outcomes).most_common():
        print(f"{result}: {times} of {count}, or {times / count:.1%}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
