"""A `MemoryError` is a limit only if the same case raises it on a new backend too."""

import pytest

LEAK = "The backend leaks memory"


@pytest.mark.slow
def test_a_leak_is_a_failure_and_other_faults_still_show(project):
    report = project.verify("Leaking", keyword="not input")
    assert {result.cause for result in report.failures} >= {LEAK}
    assert any("expected" in result.message for result in report.failures)


def test_a_new_object_tells_a_leak_without_isolation(project):
    report = project.verify("Hoarding", isolate=False)
    assert {result.cause for result in report.failures} == {LEAK}
    assert {result.outcome for result in report.results} == {"passed", "failed"}


@pytest.mark.slow
def test_the_script_of_a_leak_fails_until_it_is_fixed(project):
    failure = project.verify("Hoarding").failures[0]
    assert project.run_script(failure.repro).returncode == 1
    project.fix()
    assert project.run_script(failure.repro).returncode == 0


def test_a_process_in_which_nothing_fits_any_more_is_no_limit(project):
    report = project.verify("Leaking", isolate=False)
    assert LEAK in {result.cause for result in report.failures}
    assert "unsupported" not in {result.outcome for result in report.results}


@pytest.mark.parametrize("isolate", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_case_that_is_too_large_is_skipped(project, isolate):
    report = project.verify("Small", isolate=isolate, keyword="add", profile="quick")
    counts = [(result.outcome, result.examples, result.skipped) for result in report.results]
    assert counts == [("passed", 1, 1), ("unsupported", 0, 2)]
    assert report.ok
