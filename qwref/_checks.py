"""Argument checks shared by registers, kets, memories and ops."""

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError


def whole_number(what: str, value: Any, low: int, high: int | None = None) -> int:
    """Return `value` as a Python integer, if it is one from `low` to `high`."""
    try:
        number = int(operator.index(value))
    except TypeError:
        raise InputError(f"{what} must be an integer, not {value!r}.") from None
    if number < low or (high is not None and number > high):
        bounds = f"at least {low}" if high is None else f"from {low} to {high}"
        raise InputError(f"{what} must be {bounds}, not {number}.")
    return number


def raw_bits(what: str, values: ArrayLike) -> NDArray[np.uint64]:
    """Return `values` as `uint64`. A value that the conversion would change is an error."""
    # As objects, Python integers above 2**63 cannot be rounded to floats on the way.
    array = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
    if array.dtype == np.uint64:
        return array
    if array.dtype.kind in "biu":
        whole_number(f"Each of {what}", int(array.min(initial=0)), 0)
    else:
        for value in array.flat:
            whole_number(f"Each of {what}", value, 0, 2**64 - 1)
    return array.astype(np.uint64)
