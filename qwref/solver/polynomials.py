"""The mathematics of Childs, Kothari and Somma: 1/x as a sum of odd Chebyshev polynomials."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc

from ..matrices.arrays import Vector


def series_orders(kappa: float, epsilon: float) -> tuple[int, int]:
    """Return the paper's b and j0. The series has only b terms, so j0 stays below b."""
    b = math.ceil(kappa**2 * (math.log(kappa) - math.log(epsilon)))
    return b, min(b - 1, int(math.sqrt(b * (math.log(4 * b) - math.log(epsilon)))))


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
