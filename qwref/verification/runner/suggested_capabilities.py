"""Running a failed property again: without wrongly prepared states, or with looser capabilities."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import Any

from ...errors import CapacityError
from ...ops.program import Program
from ...protocol.contract import Backend, State
from ...reference.discrepancy import Discrepancy
from ...state.ket import Ket
from ..catalog import PREPARATION
from ..declaration import Property
from ..known_failures.exclusions import WithExclusions
from ..known_failures.file import KnownFailure
from ..minimize.explanation import check_program
from .verdict import Verdict

_SINGLE_PRECISION = 1e-6


class RefusingBadStarts:
    """A backend that refuses the kets that it gets wrong, so that its other faults can show."""

    def __init__(self, backend: Backend) -> None:
        self._backend, self.name, self.capabilities = backend, backend.name, backend.capabilities

    def prepare(self, ket: Ket) -> State:
        try:
            check_program(self._backend, Program(deepcopy(ket), ()))
        except Discrepancy:
            raise CapacityError(f"It prepares the start wrongly: see {PREPARATION}.") from None
        return self._backend.prepare(ket)


def suggested_capabilities(
    prop: Property[Any],
    failure: Verdict,
    backend: Backend,
    entries: Sequence[KnownFailure],
    run_property: Callable[..., Verdict],
) -> str:
    """The capabilities to declare, if any, with which the whole property passes."""

    def raised(**declared: Any) -> BaseException | None:
        try:
            prop.check(WithExclusions(backend, entries, **declared), deepcopy(failure.case[0]))
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # A Rust panic and SystemExit are not an `Exception`.
            return error.with_traceback(None)
        return None

    phase = {"global_phase": False} if backend.capabilities.global_phase else {}
    single = {"atol": _SINGLE_PRECISION} if backend.capabilities.atol < _SINGLE_PRECISION else {}
    choices = [each for each in (phase, single) if each] + [{**phase, **single}] * bool(
        phase and single
    )
    for declared in choices:
        # A failure that happens only now and then would seem to vanish with any declaration.
        if raised(**declared) is not None or not isinstance(raised(), AssertionError):
            continue
        # Shrinking may have left a real fault looking like a mere phase, so all cases must pass.
        lenient = WithExclusions(backend, entries, **declared)
        if run_property(lenient, shrink=False).outcome == "passed":
            return " and ".join(f"{name}={value}" for name, value in declared.items())
    return ""
