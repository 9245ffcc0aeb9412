"""What a walk step, a solve and an answer cost. docs/guides/cost.md states the assumptions."""

import math
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from numbers import Real
from os import PathLike
from typing import Any, overload

from numpy.typing import ArrayLike

from .. import ops
from .._checks import whole_number
from ..errors import InputError
from ..gates.lowering.counts import Share
from ..gates.lowering.tables import MAX_TABLE_BITS
from ..gates.storage import store
from ..matrices import Embedding
from ..ops.circuits.layout import DEFAULT_WORD_LENGTH, QramMatrix
from ..ops.footprint import qubits_of
from ..solver import DEFAULT_EPSILON, DEFAULT_METHOD, Outline, outline_solve
from ..state.registers import MAX_FIXED_WIDTH
from .amplification import amplified, rounds_for
from .models import NAMES, Paper, Tuned
from .physical import ASSUMPTIONS, Logical, estimate, require_estimator
from .records import Breakdown, Cost, Resources

MODELS = "paper", "tuned"

# Rounding to L bits changes an entry by π·2^−L through the angle, 2^−L / 2 through the magnitude
# and π·2^−L / 8 through the argument. The norm of the change in H/s is at most their sum.
_ROUNDING_FACTOR = math.pi + 1 / 2 + math.pi / 8


@overload
def cost(matrix: ops.Op, **options: Any) -> Breakdown: ...


@overload
def cost(matrix: ArrayLike | str | PathLike[str], **options: Any) -> Cost: ...


def cost(  # type: ignore[misc]  # The overloads leave the options to this signature.
    matrix: Any,
    *,
    rhs: Any = None,
    method: str = DEFAULT_METHOD,
    model: str = "paper",
    epsilon: float = DEFAULT_EPSILON,
    kappa: float | None = None,
    word_length: int | None = None,
    angle_length: int = MAX_FIXED_WIDTH,
    synthesis_error: float | None = None,
    extra_qubits: int | None = None,
    physical: bool = False,
    max_memory: float | None = None,
) -> Cost | Breakdown:
    """Count the gates of one walk step, of a solve and of its amplified answer, without lowering.

    `matrix`, `rhs` and `method` are as for `solve`. The word length defaults to the shortest that
    holds the matrix exactly, but at most 48 bits. `synthesis_error`, by default `epsilon`, is
    shared out among a circuit's rotations. `max_memory` bounds the layout, in bytes.

    The model "tuned" uses published constructions, which may borrow `extra_qubits` (by default any
    number). It also shortens angles and words to what `epsilon` needs. `physical` needs the extra
    `qdk`.

    Given an op in place of a matrix, it counts that op, and returns its `Breakdown`. Only `model`,
    `synthesis_error` and `extra_qubits` then apply.
    """
    make = _model_named(model, extra_qubits)
    if synthesis_error is not None and not (
        isinstance(synthesis_error, Real) and 0 < synthesis_error < 1
    ):
        raise InputError(
            f"The synthesis error must lie strictly between 0 and 1, not {synthesis_error!r}."
        )
    if isinstance(matrix, ops.Op):
        of_matrices = rhs, kappa, word_length, max_memory
        if physical or method != DEFAULT_METHOD or any(each is not None for each in of_matrices):
            raise InputError("An op's cost takes only model, synthesis_error and extra_qubits.")
        return _break_down(make(stored_angles=False), matrix, None, synthesis_error or epsilon)
    angle_length = whole_number("The angle length", angle_length, 2, MAX_FIXED_WIDTH)
    if physical:
        require_estimator()
    outline = outline_solve(
        matrix,
        rhs,
        method=method,
        epsilon=epsilon,
        kappa=kappa,
        word_length=DEFAULT_WORD_LENGTH if word_length is None else word_length,
        angle_length=angle_length,
        max_memory=max_memory,
    )
    tuned, plan = model == "tuned", outline.plan
    embedding = _shortened(outline, words=word_length is None) if tuned else outline.embedding
    storage = store(embedding, shorten=word_length is None)
    qram, error = storage.qram, epsilon if synthesis_error is None else synthesis_error
    step = ops.WalkStep(qram)
    # Where the angles can be looked up from the magnitudes, the paper's model does so.
    choices = [True] if qram.magnitudes.width > MAX_TABLE_BITS else [False, True][: 1 + tuned]
    counters = [make(stored_angles=each) for each in choices]
    counter = min(counters, key=lambda each: each.total(step).toffolis)
    count = partial(_break_down, matrix=qram, error=error)
    result = Cost(
        size=qram.size,
        sparsity=qram.sparsity,
        word_length=qram.word_length,
        angle_length=qram.angle_length,
        epsilon=float(epsilon),
        kappa=None,
        steps=None,
        step=count(counter, step),
        solve=None,
        lcu=None,
        notes=storage.notes + ("angles stored in the table",) * counter.stored_angles,
        estimates=_estimates(counter, error),
        model=model,
        method=method,
        stored_angles=counter.stored_angles,
        success_probability=outline.success_probability,
    )
    if plan is None or (sketch := outline.sketch(qram)) is None:
        return result
    walk = ops.ComputeUncompute(ops.StatePreparation(qram), ops.Repeat(step, plan.steps))
    attempt = count(counter, sketch.op)
    lcu = attempt if sketch.op.label == "LCU" else None
    result = replace(result, kappa=plan.kappa, steps=plan.steps)
    result = replace(result, solve=count(counter, walk), lcu=lcu, attempt=attempt)
    if not outline.success_probability:
        return result
    rounds = rounds_for(outline.success_probability)
    whole = amplified(*sketch, rounds)
    result = replace(result, rounds=rounds, answer=count(counter, whole))
    if not physical:
        return result
    ways = {"circuits": counter, "device": make(stored_angles=counter.stored_angles, device=True)}
    machines = {
        name: estimate(_logical(each, count(each, whole), qram)) for name, each in ways.items()
    }
    return replace(result, physical=machines, estimates=result.estimates + ASSUMPTIONS)


