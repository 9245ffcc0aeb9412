"""Chebyshev polynomials of a matrix, and Childs, Kothari and Somma's series of them for 1/x."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc

from ...matrices.arrays import Vector


def coefficients(b: int, j0: int) -> NDArray[np.float64]:
    """Return a_0 to a_j0, where (1 − (1 − x²)^b) / x = Σ a_j T_{2j+1}(x).

    a_j is 4(−1)^j times the chance of more than b + j heads in 2b tosses.
    """
    j = np.arange(min(j0 + 1, b), dtype=np.float64)
    tails = np.zeros(j0 + 1)
    tails[: len(j)] = betainc(b + j + 1, b - j, 0.5)
    tails[1::2] *= -1
    return 4 * tails


def recurrence_operator(matrix: Any, divisor: float, vector: Vector) -> Any:
    """Return 2·matrix / divisor, in a type that SciPy need not convert at every product."""
    return (matrix * (2 / divisor)).astype(np.result_type(matrix.dtype, vector.dtype), copy=False)


def chebyshev(matrix: Any, divisor: float, vector: Vector, order: int) -> Vector:
    """Return T_order(matrix / divisor)·vector, by the three-term recurrence."""
    doubled = recurrence_operator(matrix, divisor, vector)
    previous, current = doubled @ vector / 2, vector  # T_{-1} is T_1.
    for _ in range(order):
        previous, current = current, doubled @ current - previous
    return current
