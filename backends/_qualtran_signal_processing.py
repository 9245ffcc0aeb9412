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


def _lacks_constant(series: Any) -> bool:
    return bool(abs(series[0]) < 1e-8)


def _has_small_end(series: Any) -> bool:
    """The product of the two ends is the same in size for the complementary polynomial."""
    return bool(abs(series[0] * series[-1]) < 1e-3)


def _without(values: Any, is_special: Any) -> Any:
    return values.filter(lambda value: not is_special(value))


def polynomials() -> Iterator[Encoder]:
    series = inputs.circle_polynomials(min_degree=1)
    for form, build, suffix, is_special in (
        ("", _gqsp, ".no_constant", _lacks_constant),
        (".negative_power", _gqsp_of_inverse, ".no_constant", _lacks_constant),
        (".fft", _gqsp_by_fft, ".small_end", _has_small_end),
        (".fast", _gqsp_by_optimiser, ".small_end", _has_small_end),
    ):
        encoder = partial(Encoder, build=build, of="unitary_polynomial", count=30)
        yield encoder(f"GeneralizedQSP{form}", coefficients=_without(series, is_special))
        yield encoder(f"GeneralizedQSP{form}{suffix}", coefficients=series.filter(is_special))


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
