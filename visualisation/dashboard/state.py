"""One browser tab's state, and what each click does to it."""

import io
import logging
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from operator import methodcaller

from abm.watching.playback import Intervention, Playback
from planning import InputError
from planning.basics.errors import Question
from planning.basics.limits import MAX_HOSPITAL_BYTES
from planning.basics.progress import Progress
from planning.files.hospital_file import parse_hospital
from planning.files.hospital_toml import toml_text
from planning.files.plan_file import plan_bytes
from planning.tables.sources import Upload
from planning.tables.text import refuse_too_large
from planning.writing.output import frame_bytes
from visualisation.dashboard.editors import Editor, editor_for
from visualisation.dashboard.jobs import Jobs
from visualisation.dashboard.own.downloads import content_of
from visualisation.dashboard.own.workspace import Workspace
from visualisation.dashboard.setup import WARMUP, Form, Setup, whole
from visualisation.text.markup import plural

_SHIFTS_IN_A_STEP = {"back": -1, "day": 2, "week": 14}


class DashboardState:
    """Every `on_` method, here or in the workspace, answers the action of that name. `lock` guards all state."""

    def __init__(self, setup: Setup) -> None:
        self.jobs = Jobs(self._show_failure)
        self.lock = self.jobs.lock
        self.own = Workspace(self.jobs, self._show_own_hospital, self._withdraw_own_hospital)
        self.setup = setup
        self.rival_setup: Setup | None = None
        self.main: Playback | None = None
        self.rival: Playback | None = None
        self.tab = "hospital"
        self.playing = False
        self.dark: bool | None = None  # None follows the browser
        self.patient: int | None = None  # the one who is followed
        self.errors: tuple[str, ...] = ()
        self.notice = ""
        self.arriving: str | None = None  # the name of a file of which more is to come
        self.last_piece: str | None = None  # the page sends a file's next piece once it sees the last one's name here
        self._editor: Editor | None = None
        self._comparing = False
        self._set_aside: tuple[Setup, Playback | None] | None = None  # while a hospital from exports is shown
        self._start(setup)

    @property
    def playbacks(self) -> list[Playback]:
        return [playback for playback in (self.main, self.rival) if playback]

    def handle(self, action: Form) -> None:
        """Answer an action from the page."""
        name = str(action.get("act"))
        answer = getattr(self, f"on_{name}", None) or getattr(self.own, f"on_{name}", self.on_poll)
        with self.lock:
            by_itself = name in ("tick", "poll") or action.get("queued")
            if not by_itself:  # a message stays until the user does something else
                self.errors, self.notice = (), ""
            with self.showing_failures():
                answer(action)
            self.own.forget_if_outdated()
        self.jobs.wait(0.05)  # so that quick work needs no progress bar

    def note_reload(self) -> None:
        """Tell the user of an upload that a reload has cut short."""
        with self.lock:
            if self.arriving:
                self.errors = (f"{self.arriving} had not all arrived when the page was reloaded. Choose it again.",)
                self.arriving = None

    @contextmanager
    def showing_failures(self) -> Iterator[None]:
        """Put whatever goes wrong inside this block on the page."""
        try:
            yield
        except Exception as error:
            self._show_failure(error)

    def download(self, name: str) -> tuple[str, bytes] | None:
        """Return the name and content of a file to save: without `name`, the run's tables. None if that fails."""
        with self.lock, self.showing_failures():
            if name:
                return name, content_of(name, self.own.found())
            return "theatreflow-tables.zip", self._zipped_tables()
        return None

    def editor(self) -> Editor:
        main = self._running_model()
        if self._editor is None:
            self._editor = editor_for(main.frame.hospital, main.plan)
        return self._editor

    # The page itself

    def on_poll(self, action: Form) -> None:
        """The page only asks to be drawn again."""

    def on_stop(self, action: Form) -> None:
        self.jobs.stop()
        self.notice = "Stopped."

    def on_tab(self, action: Form) -> None:
        self.tab = str(action.get("value"))

    def on_theme(self, action: Form) -> None:
        self.dark = not action.get("dark")

    # Time

    def on_step(self, action: Form) -> None:
        shifts = _SHIFTS_IN_A_STEP.get(str(action.get("value")), 1)
        if shifts < 0:
            self.playing = False
        for playback in self.playbacks:
            playback.go_to(playback.position + shifts)

    def on_tick(self, action: Form) -> None:
        if self.playing:  # a tick may have been under way when Pause was pressed
            self.playing = False  # so that a shift that fails is not tried again and again
            self.on_step(action)
            self.playing = True

    def on_play(self, action: Form) -> None:
        self.playing = action.get("value") == "on"

    def on_reset(self, action: Form) -> None:
        self.playing, self.patient = False, None
        if self.main:
            self.main = Playback(self.main.settings)
        if self.rival:
            self.rival = Playback(self.rival.settings)

    # Following a patient, and stepping in

    def on_follow(self, action: Form) -> None:
        number = whole(action, "value", "A patient's number", 1, 10**9)
        if self.main is None or number not in self.main.frame.records.histories:
            raise InputError(f"There is no patient {number} yet.")
        self.patient, self.tab = number, "hospital"

    def on_unfollow(self, action: Form) -> None:
        self.patient = None

    def on_emergency(self, action: Form) -> None:
        category = str(action.get("category"))
        self._intervene(methodcaller("add_emergency", category))
        self.notice = f"An emergency ({category}) is on the way, and arrives in the next shift."

    def on_beds(self, action: Form) -> None:
        ward = str(action.get("ward"))
        beds = whole(action, "beds", "The number of beds", 1, 1000)
        method, done = ("close_beds", "Closed") if action.get("value") == "close" else ("open_beds", "Opened")
        self._intervene(methodcaller(method, ward, beds))
        self.notice = f"{done} {plural(beds, 'bed')} in {ward}."

    # Another set-up

    def on_settings(self, action: Form) -> None:
        self._start(self.setup.with_form(action))

    def on_file(self, action: Form) -> None:
        """Take one piece of a file, and use the file once it is whole."""
        self.last_piece, self.arriving = action.get("piece"), None
        file = self.own.exports.received(action)
        if file is None:
            self.arriving = str(action.get("name"))
            return
        kind = str(action.get("kind"))
        if kind == "hospital":
            self._open_hospital(file)
        else:
            self.own.add(kind, file)

    def on_cancel_upload(self, action: Form) -> None:
        self.arriving = None
        self.notice = "The upload was cancelled."

    def on_slot(self, action: Form) -> None:
        self.editor().click(str(action.get("value")))

    def on_undo(self, action: Form) -> None:
        self._editor = None

    def on_run_plan(self, action: Form) -> None:
        self._start(self.setup.with_plan(self.editor().plan))

    # A second strategy

    def on_compare(self, action: Form) -> None:
        """Run a second strategy up to the moment shown, with the same interventions."""
        main = self._running_model()
        interventions, position = list(main.interventions), main.position
        last_chosen = self.rival_setup or self.setup
        setup = replace(self.setup, strategy=last_chosen.strategy).with_strategy(action)

        def work(progress: Progress) -> Playback:
            rival = Playback(setup.model_settings(progress), interventions)
            rival.go_to(position)
            return rival

        def install(rival: Playback) -> None:
            if not (self.main and self._comparing):
                return
            changed_meanwhile = self.main is not main or self.main.interventions != interventions
            if changed_meanwhile:
                rival = Playback(rival.settings, self.main.interventions)
            rival.go_to(self.main.position)
            self.rival, self.rival_setup = rival, setup

        self.jobs.start(work, install)
        self._comparing = True

    def on_uncompare(self, action: Form) -> None:
        self.rival = self.rival_setup = None
        self._comparing = False

    def _running_model(self) -> Playback:
        if self.main is None:
            raise InputError("No hospital is running yet. Wait for it, or start one under Settings.")
        return self.main

    def _zipped_tables(self) -> bytes:
        """Return the tables of the run up to the moment shown, and those of the second strategy if there is one."""
        playbacks = {"": self._running_model()}
        if self.rival:
            playbacks["compared/"] = self.rival
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for folder, playback in playbacks.items():
                for name, table in playback.tables().items():
                    archive.writestr(f"{folder}{name}.csv", frame_bytes(table))
                archive.writestr(f"{folder}plan.csv", plan_bytes(playback.plan))
                archive.writestr(f"{folder}hospital.toml", toml_text(playback.frame.hospital))
        return buffer.getvalue()

    def _intervene(self, intervention: Intervention) -> None:
        for playback in self.playbacks:
            playback.intervene(intervention)

    def _open_hospital(self, file: Upload) -> None:
        refuse_too_large(file.name, len(file.content), MAX_HOSPITAL_BYTES)
        hospital = parse_hospital(file.content, file.name)
        setup = Setup.of(hospital, None, self.setup.seed, WARMUP, **self.setup.more)
        self._start(replace(setup, cache=False))

    def _start(self, setup: Setup) -> None:
        """Solve and warm up while the old model stays usable."""

        def install(playback: Playback) -> None:
            if setup.hospital is not self.setup.hospital:
                self._set_aside = None
            self._install(setup, playback)
            self.tab = "hospital"

        self.jobs.start(lambda progress: Playback(setup.model_settings(progress)), install)

    def _install(self, setup: Setup, playback: Playback | None) -> None:
        self.setup, self.main = setup, playback
        self.rival = self.rival_setup = None
        self.playing, self.patient, self._editor = False, None, None

    def _show_own_hospital(self, setup: Setup, playback: Playback) -> None:
        if self._set_aside is None:
            self._set_aside = self.setup, self.main
        self._install(setup, playback)

    def _withdraw_own_hospital(self) -> None:
        """Go back to what was shown before the hospital from exports, whose files no longer hold."""
        self.notice = "The files or their settings changed, which cleared the results. Build the hospital again."
        if self._set_aside:
            self.jobs.stop()
            self._install(*self._set_aside)
            self._set_aside = None

    def _show_failure(self, error: BaseException) -> None:
        if isinstance(error, Question) and self.tab == "own":
            self.own.ask(error)
            return
        if isinstance(error, InputError):
            problems = error.problems
        else:
            logging.getLogger(__name__).error("The dashboard met an error", exc_info=error)
            problems = (f"This failed with {type(error).__name__}: {error}. The terminal has the details.",)
        self.errors = tuple(dict.fromkeys([*self.errors, *problems]))
