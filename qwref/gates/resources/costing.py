"""What one walk step and a whole solve cost. docs/guides/cost.md states the assumptions."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from numbers import Real
from typing import Any

from ... import ops
from ...errors import InputError
from ...ops.circuits.layout import DEFAULT_WORD_LENGTH, QramMatrix
from ...ops.footprint import qubits_of
from ...solver import DEFAULT_EPSILON, SolvePlan, outline_solve
from ...state.registers import MAX_FIXED_WIDTH, Bool
from ..counting import Count, Counter, Share
from ..storage import store
from ..tables import TableLimit

T_GATES_A_TOFFOLI = 7

_CIRCUITS = {
    ops.BinarySearch: "search",
    ops.SparsityOracle: "O_s'",
    ops.ElementOracle: "O_A'",
    ops.ArccosSqrt: "ArccosSqrt",
    ops.StatePreparation: "T~",
    ops.Reflection: "P",
    ops.WalkSwap: "S",
}
_INDEX = "LCU index"
_ANY_ANGLE = 0.1


@dataclass(frozen=True, kw_only=True)
class Resources:
    """The counts of one circuit. Each is exact, except as its description says."""

    calls: int
    qubits: int
    """The most in use while it runs; an estimate where `estimated_toffolis` is not 0."""
    qram_queries: int
    gates: int
    """As lowered, with any number of controls. A part that is estimated has none."""
    qram_gates: int
    toffolis: int
    qram_toffolis: int
    estimated_toffolis: int
    """The share of `toffolis` that comes from a formula."""
    rotations: int
    t_gates: int
    """T gates that stand in the circuit as such."""
    t_count: int
    """Of all the Toffolis, rotations and T gates. Always an estimate."""


@dataclass(frozen=True, kw_only=True)
class Breakdown:
    """A total, and the circuits that add up to it, each without the circuits inside it."""

    total: Resources
    circuits: Mapping[str, Resources]
    t_per_rotation: int


@dataclass(frozen=True, kw_only=True)
class Cost:
    """`kappa`, `steps`, `solve` and `lcu` are None if kappa was not given and is out of reach."""

    size: int
    sparsity: int
    word_length: int
    angle_length: int
    epsilon: float
    kappa: float | None
    steps: int | None
    step: Breakdown
    solve: Breakdown | None
    """The paper's iteration: T~, `steps` steps and T~†, with the terms added up outside."""
    lcu: Breakdown | None
    """The solve as one circuit, which also adds the terms up."""
    notes: tuple[str, ...]
    """What was done to the matrix."""
    estimates: tuple[str, ...]
    """Which figures come from a formula."""


def cost(
    matrix: Any,
    *,
    epsilon: float = DEFAULT_EPSILON,
    kappa: float | None = None,
    word_length: int | None = None,
    angle_length: int = MAX_FIXED_WIDTH,
    synthesis_error: float | None = None,
    max_memory: float | None = None,
) -> Cost:
    """Count the gates of one walk step and of a whole solve, without lowering them.

    `matrix` is a NumPy or SciPy matrix, a file or a band spec. The word length defaults to the
    shortest that holds it exactly, but at most 48 bits. `synthesis_error`, by default `epsilon`,
    is shared out among a circuit's rotations. `max_memory` bounds the layout, in bytes.
    """
    if synthesis_error is not None and not (
        isinstance(synthesis_error, Real) and 0 < synthesis_error < 1
    ):
        raise InputError(
            f"The synthesis error must lie strictly between 0 and 1, not {synthesis_error!r}."
        )
    error = epsilon if synthesis_error is None else synthesis_error
    longest = DEFAULT_WORD_LENGTH if word_length is None else word_length
    embedding, kappa = outline_solve(matrix, epsilon, kappa, longest, angle_length, max_memory)
    storage = store(embedding, shorten=word_length is None)
    qram = storage.qram
    counter = Counter(_name_of, _estimated_angle)
    step = _break_down(counter, ops.WalkStep(qram), error)
    steps = solve = lcu = None
    if kappa is not None:
        plan = SolvePlan(embedding=embedding, epsilon=epsilon, kappa=kappa)
        steps = plan.steps
        walk = ops.Repeat(ops.WalkStep(qram), steps)
        solve = _break_down(counter, ops.ComputeUncompute(ops.StatePreparation(qram), walk), error)
        lcu = _break_down(counter, _like_lcu(qram, plan), error)
    estimates = [
        f"A T-count takes {T_GATES_A_TOFFOLI} T gates for a Toffoli, and 3 log2(R / {error:g}) "
        "for each of a circuit's R rotations."
    ]
    if step.total.estimated_toffolis:
        estimates.append(
            f"ArccosSqrt of a {qram.word_length}-bit word is too large for a table. It is put at "
            "30 n^2 Toffolis and 7 n ancillas, where n is the longer of the word and the angle."
        )
    return Cost(
        size=qram.size,
        sparsity=qram.sparsity,
        word_length=qram.word_length,
        angle_length=qram.angle_length,
        epsilon=float(epsilon),
        kappa=kappa,
        steps=steps,
        step=step,
        solve=solve,
        lcu=lcu,
        notes=storage.notes,
        estimates=tuple(estimates),
    )


