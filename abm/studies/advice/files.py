"""Advice as tables and plan files, with the arguments that repeat each row with `theatreflow run`."""

from pathlib import Path
from typing import Any

import pandas as pd

from abm.measuring.indicators import INDICATORS
from abm.strategy import Strategy, WhatIf, as_texts
from abm.studies.advice.capacity import as_what_if
from abm.studies.advice.outcome import Advice, ChangeAdvice, Match
from abm.studies.run_arguments import run_arguments
from abm.studies.study import INDICES, Candidate, efficient, with_ends
from planning import Hospital
from planning.files.hospital_toml import toml_text
from planning.files.plan_file import plan_bytes
from planning.hospital.fields import FrozenDict
from planning.writing.output import Content, csv_files

_CURRENT_PLAN = "current-plan.csv"
FILES = (
    *("changes.csv", "advised-plan.csv", "advised-plan.xlsx", "hospital.toml", _CURRENT_PLAN),
    *("front.csv", "paper.csv", "against_paper.csv", "addition.csv", "levers.csv"),
)
_ENLARGED = "A0"


def plan_files(out: Path) -> list[Path]:
    return [path for path in (out / "plans").glob("A*.csv") if path.stem[1:].isdecimal()]


def advice_tables(advice: Advice, out: Path) -> dict[str, pd.DataFrame]:
    """Return the tables by name. `out` is the folder of the files that their arguments name."""
    front = [_row(advice, out, strategy, advice.label(strategy)) for strategy in advice.front]
    tables = {
        "front": pd.DataFrame(front) if front else pd.DataFrame(columns=["strategy", *INDICATORS, "run_args"]),
        "paper": pd.DataFrame(_row(advice, out, strategy) for strategy in efficient(advice.rivals)),
        "against_paper": pd.DataFrame(_match_row(advice, match) for match in advice.matches),
    }
    if isinstance(advice, ChangeAdvice):
        tables |= {"changes": advice.changes, "levers": advice.levers}
    if advice.enlarged and advice.addition:
        more = WhatIf(capacity=as_what_if(advice.addition))
        tables["addition"] = pd.DataFrame([_row(advice, out, advice.enlarged, _ENLARGED, more)])
    return tables


def _row(advice: Advice, out: Path, strategy: Candidate, label: str = "", more: WhatIf | None = None) -> dict[str, Any]:
    """Describe one strategy. `label` names its plan file; without one it has the planner's own plan."""
    folder = out.resolve()
    settings = {name: value for name, value in strategy.settings.items() if name not in ("hospital", "plan")}
    if label:
        settings = {"plan": (folder / "plans" / f"{label}.csv").as_posix(), **settings, "overplanning": None}
    if "warm_up_with" in settings:
        settings["warm_up_with"] = (folder / _CURRENT_PLAN).as_posix()
    what_if = WhatIf.of(strategy.choices).joined(more or WhatIf())
    settings |= {name: as_texts(typed) for name, typed in what_if.changed().items()}
    settings["replications"] = len(strategy.runs)
    return {
        "strategy": label or strategy.name,
        "description": strategy.name,
        "settles": strategy.settles,
        **with_ends(strategy.results.indicators),
        "confirmed": advice.confirmed,
        "run_args": run_arguments((folder / "hospital.toml").as_posix(), settings),
    }


def _match_row(advice: Advice, match: Match) -> dict[str, Any]:
    changes = {f"{name}_change": change for name, change in zip(INDICES, match.changes, strict=True)}
    return {"paper": match.rival.name, "ours": advice.label(match.ours), "beaten": match.beaten, **with_ends(changes)}


def advice_files(advice: Advice, out: Path) -> dict[str, Content]:
    """Return the files by their names within `out`. What only an earlier stage or an earlier run wrote is None."""
    files: dict[str, Content] = dict.fromkeys([*FILES, *(f"plans/{path.name}" for path in plan_files(out))])
    files |= csv_files({name: table for name, table in advice_tables(advice, out).items() if len(table.columns)})
    files["hospital.toml"] = toml_text(advice.hospital)
    if isinstance(advice, ChangeAdvice):
        files["hospital.toml"] = toml_text(_with_its_rules(advice.current))
        files[_CURRENT_PLAN] = plan_bytes(advice.current.plan)
    if advice.plan:
        files["advised-plan.csv"] = plan_bytes(advice.plan)
        files["advised-plan.xlsx"] = plan_bytes(advice.plan, workbook=True)
    for strategy in advice.front:
        files[f"plans/{advice.label(strategy)}.csv"] = plan_bytes(strategy.plan)
    if advice.enlarged:
        files[f"plans/{_ENLARGED}.csv"] = plan_bytes(advice.enlarged.plan)
    return files


def _with_its_rules(current: Candidate) -> Hospital:
    """Return the hospital whose own strategy is the one that advice began from, as the warm-up of a row needs it."""
    hospital = current.hospital
    usual, used = (Strategy.of(hospital, given).keywords() for given in ({}, current.settings))
    others = {
        name: str(value) for name, value in used.items() if value != usual[name] and isinstance(value, str | float)
    }
    return hospital.model_copy(update={"strategy": FrozenDict({**hospital.strategy, **others})})
