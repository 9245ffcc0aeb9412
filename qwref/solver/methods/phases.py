"""Phase factors for a real polynomial of one parity, from the package nlft-qsp."""

import math
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from ...limits import require_memory

HIGHEST = 0.9
"""A polynomial is scaled to stay below this. The work for its phases grows as 1 / (1 − HIGHEST)."""

_SAMPLES_A_DEGREE = 16
_COMPLETION_ERROR = 1e-13
_BYTES_A_DEGREE = 2000


def peak(series: NDArray[Any]) -> float:
    """The largest |Σ series[k] T_k(x)| on [−1, 1]. Sampling may miss it by 0.5%."""
    values = scipy.fft.dct(series, 3, n=scipy.fft.next_fast_len(_SAMPLES_A_DEGREE * len(series)))
    return float(np.abs(values + series[0]).max()) / 2


def phase_factors(series: NDArray[np.float64]) -> NDArray[np.float64]:
    """The phases in turns that give Σ series[k] T_k(x), which has the parity of its last term."""
    degree = len(series) - 1
    if not degree:
        return np.arccos(series) / math.tau
    require_memory(degree * _BYTES_A_DEGREE, f"The search for {degree + 1:,} phase factors")
    # The package imports pyplot, which is slow.
    from nlft_qsp import Polynomial
    from nlft_qsp.solvers import nlfft, weiss

    # Its own `solve` takes these steps too, but to 1e-10 only.
    laurent = np.concatenate([series[:0:-1], 2 * series[:1], series[1:]])[::2] / 2
    # Its completion takes no samples of a low polynomial of two terms, so a zero is added to that.
    target = Polynomial(-1j * np.pad(laurent, (0, int(degree == 1))))
    sequence = nlfft.inlft(weiss.complete(target, _COMPLETION_ERROR), target)
    # These are for a signal that rotates. Ours reflects, which takes eighths of a turn, exactly.
    phases: NDArray[np.float64] = np.arctan(sequence.coeffs.imag[: degree + 1]) / math.tau - 1 / 4
    phases[0] += 1 / 8 + degree % 4 / 4
    phases[-1] += 3 / 8
    return phases
