"""Checks that what a simulator returned has the right form, before its values are compared."""

import cmath
import operator
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import QwrefError
from ...gates.backend.readout import branches_of
from ...state.ket import Ket
from ...state.registers import UInt
from ..formatting import cut

_LONGEST_VALUE = 80


class MalformedResult(Exception):
    """Its text completes the sentence "`sample` returned ..."."""


def state_of(result: Any, qubits: int) -> Ket:
    """The state over the index of a basis state, in as many registers as that needs."""
    try:
        branches = branches_of(result, qubits)
    except QwrefError as error:
        raise MalformedResult(f"no state. {error}".rstrip(".")) from None
    parts = [range(low, min(qubits, low + 64)) for low in range(0, qubits, 64)]
    registers = [UInt(f"index >> {p[0]}" if p[0] else "index", len(p)) for p in parts]
    return Ket(registers, np.array([branches.values(p) for p in parts]), branches.amplitudes)


def counts_of(result: Any, bits: int, shots: int) -> dict[int, int]:
    if not hasattr(result, "items"):
        raise MalformedResult(f"{_shown(result)}, not a mapping from outcomes to counts")
    counts = {}
    for key, value in result.items():
        try:
            outcome = operator.index(key)
        except TypeError:
            raise MalformedResult(
                f"the outcome {_shown(key)}, not an integer whose bit q is qubit q"
            ) from None
        if not 0 <= outcome < 1 << bits:
            raise MalformedResult(f"the outcome {outcome}, which {bits} qubits cannot hold")
        if not _is_count(value):
            raise MalformedResult(f"the count {_shown(value)}, not a whole number from 0 up")
        if value:
            counts[outcome] = int(value)
    if (total := sum(counts.values())) != shots:
        raise MalformedResult(f"counts that add up to {total:,}, for {shots:,} shots")
    return counts


def marginal_counts(counts: dict[int, int], measured: Sequence[int]) -> dict[int, int]:
    found = Counter[int]()
    for outcome, count in counts.items():
        found[sum((outcome >> q & 1) << place for place, q in enumerate(measured))] += count
    return found


def probabilities_of(result: Any, bits: int, allowed: float) -> NDArray[np.float64]:
    try:
        array = np.asarray(result, complex)
    except (TypeError, ValueError):
        raise MalformedResult(f"{_shown(result)}, not an array of numbers") from None
    if array.shape != (2**bits,):
        raise MalformedResult(f"the shape {array.shape}, not ({2**bits},) for {bits} qubits")
    if (wrong := ~np.isfinite(array) | (np.abs(array.imag) > allowed)).any():
        raise MalformedResult(f"{_number(array[wrong][0])} at index {wrong.argmax()}")
    if abs((total := array.real.sum()) - 1) > allowed:
        raise MalformedResult(f"probabilities that add up to {total:.12g}, not to 1")
    return array.real


def expectation_of(result: Any, allowed: float) -> float:
    try:
        value = None if isinstance(result, str) or np.ndim(result) else complex(result)
    except (TypeError, ValueError):
        value = None
    if value is None:
        raise MalformedResult(f"{_shown(result)}, not one number")
    if not cmath.isfinite(value) or abs(value.imag) > allowed:
        raise MalformedResult(_number(value))
    return value.real


def _is_count(value: Any) -> bool:
    try:
        return bool(value >= 0 and int(value) == value)
    except (TypeError, ValueError, OverflowError):
        return False


def _number(value: complex) -> str:
    if cmath.isnan(value):
        return "NaN"
    return "an infinite value" if cmath.isinf(value) else f"the complex number {complex(value)}"


def _shown(value: Any) -> str:
    return cut(" ".join(repr(value).split()), _LONGEST_VALUE)
