"""Finding the first op at which a backend parts from the model, and the path down to it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from qwref import CapacityError, Ket, Op, UnsupportedError, ops
from qwref.claims import Program
from qwref.gates import Implemented
from qwref.gates.named import OPEN_PHASE

from .comparison import Judge
from .guard import Raised, observe
from .tolerance import tolerance

_MOST_READS = 24


@dataclass(frozen=True)
class Step:
    """An op, and the labels of the ops around it."""

    op: Op
    around: tuple[str, ...] = ()

    @property
    def path(self) -> tuple[str, ...]:
        return *self.around, self.op.label

    def parts(self) -> list["Step"]:
        if not isinstance(self.op, ops.Composite) or isinstance(self.op, Implemented):
            return []
        nameless = isinstance(self.op, ops.Repeat | ops.ComputeUncompute)
        return [Step(op, self.around if nameless else self.path) for op in self.op.decompose()]


@dataclass(frozen=True)
class Parting:
    """After `earlier` both hold `state`, and after `step` they differ as `lines` say."""

    earlier: tuple[Op, ...]
    state: Ket
    step: Step
    lines: list[str]


def first_parting(judge: Judge, program: Program) -> Parting | None:
    """Read between the ops, then between the parts of the first wrong one, and so on down."""
    found = None
    earlier: tuple[Op, ...] = ()
    state, steps = program.ket, [Step(op) for op in program.ops]
    while steps:
        size = -(-len(steps) // _MOST_READS)
        stretches = [steps[start : start + size] for start in range(0, len(steps), size)]
        try:
            wrong = _first_wrong(judge, program.ket, earlier, state, stretches)
        except (UnsupportedError, CapacityError):
            break  # The parts of a native op need not be native themselves.
        if wrong is None:
            break
        earlier, state, steps, lines = wrong
        if len(steps) == 1:
            found = Parting(earlier, state, steps[0], lines)
            steps = steps[0].parts()
    return found


def _first_wrong(
    judge: Judge, start: Ket, earlier: tuple[Op, ...], state: Ket, stretches: Sequence[list[Step]]
) -> tuple[tuple[Op, ...], Ket, list[Step], list[str]] | None:
    stages = [tuple(step.op for step in stretch) for stretch in stretches]
    outcomes = observe(judge.backend, start, earlier + stages[0], *stages[1:])
    for stretch, stage, outcome in zip(stretches, stages, outcomes, strict=False):
        allowed = tolerance(judge.backend.capabilities, *earlier, *stage)
        program = Program(state, stage)
        prediction = judge.predict(program, asking=True)
        if any(getattr(op, "kind", "") in OPEN_PHASE for op in earlier):
            prediction = replace(prediction, phase_is_open=True)
        lines, prediction = judge.compare(program, outcome, allowed, prediction)
        if lines:
            return earlier, state, stretch, lines
        if isinstance(outcome, Raised):
            break
        earlier, state = earlier + stage, prediction.ket
    return None
