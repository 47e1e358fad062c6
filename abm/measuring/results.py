"""The results of one strategy over its replications, as tables."""

import math
from collections.abc import Sequence
from functools import cached_property

import pandas as pd

from abm.measuring.breakdowns import session_table, standard_table
from abm.measuring.counts import PeriodCounts, mean_of, merged, pooled, quantile, ratio
from abm.measuring.indicators import INDICATORS, described
from abm.measuring.intervals import Estimate, estimate
from abm.measuring.list_stability import unsettled_lists
from abm.measuring.summary import OFTEN_CANCELLED, Summary
from planning.basics.notebook import shown_as
from planning.basics.versions import Versioned
from planning.hospital.description import Hospital
from planning.hospital.fields import WEEKDAYS
from planning.hospital.review import guesses


class Results(Versioned):
    """The indicators, tables and warnings of one strategy over one or more runs."""

    def __init__(self, hospital: Hospital, runs: Sequence[Summary]) -> None:
        self.hospital = hospital
        self.runs = list(runs)
        self._total = PeriodCounts.joined([run.total for run in runs])
        self._names = [category.name for category in hospital.categories]
        self._per_cycle = ratio(hospital.cycle_days, self._total.days, 0)

    @cached_property
    def indicators(self) -> dict[str, Estimate]:
        """Return means and 95% intervals: over the replications, or from batch means if there is only one."""
        found = {name: self._estimate(name) for name in self.runs[0].indicators}
        for name in found.keys() & INDICATORS.keys():
            found[name] = found[name].cut_to(0.0, float(INDICATORS[name].most))
        return found

    @cached_property
    def unsettled(self) -> dict[str, str]:
        """Return the categories whose waiting lists do not settle, with the evidence."""
        return unsettled_lists(self.hospital, self.runs)

    @property
    def unsettled_lists(self) -> list[str]:
        """Return the names of those lists. A team's categories that were judged together are named as one."""
        return list(dict.fromkeys(map(self._list_of, self.unsettled)))

    @property
    def cycles_to_settle(self) -> int:
        """Return roughly how long the slowest list that lives on its own slots takes to fill from empty."""
        slowest = 0.0
        for category, counts in zip(self.hospital.categories, self._total.categories, strict=True):
            if category.backlog:
                continue
            spare = (counts.slots - counts.cancelled) * self._per_cycle - category.electives_per_cycle
            if category.leaving_per_week and spare <= 0:
                patience_days = 7 / category.leaving_per_week
                slowest = max(slowest, 2 * patience_days / self.hospital.cycle_days)
            elif spare > 0 and category.name not in self.unsettled and not counts.borrowed:
                slowest = max(slowest, category.electives_per_cycle / spare**2)
        return math.ceil(slowest)

    @property
    def set_aside(self) -> float:
        """Return the patients per run who can never fit."""
        by_resource = pooled(state.set_aside for run in self.runs for state in run.lists)
        return sum(by_resource.values()) / len(self.runs)

    @property
    def warnings(self) -> list[str]:
        """Return all that a reader of these results should know, in sentences."""
        found = [
            f'The waiting list of "{self._list_of(name)}" does not settle: {evidence}. Its wait depends on how long '
            "you run, and the intervals understate the doubt."
            for name, evidence in self.unsettled.items()
        ]
        return [*dict.fromkeys(found), *self.other_warnings]

    @property
    def other_warnings(self) -> list[str]:
        """Return the warnings without those about settling, which a study shows as marks."""
        found = guesses(self.hospital)
        over = f" over {len(self.runs)} runs" if len(self.runs) > 1 else ""
        for c, name in enumerate(self._names):
            set_aside = pooled(run.lists[c].set_aside for run in self.runs)
            found += [
                f'Patients of "{name}" can never fit ({count}{over}): "{resource}" would refuse them even in an '
                "empty hospital. They were set aside after one cancellation each, and count as still waiting."
                for resource, count in set_aside.items()
            ]
            if often := sum(run.lists[c].often_cancelled for run in self.runs):
                found.append(f'Still waiting after {OFTEN_CANCELLED} or more cancellations: {often} of "{name}"{over}.')
        return found

    def __repr__(self) -> str:
        return f"<Results of {self.hospital.name}: {len(self.runs)} × {self._total.days // len(self.runs):,} days>"

    def _repr_html_(self) -> str:
        return shown_as(self, self.indicator_table())

    def share_operated_within(self, days: float) -> float:
        """Return the share operated within `days`, of those operated and those who have already waited longer."""
        waits = pooled(counts.waits for counts in self._total.categories)
        ages = pooled(state.ages for run in self.runs for state in run.lists)
        in_time = sum(patients for waited, patients in waits.items() if waited <= days)
        overdue = sum(patients for age, patients in ages.items() if age > days)
        return ratio(in_time, sum(waits.values()) + overdue)

    def all_tables(self) -> dict[str, pd.DataFrame]:
        """Return every table under the name of its file."""
        return {
            "indicators": self.indicator_table(),
            "categories": self.category_table(),
            "resources": self.resource_table(),
            "weekdays": self.weekday_table(),
            **self.breakdowns(),
        }

    def breakdowns(self) -> dict[str, pd.DataFrame]:
        """Return "teams" and "rooms" with sessions, and "priorities" and "standards" (by team too) with priorities."""
        found = {}
        if rooms := self.hospital.rooms:
            found["teams"] = session_table("team", self._total.teams, self.hospital.team_names, self._per_cycle)
            found["rooms"] = session_table("room", self._total.rooms, rooms, self._per_cycle)
        if self.hospital.priorities:
            found["priorities"] = self.standard_table("priority")
            found["standards"] = self.standard_table("team", "priority")
        return found

    def standard_table(self, *by: str) -> pd.DataFrame:
        """Return the waiting against the standards, by "team", by "priority" or by both."""
        waiting = merged(run.waiting for run in self.runs)
        return standard_table(self.hospital, self._total.operated, waiting, by, self._per_cycle, len(self.runs))

    def indicator_table(self) -> pd.DataFrame:
        """Return a row per indicator, with its interval and unit."""
        rows = [(name, *value, described(name).unit) for name, value in self.indicators.items()]
        return pd.DataFrame(rows, columns=["indicator", "mean", "low", "high", "unit"])

    def category_table(self) -> pd.DataFrame:
        """Return a row per category. Counts are per cycle, waits are in days, and replications are pooled."""
        rows = []
        for c, (name, counts) in enumerate(zip(self._names, self._total.categories, strict=True)):
            ages = pooled(run.lists[c].ages for run in self.runs)
            rows.append({
                "category": name,
                "slots": counts.slots * self._per_cycle,
                "operated": counts.operated * self._per_cycle,
                "cancelled": counts.cancelled * self._per_cycle,
                "emergencies_operated": counts.emergencies_operated * self._per_cycle,
                "diverted": counts.diverted * self._per_cycle,
                "left": counts.left * self._per_cycle,
                "mean_wait": mean_of(counts.waits),
                "median_wait": quantile(counts.waits, 0.5),
                "p90_wait": quantile(counts.waits, 0.9),
                "still_waiting": sum(ages.values()) / len(self.runs),
                "mean_age": mean_of(ages),
                "oldest": max(ages, default=math.nan),
                "settles": name not in self.unsettled,
            })  # fmt: skip
        return pd.DataFrame(rows)

    def resource_table(self) -> pd.DataFrame:
        """Return a row per resource. Occupancy is in per cent; days over, excess and refusals are per cycle."""
        return pd.DataFrame(
            {
                "resource": resource.name,
                "mean_use": ratio(counts.used, self._total.days),
                "mean_capacity": ratio(counts.capacity, self._total.days),
                "occupancy": 100 * ratio(counts.used, counts.capacity),
                "days_over_capacity": counts.days_over * self._per_cycle,
                "excess": counts.excess * self._per_cycle,
                "cancellations": sum(counts.cancellations.values()) * self._per_cycle,
                "diversions": sum(counts.diversions.values()) * self._per_cycle,
                "blocked_bed_days": counts.blocked * self._per_cycle,
                "displaced_bed_days": counts.displaced * self._per_cycle,
            }
            for resource, counts in zip(self.hospital.resources, self._total.resources, strict=True)
        )

    def weekday_table(self) -> pd.DataFrame:
        """Return a row per resource and weekday: use with its percentiles, and refusals per cycle for lack of it."""
        rows = []
        for resource, counts in zip(self.hospital.resources, self._total.resources, strict=True):
            for weekday, name in enumerate(WEEKDAYS):
                usual = resource.capacity[weekday::7]
                rows.append({
                    "resource": resource.name,
                    "weekday": name,
                    "capacity": sum(usual) / len(usual),
                    "mean": counts.daily.mean(weekday),
                    **{f"p{share}": counts.daily.percentile(share, weekday) for share in (5, 25, 50, 75, 95)},
                    "cancellations": counts.cancellations.get(weekday, 0) * self._per_cycle,
                    "diversions": counts.diversions.get(weekday, 0) * self._per_cycle,
                })  # fmt: skip
        return pd.DataFrame(rows)

    def _estimate(self, name: str) -> Estimate:
        if len(self.runs) > 1:
            return estimate(run.indicators.get(name, math.nan) for run in self.runs)
        (run,) = self.runs
        batch_means = [batch.get(name, math.nan) for batch in run.batches]
        return estimate(batch_means, centre=run.indicators[name])

    def _list_of(self, name: str) -> str:
        """Return the team of an unsettled category if others of that team were judged with it, and else its name."""
        team = self.hospital.category(name).team
        alike = [other for other, evidence in self.unsettled.items() if evidence == self.unsettled[name]]
        of_the_team = [other for other in alike if self.hospital.category(other).team == team]
        return team if team and len(of_the_team) > 1 else name
