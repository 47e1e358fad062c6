"""Our version of the paper's study, set beside its published Tables 5 and 6."""

from collections.abc import Iterable
from dataclasses import replace
from importlib.resources import files
from typing import Literal, NamedTuple

import pandas as pd

from abm.measuring.indicators import with_indices
from abm.studies.grid import PAPER_GRID, Chosen, strategies
from abm.studies.study import INDICES, Candidate, Study
from planning.basics.names import choose
from planning.files.public import load_hospital
from planning.hospital.description import Hospital

COUNTING = ("paper", "run")
AGREEING = (
    *("waiting_time", "weighted_late_cancellations", "additional_operations", "unplanned_patients"),
    *("early_cancelled_operations", "early_cancelled_categories"),
)


class _Claim(NamedTuple):
    factor: str
    verb: Literal["raises", "cuts"]
    indicator: str


_CLAIMS = (
    _Claim("overplanning", "cuts", "waiting_time"),
    _Claim("overplanning", "raises", "schedule_changes"),
    _Claim("flexibility", "cuts", "waiting_time"),
    _Claim("flexibility", "raises", "schedule_changes"),
    _Claim("emergency_overrun", "cuts", "diverted_emergencies"),
    _Claim("emergency_overrun", "raises", "capacity_excess"),
)


class Conclusion(NamedTuple):
    claim: str
    evidence: str
    holds: bool


def papers_study(counting: str, theatre_overrun: str | None) -> tuple[Hospital, list[Chosen]]:
    """Return the Thorax Centre and the 45 strategies. As the paper counted, hours into the night are no excess."""
    hospital = load_hospital()
    if choose("counting", counting, COUNTING) == "paper":
        theatre = hospital.theatre.model_copy(update={"excess_weight": 0.0})
        hospital = hospital.model_copy(update={"theatre": theatre})
        theatre_overrun = theatre_overrun or "start"
    return hospital, strategies(hospital, None, {"theatre_overrun": theatre_overrun or "fit"})


def recount(candidates: Iterable[Candidate], hospital: Hospital) -> None:
    """Give WLCO and CE the paper's denominators, which its tables reveal, and the indices that follow.

    They are the electives of a cycle and its emergencies of Monday to Friday. No weekday has a weight.
    """
    electives = sum(category.electives_per_cycle for category in hospital.categories)
    emergencies = sum(sum(c.emergencies_per_day[:5]) for c in hospital.categories) * hospital.cycle_days / 7

    def recounted(values: dict[str, float]) -> dict[str, float]:
        shares = {
            "weighted_late_cancellations": 100 * values["late_cancellations"] / electives,
            "diverted_emergencies": 100 * values["diversions"] / emergencies,
        }
        return with_indices(values | shares, hospital.weights)

    for candidate in candidates:
        for replicate, run in list(candidate.runs.items()):
            batches = list(map(recounted, run.batches))
            candidate.add(replicate, replace(run, indicators=recounted(run.indicators), batches=batches))


def published(table: int) -> pd.DataFrame:
    """Return Table 5 or 6 of Adan, Bekkers, Dellaert, Jeunet and Vissers, under our names."""
    with files("abm.studies").joinpath(f"data/paper_table{table}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file)


def table_5(study: Study) -> pd.DataFrame:
    """Return a row per cell. `distance` is |ours - paper| / paper, and empty where the paper has 0."""
    keys = ["factor", "option"]
    ours = study.option_table()
    cells = published(5).melt(keys, var_name="indicator", value_name="paper")
    cells = cells.merge(ours.melt([*keys, "unsettled"], study.indicators, "indicator", "ours"))
    return cells.assign(distance=(cells.ours - cells.paper).abs() / cells.paper.where(cells.paper > 0))


def distances(cells: pd.DataFrame) -> dict[str, float]:
    return dict(cells.groupby("indicator", sort=False).distance.mean())


def table_6(study: Study) -> pd.DataFrame:
    """Return every strategy that is efficient in the paper or here. The paper gives figures only for its own."""
    ours = study.strategy_table()[[*PAPER_GRID, *INDICES, "efficient", "unsettled"]]
    both = ours.merge(published(6), how="left", on=list(PAPER_GRID), suffixes=("", "_paper"))
    both["efficient_paper"] = both[f"{INDICES[0]}_paper"].notna()
    return both[both.efficient | both.efficient_paper].sort_values(INDICES[0])


def conclusions(study: Study) -> list[Conclusion]:
    """Return each of the paper's conclusions, with whether it holds in this study."""
    found = [_tested(claim, study) for claim in _CLAIMS]
    large = [strategy.name for strategy in study.front if strategy.choices["flexibility"] == "large"]
    evidence = "; ".join(large) or f"none of the {len(study.front)} efficient strategies has it"
    return [*found, Conclusion("Large flexibility is never efficient", evidence, not large)]


def _tested(claim: _Claim, study: Study) -> Conclusion:
    """A claim holds if the whole interval of each option's effect lies on the side that it says."""
    evidence, holds = [], []
    for option in study.factors[claim.factor][1:]:
        effect = study.effect(claim.factor, option, claim.indicator)
        evidence.append(f"{option} {effect.mean:+.1f} ({effect.low:+.1f} to {effect.high:+.1f})")
        holds.append(effect.low > 0 if claim.verb == "raises" else effect.high < 0)
    return Conclusion(" ".join(claim).replace("_", " ").capitalize(), "; ".join(evidence), all(holds))
