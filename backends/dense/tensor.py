"""A dense tensor of amplitudes, and for each register a table of its value in every cell."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qwref import CapacityError, Ket, Register

from .arithmetic import Table

MAX_TENSOR_QUBITS = 24


class Tensor:
    """One cell for each basis state of the registers in `full`, and of any scratch with an axis.

    A register's table broadcasts against `amplitudes`, and gives the register's bits in every cell.
    No two cells agree in all tables. Mixing ops act along the last axis.
    """

    def __init__(self, ket: Ket) -> None:
        self.full = list(ket.registers)
        self.amplitudes: NDArray[np.complex128] = ket.amplitudes
        self.tables = {register: ket.column(register) for register in ket.registers}
        self.arrange()

    def cells(self, table: NDArray[Any]) -> NDArray[Any]:
        """The table's value in every cell."""
        cells = np.empty(self.amplitudes.shape, table.dtype)
        cells[...] = table  # On a small tensor, `broadcast_to` takes several times as long.
        return cells

    def arrange(
        self,
        target: Register | None = None,
        bits: int = 0,
        keep: NDArray[np.bool_] | None = None,
    ) -> None:
        """Rearrange the cells so that the last axis is exactly the lowest `bits` of `target`.

        A scratch register stays a table if the other axes determine its value. Otherwise it gets an
        axis over the values that it takes. Cells outside `keep` are discarded.
        """
        self._check_size([2**register.width for register in self.full] + [1])
        chosen = slice(None) if keep is None else self.cells(keep).ravel()
        flat = {r: self.cells(table).ravel()[chosen] for r, table in self.tables.items()}
        moved = self.amplitudes.ravel()[chosen]
        place = np.zeros(len(moved), np.int64)
        self._check_size([2**bits])
        low = place
        if target is not None:
            low = (flat[target] % 2**bits).astype(np.int64)
            flat[target] = flat[target] >> bits

        shape: list[int] = []
        found: dict[Register, Table] = {}
        for register in sorted(flat, key=lambda register: register not in self.full):
            column = flat[register]
            if register in self.full:
                count = 2 ** (register.width - (bits if register == target else 0))
                labels, index = np.arange(count, dtype=np.uint64), column.astype(np.int64)
            else:
                table = np.zeros(math.prod(shape), np.uint64)
                table[place] = column
                if (table[place] == column).all():
                    found[register] = _without_constant_axes(table.reshape(shape))
                    continue
                labels, index = np.unique(column, return_inverse=True)
            found[register] = labels.reshape([1] * len(shape) + [-1])
            shape.append(len(labels))
            self._check_size([*shape, 2**bits])
            place = place * len(labels) + index

        amplitudes = np.zeros((math.prod(shape), 2**bits), np.complex128)
        amplitudes[place, low] = moved
        self.amplitudes = amplitudes.reshape([*shape, 2**bits])
        for register, table in found.items():
            self.tables[register] = table.reshape(
                table.shape + (1,) * (len(shape) + 1 - table.ndim)
            )
        if target is not None:
            self.tables[target] = self.tables[target] << bits | np.arange(2**bits, dtype=np.uint64)

    def _check_size(self, shape: list[int]) -> None:
        if math.prod(shape) > 2**MAX_TENSOR_QUBITS:
            raise CapacityError(
                f"The dense backend would need a tensor of {math.log2(math.prod(shape)):.3g} "
                f"qubits, and its limit is {MAX_TENSOR_QUBITS}. The sparse backend has none."
            )


def _without_constant_axes(table: Table) -> Table:
    """Shrink to length 1 each axis along which the table is constant, to speed up later ops."""
    for axis in range(table.ndim):
        if table.shape[axis] > 1 and (table == (first := table.take([0], axis))).all():
            table = first
    return table
