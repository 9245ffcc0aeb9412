"""The linear solvers and QSVT, against exact binomials, an eigendecomposition and SciPy.

As in the paper, `b` is the exponent in the approximation (1 − (1 − x²)^b)/x of 1/x, and j counts
the terms of its Chebyshev series, up to `j0`. The right-hand side is `rhs`.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy
from hypothesis import strategies as st
from numpy.typing import NDArray

from qwref import (
    Backend,
    Discrepancy,
    Ket,
    Program,
    QramMatrix,
    UnsupportedError,
    matrices,
    ops,
    qwref_property,
    solver,
)
from qwref.encodings.strategies import invertible_matrices, linear_systems
from qwref.reference.observation import Guarded, Raised
from qwref.reference.semantics import turn
from qwref.solver.plan.precision import angle_rounding, precision_for
from qwref.verification import Setting, note_size
from qwref.verification.minimize.explanation import explained

from .assertions import assert_agrees_with_model, assert_maps
from .cases.matrices import Hermitian, word_lengths_for
from .examples.matrices import COMPLEX, LOPSIDED, SIGNED
from .generator.case_counts import circuit_cases
from .strategies import vectors
from .strategies.matrices import walk_matrices

# With a looser tolerance than this, a pass would say nothing.
_LOOSEST = 0.05
# With more slack than this, theory checks little, so the reference model is compared too.
_COARSE = 1e-7


@dataclass(frozen=True)
class LinearSystem:
    """A small system A x = rhs, in which A is exact in words of this length."""

    matrix: tuple[tuple[complex, ...], ...]
    rhs: tuple[complex, ...]
    epsilon: float
    word_length: int = 2

    def hermitian(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The matrix and the unit right-hand side, dilated if A is not Hermitian."""
        matrix, rhs = np.array(self.matrix), _unit(self.rhs)
        if (matrix == matrix.conj().T).all():
            return matrix, rhs
        zeros = np.zeros_like(matrix)
        return np.block([[zeros, matrix], [matrix.conj().T, zeros]]), np.append(rhs, 0 * rhs)


# Eigenvalues of ±1/√2 are avoided: there the terms repeat, and wrong weights would not show.
_DEFINITE = LinearSystem(((1, 0.25), (0.25, 1)), (1, 2), 0.2)
_INDEFINITE = LinearSystem(((1, -1), (-1, -0.75)), (3, 1), 0.01)
_COMPLEX_DEFINITE = LinearSystem(((1, 0.25j), (-0.25j, 1)), (1, 1 + 1j), 0.2)
_COMPLEX_INDEFINITE = LinearSystem(((-0.75, 1j), (-1j, 1)), (2j, -1), 0.1)
_SCALED = LinearSystem(((-40, 0, 0), (0, 30, 0), (0, 0, 40)), (1, 2, 3), 0.01)
_SINGULAR = LinearSystem(((1, -1), (-1, 1)), (2, 1), 0.01)
_THREE_TERMS = LinearSystem(((1, -1), (-1, -0.75)), (3, 1), 0.6)


@st.composite
def _systems(
    draw: st.DrawFn, setting: Setting, *, epsilon: float = 0.25, shortest: bool = False
) -> LinearSystem:
    """Dense matrices with a chosen condition number, rounded so that QRAM holds them exactly.

    A solve takes steps in proportion to its size and condition, so a backend that runs each step op
    by op gets smaller ones. The `shortest` are 2×2 and Hermitian.
    """
    fast = ops.Repeat in setting.capabilities.native and not shortest
    hermitian = shortest or not draw(st.booleans())
    most_rows, condition, word_length = (8, 8, 8) if fast else (2, 2.5, 4)
    general = invertible_matrices(max_rows=most_rows, max_condition=condition, hermitian=hermitian)
    matrix, rhs = draw(linear_systems(general))
    magnitudes = np.rint(abs(matrix) / abs(matrix).max() * 2**word_length) / 2**word_length
    steps = np.rint(np.angle(matrix) / math.tau * 64) % 64
    entries = magnitudes * np.vectorize(turn)(steps / 64)
    if hermitian:
        entries = np.triu(entries) + np.triu(entries, 1).conj().T
    rows = tuple(map(tuple, (entries + 0).tolist()))
    return LinearSystem(rows, tuple(rhs.round(3).tolist()), epsilon, word_length)


