"""Running a script in the simulator's own API, so that only one that shows the fault is shown."""

from contextlib import closing
from functools import lru_cache

from ...processes.child import Child, Lost
from ..runner.verdict import Verdict

_SECONDS = 120.0


def shows_the_fault(verdict: Verdict) -> bool:
    """Whether the script ends as the failure did, in a process of its own."""
    wanted = "raises AssertionError" if verdict.symptom == "wrong result" else verdict.symptom
    return verdict.outcome != "timed-out" and _ending(verdict.standalone) == wanted


@lru_cache(256)
def _ending(script: str) -> str:
    with closing(Child()) as child:
        try:
            return child.call(_run, script, patience=lambda _: _SECONDS)
        except Lost as loss:
            return "crash" if loss.outcome == "crashed" else "hang"


def _run(script: str) -> str:
    try:
        exec(script, {"__name__": "__main__"})
    except BaseException as error:  # A Rust panic is not an `Exception`.
        return f"raises {type(error).__name__}"
    return "passes"
