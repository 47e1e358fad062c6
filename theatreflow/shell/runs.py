"""What `theatreflow run` is asked to do, and what it has to show for it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from abm.measuring.indicators import INDICATORS
from abm.measuring.results import Results
from abm.strategy import Given, Strategy, WhatIf, as_texts
from abm.studies.checking import check_settings
from abm.studies.comparison import Comparison, candidate
from abm.studies.run_arguments import run_arguments
from abm.studies.running.runner import Runner, replicates, summary_and_tables
from abm.studies.study import Candidate
from planning import Hospital, InputError, Plan, load_hospital, load_plan, make_plan
from planning.files.hospital_toml import toml_text
from planning.files.plan_file import plan_bytes
from planning.writing.output import csv_files
from theatreflow.shell import folder, starting, terminal
from visualisation.charts.over_time import picture, run_charts
from visualisation.reports.run import run_report
from visualisation.text import tables
from visualisation.text.comparison import comparison_rows, difference
from visualisation.text.markup import plural
from visualisation.text.schedule import about_added_sessions

FILES = (
    *("indicators.csv", "categories.csv", "resources.csv", "weekdays.csv", "patients.csv", "days.csv"),
    *("decisions.csv", "occupancy.svg", "report.html", "hospital.toml", "plan.csv"),
    *("teams.csv", "rooms.csv", "priorities.csv", "standards.csv", "events.csv", "against.csv"),
)
_MOST_CATEGORIES = 25  # with more, the tables by team say enough


@dataclass(frozen=True)
class RunOrder:
    hospital_file: Path | None
    plan_file: Path | None
    against: Path | None
    options: Given
    lists: Mapping[str, Any]
    cycles: int
    warmup: int | None
    seed: int
    encoding: str | None
    warm_up_with: Path | None = None

    def carry_out(self, runner: Runner, replications: int, record: str) -> "FinishedRun":
        """Check both hospitals before any time goes into a plan. Then plan and simulate each on the same seeds."""
        described = load_hospital(self.hospital_file, encoding=self.encoding)
        changed = WhatIf.of(self.options).applied_to(described)
        given = load_plan(self.plan_file, changed, encoding=self.encoding) if self.plan_file else None
        ours = self._checked("this hospital", changed)
        theirs = self._checked(self.against.name, self._other(changed)) if self.against else None

        ours.settings = {**ours.settings, "plan": self._plan(ours, given, runner)}
        if self.warm_up_with:
            if self.lists:
                raise InputError("--warm-up-with needs a warm-up, and a run from today's lists has none.")
            earlier = {"hospital": described, "plan": load_plan(self.warm_up_with, described, encoding=self.encoding)}
            ours.settings = {**ours.settings, "warm_up_with": earlier}
        runs = runner.read_each(summary_and_tables, {**ours.settings, "record": record}, replications)
        for replicate, (summary, _) in enumerate(runs):
            ours.add(replicate, summary)
        comparison = None
        if theirs:
            suits = given and not given.problems(theirs.hospital)
            theirs.settings = {**theirs.settings, "plan": self._plan(theirs, given if suits else None, runner)}
            runner.simulate([theirs], replicates(replications), f"Simulating {theirs.name}")
            comparison = Comparison(theirs, ours)
        return FinishedRun(self, ours, [recorded for _, recorded in runs], comparison)

    def _other(self, ours: Hospital) -> Hospital:
        other = load_hospital(self.against, encoding=self.encoding)
        if other.cycle_days != ours.cycle_days:
            raise InputError(
                f"{self.against}: its cycle has {other.cycle_days} days and the other hospital's has "
                f"{ours.cycle_days}, so figures per cycle cannot be compared."
            )
        return other

    def _checked(self, name: str, hospital: Hospital) -> Candidate:
        hospital, opened = starting.opening(hospital, self.lists, self.warmup, self.encoding)
        settings = {
            **Strategy.of(hospital, self.options).keywords(),
            "cycles": self.cycles,
            **opened,
            "seed": self.seed,
        }
        check_settings(hospital, settings)
        return candidate(name, hospital, settings)

    @staticmethod
    def _plan(side: Candidate, given: Plan | None, runner: Runner) -> Plan:
        return given or make_plan(side.hospital, side.settings["overplanning"], progress=runner.progress)


@dataclass(frozen=True)
class FinishedRun:
    order: RunOrder
    ran: Candidate
    recorded: list[dict[str, pd.DataFrame]]  # each replication's tables
    against: Comparison | None

    @property
    def results(self) -> Results:
        return self.ran.results

    @property
    def settings(self) -> dict[str, Any]:
        """The settings as the flags that repeat this run."""
        plain = {name: value for name, value in self.ran.settings.items() if name not in ("hospital", "plan", "census")}
        if self.order.warm_up_with:
            plain["warm_up_with"] = self.order.warm_up_with.resolve().as_posix()
        return plain | starting.as_flags(self.order.lists, self.ran.settings) | {"replications": len(self.ran.runs)}

    def as_json(self) -> dict[str, Any]:
        details = {"categories": self.results.category_table(), "resources": self.results.resource_table()}
        found = {name: table.to_dict("records") for name, table in (details | self.results.breakdowns()).items()}
        if self.against:
            differences = self._differences(self.against).to_dict("records")
            found["against"] = {"finding": difference(self.against), "differences": differences}
        return {**self._outcome(), **found, "settings": self.settings}

    def show(self, out: Path | None) -> None:
        results, hospital, settings = self.results, self.ran.hospital, self.settings
        length = f"{plural(settings['cycles'], 'cycle')} of {hospital.cycle_days} days"
        begins = f"from {settings['start']}" if self.order.lists else f"after {settings['warmup']} of warm-up"
        terminal.say(f"{hospital.name}: {plural(settings['replications'], 'run')} of {length} {begins}", bold=True)
        strategy = Strategy.of(hospital, self.order.options)
        terminal.say(
            f"{tables.settings_in_words(strategy, self.order.options, self.order.plan_file)}, seed {self.order.seed}"
        )
        for sentence in about_added_sessions(hospital, self.ran.plan):
            terminal.say(sentence)
        terminal.show_table("", *tables.indicator_rows(results, tables.headlines(hospital)), words=(0, 3))
        for title, rows in tables.breakdown_rows(results, detailed=False).items():
            terminal.show_table(f"{title} (per cycle)", *rows)
        if len(hospital.categories) <= _MOST_CATEGORIES or not results.breakdowns():
            terminal.show_table("By category (patients per cycle; waits in days)", *tables.category_rows(results))
        terminal.show_table("By resource (days and patients per cycle)", *tables.resource_rows(results))
        terminal.say(f"\n{tables.UNSETTLED} rests on a waiting list that does not settle." if results.unsettled else "")
        if (needed := results.cycles_to_settle) > 2 * (settings["warmup"] + settings["cycles"]):
            terminal.say(
                f"The tightest list takes about {needed} cycles to fill. For long-run waits use --warmup {needed}."
            )
        if self.against:
            terminal.show_table(f"From {self.against.before.name} to this hospital", *comparison_rows(self.against))
            terminal.say(f"\n{difference(self.against)}")
        if out:
            terminal.say(f"Wrote the tables, a picture and a report to {out}")

    def write(self, out: Path) -> None:
        results, hospital, plan = self.results, self.ran.hospital, self.ran.plan
        settings = self.settings | {"overplanning": None} if self.order.plan_file else self.settings
        frames = results.all_tables()
        for name in self.recorded[0]:
            by_replicate = {replicate: run[name] for replicate, run in enumerate(self.recorded)}
            frames[name] = pd.concat(by_replicate, names=["replicate"]).reset_index(0)
        if self.against:
            frames["against"] = self._differences(self.against)
        first_days = self.recorded[0]["days"]
        files = {
            **dict.fromkeys(FILES),  # any that this run lacks would be an earlier run's
            **csv_files(frames),
            "hospital.toml": toml_text(hospital),
            "plan.csv": plan_bytes(plan),
            "occupancy.svg": picture(run_charts(hospital, first_days)),
            "report.html": run_report(results, plan, first_days, settings, self.against),
        }
        folder.save(out, "run", files, {"repeat": self._repeat(settings), "settings": settings, **self._outcome()})

    def _repeat(self, settings: Mapping[str, Any]) -> str:
        """Return the command that repeats the run. A warm-up under another plan needs the hospital as it was given."""
        order, flags = self.order, {"plan": "plan.csv", **settings}
        if not order.warm_up_with:
            return "theatreflow run " + run_arguments("hospital.toml", flags)
        flags |= {name: as_texts(typed) for name, typed in WhatIf.of(order.options).changed().items()}
        given = order.hospital_file.resolve().as_posix() if order.hospital_file else None
        return "theatreflow run " + run_arguments(given, flags)

    def _outcome(self) -> dict[str, Any]:
        indicators = {name: estimate._asdict() for name, estimate in self.results.indicators.items()}
        return {"indicators": indicators, "warnings": self.results.warnings}

    @staticmethod
    def _differences(found: Comparison) -> pd.DataFrame:
        """Return the paired change in every indicator and in the beds."""
        return Comparison(found.before, found.after, list(INDICATORS)).table
