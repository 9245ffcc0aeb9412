"""The dense backend: a statevector simulator that visits every basis state and prunes nothing."""

import math
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from qwref import Capabilities, DirtyAncillaError, InputError, Ket, Register, ops

from .arithmetic import new_tables
from .tensor import Tensor

__all__ = ["Dense"]

Amplitudes = NDArray[np.complex128]


class Dense:
    """A statevector over the prepared registers.

    A scratch register is stored as a table of its value in each basis state, until it needs an axis
    of its own. With `lazy=False` it gets an axis at once, which only small programs can afford.
    """

    name = "dense"
    capabilities = Capabilities(max_prepared_qubits=20)

    def __init__(self, *, lazy: bool = True) -> None:
        self._lazy = lazy

    def prepare(self, ket: Ket) -> "DenseState":
        return DenseState(ket, self.capabilities.atol, lazy=self._lazy)


class DenseState:
    def __init__(self, ket: Ket, atol: float, *, lazy: bool) -> None:
        self._tensor = Tensor(ket)
        self._atol = atol
        self._lazy = lazy

    def read(self) -> Ket:
        tensor = self._tensor
        present = tensor.amplitudes != 0
        values = [tensor.cells(table)[present] for table in tensor.tables.values()]
        return Ket(tensor.tables, np.array(values, np.uint64), tensor.amplitudes[present])

    def apply(self, op: ops.Op) -> None:
        tensor = self._tensor
        if missing := op.footprint.uses.difference(tensor.tables):
            raise InputError(f"{op.label} uses {min(missing, key=repr)}, which the state lacks.")
        match op:
            case ops.Allocate():
                self._allocate(op.register)
            case ops.Release():
                self._release(op.register)
            case ops.Phase():
                self._update(op, tensor.amplitudes * np.exp(1j * self._radians(op)))
            case ops.Hadamard():
                tensor.arrange(op.register, op.bits)
                self._update(op, _hadamard(tensor.amplitudes, op.bits))
            case ops.Fourier():
                tensor.arrange(op.register, op.register.width)
                transform = np.fft.fft if op.adjoint else np.fft.ifft
                self._update(op, transform(tensor.amplitudes, norm="ortho"))
            case ops.Rotate():
                tensor.arrange(op.target, 1)
                angle = self._radians(op)
                turned = tensor.amplitudes[..., ::-1] * [-1, 1]
                self._update(op, np.cos(angle) * tensor.amplitudes + np.sin(angle) * turned)
            case ops.Controllable():
                tables = new_tables(op, tensor.tables)
                if op.controls:
                    active = self._active(op)
                    tables = {r: np.where(active, t, tensor.tables[r]) for r, t in tables.items()}
                tensor.tables |= tables

    def measure(self, register: Register, seed: int) -> int:
        tensor = self._tensor
        if register not in tensor.tables or not tensor.amplitudes.any():
            raise InputError(f"There is no {register} to measure, or the state is zero.")
        cells, sizes = tensor.cells(tensor.tables[register]), np.abs(tensor.amplitudes)
        squares = (sizes / sizes.max()) ** 2
        values, outcomes = np.unique(cells, return_inverse=True)
        chances = np.bincount(outcomes.ravel(), squares.ravel()) / squares.sum()
        chosen = np.random.default_rng(seed).choice(len(values), p=chances)
        # The other cells stay. Without them, scratch could need axes that multiply the size.
        kept = cells == values[chosen]
        tensor.amplitudes = np.where(kept, tensor.amplitudes / math.sqrt(chances[chosen]), 0)
        return int(values[chosen])

    def _allocate(self, register: Register) -> None:
        tensor = self._tensor
        if any(live.name == register.name for live in tensor.tables):
            raise InputError(f"A register named {register.name!r} is already live.")
        tensor.tables[register] = np.zeros([1] * tensor.amplitudes.ndim, np.uint64)
        if not self._lazy:
            tensor.full.append(register)
            tensor.arrange()

    def _release(self, register: Register) -> None:
        tensor = self._tensor
        dirty = tensor.tables[register] != 0
        if dirty.any() and (np.abs(tensor.amplitudes[tensor.cells(dirty)]) > self._atol).any():
            raise DirtyAncillaError(f"{register} was released while not 0 on every branch.")
        del tensor.tables[register]
        if register in tensor.full:
            tensor.full.remove(register)
        if dirty.any():
            tensor.arrange(keep=~dirty)

    def _active(self, op: ops.Controllable) -> NDArray[np.bool_]:
        tables = self._tensor.tables
        holding: list[NDArray[np.bool_]] = [tables[r] == bits for r, bits in op.controls]
        return reduce(np.logical_and, holding)

    def _update(self, op: ops.Controllable, amplitudes: Amplitudes) -> None:
        if op.controls:
            amplitudes = np.where(self._active(op), amplitudes, self._tensor.amplitudes)
        self._tensor.amplitudes = amplitudes

    def _radians(self, op: ops.Phase | ops.Rotate) -> NDArray[np.float64]:
        if isinstance(op.angle, Register):
            turns = self._tensor.tables[op.angle] / 2**op.angle.fraction
        else:
            turns = np.array(op.angle)
        radians: NDArray[np.float64] = np.fmod(turns, 1) * (-math.tau if op.adjoint else math.tau)
        return radians


def _hadamard(amplitudes: Amplitudes, bits: int) -> Amplitudes:
    """H on each qubit of the last axis."""
    result: Amplitudes = np.multiply(amplitudes, 2 ** (-bits / 2), order="C")
    for bit in range(bits):
        pairs = result.reshape(-1, 2, 2**bit)  # A view, so that this changes `result`.
        zero, one = pairs[:, 0], pairs[:, 1]
        pairs[:, 0], pairs[:, 1] = zero + one, zero - one
    return result
