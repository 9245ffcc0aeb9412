"""A ket as a short table."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .registers import Fixed, Int, Register

_ROWS, _COLUMNS, _LONGEST_NAME = 10, 8, 16


def table_of(
    registers: Sequence[Register], values: NDArray[np.uint64], amplitudes: NDArray[np.complex128]
) -> str:
    """The likeliest branches, with each register's value as its type reads it."""
    weights, shown = np.abs(amplitudes) ** 2, registers[:_COLUMNS]
    likeliest = np.argsort(-weights.round(14), kind="stable")[:_ROWS]
    more = ["..."] * (len(registers) > _COLUMNS)
    names = [repr(register.name)[1:-1][:_LONGEST_NAME] for register in shown]
    rows = [[*names, *more, "amplitude", "probability"]]
    for at in likeliest:
        cells = map(_value, shown, values[:, at].tolist())
        rows.append([*cells, *more, f"{amplitudes[at] + 0:.4g}", f"{weights[at]:.4g}"])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [f"A ket of {len(weights):,} branches over {len(registers):,} registers"]
    lines += ["  ".join(map(str.rjust, row, widths)) for row in rows]
    if len(rest := np.delete(weights, likeliest)):
        lines.append(f"and {len(rest):,} more, with a probability of {rest.sum():.4g} in all")
    return "\n".join(lines)


def _value(register: Register, bits: int) -> str:
    if isinstance(register, Fixed):
        return f"{bits / 2**register.fraction:.10g}"
    negative = isinstance(register, Int) and bits >> (register.width - 1)
    return str(bits - 2**register.width if negative else bits)
