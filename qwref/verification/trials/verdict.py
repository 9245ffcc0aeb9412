"""What trying a claim showed."""

from dataclasses import dataclass
from typing import Any

from ...claims import Program
from ...ops import Op
from ..results import Outcome


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What running a claim showed. The fields from `case` on describe a failure."""

    outcome: Outcome
    message: str = ""
    examples: int = 0
    """Cases that ran to a result, apart from those tried while shrinking."""
    skipped: int = 0
    case: tuple[Any, ...] = ()
    """The failing case, if there is one. It is in a tuple because None may be a case."""
    error: BaseException | None = None
    cause: str = ""
    """What went wrong, in words that other failures with this cause share."""
    witness: Program | None = None
    culprit: Op | None = None
    path: tuple[str, ...] = ()
    method: str = ""
    """The op type or method in which the backend raised, died or hung."""
    call: int = 0
    """The number of that call among the backend calls of the case."""
