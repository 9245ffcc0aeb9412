"""A linear system prepared for the walk, with the classical solution that it is checked against."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._checks import whole_number
from ...errors import InputError
from ...matrices.arrays import Vector, warn
from ...matrices.reader import matrix_and_vector
from ...ops.circuits.layout import DEFAULT_WORD_LENGTH
from ..methods.registry import METHODS, method_named
from ..vectors import UnitVector, padded, unit_vector
from .forecast import Forecast, check_memory, forecast
from .precision import Precision, angle_rounding
from .scaling import scaling_advice
from .solve_plan import (
    SolvePlan,
    checked_spectrum,
    embed_system,
    kappa_of,
    kappa_suffices,
    range_noise,
)
from .spectrum import Diagonalised, norm_bound

# From here on, a solve's steps grow at least in proportion to kappa.
_LARGE_KAPPA = 1e4
_LONG_SOLVE = 10_000
_BEST_ROUNDING = 2.0**-DEFAULT_WORD_LENGTH


@dataclass(frozen=True, kw_only=True, eq=False)
class System:
    """(H/s) y = start, where H is the embedded matrix. Vectors have the padded size N."""

    plan: SolvePlan
    cost: Forecast
    start: Vector
    exact: Vector
    """The pseudo-inverse solution; all zero if b has nothing in the range."""
    rhs: UnitVector
    share: float
    """The part of b's norm that `start` stands for: 1, unless b was projected on the range."""
    notes: tuple[str, ...]
    attainable: bool
    """False if the word length or a given kappa may keep the result from meeting epsilon."""

    def residual(self, y: Vector) -> float:
        """‖A x − b‖ / ‖b‖, in the walk's units, where nothing overflows."""
        embedding = self.plan.embedding
        y = y if np.iscomplexobj(self.exact) else y.real
        reached = embedding.hermitian @ y[: embedding.dimension] * (self.share / embedding.sparsity)
        return float(np.linalg.norm(reached[: embedding.shape[0]] - self.rhs.direction))

    def in_user_units(self, y: Vector) -> Vector:
        embedding = self.plan.embedding
        x = y[embedding.dimension - embedding.shape[1] : embedding.dimension]
        fraction, exponent = math.frexp(embedding.scale)
        x = x * (self.rhs.length / (embedding.sparsity * fraction))
        x = x.copy() if np.iscomplexobj(self.exact) else x.real.copy()
        with np.errstate(over="ignore"):
            scaled: Vector = np.ldexp(x.view(np.float64), self.rhs.exponent - exponent)
        return scaled.view(x.dtype)


