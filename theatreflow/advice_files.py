"""The files that `advise` writes."""

from pathlib import Path
from typing import Any

import pandas as pd

from abm.advice.advising import Advice
from abm.arguments import run_arguments
from abm.experiments.study import INDICES, Strategy, efficient
from abm.indicators import INDICATORS
from planning import save_plan
from planning.files.output import write_frame, write_text
from planning.review import guesses
from visualisation.reports.advice import advice_report, label


def write_advice(out: Path, advice: Advice, hospital_file: Path | None) -> dict[str, pd.DataFrame]:
    """Write the plans, tables and report, in place of any from an earlier stage. Returns the tables."""
    written = set()

    def row(strategy: Strategy, name: str | None, capacity: str | None = None) -> dict[str, Any]:
        """`name` is that of its plan file; without one it is the planner's own plan."""
        settings = {key: value for key, value in strategy.settings.items() if key not in ("hospital", "plan")}
        if name:
            written.add(path := (out / "plans" / f"{name}.csv").resolve())
            save_plan(strategy.settings["plan"], path)
            settings = {"plan": path.as_posix(), **settings, "overplanning": None}
        settings |= {"capacity": capacity, "replications": len(strategy.runs)}
        arguments = run_arguments(hospital_file.resolve().as_posix() if hospital_file else None, settings)
        found = {"strategy": name or strategy.name, "description": strategy.name, "settles": strategy.settles}
        return found | strategy.figures() | {"confirmed": advice.confirmed, "run_args": arguments}

    front = [row(strategy, label(advice, strategy)) for strategy in advice.front]
    tables = {
        "front": pd.DataFrame(front) if front else pd.DataFrame(columns=["strategy", *INDICATORS, "run_args"]),
        "paper": pd.DataFrame(row(strategy, None) for strategy in efficient(advice.rivals)),
        "against_paper": pd.DataFrame(
            {"paper": match.rival.name, "ours": label(advice, match.ours), "beaten": match.beaten}
            | {
                f"{n}_change{end}": v
                for n, x in zip(INDICES, match.changes, strict=True)
                for end, v in zip(("", "_low", "_high"), x, strict=True)
            }
            for match in advice.matches
        ),
    }
    if advice.enlarged and advice.addition:
        capacity = ", ".join(f"{name}=+{amount:g}" for name, amount in advice.addition.items())
        tables["addition"] = pd.DataFrame([row(advice.enlarged, "A0", capacity)])
    else:
        (out / "addition.csv").unlink(missing_ok=True)
    for name, table in tables.items():
        write_frame(out / f"{name}.csv", table)
    for path in (out / "plans").resolve().glob("A*.csv"):
        if path not in written and path.stem[1:].isdecimal():
            path.unlink()
    write_text(out / "report.html", advice_report(advice, guesses(advice.hospital)))
    return tables
