"""Odd polynomials Σ a_j T_{2j+1}(x) that approximate 1/x on 1/κ ≤ |x| ≤ 1."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy
from numpy.typing import NDArray

from .polynomials import coefficients

# The least-degree polynomial attains its error bound at the smallest eigenvalue, so this share of
# epsilon is reserved for rounding.
_LEFT_FOR_ROUNDING = 0.01


class Inverse(Protocol):
    """A polynomial approximation of 1/x."""

    @property
    def j0(self) -> int:
        """The index of the last term."""

    @property
    def slope(self) -> float:
        """The derivative at 0."""

    @property
    def margin(self) -> float:
        """The relative error that is left for rounding."""

    def coefficients(self) -> NDArray[np.float64]:
        """Return a_0 to a_j0."""

    def __call__(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        """Evaluate it on 0 < x ≤ 1 in closed form, at a cost independent of the degree."""

    def covers(self, kappa: float) -> bool:
        """Whether it still meets its error bound for this larger kappa."""

    def shrunk(self, factor: float) -> "Inverse":
        """Return one of the same shape, with its degree and its values divided by `factor`."""


@dataclass(frozen=True)
class Binomial:
    """The polynomial of Childs, Kothari and Somma: (1 − (1 − x²)^b) / x, truncated at term j0."""

    b: int
    j0: int
    margin: float

    @classmethod
    def within(cls, kappa: float, epsilon: float) -> "Binomial":
        b = math.ceil(kappa**2 * (math.log(kappa) - math.log(epsilon)))
        j0 = int(math.sqrt(b * (math.log(4 * b) - math.log(epsilon))))
        return cls(b, min(b - 1, j0), epsilon / 2)  # The series has only b terms.

    @property
    def slope(self) -> float:
        return self.b

    def coefficients(self) -> NDArray[np.float64]:
        return coefficients(self.b, self.j0)

    def __call__(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        """Ignores the truncation, since the dropped terms add up to far less than epsilon."""
        with np.errstate(divide="ignore"):
            return -np.expm1(float(self.b) * np.log1p(-x * x)) / x

    def covers(self, kappa: float) -> bool:
        return math.exp(-self.b / kappa**2) <= self.margin

    def shrunk(self, factor: float) -> "Binomial":
        return Binomial(round(self.b / factor**2), round(self.j0 / factor), self.margin)


@dataclass(frozen=True)
class LeastDegree:
    """(1 − T_n(y(x)) / T_n(y(0))) / x, where y(x) = (1 + a² − 2x²) / (1 − a²) and a = 1/κ.

    Its relative error is 1 / T_n(y(0)), the least for an odd polynomial of degree 2n − 1. It is
    the Chebyshev iteration of Gribling, Kerenidis and Szilágyi.
    """

    a: float
    n: int
    epsilon: float

    @classmethod
    def within(cls, kappa: float, epsilon: float) -> "LeastDegree":
        a = min(1 / kappa, math.nextafter(1, 0))
        error = epsilon * (1 - _LEFT_FOR_ROUNDING)
        growth = math.log1p(math.sqrt(1 - error**2)) - math.log(error)  # arcosh(1 / error)
        return cls(a, math.ceil(growth / (2 * math.atanh(a))), epsilon)

    @property
    def j0(self) -> int:
        return self.n - 1

    @property
    def slope(self) -> float:
        return self.n * math.tanh(self._growth) / self.a

    @property
    def margin(self) -> float:
        return self.epsilon - self._error

    def coefficients(self) -> NDArray[np.float64]:
        # On the positive Chebyshev nodes, an odd series is a cosine transform of the fourth kind.
        x = np.sin(np.pi * np.arange(2 * self.n - 1, 0, -2) / (4 * self.n))
        return scipy.fft.dct(self(x), 4) / self.n

    def __call__(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        return (1 - self._residual(x)) / x

    def covers(self, kappa: float) -> bool:
        return bool(self._residual(np.array([1 / kappa]))[0] <= self.epsilon)

    def shrunk(self, factor: float) -> "LeastDegree":
        return LeastDegree(self.a * factor, round(self.n / factor), self.epsilon)

    @property
    def _growth(self) -> float:
        """arcosh T_n(y(0))."""
        return 2 * self.n * math.atanh(self.a)

    @property
    def _error(self) -> float:
        return 2 * math.exp(-self._growth) / (1 + math.exp(-2 * self._growth))

    def _residual(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        """1 − x·P(x), from half angles, since computing y directly loses precision near y = 1."""
        distance, height = np.sqrt(np.abs((x - self.a) * (x + self.a))), np.sqrt((1 - x) * (1 + x))
        residual = np.cos(2.0 * self.n * np.arctan2(distance, height)) * self._error
        gap = x < self.a
        # artanh(distance / height), in a form that holds for an a near 0 and for one near 1.
        rise = np.log1p(distance[gap] - x[gap] ** 2 / (1 + height[gap]))
        growth = float(self.n) * (2 * rise - math.log1p(-self.a) - math.log1p(self.a))
        both = np.exp(growth - self._growth) + np.exp(-growth - self._growth)
        residual[gap] = both / (1 + math.exp(-2 * self._growth))
        return residual
