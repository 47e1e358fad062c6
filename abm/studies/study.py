"""Strategies that ran on the same patients, and what can be said about their differences."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from statistics import fmean
from typing import Any

import pandas as pd

from abm.measuring.indicators import INDICATORS
from abm.measuring.intervals import Estimate, estimate
from abm.measuring.results import Results
from abm.measuring.summary import Summary
from abm.studies.grid import Chosen, spelled
from planning import Hospital, Plan

INDICES = ("patient_dissatisfaction", "hospital_inefficiency")
_ALL_PAIRS_UP_TO = 60


@dataclass(eq=False)
class Candidate:
    """A strategy, perhaps with its own plan or capacity, and its runs so far."""

    name: str
    choices: Chosen  # as the user gave them
    settings: Mapping[str, Any]  # as the model takes them
    runs: dict[int, Summary] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)

    def add(self, replicate: int, outcome: Summary | str) -> None:
        if isinstance(outcome, str):
            self.failures[replicate] = outcome
        else:
            self.runs[replicate] = outcome
            self.__dict__.pop("results", None)

    def on(self, replicates: Iterable[int]) -> "Candidate":
        """Return this candidate with only these of its runs."""
        return replace(self, runs={replicate: self.runs[replicate] for replicate in replicates})

    @property
    def hospital(self) -> Hospital:
        return self.settings["hospital"]

    @property
    def plan(self) -> Plan:
        return self.settings["plan"]

    @cached_property
    def results(self) -> Results:
        return Results(self.hospital, [self.runs[replicate] for replicate in sorted(self.runs)])

    @property
    def settles(self) -> bool:
        return not self.results.unsettled

    @property
    def point(self) -> tuple[float, float]:
        return self.mean(INDICES[0]), self.mean(INDICES[1])

    def mean(self, indicator: str) -> float:
        return self.results.indicators[indicator].mean


def with_ends(estimates: Mapping[str, Estimate]) -> dict[str, float]:
    """Return each mean under its name, and the ends of its interval as `_low` and `_high`."""
    columns: dict[str, float] = {}
    for name, value in estimates.items():
        columns |= {name: value.mean, f"{name}_low": value.low, f"{name}_high": value.high}
    return columns


def efficient(strategies: Sequence[Candidate]) -> list[Candidate]:
    """Return those that no other beats on both indices, from the best for patients to the best for the hospital."""
    front: list[Candidate] = []
    measured = [strategy for strategy in strategies if not math.isnan(sum(strategy.point))]
    for strategy in sorted(measured, key=lambda strategy: strategy.point):
        if not front or strategy.point[1] < front[-1].point[1]:
            front.append(strategy)
    return front


def paired(pairs: Sequence[tuple[Candidate, Candidate]], indicator: str) -> Estimate:
    """Return the first of each pair minus the second, averaged over the pairs, on the replicates that all have."""
    shared = sorted(set.intersection(*(set(strategy.runs) for pair in pairs for strategy in pair)))
    by_run = [
        fmean(a.runs[r].indicators[indicator] - b.runs[r].indicators[indicator] for a, b in pairs) for r in shared
    ]
    if len(shared) != 1:
        return estimate(by_run)
    # A single run takes its interval from its batches of cycles.
    batches = [zip(a.runs[shared[0]].batches, b.runs[shared[0]].batches, strict=True) for a, b in pairs]
    by_batch = [[x.get(indicator, math.nan) - y.get(indicator, math.nan) for x, y in both] for both in batches]
    return estimate(map(fmean, zip(*by_batch, strict=True)), by_run[0])


def contenders(candidates: Sequence[Candidate], indicator: str, highest: bool = False) -> list[Candidate]:
    """Return the one with the best mean, then those that its paired interval does not show to be worse."""
    first, *others = sorted(candidates, key=lambda candidate: candidate.mean(indicator), reverse=highest)
    found = [first]
    for other in others:
        worse_by = paired([(first, other) if highest else (other, first)], indicator)
        if not worse_by.low > 0:  # an interval of NaN shows nothing
            found.append(other)
    return found


class Study:
    """The tables of a sweep. `everything` includes the strategies whose runs all failed, and `strategies` does not."""

    def __init__(self, hospital: Hospital, strategies: Sequence[Candidate]) -> None:
        self.hospital = hospital
        self.everything = list(strategies)
        self.strategies = [strategy for strategy in strategies if strategy.runs]
        self.factors = factors([strategy.choices for strategy in self.strategies])
        self.front = efficient(self.strategies)
        own = self.strategies[0].results.indicators if self.strategies else {}
        self.indicators = [name for name in {**INDICATORS, **own} if self._all_have(name)]

    def _all_have(self, indicator: str) -> bool:
        return all(indicator in strategy.results.indicators for strategy in self.strategies)

    @property
    def failures(self) -> list[str]:
        return [f"{s.name}, replicate {r}: {text}" for s in self.everything for r, text in sorted(s.failures.items())]

    @property
    def warnings(self) -> list[str]:
        """The warnings of the strategy that has the most."""
        return max((strategy.results.other_warnings for strategy in self.strategies), key=len, default=[])

    def having(self, factor: str, option: str) -> list[Candidate]:
        return [strategy for strategy in self.strategies if spelled(strategy.choices[factor]) == option]

    def effect(self, factor: str, option: str, indicator: str) -> Estimate:
        """Return an option minus the factor's first, over the pairs of strategies that differ in nothing else."""

        def rest(strategy: Candidate) -> tuple[str, ...]:
            return tuple(spelled(strategy.choices[other]) for other in self.factors if other != factor)

        base = {rest(strategy): strategy for strategy in self.having(factor, self.factors[factor][0])}
        pairs = [(s, base[rest(s)]) for s in self.having(factor, option) if rest(s) in base]
        return paired(pairs, indicator) if pairs else Estimate(math.nan, math.nan, math.nan)

    def run_table(self) -> pd.DataFrame:
        """Return a row per run. `unsettled` names the lists that do not settle, judged on all the strategy's runs."""
        rows = []
        unknown = dict.fromkeys(self.indicators, math.nan)
        for s in self.everything:
            for replicate in sorted({*s.runs, *s.failures}):
                values = s.runs[replicate].indicators if replicate in s.runs else unknown
                run = {"seed": s.settings["seed"], "replicate": replicate}
                rows.append(_described(s) | run | values | {"error": s.failures.get(replicate, "")})
        return pd.DataFrame(rows)

    def strategy_table(self) -> pd.DataFrame:
        rows = []
        for s in self.strategies:
            row = _described(s) | {"efficient": s in self.front, "replications": len(s.runs)}
            rows.append(row | with_ends(s.results.indicators))
        return pd.DataFrame(rows)

    def option_table(self) -> pd.DataFrame:
        """Return the paper's Table 5: for each option, the mean over the strategies that have it."""
        rows = []
        for factor, options in self.factors.items():
            for option in options:
                group = self.having(factor, option)
                row = {"factor": factor, "option": option, "strategies": len(group)}
                row["unsettled"] = sum(not strategy.settles for strategy in group)
                rows.append(row | {name: fmean(s.mean(name) for s in group) for name in self.indicators})
        return pd.DataFrame(rows)

    def difference_table(self) -> pd.DataFrame:
        """Return 95% intervals of `strategy` minus `versus`: all pairs, or in a large grid all against the first."""
        first = self.strategies[0]
        few = len(self.strategies) <= _ALL_PAIRS_UP_TO
        pairs = combinations(self.strategies, 2) if few else ((first, other) for other in self.strategies[1:])
        rows = []
        for a, b in pairs:
            both_settle = a.settles and b.settles
            rows += [(b.name, a.name, name, *paired([(b, a)], name), both_settle) for name in self.indicators]
        columns = ["strategy", "versus", "indicator", "difference", "low", "high", "both_settle"]
        return pd.DataFrame(rows, columns=columns)

    def all_tables(self) -> dict[str, pd.DataFrame]:
        tables = {"results": self.run_table()}
        if self.strategies:
            tables |= {"strategies": self.strategy_table(), "options": self.option_table()}
            tables["differences"] = self.difference_table()
        return tables


def factors(choices: Sequence[Chosen]) -> dict[str, list[str]]:
    """Return the settings that differ between strategies, each with its options in order of appearance."""
    if not choices:
        return {}
    options = {name: list(dict.fromkeys(spelled(c.get(name)) for c in choices)) for name in choices[0]}
    return {name: values for name, values in options.items() if len(values) > 1}


def _described(strategy: Candidate) -> dict[str, Any]:
    choices = {name: v if isinstance(v, int | float) else spelled(v) for name, v in strategy.choices.items()}
    unsettled = "; ".join(strategy.results.unsettled) if strategy.runs else ""
    return {"strategy": strategy.name, **choices, "unsettled": unsettled}