def set_up(
    matrix: Any,
    rhs: Any,
    *,
    method: str,
    epsilon: float,
    kappa: float | None,
    precision: Precision,
    max_steps: int | None,
    max_memory: float | None,
) -> System:
    """Plan a solve, and refuse it if it is too long or too large. The cheap checks come first."""
    chosen = method_named(method)
    limit = math.inf if max_steps is None else whole_number("The step limit", max_steps, 1)
    matrix, rhs = matrix_and_vector(matrix, rhs, "right-hand side")
    embedding = embed_system(matrix, epsilon, kappa, precision)
    hermitian, s = embedding.hermitian, embedding.sparsity
    given = unit_vector(rhs, embedding.shape[0], "right-hand side", "one for each row")
    check_memory(embedding, max_memory)
    spectrum = checked_spectrum(matrix, embedding)
    if kappa is None:
        # Far enough past the limit, a lower bound on kappa is all that the refusal needs.
        enough = _LARGE_KAPPA * max(1, 2 * min(limit, 1e200) / chosen.steps(_LARGE_KAPPA, epsilon))
        kappa = actual = kappa_of(embedding, spectrum, enough)
    else:
        actual = kappa_of(embedding, spectrum) if isinstance(spectrum, Diagonalised) else kappa
    plan = SolvePlan(embedding=embedding, epsilon=float(epsilon), kappa=float(kappa), method=method)
    if plan.steps > limit:
        advice = filter(None, [_method_advice(plan, " or more"), scaling_advice(matrix)])
        raise InputError(
            f"This solve needs {plan.steps:,} walk steps or more (kappa {kappa:.3g}, epsilon "
            f"{epsilon:g}), and the limit is {limit:,}. To run it anyway, raise --max-steps "
            f"(max_steps in Python). {' '.join(advice)}".rstrip()
        )

    start = padded(given.direction, embedding.dimension)
    exact = spectrum.solve(start) * s
    reached = hermitian @ exact / s
    inside, outside = float(np.linalg.norm(reached)), float(np.linalg.norm(start - reached))
    noise = range_noise(embedding, actual)
    rows, columns = embedding.shape
    notes, share = list(embedding.notes), 1.0
    if rows != columns or spectrum.singular or outside > 1e-8 + 1e3 * noise:
        notes.append(f"least squares (it is {'singular' if rows == columns else 'rectangular'})")
    else:
        outside = 0
    if inside <= min(noise, 1e-6):
        notes.append("b has nothing in the range of A, so x = 0 and there is no fidelity")
        exact, outside = np.zeros_like(exact), 0
    elif outside > inside and _leakage(plan, outside, exact) * _BEST_ROUNDING > epsilon / 10:
        notes.append(f"b projected on the range of A, which holds only {inside:.2g} of its norm")
        given = UnitVector(given.direction, given.length * inside, given.exponent)
        start, exact, outside, share = reached / inside, exact / inside, 0, inside

    cost = forecast(
        embedding, plan.steps if exact.any() else 0, max_memory, chosen.evaluation.ancillas
    )
    if cost.steps > _LONG_SOLVE:
        cost = replace(cost, advice=_method_advice(plan))
    attainable = kappa_suffices(plan, actual)
    attainable &= _precision_suffices(plan, plan.kappa + _leakage(plan, outside, exact))
    system = System(
        plan=plan,
        cost=cost,
        start=padded(start, embedding.size),
        exact=padded(exact, embedding.size),
        rhs=given,
        share=share,
        notes=tuple(notes),
        attainable=attainable,
    )
    largest = np.abs(system.in_user_units(system.exact)).max()
    if exact.any() and not 0 < largest < math.inf:
        raise InputError(
            f"The solution is too {'large' if largest else 'small'} for double precision. Scale "
            "the matrix or the right-hand side."
        )
    return system


def _method_advice(plan: SolvePlan, bound: str = "") -> str:
    steps = METHODS["optimal"].steps(plan.kappa, plan.epsilon)
    return f"With --method optimal it would take {steps:,} steps{bound}." * (steps < plan.steps)


def _leakage(plan: SolvePlan, outside: float, exact: Vector) -> float:
    """The relative error, per unit of rounding, caused by the part of b outside the range.

    Rounding moves an eigenvalue 0 to δ, where the polynomial is no longer 0.
    """
    return outside and plan._inverse.slope * outside / float(np.linalg.norm(exact))


def _precision_suffices(plan: SolvePlan, sensitivity: float) -> bool:
    embedding, margin = plan.embedding, plan._inverse.margin
    stored = embedding.qram.stored()[: embedding.dimension, : embedding.dimension]
    rounding = norm_bound(stored - embedding.hermitian) / embedding.sparsity
    floor = angle_rounding(embedding.angle_length)
    error = sensitivity * max(rounding, floor)
    if error <= margin:
        return True
    needed = math.ceil(math.log2(sensitivity) - math.log2(max(margin, math.ulp(0))))
    attainable = sensitivity * floor <= margin
    warn(
        f"A word length of {embedding.word_length} bits is too short for epsilon "
        f"{plan.epsilon:g}: rounding may change x by {error:.2g} of its norm. "
        + (f"Use {needed} bits or more." if attainable else "No word length is enough for it.")
    )
    return False