def _name_of(op: ops.Op) -> str | None:
    return _INDEX if op.label == _INDEX else _CIRCUITS.get(type(op))


def _like_lcu(matrix: QramMatrix, plan: SolvePlan) -> ops.Op:
    """An op that counts as the solver's `lcu_circuit`, whose j0 rotations take long to list."""
    index = [Bool(f"index.{bit}") for bit in range(plan.j0.bit_length())]
    terms = min(plan.j0 + 1, plan.b)  # From a_b on, the coefficients are 0.
    step = ops.WalkStep(matrix)
    splits: list[ops.Op] = []
    powers: list[ops.Op] = [step]
    for place, bit in enumerate(index):
        above = tuple((higher, 0) for higher in index[place + 1 :])
        # One rotation for each group of terms that has some in its upper half.
        groups = (terms + (1 << place) - 1) >> place + 1
        splits.append(ops.Repeat(ops.Rotate(_ANY_ANGLE, bit, controls=above), groups))
        powers.append(ops.Repeat(step, 2 << place, controls=((bit, 1),)))
    signs = ops.Block(_INDEX, [ops.Phase(0.5, controls=((bit, 1),)) for bit in index[:1]])
    walks = ops.ComputeUncompute(ops.StatePreparation(matrix), ops.Block("powers", powers))
    return ops.ComputeUncompute(ops.Block(_INDEX, splits), ops.Block("select", [signs, walks]))


def _estimated_angle(op: ops.Op) -> Share | None:
    """Two square roots and a CORDIC arctangent: 5n additions of 3n Toffolis, done and undone."""
    if not isinstance(op, ops.ArccosSqrt) or TableLimit()(op):
        return None
    n = max(op.source.fraction, op.out.width)
    return Share(Count(toffolis=30 * n**2, estimated_toffolis=30 * n**2), extra_qubits=7 * n)


def _break_down(counter: Counter, op: ops.Op, error: float) -> Breakdown:
    shares, count = counter.shares(op), counter.total(op)
    names = *_CIRCUITS.values(), _INDEX
    t_per_rotation = math.ceil(3 * (math.log2(max(1, count.rotations)) - math.log2(error)))

    def resources(share: Share) -> Resources:
        count = share.count
        t_count = T_GATES_A_TOFFOLI * count.toffolis + t_per_rotation * count.rotations
        return Resources(
            calls=share.calls,
            qubits=qubits_of(op.footprint.uses) + share.extra_qubits,
            t_count=t_count + count.t_gates,
            **asdict(count),
        )

    return Breakdown(
        total=resources(Share(count, 1, max(share.extra_qubits for share in shares.values()))),
        circuits={name: resources(shares[name]) for name in names if name in shares},
        t_per_rotation=t_per_rotation,
    )
