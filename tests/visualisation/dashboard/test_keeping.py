"""A tab's state lasts through a reload, and not much longer than its last page."""

import base64
import threading
import time
import weakref

from planning.basics.limits import MAX_TABLE_BYTES
from tests.support import clinic
from tests.visualisation.support import do, started
from visualisation.dashboard.keeping import Keeper
from visualisation.dashboard.setup import Setup

SETUP = Setup.of(clinic(), None, 1, 0)


def test_a_state_waits_for_a_reload():
    keeper = Keeper(seconds=60)
    kept = keeper.open("", SETUP)
    keeper.close(kept.key)
    keeper.sweep()
    assert keeper.open(kept.key, SETUP) is kept
    assert (kept.state.notice, kept.state.errors) == ("", ())


def test_a_state_is_kept_if_the_new_page_opens_before_the_old_one_closes():
    keeper = Keeper(seconds=0)
    kept = keeper.open("", SETUP)
    keeper.open(kept.key, SETUP)
    keeper.close(kept.key)
    keeper.sweep()
    assert keeper.open(kept.key, SETUP) is kept


def test_a_closed_tabs_work_is_stopped_and_its_state_freed_and_a_late_reload_is_told_so():
    keeper = Keeper(seconds=0)
    kept = keeper.open("", SETUP)
    kept.state.jobs.wait()
    working = threading.Event()

    def endless(progress):
        while True:
            progress(0, "Working")
            working.set()
            time.sleep(0.01)

    kept.state.jobs.start(endless, print)
    working.wait()
    key, state = kept.key, weakref.ref(kept.state)
    del kept
    keeper.close(key)
    keeper.sweep()
    assert state() is None
    late = keeper.open(key, SETUP)
    assert late.key != key and "no longer in memory" in late.state.notice


def test_a_reload_during_an_upload_says_which_file_is_missing():
    keeper = Keeper(seconds=60)
    kept = keeper.open("", SETUP)
    do(kept.state, "file", kind="cases", name="big.csv", size=9, at=0, content=base64.b64encode(b"Half").decode())
    (error,) = keeper.open(kept.key, SETUP).state.errors
    assert error.startswith("big.csv had not all arrived")


def test_a_refused_piece_is_answered_and_ends_its_upload():
    state = started()
    do(state, "file", kind="cases", name="huge.csv", size=MAX_TABLE_BYTES + 1, at=0, content="", piece="first")
    assert (state.last_piece, state.arriving) == ("first", None)
    assert "huge.csv" in state.errors[0]
