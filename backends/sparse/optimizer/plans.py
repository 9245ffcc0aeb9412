"""What a composite op compiles to: a few stages, each one pass over the branches."""

from dataclasses import dataclass
from functools import cached_property

from qwref import Controls, Register, ops

from ..interference import Mixing
from .expressions import Expression, Formula


@dataclass(frozen=True, eq=False)
class Turn:
    """A `Phase`, with its controls and angle as expressions."""

    op: ops.Phase
    condition: Expression | None
    angle: Expression | None


@dataclass(frozen=True, eq=False)
class Store:
    """Apply phases, and make `values` the stored columns. No branch is made or merged."""

    formula: Formula
    turns: tuple[Turn, ...]
    values: dict[Register, Expression]


@dataclass(frozen=True, eq=False)
class Mix:
    """Apply phases, then interfere on one stored column."""

    formula: Formula
    turns: tuple[Turn, ...]
    op: Mixing
    target: Register
    condition: Expression | None
    angle: Expression | None


@dataclass(frozen=True, eq=False)
class Check:
    """A release that could not be proved clean, so that the branches must tell."""

    op: ops.Release


@dataclass(frozen=True, eq=False)
class Loop:
    body: "Plan"
    times: int


@dataclass(frozen=True)
class Subspace:
    """The span of V|y> over the basis states y on which `pinned` holds.

    V writes only pinned registers. So each y keeps its free registers, the vectors V|y> share no
    branch, and one run of V on all the y at once gives every one of them.
    """

    v: "Plan"
    written: frozenset[Register]
    pinned: Controls


@dataclass(frozen=True, eq=False)
class Reflect:
    """V · phases · V†: each vector of a subspace takes the phases whose controls its seed meets."""

    subspace: Subspace
    phases: tuple[ops.Phase, ...]


Stage = Store | Mix | Check | Loop | Reflect


@dataclass(frozen=True, eq=False)
class Plan:
    stages: tuple[Stage, ...]

    @cached_property
    def always_clean(self) -> bool:
        """Whether its releases are clean on every input, not just on those it has met."""
        return all(
            stage.body.always_clean if isinstance(stage, Loop) else not isinstance(stage, Check)
            for stage in self.stages
        )

    @cached_property
    def recordable(self) -> bool:
        """Whether the branches it leaves depend on the branches it gets, and on no amplitude."""
        return not any(isinstance(stage, Mix | Loop) for stage in self.stages)
