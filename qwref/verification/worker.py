"""The process in which a backend and the checks on it run, so that a crash ends nothing else."""

import faulthandler
import mmap
import os
import pickle
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import BackendError
from .examiner import Examiner
from .runner import Verdict, snapshot_of
from .watching import PULSE, Watch

GREETING = b"qwref worker\n"
"""Marks the start of the messages, after whatever the interpreter printed as it started."""


class _Reporter(Watch):
    def __init__(self, pulse: mmap.mmap, channel: BinaryIO) -> None:
        super().__init__(pulse)
        self._channel = channel

    def send(self, kind: str, content: object) -> None:
        self._channel.write(pickle.dumps((kind, content), pickle.HIGHEST_PROTOCOL))
        self._channel.flush()

    def begin(self, snapshot: bytes | None, examples: int = 0, skipped: int = 0) -> None:
        super().begin(snapshot)
        self.send("case", (snapshot, examples, skipped))

    def found(self, failure: Verdict) -> None:
        self.send("failure", _portable(failure))


def main() -> None:
    requests, channel = _take_standard_streams()
    faulthandler.enable(all_threads=False)
    spec, plan, pulse_path = pickle.load(requests)
    with Path(pulse_path).open("r+b") as pulse:
        reporter = _Reporter(mmap.mmap(pulse.fileno(), PULSE.size), channel)
    try:
        examiner = reporter.call("loading", Examiner, spec, plan, reporter)
    except BackendError as error:
        reporter.send("reply", str(error))
        return
    reporter.send("reply", examiner.subject)
    while True:
        try:
            job, *given = pickle.load(requests)
        except EOFError:
            return
        if job == "narrow":
            _narrow(examiner, reporter, *given)
            reporter.send("reply", None)
        else:
            verdict = examiner.run(*given) if job == "claim" else examiner.run_witness(*given)
            reporter.send("reply", _portable(verdict))


def _take_standard_streams() -> tuple[BinaryIO, BinaryIO]:
    """Keep the pipes to the parent out of the way of whatever the backend reads or prints."""
    requests, channel = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr  # It holds nothing back, so the last words before a crash are kept.
    channel.write(GREETING)
    channel.flush()
    return requests, channel


def _narrow(examiner: Examiner, reporter: _Reporter, name: str, case: Any, call: int) -> None:
    """Try small programs until one ends this process as the case did."""
    replay = examiner.replay(name, case, call)
    reporter.send("culprit", replay.culprit)
    for program in replay.suspects():
        reporter.send("suspect", program)
        examiner.attempt(program)


def _portable(verdict: Verdict) -> Verdict:
    # The exception may be of a type that only the backend can import.
    verdict = replace(verdict, error=None)
    return verdict if snapshot_of(verdict) else replace(verdict, case=())
