"""Finding the first op at which a backend differs from the reference model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ... import ops
from ...errors import CapacityError, UnsupportedError
from ...gates import Implemented
from ...gates.named import OPEN_PHASE
from ...ops import Op
from ...ops.program import Program
from ...reference.comparison import Comparator
from ...reference.observation import Raised, observe
from ...reference.tolerance import tolerance
from ...state.ket import Ket

_MOST_READS = 24


@dataclass(frozen=True)
class LocatedOp:
    """An op, and the labels of the composite ops around it."""

    op: Op
    enclosing: tuple[str, ...] = ()

    @property
    def path(self) -> tuple[str, ...]:
        return *self.enclosing, self.op.label

    def parts(self) -> list["LocatedOp"]:
        if not isinstance(self.op, ops.Composite) or isinstance(self.op, Implemented):
            return []
        nameless = isinstance(self.op, ops.Repeat | ops.ComputeUncompute)
        enclosing = self.enclosing if nameless else self.path
        return [LocatedOp(op, enclosing) for op in self.op.decompose()]


@dataclass(frozen=True)
class Divergence:
    """After `earlier`, backend and reference both hold `state`. After `at`, they differ."""

    earlier: tuple[Op, ...]
    state: Ket
    at: LocatedOp
    differences: list[str]


def first_divergence(comparator: Comparator, program: Program) -> Divergence | None:
    """Read between the ops, then between the parts of the first wrong op, and so on down."""
    found = None
    earlier: tuple[Op, ...] = ()
    state, suspects = program.ket, [LocatedOp(op) for op in program.ops]
    while suspects:
        size = -(-len(suspects) // _MOST_READS)
        groups = [suspects[start : start + size] for start in range(0, len(suspects), size)]
        try:
            wrong = _first_wrong_group(comparator, program.ket, earlier, state, groups)
        except (UnsupportedError, CapacityError):
            break  # The parts of a native op need not be native themselves.
        if wrong is None:
            break
        earlier, state, suspects, differences = wrong
        if len(suspects) == 1:
            found = Divergence(earlier, state, suspects[0], differences)
            suspects = suspects[0].parts()
    return found


def _first_wrong_group(
    comparator: Comparator,
    start: Ket,
    earlier: tuple[Op, ...],
    state: Ket,
    groups: Sequence[list[LocatedOp]],
) -> tuple[tuple[Op, ...], Ket, list[LocatedOp], list[str]] | None:
    stages = [tuple(located.op for located in group) for group in groups]
    outcomes = observe(comparator.backend, start, earlier + stages[0], *stages[1:])
    for group, stage, outcome in zip(groups, stages, outcomes, strict=False):
        allowed = tolerance(comparator.backend.capabilities, *earlier, *stage)
        program = Program(state, stage)
        prediction = comparator.predict(program, backend_rounding=True)
        if any(getattr(op, "kind", "") in OPEN_PHASE for op in earlier):
            prediction = replace(prediction, phase_is_open=True)
        differences, prediction = comparator.compare(program, outcome, allowed, prediction)
        if differences:
            return earlier, state, group, differences
        if isinstance(outcome, Raised):
            break
        earlier, state = earlier + stage, prediction.ket
    return None
