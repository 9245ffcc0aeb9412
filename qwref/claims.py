"""How a property is declared: a claim about a backend, and the cases on which to try it."""

from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

from .ops import Op
from .protocol.contract import Backend, Capabilities
from .sources import Source
from .state.ket import Ket

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

Case = TypeVar("Case")
Profile = Literal["quick", "standard", "thorough"]

EXPLAIN = ContextVar("EXPLAIN", default=True)
"""False while only the verdict matters, so that a failing check need not seek its culprit."""


@dataclass(frozen=True)
class Setting:
    """What the cases of a claim may depend on."""

    capabilities: Capabilities
    profile: Profile = "standard"
    seed: int = 0
    matrix: Any = None
    """The user's matrix, as a SciPy sparse array, for the claims that ask for it."""


@dataclass(frozen=True)
class Program:
    """A start state and the ops to apply to it."""

    ket: Ket
    ops: tuple[Op, ...]


class Discrepancy(AssertionError):
    """A backend's result differs from what is claimed.

    `witness` is the smallest program found on which the backend parts from the op model,
    `culprit` the op at which it does, and `path` the labels of the ops around that one.
    """

    def __init__(
        self,
        message: str,
        witness: Program | None = None,
        culprit: Op | None = None,
        path: tuple[str, ...] = (),
    ) -> None:
        super().__init__(message)
        self.witness, self.culprit, self.path = witness, culprit, path


@dataclass(frozen=True)
class Draws(Generic[Case]):
    """Cases from a Hypothesis strategy, or from a builder, which also runs without Hypothesis."""

    cases: "SearchStrategy[Case] | Callable[[Source], Case]"
    count: int
    """How many the standard profile draws."""


@dataclass(frozen=True, kw_only=True)
class Claim(Generic[Case]):
    """A property. A case is plain data whose `repr` evaluates back to it."""

    name: str
    statement: str
    check: Callable[[Backend, Case], None]
    """Raises `Discrepancy` if the claim fails on this case."""
    pinned: Callable[[Setting], Iterable[Case]] | None = None
    """Boundary cases, never left to chance, simplest first."""
    drawn: "Callable[[Setting], SearchStrategy[Case] | Sequence[Draws[Case]]] | None" = None
    examples: int = 20
    """How many cases the standard profile draws from a bare strategy."""
    needs_matrix: bool = False
    """Whether it runs only on a user's own matrix."""
    shrink: Callable[[Case, Callable[[Case], bool]], Case] | None = None
    """Cuts a case down for as long as a function says that it still fails."""
    needs: str | None = None
    """A gate kind or an op's name. It is a property only of a backend that has its own."""

    def applies(self, gates: Iterable[str], implemented: Iterable[str]) -> bool:
        return self.needs in (None, *gates, *implemented)
