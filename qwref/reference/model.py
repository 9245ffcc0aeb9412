"""The reference model's simulator: a state as lists of Python numbers, and every op on it."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from copy import deepcopy
from functools import cache
from itertools import pairwise
from operator import add, sub
from typing import Any

import numpy as np

from .. import ops
from ..errors import InputError, UnsupportedError
from ..gates.named import OPEN_PHASE, NamedGate
from ..ops.mixing import Mixing, mixed_qubits
from ..state.branches import known_valid
from ..state.ket import Ket
from ..state.registers import Int, Register
from . import semantics
from .angles import AngleOp, nearest_angle
from .gate_matrices import matrix_of

AngleSource = Callable[[AngleOp, Collection[int]], Mapping[int, int]]
"""Chooses among an arccosine's allowed results. It may leave out some of the source values."""

# A sum this small, relative to the largest amplitude that went into it, is rounding error.
_CANCELLED = 4e-16


class TooLongError(UnsupportedError):
    """A program needs more work, in branches times ops, than the reference was allowed."""


class Model:
    """Runs any op. Releasing a register that is not 0 raises nothing, but is recorded in `dirt`."""

    def __init__(
        self,
        ket: Ket,
        *,
        angles: AngleSource | None = None,
        max_branches: int | None = None,
        max_work: float = math.inf,
    ) -> None:
        self._registers = {register.name: register for register in ket.registers}
        self._columns: dict[str, list[int]] = dict(
            zip(self._registers, ket.values.tolist(), strict=True)
        )
        self._amplitudes: list[complex] = ket.amplitudes.tolist()
        self._angles, self._max_branches, self._work_left = angles, max_branches, max_work
        self.dirt: tuple[float, Register] | None = None
        """The largest amplitude on which a register was released while not 0, and the register."""
        self.took_arccosine = False
        self.searched_unsorted = False
        self.phase_is_open = False
        """Whether it ran a gate whose global phase is not specified."""

    def read(self) -> Ket:
        shape = len(self._columns), len(self._amplitudes)
        values = np.array(list(self._columns.values()), np.uint64).reshape(shape)
        return known_valid(self._registers.values(), values, np.array(self._amplitudes, complex))

    def apply(self, op: ops.Op) -> None:
        for register in op.footprint.uses:
            if (live := self._registers.get(register.name)) is not register and live != register:
                raise InputError(f"{op.label} uses {register}, which the state lacks.")
        self._run(op)

    def _run(self, op: Any) -> None:
        self._work_left -= len(self._amplitudes) + 30
        if self._work_left < 0:
            raise TooLongError("This program is too long for the reference model.")
        kind: Any = type(op)
        _handler(kind)(self, op)

    def _composite(self, op: ops.Composite) -> None:
        if isinstance(op, ops.BinarySearch):
            self._note_unsorted(op)
        for part in op.decompose():
            self._run(part)

    def _repeat(self, op: ops.Repeat) -> None:
        body = op.op.controlled(op.controls)
        for done in range(op.times):
            before = deepcopy((self._columns, self._amplitudes)) if done == 8 else None
            self._run(body)
            if before is not None and before == (self._columns, self._amplitudes):
                return  # This round changed nothing, so no later one will.

    def _swap(self, op: ops.Swap) -> None:
        a, b = self._columns[op.a.name], self._columns[op.b.name]
        for row in self._active(op):
            a[row], b[row] = b[row], a[row]

    def _add_in_place(self, op: ops.AddInPlace) -> None:
        out, source = self._columns[op.out.name], self._values(op.source)
        sign, size = -1 if op.adjoint else 1, 2**op.out.width
        for row in self._active(op):
            out[row] = (out[row] + sign * source[row]) % size

    def _phase(self, op: ops.Phase) -> None:
        turns, amplitudes = self._turns(op), self._amplitudes
        for row in self._active(op):
            amplitudes[row] *= semantics.turn(turns[row])

    def _apply_xor_rules(self, op: ops.Controllable) -> None:
        active = self._active(op)
        for rule in semantics.xor_rules(op):
            self._xor(active, *rule)

    def _active(self, op: ops.Controllable) -> Sequence[int]:
        rows: Sequence[int] = range(len(self._amplitudes))
        for register, bits in op.controls:
            column = self._columns[register.name]
            rows = [row for row in rows if column[row] == bits]
        return rows

    def _values(self, operand: ops.Operand) -> list[int]:
        """The exact integer that an operand stands for, on each branch."""
        if isinstance(operand, int):
            return [operand] * len(self._amplitudes)
        if isinstance(operand, Int):
            size = 2**operand.width
            return [
                bits - size if 2 * bits >= size else bits for bits in self._columns[operand.name]
            ]
        return self._columns[operand.name]

    def _turns(self, op: ops.Phase | ops.Rotate) -> list[float]:
        sign = -1 if op.adjoint else 1
        if isinstance(op.angle, Register):
            return [sign * bits / 2**op.angle.fraction for bits in self._columns[op.angle.name]]
        return [sign * op.angle] * len(self._amplitudes)

    def _xor(
        self,
        active: Sequence[int],
        out: Register,
        operands: Iterable[ops.Operand],
        function: Callable[..., int],
    ) -> None:
        inputs = [_taken(values, active) for values in map(self._values, operands)]
        column, size = self._columns[out.name], 2**out.width
        for row, result in zip(active, map(function, *inputs), strict=True):
            column[row] ^= result % size

    def _arccosine(self, op: AngleOp) -> None:
        self.took_arccosine = True
        active = self._active(op)
        sources = {self._columns[op.source.name][row] for row in active}
        results = {bits: nearest_angle(op, bits) for bits in sources}
        if self._angles is not None:
            results.update(self._angles(op, sources))
        self._xor(active, op.out, [op.source], results.__getitem__)

    def _mix(self, op: Mixing) -> None:
        target, bits = mixed_qubits(op)
        turns = self._turns(op) if isinstance(op, ops.Rotate) else [0.0] * len(self._amplitudes)
        self._mix_column(
            op, target.name, bits, lambda b, rows: semantics.mix(op, b, _taken(turns, rows))
        )

    def _gate(self, op: NamedGate) -> None:
        """Join the targets into one temporary column, named "" since no register can be."""
        columns, names = self._columns, [target.name for target in reversed(op.targets)]
        joined = [0] * len(self._amplitudes)
        for place, name in enumerate(names):
            joined = [
                whole | bit << place for whole, bit in zip(joined, columns[name], strict=True)
            ]
            columns[name] = [0] * len(joined)
        columns[""] = joined
        self._mix_column(op, "", len(names), lambda block, rows: block @ matrix_of(op).T)
        joined = columns.pop("")
        columns |= {name: [x >> place & 1 for x in joined] for place, name in enumerate(names)}
        self.phase_is_open |= op.kind in OPEN_PHASE

    def _mix_column(
        self,
        op: ops.Controllable,
        target: str,
        bits: int,
        mix: Callable[[semantics.Block, list[int]], semantics.Block],
    ) -> None:
        """Apply `mix` to the low `bits` of the `target` column.

        `mix` gets a row of amplitudes for each group of branches, and the index of one branch from
        each group.
        """
        size, active, columns = 2**bits, self._active(op), self._columns
        if not active:
            return
        rest = {name: _taken(column, active) for name, column in columns.items()}
        lows = [value % size for value in rest[target]]
        rest[target] = [*map(sub, rest[target], lows)]
        # Branches that agree on everything else form a group, and each group is one row.
        numbers: dict[tuple[int, ...], int] = {}
        groups = [numbers.setdefault(key, len(numbers)) for key in zip(*rest.values(), strict=True)]
        idle = sorted(set(range(len(self._amplitudes))).difference(active)) if op.controls else []
        self._require_branches(len(idle) + len(numbers) * size)
        block = np.zeros((len(numbers), size), complex)
        block[groups, lows] = _taken(self._amplitudes, active)
        mixed = mix(block, [*dict(zip(groups, active, strict=True)).values()])
        kept = np.abs(mixed) > _CANCELLED * np.abs(block).max(axis=1, keepdims=True)
        owners, lows = (each.tolist() for each in kept.nonzero())
        for name, values in zip(rest, zip(*numbers, strict=True), strict=True):
            new = [values[owner] for owner in owners]
            new = [*map(add, new, lows)] if name == target else new
            columns[name] = new + _taken(columns[name], idle) if idle else new
        self._amplitudes = mixed[kept].tolist() + _taken(self._amplitudes, idle)

    def _require_branches(self, count: int) -> None:
        if self._max_branches is not None and count > self._max_branches:
            raise UnsupportedError(
                f"This needs {count} branches, and the backend declares "
                f"max_branches={self._max_branches}."
            )

    def _allocate(self, op: ops.Allocate) -> None:
        if op.register.name in self._registers:
            raise InputError(f"A register named {op.register.name!r} is already live.")
        self._registers[op.register.name] = op.register
        self._columns[op.register.name] = [0] * len(self._amplitudes)

    def _release(self, op: ops.Release) -> None:
        register = self._registers.pop(op.register.name)
        released = self._columns.pop(register.name)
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


@cache
def _handler(kind: type) -> Callable[[Model, Any], None]:
    handlers: list[tuple[Any, Callable[[Model, Any], None]]] = [
        (ops.Allocate, Model._allocate),
        (ops.Release, Model._release),
        (AngleOp, Model._arccosine),
        (ops.Repeat, Model._repeat),
        (ops.Composite, Model._composite),
        (ops.Swap, Model._swap),
        (ops.AddInPlace, Model._add_in_place),
        (ops.Phase, Model._phase),
        (Mixing, Model._mix),
        (NamedGate, Model._gate),
    ]
    return next(
        (handler for kinds, handler in handlers if issubclass(kind, kinds)), Model._apply_xor_rules
    )


def _taken(items: list[Any], rows: Sequence[int]) -> list[Any]:
    """The items in these rows. A range stands for all rows, and gives the list itself."""
    return items if isinstance(rows, range) else [items[row] for row in rows]