def _exact_coefficients(b: int, count: int) -> NDArray[np.float64]:
    """4·(−1)^j·Σ_{i>j} C(2b, b + i) / 4^b, in exact integers."""
    binomial = math.comb(2 * b, b)
    tail, coefficients = (4**b - binomial) // 2, []
    for j in range(count):
        coefficients.append(4 * (-1) ** j * tail / 4**b)
        binomial = binomial * (b - j) // (b + j + 1)
        tail -= binomial
    return np.array(coefficients)


def _unit(vector: Any) -> NDArray[Any]:
    unit: NDArray[Any] = np.asarray(vector) / np.linalg.norm(vector)
    return unit


def _partial_sums(
    system: LinearSystem, result: "solver.SolveResult"
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each Σ_{k≤j} a_k T_{2k+1}(A/s) rhs / Σ_{k≤j} |a_k|, by T_n(cos θ) = cos nθ.

    The second result holds each Σ|a_k|.
    """
    plan = result.plan
    divisor = plan.embedding.sparsity * plan.embedding.scale
    matrix, rhs = system.hermitian()
    cosines, basis = np.linalg.eigh(matrix / divisor)
    assert plan.b is not None
    weights = _exact_coefficients(plan.b, plan.j0 + 1)
    orders = 2 * np.arange(len(weights)) + 1
    terms = np.cos(np.outer(orders, np.arccos(cosines.clip(-1, 1))))
    sums = (weights[:, None] * terms).cumsum(axis=0) * (basis.conj().T @ rhs)
    norms = np.abs(weights).cumsum()
    return sums @ basis.T / norms[:, None], norms


def _solved(backend: Backend, system: LinearSystem, method: str = "cks") -> "solver.SolveResult":
    matrix, epsilon = np.array(system.matrix), system.epsilon
    note_size("matrix rows", len(matrix))
    try:
        with warnings.catch_warnings(action="ignore", category=matrices.InputWarning):
            result = solver.solve(
                matrix,
                system.rhs,
                method=method,
                epsilon=epsilon,
                word_length=system.word_length,
                backend=Guarded(backend),
            )
    except Raised as raised:
        plan = solver.plan_solve(
            matrix, epsilon=epsilon, word_length=system.word_length, method=method
        )
        angle_length = precision_for(backend, system.word_length).angle_length
        plan = replace(plan, embedding=replace(plan.embedding, angle_length=angle_length))
        raise _failure(backend, system, plan, plan.j0, str(raised)) from None
    note_size("walk steps", result.steps)
    if result.tolerance > _LOOSEST:
        raise UnsupportedError(
            f"The declared precision allows an error of {result.tolerance:.2g} over the "
            f"{result.steps} steps of a solve, which is too much to check one."
        )
    return result


def _failure(
    backend: Backend, system: LinearSystem, plan: "solver.SolvePlan", j: int, line: str
) -> Discrepancy:
    """Explain a wrong solve by its one circuit, or by the program that gives its term j."""
    qram = plan.qram
    if plan.method == "qsvt":
        circuit = solver.qsvt_circuit(qram, np.kron(plan.coefficients(), [0, 1]))
        return explained(backend, Program(circuit.start(_unit(system.rhs)), (circuit.op,)), [line])
    prepare = ops.StatePreparation(qram)
    walk = prepare, ops.Repeat(ops.WalkStep(qram), 2 * j + 1), prepare.inverse()
    return explained(backend, Program(qram.embed(_unit(system.rhs)), walk), [line])


@qwref_property(
    system=_systems, examples=[_DEFINITE, _COMPLEX_INDEFINITE, _SINGULAR], count=circuit_cases(5)
)
def solver_follows_theory_at_every_step(backend: Backend, system: LinearSystem) -> None:
    """The success probability p_j and the fidelity F_j match theory at each j."""
    result = _solved(backend, system)
    sums, _ = _partial_sums(system, result)
    matrix, rhs = system.hermitian()
    x = _unit(scipy.linalg.pinv(matrix) @ rhs)
    lengths = np.linalg.norm(sums, axis=1)
    simulated = result.simulated
    # An error δ in a vector of length r moves r² by at most 3δ, and a fidelity by 4δ/r.
    for name, got, wanted, allowed in (
        ("p", simulated.success_probability, lengths**2, np.full(len(sums), 3 * result.tolerance)),
        (
            "F",
            simulated.fidelity,
            abs(sums @ x.conj() / lengths) ** 2,
            4 * result.tolerance / lengths,
        ),
    ):
        for j in np.flatnonzero(~(np.abs(got - wanted) <= allowed)).tolist():
            line = f"{name}_{j} is {got[j]:.12g}, and theory gives {wanted[j]:.12g}."
            raise _failure(backend, system, result.plan, j, line)


@qwref_property(
    system=_systems, examples=[_COMPLEX_DEFINITE, _INDEFINITE, _SCALED], count=circuit_cases(5)
)
def solution_is_within_epsilon(backend: Backend, system: LinearSystem) -> None:
    """x is within epsilon of SciPy's, for definite and indefinite, real and complex matrices."""
    result = _solved(backend, system)
    sums, _ = _partial_sums(system, result)
    _assert_solves(backend, system, result, float(np.linalg.norm(sums[-1])))


@qwref_property(
    system=_systems,
    method=st.sampled_from(["qsvt", "optimal"]),
    examples=[(_COMPLEX_DEFINITE, "qsvt"), (_INDEFINITE, "optimal"), (_SINGULAR, "qsvt")],
    count=circuit_cases(4),
)
def shortest_polynomial_solves_within_epsilon(
    backend: Backend, system: LinearSystem, method: str
) -> None:
    """The least-degree polynomial gives x within epsilon, both as a sum of terms and by QSVT."""
    result = _solved(backend, system, method)
    plan = result.plan
    x = scipy.linalg.pinv(np.array(system.matrix)) @ _unit(system.rhs)
    length = np.linalg.norm(x) * plan.embedding.sparsity * plan.embedding.scale
    # QSVT divides the polynomial by its peak over 0.9, and Σ|a_j| bounds that peak.
    _assert_solves(backend, system, result, 0.9 * length / np.abs(plan.coefficients()).sum())


def _assert_solves(
    backend: Backend, system: LinearSystem, result: "solver.SolveResult", amplitude: float
) -> None:
    """`amplitude` is the norm of x in the state. The backend's error is relative to it."""
    wanted = scipy.linalg.pinv(np.array(system.matrix)) @ system.rhs
    error = np.linalg.norm(result.x - wanted) / np.linalg.norm(wanted)
    if not error <= system.epsilon + result.tolerance / amplitude:
        line = (
            f"x is {result.x.round(6).tolist()}, and SciPy gives {wanted.round(6).tolist()}: "
            f"a relative error of {error:.3g}, with epsilon {system.epsilon}."
        )
        raise _failure(backend, system, result.plan, result.plan.j0, line)


@qwref_property(
    system=lambda setting: _systems(setting, epsilon=0.6, shortest=True),
    examples=[_THREE_TERMS],
    count=circuit_cases(2),
)
def lcu_circuit_gives_the_summed_state(backend: Backend, system: LinearSystem) -> None:
    """Prepare, select and unprepare give the state and success probability of the summed terms."""
    result = _solved(backend, system)
    plan = result.plan
    sums, _ = _partial_sums(system, result)
    summed = _unit(result.x) * math.sqrt(result.success_probability)
    if not (error := np.linalg.norm(summed - sums[-1])) <= 3 * result.tolerance:
        line = f"The terms summed outside the circuit are {error:.3g} away from theory."
        raise _failure(backend, system, plan, plan.j0, line)
    # Amplitudes are compared unnormalised, so the success probability must agree as well.
    circuit = solver.lcu_circuit(plan.qram, plan.coefficients())
    slack = 8 * plan.steps * angle_rounding(plan.embedding.angle_length)
    start, expected = circuit.start(_unit(system.rhs)), circuit.start(sums[-1])
    assert_maps(backend, start, circuit.op, to=expected, where=circuit.success, slack=slack)


def _shortest_qsvt(matrix: QramMatrix) -> ops.Op:
    """The smallest QSVT circuit, with its ancillas allocated, to test what a backend can run."""
    circuit = solver.QsvtCircuit.from_phases(matrix, [0.1, 0.2])
    return ops.Block("QSVT", [*map(ops.Allocate, circuit.ancillas), circuit.op])


@qwref_property(
    matrix=walk_matrices,
    phases=st.lists(st.floats(-1, 1, allow_subnormal=False), min_size=1, max_size=6).map(tuple),
    entries=vectors(8).map(lambda vector: tuple(vector.tolist())),
    examples=[
        (SIGNED, (0.1, -0.3), (1, 2j)),
        (COMPLEX, (0.2, 0.05, -0.4), (1, 2j)),
        (LOPSIDED, (0.3, 0.25, -0.07, 0.6), (0, 1)),
    ],
    count=circuit_cases(10),
    fit=word_lengths_for(_shortest_qsvt),
)
def qsvt_gives_the_polynomial_of_its_phases(
    backend: Backend, matrix: Hermitian, phases: Sequence[float], entries: Sequence[complex]
) -> None:
    """A QSVT circuit applies to each eigenvalue the polynomial that its phases define."""
    circuit, vector = solver.QsvtCircuit.from_phases(matrix.qram, phases), matrix.unit(entries)
    cosines, basis = np.linalg.eigh(matrix.array / matrix.qram.sparsity)
    values = np.array([_signal_processed(x, phases) for x in cosines.clip(-1, 1)])
    start, expected = circuit.start(vector), circuit.start(basis * values @ basis.conj().T @ vector)
    slack = 2 * len(phases) * matrix.slack
    assert_maps(backend, start, circuit.op, to=expected, where=circuit.success, slack=slack)
    if slack > _COARSE:
        assert_agrees_with_model(backend, start, circuit.op)


def _signal_processed(x: float, phases: Sequence[float]) -> float:
    """Re <0| Z(φ_d) R … R Z(φ_0) |0>, where R is the reflection whose top left entry is x."""
    sine = math.sqrt(1 - x * x)
    first, *others = np.exp(2j * np.pi * np.outer(phases, [1, -1]))
    state = first * [1, 0]
    for phase in others:
        state = phase * (np.array([[x, sine], [sine, -x]]) @ state)
    return float(state[0].real)


@qwref_property(
    b=st.integers(1, 200),
    j0=st.integers(1, 15),
    examples=[(2, 1), (9, 7), (2, 3), (300, 31)],
    count=circuit_cases(25),
)
def coefficients_are_binomial_tails(backend: Backend, b: int, j0: int) -> None:
    """The coefficients equal exact binomial tails, and the LCU's rotations load them."""
    got, wanted = solver.coefficients(b, j0), _exact_coefficients(b, j0 + 1)
    for j in np.flatnonzero(~np.isclose(got, wanted, rtol=1e-12, atol=0)).tolist():
        raise Discrepancy(f"For b = {b}, a_{j} is {got[j]!r}, and binomials give {wanted[j]!r}.")
    circuit = solver.lcu_circuit(QramMatrix.from_matrix([[1]], 1), got)
    index = circuit.index
    bits = np.arange(j0 + 1) >> np.arange(len(index))[:, None] & 1
    loaded = Ket(index, bits, np.sqrt(np.abs(wanted) / np.abs(wanted).sum()))
    assert_maps(backend, Ket(index, bits[:, :1], [1]), circuit.prepare, to=loaded, slack=1e-12)
