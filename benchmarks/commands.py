"""Whole commands: help, fitting a long log, and scoring."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Row, fastest, seconds
from planning import load_hospital, make_plan, score_plan

# Runs a command and then prints its own peak memory in MB, where the system can tell.
_MEASURED = """
import atexit, sys, theatreflow.cli
try:
    import resource
    unit = 2**20 if sys.platform == "darwin" else 2**10
    atexit.register(lambda: print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit))
except ImportError:
    atexit.register(print, "nan")
theatreflow.cli.main()
"""


def python(*arguments: str) -> str:
    return subprocess.run([sys.executable, *arguments], check=True, capture_output=True, text=True).stdout


def start_up() -> Iterator[Row]:
    ours, bare = fastest([partial(python, "-m", "theatreflow", "--help"), partial(python, "-c", "")], 7)
    yield Row("`--help`", f"{ours:.2f} s", f"bare Python {bare:.3f} s", f"{ours / bare:.0f}×", "< 0.5 s", ours < 0.5)


def scoring() -> Iterator[Row]:
    hospital = load_hospital()
    (taken,) = fastest([partial(score_plan, hospital, make_plan(hospital))])
    yield Row("Exact score of a plan", f"{taken:.2f} s", "", "", "< 1 s", taken < 1)


def write_log(path: Path, rows: int, further_columns: int = 0) -> None:
    """With identifiers and timestamps, which are the costly columns."""
    chance = np.random.default_rng(0)
    start = pd.Timestamp("2016-01-01") + pd.to_timedelta(chance.integers(0, 3650 * 1440, rows), "min")
    icu = chance.geometric(0.6, rows) - 1
    pd.DataFrame(
        {
            "case id": np.arange(rows),
            "category": chance.choice([f"Group {n}" for n in range(30)], rows),
            "urgency": chance.choice(["elective", "emergency"], rows, p=[0.8, 0.2]),
            "operation start": start,
            "operation minutes": chance.integers(30, 400, rows),
            "icu days": icu,
            "discharge": start + pd.to_timedelta(icu + chance.geometric(0.2, rows), "D"),
            **{f"extra {n}": chance.integers(0, 10 ** (1 + n % 6), rows) for n in range(further_columns)},
        }
    ).to_csv(path, index=False)


def fitting() -> Iterator[Row]:
    (short, _), narrow, wide = (_fit_of(*size) for size in ((100_000, 0), (1_000_000, 0), (1_000_000, 53)))
    for columns, (long, memory) in {7: narrow, 60: wide}.items():
        yield Row(
            f"`fit`, a million rows of {columns} columns",
            f"{long:.1f} s, {memory:.0f} MB",
            f"a tenth of the rows in 7 columns {short:.1f} s",
            f"{long / short:.1f}×",
            "< 30 s, < 2 GB",
            long < 30 and not memory > 2048,
        )


def _fit_of(rows: int, further_columns: int) -> tuple[float, float]:
    """Return the seconds and the megabytes."""
    output = []
    with tempfile.TemporaryDirectory() as folder:
        log = str(Path(folder) / "log.csv")
        python("-c", f"from benchmarks.commands import *; write_log({log!r}, {rows}, {further_columns})")
        taken = seconds(lambda: output.append(python("-c", _MEASURED, "fit", log)))
    return taken, float(output[-1].split()[-1])
