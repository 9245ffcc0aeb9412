"""Turning the records on pytest's reports, from any machine, into the engine's events."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

import pytest

from ...processes.signals import sigterm_as_interrupt
from ..events import Announcer, at_the_end
from ..reports.html import write_html
from ..reports.json import write_json
from ..reports.terminal import summary_lines
from ..results import Report, Result, Subject


class ResultCollector:
    def __init__(self, config: pytest.Config, run: Mapping[str, Any]) -> None:
        writers = [
            partial(write, path=config.invocation_params.dir / path)
            for option, write in (("--qwref-json", write_json), ("--qwref-html", write_html))
            if (path := config.getoption(option))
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
        if not self._announcer.report.ok and session.exitstatus == pytest.ExitCode.OK:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED  # Though no item failed.
        return summary_lines(self._announcer.report)
