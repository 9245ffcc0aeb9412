"""The compiler's output: a pipeline of stages, each of which is one pass over the branches."""

from dataclasses import dataclass
from functools import cached_property

from qwref import Controls, Register, ops

from ..interference import Mixing
from .expressions import Evaluator, Expression


@dataclass(frozen=True, eq=False)
class PhaseTerm:
    """A `Phase`, with its controls and angle as expressions."""

    op: ops.Phase
    condition: Expression | None
    angle: Expression | None


@dataclass(frozen=True, eq=False)
class Store:
    """Apply phases, and evaluate `values` as the new stored columns. No branch splits or merges."""

    evaluator: Evaluator
    phases: tuple[PhaseTerm, ...]
    values: dict[Register, Expression]


@dataclass(frozen=True, eq=False)
class Mix:
    """Apply phases, then a mixing op on one stored column."""

    evaluator: Evaluator
    phases: tuple[PhaseTerm, ...]
    op: Mixing
    target: Register
    condition: Expression | None
    angle: Expression | None


@dataclass(frozen=True, eq=False)
class CheckRelease:
    """A release that was not proved clean, and so is checked on the branches at run time."""

    op: ops.Release


@dataclass(frozen=True, eq=False)
class Loop:
    body: "Pipeline"
    times: int


@dataclass(frozen=True)
class Subspace:
    """The span of V|y> over the basis states y that meet `constraints`.

    V writes only constrained registers, so it preserves the other registers of each y. The vectors
    V|y> therefore share no branch, and one run of V on all the y together computes every one of
    them.
    """

    v: "Pipeline"
    written: frozenset[Register]
    constraints: Controls


@dataclass(frozen=True, eq=False)
class Reflect:
    """V · phases · V†: multiplies each V|y> by the phases whose controls y meets."""

    subspace: Subspace
    phases: tuple[ops.Phase, ...]


Stage = Store | Mix | CheckRelease | Loop | Reflect


@dataclass(frozen=True, eq=False)
class Pipeline:
    stages: tuple[Stage, ...]

    @cached_property
    def always_clean(self) -> bool:
        """Whether every release in it was proved clean for all inputs."""
        return all(
            each.body.always_clean if isinstance(each, Loop) else not isinstance(each, CheckRelease)
            for each in self.stages
        )

    @cached_property
    def traceable(self) -> bool:
        """Whether its output branches depend only on its input branches, and not on amplitudes."""
        return not any(isinstance(stage, Mix | Loop) for stage in self.stages)
