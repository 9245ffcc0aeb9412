"""What trying a claim showed."""

import pickle
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...claims import Program
from ...ops import Op
from ..reach import Reach
from ..results import Outcome


class Step(NamedTuple):
    """A case that ran. It has no property if it is a program to check against the op model."""

    property: str | None
    snapshot: bytes

    def case(self) -> Any:
        return pickle.loads(self.snapshot)


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What running a claim showed. The fields from `case` on describe a failure."""

    outcome: Outcome
    message: str = ""
    examples: int = 0
    """Cases that ran to a result, apart from those tried while shrinking."""
    drawn: int = 0
    skipped: int = 0
    folded: int = 0
    reach: Reach = field(default_factory=Reach)
    case: tuple[Any, ...] = ()
    """The failing case, if there is one. It is in a tuple because None may be a case."""
    earlier: tuple[Step, ...] = ()
    """The cases that must run before it, on the same backend object."""
    error: BaseException | None = None
    cause: str = ""
    """What went wrong, in words that other failures with this cause share."""
    remedy: str = ""
    """A declaration with which the property passes."""
    witness: Program | None = None
    culprit: Op | None = None
    implementation: tuple[str, str] | None = None
    """The op type and the name of the backend's own circuit that is at fault, if one is."""
    path: tuple[str, ...] = ()
    method: str = ""
    """The op type or method in which the backend raised, died or hung."""
    call: int = 0
    """The number of that call among the backend calls of the case."""
