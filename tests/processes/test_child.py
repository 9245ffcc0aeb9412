import os
import subprocess
import sys
import time
from contextlib import closing

import psutil
import pytest

from qwref import InputError
from qwref.processes.child import Child, Lost
from qwref.processes.server import doing, tell

from ..verification.engine.test_isolation import has_ended, wait_until


@pytest.fixture
def child():
    with closing(Child({"GIVEN": "yes"})) as child:
        yield child


def test_a_child_returns_results_sends_notes_and_raises_errors(child):
    def work(number):
        print("on the way")
        tell(os.environ["GIVEN"])
        if number < 0:
            raise InputError("It is negative.")
        return number + 1

    notes = []
    with pytest.raises(InputError, match="negative"):
        child.call(work, -1)
    assert child.call(work, 1, listen=notes.append) == 2
    assert (notes, child.output().strip()) == (["yes"], "on the way")


def test_the_timeout_restarts_at_each_step(child):
    def work():
        for number in range(8):
            doing("stepping", number)
            time.sleep(0.1)
        doing("stuck", 8)
        time.sleep(600)

    with pytest.raises(Lost) as caught:
        child.call(work, patience=lambda activity: 0.6 if activity else 60)
    loss = caught.value
    assert (loss.outcome, loss.activity, loss.number) == ("timed-out", "stuck", 8)


def test_what_a_dead_child_started_is_killed_even_in_another_session(child):
    def work():
        command = [sys.executable, "-c", "import time; time.sleep(600)"]
        tell(subprocess.Popen(command, start_new_session=True).pid)
        print("last words")
        os._exit(3)

    orphans = []
    with pytest.raises(Lost) as caught:
        child.call(work, listen=lambda pid: orphans.append(psutil.Process(pid)))
    assert (caught.value.how, caught.value.output.strip()) == ("exited with status 3", "last words")
    wait_until(lambda: has_ended(orphans[0]))
