"""Turning the records on pytest's reports, from any machine, into the engine's events."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

import pytest

from ...output import printable
from ...processes.signals import sigterm_as_interrupt
from ..events import Announcer, at_the_end
from ..reports.html import write_html
from ..reports.json import write_json
from ..reports.terminal import summary_lines
from ..results import Report, Result, Subject
from .settings import options_of


class ResultCollector:
    def __init__(self, config: pytest.Config, run: Mapping[str, Any]) -> None:
        options = options_of(config)
        writers = [
            partial(write, path=options[key])
            for key, write in (("json", write_json), ("html", write_html))
            if options[key]
        ]
        subjects = tuple(Subject(**each) for each in run["backends"])
        report = replace(Report(**run), backends=subjects, keyword=config.option.keyword or None)
        self._announcer = Announcer(report, [*map(at_the_end, writers)])
        # From now on there are results to lose.
        signals = ExitStack()
        signals.enter_context(sigterm_as_interrupt())
        config.add_cleanup(signals.close)

    def add(self, record: Mapping[str, Any]) -> None:
        self._announcer.add(record["number"], Result(**record["result"]), record["coverage"])

    def finish(self, session: pytest.Session) -> list[str]:
        """Write the files, and return the summary."""
        self._announcer.finish()
        report = self._announcer.report
        if not report.ok and session.exitstatus == pytest.ExitCode.OK:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED  # Though no item failed.
        if not report.planned:  # Nothing is saved, which is no reason to fail.
            if session.exitstatus == pytest.ExitCode.NO_TESTS_COLLECTED:
                session.exitstatus = pytest.ExitCode.OK
            return [printable(report.conclusion())]
        return summary_lines(report)
