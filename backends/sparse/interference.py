"""Phases, and the ops that mix amplitudes within groups of branches that agree on all else."""

import cmath
import math
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
import psutil
from numpy.typing import NDArray

from qwref import CapacityError, Register, ops

from .columns import Column, Mask, group_rows

Amplitudes = NDArray[Any]
"""Kept real for as long as possible, since that halves the work."""

Mixing = ops.Hadamard | ops.Fourier | ops.Rotate
Key = TypeVar("Key")

# A sum this small relative to the magnitudes of its terms is rounding error, and is dropped.
_CANCELLED = 16 * np.finfo(float).eps
_WORKING_BYTES_PER_BRANCH = 96
_SURELY_FITS = 2**22


def target_of(op: Mixing) -> Register:
    return op.target if isinstance(op, ops.Rotate) else op.register


def cosine_and_sine(op: ops.Rotate | ops.Phase, bits: Column | None) -> tuple[Column, Column]:
    """The cosine and sine of the op's angle, exact at quarter turns.

    `bits` is the angle's column, if the angle is a register.
    """
    if not isinstance(op.angle, Register):
        factor = turn_of(op)
        return np.array([factor.real]), np.array([factor.imag])
    assert bits is not None
    turns = (bits & (2**op.angle.fraction - 1)) * 2.0**-op.angle.fraction
    quarters = np.rint(4 * turns)
    rest = (turns - quarters / 4) * (2 * np.pi)
    cosine, sine = np.cos(rest), np.sin(rest)
    quadrant = quarters.astype(np.int8) & 3
    odd = (quadrant & 1).view(bool)
    sign = 1 - (quadrant & 2)
    cosine, sine = np.where(odd, -sine, cosine) * sign, np.where(odd, cosine, sine) * sign
    return cosine, -sine if op.adjoint else sine


def turn_of(op: Any) -> complex:
    """The factor of a constant phase. NumPy would take ten times as long for a single number."""
    turns = math.fmod(-op.angle if op.adjoint else op.angle, 1)
    quarters = round(4 * turns)
    factor = cmath.exp(1j * math.tau * (turns - quarters / 4)) * 1j ** (quarters % 4)
    return factor if factor.imag else factor.real


def phase_factors(op: ops.Phase, bits: Column | None, active: Mask | None) -> Amplitudes:
    if isinstance(op.angle, Register):
        cosine, sine = cosine_and_sine(op, bits)
        factors = cosine + 1j * sine if sine.any() else cosine
    else:
        factors = np.array([turn_of(op)])
    return factors if active is None else np.where(active, factors, 1)


def mix(
    op: Mixing,
    columns: Mapping[Key, Column],
    target: Key,
    amplitudes: Amplitudes,
    active: Mask | None,
    angle: Column | None,
) -> tuple[dict[Key, Column], Amplitudes]:
    """Apply `op` to the `target` column on the `active` branches. Returns the new branches."""
    if active is not None and not active.all():
        idle = ~active
        mixed, changed = mix(
            op,
            {key: column[active] for key, column in columns.items()},
            target,
            amplitudes[active],
            None,
            None if angle is None else angle[active],
        )
        joined = {key: np.concatenate([mixed[key], columns[key][idle]]) for key in columns}
        return joined, np.concatenate([changed, amplitudes[idle]])
    if not len(amplitudes):
        return dict(columns), amplitudes

    bits = op.bits if isinstance(op, ops.Hadamard) else target_of(op).width
    _check_room(op, 2**bits)
    low = columns[target] & (2**bits - 1)
    rest = {**columns, target: columns[target] ^ low}
    groups, members = group_rows(rest.values(), len(amplitudes))
    _check_room(op, len(members) * 2**bits)
    # With one row for each value of the target, every pass below runs over long, contiguous rows.
    block = np.zeros((2**bits, len(members)), amplitudes.dtype)
    block[low, groups] = amplitudes
    del groups, low
    block, term_sizes = _transform(op, block, None if angle is None else angle[members])

    kept = ~(np.abs(block) <= _CANCELLED * term_sizes).T
    per_group = kept.sum(axis=1)
    mixed = {key: column[members].repeat(per_group) for key, column in rest.items()}
    lows = np.empty(kept.shape, mixed[target].dtype)
    lows[...] = np.arange(2**bits, dtype=lows.dtype)
    mixed[target] |= lows[kept]
    return mixed, block.T[kept]


def _transform(op: Mixing, block: Amplitudes, angle: Column | None) -> tuple[Amplitudes, Column]:
    """The transformed block, and for each entry the summed magnitudes of its terms."""
    if isinstance(op, ops.Rotate):
        cosine, sine = cosine_and_sine(op, angle)
        staying, crossing = cosine * block, sine * block[::-1]
        crossing[0] *= -1
        return staying + crossing, np.abs(staying) + np.abs(crossing)
    scale = len(block) ** -0.5
    term_sizes = np.abs(block).sum(axis=0) * scale
    if isinstance(op, ops.Fourier):
        transform = np.fft.fft if op.adjoint else np.fft.ifft
        return transform(block, axis=0, norm="ortho"), term_sizes
    spare = np.empty_like(block)
    for bit in range(op.bits):
        old, new = block.reshape(2**bit, 2, -1), spare.reshape(2**bit, 2, -1)
        np.add(old[:, 0], old[:, 1], out=new[:, 0])
        np.subtract(old[:, 0], old[:, 1], out=new[:, 1])
        block, spare = spare, block
    block *= scale
    return block, term_sizes


def _check_room(op: Mixing, branches: int) -> None:
    needed = branches * _WORKING_BYTES_PER_BRANCH
    if branches > _SURELY_FITS and needed > (free := psutil.virtual_memory().available):
        raise CapacityError(
            f"{op.label} would make {branches:.3g} branches, which need about "
            f"{needed / 1e9:.3g} GB, and {free / 1e9:.3g} GB are free."
        )
