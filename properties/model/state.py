"""A state as lists of Python numbers, and the ops on it."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from qwref import InputError, Int, Ket, Register, UnsupportedError, ops

from . import rules
from .angles import AngleOp, nearest_angle

AngleSource = Callable[[AngleOp, Collection[int]], Mapping[int, int]]
"""Says which of the allowed results an arccosine gives, for some of these source bits."""

# Beside the largest amplitude that went into it, a sum this small is rounding error.
_CANCELLED = 4e-16


class TooLongError(UnsupportedError):
    """A program needs more work, in branches times ops, than the model was allowed."""


class Model:
    """Runs any op. A dirty release raises nothing here: it is recorded in `dirt`."""

    def __init__(
        self,
        ket: Ket,
        *,
        angles: AngleSource | None = None,
        max_branches: int | None = None,
        max_work: float = math.inf,
    ) -> None:
        self._columns: dict[Register, list[int]] = dict(
            zip(ket.registers, ket.values.tolist(), strict=True)
        )
        self._amplitudes: list[complex] = ket.amplitudes.tolist()
        self._angles, self._max_branches, self._work_left = angles, max_branches, max_work
        self.dirt: tuple[float, Register] | None = None
        """The largest amplitude on which a register was released while not 0, and the register."""
        self.took_arccosine = False
        self.searched_unsorted = False

    def read(self) -> Ket:
        shape = len(self._columns), len(self._amplitudes)
        values = np.array(list(self._columns.values()), np.uint64).reshape(shape)
        return Ket(self._columns, values, self._amplitudes)

    def apply(self, op: ops.Op) -> None:
        if missing := op.footprint.uses.difference(self._columns):
            raise InputError(f"{op.label} uses {min(map(repr, missing))}, which the state lacks.")
        self._work_left -= len(self._amplitudes) + 30
        if self._work_left < 0:
            raise TooLongError("This program is too long for the model to follow.")
        match op:
            case ops.Allocate():
                self._allocate(op.register)
            case ops.Release():
                self._release(op.register)
            case ops.Arccos() | ops.ArccosSqrt():
                self._arccosine(op)
            case ops.Composite():
                if isinstance(op, ops.BinarySearch):
                    self._note_unsorted(op)
                for part in op.decompose():
                    self.apply(part)
            case ops.Swap():
                a, b = self._columns[op.a], self._columns[op.b]
                for row in self._active(op):
                    a[row], b[row] = b[row], a[row]
            case ops.AddInPlace():
                out, source = self._columns[op.out], self._values(op.source)
                sign, size = -1 if op.adjoint else 1, 2**op.out.width
                for row in self._active(op):
                    out[row] = (out[row] + sign * source[row]) % size
            case ops.Phase():
                turns = self._turns(op)
                for row in self._active(op):
                    self._amplitudes[row] *= rules.turn(turns[row])
            case ops.Hadamard() | ops.Fourier() | ops.Rotate():
                self._mix(op)
            case ops.Controllable():
                active = self._active(op)
                for rule in rules.xor_rules(op):
                    self._xor(active, *rule)

    def _active(self, op: ops.Controllable) -> Sequence[int]:
        rows: Sequence[int] = range(len(self._amplitudes))
        for register, bits in op.controls:
            column = self._columns[register]
            rows = [row for row in rows if column[row] == bits]
        return rows

    def _values(self, operand: ops.Operand) -> list[int]:
        """The exact integer that an operand stands for, on each branch."""
        if isinstance(operand, int):
            return [operand] * len(self._amplitudes)
        if isinstance(operand, Int):
            size = 2**operand.width
            return [bits - size if 2 * bits >= size else bits for bits in self._columns[operand]]
        return self._columns[operand]

    def _turns(self, op: ops.Phase | ops.Rotate) -> list[float]:
        sign = -1 if op.adjoint else 1
        if isinstance(op.angle, Register):
            return [sign * bits / 2**op.angle.fraction for bits in self._columns[op.angle]]
        return [sign * op.angle] * len(self._amplitudes)

    def _xor(
        self,
        active: Sequence[int],
        out: Register,
        operands: Iterable[ops.Operand],
        function: Callable[..., int],
    ) -> None:
        inputs = [[values[row] for row in active] for values in map(self._values, operands)]
        column, size = self._columns[out], 2**out.width
        for row, result in zip(active, map(function, *inputs), strict=True):
            column[row] ^= result % size

    def _arccosine(self, op: AngleOp) -> None:
        self.took_arccosine = True
        active = self._active(op)
        sources = {self._columns[op.source][row] for row in active}
        results = {bits: nearest_angle(op, bits) for bits in sources}
        if self._angles is not None:
            results.update(self._angles(op, sources))
        self._xor(active, op.out, [op.source], results.__getitem__)

    def _mix(self, op: rules.Mixing) -> None:
        target, bits = rules.mixed_qubits(op)
        size, place = 2**bits, list(self._columns).index(target)
        branches = list(zip(*self._columns.values(), strict=True))
        turns = self._turns(op) if isinstance(op, ops.Rotate) else [0.0] * len(branches)
        result = dict(zip(branches, self._amplitudes, strict=True))
        groups: dict[tuple[tuple[int, ...], int, tuple[int, ...], float], dict[int, complex]] = {}
        for row in self._active(op):
            branch = branches[row]
            high, low = divmod(branch[place], size)
            rest = branch[:place], high * size, branch[place + 1 :], turns[row]
            groups.setdefault(rest, {})[low] = result.pop(branch)
        self._require_branches(len(result) + len(groups) * size)
        for (before, base, after, angle), group in groups.items():
            floor = _CANCELLED * max(map(abs, group.values()))
            for low, amplitude in enumerate(rules.mix(op, group, angle)):
                if abs(amplitude) > floor:
                    result[(*before, base + low, *after)] = amplitude
        for index, register in enumerate(self._columns):
            self._columns[register] = [branch[index] for branch in result]
        self._amplitudes = list(result.values())

    def _require_branches(self, count: int) -> None:
        if self._max_branches is not None and count > self._max_branches:
            raise UnsupportedError(
                f"This needs {count} branches, and the backend declares "
                f"max_branches={self._max_branches}."
            )

    def _allocate(self, register: Register) -> None:
        if any(live.name == register.name for live in self._columns):
            raise InputError(f"A register named {register.name!r} is already live.")
        self._columns[register] = [0] * len(self._amplitudes)

    def _release(self, register: Register) -> None:
        released = self._columns.pop(register)
        if not any(released):
            return
        largest = max(abs(a) for a, bits in zip(self._amplitudes, released, strict=True) if bits)
        if self.dirt is None or largest > self.dirt[0]:
            self.dirt = largest, register
        clean = [row for row, bits in enumerate(released) if not bits]
        self._amplitudes = [self._amplitudes[row] for row in clean]
        for live, column in self._columns.items():
            self._columns[live] = [column[row] for row in clean]

    def _note_unsorted(self, op: ops.BinarySearch) -> None:
        offsets = self._values(op.offset)
        for offset in {offsets[row] for row in self._active(op)}:
            words = op.memory.words[offset : offset + op.length].tolist()
            if len(words) < op.length or any(a >= b for a, b in pairwise(words)):
                self.searched_unsorted = True
