"""One browser tab's state, and what each click does to it."""

import io
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from operator import methodcaller
from typing import Any

from abm.watching.playback import Intervention, Playback
from planning import InputError
from planning.basics.limits import MAX_HOSPITAL_BYTES
from planning.files.hospital_file import parse_hospital
from planning.files.hospital_toml import toml_text
from planning.files.plan_file import plan_bytes
from planning.tables.output import frame_bytes
from planning.tables.text import refuse_too_large
from visualisation.dashboard.editor import Editor, editor_for
from visualisation.dashboard.jobs import Jobs
from visualisation.dashboard.own.workspace import Workspace
from visualisation.dashboard.schedule_editor import ScheduleEditor
from visualisation.dashboard.setup import WARMUP, Setup, whole
from visualisation.text.markup import plural

Form = Mapping[str, Any]


class DashboardState:
    """Every `on_` method, here or in the workspace, answers the action of that name. `lock` guards all state."""

    def __init__(self, setup: Setup) -> None:
        self.jobs = Jobs(self._show)
        self.lock = self.jobs.lock
        self.own = Workspace(self.jobs, self._install)
        self.setup = setup
        self.rival_setup: Setup | None = None
        self.main: Playback | None = None
        self.rival: Playback | None = None
        self.tab = "hospital"
        self.playing = False
        self.dark: bool | None = None  # None follows the browser
        self.patient: int | None = None
        self.errors: tuple[str, ...] = ()
        self.notice = ""
        self._editor: Editor | ScheduleEditor | None = None
        self._comparing = False
        self._start(setup)

    def handle(self, action: Form) -> None:
        name = str(action.get("act"))
        with self.lock:
            if name not in ("tick", "poll"):
                self.errors, self.notice = (), ""
            try:
                getattr(self, f"on_{name}", getattr(self.own, f"on_{name}", self.on_poll))(action)
            except InputError as error:
                self._show(error)
        self.jobs.wait(0.05)

    @property
    def playbacks(self) -> list[Playback]:
        return [playback for playback in (self.main, self.rival) if playback]

    def on_poll(self, action: Form) -> None:
        """The page only asks to be drawn again."""

    def on_stop(self, action: Form) -> None:
        self.jobs.stop()
        self.notice = "Stopped."

    def on_step(self, action: Form) -> None:
        shifts = {"back": -1, "day": 2, "week": 14}.get(str(action.get("value")), 1)
        self.playing = self.playing and shifts > 0
        for playback in self.playbacks:
            playback.go_to(playback.position + shifts)

    def on_tick(self, action: Form) -> None:
        if self.playing:  # a tick may have been under way when Pause was pressed
            self.on_step(action)

    def on_play(self, action: Form) -> None:
        self.playing = action.get("value") == "on"

    def on_reset(self, action: Form) -> None:
        self.playing, self.patient = False, None
        self.main = self.main and Playback(self.main.settings)
        self.rival = self.rival and Playback(self.rival.settings)

    def on_tab(self, action: Form) -> None:
        self.tab = str(action.get("value"))

    def on_theme(self, action: Form) -> None:
        self.dark = not action.get("dark")

    def on_follow(self, action: Form) -> None:
        number = whole(action, "value", "A patient's number", 1, 10**9)
        if self.main is None or number not in self.main.frame.records.histories:
            raise InputError(f"There is no patient {number} yet.")
        self.patient, self.tab = number, "hospital"

    def on_unfollow(self, action: Form) -> None:
        self.patient = None

    def on_emergency(self, action: Form) -> None:
        self._intervene(methodcaller("add_emergency", str(action.get("category"))))
        self.notice = f"An emergency ({action.get('category')}) is on the way, and arrives in the next shift."

    def on_beds(self, action: Form) -> None:
        ward, beds = str(action.get("ward")), whole(action, "beds", "The number of beds", 1, 1000)
        closing = action.get("value") == "close"
        self._intervene(methodcaller("close_beds" if closing else "open_beds", ward, beds))
        self.notice = f"{'Closed' if closing else 'Opened'} {plural(beds, 'bed')} in {ward}."

    def on_settings(self, action: Form) -> None:
        self._start(self.setup.with_form(action))

    def on_file(self, action: Form) -> None:
        if (file := self.own.exports.received(action)) is None:
            return
        if action.get("kind") != "hospital":
            self.own.add(str(action.get("kind")), file)
            return
        refuse_too_large(file.name, len(file.content), MAX_HOSPITAL_BYTES)
        setup = Setup.of(parse_hospital(file.content, file.name), None, self.setup.seed, WARMUP, **self.setup.more)
        self._start(replace(setup, cache=False))

    def on_compare(self, action: Form) -> None:
        setup = replace(self.setup, strategy=(self.rival_setup or self.setup).strategy).with_strategy(action)

        if self.main is None:
            return
        main, interventions, position = self.main, list(self.main.interventions), self.main.position

        def build(settings: Form) -> Playback:
            playback = Playback(settings, interventions)
            playback.go_to(position)
            return playback

        def install(playback: Playback) -> None:
            if self.main and self._comparing:
                if self.main is not main or self.main.interventions != interventions:  # it changed meanwhile
                    playback = Playback(playback.settings, self.main.interventions)
                playback.go_to(self.main.position)
                self.rival, self.rival_setup = playback, setup

        self.jobs.start(lambda progress: build(setup.model_settings(progress)), install)
        self._comparing = True

    def editor(self) -> Editor | ScheduleEditor:
        assert self.main
        self._editor = self._editor or editor_for(self.main.frame.hospital, self.main.plan)
        return self._editor

    def on_slot(self, action: Form) -> None:
        self.editor().click(*map(int, str(action.get("value")).split(",")))

    def on_undo(self, action: Form) -> None:
        self._editor = None

    def on_run_plan(self, action: Form) -> None:
        self._start(self.setup.with_plan(self.editor().plan))

    def on_uncompare(self, action: Form) -> None:
        self.rival = self.rival_setup = None
        self._comparing = False

    def download(self, what: str) -> tuple[str, bytes]:
        """A file's name and content."""
        with self.lock:
            return self.own.download(what) if what else ("theatreflow-tables.zip", self.tables_zip())

    def tables_zip(self) -> bytes:
        """The run up to the moment shown."""
        buffer = io.BytesIO()
        with self.lock, zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for folder, playback in zip(("", "compared/"), self.playbacks, strict=False):
                for name, table in playback.tables().items():
                    archive.writestr(f"{folder}{name}.csv", frame_bytes(table))
                archive.writestr(f"{folder}plan.csv", plan_bytes(playback.plan))
                archive.writestr(f"{folder}hospital.toml", toml_text(playback.frame.hospital))
        return buffer.getvalue()

    def _intervene(self, intervention: Intervention) -> None:
        for playback in self.playbacks:
            playback.intervene(intervention)

    def _start(self, setup: Setup) -> None:
        """Solve and warm up while the old model stays usable."""

        def install(playback: Playback) -> None:
            self._install(setup, playback)
            self.tab = "hospital"

        self.jobs.start(lambda progress: Playback(setup.model_settings(progress)), install)

    def _install(self, setup: Setup, playback: Playback) -> None:
        self.setup, self.main, self.rival, self.rival_setup = setup, playback, None, None
        self.playing, self.patient, self._editor = False, None, None

    def _show(self, error: InputError) -> None:
        if not (self.tab == "own" and self.own.asks(error)):
            self.errors = error.problems