def _model_named(model: str, extra_qubits: int | None) -> Callable[..., Paper]:
    if not isinstance(model, str) or model not in MODELS:
        raise InputError(f"The model must be one of {', '.join(MODELS)}, not {model!r}.")
    if extra_qubits is None:
        return Paper if model == "paper" else partial(Tuned, math.inf)
    if model == "paper":
        raise InputError("The paper's model borrows no qubits: --extra-qubits needs --model tuned.")
    return partial(Tuned, whole_number("The number of extra qubits", extra_qubits, 0))


def _shortened(outline: Outline, *, words: bool) -> Embedding:
    """Shorten the angles to what epsilon needs. With `words`, shorten the words too."""
    embedding = outline.embedding
    if not outline.margin:
        return embedding
    bits = math.ceil(math.log2(_ROUNDING_FACTOR) - math.log2(outline.margin))
    word_length = min(embedding.word_length, bits) if words else embedding.word_length
    return replace(
        embedding, word_length=word_length, angle_length=min(embedding.angle_length, bits)
    )


def _estimates(counter: Paper, error: float) -> tuple[str, ...]:
    t_count = (
        f"A T-count takes {counter.t_per_toffoli} T gates for a Toffoli, and 3 log2(R / {error:g}) "
        "for each of a circuit's R rotations."
    )
    formulas = (
        "Toffolis and qubits follow the formulas of Babbush et al. 2018 (unary iteration), Berry "
        "et al. 2019 (select-swap look-ups, undone by measurement), Gidney 2018 (AND and adders) "
        "and Sanders et al. 2020 (rotations by a phase gradient)."
    )
    return (t_count, formulas) if isinstance(counter, Tuned) else (t_count,)


def _break_down(counter: Paper, op: ops.Op, matrix: QramMatrix | None, error: float) -> Breakdown:
    shares, count = counter.shares(op), counter.total(op)
    t_per_rotation = math.ceil(3 * (math.log2(max(1, count.rotations)) - math.log2(error)))
    permanent = qubits_of(op.footprint.uses) + (counter.permanent_qubits(matrix) if matrix else 0)

    def resources(share: Share) -> Resources:
        count = share.count
        t_count = counter.t_per_toffoli * count.toffolis + t_per_rotation * count.rotations
        return Resources(
            calls=share.calls,
            qubits=permanent + share.extra_qubits,
            t_count=t_count + count.t_gates,
            **asdict(count),
        )

    return Breakdown(
        total=resources(
            Share(count, 1, max((share.extra_qubits for share in shares.values()), default=0))
        ),
        circuits={name: resources(shares[name]) for name in NAMES if name in shares},
        t_per_rotation=t_per_rotation,
    )


def _logical(counter: Paper, answer: Breakdown, matrix: QramMatrix) -> Logical:
    total = answer.total
    address_bits = (matrix.size * matrix.sparsity - 1).bit_length()
    waiting = total.qram_queries * address_bits * counter.device
    return Logical(
        qubits=total.qubits,
        toffolis=total.toffolis,
        t_gates=total.t_gates + answer.t_per_rotation * total.rotations,
        measurements=counter.measurements_per_toffoli * total.toffolis + waiting,
    )
