"""The outcome of running a property, before it is put into a report."""

import pickle
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...gates.experiment import Experiment
from ...ops import Op
from ...ops.program import Program
from ..coverage import Coverage
from ..results import Outcome


def snapshot_of(case: object) -> bytes | None:
    try:
        return pickle.dumps(case, pickle.HIGHEST_PROTOCOL)
    except (pickle.PicklingError, TypeError, AttributeError):
        return None


class RecordedCase(NamedTuple):
    """A case that ran. It has no property if it is a program to compare with the reference."""

    property: str | None
    snapshot: bytes

    def case(self) -> Any:
        return pickle.loads(self.snapshot)


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What running a property showed. The fields from `case` on describe a failure."""

    outcome: Outcome
    message: str = ""
    examples: int = 0
    """Cases that ran to a result, apart from those tried while shrinking."""
    drawn: int = 0
    skipped: int = 0
    folded: int = 0
    coverage: Coverage = field(default_factory=Coverage)
    batches: tuple[int, ...] = ()
    """How many cases each of the property's batches has in the standard profile."""
    excluded: tuple[str, ...] = ()
    """The reasons of the known failures that left cases out."""
    tried: tuple[bool, ...] = ()
    """If the property was interrupted: for each case so far, whether `assume` accepted it."""
    out_of_memory: bool = False
    """Whether it was interrupted by a `MemoryError`."""
    case: tuple[Any, ...] = ()
    """The failing case, if there is one. It is in a tuple because None may be a case."""
    earlier: tuple[RecordedCase, ...] = ()
    """The cases that must run before it, on the same backend object."""
    error: BaseException | None = None
    cause: str = ""
    """What went wrong, in words that other failures with this cause share."""
    remedy: str = ""
    """A capability to declare, with which the property passes."""
    counterexample: Program | None = None
    experiment: Experiment | None = None
    """What a gate simulator was sent, and failed on."""
    findings: tuple[str, ...] = ()
    """The lines of the message that say what was expected of that, and what was observed."""
    circuit: str = ""
    """The experiment as OpenQASM 3."""
    standalone: str = ""
    """The experiment as a script that needs only the simulator."""
    symptom: str = ""
    """One of "wrong result", "crash" and "hang", or "raises" and the name of an exception."""
    culprit: Op | None = None
    implementation: tuple[str, str] | None = None
    """The op type and the name of the backend's own circuit that is at fault, if one is."""
    gate_scope: dict[str, Any] | None = None
    """If a gate is at fault, the conditions of a known failure's `scope.gate` that cover it."""
    unconditional: bool = False
    """Whether the backend raised an exception that no simpler input would explain better."""
    encoder: str = ""
    """The name of the encoder that is at fault, if one is."""
    was_saved: bool = False
    """Whether the failure is that of a case from the database."""
    path: tuple[str, ...] = ()
    method: str = ""
    """The op type or method in which the backend raised, died or hung."""
    call: int = 0
    """The number of that call among the backend calls of the case."""
