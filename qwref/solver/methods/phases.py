"""Phase factors for a real polynomial of one parity, from the package nlft-qsp."""

import math
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from ...limits import require_memory

MAX_MAGNITUDE = 0.9
"""A polynomial is scaled to stay below this. Its phases cost O(1 / (1 − MAX_MAGNITUDE)) to find."""

_SAMPLES_PER_DEGREE = 16
_COMPLETION_ERROR = 1e-13
_BYTES_PER_DEGREE = 2000


def peak(series: NDArray[Any]) -> float:
    """The largest |Σ series[k] T_k(x)| on [−1, 1]. Sampling may miss it by 0.5%."""
    values = scipy.fft.dct(series, 3, n=scipy.fft.next_fast_len(_SAMPLES_PER_DEGREE * len(series)))
    return float(np.abs(values + series[0]).max()) / 2


def phase_factors(series: NDArray[np.float64]) -> NDArray[np.float64]:
    """The phases in turns that give Σ series[k] T_k(x), which has the parity of its last term."""
    degree = len(series) - 1
    if not degree:
        return np.arccos(series) / math.tau
    require_memory(degree * _BYTES_PER_DEGREE, f"The search for {degree + 1:,} phase factors")
    # The package declares that it runs on NumPy 1.26, but uses this alias from NumPy 2.
    vars(np).setdefault("concat", np.concatenate)
    # The package imports pyplot, which is slow.
    from nlft_qsp import Polynomial
    from nlft_qsp.solvers import nlfft, weiss

    # The package's `solve` takes the same steps, but is accurate only to 1e-10.
    laurent = np.concatenate([series[:0:-1], 2 * series[:1], series[1:]])[::2] / 2
    # `weiss.complete` takes no samples of a small two-term polynomial, so pad that with a zero.
    target = Polynomial(-1j * np.pad(laurent, (0, int(degree == 1))))
    sequence = nlfft.inlft(weiss.complete(target, _COMPLETION_ERROR), target)
    # The package assumes a rotation as the signal operator, and ours is a reflection. The two
    # conventions differ by exact multiples of an eighth of a turn.
    phases: NDArray[np.float64] = np.arctan(sequence.coeffs.imag[: degree + 1]) / math.tau - 1 / 4
    phases[0] += 1 / 8 + degree % 4 / 4
    phases[-1] += 3 / 8
    return phases
