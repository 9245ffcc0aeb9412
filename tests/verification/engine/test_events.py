from itertools import groupby

import pytest

from qwref.verification.engine.run import execute
from qwref.verification.events import CaseTried, RunFinished
from qwref.verification.options import RunOptions


@pytest.mark.parametrize("workers", [1, 2])
def test_the_engine_emits_events_and_prints_nothing(project, capfd, workers):
    events = []
    report = execute(["sparse"], RunOptions(suites=("mini",), workers=workers), [events.append])
    kinds = [kind.__name__ for kind, _ in groupby(map(type, events))]
    assert (kinds[:2], kinds[-2:]) == (
        ["RunStarted", "CaseTried"],
        ["PropertyFinished", "RunFinished"],
    )
    tried = [event.property for event in events if isinstance(event, CaseTried)]
    assert [tried.count(each.property) for each in report.results] == [1, 2, 10, 1]
    assert events[-1].report == report
    assert capfd.readouterr() == ("", "")


def test_a_listener_that_raises_costs_no_other_the_end_of_the_run(project):
    def closed_pipe(event):
        if isinstance(event, RunFinished):
            raise BrokenPipeError

    events = []
    with pytest.raises(BrokenPipeError):
        execute(
            ["sparse"], RunOptions(suites=("mini",), keyword="xor"), [closed_pipe, events.append]
        )
    assert events[-1].report.ok
