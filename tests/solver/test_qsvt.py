"""The circuit for any polynomial, against an eigendecomposition."""

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebinterpolate, chebval

from qwref import InputError, QramMatrix, load_backend, run
from qwref.solver import QsvtCircuit, qsvt_circuit

MATRIX = np.array([[0.75, 0.5j], [-0.5j, -0.25]])
QRAM = QramMatrix.from_matrix(MATRIX)
VECTOR = np.array([0.6, 0.8j])


@pytest.mark.parametrize(
    ("series", "scale"),
    [
        ([0], 1),
        ([-0.5], 1),
        ([0, 0.3, 0, -0.4, 0], 1),
        ([0.2, 0, 0.5], 1),
        ([0, 0, 0, 9], 10),
        ([0.1, 0.2], 2),
        ([0, 0.5j], 1),
        ([0.1, 0.2, 0.3j], 4),
        (chebinterpolate(lambda x: np.exp(2j * x) / 2, 5), 2),
        ([1e-17, 0.5], 1),
    ],
)
def test_the_circuit_applies_the_polynomial(series, scale):
    circuit = qsvt_circuit(QRAM, series)
    kept = run(load_backend("sparse"), circuit.start(VECTOR), circuit.op).where(circuit.success)
    got = np.zeros(2, complex)
    got[kept.column(QRAM.registers.j)] = kept.amplitudes
    values, basis = np.linalg.eigh(MATRIX / 2)
    wanted = basis * chebval(values, series) @ basis.conj().T @ VECTOR
    assert np.allclose(got * circuit.scale, wanted, 0, 1e-11)
    assert circuit.scale == pytest.approx(scale, rel=0.005)


@pytest.mark.parametrize(
    ("build", "numbers", "cause"),
    [
        (qsvt_circuit, [], "Chebyshev coefficients"),
        (qsvt_circuit, [0, np.nan], "Chebyshev coefficients"),
        (qsvt_circuit, [1e308, 0, 1e308], "too large"),
        (QsvtCircuit.from_phases, [], "phases"),
        (QsvtCircuit.from_phases, [0.1, 1j], "must be real"),
    ],
)
def test_bad_numbers_are_refused(build, numbers, cause):
    with pytest.raises(InputError, match=cause):
        build(QRAM, numbers)
