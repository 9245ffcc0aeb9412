"""Encoders for Qualtran's signal processing, and the Hamiltonian simulation built on it."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from hypothesis import strategies as st
from qualtran.bloqs import block_encoding as blocks
from qualtran.bloqs.hamiltonian_simulation.hamiltonian_simulation_by_gqsp import (
    HamiltonianSimulationByGQSP,
)
from qualtran.bloqs.qsp.fast_qsp import fast_complementary_polynomial
from qualtran.bloqs.qsp.fft_qsp import fft_complementary_polynomial
from qualtran.bloqs.qsp.generalized_qsp import GeneralizedQSP
from qualtran.bloqs.qubitization import QubitizationWalkOperator

from qwref.encodings import Encoder, Encoding
from qwref.encodings import strategies as inputs

from ._qualtran_inputs import (
    ExactPrepare,
    MatrixGate,
    in_turn,
    pauli_terms,
    select_of,
)


def _gqsp(unitary: Any, coefficients: Any) -> Encoding:
    bloq = GeneralizedQSP.from_qsp_polynomial(MatrixGate(unitary), coefficients)
    return Encoding(bloq, "system", error=bloq.precision)


def _gqsp_by_fft(unitary: Any, coefficients: Any) -> Encoding:
    other = fft_complementary_polynomial(coefficients, tolerance=1e-8)
    return Encoding(GeneralizedQSP(MatrixGate(unitary), coefficients, other), "system", error=1e-6)


def _gqsp_by_optimiser(unitary: Any, coefficients: Any) -> Encoding:
    """The error is the larger of those that Qualtran's own tests allow."""
    other = fast_complementary_polynomial(coefficients, np.random.RandomState(0))
    return Encoding(GeneralizedQSP(MatrixGate(unitary), coefficients, other), "system", error=1e-4)


def _gqsp_of_inverse(unitary: Any, coefficients: Any) -> Encoding:
    """z⁻ᵏ·P(z), followed by Uᵏ."""
    gate, power = MatrixGate(unitary), len(coefficients) // 2
    bloq = GeneralizedQSP.from_qsp_polynomial(gate, coefficients, negative_power=power)
    return Encoding(in_turn(bloq, *[gate] * power), "system")


def _evolution(factor: float, matrix: Any, time: float) -> Encoding:
    terms = pauli_terms(matrix)
    select, prepare = select_of(terms), ExactPrepare(tuple(abs(weight) for weight, _ in terms))
    walk = QubitizationWalkOperator(blocks.SelectBlockEncoding(select, prepare))
    bloq = HamiltonianSimulationByGQSP(walk, t=time, precision=1e-4)
    return Encoding(bloq, "target", error=factor * bloq.precision)


def polynomials() -> Iterator[Encoder]:
    series = inputs.circle_polynomials(min_degree=1)
    for suffix, build in (
        ("", _gqsp),
        (".negative_power", _gqsp_of_inverse),
        (".fft", _gqsp_by_fft),
        (".fast", _gqsp_by_optimiser),
    ):
        yield Encoder(
            f"GeneralizedQSP{suffix}", build, of="unitary_polynomial", coefficients=series
        )


def evolutions() -> Iterator[Encoder]:
    hamiltonians = inputs.general_matrices(hermitian=True, max_rows=4, max_norm=1)
    large = hamiltonians.filter(lambda matrix: abs(matrix).max() > 0.05)
    long = st.integers(-400, 400).map(lambda hundredths: hundredths / 100 or 1.0)
    short = st.sampled_from([0.0, 1e-3, -1e-6])
    # The fault in the precision ε must not hide any other. It costs 2ε for a fixed scale, under 2ε
    # for the terms that the series leaves out, and as much for scaling that series to within 1.
    for suffix, factor, matrices, times in (
        ("", 6, large, long),
        (".short", 6, hamiltonians, short),
        (".precision", 1, large, long),
    ):
        name, build = f"HamiltonianSimulationByGQSP{suffix}", partial(_evolution, factor)
        yield Encoder(name, build, of="evolution", count=10, matrix=matrices, time=times)
