"""What a user has made of their exports so far, and what each click does to it."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from abm.strategy import FORECAST_RUNS
from abm.studies.advice.advising import advise
from abm.studies.advice.outcome import Advice
from abm.studies.comparison import Comparison, compare_plans
from abm.studies.fitting import Fit, fit
from abm.studies.forecast.backtesting import Backtest, backtest
from abm.studies.forecast.forecasting import Forecast, forecast_from
from abm.studies.forecast.starting import StartingPoint, starting_point
from abm.studies.margins import with_margins
from abm.studies.running.workers import Workers
from abm.watching.playback import Playback
from planning import InputError, Plan, make_plan
from planning.basics.errors import Question
from planning.basics.progress import Progress, part_of
from planning.records.choices import with_answers
from planning.tables.numbers import read_numbers
from planning.tables.sources import Upload
from visualisation.dashboard.editors import Editor, editor_for
from visualisation.dashboard.jobs import Job, Jobs, Result
from visualisation.dashboard.own.exports import Exports
from visualisation.dashboard.setup import WARMUP, Form, Setup, typed_levers, whole, with_levers

OPTIONS = (
    "name",
    "country",
    "time_zone",
    "dates",
    "decimal",
    "session_hours",
    "operation_hours",
    "days",
    "sheet",
    "encoding",
)


class Sources(NamedTuple):
    """The files that a fit is made from, and how they are read."""

    cases: Upload | None
    transfers: Upload | None
    waiting_list: Upload | None
    removals: Upload | None
    options: dict[str, Any]  # without the beds, which are entered after a first fit


@dataclass
class Findings:
    """A fit and all that was made from it. They stand and fall together."""

    fit: Fit
    cases: Upload
    transfers: Upload | None
    start: StartingPoint | None  # today's patients, if the log has dates
    forecast: Forecast | None = None
    backtest: Backtest | None = None
    advice: Advice | None = None
    editor: Editor | None = None  # holds the new schedule
    gain: Comparison | None = None  # of the new schedule over the current one
    asked: dict[str, str] = field(default_factory=dict)  # what was last typed into the forms
    levers: dict[str, str] = field(default_factory=dict)  # likewise, for the forecast


class Workspace:
    """`show` puts a model on the first screen, and `withdraw` takes it off again when its files no longer hold."""

    def __init__(self, jobs: Jobs, show: Callable[[Setup, Playback], None], withdraw: Callable[[], None]) -> None:
        self.step = "exports"
        self.exports = Exports()
        self.question: Question | None = None
        self.findings: Findings | None = None
        self._jobs, self._show, self._withdraw = jobs, show, withdraw
        self._fitted_on: Sources | None = None  # since the last fit began
        self._job: Job | None = None  # the last that was started here

    def found(self) -> Findings:
        """Return the findings, or tell the user that there are none yet."""
        if self.findings is None:
            raise InputError("First build the hospital from your exports.")
        return self.findings

    def add(self, kind: str, file: Upload) -> None:
        self.question = None
        self.exports.add(kind, file)

    def ask(self, question: Question) -> None:
        """Put a question on the first step's page, with its likeliest answers."""
        self.question, self.step = question, "exports"

    def forget_if_outdated(self) -> None:
        """Drop the findings, and stop the work on more, if the files or the way to read them have changed."""
        if self._fitted_on in (None, self._sources()):
            return
        working = self._job is not None and self._job is self._jobs.running
        if working:
            self._jobs.stop()
        if working or self.findings:
            self._withdraw()
        self.findings = self._fitted_on = None
        self.step = "exports"

    def on_own_step(self, action: Form) -> None:
        self.step = str(action.get("value"))

    # The files

    def on_remove(self, action: Form) -> None:
        self.question = None
        self.exports.remove(str(action.get("value")))

    def on_column(self, action: Form) -> None:
        kind, _, header = str(action.get("name")).partition(":")
        self.exports.correct(kind, header, str(action.get("value")))

    def on_option(self, action: Form) -> None:
        name, text = str(action.get("name")), str(action.get("value")).strip()
        if name.endswith("hours"):
            text = text.replace(",", ".")
        if name in OPTIONS:
            self.exports.options[name] = text or None
        if name in ("sheet", "encoding"):
            self._look_again()

    def on_answer(self, action: Form) -> None:
        answers = []
        for at, (flag, likely) in enumerate(self.question.answers if self.question else []):
            subject, equals, _ = likely.rpartition("=")
            answers.append((flag, subject + equals + str(action.get(f"answer{at}", "")).strip()))
        self.exports.options = with_answers(self.exports.options, answers)
        self._look_again()
        self.on_fit(action)

    # The fit

    def on_fit(self, action: Form) -> None:
        self._fit(beds={})  # the wards may now be others

    def on_beds_of_wards(self, action: Form) -> None:
        beds = {}
        for at, ward in enumerate(self.found().fit.hospital.wards):
            if typed := str(action.get(f"beds{at}", "")).strip():
                beds[ward.name] = read_numbers(f"The beds of {ward.name}", typed, whole=True)
        self._fit(beds)

    def on_reasons(self, action: Form) -> None:
        found = self.found().fit
        sorted_anew = {reason: str(action.get(f"reason{at}", "")) for at, reason in enumerate(found.reasons.reason)}
        self.exports.options["reasons"] = {reason: cause for reason, cause in sorted_anew.items() if cause}
        self._fit(dict(found.choices.beds))

    def _fit(self, beds: dict[str, Any]) -> None:
        self.forget_if_outdated()
        sources = self._sources()
        if (cases := sources.cases) is None:
            raise InputError("First add the file of operations or admissions.")
        transfers, listed = sources.transfers, sources.waiting_list
        options = {**sources.options, "beds": beds} if beds else sources.options

        def work(progress: Progress) -> tuple[Findings, Setup, Playback]:
            fitted = fit(
                cases,
                transfers,
                waiting_list=listed,
                removals=sources.removals,
                progress=part_of(progress, 0, 0.8),
                **options,
            )
            progress(0.85, "Finding today's patients")
            start = None
            if fitted.comparison is not None:  # the log has dates
                start = starting_point(
                    fitted.hospital, cases, transfers, listed, None, None, fitted.choices, with_margins
                )
                setup = Setup.of(start.hospital, None, seed=0, warmup=0, census=start.census)
            else:
                setup = Setup.of(fitted.hospital, None, seed=0, warmup=WARMUP)
            setup = replace(setup, cache=False)
            return Findings(fitted, cases, transfers, start), setup, Playback(setup.model_settings(progress))

        def install(made: tuple[Findings, Setup, Playback]) -> None:
            self.findings, setup, playback = made
            self.question, self.step = None, "check"
            self._show(setup, playback)

        self._start(work, install)
        self._fitted_on = sources

    # What is made from the fit

    def on_forecast(self, action: Form) -> None:
        found = self.found()
        if found.start is None:
            raise InputError("A forecast needs a log with dates.")
        start = found.start._replace(notes=[])
        found.asked |= {name: str(action.get(name, "")) for name in ("weeks", "demand", "stays", "goal")}
        weeks = whole(action, "weeks", "The weeks", 1, 104)
        goal = found.asked["goal"].strip() or None
        found.levers = typed_levers(action)
        demand, stays = (whole(action, name, name.capitalize(), 0, 500) / 100 for name in ("demand", "stays"))
        what_if = with_levers(found.levers, {}, demand, stays)
        plan = found.editor.plan if found.editor and action.get("plan") == "new" else None

        def work(progress: Progress) -> Forecast:
            with Workers() as workers:
                return forecast_from(start, plan, what_if, weeks, FORECAST_RUNS, 0, goal, workers, progress)

        self._start(work, lambda made: setattr(found, "forecast", made))

    def on_backtest(self, action: Form) -> None:
        found = self.found()
        count = whole(action, "forecasts", "The forecasts", 1, 52)
        options = found.fit.choices.model_dump(exclude_unset=True)

        def work(progress: Progress) -> Backtest:
            return backtest(found.cases, found.transfers, forecasts=count, jobs=None, progress=progress, **options)

        self._start(work, lambda made: setattr(found, "backtest", made))

    def on_schedule(self, action: Form) -> None:
        found = self.found()
        hospital, current = found.fit.hospital, found.fit.current_plan
        found.asked["swaps"] = swaps = str(action.get("swaps", "0"))
        aims: dict[str, Any] = {"risk_weight": 5, "spread_weight": 0.5}
        if hospital.day_shift.has_clock:
            aims = {"swaps": swaps}
        self._weigh(lambda progress: make_plan(hospital, keeping=current, cache=False, progress=progress, **aims))

    def on_move(self, action: Form) -> None:
        editor = self._new_schedule()
        before = editor.plan
        editor.click(str(action.get("value")))
        if editor.plan is not before:
            self.found().gain = None

    def on_weigh(self, action: Form) -> None:
        plan = self._new_schedule().plan
        self._weigh(lambda progress: plan)

    def on_advise(self, action: Form) -> None:
        found = self.found()

        def work(progress: Progress) -> Advice:
            return advise(found.fit.hospital, minutes=2, jobs=None, cache=False, progress=progress)

        self._start(work, lambda made: setattr(found, "advice", made))

    def _weigh(self, new_plan: Callable[[Progress], Plan]) -> None:
        """Get a new plan, and work out its gain over the current one."""
        found = self.found()
        hospital, current = found.fit.hospital, found.fit.current_plan

        def work(progress: Progress) -> tuple[Editor, Comparison]:
            plan = new_plan(part_of(progress, 0, 0.4))
            with Workers() as workers:
                gain = compare_plans(hospital, current, plan, workers, part_of(progress, 0.4, 1))
            return editor_for(hospital, plan, current), gain

        def install(made: tuple[Editor, Comparison]) -> None:
            found.editor, found.gain = made

        self._start(work, install)

    def _start(self, work: Callable[[Progress], Result], install: Callable[[Result], None]) -> None:
        self._job = self._jobs.start(work, install)

    def _new_schedule(self) -> Editor:
        editor = self.found().editor
        if editor is None:
            raise InputError("First ask for a better schedule.")
        return editor

    def _sources(self) -> Sources:
        given = {name: value for name, value in self.exports.options.items() if value}
        upload = self.exports.upload
        return Sources(upload("cases"), upload("transfers"), upload("waiting"), upload("removals"), deepcopy(given))

    def _look_again(self) -> None:
        for kind in self.exports.files:
            self.exports.look_at(kind)
