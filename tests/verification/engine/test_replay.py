"""A failure is replayed on a new backend, and its script holds whatever it needs to recur."""

import pytest


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["Caching", "CachingGlobally"])
def test_earlier_states_are_part_of_the_script(project, backend):
    (failure,) = project.verify(backend, keyword="add and not nested").failures
    assert failure.cause == "A state depends on earlier ones"
    assert failure.repro.count("Program(") == 2
    assert project.run_script(failure.repro).returncode == 1
    project.fix()
    assert project.run_script(failure.repro).returncode == 0


def test_a_failure_that_does_not_recur_says_so(project):
    (failure,) = project.verify("Once", keyword="add and not nested", isolate=False).failures
    assert "did not recur" in failure.message
